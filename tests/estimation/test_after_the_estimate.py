"""Trends, the historical decomposition, forecasts out of sample, and the estimated scheme."""

import json
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy.stats import norm

import hexp
from hexp.api.estimate import accuracy
from hexp.estimation.after.holdout import equal_accuracy

CASES = Path(__file__).parents[1] / "data/cases"
MODEL = hexp.load(CASES / "nk3.mod").with_parameters(rho=0.6, kappa=0.1)
DATA = pd.read_csv(CASES / "hd.csv")
AR1 = """
var x; varexo e; parameters rho mu g; rho = 0.8; mu = 2; g = 0.3;
model; x = mu + rho*(x(-1) - mu) + e; end;
steady_state_model; x = mu; end; shocks; var e = 1; end; varobs x;
"""
WAVE = 2 + 2 * np.sin(np.arange(40) / 3) + np.cos(np.arange(40) ** 2)


def ar1_likelihood(x):
    first = norm.logpdf(x[0], scale=(1 - 0.8**2) ** -0.5)
    return first + norm.logpdf(x[1:] - 0.8 * x[:-1]).sum()


def test_a_trend_counts_the_file_s_rows_and_follows_its_parameter(mod):
    model, time = mod(AR1 + "observation_trends; x (g/2); end;"), np.arange(1, 41)
    data, options = {"x": WAVE + 0.2 * time}, {"sample": "5:", "priors": {"g": "flat(start=0.1)"}}
    result = hexp.estimate(model, data, draws=0, **options)
    slope = result.mode["rational"]["g"] / 2
    gaps = (data["x"] - 2 - slope * time)[4:]
    assert slope == pytest.approx(0.2, abs=0.03)
    assert result.fit["log_likelihood"].item() == pytest.approx(ar1_likelihood(gaps))
    np.testing.assert_allclose(result.smoothed()["x"], data["x"][4:])
    np.testing.assert_allclose(result.decomposition().sum(axis=1), gaps)
    assert result.forecasts()["mean"].iloc[1] == pytest.approx(2 + 42 * slope + 0.64 * gaps[-1])
    demeaned = hexp.estimate(model, data, evaluate=True, prefilter=True)
    gaps = data["x"] - 0.15 * time
    assert demeaned.fit["log_likelihood"].item() == pytest.approx(
        ar1_likelihood(gaps - gaps.mean())
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("z (g);", "'z' is not declared"),
        ("x g;", r"VARIABLE \(SLOPE\)"),
        ("x (h);", "'h' has no value"),
    ],
)
def test_a_faulty_trend_is_refused_with_its_line(mod, row, message):
    with pytest.raises(hexp.HexpError, match=f"model.mod:5:.*{message}"):
        hexp.estimate(mod(f"{AR1}observation_trends; {row} end;"), {"x": WAVE}, evaluate=True)


def test_the_decomposition_is_dynare_s_in_json_and_csv(cli):
    arguments = [MODEL.name, CASES / "hd.csv", "--evaluate", "--set=rho=0.6"]
    (found,) = cli("estimate", *arguments, "--json", "--export", "all.csv").json["schemes"]
    dynare = {"e_u": -0.1700, "e_v": -1.3785, "e_r": 0.0134, "initial state": -0.8710}
    parts = found["historical_decomposition"]["pi"]
    assert {name: x[0] for name, x in parts.items()} == pytest.approx(dynare, abs=5e-5)
    np.testing.assert_allclose(np.sum(list(parts.values()), axis=0), DATA["pi"])
    cells = pd.read_csv("all.csv").groupby(["table", "column"])["value"]
    for title, column, values in [
        ("Historical decomposition of pi", "e_v", parts["e_v"]),
        ("Smoothed shocks", "e_r", DATA["r"] - 1.5 * DATA["pi"] - 0.5 * DATA["y"]),
        ("Forecast of y", "upper", found["forecasts"]["y"]["upper"]),
    ]:
        np.testing.assert_allclose(cells.get_group((f"{title} under rational", column)), values)


