"""The Kalman filter.

With w(t) as in `state_space`, of mean a and variance W, an observation y = h w does this:

    v = y - h a,    F = h W h',    K = W h' / F,    a += K v,    W -= K F K'

and adds -(log(2 pi F) + v^2 / F) / 2 to the period's log density.

Observations enter one at a time, so that any may be missing and unit roots can start exactly
diffuse. While the law and the gaps in the data stay the same, a gain that has settled is kept.
"""

import math

from hexp.arrays import Floats
from hexp.estimation.filtering.state_space import (
    COLUMNS,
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
    OBSERVED,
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
from hexp.kernel.compiled.vectors import (
    add_multiple,
    add_product,
    add_rows,
    dot,
    mirror,
    set_multiple,
    set_product,
    set_zero,
    transpose,
)

_SETTLED, _NO_VARIANCE, _NOT_DIFFUSE = 1e-13, 1e-12, 1e-16
_WIDE_VARIANCE = 10.0
_STRIP = 8
"""A symmetric product is computed this many rows at a time, up to the diagonal."""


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
                if t < first + 3:
                    _take_carried(law, known, width)
                settled = _carry(seen, known, count, width) and steady
            elif start != GIVEN and not _begin(law, seen, known, count, wide):
                return NOT_STATIONARY
            known.counts[WIDTH] = width = noise + count
            if t < first + 2:
                _take_law(law, seen, known, width, wide)
            _add_noise(seen.noise, known.variance, width)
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
                add_multiple(mean, error, known.steps[GAIN, j], width)
            known.terms[ERROR, j] = error
        history.densities[t], known.counts[LAST_PERIOD] = density, t
        if not math.isfinite(density):
            return NOT_FINITE
        for i in order[: states if keeps or t == stop - 1 else count]:
            known.today[i] = (not wide) * law.intercept[i] + dot(known.loading[i], mean, width)
        if keeps:
            _keep(space, t, width, wide)
    return DONE


def _take_law(law: Law, seen: Observations, known: Knowledge, width: int, wide: bool) -> None:
    noise, observed = len(seen.noise), known.work[OBSERVED]
    for i in range(len(known.today)):
        set_multiple(known.loading[i], 1.0, law.loading[i], width)
        for k in range(width * wide):
            known.loading[i, k] = k >= noise and law.order[k - noise] == i
    for j in range(len(seen.states)):
        set_multiple(observed[j], 1.0, known.loading[seen.states[j]], width)
        if seen.errors[j] >= 0:
            observed[j, seen.errors[j]] = 1.0


def _take_carried(law: Law, known: Knowledge, width: int) -> None:
    rows, columns = known.work[ROWS], known.work[COLUMNS]
    for i in range(law.carried[0]):
        set_multiple(rows[i], 1.0, known.loading[law.order[i]], width)
    transpose(columns, rows, law.carried[0], width)


def _add_noise(noise: Floats, variance: Floats, width: int) -> None:
    """The period's shocks and errors are independent of the carried states."""
    for i in range(width):
        set_zero(variance[i], width if i < len(noise) else len(noise))
        if i < len(noise):
            set_multiple(variance[i], 1.0, noise[i], len(noise))


def _begin(law: Law, seen: Observations, known: Knowledge, count: int, wide: bool) -> bool:
    """The stationary moments of the carried states, by doubling the span of their sum."""
    noise, work = len(seen.noise), known.work
    mean, total, spare = known.mean[noise:], known.variance[noise:, noise:], work[SPARE, 0]
    power, transposed, half = work[ROWS], work[COLUMNS], work[PRODUCTS]
    for i in range(count):
        mean[i] = 0.0 if wide else law.intercept[law.order[i]]
        set_multiple(power[i], 1.0, law.loading[law.order[i]], noise)
        for k in range(count):
            total[i, k] = _WIDE_VARIANCE * (i == k)
    if wide:
        return True
    set_product(half, power, seen.noise, count, noise, noise)
    transpose(transposed, power, count, noise)
    set_product(total, half, transposed, count, noise, count)
    for i in range(count):
        set_multiple(power[i], 1.0, law.loading[law.order[i], noise:], count)
    for _ in range(25):
        size = 0.0
        for i in range(count):
            size += dot(power[i], power[i], count)
            spare[i] = dot(power[i], mean, count)
        if size < 1e-24:
            return True
        add_multiple(mean, 1.0, spare, count)
        transpose(transposed, power, count, count)
        set_product(half, power, total, count, count, count)
        add_product(total, 1.0, half, transposed, count, count, count)
        set_product(half, power, power, count, count, count)
        power, half = half, power
    return False


def _carry(seen: Observations, known: Knowledge, count: int, width: int) -> bool:
    """The variance of the states that the last period hands on, and whether it has settled."""
    noise, work = len(seen.noise), known.work
    rows, half, spare, previous = work[ROWS], work[PRODUCTS], work[SPARE, 0], work[PREVIOUS]
    carried = known.variance[noise:, noise:]
    set_product(half, known.variance, work[COLUMNS], width, width, count)
    for top in range(0, count, _STRIP):
        bottom = min(top + _STRIP, count)
        set_product(carried[top:], rows[top:], half, bottom - top, width, bottom)
    for at in range(len(known.diffuse) * (known.counts[DIFFUSE_LEFT] > 0)):
        direction = known.diffuse[at]
        for i in range(count):
            spare[i] = dot(rows[i], direction, width)
        for k in range(len(direction)):
            direction[k] = spare[k - noise] if noise <= k < noise + count else 0.0
    settled = True
    for i in range(count):
        if settled:
            # A variance that vanishes is measured against what one period's shocks add to it.
            spare[i] = abs(carried[i, i])
            for k in range(noise):
                spare[i] += rows[i, k] * rows[i, k] * seen.noise[k, k]
            for k in range(i + 1):
                change = carried[i, k] - previous[i, k]
                settled &= change * change <= _SETTLED**2 * spare[i] * spare[k]
        set_multiple(previous[i], 1.0, known.variance[noise + i, noise:], i + 1)
    mirror(carried, count)
    return settled


def _gains(seen: Observations, known: Knowledge, t: int, width: int) -> int:
    """An observation h w takes K b' + b K' from the variance W, for b = W h - K F / 2."""
    count, terms, diffuse, work = len(seen.states), known.terms, known.diffuse, known.work
    rows, taken, gains, spare = work[OBSERVED], work[PRODUCTS], known.steps[GAIN], work[SPARE, 0]
    if t == 0:
        known.counts[DIFFUSE_LEFT] = len(diffuse)
    # Once nothing is diffuse, b is parallel to K and the two products are equal.
    twice = 1.0 if known.counts[DIFFUSE_LEFT] > 0 else 2.0
    set_product(taken, rows, known.variance, count, width, width)
    for j in range(count):
        h, b, gain = rows[j], taken[j], gains[j]
        alone = dot(h, b, width)
        terms[FIRST_VARIANCE, j] = alone if t == 0 else terms[FIRST_VARIANCE, j]
        if math.isnan(seen.values[t, j]):
            set_zero(gain, width)
            continue
        for i in range(j):
            spare[i] = dot(gains[i], h, width)
        add_rows(b, -twice, spare, taken, j, width)
        for i in range(j * (twice == 1)):
            add_multiple(b, -dot(taken[i], h, width), gains[i], width)
        f, unknown = dot(h, b, width), 0.0
        for at in range(len(diffuse) * (known.counts[DIFFUSE_LEFT] > 0)):
            spare[at] = exposure = dot(diffuse[at], h, width)
            unknown += exposure * exposure
        if unknown > 0 and unknown > _NOT_DIFFUSE * dot(h, h, width):
            known.counts[DIFFUSE_LEFT] -= 1
            terms[PRECISION, j], terms[DIFFUSE_PRECISION, j] = 0.0, 1 / unknown
            set_zero(gain, width)
            add_rows(gain, 1 / unknown, spare, diffuse, len(diffuse), width)
            set_multiple(known.steps[DIFFUSE_GAIN, j], 1 / unknown, b, width)
            add_multiple(known.steps[DIFFUSE_GAIN, j], -f / unknown, gain, width)
            for at in range(len(diffuse)):
                add_multiple(diffuse[at], -spare[at], gain, width)
        elif f > _NO_VARIANCE * max(alone, terms[FIRST_VARIANCE, j]):
            terms[PRECISION, j], terms[DIFFUSE_PRECISION, j] = 1 / f, 0.0
            set_multiple(gain, 1 / f, b, width)
        else:
            known.counts[LAST_PERIOD], known.counts[LAST_SERIES] = t, j
            return SINGULAR if math.isfinite(f) else NOT_FINITE
        terms[LOG_CONSTANT, j] = 0.5 * math.log(
            (terms[PRECISION, j] + terms[DIFFUSE_PRECISION, j]) / (2 * math.pi)
        )
        add_multiple(b, -f / 2, gain, width)
    add_product(known.variance, -twice, gains.T, taken, width, count, width)
    if twice == 1:
        add_product(known.variance, -1.0, taken.T, gains, width, count, width)
    return DONE


def _keep(space: Space, t: int, width: int, wide: bool) -> None:
    law, seen, known, history = space
    history.carried[t] = width - len(seen.noise)
    for i in range(len(known.today)):
        history.filtered[t, i] = known.today[i]
        history.laws[t, i, INTERCEPT] = (not wide) * law.intercept[i]
        set_multiple(history.laws[t, i, LOADINGS:], 1.0, known.loading[i], width)
    for j in range(len(seen.states)):
        for k in range(len(known.terms)):
            history.terms[t, k, j] = known.terms[k, j]
        for k in range(len(known.steps)):
            set_multiple(history.steps[t, k, j], 1.0, known.steps[k, j], width)
