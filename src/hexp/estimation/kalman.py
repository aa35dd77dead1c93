"""The Kalman filter, for a law of motion that may change each period.

It tracks w(t): the period's shocks and measurement errors, then those of z(t-1) that matter.
Every variable is intercept + loading w(t). Observations enter one at a time, so that any may be
missing and unit roots can start exactly diffuse (Koopman and Durbin's univariate filter).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.protocol import Information, forecast, update
from hexp.kernel.records import statistic

STATIONARY, GIVEN, WIDE = range(3)
"""How the filter starts. WIDE is Dynare's lik_init=2: z(1) has mean 0 and variance 10."""

DONE, NOT_STATIONARY, SINGULAR, NOT_FINITE = range(4)

_SETTLED, _NO_VARIANCE, _NOT_DIFFUSE = 1e-13, 1e-12, 1e-16


class Law(NamedTuple):
    """z(t) = intercept + loading w(t), where w(t) ends in z(t-1)[order[:carried[0]]].

    A source of laws has the two steps of beliefs, and its `forecast` fills one of these. It may
    carry more states as time goes on, but never fewer.
    """

    intercept: Floats
    loading: Floats
    order: Integers
    carried: Integers


class Unchanging(NamedTuple):
    """The source of a law that is already filled in."""

    nothing: int = 0

    def forecast(self, information: Information, out: Law) -> None:
        pass

    def update(self, information: Information, rng: Any) -> None:
        pass


class Observations(NamedTuple):
    """Column j of `values` is offsets[j] + z[states[j]], plus w[errors[j]] unless that is -1.

    `noise` is the covariance of the shocks and errors.
    """

    values: Floats
    states: Integers
    errors: Integers
    offsets: Floats
    noise: Floats


class Belief(NamedTuple):
    """The filter's own: w has this mean, and the variance W + infinity * diffuse' diffuse.

    Matrices that change in size lie in flat rows of `work`. `steps` holds, for each observation,
    its gain and what the diffuse start adds to it; `terms` holds 1/F, 1/F(diffuse), the constant
    of its log density, its first variance and its error.
    """

    mean: Floats
    diffuse: Floats
    work: Floats
    steps: Floats
    terms: Floats
    loading: Floats
    past: Floats
    today: Floats
    shocks: Floats
    rational: Floats


class History(NamedTuple):
    """Each period's log density, and where a fault lay. The rest may have room for no period."""

    densities: Floats
    fault: Integers
    first: Floats
    laws: Floats
    carried: Integers
    steps: Floats
    terms: Floats
    filtered: Floats
    memory: Floats
    watched: Integers
    records: Floats


VARIANCE, CARRIED, _PREVIOUS, _ROWS, _PRODUCT, _HALF, _OTHER = range(7)


def blank_law(states: int, noise: int) -> Law:
    order, carried = np.arange(states), np.zeros(1, dtype=np.int64)
    return Law(np.zeros(states), np.zeros((states, noise + states)), order, carried)


def blank_belief(states: int, shocks: int, terms: int, seen: Observations) -> Belief:
    width, count = len(seen.noise) + states, len(seen.states)
    shapes = [width, (0, width), (7, width * width), (2, count, width), (5, count)]
    return Belief._make(map(np.zeros, [*shapes, (states, width), states, states, shocks, terms]))


def blank_history(belief: Belief, periods: int, kept: int) -> History:
    """With room for the details of `kept` periods."""
    states, width = belief.loading.shape
    return History(
        densities=np.zeros(periods),
        fault=np.zeros(2, dtype=np.int64),
        first=np.zeros((width + 1, width) if kept else (0, 0)),
        laws=np.zeros((kept, states, 1 + width)),
        carried=np.zeros(kept, dtype=np.int64),
        steps=np.zeros((kept, *belief.steps.shape)),
        terms=np.zeros((kept, *belief.terms.shape)),
        filtered=np.zeros((kept, states)),
        memory=np.zeros(0),
        watched=np.zeros((0, 4), dtype=np.int64),
        records=np.zeros((kept, 0)),
    )


def matrix(belief: Belief, which: int, rows: int, columns: int) -> Floats:
    return belief.work[which, : rows * columns].reshape((rows, columns))


