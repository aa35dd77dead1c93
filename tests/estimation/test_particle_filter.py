import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import hexp

pytestmark = pytest.mark.long

FEEDBACK = 0.5


@pytest.fixture
def model(one_equation):
    return one_equation("x = a*x(+1) + e", a=FEEDBACK)


def entry(model, data, scheme, **options):
    (found,) = hexp.estimate(model, data, scheme, jobs=1, **options).to_dict()["schemes"]
    return found


@pytest.mark.parametrize("lik_init", [1, 2])
@pytest.mark.parametrize("root", [0.7, 1])
def test_without_news_it_is_the_kalman_filter(mod, root, lik_init):
    """With a state that the data do not reveal, a gap in them, and a measurement error."""
    model = mod(
        f"var x u; varexo e w; model; x = 0.5*x(+1) + u + w; u = {root}*u(-1) + e; end;"
        "shocks; var e; stderr 1; var w; stderr 0.5; end;"
    )
    data = {"x": np.random.default_rng(0).normal(size=30)}
    data["x"][7] = np.nan
    options = {"errors": {"x": 0.3}, "lik_init": lik_init, "presample": 1, "particles": 20}
    kalman = entry(model, data, "rational", **options)["log_likelihood"]
    gaps = [
        abs(entry(model, data, f"social(10, news={news})", **options)["log_likelihood"] - kalman)
        for news in (1e-1, 1e-4, 1e-11)
    ]
    assert gaps[0] > 1e-2 > gaps[1] > 1e-8 > gaps[2]


def brute_force(x, agents, mutation, news, memory, count):
    """The log-likelihood and mean belief of each of many histories of luck, from the paper's steps.

    With no state, x = R phi + e, and an agent with the belief m forecasts (1 + R) m.
    """
    rng, effect = np.random.default_rng(0), FEEDBACK / (1 - FEEDBACK)
    beliefs, total = np.zeros((count, agents)), np.zeros(count)
    for t, value in enumerate(x):
        total += stats.norm.logpdf(value, effect * beliefs.mean(axis=1))
        beliefs += news * rng.normal(size=beliefs.shape) * (rng.random(beliefs.shape) < mutation)
        beliefs = rng.permuted(beliefs, axis=1)
        loss = sum(memory ** (t - s) * (x[s] - (1 + effect) * beliefs) ** 2 for s in range(t + 1))
        winners = np.where(loss[:, ::2] < loss[:, 1::2], beliefs[:, ::2], beliefs[:, 1::2])
        beliefs = np.repeat(winners, 2, axis=1)
    return total, beliefs.mean(axis=1)


def test_it_agrees_with_brute_force_on_a_short_sample(model):
    x = np.array([1.0, 2.0, 1.5, 2.0, 0.5, -0.5, 1.0, 2.0])
    totals, beliefs = brute_force(x, 4, 0.5, 1.5, 0.8, 400_000)
    exact, weights = logsumexp(totals) - np.log(len(totals)), np.exp(totals - logsumexp(totals))
    doubt = np.sqrt(weights @ weights)
    result = hexp.estimate(model, {"x": x}, "social(4, 0.5, 1.5, 0.8)", particles=5000)
    (found,) = result.to_dict()["schemes"]
    assert (
        abs(found["log_likelihood"] - exact) < 4 * np.hypot(found["log_likelihood_se"], doubt) < 0.1
    )
    assert abs(exact - stats.norm.logpdf(x).sum()) > 1
    assert result.filtered().iloc[-1, -2] == pytest.approx(weights @ beliefs, abs=0.05)
    np.testing.assert_allclose(result.smoothed()["x"], x, atol=1e-9)


def test_its_error_is_that_seen_across_seeds_and_a_large_one_is_flagged(model):
    data = hexp.simulate(model, "social(10, news=1)", periods=40, seed=1).variables
    found = [entry(model, data, "social(10, news=1)", particles=100, seed=k) for k in range(16)]
    spread = np.std([each["log_likelihood"] for each in found], ddof=1)
    assert 0.6 < spread / np.mean([each["log_likelihood_se"] for each in found]) < 1.6
    again = entry(model, data, "social(10, news=1)", particles=100, seed=0)
    assert again["log_likelihood"] == found[0]["log_likelihood"]
    assert not any("Warning" in note for note in again["notes"])
    notes = entry(model, 4 * data, "social(10, news=1)", particles=3)["notes"]
    assert any("cannot be trusted" in note for note in notes)


@pytest.mark.parametrize("news", [1, 3])
def test_it_recovers_the_size_of_news(model, news):
    data = hexp.simulate(model, f"social(4, 1, news={news})", periods=300, seed=0).variables
    options = {"priors": {"news": "gamma(2, 1.4)"}, "draws": 0, "starts": 1, "particles": 100}
    found = entry(model, data, "social(4, 1, news=1.8)", **options)
    assert abs(found["mode"]["news"] - news) < 3 * found["standard_error"]["news"] < 0.75 * news
