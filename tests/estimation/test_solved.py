"""Solved beliefs, in a Phillips curve whose equilibria and likelihood have closed forms.

With AR(1) forecasts it is x = a x(-1) + gamma u + v, for a = DELTA beta^2. At gamma = 0.075 there
are three equilibria. As gamma rises the lowest meets the middle one, and both end.
"""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, optimize, signal, stats

import hexp
from hexp.estimation import equilibrium
from hexp.estimation.equilibria.solved import rest_at

DELTA, RHO, NOISE = 0.99, 0.9, 0.1**0.5
MODEL = hexp.Model.from_equations(
    [f"x = {DELTA}*x(+1) + gamma*u + v", f"u = {RHO}*u(-1) + e"],
    variables=["x", "u"],
    shocks={"e": 1.0, "v": NOISE},
    parameters={"gamma": 0.075},
)
PRIOR = {"gamma": "normal(0.075, 0.02, upper=0.09)"}


def autocovariance(beta, gamma, lag):
    a = DELTA * beta**2
    of_u = (RHO ** (lag + 1) / (1 - RHO**2) - a ** (lag + 1) / (1 - a**2)) / (RHO - a)
    return gamma**2 * of_u / (1 - a * RHO) + NOISE**2 * a**lag / (1 - a**2)


def gap(beta, gamma):
    return autocovariance(beta, gamma, 1) / autocovariance(beta, gamma, 0) - beta


def gamma_of(beta):
    """Every beta is an equilibrium at one gamma, so the branches are one curve."""
    return optimize.brentq(lambda gamma: gap(beta, gamma), 1e-4, 1.0, xtol=1e-15)


FOLD = optimize.minimize_scalar(lambda b: -gamma_of(b), bounds=(0.3, 0.7), options={"xatol": 1e-9})


def lowest(gamma):
    return optimize.brentq(gap, 0.0, FOLD.x, args=(gamma,), xtol=1e-15)


def log_posterior(x, beta, gamma):
    covariance = linalg.toeplitz(autocovariance(beta, gamma, np.arange(len(x))))
    likelihood = stats.multivariate_normal.logpdf(x, cov=covariance)
    return likelihood + stats.norm.logpdf(gamma, 0.075, 0.02)


def sample(beta, gamma):
    e, v = np.random.default_rng(3).normal(size=(2, 160))
    u = signal.lfilter([1], [1, -RHO], e)
    return signal.lfilter([1], [1, -DELTA * beta**2], gamma * u + NOISE * v)[100:]


def estimated(x, scheme="ble", model=MODEL, **options):
    options = {"priors": PRIOR, "draws": 0, "starts": 1, "beliefs": "solved"} | options
    return hexp.estimate(model, pd.DataFrame({"x": x}), scheme, **options)


def entry(*arguments, **options):
    return estimated(*arguments, **options).to_dict()["schemes"][0]


def anchored(x, beta):
    (fit,) = estimated(x, evaluate=True)._fits.values()
    return equilibrium.at_beliefs(fit.posterior, np.array([0.0, beta]))


def test_the_density_follows_the_lowest_branch_to_its_end_and_no_further():
    x, end = sample(0.3, 0.075), -FOLD.fun
    posterior = anchored(x, lowest(0.075))
    for gamma in (0.02, 0.06, 0.08, end - 1e-4, end - 1e-7):
        expected = log_posterior(x, lowest(gamma), gamma)
        assert posterior(np.array([gamma])) == pytest.approx(expected, abs=1e-6)
    assert posterior.many(np.array([[end + 1e-6], [end + 1e-3], [0.09]])).max() == -np.inf


def test_an_anchor_on_the_highest_branch_stays_on_it():
    posterior = anchored(sample(0.3, 0.075), 0.9961)
    for gamma in (0.05, 0.075, 0.12):
        highest = optimize.brentq(gap, 0.97, 0.99999, args=(gamma,))
        assert rest_at(posterior, np.array([gamma])).beliefs[1] == pytest.approx(highest, abs=1e-9)


def test_the_density_depends_on_no_earlier_call_thread_or_process():
    posterior = anchored(sample(0.3, 0.075), lowest(0.075))
    points = np.random.default_rng(0).uniform(0.06, 0.09, (12, 1))
    first = [posterior(point) for point in points]
    assert 0 < np.isfinite(first).sum() < len(points)
    assert [posterior(point) for point in points[::-1]][::-1] == first
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(posterior, points)) == first
    elsewhere = posterior.under(pickle.loads(pickle.dumps(posterior.scheme)), None)
    assert elsewhere.many(points) == pytest.approx(first, abs=1e-11)


@pytest.mark.long
def test_a_mode_inside_the_branch_is_that_of_the_closed_form():
    x = sample(0.1, 0.04)
    best = optimize.minimize_scalar(
        lambda g: -log_posterior(x, lowest(g), g), bounds=(0.02, 0.08), options={"xatol": 1e-9}
    )
    found = entry(x)
    assert found["mode"]["gamma"] == pytest.approx(best.x, abs=1e-5)
    assert found["beliefs"]["beta"]["x"] == pytest.approx(lowest(best.x), abs=1e-4)
    assert found["e_stable"]


@pytest.mark.long
def test_a_mode_at_the_fold_is_reached_and_its_laplace_value_is_near_the_integral():
    x, end = sample(0.8, 0.09), -FOLD.fun
    top, found = log_posterior(x, FOLD.x, end), entry(x)
    assert top - 0.03 < found["log_posterior"] <= top
    assert "only just E-stable" in " ".join(found["notes"])
    mass, _ = integrate.quad(
        lambda s: 2 * s * np.exp(log_posterior(x, lowest(end - s**2), end - s**2) - top), 0, 0.25
    )
    # Laplace's method misses the integral of s exp(-s) by 0.08.
    assert found["laplace"] == pytest.approx(top + np.log(mass), abs=0.15)


@pytest.mark.long
def test_the_draws_have_the_mean_of_the_closed_form_and_resume(tmp_path):
    x, grid = sample(0.8, 0.09), -FOLD.fun - np.linspace(0.0005, 0.2, 200) ** 2
    density = np.exp([log_posterior(x, lowest(g), g) for g in grid] - log_posterior(x, 0.5, 0.08))
    mean = np.trapezoid(grid * density, grid) / np.trapezoid(density, grid)
    options = {"draws": 400, "chains": 1, "checkpoint": tmp_path / "work.npz"}
    found = entry(x, **options)["posterior"]["gamma"]
    assert found["mean"] == pytest.approx(mean, abs=4 * found["std"] / found["ess"] ** 0.5)
    assert entry(x, **options)["posterior"]["gamma"] == found


def test_other_schemes_are_estimated_as_before():
    x = sample(0.3, 0.075)
    assert entry(x, "naive", evaluate=True) == entry(x, "naive", evaluate=True, beliefs="held")


@pytest.mark.long
def test_held_beliefs_that_end_lower_than_they_began_point_to_solved_ones():
    x = sample(0.6, 0.05)
    solved = entry(x)
    priors = {"gamma": f"normal(0.075, 0.02, start={solved['mode']['gamma']}, upper=0.09)"}
    held = entry(x, beliefs="held", priors=priors)
    loss = solved["log_posterior"] - held["log_posterior"]
    assert f"ended {loss:.3g} lower" in " ".join(held["notes"])
    assert "--beliefs solved" in " ".join(held["notes"])
