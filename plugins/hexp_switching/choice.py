"""Brock-Hommes discrete choice. Each period, for group i:

loss_i   = memory loss_i + (the error of its forecast whose target is today)^2
chosen_i ~ exp(-intensity (loss_i + cost_i)), times share_i under replicator dynamics
share_i  = inertia share_i + (1 - inertia) chosen_i
"""

import math
from typing import NamedTuple

import numpy as np

from hexp.plugin import Floats, Forecast, Groups, Information, Integers, forecast, remembers, update

# Under replicator dynamics a share that underflowed to zero could never recover.
_LEAST_SHARE = 1e-300


@remembers("groups", "losses", "shares")
class Choices(NamedTuple):
    """`losses` and `shares` are by contest and group. There is a contest for each variable, or one.

    Term j counts in `contest[j]` with `weights[j]`. `variances` adds to each group's squared error.
    """

    groups: Groups
    contest: Integers
    weights: Floats
    variances: Floats
    costs: Floats
    intensity: Floats
    memory: float
    inertia: float
    replicator: bool
    losses: Floats
    shares: Floats
    odds: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.groups, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        update(self.groups, information, rng)
        for contest in range(len(self.losses)):
            for group in range(len(self.costs)):
                self.losses[contest, group] *= self.memory
        for term in range(len(self.contest)):
            for group in range(len(self.costs)):
                error = self.groups.errors[group, term]
                squared = self.variances[group] + (0.0 if math.isnan(error) else error * error)
                self.losses[self.contest[term], group] += self.weights[term] * squared
        choose(self, self.inertia)
        for term in range(len(self.contest)):
            for group in range(len(self.costs)):
                self.groups.shares[group, term] = self.shares[self.contest[term], group]


def choose(choices: Choices, inertia: float) -> None:
    """Only differences from the best group are exponentiated, so no intensity overflows."""
    odds, costs = choices.odds, choices.costs
    for contest in range(len(choices.losses)):
        losses, shares = choices.losses[contest], choices.shares[contest]
        intensity, least, total = choices.intensity[contest], math.inf, 0.0
        for group in range(len(odds)):
            least = min(least, losses[group] + costs[group])
        for group in range(len(odds)):
            behind = losses[group] + costs[group] - least
            odds[group] = math.exp(-intensity * behind) if behind > 0 and intensity > 0 else 1.0
            if choices.replicator:
                odds[group] *= max(shares[group], _LEAST_SHARE)
            total += odds[group]
        for group in range(len(odds)):
            shares[group] = inertia * shares[group] + (1 - inertia) * odds[group] / total
