"""The Kalman filter for an economy that is linear between its bounds.

Each period the filter guesses a law, and infers today's shocks and last period's states from the
data. The economy is then cleared at those, as in a simulation. If it does not land where the
filter says, its slopes there are the next guess. Where the data reveal the shocks, this is
Newton's method for them, and so the inversion filter.

A series that lies at its bound is censored: it says only that some gap g is positive, such as that
by which the rule's rate falls short. If the other data leave g normal with mean m and deviation s,
the density gains the factor Phi(m / s), and the filter takes the moments of the truncated normal.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.estimation.filtering.law_under_beliefs import Watch
from hexp.estimation.filtering.state_space import DONE, NOT_FINITE, SINGULAR, Space, copy_into
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Economy,
    Forecast,
    Information,
    called,
    clear,
    forecast,
    update,
)
from hexp.kernel.compiled.vectors import add_multiple, dot, set_multiple, set_sum, set_zero
from hexp.kernel.scheme.records import statistic

NO_REGIME = -1
"""The status of a period in which no guess is borne out."""

MISS = 0.1
"""The filter goes on from its best guess if that misses by less than this, in typical sizes."""

_EXACT, _NUDGE, _FLAT = 1e-7, 1e-5, 1e-6
_GUESSES, _UNDAMPED, _PUSHES, _CLEAR = 24, 6, 8, 0.01
FIRST, CURRENT, BEST = range(3)
INFERRED, TRUSTED, NUDGED = range(3)


class Simulated(NamedTuple):
    """The parts of a simulation, and room for a period's results."""

    beliefs: Beliefs
    economy: Economy
    out: Forecast
    rational: Floats
    forecasts: Floats
    unknown: Floats


class Censors(NamedTuple):
    """Each has the state that a bound holds fixed, and by period is `active` or seen `free`.

    `gaps` has two rows for each: the gap while the bound is slack, and while it binds. Their
    columns are the forecasts, z(t), and then those of a point.
    """

    states: Integers
    active: Flags
    free: Flags
    gaps: Floats


class Guesses(NamedTuple):
    """A point is e(t), z(t-1) and one. A law takes it to an outcome: z(t), and then the gaps.

    `sizes` are the typical ones of a point. `known` is the memory of the filter's knowledge, and
    `before` a copy from the period's start. `missed` counts the periods without an exact guess.
    """

    laws: Floats
    points: Floats
    outcomes: Floats
    sizes: Floats
    known: Floats
    before: Floats
    past: Floats
    rows: Floats
    missed: Floats


def filter_piecewise(
    world: Simulated,
    censors: Censors,
    guesses: Guesses,
    rng: np.random.Generator,
    chance: np.random.Generator,
    watch: Watch,
    run_filter: Callable[[Space, int, int, int], int],
    space: Space,
    start: int,
) -> int:
    """The first period has the law of the steady state, from which the filter starts."""
    known, laws, states = space.known, guesses.laws, len(guesses.past)
    shocks = len(guesses.sizes) - states
    set_zero(guesses.points[INFERRED], shocks + states)
    _find_slopes(world, censors, guesses, chance, 1, laws[FIRST])
    for t in range(len(space.seen.values)):
        set_multiple(guesses.past, 1.0 * (t > 0), known.today, states)
        status = _settle(world, censors, guesses, chance, run_filter, space, start, t)
        if status != DONE:
            return status
        # Agents learn as they do without bounds, from last period's estimate of its states.
        now = known.mean[:shocks]
        asked = Information(t + 1, guesses.past, now, world.unknown, world.rational)
        _ask(world, asked)
        update(
            world.beliefs, Information(t + 1, guesses.past, now, known.today, world.rational), rng
        )
        for i in range(len(watch.places)):
            watch.records[t, i] = statistic(watch.memory, watch.places[i])
        if len(space.history.filtered):
            set_multiple(space.history.filtered[t], 1.0, known.today, states)
    return DONE


