"""A number that cannot be trusted says so, and a sound one raises no alarm."""

from pathlib import Path

import numpy as np
import pytest

import hexp
from hexp.analysis import reliability

LEARNER = "least_squares(0.02)"
POTENTIAL = """
var y pi r yf rf u a; varexo e ea;
model(linear);
y = 0.4*y(-1) + 0.6*y(+1) - 0.5*(r - pi(+1)) + u;
pi = 0.99*pi(+1) + 0.1*(y - yf);
r = rf + 1.5*pi + 0.5*(y - yf);
yf = 0.4*yf(-1) + 0.6*yf(+1) - 0.5*rf + u;
yf = a + 0.3*(rf - u);
u = 0.8*u(-1) + e; a = 0.9*a(-1) + ea;
end;
shocks; var e; stderr 0.5; var ea; stderr 0.5; end;
"""


def entry(result):
    return result.to_dict()["schemes"][-1]


@pytest.mark.parametrize(
    ("draw", "doubt"),
    [
        (lambda rng: rng.chisquare(20, 50), None),
        (lambda rng: rng.chisquare(1, 20), reliability.NOISY),
        (lambda rng: np.append(rng.chisquare(20, 49), 1000.0), reliability.DOMINATED),
        (lambda rng: rng.chisquare(20, 3), reliability.FEW),
        (lambda rng: np.zeros(50), None),
        (lambda rng: np.full(50, np.nan), None),
    ],
)
def test_each_kind_of_sample_gets_its_doubt(draw, doubt):
    squares = draw(np.random.default_rng(0))[:, None]
    assert reliability.of_squares(["x"], squares).get("x") == doubt


@pytest.mark.parametrize(("factor", "doubt"), [(1, None), (2, "not settled"), (0.5, "not settled")])
def test_a_variance_that_drifts_either_way_has_not_settled(factor, doubt):
    first, second = np.random.default_rng(0).chisquare(20, (2, 50, 1)) * [[[1]], [[factor]]]
    assert reliability.of_squares(["x"], first + second, [first, second]).get("x") == doubt


def test_the_error_of_a_median_is_that_of_its_normal_limit():
    draws = np.random.default_rng(0).normal(size=(400, 500))
    expected = np.sqrt(np.pi / 2 / 400)
    assert reliability.median_error(draws).mean() == pytest.approx(expected, rel=0.03)


def test_the_typical_variance_is_the_median_over_the_paths():
    sizes = {"paths": 7, "periods": 60, "burn_in": 0}
    paths = hexp.simulate("nk", LEARNER, **sizes).variables["pi"].unstack().to_numpy()
    expected = np.median(np.square(paths - paths.mean()).mean(axis=1))
    for analysis in (hexp.compare, hexp.simulate):
        assert entry(analysis("nk", LEARNER, **sizes))["typical_variance"]["pi"] == pytest.approx(
            expected
        )


@pytest.mark.parametrize("scheme", ["rational", LEARNER, "sac", "social(news=0.3)"])
def test_usual_settings_raise_no_alarm(scheme):
    for result in (hexp.compare("nk", scheme), hexp.irf("nk", scheme)):
        assert (entry(result)["reliable"], entry(result)["unreliable"]) == (True, {})
        assert " ?  " not in repr(result)


def test_a_doubt_reaches_the_table_the_report_the_export_and_a_sweep(cli):
    short = ["nk", "-e", LEARNER, "--paths", 6, "--periods", 10]
    done = cli("compare", *short, "--report", "page.html", "--export", "table.csv")
    assert "[unreliable]" in done.out
    assert "Take more paths or periods" in done.out
    assert "Take more paths or periods" in Path("page.html").read_text()
    assert ",large error" in Path("table.csv").read_text()
    (welfare,) = cli("welfare", *short, "--loss", "pi=1", "--json").json["schemes"]
    assert welfare["unreliable"] == {"the loss": "large error"}
    best = cli("optimize", *short, "--over", "phi_pi=1.5:2", "--loss", "pi=1", "--json").json
    assert best["schemes"][0]["reliable"] is False
    for measure in (["--measure", "moments"], ["--loss", "pi=1"]):
        (row,) = cli("sweep", *short, "--over", "phi_pi=2:2:1", *measure, "--json").json["rows"]
        assert (row["reliable"], "error" in row["caveat"]) == (False, True)


def test_an_e_unstable_equilibrium_is_not_hidden_by_the_safeguard(monkeypatch):
    model = hexp.Model.from_equations(
        ["x = 1.3*EXPECTATION(-1)(x) + 0.1*x(-1) + e"], variables=["x"], shocks={"e": 1.0}
    )
    found = entry(hexp.compare(model, "least_squares(0.05)", periods=200, burn_in=0))
    assert found["safeguards"]["projection facility"] > 0
    assert not found["reliable"]
    assert any("no equilibrium of this scheme is E-stable" in note for note in found["notes"])
    monkeypatch.setattr("hexp.analysis.diagnostics._MOST_STATES", 0)
    found = entry(hexp.compare(model, "least_squares(0.05)", periods=200, burn_in=0))
    assert any("states, so hexp did not check" in note for note in found["notes"])


def test_responses_that_are_noise_or_heavy_tailed_are_marked(one_equation):
    wild = "least_squares(0.3, projection=False)"
    result = hexp.irf(one_equation("x = 0.6*x(+1) + 0.3*x(-1) + e"), wild, periods=12, burn_in=20)
    found, text = entry(result), repr(result)
    mean, error = (np.array(found[key]["e"]["x"]) for key in ("irf", "se"))
    assert found["heavy_tails"]["e"]["x"]
    assert found["significant"]["e"]["x"] == (np.abs(mean) > 2 * error).tolist()
    assert not found["reliable"]
    assert "[median]" in text
    calm = hexp.irf("nk", "social(news=0.3)", periods=60, paths=20)
    assert " ~" in repr(calm).partition("Note")[0]


def test_a_result_says_what_is_forecast_and_which_defaults_were_chosen():
    schemes = [LEARNER, "social", "naive(variables=[pi])"]
    learner, social, naive = hexp.compare("nk", schemes, paths=5, periods=5).to_dict()["schemes"]
    usual = hexp.compare("nk", "rational").moments["std"]["rational"]
    assert learner["choices"] == {"regressors": ["constant", "g(-1)", "u(-1)"]}
    assert (learner["forecasts"], naive["forecasts"]) == (["y", "pi"], ["pi"])
    assert 0 < social["choices"]["news"]["pi"] <= 0.01 * usual["pi"] * (1 + 1e-9)


def test_a_flexible_price_block_that_the_scheme_takes_over_is_pointed_out(mod):
    result = hexp.compare(mod(POTENTIAL), ["naive", "naive(variables=[y, pi])", "rational"])
    (note,) = [note for note in result.notes if "flexible-price" in note]
    assert note.startswith("naive: The scheme also forecasts yf,")
    assert note.endswith("variables=[y, pi].")
    assert result.moments["std"].loc["pi"].tolist() == pytest.approx([0, 0.2157, 0], abs=5e-5)
