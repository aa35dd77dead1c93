"""Metropolis-Hastings, in coordinates without bounds.

A step is a random walk or a fresh draw from a t distribution. The warm-up tunes their centre,
shape, size and shares on all chains together, and is then left out. Each block of draws has its
own seed and the tuning follows from the draws, so a run can go on from its draws alone.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from hexp.arrays import Floats
from hexp.estimation.posterior import Posterior
from hexp.parallel.workers import Elsewhere

BLOCK, _STAGES = 50, 5
_ACCEPTED, _FREEDOM = 0.25, 8
_SECONDS_A_ROUND, _SECONDS_TO_START_WORKERS = 1.5, 8.0

DENSITY, FRESH, MOVED = -3, -2, -1
"""The last columns of a draw, after its coordinates. The density is that of the coordinates."""
LAST_COLUMNS = 3


class Schedule(NamedTuple):
    draws: int
    chains: int
    seed: int

    @property
    def stage(self) -> int:
        return BLOCK * max(2, math.ceil(self.draws / (4 * _STAGES * BLOCK)))

    @property
    def warm_up(self) -> int:
        return _STAGES * self.stage

    @property
    def length(self) -> int:
        return self.warm_up + BLOCK * math.ceil(self.draws / BLOCK)

    def kept(self, table: Floats) -> Floats:
        return table[:, self.warm_up : self.warm_up + self.draws]


class Proposal(NamedTuple):
    centre: Floats
    covariance: Floats
    size: float
    fresh_share: float


def first_proposal(posterior: Posterior, mode: Floats, covariance: Floats) -> Proposal:
    coordinates = posterior.coordinates
    # A mode on a bound is infinitely far away in these coordinates.
    centre = coordinates.inside(mode, 0.7 * np.sqrt(np.diag(covariance)))
    centre = centre if math.isfinite(posterior(centre)) else mode
    slopes = coordinates.slopes(centre)
    slopes *= np.maximum(1.0, np.sqrt(np.diag(covariance)) / np.abs(slopes) / 3)
    shape = covariance / np.outer(slopes, slopes)
    return Proposal(coordinates.free(centre), shape, 2.38 / math.sqrt(len(mode)), 0.4)


def _tuned(first: Proposal, table: Floats, stage: int) -> Proposal:
    proposal, size = first, len(first.centre)
    for end in range(stage, min(table.shape[1], _STAGES * stage) + 1, stage):
        last, recent = (
            table[:, at:end].reshape(-1, size + LAST_COLUMNS) for at in (end - stage, end // 3)
        )
        fresh = last[:, FRESH] == 1
        walks, jumps = (
            (last[mine, MOVED].sum() + 0.5) / (mine.sum() + 1) for mine in (~fresh, fresh)
        )
        worth = np.where(recent[:, FRESH] == 1, 0.5, 1 / size) @ recent[:, MOVED]
        weight, points = worth / (worth + 3 * size), recent[:, :size]
        proposal = Proposal(
            centre=weight * points.mean(axis=0) + (1 - weight) * first.centre,
            covariance=weight * np.cov(points.T) + (1 - weight) * first.covariance,
            size=proposal.size * float(np.clip(ndtri(_ACCEPTED / 2) / ndtri(walks / 2), 0.3, 3)),
            fresh_share=float(np.clip(4 * jumps, 0.05, 0.75)),
        )
    return proposal


def log_density(posterior: Posterior, point: Floats) -> float:
    """Of the free coordinates."""
    theta = posterior.coordinates.bounded(point)
    with np.errstate(all="ignore"):
        value = posterior(theta) + np.log(np.abs(posterior.coordinates.slopes(theta))).sum()
    return float(value) if value < math.inf else -math.inf


def _advance(posterior: Posterior, task: tuple[Proposal, Floats | None, int, int, range]) -> Floats:
    proposal, last, seed, chain, blocks = task
    size, root = len(proposal.centre), np.linalg.cholesky(proposal.covariance).astype(float)
    inverse, table = np.linalg.inv(root), np.zeros((BLOCK * len(blocks), size + LAST_COLUMNS))

    def log_fresh(point: Floats) -> float:
        gap = inverse @ (point - proposal.centre)
        return -(_FREEDOM + size) / 2 * math.log1p(gap @ gap / _FREEDOM)

    for rows, block in zip(np.split(table, len(blocks)), blocks, strict=True):
        rng = np.random.default_rng([seed, chain, block])
        if last is None:
            last = _dispersed(posterior, proposal.centre, root, rng)
        point, density = last[:size], last[DENSITY]
        steps, chances = rng.normal(size=(BLOCK, size)) @ root.T, -rng.exponential(size=BLOCK)
        tails = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, BLOCK))
        rows[:, FRESH] = rng.random(BLOCK) < proposal.fresh_share
        for row, step, chance, tail in zip(rows, steps, chances, tails, strict=True):
            trial = proposal.centre + tail * step if row[FRESH] else point + proposal.size * step
            odds = log_fresh(point) - log_fresh(trial) if row[FRESH] else 0.0
            if (found := log_density(posterior, trial)) + odds - chance > density:
                point, density, row[MOVED] = trial, found, 1.0
            row[:size], row[DENSITY] = point, density
        last = rows[-1]
    return table


def _dispersed(
    posterior: Posterior, centre: Floats, root: Floats, rng: np.random.Generator
) -> Floats:
    """Chains start wider apart than the posterior, so that their agreement means something."""
    for reach in (*np.geomspace(1.5, 0.01, 60), 0.0):
        point = centre + reach * root @ rng.normal(size=len(centre))
        if math.isfinite(density := log_density(posterior, point)):
            break
    return np.array([*point, density, 0.0, 0.0])


def run_chains(
    posterior: Posterior,
    first: Proposal,
    plan: Schedule,
    done: Floats | None,
    heard: Callable[[Floats, float], None],
) -> Floats:
    """By chain, draw and column. `heard` gets the draws so far, and each share of the work."""
    table = np.zeros((plan.chains, plan.length, len(first.centre) + LAST_COLUMNS))
    count, seconds, advance = 0, math.inf, partial(_advance, posterior)
    if done is not None:
        count, table[:, : done.shape[1]] = done.shape[1], done
    heard(table[:, :count], count / plan.length)
    workers = None
    while count < plan.length:
        end = plan.length if count >= plan.warm_up else count + plan.stage - count % plan.stage
        blocks = min(max(int(_SECONDS_A_ROUND / seconds), 1), (end - count) // BLOCK)
        span = range(count // BLOCK, count // BLOCK + blocks)
        proposal, began = _tuned(first, table[:, :count], plan.stage), time.perf_counter()
        tasks = [
            (proposal, table[chain, count - 1] if count else None, plan.seed, chain, span)
            for chain in range(plan.chains)
        ]
        for chain, rows in enumerate(workers.map(tasks) if workers else map(advance, tasks)):
            table[chain, count : count + len(rows)] = rows
        count, seconds = count + BLOCK * blocks, (time.perf_counter() - began) / blocks
        heard(table[:, :count], BLOCK * blocks / plan.length)
        jobs, left = min(posterior.jobs, plan.chains), seconds * (plan.length - count) / BLOCK
        if not workers and jobs > 1 and left > _SECONDS_TO_START_WORKERS:
            workers = Elsewhere(advance, jobs)
    return table
