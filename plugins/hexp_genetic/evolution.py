"""One generation a period, once the outcome is known.

A roulette comes first, then crossover, mutation and any election, and a tournament comes last.
The economy meets the forecasts of the population's mean rule.
"""

import math
from typing import NamedTuple

import numpy as np

from hexp.plugin import (
    Floats,
    Forecast,
    Information,
    Projection,
    Regression,
    forecast,
    observe,
    remembers,
    revise,
)
from hexp_genetic.fitness import PastSums, remember, squared_errors
from hexp_genetic.variation import Coding, cross, mutate, nearest

POPULATION, SPARE, _WHEEL = range(3)
"""The sides of a pool: the agents' rules, and room for another generation. Only `losses` has the
third, for the roulette wheel."""


class Operators(NamedTuple):
    crossover: float
    mutation: float
    decay: float
    horizon: float
    roulette: bool
    election: bool


@remembers("fit", "history", "rules", "losses", "weights", "mean", "disagreement", "skipped")
class Pool(NamedTuple):
    """`rules` is by side, agent and gene.

    `errors` holds the squared errors of each, by agent and variable, and `losses` their sum by
    `weights`. The first rules are drawn about `fit.coefficients`, with the deviations `spread`.
    `on_genes` is how genes move forecasts.
    """

    fit: Regression
    history: PastSums
    coding: Coding
    operators: Operators
    projection: Projection
    spread: Floats
    rules: Floats
    errors: Floats
    losses: Floats
    weights: Floats
    mean: Floats
    disagreement: Floats
    skipped: Floats
    on_genes: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.fit.law, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        operators = self.operators
        if information.period == 1:
            _draw_first_rules(self, rng)
        observe(self.fit, information)
        remember(self.history, self.fit.x, self.fit.y)
        if operators.roulette or operators.election:
            judge(self, POPULATION, True)
        if operators.roulette:
            roulette(self, rng)
        vary(self, 1 - operators.decay * min(information.period / operators.horizon, 1.0), rng)
        judge(self, SPARE, not (operators.roulette or operators.election))
        if operators.election:
            elect(self)
        if operators.roulette:
            for agent in range(self.rules.shape[1]):
                _copy(self, SPARE, agent, POPULATION, agent)
        else:
            tournament(self, rng)
        _average(self)
        adopted = revise(self.fit, self.projection, self.mean)
        self.skipped[0] += not adopted
        if self.projection.reversion > 0 if adopted else self.projection.retreats:
            _follow(self)
        _weigh_genes(self, information)


def _follow(pool: Pool) -> None:
    """Move every rule by as much as the mean one has reverted or retreated."""
    rules, size = pool.rules[POPULATION], len(pool.fit.x)
    for gene in range(rules.shape[1]):
        mean = 0.0
        for rule in rules:
            mean += rule[gene] / len(rules)
        step = pool.fit.coefficients[divmod(gene, size)] - mean
        for rule in rules:
            rule[gene] = nearest(pool.coding, gene, rule[gene] + step)


def _weigh_genes(pool: Pool, information: Information) -> None:
    """A rule's forecast is its genes times next period's regressors, at every horizon."""
    fit, law, size = pool.fit, pool.fit.law, len(pool.fit.x)
    for j in range(size):
        regressor = 1.0
        if j > len(fit.lagged):
            row = fit.current[j - 1 - len(fit.lagged)]
            regressor = law.intercept[row]
            for k in range(len(law.states)):
                regressor += law.transition[row, k] * information.today[law.states[k]]
        elif j > 0:
            regressor = information.today[law.states[fit.lagged[j - 1]]]
        for term in range(len(law.rows)):
            for i in range(len(fit.explained)):
                if fit.explained[i] == law.rows[term]:
                    pool.on_genes[term, i * size + j] = regressor / (1 - law.discounts[term])


def _draw_first_rules(pool: Pool, rng: np.random.Generator) -> None:
    for rule in pool.rules[POPULATION]:
        for gene in range(len(rule)):
            centre = pool.fit.coefficients[divmod(gene, len(pool.fit.x))]
            rule[gene] = nearest(
                pool.coding, gene, centre + pool.spread[gene] * rng.standard_normal()
            )