def run_filter(
    source: Any,
    rng: Any,
    changing: bool,
    start: int,
    law: Law,
    seen: Observations,
    belief: Belief,
    history: History,
) -> int:
    """A GIVEN start is in `belief`: the carried states' mean, CARRIED variance and diffuse part."""
    noise, states, mean, order = len(seen.noise), len(belief.today), belief.mean, law.order
    keeps, width, settled, diffuse = len(history.laws) > 0, 0, False, len(belief.diffuse)
    for i in range(states):
        belief.today[i] = 0.0
    for t in range(len(seen.values)):
        for i in range(states):
            belief.past[i] = belief.today[i]
        information = Information(t + 1, belief.past, belief.shocks, belief.today, belief.rational)
        forecast(source, information, law)
        wide = t == 0 and start == WIDE
        count = states if wide else law.carried[0]
        if t == 0 and start != GIVEN and not _begin(law, seen, belief, count, wide):
            return NOT_STATIONARY
        steady = t > 2 and not changing and diffuse == 0 and _same_gaps(seen.values, t)
        if not (settled and steady):
            settled = t > 0 and _carry(belief, order, count, seen.noise, width) and steady
            width = noise + count
            for i in range(states if changing or t < 2 else 0):
                for j in range(width):
                    belief.loading[i, j] = (
                        1.0 * (j >= noise and order[j - noise] == i) if wide else law.loading[i, j]
                    )
            _join(belief, seen.noise, count)
            for i in range(width if keeps and t == 0 else 0):
                history.first[-1, i] = mean[i] if i >= noise else 0.0
                for j in range(width):
                    history.first[i, j] = belief.work[VARIANCE, i * width + j]
            diffuse = _gains(seen, belief, t, width, diffuse, history.fault)
            if diffuse < 0:
                return -diffuse

        for i in range(noise):
            mean[i] = 0.0
        for i in range(count):
            if t > 0:
                mean[noise + i] = belief.past[order[i]]
            else:
                belief.past[order[i]] = mean[noise + i]
        history.densities[t] = _correct(law, seen, belief, t, width, not wide)
        if not math.isfinite(history.densities[t]):
            history.fault[0] = t
            return NOT_FINITE
        for at in range(states if changing or keeps else count):
            i = order[at]
            belief.today[i] = (not wide) * law.intercept[i] + _dot(belief.loading[i], mean, width)
        for i in range(len(belief.shocks)):
            belief.shocks[i] = mean[i]
        update(source, information, rng)
        if keeps:
            _keep(law, belief, history, t, width, count, not wide)
    return DONE


