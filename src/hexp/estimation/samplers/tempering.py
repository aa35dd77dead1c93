"""One run of tempered sequential Monte Carlo, a stage at a time.

Particles drawn from a reference density q pass through the densities q^(1 - b) p^b, as the power b
rises from 0 to 1. A stage raises b as far as leaves half the particles effective, draws a tenth of
them by their weights, and runs a short Metropolis chain from each. Every state of those chains is
a particle of the next stage, so that no evaluation of p is wasted. The stages' mean weights
multiply to an estimate of the integral of p.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from hexp.arrays import Floats
from hexp.errors import SolutionError
from hexp.estimation.chains import DENSITY, FRESH, MOVED
from hexp.estimation.filtering.particles import resampled
from hexp.estimation.samplers.mixture import Mixture

LogDensity = Callable[[Floats], Floats]

LINKS = 10
"""The length of each chain."""

SIZES = np.array([1.0, 0.6, 0.3, 0.15, 0.07])
_EFFECTIVE, _LEAST_CHANCE = 0.5, 0.04


class Swarm(NamedTuple):
    """`particles` has the columns of a chain's draws, and relatives lie next to each other.

    `chances` says how often each of the SIZES of a step is tried.
    """

    particles: Floats
    power: float
    log_integral: float
    stages: int
    chances: Floats

    @property
    def points(self) -> Floats:
        return self.particles[:, :DENSITY]


def first_swarm(
    target: LogDensity, reference: Mixture, count: int, chances: Floats, rng: np.random.Generator
) -> Swarm:
    points = reference.draw(count, rng)
    densities = target(points)
    if not np.isfinite(densities).any():
        raise SolutionError(
            f"None of {count} particles has a likelihood. Take more draws, or narrow the priors."
        )
    return Swarm(np.column_stack([points, densities, np.ones((count, 2))]), 0.0, 0.0, 0, chances)


def next_stage(
    swarm: Swarm, target: LogDensity, reference: Mixture, guide: Mixture, rng: np.random.Generator
) -> Swarm:
    """Steps are proposed by `guide`, which should resemble the particles."""
    ratios = swarm.particles[:, DENSITY] - reference.log_density(swarm.points)
    rise = _longest_rise(ratios, 1 - swarm.power)
    power = 1.0 if rise == 1 - swarm.power else swarm.power + rise
    total = float(logsumexp(rise * ratios))
    chosen = resampled(np.exp(rise * ratios - total), len(ratios) // LINKS, rng)

    def log_odds(points: Floats, densities: Floats) -> Floats:
        tempered = power * densities + (1 - power) * reference.log_density(points)
        return tempered - guide.log_density(points)

    chains = np.repeat(swarm.particles[chosen, None], LINKS, axis=1)
    now, odds = chains[:, 0].copy(), log_odds(chains[:, 0, :DENSITY], chains[:, 0, DENSITY])
    kinds = rng.choice(len(SIZES), (LINKS, len(chosen)), p=swarm.chances)
    for link, kind in enumerate(kinds):
        trials = guide.near(now[:, :DENSITY], SIZES[kind], rng)
        densities = target(trials)
        offered = log_odds(trials, densities)
        moved = offered + rng.exponential(size=len(now)) > odds
        now[moved, :DENSITY], now[moved, DENSITY] = trials[moved], densities[moved]
        now[:, FRESH], now[:, MOVED], odds[moved] = kind == 0, moved, offered[moved]
        chains[:, link] = now
    return Swarm(
        chains.reshape(swarm.particles.shape),
        power,
        swarm.log_integral + total - math.log(len(ratios)),
        swarm.stages + 1,
        _chances(kinds.T.ravel(), chains[..., MOVED].ravel()),
    )


def _longest_rise(ratios: Floats, most: float) -> float:
    """By bisection on its logarithm. Particles without a likelihood are lost at any power."""
    ratios = ratios[np.isfinite(ratios)]
    ratios = ratios - ratios.max()

    def bearable(rise: float) -> bool:
        weights = np.exp(rise * ratios)
        return bool(weights.sum() ** 2 >= _EFFECTIVE * len(weights) * (weights @ weights))

    if bearable(most):
        return most
    low, high = math.log(1e-300), math.log(most)
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (middle, high) if bearable(math.exp(middle)) else (low, middle)
    return math.exp(low)


def _chances(kinds: np.ndarray, moved: Floats) -> Floats:
    """Mostly the sizes that carry particles furthest, counting the steps that are refused."""
    tried, taken = (np.bincount(kinds, weights, len(SIZES)) for weights in (None, moved))
    worth = (SIZES * (taken + 0.2) / (tried + 2)) ** 3
    return _LEAST_CHANCE + (1 - _LEAST_CHANCE * len(SIZES)) * worth / worth.sum()
