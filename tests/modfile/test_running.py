"""A file's statements in order, with its MATLAB, each against a closed form."""

import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import hexp
from hexp import ModelError
from hexp.modelling import calibrated

HEAD = "var x; varexo e; parameters rho b;\nrho = 0.5;\nb = 1;\n"
AR = "model; x = b + rho*x(-1) + e; end;\nshocks; var e = 1; end;\n"
FREE = "var a y; varexo e; parameters g;\ng = 2;\nmodel; a = steady_state(a); y = g*a + e; end;\n"
NEW = """function [ys, params, check] = model_steadystate(ys, exo, M_, options_)
for k = 1:M_.param_nbr
  eval([M_.param_names{k} ' = M_.params(' int2str(k) ');']);
end
check = 0;
BODY
for k = 1:M_.param_nbr
  eval(['params(' num2str(k) ') = ' M_.param_names{k} ';']);
end
for k = 1:M_.orig_endo_nbr
  eval(['ys(' int2str(k) ') = ' M_.endo_names{k} ';']);
end
"""
OLD = """function [ys, check] = model_steadystate(ys, exo)
global M_
for k = 1:M_.param_nbr
  eval([deblank(M_.param_names(k, :)) ' = M_.params(' int2str(k) ');']);
end
check = 0;
BODY
for k = 1:M_.param_nbr
  eval(['M_.params(' num2str(k) ') = ' M_.param_names(k, :) ';']);
end
for k = 1:M_.endo_nbr
  ys(k) = eval(deblank(M_.endo_names(k, :)));
end
"""


def steady_file(body, form=NEW):
    Path("model_steadystate.m").write_text(form.replace("BODY", body))


@pytest.mark.parametrize(
    "lines",
    [
        "names = {'b', 'rho'};\nfor k = 2:2, set_param_value(names{k}, 0.8); end",
        "M_.params(strmatch('rho', M_.param_names, 'exact')) = 0.8;",
        "p = M_.params; p(1) = 0.8; M_.params = p;",
        "kept = M_;\nrho = 0.1;\nM_ = kept;\nrho = rho + 0.3;",
        "par.value = [1 0.8];\nrho = par.value(end);",
        "switch 'b'\ncase 'a'\nrho = 0.1;\ncase 'b'\nrho = 0.8;\nend",
        "set_param_value('rho', 0.1)\nold = rho;\nrho = old + 0.3;",
        "v = 0.8; save kept v; clear v; load kept\nrho = v;",
        "try\nload absent\nrho = v;\ncatch\nrho = 0.8;\nend",
        "if rand > 0.5\nrho = 0.8;\nelse\nrho = 0.8;\nend",
        "rho = 0.8;\nresult = unheard_of(3); w = result(2); disp(w)",
        "rho = 0.8;\n[dr, info, M_, oo_] = resol(0, M_, options_, oo_); d = dates(1950Q1);",
        "eval('set_param_value(''rho'', 0.8)')",
        "for k = [0.8 0.9]\nrho = k;\nstoch_simul;\nend",
    ],
)
def test_each_way_sets_the_parameter(mod, lines):
    assert mod(f"{HEAD}{AR}{lines}\n").parameters["rho"] == pytest.approx(0.8)


@pytest.mark.parametrize(
    "lines",
    [
        "if rand > 0.5\nchange(0.1);\nend",
        "disp(change(rand))",
        "fminsearch(@change, 0.1);",
        "best = fminsearch('change', 0.1);",
        "p = M_.params; p(1) = rand; M_.params = p;",
        "p = [rand 1];\nrho = max(p);",
        "p = [0 1]; p(1) = rand;\nif p(1) > 0\nrho = 0.1;\nend",
        "p = [0 1]; p(1) = rand;\nrho = max(p);",
        "set_param_value(which_one(), 0.1)",
        "eval(fileread('more.txt'))",
        "addpath(somewhere()); hidden(0.1)",
        "set_parameters(0.1)",
        "v = 0.1;\nv = 'text';\nrho = v;",
        "try\nmay_fail = fileread('x');\ncatch\nrho = 0.1;\nend",
        "if rand > 0.5\nstoch_simul;\nend\nrho = 0.1;",
        "while true\nif rand > 0.5, break, end\nrho = rho/2;\nend",
        "change(0.1 $ 2)",
    ],
)
def test_a_parameter_that_may_have_changed_is_never_stale(mod, lines):
    Path("change.m").write_text("function y = change(v)\nset_param_value('rho', v); y = 0;\n")
    model = mod(f"{HEAD}{AR}{lines}\n")
    with pytest.raises(ModelError, match=r"--set (b=VALUE --set )?rho=VALUE"):
        model.linearize()
    assert model.with_parameters(rho=0.75, b=1).steady_state["x"] == pytest.approx(4)