def _settle(
    world: Simulated,
    censors: Censors,
    guesses: Guesses,
    chance: np.random.Generator,
    run_filter: Callable[[Space, int, int, int], int],
    space: Space,
    start: int,
    t: int,
) -> int:
    laws, points, width = guesses.laws, guesses.points, len(guesses.sizes)
    copy_into(guesses.before, guesses.known)
    _copy_rows(laws[CURRENT], laws[FIRST])
    least, status = math.inf, DONE
    for guess in range(_GUESSES + 1):
        copy_into(guesses.known, guesses.before)
        law = laws[BEST if guess == _GUESSES else CURRENT]
        status = _filter_under(law, censors, guesses, run_filter, space, start, t)
        if t == 0 or (guess == 0 and status == SINGULAR) or guess == _GUESSES:
            guesses.missed[0] += guess > 0
            return status
        miss = math.inf
        if status == DONE:
            miss = _miss(world, censors, guesses, chance, space, t)
        if miss < _EXACT:
            return DONE
        if miss < least:
            least = miss
            _copy_rows(laws[BEST], law)
        if guess == _GUESSES - 1 and not least < MISS:
            break
        # After a guess that fails, or once guesses go round in circles, go only half the way.
        if guess > 0 and (guess >= _UNDAMPED or not miss < math.inf):
            set_sum(points[INFERRED], 0.5, points[INFERRED], 0.5, points[TRUSTED], width)
        if guess == 0 or miss < math.inf:
            set_multiple(points[TRUSTED], 1.0 * (miss < math.inf), points[INFERRED], width)
        for _ in range(_PUSHES):
            _find_slopes(world, censors, guesses, chance, t + 1, laws[CURRENT])
            if not _pushed_off_a_bound(laws[CURRENT], censors, guesses, t):
                break
    return NO_REGIME if least < math.inf or status == DONE else NOT_FINITE


def _copy_rows(to: Floats, values: Floats) -> None:
    for at in range(len(to)):
        copy_into(to[at], values[at])


@called
def _ask(world: Simulated, information: Information) -> None:
    forecast(world.beliefs, information, world.out)


@called
def _clear_at(
    world: Simulated,
    censors: Censors,
    chance: np.random.Generator,
    period: int,
    point: Floats,
    outcome: Floats,
) -> None:
    states, terms = len(world.unknown), len(world.forecasts)
    shocks, today = len(point) - 1 - states, outcome[:states]
    copy_into(today, world.unknown)
    information = Information(period, point[shocks:-1], point[:shocks], today, world.rational)
    _ask(world, information)
    clear(world.economy, information, world.out, world.forecasts, chance)
    for k in range(len(censors.gaps)):
        row = censors.gaps[k]
        outcome[states + k] = dot(row, world.forecasts, terms) + dot(row[terms:], today, states)
        outcome[states + k] += dot(row[terms + states :], point, len(point))


@called
def _find_slopes(
    world: Simulated,
    censors: Censors,
    guesses: Guesses,
    chance: np.random.Generator,
    period: int,
    law: Floats,
) -> None:
    """At the inferred point. Between bounds the economy is linear, so differences are exact."""
    point, nudged, width = guesses.points[INFERRED], guesses.points[NUDGED], len(guesses.sizes)
    here, there = guesses.outcomes[0], guesses.outcomes[1]
    _clear_at(world, censors, chance, period, point, here)
    for k in range(width):
        copy_into(nudged, point)
        nudged[k] += _NUDGE * guesses.sizes[k]
        _clear_at(world, censors, chance, period, nudged, there)
        for i in range(len(law)):
            law[i, k] = (there[i] - here[i]) / (nudged[k] - point[k])
    for i in range(len(law)):
        law[i, width] = here[i] - dot(law[i], point, width)


def _filter_under(
    guess: Floats,
    censors: Censors,
    guesses: Guesses,
    run_filter: Callable[[Space, int, int, int], int],
    space: Space,
    start: int,
    t: int,
) -> int:
    law, states, width = space.law, len(guesses.past), len(guesses.sizes)
    for i in range(states):
        law.intercept[i] = guess[i, width]
        _arrange(law.loading[i], guess[i], width - states, states)
    status = run_filter(space, start, t, t + 1)
    for k in range(len(censors.states)):
        if status == DONE and censors.active[t, k]:
            binds = _is_fixed(guess, censors.states[k], guesses)
            _truncate(guess[states + 2 * k + binds], guesses, space, t)
    return status if math.isfinite(space.history.densities[t]) or status != DONE else NOT_FINITE


