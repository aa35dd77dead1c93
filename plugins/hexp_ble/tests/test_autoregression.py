"""Against batch regressions, a textbook Kalman filter, and the behavioral equilibrium."""

import numpy as np
import pytest

import hexp
from hexp.schemes import autoregression, sac
from hexp.testing import conformance

test_conformance = conformance(autoregression(2, 0.05), compiled=False)
test_compiled = pytest.mark.long(
    conformance(
        autoregression(3, 0.02, algorithm="kalman", training=9, observes="all"),
        autoregression(1, initial="equilibrium"),
    )
)

pytestmark = pytest.mark.usefixtures("interpreted")

PERIODS, RHO = 40, 0.6
NAMES = ["x: constant", "x: x(-1)", "x: x(-2)"]
# Under rational expectations x = u / (1 - 0.5 RHO), an AR(1).
VARIANCE = 1 / (1 - RHO**2) / (1 - 0.5 * RHO) ** 2
FIRST = np.array([0, RHO, 0])
MOMENTS = np.array([[1, 0, 0], [0, VARIANCE, RHO * VARIANCE], [0, RHO * VARIANCE, VARIANCE]])


@pytest.fixture
def interpreted(request):
    if "test_compiled" not in request.node.name:
        request.getfixturevalue("uncompiled")


@pytest.fixture
def model(one_equation):
    return one_equation("x = 0.5*x(+1) + u", rho=RHO)


def learned(model, **options):
    """The outcomes, their regressors, and the beliefs after each period."""
    run = hexp.simulate(model, autoregression(2, projection=False, **options), periods=PERIODS)
    x = np.concatenate([[0, 0], run.variables["x"]])
    regressors = np.column_stack([np.ones(PERIODS), x[1:-1], x[:-2]])
    return x[2:], regressors, run.beliefs[NAMES].to_numpy(), run


def weighted_fit(y, x, weights, prior, first):
    return np.linalg.solve(x.T * weights @ x + prior, x.T * weights @ y + prior @ first)


def test_a_constant_gain_is_least_squares_with_geometric_weights(model):
    y, x, beliefs, _ = learned(model, gain=0.05)
    weights = 0.05 * 0.95 ** np.arange(PERIODS)[::-1]
    assert beliefs[-1] == pytest.approx(weighted_fit(y, x, weights, 0.95**PERIODS * MOMENTS, FIRST))


@pytest.mark.parametrize("algorithm", ["recursive", "kalman"])
def test_without_a_gain_it_is_ordinary_least_squares_after_some_experience(model, algorithm):
    y, x, beliefs, _ = learned(model, experience=7, algorithm=algorithm)
    assert beliefs[-1] == pytest.approx(weighted_fit(y, x, 1.0, 7 * MOMENTS, FIRST))


def test_kalman_beliefs_are_the_conditional_mean_of_coefficients_that_drift_and_revert(model):
    gain, keep = 0.1, 0.9
    y, x, beliefs, _ = learned(model, gain=gain, algorithm="kalman", reversion=1 - keep)
    # The coefficients of periods s and t have the covariance shared[s, t] times MOMENTS^-1.
    t = np.arange(1, PERIODS + 2)
    variance = gain * keep ** (2 * t) + gain**2 * (1 - keep ** (2 * t)) / (1 - keep**2)
    shared = keep ** np.abs(t - t[:, None]) * variance[np.minimum(t, t[:, None]) - 1]
    inverse = np.linalg.inv(MOMENTS)
    of_data = shared[:-1, :-1] * (x @ inverse @ x.T) + np.eye(PERIODS)
    news = np.linalg.solve(of_data, y - x @ FIRST)
    assert beliefs[-1] == pytest.approx(FIRST + inverse @ x.T @ (shared[-1, :-1] * news))


def test_a_training_sample_holds_beliefs_and_then_replaces_them_by_its_own_fit(model):
    y, x, beliefs, _ = learned(model, gain=0.05, training=20)
    trained = np.linalg.lstsq(x[:20], y[:20])[0]
    assert beliefs[:19] == pytest.approx(np.tile(FIRST, (19, 1)), abs=1e-9)
    assert beliefs[19] == pytest.approx(trained, abs=1e-5)
    weights, prior = 0.05 * 0.95 ** np.arange(20)[::-1], 0.95**20 * x[:20].T @ x[:20] / 20
    expected = weighted_fit(y[20:], x[20:], weights, prior, trained)
    assert beliefs[-1] == pytest.approx(expected, abs=1e-5)