SHOCKS = np.random.default_rng(1).normal(size=(15, 3)) * [0.5, 0.2, 0.2]
SHOCKS[0] = 0


def paths(scheme, shocks):
    return hexp.simulate(MODEL, scheme, shocks=shocks).variables[["y", "pi", "r"]]


def test_the_part_of_beliefs_is_what_learning_adds_on_the_same_shocks(uncompiled):
    """Agents begin with rational beliefs, so without learning the economy is the rational one."""
    learned = paths("least_squares(0.1)", SHOCKS)
    result = hexp.estimate(MODEL, learned, "least_squares(0.1)", evaluate=True)
    parts, added = result.decomposition().loc["pi"], (learned - paths("rational", SHOCKS))["pi"]
    assert added.abs().max() > 0.01
    np.testing.assert_allclose(parts["beliefs"], added, atol=1e-8)
    np.testing.assert_allclose(parts["e_v"], paths("rational", SHOCKS * [0, 1, 0])["pi"], atol=1e-8)


def test_a_learned_mean_counts_as_a_belief_although_it_is_a_state():
    result = hexp.estimate(MODEL, DATA, "steady_state_learning(0.1)", evaluate=True)
    parts, shock = result.decomposition().loc["pi"], result.smoothed()["e_v"].to_numpy()
    unit = hexp.irf(MODEL, "rational", periods=40, unit=True).to_dict()["schemes"][0]["irf"]
    np.testing.assert_allclose(parts["e_v"], np.convolve(shock, unit["e_v"]["pi"])[:40], atol=1e-9)
    assert parts["beliefs"].abs().max() > 0.1


def test_with_bounds_no_linear_history_is_given(uncompiled):
    result = hexp.estimate(MODEL.with_policy("lower_bound(-50)"), DATA[:5], evaluate=True)
    (entry,) = result.to_dict()["schemes"]
    assert (entry["historical_decomposition"], entry["forecasts"]) == ({}, {})
    assert "not linear" in entry["notes"][-1]
    with pytest.raises(hexp.HexpError, match="not linear"):
        result.smoothed()


def test_forecast_errors_are_those_of_the_closed_form(mod):
    data = WAVE.copy()
    data[-1] = np.nan
    result = hexp.estimate(mod(AR1), {"x": data}, evaluate=True, holdout=10, horizon=3)
    assert result.fit["log_likelihood"].item() == pytest.approx(ar1_likelihood(WAVE[:30] - 2))
    for h in (1, 2, 3):
        errors = WAVE[29 + h : -1] - 2 - 0.8**h * (WAVE[29 : -1 - h] - 2)
        row = result.forecast_errors.loc["rational", "x", h][:3].tolist()
        assert row == pytest.approx([np.sqrt(np.mean(errors**2)), errors.mean(), 10 - h])
    entry = result.to_dict()["schemes"][0]["forecast_errors"]["x"]
    assert entry["rmse"] == result.forecast_errors["rmse"].tolist()


def test_a_refit_uses_the_data_before_each_forecast_and_no_other(mod):
    model, options = mod(AR1), {"priors": {"rho": "beta(0.5, 0.2)"}, "draws": 0}
    result = hexp.estimate(model, {"x": WAVE}, holdout=20, refit=10, horizon=1, **options)
    modes = [hexp.estimate(model, {"x": WAVE[:n]}, **options).mode for n in (20, 30)]
    rho = np.repeat([mode["rational"]["rho"] for mode in modes], 10)
    errors = WAVE[20:] - 2 - rho * (WAVE[19:-1] - 2)
    assert abs(rho[0] - rho[-1]) > 0.005
    assert result.forecast_errors["mean_error"].item() == pytest.approx(errors.mean(), abs=1e-5)


