"""Dynare's language, a feature at a time, each against a closed form."""

import math

import numpy as np
import pytest

import hexp
from hexp import ModelError

HEAD = "var x; varexo e; parameters rho; rho = 0.5;\n"
AR = "model; x = rho*x(-1) + e; end;\n"


def response(model, variable="x", shock="e", periods=4):
    return (
        hexp.irf(model, periods=periods, unit=True).mean.loc["rational", shock][variable].tolist()
    )


@pytest.mark.parametrize(
    "text",
    [
        HEAD + AR,
        "model; [endogenous='x'] x = rho|p*x(-1) + e|x; end; rho = 0.5;",
        HEAD + "model; x(0) - rho*x(-1) - e; end;",
        "VAR x; VAREXO e; PARAMETERS rho; rho = 0.5; MODEL(LINEAR); x = rho*x(-1) + e; END;",
        HEAD + "model; # twice = 2*rho; [name='a; b', mcp='x>0'] x = twice/2*x(-1) + e; end;",
        HEAD + "/* x = 1; */ model; % comment\n x = rho*x( - 1 ) // more\n + e; end;",
        HEAD + "predetermined_variables x; model; x(+1) = rho*x + e; end;",
        HEAD + "varexo_det d; model; x = rho*x(-1) + e + d; end;",
        HEAD + "model; x = STEADY_STATE(x)/3 + rho*x(-1) + 1 + e; end;",
        HEAD + "model; [static] x = 3; [dynamic] x - 3 = rho*(x(-1) - 3) + e; end;",
        HEAD + "model; diff(x) = (rho - 1)*x(-1) + e; end;",
        HEAD + "model; x = rho*x(-1) + e + 7*e(+1); end;",
        HEAD + "var z; model; z = x(-1); end; model; x = rho*z + e; end;",
        "close all\nclc\n" + HEAD + "disp('a;b')\n" + AR + "figure\nshocks; var e = 1; end;",
        "half = 0.5; var x; varexo e; parameters rho; rho = half;" + AR,
        HEAD + "rho = 0.1; set_param_value('rho', 1/2)\n" + AR,
        HEAD + AR + "stoch_simul(order=1) x; rho = 0.9; stoch_simul;",
        "var x; varexo e; parameters rho;"
        + AR
        + "estimated_params; rho, 0.5, 0, 1, beta_pdf, 0.7, 0.1; end;",
        "var x; varexo e; parameters rho;" + AR + "steady_state_model; rho = 0.5; x = 0; end;",
    ],
)
def test_each_spelling_gives_the_same_ar1(mod, text):
    assert response(mod(text)) == pytest.approx([1, 0.5, 0.25, 0.125])


def test_a_shock_may_arrive_twenty_five_periods_after_its_news(mod):
    model = mod(HEAD + "model; x = rho*x(1) + e(-25); end;")
    expected = [0.5 ** (25 - t) for t in range(26)] + [0]
    assert response(model, periods=27) == pytest.approx(expected, abs=1e-12)


def test_long_leads_and_lags(mod):
    model = mod(HEAD + "var u; model; x = rho*x(+3) + u; u = 0.8*u(-3) + e; end;")
    assert response(model, periods=7) == pytest.approx(np.array([1, 0, 0, 0.8, 0, 0, 0.64]) / 0.6)


def test_an_old_expectation_ignores_recent_shocks(mod):
    model = mod(HEAD + "var u; model; x = EXPECTATION(-2)(u); u = rho*u(-1) + e; end;")
    assert response(model) == pytest.approx([0, 0, 0.25, 0.125])


def test_a_deflator_detrends_the_equations(mod):
    model = mod(
        "parameters g; g = 1.25; trend_var(growth_factor=g) A; var(deflator=A) x; varexo e;"
        "model; x = 0.5*x(-1) + A*(1 + e); end;"
    )
    assert model.steady_state["x"] == pytest.approx(1 / 0.6)
    assert response(model) == pytest.approx([1, 0.4, 0.16, 0.064])


def test_shocks_blocks_add_up_to_a_covariance(mod):
    model = mod(
        "var x; varexo e u v; model; x = e + u + v; end;"
        "shocks; var e; stderr 2; var u = 9; corr e, u = 0.5; end;"
        "shocks; var v = 1; var u, v = -1; end;"
    )
    assert model.shock_covariance == pytest.approx(np.array([[4, 3, 0], [3, 9, -1], [0, -1, 1]]))
    assert hexp.compare(model, "rational").moments["variance"].iloc[0, 0] == pytest.approx(18)


@pytest.mark.parametrize("triangle", ["4 (6 * rho);\n 9", "4; 3, 9"])
def test_the_older_sigma_e_gives_either_triangle(mod, triangle):
    model = mod(f"{HEAD}varexo u; model; x = e + u; end;\nSigma_e = [{triangle}];")
    assert model.shock_covariance == pytest.approx(np.array([[4, 3], [3, 9]]))


def test_a_negative_level_can_have_a_growth_rate(mod):
    model = mod(
        HEAD + "var t; model; t = -2 + e; x = log(t) - log(t(-1)); end; initval; t = -1; end;"
    )
    assert response(model) == pytest.approx([-0.5, 0.5, 0, 0])


