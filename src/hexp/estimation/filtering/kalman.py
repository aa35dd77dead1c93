"""The Kalman filter.

With w(t) as in `state_space`, of mean a and variance W, an observation y = h w does this:

    v = y - h a,    F = h W h',    K = W h' / F,    a += K v,    W -= K F K'

and adds -(log(2 pi F) + v^2 / F) / 2 to the period's log density.

Observations enter one at a time, so that any may be missing and unit roots can start exactly
diffuse. While the law and the gaps in the data stay the same, a gain that has settled is kept.
"""

import math

from hexp.arrays import Floats
from hexp.estimation.filtering.products import (
    LEFT_TRANSPOSED,
    PLAIN,
    RIGHT_TRANSPOSED,
    dot,
    product,
)
from hexp.estimation.filtering.state_space import (
    DIFFUSE_GAIN,
    DIFFUSE_LEFT,
    DIFFUSE_PRECISION,
    DONE,
    ERROR,
    FIRST_VARIANCE,
    GAIN,
    GIVEN,
    INTERCEPT,
    LAST_PERIOD,
    LAST_SERIES,
    LOADINGS,
    LOG_CONSTANT,
    MEAN,
    NOT_FINITE,
    NOT_STATIONARY,
    PRECISION,
    PREVIOUS,
    PRODUCTS,
    ROWS,
    SINGULAR,
    SPARE,
    WIDE,
    WIDTH,
    Knowledge,
    Law,
    Observations,
    Space,
)

_SETTLED, _NO_VARIANCE, _NOT_DIFFUSE = 1e-13, 1e-12, 1e-16
_WIDE_VARIANCE = 10.0


def run_filter(space: Space, start: int, first: int, stop: int) -> int:
    """Filter the periods from `first` up to `stop` under one law, and return DONE or the fault.

    `start` is STATIONARY, WIDE or GIVEN, which means that it is already in `space.known`.
    """
    law, seen, known, history = space
    noise, states, mean, order = len(seen.noise), len(known.today), known.mean, law.order
    keeps, settled, width = len(history.laws) > 0, False, known.counts[WIDTH]
    for t in range(first, stop):
        wide = t == 0 and start == WIDE
        count = states if wide else law.carried[0]
        steady = t > first + 2 and known.counts[DIFFUSE_LEFT] == 0
        for j in range(len(seen.states) * steady):
            steady &= math.isnan(seen.values[t, j]) == math.isnan(seen.values[t - 1, j])
        if not (settled and steady):
            if t > 0:
                settled = _carry(law, seen, known, width) and steady
            elif start != GIVEN and not _begin(law, seen, known, count, wide):
                return NOT_STATIONARY
            known.counts[WIDTH] = width = noise + count
            for i in range(states if t < first + 2 else 0):
                for k in range(width):
                    unit = k >= noise and order[k - noise] == i
                    known.loading[i, k] = unit if wide else law.loading[i, k]
            for i in range(noise):
                for k in range(width):
                    value = seen.noise[i, k] if k < noise else 0.0
                    known.variance[i, k] = known.variance[k, i] = value
            for i in range(width * (keeps and t == 0)):
                history.first[MEAN, i] = mean[i] if i >= noise else 0.0
                for k in range(width):
                    history.first[i, k] = known.variance[i, k]
            status = _gains(seen, known, t, width)
            if status != DONE:
                return status

        for k in range(width if t > 0 else noise):
            mean[k] = known.today[order[k - noise]] if k >= noise else 0.0
        density = 0.0
        for j in range(len(seen.states)):
            i = seen.states[j]
            error = seen.values[t, j] - seen.offsets[j] - (not wide) * law.intercept[i]
            if not math.isnan(seen.values[t, j]):
                error -= dot(known.loading[i], mean, width)
                error -= mean[seen.errors[j]] if seen.errors[j] >= 0 else 0.0
                density += (
                    known.terms[LOG_CONSTANT, j] - 0.5 * error * error * known.terms[PRECISION, j]
                )
                _add(mean, error, known.steps[GAIN, j], width)
            known.terms[ERROR, j] = error
        history.densities[t], known.counts[LAST_PERIOD] = density, t
        if not math.isfinite(density):
            return NOT_FINITE
        for i in order[: states if keeps or t == stop - 1 else count]:
            known.today[i] = (not wide) * law.intercept[i] + dot(known.loading[i], mean, width)
        if keeps:
            _keep(space, t, width, wide)
    return DONE


