"""One round of social learning: news, fitness and a tournament.

Beliefs m are held by variable and agent. The fitness of m for variable k is minus the discounted
sum of squared errors of b + L m, equation (15) of Grimaud, Salle and Vermandel (2024). With
f = (L m)_k it equals 2 S_k f - N f^2, less a constant common to all agents, where

    S = memory S + z(t) - b(t-1),    N = memory N + 1.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hexp.plugin import (
    Floats,
    Forecast,
    Information,
    Integers,
    LinearRule,
    fill_uniform,
    forecast,
    make_normal,
    remembers,
)

Places = NDArray[np.uint32]
"""Unsigned, so that compiled code need not look for negative indices."""


@remembers("beliefs", "mean", "disagreement", "errors", "weight", "expected", "order", "chosen")
class Society(NamedTuple):
    """`errors` is S, `weight` is N, `expected` is b(t-1) and `mean` is phi.

    `at_most[n]` is the chance that at most n agents get news about a variable.
    """

    rational: LinearRule
    benchmark: LinearRule
    on_mean: Floats
    loading: Floats
    on_own: Floats
    learned: Integers
    news: Floats
    mutation: float
    at_most: Floats
    memory: float
    beliefs: Floats
    mean: Floats
    disagreement: Floats
    errors: Floats
    weight: Floats
    expected: Floats
    fitness: Floats
    order: Places
    chosen: Places
    partners: Places
    draws: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.rational, information, out)
        for term in range(len(out.level)):
            for k in range(len(self.mean)):
                out.level[term] += self.on_mean[term, k] * self.mean[k]

    def update(self, information: Information, rng: np.random.Generator) -> None:
        remember(self, information)
        mutate(self, rng)
        score(self)
        pair_up(self, rng)
        tournament(self)


def remember(agents: Society, information: Information) -> None:
    rule = agents.benchmark
    agents.weight[0] = agents.memory * agents.weight[0] + 1
    for k in range(len(agents.learned)):
        error = information.today[agents.learned[k]] - agents.expected[k]
        agents.errors[k] = agents.memory * agents.errors[k] + error
        expected = rule.constant[k]
        for i in range(len(information.past)):
            expected += rule.on_past[k, i] * information.past[i]
            expected += rule.on_today[k, i] * information.today[i]
        for i in range(len(information.shocks)):
            expected += rule.on_shocks[k, i] * information.shocks[i]
        agents.expected[k] = expected


def mutate(agents: Society, rng: np.random.Generator) -> None:
    """Each belief gets normal news with probability `mutation`: equation (14).

    Drawing how many do, and then which, takes fewer draws than a coin for every agent.
    """
    chosen, at_most = agents.chosen, agents.at_most
    for k in range(len(agents.beliefs)):
        quantile, count = rng.random(), int(len(chosen) * agents.mutation)
        while at_most[count] <= quantile:
            count += 1
        while count > 0 and at_most[count - 1] > quantile:
            count -= 1
        _shuffle(agents, chosen, count, 0, 1, rng)
        draws, beliefs, news = agents.draws[:count], agents.beliefs[k], agents.news[k]
        make_normal(rng, draws)
        for at in range(count):
            beliefs[chosen[at]] += news * draws[at]


def score(agents: Society) -> None:
    variables, count = agents.beliefs.shape
    errors, weight, last = agents.errors, agents.weight[0], variables - 1
    for k in range(variables):
        fitness = agents.fitness[k]
        for other in range(variables):
            loading, beliefs, twice = agents.loading[k, other], agents.beliefs[other], 2 * errors[k]
            for agent in range(count):
                f = loading * beliefs[agent] + (fitness[agent] if other else 0.0)
                fitness[agent] = f * (twice - weight * f) if other == last else f


def pair_up(agents: Society, rng: np.random.Generator) -> None:
    """Make consecutive entries of `order` a uniformly random pairing."""
    order, odd = agents.order, len(agents.order) % 2
    if odd:
        alone = int(rng.random() * len(order))
        order[alone], order[-1] = order[-1], order[alone]
    _shuffle(agents, order[: len(order) - odd], len(order) // 2, 1, 2, rng)


def _shuffle(
    agents: Society, order: Places, count: int, first: int, step: int, rng: np.random.Generator
) -> None:
    """Fill `count` places, every `step` from `first`, each by a draw from there to the end.

    The digits that this leaves unused stay in `draws`, as fresh uniform numbers.
    """
    draws, partners = agents.draws[:count], agents.partners
    fill_uniform(rng, draws)
    for at in range(count):
        place = first + step * at
        scaled = draws[at] * (len(order) - place)
        whole = np.floor(scaled)
        partners[at], draws[at] = np.int32(whole) + np.int32(place), scaled - whole
    for at in range(count):
        here, there = np.uint64(first + step * at), partners[at]
        order[here], order[there] = order[there], order[here]


def tournament(agents: Society) -> None:
    """Variable by variable, both of a pair take the fitter belief. Ties go to the second."""
    order, count = agents.order, len(agents.order)
    for k in range(len(agents.beliefs)):
        beliefs, fitness, centre = agents.beliefs[k], agents.fitness[k], agents.mean[k]
        total, squares = 0.0, 0.0
        for pair in range(count // 2):
            first, second = order[2 * pair], order[2 * pair + 1]
            belief = beliefs[first if fitness[first] > fitness[second] else second]
            beliefs[first] = beliefs[second] = belief
            total += belief - centre
            squares += (belief - centre) ** 2
        # Of an odd number of agents, the last sits the round out.
        alone = (beliefs[order[count - 1]] - centre) * (count % 2)
        shift = (2 * total + alone) / count
        agents.mean[k] = centre + shift
        agents.disagreement[k] = math.sqrt(max((2 * squares + alone**2) / count - shift**2, 0.0))
