import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hexp
from hexp.schemes import genetic
from hexp_genetic.fitness import PastSums, remember, squared_errors
from hexp_genetic.variation import Coding, cross, mutate

SEEDS = st.integers(0, 10_000)
BINARY = Coding(5, np.zeros(3), np.zeros(3), np.ones(3))


@given(SEEDS)
def test_recursive_fitness_equals_the_discounted_sum(seed):
    rng, out = np.random.default_rng(seed), np.zeros(2)
    x, y, rule = rng.normal(size=(9, 3)), rng.normal(size=(9, 2)), rng.normal(size=(2, 3))
    history = PastSums(np.zeros((3, 3)), np.zeros((2, 3)), np.zeros(2), 0.7)
    for pair in zip(x, y, strict=True):
        remember(history, *pair)
    squared_errors(history, rule.ravel(), out)
    assert out == pytest.approx(0.7 ** np.arange(8, -1, -1) @ (y - x @ rule.T) ** 2)


def bits(rule):
    return "".join(f"{int(gene):05b}" for gene in rule)


@given(SEEDS)
def test_binary_crossover_swaps_the_strings_after_one_cut(seed):
    first, second = np.zeros(3), np.full(3, 31.0)
    cross(BINARY, first, second, np.random.default_rng(seed))
    cut = bits(first).count("0")
    assert 0 < cut < 15
    assert (bits(first), bits(second)) == (
        "0" * cut + "1" * (15 - cut),
        "1" * cut + "0" * (15 - cut),
    )


def test_every_bit_flips_with_the_given_chance():
    rng, rules = np.random.default_rng(0), np.zeros((5000, 3))
    for rule in rules:
        mutate(BINARY, rule, 0.2, 1.0, rng)
    flipped = np.array([list(map(int, bits(rule))) for rule in rules])
    assert flipped.mean(axis=0) == pytest.approx(np.full(15, 0.2), abs=4 * 0.4 / 5000**0.5)


@pytest.mark.parametrize(
    ("phi_pi", "phi_y"), [(2, 0.2), (1.5, 0.5), (0.5, 0.5), (0.5, 0.2), (0.2, 0.2)]
)
def test_slopes_reach_the_minimal_state_solution_with_or_without_the_taylor_principle(
    phi_pi, phi_y
):
    """As in Arifovic, Bullard and Kostyshyna, mutations are as large as the slopes."""
    model = hexp.Model.from_equations(
        [
            f"y = y(+1) - ({phi_pi}*pi + {phi_y}*y - pi(+1) - r)/0.157",
            "pi = 0.024*y + 0.99*pi(+1)",
            "r = 0.35*r(-1) + e",
        ],
        variables=["y", "pi", "r"],
        shocks={"e": 3.72},
    )
    slopes = np.linalg.solve(
        [[0.65 * 0.157 + phi_y, phi_pi - 0.35], [-0.024, 1 - 0.99 * 0.35]], [1, 0]
    )
    scheme = genetic(size={"r": slopes.max(), "constant": slopes.max() / 2})
    beliefs = hexp.simulate(model, scheme, paths=100, periods=100, burn_in=900).beliefs
    assert np.abs(beliefs[["y: r", "pi: r"]].groupby("path").mean() - slopes).max(axis=None) < 0.2


def test_rules_that_start_at_zero_find_the_solution_too(one_equation):
    scheme = genetic(initial="zero", history=0, memory=0.95)
    beliefs = hexp.simulate(
        one_equation("x = 0.9*x(+1) + u", rho=0.5), scheme, periods=1000
    ).beliefs
    assert beliefs.loc[1000, "x: u"] == pytest.approx(1 / 0.55, abs=0.01)


@pytest.mark.parametrize(("intercept", "slope"), [(2.184, 0.0152), (2.296, 0.0168)])
@pytest.mark.parametrize("election", [True, False])
def test_only_election_settles_arifovic_s_cobweb_whether_it_is_stable_or_not(
    intercept, slope, election
):
    """A firm's quantity from 0 to 3.5 is a price forecast from 0 to 1.68."""
    model = hexp.load("cobweb").with_parameters(mu=intercept, alpha=-slope / 0.016, delta=0, eta=0)
    scheme = genetic(
        crossover=0.6,
        mutation=0.033,
        coding="binary",
        selection="roulette",
        election=election,
        memory=0,
        history=0,
        initial={"p": 0.84},
        bound=0.84,
        spread=0.48,
    )
    prices = hexp.simulate(model, scheme, paths=20, periods=100, burn_in=400).variables["p"]
    assert abs(prices - 1.12).max() < 1e-8 if election else prices.std() > 0.02