def _copy(to: Floats, values: Floats, size: int) -> None:
    for at in range(size):
        to[at] = values[at]


def _add(to: Floats, weight: float, values: Floats, size: int) -> None:
    for at in range(size):
        to[at] += weight * values[at]


def _begin(law: Law, seen: Observations, known: Knowledge, count: int, wide: bool) -> bool:
    """The stationary moments of the carried states, by doubling the span of their sum."""
    noise = len(seen.noise)
    mean, total = known.mean[noise:], known.variance[noise : noise + count, noise : noise + count]
    rows, half, spare = known.work[ROWS, :count], known.work[PRODUCTS, :count], known.work[SPARE, 0]
    power = rows[:, noise : noise + count]
    for i in range(count):
        mean[i] = 0.0 if wide else law.intercept[law.order[i]]
        _copy(rows[i], law.loading[law.order[i]], noise + count)
        for k in range(count):
            total[i, k] = _WIDE_VARIANCE * (i == k)
    if wide or count == 0:
        return True
    product(rows[:, :noise], seen.noise[:, :noise], half[:, :noise], PLAIN, 0.0)
    product(half[:, :noise], rows[:, :noise], total, RIGHT_TRANSPOSED, 0.0)
    for _ in range(25):
        size = 0.0
        for i in range(count):
            size += dot(rows[i, noise:], rows[i, noise:], count)
            spare[i] = dot(rows[i, noise:], mean, count)
        if size < 1e-24:
            return True
        product(power, total, half[:, :count], PLAIN, 0.0)
        product(half[:, :count], power, total, RIGHT_TRANSPOSED, 1.0)
        product(power, power, half[:, :count], PLAIN, 0.0)
        for i in range(count):
            mean[i] += spare[i]
            for k in range(count):
                power[i, k] = half[i, k]
    return False


def _carry(law: Law, seen: Observations, known: Knowledge, width: int) -> bool:
    """The variance of the states that the last period hands on, and whether it has settled."""
    noise, count = len(seen.noise), law.carried[0]
    if count == 0:
        return True
    rows, half, spare, previous = (
        known.work[ROWS],
        known.work[PRODUCTS],
        known.work[SPARE, 0],
        known.work[PREVIOUS],
    )
    for i in range(count):
        _copy(rows[i], known.loading[law.order[i]], width)
    carried = known.variance[noise : noise + count, noise : noise + count]
    product(rows[:count, :width], known.variance[:width, :width], half[:count, :width], PLAIN, 0.0)
    product(half[:count, :width], rows[:count, :width], carried, RIGHT_TRANSPOSED, 0.0)
    for at in range(len(known.diffuse) * (known.counts[DIFFUSE_LEFT] > 0)):
        direction = known.diffuse[at]
        for i in range(count):
            spare[i] = dot(rows[i], direction, width)
        for k in range(len(direction)):
            direction[k] = spare[k - noise] if noise <= k < noise + count else 0.0
    settled = True
    for i in range(count):
        # A variance that vanishes is measured against what one period's shocks add to it.
        spare[i] = abs(carried[i, i])
        for k in range(noise * settled):
            spare[i] += rows[i, k] * rows[i, k] * seen.noise[k, k]
        for k in range((i + 1) * settled):
            change = carried[i, k] - previous[i, k]
            settled &= change * change <= _SETTLED**2 * spare[i] * spare[k]
        for k in range(i + 1):
            previous[i, k] = carried[k, i] = carried[i, k]
    return settled


