"""The filter and smoother against one large normal distribution, statsmodels and plain NumPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import hexp

MODEL = """
var x u v; varexo e w; parameters a rho mu;
a = 0.6; rho = 0.7; mu = 2;
model; x = mu*(1 - a) + a*x(+1) + u + v; u = rho*u(-1) + e; v = 0.4*v(-1) + 0.2*u(-1) + w; end;
shocks; var e; stderr 0.5; var w; stderr 0.3; corr e, w = 0.4; end;
"""
PERIODS = 60


def table(*columns, seed=0):
    values = np.random.default_rng(seed).normal(size=(PERIODS, len(columns)))
    return pd.DataFrame(values, columns=list(columns))


def evaluate(model, data, scheme="rational", **options):
    return hexp.estimate(model, data, scheme, evaluate=True, **options)


def log_likelihood(*arguments, **options):
    return evaluate(*arguments, **options).fit["log_likelihood"].iloc[0]


def joint():
    """The covariance of (x, u, v, the forecast of x) over all periods, by hand."""
    step = np.array([[0.7, 0.0], [0.2, 0.4]])
    loading = np.linalg.solve(np.eye(2) - 0.6 * step.T, np.ones(2))
    rows = np.vstack([loading, np.eye(2), loading @ step])
    spread = linalg.solve_discrete_lyapunov(step, np.array([[0.25, 0.06], [0.06, 0.09]]))
    lags = [rows @ np.linalg.matrix_power(step, k) @ spread @ rows.T for k in range(PERIODS)]
    span = range(PERIODS)
    return np.block([[lags[t - s] if t >= s else lags[s - t].T for s in span] for t in span])


def with_gaps(kind):
    data = table("x", "u")
    if kind == "late start":
        data.loc[:19, "u"] = np.nan
    elif kind == "no overlap":
        data.loc[:29, "u"] = data.loc[30:, "x"] = np.nan
    elif kind == "empty rows":
        data.loc[[0, 7, 50, 51]] = np.nan
    elif kind == "scattered":
        data = data.mask(np.random.default_rng(1).random(data.shape) < 0.3)
    return data


@pytest.mark.parametrize("gaps", ["none", "late start", "no overlap", "empty rows", "scattered"])
@pytest.mark.parametrize("error", [0.0, 0.2])
def test_likelihood_and_smoother_are_those_of_the_joint_distribution(mod, gaps, error):
    data, covariance = with_gaps(gaps), joint()
    values = np.column_stack([data["x"] - 2, data["u"], np.full((PERIODS, 2), np.nan)]).ravel()
    seen = ~np.isnan(values)
    noise = np.diag(np.tile([error**2, 0, 0, 0], PERIODS)[seen])
    observed = covariance[np.ix_(seen, seen)] + noise
    result = evaluate(mod(MODEL), data, errors={"x": error})
    expected = stats.multivariate_normal(cov=observed).logpdf(values[seen])
    assert result.fit["log_likelihood"].iloc[0] == pytest.approx(expected, abs=1e-8)
    smoothed = (covariance[:, seen] @ np.linalg.solve(observed, values[seen])).reshape(-1, 4)
    found = result.smoothed()
    np.testing.assert_allclose(found[["x", "u", "v"]] - [2, 0, 0], smoothed[:, :3], atol=1e-9)
    np.testing.assert_allclose(found["e"][1:], smoothed[1:, 1] - 0.7 * smoothed[:-1, 1], atol=1e-9)


def test_measurement_errors_may_be_correlated(mod):
    data, seen = table("x", "u"), np.tile([True, True, False, False], PERIODS)
    observed = joint()[np.ix_(seen, seen)] + np.kron(np.eye(PERIODS), [[0.01, 0.01], [0.01, 0.04]])
    expected = stats.multivariate_normal(cov=observed).logpdf((data - [2, 0]).to_numpy().ravel())
    errors = "shocks; var x; stderr 0.1; var u = 0.04; corr x, u = 0.5; end;"
    assert log_likelihood(mod(MODEL + errors), data) == pytest.approx(expected, abs=1e-8)


def test_loglinear_observes_the_logarithm(mod):
    text = "var x; varexo e; model; log(x) = 1 + e; end; initval; x = 3; end; varobs x;"
    model = mod(text + "shocks; var e; stderr 0.5; end; estimation(loglinear);")
    expected = stats.norm(1, 0.5).logpdf(table("x")).sum()
    assert log_likelihood(model, np.exp(table("x"))) == pytest.approx(expected)


def test_without_varobs_columns_match_variables_in_any_case(mod):
    data = table("x", "u")
    assert log_likelihood(mod(MODEL), data.rename(columns={"u": "U"})) == log_likelihood(
        mod(MODEL), data
    )


def test_a_survey_is_an_observation_of_the_forecast(mod):
    data = table("x", "survey")
    seen = np.tile([True, False, False, True], PERIODS)
    observed = joint()[np.ix_(seen, seen)] + np.diag(np.tile([0, 0.01], PERIODS))
    expected = stats.multivariate_normal(cov=observed).logpdf((data - 2).to_numpy().ravel())
    observe = {"x": "x", "x(+1)": "survey"}
    found = log_likelihood(mod(MODEL), data, observe=observe, errors={"x(+1)": 0.1})
    assert found == pytest.approx(expected, abs=1e-8)


def test_forecasts_are_the_conditional_distribution(mod):
    data, covariance = table("x")[:50], joint()[::4, ::4]
    weights = np.linalg.solve(covariance[:50, :50], covariance[:50, 50:])
    mean = 2 + (data["x"] - 2) @ weights
    spread = np.sqrt(np.diag(covariance[50:, 50:] - covariance[50:, :50] @ weights))
    found = evaluate(mod(MODEL), data).forecasts(periods=10).xs("x", level="variable")
    np.testing.assert_allclose(found["mean"], mean, atol=1e-9)
    np.testing.assert_allclose(found["upper"], mean + stats.norm.ppf(0.95) * spread, atol=1e-6)


def test_a_presample_is_conditioned_on_and_the_file_s_options_yield_to_flags(mod):
    data = table("x")
    model = mod(MODEL + "varobs x; estimation(first_obs=3, nobs=40, presample=5, mode_compute=4);")
    plain = mod(MODEL)
    expected = log_likelihood(plain, data[2:42]) - log_likelihood(plain, data[2:7])
    assert log_likelihood(model, data) == pytest.approx(expected, abs=1e-9)
    assert any("ignored: mode_compute" in note for note in evaluate(model, data).notes)
    whole = log_likelihood(model, data, sample=(1, 60), presample=0)
    assert whole == pytest.approx(log_likelihood(plain, data), abs=1e-9)
    centred = log_likelihood(plain, data - data.mean() + 2)
    assert log_likelihood(plain, data, prefilter=True) == pytest.approx(centred, abs=1e-9)


def test_a_wide_start_is_a_first_variance_of_ten(one_equation):
    x = table("x")["x"].to_numpy()
    expected = stats.norm(0, 10**0.5).logpdf(x[0]) + stats.norm.logpdf(x[1:] - 1.1 * x[:-1]).sum()
    model = one_equation("x = 0.5*x(+1) + 0.6*x(-1) + e")
    assert log_likelihood(model, {"x": x}, "naive", lik_init=2) == pytest.approx(expected)
    with pytest.raises(hexp.SolutionError, match="explosive at the start"):
        evaluate(model, {"x": x}, "naive")


def test_unit_roots_start_exactly_diffuse_as_in_statsmodels():
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    y = table("y")["y"].cumsum().cumsum().mask(np.isin(np.arange(PERIODS), [1, 20]))
    trend = UnobservedComponents(y, "lltrend", use_exact_diffuse=True)
    trend.ssm.tolerance = 0  # Or it stops updating its gain too early.
    theirs = trend.smooth([0.25, 0.09, 0.04])
    model = hexp.Model.from_equations(
        ["y = y(-1) + g(-1) + e", "g = g(-1) + w"],
        variables=["y", "g"],
        shocks={"e": 0.3, "w": 0.2},
    )
    result = evaluate(model, y, errors={"y": 0.5})
    assert result.fit["log_likelihood"].iloc[0] == pytest.approx(theirs.llf_obs.sum(), abs=1e-8)
    np.testing.assert_allclose(result.smoothed()[["y", "g"]], theirs.smoothed_state.T, atol=1e-8)


def test_beliefs_learn_from_the_filtered_state(one_equation):
    """x is seen with error, so agents' sample moments are those of its filtered values."""
    data, expected = table("x")["x"].to_numpy(), 0.0
    filtered, variance, mean, beta = [0.0], 0.0, 0.0, 0.0
    for value in data:
        prediction = 0.5 * (mean + beta**2 * (filtered[-1] - mean))
        variance = (0.5 * beta**2) ** 2 * variance + 1
        expected += stats.norm(prediction, np.sqrt(variance + 0.16)).logpdf(value)
        filtered.append(prediction + variance / (variance + 0.16) * (value - prediction))
        variance *= 0.16 / (variance + 0.16)
        gaps = filtered - (mean := np.mean(filtered))
        beta = gaps[1:] @ gaps[:-1] / (gaps @ gaps)
    result = evaluate(one_equation("x = 0.5*x(+1) + e"), {"x": data}, "sac", errors={"x": 0.4})
    assert result.fit["log_likelihood"].iloc[0] == pytest.approx(expected, abs=1e-9)
    np.testing.assert_allclose(result.filtered()["x"], filtered[1:], atol=1e-10)
    assert result.filtered()["belief x: beta"].iloc[-1] == pytest.approx(beta)


