"""Correlations, decompositions, filters, forecast errors, and the data beside them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import hexp
from hexp.analysis.statistics.filters import BandPass, HodrickPrescott
from hexp.report.tables import stacked
from hexp.schemes import diagnostic, naive, rational, sac, sticky_information

NK = """
var y pi r u v; varexo e_u e_v e_r;
model(linear);
    y = y(+1) - (r - pi(+1)) + u;
    pi = 0.99*pi(+1) + 0.1*y + v;
    r = {inertia}*r(-1) + (1 - {inertia})*(1.5*pi + 0.5*y) + e_r;
    u = 0.6*u(-1) + e_u;
    v = {rho}*v(-1) + e_v;
end;
shocks; var e_u; stderr 0.5; var e_v; stderr 0.2; var e_r; stderr 0.2; {more} end;
"""
PLAIN = NK.format(inertia=0, rho=0.6, more="")
CORRELATED = NK.format(inertia=0.7, rho=0.9, more="corr e_u, e_v = 0.4;")


def test_under_ble_the_shares_are_those_at_the_equilibrium_beliefs(mod):
    entries = hexp.compare(mod(PLAIN), ["rational", "ble"]).to_dict()["schemes"]
    shares = [list(entry["variance_decomposition"]["pi"].values()) for entry in entries]
    assert np.round(shares, 4).tolist() == [[0.0716, 0.9278, 0.0006], [0.0949, 0.9022, 0.0028]]


# From Dynare 5.3, by scripts/dynare_moments.py: the variance of pi, its correlation with y, with
# its own fifth lag, and with y two periods earlier and later; then its decomposition.
@pytest.mark.parametrize(
    ("options", "numbers", "shares"),
    [
        (
            {},
            [3.86144112, -0.75468081, 0.53999384, -0.61153433, -0.89456431],
            [0.18109473, 0.81795298, 0.00095228],
        ),
        (
            {"hp_filter": 1600},
            [1.38305949, -0.35207700, -0.06630922, -0.04467195, -0.72029590],
            [0.20072327, 0.79710421, 0.00217252],
        ),
        (
            {"band_pass": (8, 40)},
            [1.16990655, -0.67163753, -0.03641688, -0.19865637, -0.90783845],
            None,
        ),
    ],
    ids=["plain", "hp", "band"],
)
def test_rational_statistics_are_dynare_s(mod, options, numbers, shares):
    result, row = hexp.compare(mod(CORRELATED), **options), ("rational", "pi")
    found = [
        result.moments.loc["pi", ("variance", "rational")],
        result.correlation.loc[row, "y"],
        result.autocorrelations.loc[row, 5],
        *result.cross_correlation.loc[row, [2, -2]],
    ]
    assert found == pytest.approx(numbers, abs=1e-6)
    if shares:
        assert list(result.variance_decomposition.loc[row]) == pytest.approx(shares, abs=1e-7)
    ahead = result.conditional_variance_decomposition.loc[row]["e_u"]
    assert list(ahead) == pytest.approx([0.22669654, 0.19493042, 0.18263414, 0.18109862], abs=1e-7)
    assert "whose name comes first" in repr(result)
    turned = hexp.compare(mod(CORRELATED.replace("e_u e_v e_r;", "e_v e_r e_u;")), **options)
    assert list(turned.conditional_variance_decomposition.loc[row]["e_u"]) == pytest.approx(
        list(ahead)
    )


@settings(max_examples=15)
@given(st.sampled_from([-0.999, -0.5, 0, 0.7, 0.9999, 1]), st.floats(2, 20), st.floats(1.1, 20))
def test_the_band_s_variance_of_an_ar1_is_the_integral_of_its_spectrum(rho, shortest, ratio):
    model = hexp.Model.from_equations([f"x = {rho}*x(-1) + e"], variables=["x"], shocks={"e": 1})
    low, high = 2 * np.pi / shortest / ratio, 2 * np.pi / shortest
    if abs(rho) == 1:
        expected = (1 / np.tan(low / 2) - 1 / np.tan(high / 2)) / (2 * np.pi)
    else:
        angles = np.arctan((1 + rho) / (1 - rho) * np.tan([low / 2, high / 2]))
        expected = 2 * (angles[1] - angles[0]) / (np.pi * (1 - rho**2))
    result = hexp.compare(model, band_pass=(shortest, shortest * ratio))
    assert result.moments["variance"].iloc[0, 0] == pytest.approx(expected, rel=1e-9)


def test_a_random_walk_and_a_long_lag_have_filtered_moments(mod):
    model = mod(
        "var p d; varexo e; model; p = p(-1) + e; d = p - p(-60); end; shocks; var e = 1; end;"
    )

    def walk(w):
        penalty = 6400 * (1 - np.cos(w)) ** 2
        return (penalty / (1 + penalty)) ** 2 / (2 - 2 * np.cos(w)) / np.pi

    parts = (walk, lambda w: walk(w) * (2 - 2 * np.cos(60 * w)))
    expected = [quad(part, 1e-9, np.pi, limit=500, epsabs=1e-12)[0] for part in parts]
    assert list(hexp.compare(model, hp_filter=1600).moments["variance"]["rational"]) == (
        pytest.approx(expected, rel=1e-8)
    )
    plain = hexp.compare(model)
    assert plain.variance_decomposition["e"].isna().tolist() == [True, False]
    assert plain.conditional_variance_decomposition["e"].tolist() == [1.0] * 8


@pytest.mark.long
def test_the_filters_of_a_sample_are_those_of_statsmodels():
    filters = pytest.importorskip("statsmodels.tsa.filters.api")
    series = np.random.default_rng(0).normal(0.3, 1, 121).cumsum()
    hp, band = (each.cycle(series[None])[0] for each in (HodrickPrescott(1600), BandPass(6, 32)))
    assert hp == pytest.approx(filters.hpfilter(series, 1600)[0], abs=1e-8)
    assert band == pytest.approx(filters.cffilter(series, 6, 32)[0], abs=1e-10)


@pytest.mark.parametrize(
    "options",
    [
        {},
        *(
            pytest.param(each, marks=pytest.mark.long)
            for each in ({"hp_filter": 1600}, {"band_pass": (6, 32)})
        ),
    ],
)
def test_simulated_statistics_lie_within_their_errors_of_the_exact_ones(options):
    exact, simulated = (
        hexp.compare("nk", naive(), exact=flag, periods=5000, paths=25, full=True, **options)
        for flag in (True, False)
    )
    (truth,), (found,) = exact.to_dict()["schemes"], simulated.to_dict()["schemes"]
    for key in ("variance", "correlation", "autocorrelations", "cross_correlation"):
        value, error, wanted = (
            pd.Series(x["pi"]).drop(["pi", "tau"], errors="ignore")
            for x in (found[key], found[f"{key}_se"], truth[key])
        )
        assert ((value - wanted).abs() < 4 * error).all(), key
        assert (error < 0.04).all(), key
    # With nothing to learn, the law that is held is the law itself.
    for name in ("variance_decomposition", "conditional_variance_decomposition"):
        assert getattr(simulated, name).values == pytest.approx(getattr(exact, name).values)
    errors, wanted = simulated.forecast_errors, exact.forecast_errors
    for key in ("bias", "rmse", "error_autocorrelation", "revision_slope"):
        assert ((errors[key] - wanted[key]).abs() < 4 * errors[f"{key}_se"]).all(axis=None)


def test_under_learning_the_shares_are_those_of_the_last_beliefs_held():
    """With a forecast of beta^2 x(t-1), x is an AR(1) in u + w with the root 0.9 beta^2."""
    model = hexp.Model.from_equations(
        ["x = 0.9*x(+1) + u + w", "u = 0.5*u(-1) + e"],
        variables=["x", "u"],
        shocks={"e": 1, "w": 2},
    )
    sizes = {"paths": 6, "periods": 200, "burn_in": 0}
    beta = hexp.simulate(model, sac(0.05), **sizes).beliefs["x: beta"].unstack().iloc[:, -1]
    root = 0.9 * beta**2
    by_e = (1 + 0.5 * root) / (1 - 0.5 * root) / 0.75
    result = hexp.compare(model, {"sac": sac(0.05)}, **sizes)
    (entry,) = result.to_dict()["schemes"]
    shares = by_e / (by_e + 4)
    assert entry["variance_decomposition"]["x"]["e"] == pytest.approx(shares.mean())
    assert entry["variance_decomposition_se"]["x"]["e"] == pytest.approx(shares.sem())
    held = ((by_e + 4) / (1 - root**2)).median()
    assert entry["held_variance_ratio"]["x"] == pytest.approx(held / entry["variance"]["x"])
    assert "holds beliefs" in repr(result)


def test_the_slope_of_errors_on_revisions_is_each_theory_s_own(one_equation):
    schemes = [
        rational(),
        sticky_information(0.4, cutoff=1e-8),
        sticky_information(0.8),
        diagnostic(0.5),
    ]
    errors = hexp.compare("nk", schemes).forecast_errors
    assert errors["revision_slope"].values[:, :3] == pytest.approx(
        np.tile([0, 1.5, 0.25], (2, 1)), abs=1e-6
    )
    assert (errors["revision_slope"].values[:, 3] < -0.2).all()
    assert (
        errors.xs("rational", axis=1, level="scheme")[["bias", "error_autocorrelation"]]
        .eq(0)
        .all(axis=None)
    )
    # Where forecasts move nothing, x is an AR(1) and the slope has a closed form.
    model, theta, rho = one_equation("x = 1e-12*x(+1) + u", rho=0.8), 0.5, 0.8
    slope = hexp.compare(model, diagnostic(theta)).forecast_errors["revision_slope"].iloc[0, 0]
    assert slope == pytest.approx(-theta * (1 + theta) / ((1 + theta) ** 2 + theta**2 * rho**2))


def test_a_constant_forecast_is_biased_and_never_revised(one_equation):
    model = one_equation("x = 0.5*EXPECTATION(-1)(x) + e")
    errors = hexp.compare(model, {"one": "constant(1)"}).forecast_errors.iloc[0].xs("one", level=1)
    assert list(errors[:3]) == pytest.approx([-0.5, np.sqrt(1.25), 0])
    assert np.isnan(errors["revision_slope"])


def test_errors_of_learners_are_those_along_the_very_paths_of_the_moments():
    sizes = {"paths": 3, "periods": 300, "burn_in": 20, "seed": 2}
    errors = hexp.simulate("nk", "sac", **sizes).errors["pi(+1)"].unstack().to_numpy()[:, 2:]
    found = hexp.compare("nk", "sac", **sizes).forecast_errors.loc["pi(+1)"].xs("sac", level=1)
    assert list(found[:2]) == pytest.approx([errors.mean(), np.sqrt((errors**2).mean())])


@pytest.fixture
def survey():
    values = np.random.default_rng(1).normal(size=(80, 4)).cumsum(axis=0)
    table = pd.DataFrame(values, columns=["gap", "cpi", "next", "after"])
    table.loc[:9, ["next", "after"]] = np.nan
    return table, {"y": "gap", "pi": "cpi", "pi(+1)": "next", "pi(+2)": "after"}


def test_the_data_s_moments_stand_beside_the_model_s(survey):
    table, observe = survey
    result = hexp.compare("nk", naive(), data=table, observe=observe)
    found, alone = result.moments, hexp.compare("nk", naive()).moments
    assert found["variance"]["naive"][:6].values == pytest.approx(alone["variance"]["naive"].values)
    assert found.loc["pi", ("mean", "data")] == pytest.approx(table["cpi"].mean())
    assert found.loc["[pi(+1)]", ("std", "data")] == pytest.approx(table["next"].std(ddof=0))
    assert result.correlation.loc[("data", "pi"), "y"] == pytest.approx(table.corr()["gap"]["cpi"])
    x, y = ((table[name] - table[name].mean()).to_numpy() for name in ("cpi", "gap"))
    assert result.autocorrelations.loc[("data", "pi"), 3] == pytest.approx(x[3:] @ x[:-3] / (x @ x))
    later = x[2:] @ y[:-2] / np.sqrt((x @ x) * (y @ y))
    assert result.cross_correlation.loc[("data", "pi"), 2] == pytest.approx(later)
    errors, revisions = (
        table["cpi"].shift(-1) - table["next"],
        table["next"] - table["after"].shift(),
    )
    surveyed = result.to_dict()["data"]["forecast_errors"]["pi(+1)"]
    assert surveyed["bias"] == pytest.approx(errors.mean())
    slope = np.polyfit(revisions[11:-1], errors[11:-1], 1)[0]
    assert surveyed["revision_slope"] == pytest.approx(slope)


@pytest.mark.long
def test_a_survey_s_standard_error_is_newey_and_west_s(survey):
    models, (table, observe) = pytest.importorskip("statsmodels.api"), survey
    errors, revisions = (
        table["cpi"].shift(-1) - table["next"],
        table["next"] - table["after"].shift(),
    )
    regression = models.OLS(errors[11:-1], models.add_constant(revisions[11:-1]))
    expected = regression.fit(cov_type="HAC", cov_kwds={"maxlags": 3}).bse.iloc[1]
    found = hexp.compare("nk", data=table, observe=observe).forecast_errors
    assert found.loc["pi(+1)", ("revision_slope_se", "data")] == pytest.approx(expected)


def test_data_are_filtered_as_the_model_is_unless_they_have_gaps(survey):
    table, _ = survey
    table.loc[40, "gap"], count = np.nan, len(table)
    result = hexp.compare("nk", data=table, observe={"y": "gap", "pi": "cpi"}, hp_filter=100)
    second = np.diff(np.eye(count), 2, axis=0)
    cycle = table["cpi"] - np.linalg.solve(np.eye(count) + 100 * second.T @ second, table["cpi"])
    assert result.moments.loc["pi", ("variance", "data")] == pytest.approx(cycle.var(ddof=0))
    assert np.isnan(result.moments.loc["y", ("variance", "data")])
    assert "cannot be filtered: y" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("option", "flag"),
    [("hp_filter=1600", "--hp-filter 1600"), ("bandpass_filter=[8 40]", "--band-pass 8:40")],
)
def test_a_file_s_filter_changes_no_number_and_its_note_offers_the_flag(cli, option, flag):
    Path("m.mod").write_text(f"{PLAIN} stoch_simul(order=1, {option});")
    plain = cli("compare", "m.mod", "--json").json
    assert f"give compare {flag}." in plain["notes"][0]
    assert plain["schemes"][0]["variance"]["u"] == pytest.approx(0.25 / 0.64)
    filtered = cli("compare", "m.mod", *flag.split(), "--json").json
    assert filtered["schemes"][0]["variance"]["u"] < 0.8 * 0.25 / 0.64


def test_the_findings_name_the_largest_change_a_new_sign_and_what_explodes():
    """Rational agents expect x to stay high, so z = x - 2 E x(+1) falls; naive ones do not."""
    model = hexp.Model.from_equations(
        ["x = 0.9*x(-1) + 1e-9*x(+1) + e", "z = x - 2*x(+1)", "w = -1.2*w(+1) + 0.01*e"],
        variables=["x", "z", "w"],
        shocks={"e": 1},
    )
    schemes = {"RE": "myopic({w: 0})", "slow": "by_variable(x=naive, w=constant)", "all": "naive"}
    volatility, _, signs, unstable = hexp.compare(model, schemes, paths=5).findings(["x", "z"])
    deviations = np.sqrt(np.array([0.8**2, 1 + 4 - 4 * 0.9]) / 0.19)
    assert (
        "under slow: the standard deviation of z goes from {:.3g} to {:.3g}".format(*deviations)
        in volatility
    )
    assert signs == "Under slow, 1 response changes sign: z to e on impact."
    assert unstable == "The economy is explosive under all."


def test_the_findings_say_what_is_too_noisy_and_claim_nothing_about_it():
    sentences = " ".join(hexp.compare("nk", ["rational", "sac"], paths=2).findings(["y"]))
    assert "Too noisy to tell under sac: y (few paths)." in sentences
    assert "changes most" not in sentences


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--hp-filter -1", "such as 1600"),
        ("--hp-filter nan", "such as 1600"),
        ("--band-pass 32:6", "shortest and the longest"),
        ("--band-pass six", "such as 6:32"),
        ("--band-pass 6:32 --hp-filter 1600", "either"),
        ("--horizons 0,4", "A horizon must be a whole number from 1"),
        ("--against infl", "no variable 'infl'"),
        ("--observe pi=cpi", "data must be given"),
        ("--hp-filter 1600 --simulate --periods 2", "at least 4 periods"),
    ],
)
def test_bad_flags_are_explained(cli, flags, words):
    done = cli("compare", "nk", *flags.split())
    assert (done.status, words in done.err) == (2, True), done.err


def test_a_mean_that_is_only_rounding_error_is_zero():
    model = hexp.load("sw")
    means = hexp.compare(model).moments["mean"]["rational"]
    assert (means[["y", "c", "pinf", "q"]] == 0).all()
    assert means["dy"] == pytest.approx(model.parameters["gamma_bar"])


def test_a_correlation_is_marked_if_either_of_its_variables_is_in_doubt():
    both = {"s": (np.array([[1, 0.5], [0.5, 1]]), np.zeros((2, 2)))}
    names, rows = ["x", "y"], {"x": 0, "y": 1}
    table = stacked("", names, rows, both, lambda scheme, name: "noisy" * (name == "x"), 1, names)
    assert [row.cells for row in table.rows] == [["1.0 ?", "0.5 ?"], ["0.5 ?", "1.0"]]