def test_without_an_intercept_only_the_slopes_are_fitted(model):
    y, x, beliefs, _ = learned(model, experience=7, intercept=False)
    slopes = weighted_fit(y, x[:, 1:], 1.0, 7 * MOMENTS[1:, 1:], FIRST[1:])
    assert beliefs[-1] == pytest.approx([0, *slopes])


def test_the_forecast_iterates_the_autoregression_twice(model):
    y, x, beliefs, run = learned(model, gain=0.05)
    today = (beliefs[:-1] * x[1:]).sum(axis=1)
    ahead = (beliefs[:-1] * np.column_stack([x[1:, 0], today, x[1:, 1]])).sum(axis=1)
    assert y[1:] == pytest.approx(0.5 * ahead + run.variables["u"].to_numpy()[1:])


@pytest.mark.parametrize(
    ("scheme", "name"),
    [
        (autoregression(1, 1e-12, initial="equilibrium"), "{0}: {0}(-1)"),
        (sac(1e-12, initial="equilibrium"), "{0}: beta"),
    ],
)
def test_with_one_lag_the_equilibrium_is_the_published_behavioral_one(scheme, name):
    first = hexp.simulate("nk-ble", scheme, periods=1).beliefs.iloc[0]
    assert [first[name.format(x)] for x in ("y", "pi")] == pytest.approx([0.9, 0.9592], abs=2e-4)


def test_sac_can_start_at_the_rational_autocorrelation(model):
    run = hexp.simulate(model, sac(1e-12, initial="rational"), periods=1)
    assert run.beliefs["x: beta"].iloc[0] == pytest.approx(RHO)


def test_the_equilibrium_with_two_lags_solves_the_yule_walker_equations_of_its_economy(model):
    (found,) = hexp.stability(model, autoregression(2)).equilibria["autoregression"]
    _, b1, b2 = (found.beliefs[name] for name in NAMES)
    lag = np.exp(-2j * np.pi * np.arange(4096) / 4096)
    actual = (1 - 0.5 * (b1**2 + b2) * lag - 0.5 * b1 * b2 * lag**2) * (1 - RHO * lag)
    g0, g1, g2 = np.fft.ifft(1 / np.abs(actual) ** 2).real[:3]
    assert [b1, b2] == pytest.approx(np.linalg.solve([[g0, g1], [g1, g0]], [g1, g2]))
    assert found.e_stable
    assert abs(b2) > 0.05


def test_explosive_revisions_are_refused_and_counted(model):
    run = hexp.simulate(model, autoregression(2, 0.6), periods=80)
    roots = [np.abs(np.roots([1, -b1, -b2])).max() for _, b1, b2 in run.beliefs[NAMES].to_numpy()]
    assert max(roots) < 1
    assert "projection facility" in str(run)


def test_at_a_tiny_gain_the_likelihood_is_that_of_the_first_beliefs(one_equation):
    model, scheme = one_equation("x = 0.5*x(+1) + 0.3*x(-1) + e"), autoregression(2, 0.05)
    run = hexp.simulate(model, scheme, periods=PERIODS)
    data = run.variables[["x"]]
    found = hexp.estimate(model, data, autoregression(2, 1e-10), evaluate=True, presample=2)
    x, root = data["x"].to_numpy(), 1 - np.sqrt(0.4)
    errors = x[2:] - (0.5 * root**2 + 0.3) * x[1:-1]
    expected = -0.5 * (errors**2 + np.log(2 * np.pi)).sum()
    assert found.fit["log_likelihood"].iloc[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("autoregression(0)", "'lags' must be a whole number from 1 to 12"),
        ("autoregression(2, training=3)", "at least 6"),
        ("autoregression(1, initial={x: [0.5, 0.1]})", "more slopes than"),
        ("autoregression(initial={z: 0.5})", "'z', which is not one of: x"),
        ("autoregression(initial=training)", '"rational", "equilibrium", "zero"'),
        ("sac(initial=zero)", '"rational" or "equilibrium"'),
    ],
)
def test_wrong_options_are_named(model, text, message):
    with pytest.raises(hexp.SchemeError, match=message):
        hexp.simulate(model, text, periods=1)