def _dot(a: Floats, b: Floats, size: int) -> float:
    even = odd = 0.0
    for at in range(size // 2):
        even += a[2 * at] * b[2 * at]
        odd += a[2 * at + 1] * b[2 * at + 1]
    return even + odd + (a[size - 1] * b[size - 1] if size % 2 else 0.0)


def _same_gaps(values: Floats, t: int) -> bool:
    same = True
    for j in range(values.shape[1]):
        same &= math.isnan(values[t, j]) == math.isnan(values[t - 1, j])
    return same


def _begin(law: Law, seen: Observations, belief: Belief, count: int, wide: bool) -> bool:
    """The stationary moments of the carried states, by doubling the span of their sum."""
    noise, mean = len(seen.noise), belief.mean
    total, power = matrix(belief, CARRIED, count, count), matrix(belief, _ROWS, count, count)
    half, more = matrix(belief, _HALF, count, count), matrix(belief, _PRODUCT, count, count)
    spare = belief.work[_OTHER]
    for i in range(count):
        row = law.loading[law.order[i]]
        mean[noise + i] = 0.0 if wide else law.intercept[law.order[i]]
        for j in range(noise):
            spare[j] = _dot(seen.noise[j], row, noise)
        for j in range(count):
            total[i, j] = 10.0 * (i == j) if wide else _dot(spare, law.loading[law.order[j]], noise)
            power[i, j] = 0.0 if wide else row[noise + j]
    for _ in range(24):
        size = 0.0
        for i in range(count):
            size += _dot(power[i], power[i], count)
            spare[i] = _dot(power[i], mean[noise:], count)
        if size < 1e-24:
            return True
        np.dot(power, total, half)
        np.dot(half, power.T, more)
        np.dot(power, power, half)
        for i in range(count):
            mean[noise + i] += spare[i]
            for j in range(count):
                total[i, j] += more[i, j]
                power[i, j] = half[i, j]
    return False


def _carry(belief: Belief, order: Integers, count: int, shocks: Floats, width: int) -> bool:
    """The variance of the states that the last period hands on, and whether it has settled."""
    if count == 0:
        return True
    rows, half = matrix(belief, _ROWS, count, width), matrix(belief, _HALF, count, width)
    for i in range(count):
        for j in range(width):
            rows[i, j] = belief.loading[order[i], j]
    carried, previous = matrix(belief, CARRIED, count, count), belief.work[_PREVIOUS]
    np.dot(rows, matrix(belief, VARIANCE, width, width), half)
    np.dot(half, rows.T, carried)
    spare, noise = belief.work[_OTHER], len(shocks)
    for direction in belief.diffuse:
        for i in range(count):
            spare[i] = _dot(rows[i], direction, width)
        for j in range(len(direction)):
            direction[j] = spare[j - noise] if noise <= j < noise + count else 0.0
    settled = True
    for i in range(count):
        # A variance that vanishes is measured against what one period's shocks add to it.
        spare[i] = carried[i, i]
        for j in range(noise):
            spare[i] += rows[i, j] ** 2 * shocks[j, j]
        for j in range(i + 1):
            change = carried[i, j] - previous[i * count + j]
            settled &= change * change <= _SETTLED**2 * abs(spare[i] * spare[j])
            previous[i * count + j] = carried[i, j]
    return settled


def _join(belief: Belief, noise: Floats, count: int) -> None:
    size = len(noise)
    variance = matrix(belief, VARIANCE, size + count, size + count)
    carried = matrix(belief, CARRIED, count, count)
    for at in range((size + count) ** 2):
        belief.work[VARIANCE, at] = 0.0
    for i in range(size):
        for j in range(size):
            variance[i, j] = noise[i, j]
    for i in range(count):
        for j in range(count):
            variance[size + i, size + j] = (carried[i, j] + carried[j, i]) / 2


def _gains(
    seen: Observations, belief: Belief, t: int, width: int, diffuse: int, fault: Integers
) -> int:
    """Each observation takes K b' + b K' from W, for its gain K and b = W h - K F / 2.

    Returns how many diffuse directions remain, or minus the code of a fault.
    """
    count, terms, variance = len(seen.states), belief.terms, matrix(belief, VARIANCE, width, width)
    rows, gains = matrix(belief, _ROWS, count, width), matrix(belief, _OTHER, count, width)
    taken, change = matrix(belief, _HALF, count, width), matrix(belief, _PRODUCT, width, width)
    for j in range(count):
        for k in range(width):
            rows[j, k] = belief.loading[seen.states[j], k]
        if seen.errors[j] >= 0:
            rows[j, seen.errors[j]] = 1.0
    np.dot(rows, variance, taken)
    for j in range(count):
        h, b, gain = rows[j], taken[j], gains[j]
        alone = _dot(h, b, width)
        terms[3, j] = alone if t == 0 else terms[3, j]
        for k in range(width):
            gain[k] = 0.0
        if math.isnan(seen.values[t, j]):
            continue
        for i in range(j):
            x, y = _dot(taken[i], h, width), _dot(gains[i], h, width)
            for k in range(width):
                b[k] -= x * gains[i, k] + y * taken[i, k]
        f, unknown = _dot(h, b, width), 0.0
        for direction in belief.diffuse[: len(belief.diffuse) * (diffuse > 0)]:
            x = _dot(direction, h, width)
            unknown += x * x
            for k in range(width):
                gain[k] += x * direction[k]
        if diffuse > 0 and unknown > _NOT_DIFFUSE * _dot(h, h, width):
            diffuse -= 1
            terms[0, j], terms[1, j] = 0.0, 1 / unknown
            for k in range(width):
                gain[k] /= unknown
                belief.steps[1, j, k] = (b[k] - gain[k] * f) / unknown
            for direction in belief.diffuse:
                x = _dot(direction, h, width)
                for k in range(width):
                    direction[k] -= x * gain[k]
        elif f > _NO_VARIANCE * max(alone, terms[3, j]):
            terms[0, j], terms[1, j] = 1 / f, 0.0
            for k in range(width):
                gain[k] = b[k] * terms[0, j]
        else:
            fault[0], fault[1] = t, j
            return -SINGULAR if math.isfinite(f) else -NOT_FINITE
        terms[2, j] = 0.5 * math.log((terms[0, j] + terms[1, j]) / (2 * math.pi))
        for k in range(width):
            belief.steps[0, j, k] = gain[k]
            b[k] -= gain[k] * f / 2
    np.dot(gains.T, taken, change)
    for i in range(width):
        for j in range(width):
            variance[i, j] -= change[i, j] + change[j, i]
    return diffuse


def _correct(law: Law, seen: Observations, belief: Belief, t: int, width: int, on: bool) -> float:
    """Revise the mean by each observation, and return their log density."""
    density, mean, terms = 0.0, belief.mean, belief.terms
    for j in range(len(seen.states)):
        state = seen.states[j]
        terms[4, j] = error = seen.values[t, j] - seen.offsets[j]
        if not math.isnan(seen.values[t, j]):
            error -= on * law.intercept[state] + _dot(belief.loading[state], mean, width)
            error -= mean[seen.errors[j]] if seen.errors[j] >= 0 else 0.0
            terms[4, j] = error
            density += terms[2, j] - 0.5 * error * error * terms[0, j]
            for k in range(width):
                mean[k] += error * belief.steps[0, j, k]
    return density


def _keep(
    law: Law, belief: Belief, history: History, t: int, width: int, count: int, on: bool
) -> None:
    history.carried[t] = count
    for i in range(len(belief.today)):
        history.filtered[t, i], history.laws[t, i, 0] = belief.today[i], on * law.intercept[i]
        for k in range(width):
            history.laws[t, i, 1 + k] = belief.loading[i, k]
    for j in range(belief.terms.shape[1]):
        for k in range(len(belief.terms)):
            history.terms[t, k, j] = belief.terms[k, j]
        for k in range(width):
            history.steps[t, 0, j, k] = belief.steps[0, j, k]
            history.steps[t, 1, j, k] = belief.steps[1, j, k]
    for i in range(len(history.watched)):
        history.records[t, i] = statistic(history.memory, history.watched[i])
