"""The words that start a Dynare statement."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


BLOCKS = _words("""
    conditional_forecast_paths deterministic_trends endval epilogue estimated_params
    estimated_params_bounds estimated_params_init estimated_params_remove filter_initial_state
    generate_irfs heteroskedastic_shocks histval homotopy_setup init2shocks initval
    irf_calibration matched_irfs matched_irfs_weights matched_moments model model_replace
    moment_calibration mshocks observation_trends occbin_constraints optim_weights
    osr_params_bounds pac_target_info perfect_foresight_controlled_paths ramsey_constraints
    shock_groups shock_paths shocks steady_state_model svar_identification verbatim
""")

COMMANDS = _words("""
    bvar_density bvar_forecast bvar_irf calib_smoother change_type check compilation_setup
    conditional_forecast data discretionary_policy dsample dynare_sensitivity dynasave dynatype
    estimation evaluate_planner_objective extended_path external_function forecast
    heterogeneity_dimension histval_file identification initial_condition_decomposition
    initval_file load_params_and_steady_state log_trend_var markov_switching method_of_moments
    model_comparison model_diagnostics model_info model_local_variable model_options model_remove
    ms_compute_mdd ms_compute_probabilities ms_estimation ms_forecast ms_irf ms_simulation
    ms_variance_decomposition occbin_graph occbin_setup occbin_solver occbin_write_regimes osr
    osr_params pac_model parameters perfect_foresight_setup perfect_foresight_solver
    perfect_foresight_with_expectation_errors_setup
    perfect_foresight_with_expectation_errors_solver periods planner_objective
    plot_conditional_forecast plot_shock_decomposition posterior_function predetermined_variables
    prior_function ramsey_model ramsey_policy realtime_shock_decomposition rplot
    save_params_and_steady_state sbvar sensitivity set_time shock_decomposition simul
    smoother2histval squeeze_shock_decomposition steady stoch_simul svar trend_component_model
    trend_var unit_root_vars var var_expectation_model var_model var_remove varexo varexo_det
    varexobs varobs
""")

OPTIMAL_POLICY = _words("ramsey_model ramsey_policy discretionary_policy")
"""Commands under which Dynare derives the missing policy equations."""

UNSUPPORTED = _words("heterogeneity_dimension pac_model var_expectation_model")
"""Commands that change what the equations mean."""

OTHER_EXPERIMENTS = _words("""
    endval extended_path histval mshocks occbin_solver osr perfect_foresight_solver
    shock_paths simul
""")
"""Statements that ask for another kind of solution."""

WITHOUT_EFFECT = _words("""
    compilation_setup dynasave dynatype init2shocks model_diagnostics model_info
    model_local_variable model_options perfect_foresight_setup rplot shock_groups
""")
"""Statements that only print, draw or prepare, and whose absence needs no note."""

IGNORED_OPTIONS = _words("""
    bandpass_filter hp_filter loglinear one_sided_hp_filter partial_information periods
    relative_irf
""")
"""Options of stoch_simul and estimation that would make Dynare's numbers differ from ours."""

ABOUT_THE_LIKELIHOOD = _words("""
    deterministic_trends dsample filter_initial_state heteroskedastic_shocks varexobs
""")
"""Statements that change Dynare's likelihood and not ours."""