def _gains(seen: Observations, known: Knowledge, t: int, width: int) -> int:
    """An observation h w takes K b' + b K' from the variance W, for b = W h - K F / 2."""
    count, terms, variance = len(seen.states), known.terms, known.variance[:width, :width]
    rows, taken, gains, diffuse = (
        known.work[ROWS],
        known.work[PRODUCTS],
        known.steps[GAIN],
        known.diffuse,
    )
    exposure = known.work[SPARE, 0]
    if t == 0:
        known.counts[DIFFUSE_LEFT] = len(diffuse)
    # Once nothing is diffuse, b is parallel to K and the two products are equal.
    twice = 1.0 if known.counts[DIFFUSE_LEFT] > 0 else 2.0
    for j in range(count):
        _copy(rows[j], known.loading[seen.states[j]], width)
        if seen.errors[j] >= 0:
            rows[j, seen.errors[j]] = 1.0
        for k in range(width):
            gains[j, k] = 0.0
    product(rows[:count, :width], variance, taken[:count, :width], PLAIN, 0.0)
    for j in range(count):
        h, b, gain = rows[j], taken[j], gains[j]
        alone = dot(h, b, width)
        terms[FIRST_VARIANCE, j] = alone if t == 0 else terms[FIRST_VARIANCE, j]
        if math.isnan(seen.values[t, j]):
            continue
        for i in range(j):
            _add(b, -twice * dot(gains[i], h, width), taken[i], width)
            if twice == 1:
                _add(b, -dot(taken[i], h, width), gains[i], width)
        f, unknown = dot(h, b, width), 0.0
        for at in range(len(diffuse) * (known.counts[DIFFUSE_LEFT] > 0)):
            exposure[at] = x = dot(diffuse[at], h, width)
            unknown += x * x
        if unknown > 0 and unknown > _NOT_DIFFUSE * dot(h, h, width):
            known.counts[DIFFUSE_LEFT] -= 1
            terms[PRECISION, j], terms[DIFFUSE_PRECISION, j] = 0.0, 1 / unknown
            for k in range(width):
                gain[k] = dot(exposure, diffuse[:, k], len(diffuse)) / unknown
                known.steps[DIFFUSE_GAIN, j, k] = (b[k] - gain[k] * f) / unknown
                for at in range(len(diffuse)):
                    diffuse[at, k] -= exposure[at] * gain[k]
        elif f > _NO_VARIANCE * max(alone, terms[FIRST_VARIANCE, j]):
            terms[PRECISION, j], terms[DIFFUSE_PRECISION, j] = 1 / f, 0.0
            _add(gain, 1 / f, b, width)
        else:
            known.counts[LAST_PERIOD], known.counts[LAST_SERIES] = t, j
            return SINGULAR if math.isfinite(f) else NOT_FINITE
        terms[LOG_CONSTANT, j] = 0.5 * math.log(
            (terms[PRECISION, j] + terms[DIFFUSE_PRECISION, j]) / (2 * math.pi)
        )
        _add(b, -f / 2, gain, width)
    product(gains[:count, :width], taken[:count, :width], variance, LEFT_TRANSPOSED, -twice)
    if twice == 1:
        product(taken[:count, :width], gains[:count, :width], variance, LEFT_TRANSPOSED, -1.0)
    return DONE


def _keep(space: Space, t: int, width: int, wide: bool) -> None:
    law, seen, known, history = space
    history.carried[t] = width - len(seen.noise)
    for i in range(len(known.today)):
        history.filtered[t, i] = known.today[i]
        history.laws[t, i, INTERCEPT] = (not wide) * law.intercept[i]
        _add(history.laws[t, i, LOADINGS:], 1.0, known.loading[i], width)
    for j in range(len(seen.states)):
        for k in range(len(known.terms)):
            history.terms[t, k, j] = known.terms[k, j]
        for k in range(len(known.steps)):
            _add(history.steps[t, k, j], 1.0, known.steps[k, j], width)