def _is_fixed(law: Floats, state: int, guesses: Guesses) -> bool:
    sizes, reach = guesses.sizes, 0.0
    for j in range(len(sizes)):
        reach += abs(law[state, j]) * sizes[j]
    return reach < _FLAT * sizes[len(sizes) - len(guesses.past) + state]


def _pushed_off_a_bound(law: Floats, censors: Censors, guesses: Guesses, t: int) -> bool:
    """A law under which a bound binds cannot give data that are off it.

    The inferred shocks then move by as little as closes the gap.
    """
    point, sizes, states = guesses.points[INFERRED], guesses.sizes, len(guesses.past)
    for k in range(len(censors.states)):
        if censors.free[t, k] and _is_fixed(law, censors.states[k], guesses):
            gap, variance = law[states + 2 * k + 1], 0.0
            for j in range(len(sizes) - states):
                variance += (gap[j] * sizes[j]) ** 2
            excess = dot(gap, point, len(point)) + _CLEAR
            for j in range((len(sizes) - states) * (variance > 0)):
                point[j] -= excess * gap[j] * sizes[j] ** 2 / variance
            return variance > 0
    return False


def _arrange(out: Floats, row: Floats, shocks: int, states: int) -> None:
    """From the columns of a point to those of w, which has measurement errors as well."""
    set_zero(out, len(out))
    set_multiple(out, 1.0, row, shocks)
    set_multiple(out[len(out) - states :], 1.0, row[shocks:], states)


def _truncate(gap: Floats, guesses: Guesses, space: Space, t: int) -> None:
    known, states, row, shared = space.known, len(guesses.past), guesses.rows[0], guesses.rows[1]
    width = len(row)
    _arrange(row, gap, len(guesses.sizes) - states, states)
    for i in range(width):
        shared[i] = dot(known.variance[i], row, width)
    mean, variance = gap[len(gap) - 1] + dot(row, known.mean, width), dot(row, shared, width)
    # Gaps are in units of their typical size. If the other data fix this one, it holds or fails.
    if variance < _FLAT**2:
        space.history.densities[t] += 0.0 if mean > -_FLAT else -math.inf
        return
    x = mean / math.sqrt(variance)
    log_height = -0.5 * (x * x + math.log(2 * math.pi))
    if x > -30:
        log_chance = math.log(0.5 * math.erfc(-x / math.sqrt(2)))
    else:
        log_chance = log_height - math.log(-x - 1 / x + 2 / x**3)
    mills = math.exp(log_height - log_chance)
    space.history.densities[t] += log_chance
    add_multiple(known.mean, mills / math.sqrt(variance), shared, width)
    lost = min(mills * (mills + x), 1.0) / variance
    for i in range(width):
        add_multiple(known.variance[i], -lost * shared[i], shared, width)
    for i in range(states):
        known.today[i] = space.law.intercept[i] + dot(known.loading[i], known.mean, width)


def _miss(
    world: Simulated,
    censors: Censors,
    guesses: Guesses,
    chance: np.random.Generator,
    space: Space,
    t: int,
) -> float:
    """How far from the filtered states the economy clears at the inferred point."""
    known, point, states = space.known, guesses.points[INFERRED], len(guesses.past)
    shocks, outcome, miss = len(guesses.sizes) - states, guesses.outcomes[0], 0.0
    set_multiple(point, 1.0, known.mean, shocks)
    set_multiple(point[shocks:], 1.0, known.mean[len(known.mean) - states :], states)
    _clear_at(world, censors, chance, t + 1, point, outcome)
    for i in range(states):
        gap = abs(outcome[i] - known.today[i]) / guesses.sizes[shocks + i]
        miss = max(miss, gap) if gap < math.inf else math.inf
    return miss