def _copy(pool: Pool, source: int, agent: int, target: int, place: int) -> None:
    pool.losses[target, place] = pool.losses[source, agent]
    for gene in range(pool.rules.shape[2]):
        pool.rules[target, place, gene] = pool.rules[source, agent, gene]


def judge(pool: Pool, side: int, reweigh: bool) -> None:
    """Each variable's errors count relative to their mean, so that units do not matter."""
    agents, variables = pool.errors.shape
    for agent in range(agents):
        squared_errors(pool.history, pool.rules[side, agent], pool.errors[agent])
    for i in range(variables if reweigh else 0):
        total = 0.0
        for agent in range(agents):
            total += pool.errors[agent, i]
        pool.weights[i] = 1 / total if total > 1e-200 else 1e200
    for agent in range(agents):
        pool.losses[side, agent] = 0.0
        for i in range(variables):
            pool.losses[side, agent] += pool.weights[i] * pool.errors[agent, i]


def roulette(pool: Pool, rng: np.random.Generator) -> None:
    """Redraw the population, with chances in proportion to each rule's lead over the worst."""
    agents, worst, total = pool.rules.shape[1], 0.0, 0.0
    for agent in range(agents):
        worst = max(worst, pool.losses[POPULATION, agent])
        _copy(pool, POPULATION, agent, SPARE, agent)
    for agent in range(agents):
        total += worst - pool.losses[SPARE, agent]
        pool.losses[_WHEEL, agent] = total
    for place in range(agents if total > 0 else 0):
        drawn = np.searchsorted(pool.losses[_WHEEL], rng.random() * total, side="right")
        _copy(pool, SPARE, min(int(drawn), agents - 1), POPULATION, place)


def vary(pool: Pool, scale: float, rng: np.random.Generator) -> None:
    """Fill the spare side with the offspring of neighbours in the population.

    Selection has drawn each place independently, so neighbours are a random pair.
    """
    offspring = pool.rules[SPARE]
    for agent in range(len(offspring)):
        _copy(pool, POPULATION, agent, SPARE, agent)
        if agent % 2 and rng.random() < pool.operators.crossover:
            cross(pool.coding, offspring[agent - 1], offspring[agent], rng)
    for rule in offspring:
        mutate(pool.coding, rule, pool.operators.mutation, scale, rng)


def elect(pool: Pool) -> None:
    """Of two parents and their two offspring, the best two go on. Offspring win ties."""
    agents = pool.rules.shape[1]
    for parent in range(agents):
        first = parent - parent % 2
        second = min(first + 1, agents - 1)
        worse = first if pool.losses[SPARE, first] > pool.losses[SPARE, second] else second
        if pool.losses[POPULATION, parent] < pool.losses[SPARE, worse]:
            _copy(pool, POPULATION, parent, SPARE, worse)


def tournament(pool: Pool, rng: np.random.Generator) -> None:
    """Each agent gets the better of two rules drawn from the spare side, with replacement."""
    agents = pool.rules.shape[1]
    for place in range(agents):
        one, other = int(rng.random() * agents), int(rng.random() * agents)
        better = one if pool.losses[SPARE, one] < pool.losses[SPARE, other] else other
        _copy(pool, SPARE, better, POPULATION, place)


def _average(pool: Pool) -> None:
    """The mean rule, and the standard deviation of the rules' fitted values for today."""
    rules, x = pool.rules[POPULATION], pool.fit.x
    for i in range(len(pool.mean)):
        mean, squares = pool.mean[i], 0.0
        for j in range(len(x)):
            mean[j] = 0.0
        for rule in rules:
            for j in range(len(x)):
                mean[j] += rule[i * len(x) + j] / len(rules)
        for rule in rules:
            gap = 0.0
            for j in range(len(x)):
                gap += (rule[i * len(x) + j] - mean[j]) * x[j]
            squares += gap * gap
        pool.disagreement[i] = math.sqrt(squares / len(rules))