def test_matlab_runs_again_for_each_value_that_is_set(mod, tmp_path, monkeypatch):
    Path("twice.m").write_text("function y = twice(x)\ny = 2*x;\n")
    model = mod(f"{HEAD}high = 0;\nif high\nrho = 0.75;\nend\nb = twice(rho);\n{AR}")
    monkeypatch.chdir(tmp_path.parent)
    model = pickle.loads(pickle.dumps(model))
    assert model.with_parameters(rho=0.2).parameters["b"] == 0.4
    assert model.with_parameters(high=1).steady_state["x"] == pytest.approx(6)
    assert model.with_parameters(high=1, b=1).steady_state["x"] == pytest.approx(4)


@pytest.mark.parametrize("form", [NEW, OLD], ids=["present", "Dynare 4"])
def test_a_steady_state_file_calibrates_anew_for_each_value(mod, form):
    steady_file("x = 4; b = fsolve(@(b) b/(1 - rho) - x, 1, optimset('Display', 'off'));", form)
    model = mod(HEAD + AR)
    assert model.parameters["b"] == pytest.approx(2)
    assert model.with_parameters(rho=0.75).parameters["b"] == pytest.approx(1)
    assert model.with_parameters(b=3).steady_state["x"] == pytest.approx(6)


def test_nocheck_does_not_keep_a_steady_state_that_a_set_value_has_outdated(mod):
    steady_file("x = 4; b = x*(1 - rho);")
    model = mod(HEAD + AR + "steady(nocheck);")
    assert model.with_parameters(b=3).steady_state["x"] == pytest.approx(6)


def test_sweep_points_run_the_steady_state_file(mod):
    """The root of x is rho times its steady state, which only the file fixes."""
    steady_file("x = b^2;")
    model = mod(HEAD + "model; x - steady_state(x) = rho*x*(x(-1) - steady_state(x)) + e; end;")
    table = hexp.sweep(model, over={"b": [1.0, 1.4, 1.5]}, jobs=1).table
    assert table["determinacy"].tolist() == ["determinate", "determinate", "explosive"]


def test_matlab_that_no_parameter_reaches_leaves_the_calibration_compiled(mod):
    loop = "done = false;\nwhile ~done\nif rand > 0.5, done = true; end\nend\nv = [1 2];\n"
    course = calibrated(mod(f"{HEAD}{loop}b = v(2)*rho;\n{AR}")).course
    assert (course.holds_for(["b"]), course.holds_for(["rho"])) == (True, False)


def test_draws_run_the_steady_state_file(mod, uncompiled):
    """With b = 4(1 - rho) the mean is 4 at every rho, as in the same model written out."""
    text = "estimated_params; rho, beta_pdf, 0.5, 0.2; end; varobs x;"
    written = mod(HEAD + AR + "steady_state_model; x = 4; b = 4*(1 - rho); end;" + text)
    steady_file("x = 4; b = x*(1 - rho);")
    filed, data = mod(HEAD + AR + text), {"x": [4.5, 5.0, 3.0, 3.2, 4.1, 4.4]}
    fits = [hexp.estimate(m, data, draws=0, starts=1, jobs=1) for m in (written, filed)]
    first, second = (fit.to_dict()["schemes"][0] for fit in fits)
    assert second["mode"] == pytest.approx(first["mode"], abs=1e-5)
    assert second["log_posterior"] == pytest.approx(first["log_posterior"], abs=1e-8)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("x = 1;", "does not solve the model"),
        ("x = 2; check = 1;", "reports that there is no steady state"),
        ("error('too %s', 'low');", r"model_steadystate\.m:6: .*too low"),
        ("x = 2; b = unheard_of(x);", r"model_steadystate\.m:6: 'unheard_of'"),
    ],
)
def test_a_steady_state_file_that_fails_is_named(mod, body, message):
    steady_file(body)
    with pytest.raises(ModelError, match=message):
        mod(HEAD + AR).linearize()


@pytest.mark.parametrize(
    "text",
    [
        "initval; a = unheard_of(1); end;",
        "steady_state_model; a = unheard_of(1); y = g*a; end;",
        "if rand > 0.5\ninitval; a = 1; end;\nend",
        "oo_.steady_state(1) = rand;",
        "load_params_and_steady_state('absent.txt');",
    ],
)
def test_a_free_level_is_never_picked(mod, text):
    with pytest.raises(ModelError, match=r"leave the steady state of a\b.* free"):
        mod(FREE + text).with_parameters(g=2).linearize()