@pytest.mark.parametrize("scheme", ["sac(0.1, observes=all)", "least_squares(0.1, [x(-1)])"])
def test_the_smoother_finds_the_shocks_of_a_simulation_under_learning(one_equation, scheme):
    model = one_equation("x = 0.5*x(+1) + e")
    paths = hexp.simulate(model, scheme, periods=40, seed=3).data
    found = evaluate(model, paths[["x"]], scheme).smoothed()
    np.testing.assert_allclose(found["e"], paths["e"], atol=1e-9)


@pytest.mark.parametrize("name", ["rbc", "nk-estimation", "cobweb", "nk-massaro"])
def test_compiled_derivatives_and_solutions_equal_the_model_s_own(name):
    from hexp.estimation.observed.file_options import FileOptions
    from hexp.estimation.posterior import Posterior
    from hexp.estimation.sample import sample_of
    from hexp.estimation.unknowns import Unknowns

    model, rng = hexp.load(name), np.random.default_rng(0)
    seen, scheme = model.variables[0], hexp.parse_scheme("rational")
    observe = dict.fromkeys(model.observed) | {seen: seen}
    data = 0.01 * table(seen) + model.steady_state[seen]
    flags = dict.fromkeys(["sample", "presample", "prefilter", "lik_init", "sheet"])
    sample = sample_of(model, data, observe, FileOptions(model), **flags)
    priors = {x: f"normal({v}, 1)" for x, v in model.parameters.items()}
    unknowns = Unknowns(sample, priors, {}, False, [scheme])
    posterior = Posterior(sample, unknowns.model, unknowns.of_model, scheme)
    posterior = posterior.under(scheme, posterior.start)
    for _ in range(4):
        theta = posterior.start * rng.uniform(0.99, 1.0, len(priors))
        moved = model.with_parameters(dict(zip(priors, theta, strict=True)))
        expected = log_likelihood(moved, data, observe=observe, priors=dict.fromkeys(priors))
        assert posterior.likelihood()(theta).sum() == pytest.approx(expected, rel=1e-8)
        assert posterior.likelihood().models.taped == (name != "nk-massaro")


class Undeclared(type(hexp.parse_scheme("sac"))):
    linear = False


@pytest.mark.parametrize(
    ("columns", "scheme", "message"),
    [
        (["x", "u", "v"], "rational", "Stochastic singularity: 3 series .* 2 shocks"),
        (["x"], Undeclared(), "no likelihood: it does not declare its forecasts linear"),
    ],
)
def test_what_has_no_likelihood_says_why(mod, columns, scheme, message):
    with pytest.raises(hexp.HexpError, match=message):
        evaluate(mod(MODEL), table(*columns), scheme)


def test_a_series_that_the_others_determine_is_named(mod):
    with pytest.raises(hexp.SolutionError, match=r"singularity: in period 2, .* u\(-1\) exactly"):
        evaluate(mod(MODEL), table("u", "lag"), observe={"u": "u", "u(-1)": "lag"})
