from collections import Counter

import numpy as np
import pytest
from scipy import stats

import hexp
from hexp.kernel.compiled.protocol import Information
from hexp.kernel.run.assembly import Assembly
from hexp.schemes import social
from hexp_social.population import mutate, pair_up, remember, score, tournament

NK = hexp.load("nk").with_parameters(omega=0)


@pytest.fixture(autouse=True)
def _integers_may_wrap():
    with np.errstate(over="ignore"):
        yield


def population(scheme):
    return Assembly(NK.linearize(), scheme).start().beliefs


def test_recursive_fitness_equals_the_discounted_sum():
    agents, rng = population(social(5)), np.random.default_rng(0)
    p, q, _, loading, *_ = social().matrices(NK)
    z, shocks = np.vstack([np.zeros(6), rng.normal(size=(9, 6))]), rng.normal(size=(10, 2))
    for t in range(1, 10):
        remember(agents, Information(t, z[t - 1], shocks[t], z[t], np.zeros(2)))
    agents.beliefs[:] = rng.normal(size=(2, 5))
    score(agents)
    b = [np.zeros(6), *(p @ (p @ z[t - 1] + q @ shocks[t]) for t in range(1, 9))]
    errors = [(z[t] - b[t - 1])[:2, None] - loading @ agents.beliefs for t in range(1, 10)]
    fitness = -sum(0.8**age * error**2 for age, error in enumerate(errors[::-1]))
    assert np.diff(agents.fitness) == pytest.approx(np.diff(fitness))


def test_news_reaches_each_belief_independently_with_its_chance_and_size():
    agents, rng, rounds = population(social(3, 0.3, 2.0)), np.random.default_rng(0), []
    for _ in range(4000):
        agents.beliefs[:] = 0
        mutate(agents, rng)
        rounds.append(agents.beliefs.flatten())
    news = np.array(rounds)
    counts = np.bincount((news != 0) @ 2 ** np.arange(6), minlength=64)
    chances = [0.3 ** n.bit_count() * 0.7 ** (6 - n.bit_count()) for n in range(64)]
    assert stats.chisquare(counts, 4000 * np.array(chances)).pvalue > 0.01
    assert stats.kstest(news[news != 0] / 2, "norm").pvalue > 0.01


@pytest.mark.parametrize("size", [5, 6])
def test_every_pairing_is_equally_likely(size):
    agents, rng, seen = population(social(size)), np.random.default_rng(0), Counter()
    for _ in range(3000):
        agents.order[:] = range(size)
        pair_up(agents, rng)
        seen[frozenset(map(frozenset, agents.order[: size // 2 * 2].reshape(-1, 2)))] += 1
    assert len(seen) == 15
    assert stats.chisquare(list(seen.values())).pvalue > 0.01


@pytest.mark.parametrize("size", [7, 8])
def test_the_mean_and_disagreement_are_those_of_the_population(size):
    agents, rng = population(social(size)), np.random.default_rng(0)
    agents.beliefs[:], agents.fitness[:] = rng.normal(size=(2, 2, size))
    tournament(agents)
    assert agents.mean == pytest.approx(agents.beliefs.mean(axis=1))
    assert agents.disagreement == pytest.approx(agents.beliefs.std(axis=1))


@pytest.mark.parametrize("variables", [None, ["pi"]])
def test_the_economy_follows_p_q_and_r(variables):
    scheme = social(10, news=0.3, variables=variables)
    p, q, r, *_ = scheme.matrices(NK)
    run = hexp.simulate(NK, scheme, periods=30)
    z, phi = run.variables.to_numpy(), run.beliefs.to_numpy()
    expected = z[:-1] @ p.T + run.shocks.to_numpy()[1:] @ q.T + phi[:-1] @ r.T
    assert z[1:] == pytest.approx(expected, abs=1e-10)
    assert np.abs(phi).max() > 0.01


def test_a_belief_about_one_variable_acts_as_a_bias_in_its_rational_forecast():
    biased = hexp.Model.from_equations(
        ["y = y(+1) - (1.5*pi + 0.125*y - pi(+1) - 1) + e", "pi = 0.05*y + 0.99*(pi(+1) + 1)"],
        variables=["y", "pi"],
        shocks={"e": 1},
    )
    r = social(variables=["pi"]).matrices(hexp.load("nk")).R
    assert r[:2, 0].tolist() == pytest.approx(list(biased.steady_state.values()))


@pytest.mark.parametrize("name", ["rbc", "cobweb"])
def test_without_news_the_economy_is_rational(name):
    run = hexp.simulate(name, {"re": "rational", "sl": social(4, news=0)}).variables
    assert run.loc["sl"].to_numpy() == pytest.approx(run.loc["re"].to_numpy())


def test_default_news_scales_with_the_model():
    small = NK.with_parameters(eps_g=0.01 * 0.1**0.5, eps_u=0.01 * 0.05**0.5)
    news = [Assembly(m.linearize(), social()).start().beliefs.news for m in (NK, small)]
    assert news[0] == pytest.approx(100 * news[1])
