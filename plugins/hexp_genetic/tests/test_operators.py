"""Single steps of the genetic algorithm, against the distributions that define them."""

import numpy as np
import pytest
from scipy import stats

from hexp.kernel.compiled.protocol import Information
from hexp.kernel.run.assembly import Assembly
from hexp.schemes import genetic
from hexp_genetic.evolution import roulette
from hexp_genetic.variation import Coding, mutate

pytestmark = pytest.mark.usefixtures("uncompiled")


@pytest.fixture
def pool(one_equation):
    """Four rules, each with a constant and a slope on u."""
    model = one_equation("x = 0.5*x(+1) + u", rho=0.5)
    return Assembly(model.linearize(), genetic(4)).start().beliefs


def test_a_real_mutation_is_normal_with_the_scale_times_its_gene_s_size():
    rng, rules, sizes = np.random.default_rng(0), np.zeros((1000, 2)), np.array([1.0, 5.0])
    for rule in rules:
        mutate(Coding(0, sizes, np.zeros(2), np.zeros(2)), rule, 1.0, 0.4, rng)
    assert stats.kstest((rules / (0.4 * sizes)).ravel(), "norm").pvalue > 0.01


def test_the_roulette_draws_each_rule_in_proportion_to_its_lead_over_the_worst(pool):
    rng, counts = np.random.default_rng(0), np.zeros(4)
    for _ in range(300):
        pool.rules[0, :, 0], pool.losses[0] = range(4), [4, 7, 1, 6]
        roulette(pool, rng)
        counts += np.bincount(pool.rules[0, :, 0].astype(int), minlength=4)
    assert counts[1] == 0
    assert stats.chisquare(counts[[0, 2, 3]], 1200 * np.array([0.3, 0.6, 0.1])).pvalue > 0.01


def test_the_mean_rule_and_disagreement_are_those_of_the_population(pool):
    today = Information(1, np.zeros(2), np.array([2.0]), np.array([2.5, 2.0]), np.zeros(1))
    pool.update(today, np.random.default_rng(0))
    assert pool.fit.coefficients[0] == pytest.approx(pool.rules[0].mean(axis=0))
    assert pool.disagreement[0] == pytest.approx((pool.rules[0] @ [1, 2]).std())
    assert pool.disagreement[0] > 0.01