@pytest.mark.parametrize("horizon", [1, 4])
def test_equal_accuracy_is_rejected_about_as_often_as_its_level(horizon):
    noise = np.random.default_rng(0).normal(size=(2000, 80 + horizon - 1))
    gaps = np.lib.stride_tricks.sliding_window_view(noise, horizon, axis=1).sum(axis=2)
    rejected = [
        np.mean([equal_accuracy(x + shift, horizon) < 0.05 for x in gaps]) for shift in (0, 2)
    ]
    assert 0.035 < rejected[0] < 0.09
    assert rejected[1] > 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"holdout": 40}, "leaves none of the 40"),
        ({"refit": 4}, "Add --holdout"),
        ({"horizon": 0}, "horizon"),
    ],
)
def test_a_holdout_that_cannot_be_had_is_refused(options, message):
    with pytest.raises(hexp.HexpError, match=message):
        hexp.estimate(MODEL, DATA, evaluate=True, **options)


def test_the_progress_of_a_holdout_adds_up_to_the_whole(monkeypatch):
    shares = []
    monkeypatch.setattr(accuracy, "progress_bar", lambda *_: nullcontext(shares.append))
    hexp.estimate(MODEL, DATA, evaluate=True, holdout=4)
    assert shares == [0.25] * 4


def test_the_estimated_scheme_goes_with_the_estimated_model(cli):
    priors = {"gain": "beta(0.3, 0.1)", "kappa": None}
    result = hexp.estimate(MODEL, DATA, ["rational", "adaptive(0.5)"], priors=priors, draws=0)
    mode = result.mode["adaptive(0.5)"]
    by_hand, scheme = MODEL.with_parameters(rho=mode["rho"]), f"adaptive({mode['gain']})"
    label, estimated = f"adaptive(gain={mode['gain']:.4g})", result.at_mode("adaptive(0.5)")
    assert abs(mode["gain"] - 0.5) > 0.01
    search = {"over": {"phi": (1.1, 3)}, "loss": {"pi": 1, "r": 1}}
    for analysis, key, more in [
        (hexp.irf, "irf", {}),
        (hexp.compare, "variance", {}),
        (hexp.optimize, "loss", search),
    ]:
        (expected,) = analysis(by_hand, scheme, **more).to_dict()["schemes"]
        for given in ([], ["adaptive(0.5)"]):
            (found,) = analysis(estimated, *given, **more).to_dict()["schemes"]
            assert (found["name"], found[key]) == (label, expected[key])
    Path("est.json").write_text(json.dumps(result.to_dict()))
    stored = cli("irf", MODEL.name, "--at", "est.json", "--json").json["schemes"]
    assert [entry["name"] for entry in stored] == ["rational", label]
    assert stored[1]["irf"] == hexp.irf(by_hand, scheme).to_dict()["schemes"][0]["irf"]


def test_a_scheme_under_a_name_of_the_user_s_is_found_again():
    result = hexp.estimate(MODEL, DATA, {"slow": "adaptive(0.1)"}, evaluate=True)
    for model in (result.at_mode(), MODEL.with_estimates(result.to_dict())):
        assert {x: str(s) for x, s in hexp.irf(model).schemes.items()} == {
            "slow": "adaptive(gain=0.1)"
        }
    with pytest.raises(hexp.HexpError, match=r"cannot be rebuilt\. Name the scheme with -e"):
        hexp.irf(MODEL.with_estimates({"schemes": [{"name": "mine", "mode": {"rho": 0.1}}]}))


@pytest.mark.long
def test_the_report_and_the_latex_hold_the_history_and_the_errors(tmp_path):
    result = hexp.estimate(MODEL, DATA, ["rational", "sac(0.05)"], evaluate=True, holdout=12)
    result.report(tmp_path / "r.html")
    result.export(tmp_path / "r.tex")
    page, latex = ((tmp_path / name).read_text("utf-8") for name in ("r.html", "r.tex"))
    assert 'aria-label="Historical decomposition under sac(0.05)"' in page
    rmse = f"{result.forecast_errors['rmse']['sac(0.05)', 'pi', 4]:.3g}"
    for text in (page, latex):
        assert all(words in text for words in ("Smoothed shocks", "Forecast", rmse))
    (line,) = result.plot("decomposition", ["pi"]).axes[1].lines
    np.testing.assert_allclose(line.get_ydata(), DATA["pi"][:28])

    pyplot.close("all")
