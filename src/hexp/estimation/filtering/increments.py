"""The Kalman filter under a fixed law and without gaps in the data, by changes of its variance.

Let u(t) hold the carried states and then the observations. Given the past, its variance is

    the sum over observations j of f_j g_j' g_j,    plus P(t) for the states alone,

where f_j is the variance of j's forecast error, g_j its gain, and P(t) the filtered variance. If
P(t-1) changes by the sum of a s's over a few rows s, then that of u(t) changes by the sum of a v'v,
for v = s times the states' effect on u. Each such term revises f and g, one j after another:

    p = v[j],   f' = f + a p^2,   v -= p g,   g += v a p / f',   a *= f / f'

What remains of v and a is the change in P(t). These are the Chandrasekhar recursions. From a
stationary start there are at most as many rows as observations, so no product of two full matrices
is needed. States are measured in their own standard deviations.
"""

import math
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.estimation.filtering.state_space import DONE, OBSERVED, PREVIOUS, Space
from hexp.kernel.compiled.compiler import Loop, loop_for
from hexp.kernel.compiled.vectors import (
    add_multiple,
    add_product,
    dot,
    mirror,
    set_multiple,
    set_product,
    set_zero,
    transpose,
)

_HEAD_START = 8
"""Rounding errors stay in these recursions, so they begin once the largest variances are gone."""

_NEGLIGIBLE = 1e-14

# Digits are lost if f is a small remainder of large terms or of the first f, or if s is long.
_MOST_CANCELLED, _LEAST_SHARE, _STEEPEST = 1e3, 1e-3, 10.0


class Increments(NamedTuple):
    """`loading` is that of u(t) on w(t), and `effects` its transpose.

    `rows` has two tables that take turns. Their first row is the mean, the others are s or v, and
    `weights` has each one's a. `errors` holds each f, and below it the first ones.
    """

    units: Floats
    intercept: Floats
    loading: Floats
    effects: Floats
    variance: Floats
    half: Floats
    joint: Floats
    gains: Floats
    errors: Floats
    rows: Floats
    weights: Floats


class FixedLaw:
    """A pass that gives the densities alone, for spaces with the sizes and gaps of this one."""

    def __init__(self, run_filter: Loop, space: Space) -> None:
        self._filter, self._states = run_filter.run, len(space.law.order)
        series = len(space.seen.states)
        side = _padded(self._states + max(series, len(space.seen.noise)) + 1)
        tables = [(series, side), (2, series), (2, side, side)]
        self._own = Increments._make(
            map(np.zeros, [side, side, *[(side, side)] * 5, *tables, side])
        )
        self._run = loop_for(run_increments, (space, self._own, 0), "the filter's increments").run
        # The period before the first must have no gap either.
        gaps = np.flatnonzero(np.isnan(space.seen.values).any(axis=1))
        self._first = max(_HEAD_START, int(gaps.max(initial=0)) + 2)

    def __call__(self, space: Space, start: int) -> int:
        first, stop = self._first, len(space.seen.values)
        if first >= stop or len(space.known.diffuse) or len(space.law.order) != self._states:
            return int(self._filter(space, start, 0, stop))
        status = int(self._filter(space, start, 0, first))
        if status != DONE or self._run(space, self._own, first):
            return status
        return int(self._filter(space, start, first, stop))