@pytest.mark.parametrize("body", ["a = unheard_of(1); y = g*a;", "a = 1; g = 3; y = g*a;"])
def test_a_free_level_is_not_picked_once_a_parameter_is_set(mod, body):
    steady_file(body)
    with pytest.raises(ModelError, match="leave the steady state of"):
        mod(FREE).with_parameters(g=5).linearize()


def test_a_lost_starting_value_is_refused_if_it_chooses_and_noted_if_not(mod):
    start = "initval; x = unheard_of(1); end;"
    with pytest.raises(ModelError, match="several steady states"):
        mod(f"{HEAD}model; (x - 1)*(x(-1) - 4) = e; end;{start}").linearize()
    model = mod(HEAD + AR + start)
    assert model.steady_state["x"] == pytest.approx(2)
    assert "the equations alone give the steady state of x" in model.notes[0]


@pytest.mark.parametrize("start", [-3, 0.5, 2])
def test_a_model_in_logarithms_does_not_slide_to_nothing(mod, start):
    model = mod(
        "var c k; varexo e; model; exp(-c) = 0.96*exp(-c(+1))*(0.3*exp(-0.7*k) + 0.9);"
        "exp(c) + exp(k) = exp(e + 0.3*k(-1)) + 0.9*exp(k(-1)); end;"
        f"initval; c = {start}; k = {start}; end;"
    )
    assert model.steady_state["k"] == pytest.approx(math.log((1 / 0.96 - 0.9) / 0.3) / -0.7)


def test_a_helper_with_several_outputs_serves_the_steady_state_block(mod):
    Path("both.m").write_text("function [x, b] = both(rho)\nx = 3;\nb = x*(1 - rho);\n")
    model = mod(HEAD + AR + "steady_state_model; [x, b] = both(rho); end;")
    assert model.with_parameters(rho=0.9).parameters["b"] == pytest.approx(0.3)


def test_a_homotopy_ends_at_its_last_values_on_its_first_branch(mod):
    model = mod(
        f"{HEAD}model; (x - b)*(x(-1) - b + 3) = e; end; initval; x = 1; end;"
        "homotopy_setup; b, 1, 6; end; steady;"
    )
    assert (model.parameters["b"], model.steady_state["x"]) == pytest.approx((6, 6))


def test_matlab_may_set_the_covariance(mod):
    model = mod(
        "var x; varexo e u; model; x = e + u; end;\n"
        "shocks; var e = 4; var u = 1; corr e, u = 0.5; end;\nM_.Sigma_e(2, 2) = 9;\n"
        "M_.Sigma_e = 2*M_.Sigma_e;"
    )
    assert model.shock_covariance == pytest.approx(np.array([[8, 2], [2, 18]]))


def test_an_external_function_has_exact_derivatives(mod):
    Path("curve.m").write_text(
        "function [y, slope] = curve(x, n)\ny = 0;\nfor k = 1:n, y = y + x^k/k; end\n"
        "slope = [1 x];\n"
    )
    text = f"{HEAD}var y; external_function(name=curve, nargs=2);\n{AR}model; y = curve(x, 3); end;"
    assert hexp.solve(mod(text)).decision_rule.loc["y", "e"] == pytest.approx(1 + 2 + 4, abs=1e-12)
    Path("curve.m").write_text("function y = curve(x, n)\ny = x;\nif x > 0, y = 2*x; end\n")
    with pytest.raises(ModelError, match=r"(?s)cannot be written out.*curve\.m:3"):
        mod(text)


def test_adl_takes_a_list_of_lags(mod):
    model = mod(
        "var y x; varexo e; parameters w_lag_1 w_lag_3; w_lag_1 = 2; w_lag_3 = 5;"
        "model; x = e; y = adl(x, 'w', [1 3]); end;"
    )
    path = hexp.irf(model, periods=5, unit=True).to_dict()["schemes"][0]["irf"]["e"]["y"]
    assert path == pytest.approx([0, 2, 0, 5, 0])


def test_a_later_experiment_is_noted_with_the_flags_that_give_it(mod):
    later = "stoch_simul; shocks; var e = 4; end; rho = 0.25; stoch_simul; stoch_simul;"
    (note,) = mod(HEAD + AR + later).notes
    assert note.endswith("give --set rho=0.25 --set e=2")


