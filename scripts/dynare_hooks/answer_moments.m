function answer_moments(rule, M_, options_)
% Saves the second moments of this solution, plain and filtered, and ends the run.
listed = (1:M_.orig_endo_nbr)';
options_.ar = 5;
plain = th_autocovariances(rule, listed, M_, options_);
system.number_of_state_equations = M_.endo_nbr;
system.number_of_state_innovations = M_.exo_nbr;
system.sigma_e_is_diagonal = M_.sigma_e_is_diagonal;
[system.transition_matrix, system.impulse_matrix] = kalman_transition_matrix( ...
    rule, (1:M_.endo_nbr)', M_.nstatic + (1:M_.nspred)', M_.exo_nbr);
system.state_innovations_covariance_matrix = M_.Sigma_e;
system.order_var = rule.order_var;
system.measurement_error = 0;
by_horizon = conditional_variance_decomposition(system, [1 4 12 40], listed);
options_.hp_filter = 1600;
hp = th_autocovariances(rule, listed, M_, options_);
options_.hp_filter = 0;
options_.bandpass.indicator = true;
options_.bandpass.passband = [6 32];
coarse = th_autocovariances(rule, listed, M_, options_, 1);
% Dynare sums over a grid of frequencies. On this one both ends of the band lie midway between two
% points, so that the error falls with the square of the spacing.
options_.bandpass.passband = [8 40];
options_.filtered_theoretical_moments_grid = 40020;
band = th_autocovariances(rule, listed(1:min(end, 8)), M_, options_, 1);
variables = M_.endo_names(listed);
shocks = M_.exo_names;
save('-v7', 'answer.mat', 'variables', 'shocks', 'plain', 'by_horizon', 'hp', 'coarse', 'band');
exit(0);
end