def _padded(size: int) -> int:
    """Rows that fill whole registers are the quickest to revise."""
    return -(-size // 8) * 8


def run_increments(space: Space, own: Increments, first: int) -> bool:
    """Fill in the densities from `first` on, after `run_filter` has done those before.

    Where digits would be lost this returns False, and `run_filter` can go on instead.
    """
    seen, count, series = space.seen, space.law.carried[0], len(own.gains)
    _measure(space, own)
    _factorise(space, own)
    rank = _split(own, count)
    if rank < 0:
        return False
    width, errors, constant = _padded(count + series), own.errors[0], 0.0
    for j in range(series):
        constant -= 0.5 * math.log(2 * math.pi * errors[j])
        row = own.loading[count + j, len(seen.noise) :]
        if not dot(row, row, count) < _MOST_CANCELLED * errors[j]:
            return False
    effects, before, now = own.effects[len(seen.noise) :], own.rows[0], own.rows[1]
    log_constant = constant
    for t in range(first, len(seen.values)):
        set_product(now, before, effects, 1 + rank, count, width)
        if rank > 0:
            change, ratio = 0.0, 1.0
            for k in range(1, 1 + rank):
                own.weights[k] = _revise(own, now[k], own.weights[k], count, width)
                change += abs(own.weights[k]) * dot(now[k], now[k], count)
            for j in range(series):
                ratio *= errors[j] / own.errors[1, j]
            log_constant = constant - 0.5 * math.log(ratio)
            if not math.isfinite(change + log_constant):
                return False
            rank *= change > _NEGLIGIBLE
        mean, density = now[0], log_constant
        add_multiple(mean, 1.0, own.intercept, width)
        for j in range(series):
            error = seen.values[t, j] - seen.offsets[j] - mean[count + j]
            density -= 0.5 * error * error / errors[j]
            add_multiple(mean, error, own.gains[j], width)
        if not math.isfinite(density):
            return False
        space.history.densities[t], before, now = density, now, before
    return True


def _revise(own: Increments, v: Floats, weight: float, count: int, width: int) -> float:
    """Add weight v'v to the variance of u. Returns what is left of the weight, or NaN."""
    for j in range(len(own.gains)):
        p, old, gain = v[count + j], own.errors[0, j], own.gains[j]
        own.errors[0, j] = new = old + weight * p * p
        if not new > _LEAST_SHARE * own.errors[1, j]:
            return math.nan
        add_multiple(v, -p, gain, width)
        add_multiple(gain, weight / new * p, v, width)
        weight = weight / new * old
    return weight


def _measure(space: Space, own: Increments) -> None:
    """The law, the mean and the last period's variance of w, in the states' own units."""
    law, seen, known, _ = space
    noise, count, units, variance = len(seen.noise), law.carried[0], own.units, own.variance
    width, size = noise + count, count + len(own.gains)
    for i in range(count):
        # A variance that vanishes is measured against what one period's shocks add to it.
        row, total = law.loading[law.order[i]], abs(known.work[PREVIOUS, i, i])
        for k in range(noise):
            total += row[k] * row[k] * seen.noise[k, k]
        units[i] = math.sqrt(total) if total > 0 else 1.0
        own.rows[0, 0, i] = known.today[law.order[i]] / units[i]
    for i in range(len(variance)):
        set_zero(variance[i], len(variance))
        set_zero(own.effects[i], len(variance))
        own.intercept[i] = 0.0
    for i in range(size):
        state = law.order[i] if i < count else seen.states[i - count]
        row = law.loading[state] if i < count else known.work[OBSERVED, i - count]
        unit = units[i] if i < count else 1.0
        own.intercept[i] = law.intercept[state] / unit
        for k in range(width):
            own.loading[i, k] = row[k] / unit * (units[k - noise] if k >= noise else 1.0)
    transpose(own.effects, own.loading, size, width)
    for i in range(noise):
        set_multiple(variance[i], 1.0, seen.noise[i], noise)
    for i in range(count):
        for k in range(i + 1):
            variance[noise + i, noise + k] = known.work[PREVIOUS, i, k] / (units[i] * units[k])
    mirror(variance, width)


def _factorise(space: Space, own: Increments) -> None:
    """The last period's f and g. `joint` is left with the change in P."""
    noise, count, joint = len(space.seen.noise), space.law.carried[0], own.joint
    width, size = noise + count, count + len(own.gains)
    set_product(own.half, own.loading, own.variance, size, width, width)
    set_product(joint, own.half, own.effects, size, width, len(joint))
    for j in range(len(own.gains)):
        own.errors[0, j] = own.errors[1, j] = f = joint[count + j, count + j]
        set_multiple(own.gains[j], 1 / f, joint[count + j], len(joint))
        add_product(joint, -f, own.gains[j:].T, own.gains[j:], size, 1, size)
    for i in range(count):
        add_multiple(joint[i], -1.0, own.variance[noise + i, noise:], count)


def _split(own: Increments, count: int) -> int:
    """Write the change as a sum of a s's, the largest first. Returns how many, or -1."""
    change, rows = own.joint, own.rows[0]
    for rank in range(count + 1):
        best, largest = 0, 0.0
        for i in range(count):
            best = i if abs(change[i, i]) > abs(change[best, best]) else best
            largest += dot(change[i], change[i], count)
        if largest <= (count * _NEGLIGIBLE) ** 2:
            return rank
        own.weights[1 + rank] = weight = change[best, best]
        if not (count * _STEEPEST * weight) ** 2 > largest:
            break
        set_multiple(rows[1 + rank], 1 / weight, change[best], count)
        add_product(change, -weight, rows[1 + rank :].T, rows[1 + rank :], count, 1, count)
    return -1