def test_labels_may_hold_comment_marks(mod):
    model = mod("var x $x_{\\%;}$ (long_name='100% // of; it'); varexo e; model; x = e; end;")
    assert (model.long_names, model.tex_names) == ({"x": "100% // of; it"}, {"x": "x_{\\%;}"})


def test_names_that_mean_something_elsewhere_are_ordinary(mod):
    model = mod(
        "var i pi in E x X; varexo e; parameters gamma lambda; gamma = 2; lambda = 3;"
        "model; i = 1 + e; pi = gamma*i; in = lambda*pi; E = in + 1; x = E; X = -x; end;"
    )
    assert model.steady_state == pytest.approx({"i": 1, "pi": 2, "in": 6, "E": 7, "x": 7, "X": -7})


def test_a_lead_on_a_parameter_and_an_unused_shock_get_warnings(mod):
    model = mod(HEAD + "varexo idle;\nmodel;\nx = rho(+1)*x(-1) + e; end;")
    assert response(model)[1] == 0.5
    assert [note.split(":")[1] for note in model.notes] == ["4", "2"]


def test_what_is_ignored_is_said(mod):
    (note,) = mod(HEAD + AR + "stoch_simul(order=2, hp_filter=1600, irf=20);").notes
    assert "order=2, hp_filter=1600" in note


def test_a_kink_is_never_linearised_silently(mod):
    (note,) = mod(HEAD + "model; x = max(rho*x(-1) + e, -1); end;").notes
    assert "kink" in note


def test_a_partial_steady_state_block_is_completed(mod):
    model = mod(HEAD + "var z; model; x = 4 + e; log(z) = x; end; steady_state_model; x = 4; end;")
    assert model.steady_state["z"] == pytest.approx(math.exp(4))


def test_a_matlab_helper_in_the_steady_state_does_not_lead_to_zero_output(mod):
    model = mod(
        "var y c k h; varexo e; model; 3*c*h = 0.6*y; k = 0.9*(0.4*y(+1) + 0.9*k)*c/c(+1);"
        "y = exp(e)*k(-1)^0.4*h^0.6; k = y - c + 0.9*k(-1); end; steady_state_model; h = helper(1);"
        "k = ((1/0.9 - 0.9)/0.4)^(-1/0.6)*h; y = k^0.4*h^0.6; c = y - 0.1*k; end;"
    )
    assert model.steady_state["h"] == pytest.approx(0.2 / (1 - 0.04 / (1 / 0.9 - 0.9)))


def test_a_wrong_steady_state_is_refused_unless_unchecked(mod):
    text = HEAD + AR + "steady_state_model; x = 1; end;"
    with pytest.raises(ModelError, match="does not solve the model"):
        mod(text).linearize()
    assert mod(text + "steady(nocheck);").steady_state == {"x": 1}


def test_a_unit_root_keeps_its_starting_level_and_the_other_moments(mod):
    model = mod(
        HEAD + "var p; model; x = rho*x(-1) + e; p = p(-1) + x; end;"
        "initval; p = 5; end; shocks; var e = 1; end;"
    )
    assert model.steady_state == pytest.approx({"x": 0, "p": 5})
    variance = hexp.compare(model, "rational").to_dict()["schemes"][0]["variance"]
    assert variance == {"x": pytest.approx(4 / 3), "p": None}


def test_all_mistakes_are_reported_at_once(mod):
    with pytest.raises(ModelError) as raised:
        mod(HEAD + "var y;\nmodel;\nx = rhoo*x(-1)\n + ee + y; end;")
    message = str(raised.value)
    assert "model.mod:4:5: 'rhoo' is not declared. Did you mean 'rho'?" in message
    assert "model.mod:5:4: 'ee' is not declared" in message
    assert "1 equation for 2 variables" in message


@pytest.mark.parametrize(
    "line",
    [
        "load values.mat\nrho = stored;",
        "rho = fmincon(@(r) r - 0.3, 0);",
        "for k = 1:randi(3)\nset_param_value('rho', k/10)\nend",
        "if rand > 0.5\nrho = 0.1;\nend",
        "M_.params = other;",
        "load one; v = 0.1; load two\nrho = v;",
        "s.v = 0.1; s = other;\nrho = s.v;",
        "v = rand(2, 1);\nrho = v(2);",
    ],
)
def test_a_value_that_needs_matlab_is_never_stale(mod, line):
    model = mod(f"{HEAD}{line}\n{AR}")
    with pytest.raises(ModelError, match=r"(?s)model\.mod:[23].*--set rho=VALUE"):
        model.linearize()
    assert response(model.with_parameters(rho=0.2))[1] == pytest.approx(0.2)


def test_optimal_policy_is_refused_with_its_cause(mod):
    with pytest.raises(ModelError, match="ramsey_model leaves Dynare to derive optimal policy"):
        mod(HEAD + "var r; model; x = r + e; end; planner_objective x^2; ramsey_model;")


def test_a_file_cannot_run_code(mod, tmp_path):
    lines = "system('touch made');\n!touch made\nunused = __import__('os').system('touch made');\n"
    assert response(mod(HEAD + lines + AR))[1] == 0.5
    assert not (tmp_path / "made").exists()