@pytest.mark.parametrize(
    ("text", "noted"),
    [
        ("var y; model; [mcp='y > 0'] y = x; end;", "an occasionally binding constraint"),
        ("stoch_simul; identification;\nforecast;", "not run: identification, forecast (line 7)"),
        ("options_.hp_filter = 1600; stoch_simul;", "hp_filter=1600"),
        ("if true\nerror('wrong flags')\nend", "where Dynare would stop: wrong flags"),
        ("recalibrate(2)", "'recalibrate' is skipped"),
        ("\nclose all; rho = 0.8;", "sets no parameter"),
        ("stoch_simul; shocks; var e = 2; end;", "these shocks are ignored"),
    ],
)
def test_what_is_skipped_is_noted(mod, text, noted):
    (note,) = mod(HEAD + AR + text).notes
    assert noted in note


def test_a_mistake_after_the_first_experiment_matters_only_to_the_estimation(mod):
    model = mod(HEAD + AR + "stoch_simul; initval; z = 1; end; varobs x; estimation;")
    assert model.steady_state["x"] == pytest.approx(2)
    with pytest.raises(ModelError, match="'z' is not declared"):
        hexp.estimate(model, {"x": [1.0, 2.0]}, evaluate=True)


def test_estimation_notes_what_follows_an_estimated_parameter_through_matlab(mod, uncompiled):
    model = mod(f"{HEAD}v = [rho 1];\nb = sum(v);\n{AR}estimated_params; rho, 0.4; end; varobs x;")
    notes = hexp.estimate(model, {"x": [1.0, 2.0]}, evaluate=True).to_dict()["notes"]
    assert any("keep their first values: b" in note for note in notes)


def test_priors_in_a_branch_that_is_not_taken_have_no_effect(mod, uncompiled):
    model = mod(
        f"{HEAD}{AR}estimated_params; rho, 0.4; end; varobs x;\n"
        "if false\nestimated_params_init; rho, 0.9; end;\nestimation;\nend\n"
        "estimated_params; b, 2; end; estimation;"
    )
    (scheme,) = hexp.estimate(model, {"x": [1.0, 2.0]}, evaluate=True).to_dict()["schemes"]
    assert scheme["mode"] == {"rho": 0.4, "b": 2}


def test_under_loglinear_measurement_errors_keep_their_correlation(mod, uncompiled):
    """With a steady state of 1, the model in logarithms is the model itself."""
    text = (
        "var x y; varexo e u; model; x = 1 + e; y = 1 + u; end; varobs x y;"
        "shocks; var e = 1; var u = 1; var x = 1; var y = 1; corr x, y = 0.5; end;"
        "estimation(loglinear, logdata);"
    )
    result = hexp.estimate(mod(text), {"x": [0.0, 1.0], "y": [0.0, 1.0]}, evaluate=True)
    expected = -2 * math.log(2 * math.pi) - math.log(2**2 - 0.5**2) - 1 / 2.5
    assert result.to_dict()["schemes"][0]["log_likelihood"] == pytest.approx(expected)


def test_the_data_command_takes_dates_from_set_time(mod, uncompiled):
    Path("rows.m").write_text("x = [1 2 3 2 1 2];")
    text = "varobs x; set_time(1970Q3); data(file='rows.m', first_obs=1971Q1, last_obs=1971Q3);"
    result = hexp.estimate(mod(HEAD + AR + text + "estimation(nobs=5);"), evaluate=True).to_dict()
    assert (result["first"], result["last"], result["periods"]) == ("1971Q1", "1971Q3", 3)


def test_prior_trunc_bounds_the_starting_value(mod, uncompiled):
    text = HEAD + AR + "estimated_params; b, 3, normal_pdf, 1, 1; end; varobs x;"
    with pytest.raises(hexp.HexpError, match=r"between -0\.6448\d* and 2\.6448"):
        hexp.estimate(mod(text + "estimation(prior_trunc=0.05);"), {"x": [1.0]}, evaluate=True)


def test_load_reads_structs_and_numeric_text(mod):
    savemat("kept.mat", {"par": {"rho": 0.25, "name": "rho"}})
    Path("table.txt").write_text("% two rows\n1, 2\n3, 4\n")
    model = mod(
        f"{HEAD}load kept\nset_param_value(par.name, par.rho)\n"
        f"load table.txt\nb = table(2, 1);\n{AR}"
    )
    assert model.parameters == {"rho": 0.25, "b": 3}


def test_a_file_without_matlab_does_not_import_the_interpreter(mod):
    mod(
        f"close all\nhalf = 0.5;\n{HEAD}rho = half;\noptions_.irf = 0;\n"
        f"{AR}steady; stoch_simul;\nplot(x)"
    )
    code = "import hexp, sys; hexp.load('model.mod').linearize(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "hexp.modfile.reader" in loaded.stdout
    assert "hexp.matlab.values" not in loaded.stdout
