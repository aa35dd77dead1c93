"""One round of social learning: news, fitness and a tournament.

Beliefs m are held by variable and agent. The fitness of m for variable k is minus the discounted
sum of squared errors of b + L m, equation (15) of Grimaud, Salle and Vermandel (2024). With
f = (L m)_k it equals 2 S_k f - N f^2, less a constant common to all agents, where

    S = memory S + z(t) - b(t-1),    N = memory N + 1.
"""

import math
from typing import NamedTuple

import numpy as np

from hexp.plugin import (
    Floats,
    Forecast,
    Information,
    Integers,
    LinearRule,
    fill_uniform,
    forecast,
)


class Population(NamedTuple):
    """`errors` is S, `weight` is N, `expected` is b(t-1) and `mean` is phi."""

    rational: LinearRule
    benchmark: LinearRule
    on_mean: Floats
    loading: Floats
    learned: Integers
    news: Floats
    mutation: float
    memory: float
    beliefs: Floats
    mean: Floats
    disagreement: Floats
    errors: Floats
    weight: Floats
    expected: Floats
    fitness: Floats
    order: Integers
    chosen: Integers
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
        shuffle(self.order, self.draws, rng)
        tournament(self)


def remember(agents: Population, information: Information) -> None:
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


def mutate(agents: Population, rng: np.random.Generator) -> None:
    """Each belief gets normal news with probability `mutation`: equation (14)."""
    draws, chosen = agents.draws, agents.chosen
    for k in range(len(agents.beliefs)):
        fill_uniform(rng, draws)
        # Listing the chosen agents first spares a branch that no processor could predict.
        count = 0
        for agent in range(len(draws)):
            chosen[count] = agent
            count += draws[agent] < agents.mutation
        beliefs, news = agents.beliefs[k], agents.news[k]
        for at in range(count):
            beliefs[chosen[at]] += news * rng.standard_normal()


def score(agents: Population) -> None:
    variables, count = agents.beliefs.shape
    for k in range(variables):
        fitness = agents.fitness[k]
        for agent in range(count):
            fitness[agent] = 0.0
        for other in range(variables):
            loading, beliefs = agents.loading[k, other], agents.beliefs[other]
            for agent in range(count):
                fitness[agent] += loading * beliefs[agent]
        errors, weight = agents.errors[k], agents.weight[0]
        for agent in range(count):
            fitness[agent] *= 2 * errors - weight * fitness[agent]


def shuffle(order: Integers, draws: Floats, rng: np.random.Generator) -> None:
    """Reorder so that consecutive entries are a uniformly random pairing, in random order."""
    fill_uniform(rng, draws)
    for at in range(len(order) - 1, 0, -1):
        other = int(draws[at] * (at + 1))
        order[at], order[other] = order[other], order[at]


def tournament(agents: Population) -> None:
    """Variable by variable, both of a pair take the fitter belief. Ties go to the second."""
    order, count = agents.order, len(agents.order)
    for k in range(len(agents.beliefs)):
        beliefs, fitness, centre = agents.beliefs[k], agents.fitness[k], agents.mean[k]
        total, squares = 0.0, 0.0
        for pair in range(count // 2):
            first, second = order[2 * pair], order[2 * pair + 1]
            winner = second + (first - second) * (fitness[first] > fitness[second])
            belief = beliefs[winner]
            beliefs[first] = beliefs[second] = belief
            total += belief - centre
            squares += (belief - centre) ** 2
        # Of an odd number of agents, the last sits the round out.
        alone = (beliefs[order[count - 1]] - centre) * (count % 2)
        shift = (2 * total + alone) / count
        agents.mean[k] = centre + shift
        agents.disagreement[k] = math.sqrt(max((2 * squares + alone**2) / count - shift**2, 0.0))
