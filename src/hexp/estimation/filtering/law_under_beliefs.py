"""The economy's law under today's beliefs, for any scheme that is linear given them.

The rule is read off the agents' forecasts at unit states. After each period they learn from the
filtered variables and shocks, through the same two steps as in a simulation.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.estimation.filtering.state_space import DONE, Law, Space
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Forecast,
    Information,
    blank_forecast,
    forecast,
    update,
)
from hexp.kernel.scheme.records import statistic
from hexp.kernel.scheme.setting import Setting

# The two probes of a forecast rule that come before those of its single inputs.
_ALL_ZERO, _ALL_UNUSED = -2, -1


class Learners(NamedTuple):
    """`given` is (M, H, c, F), and `solved` the same once today's variables are solved for.

    `inputs` holds e(t) and z(t-1). Forecasts have been seen to depend on those that are `used`,
    and the equations hold the states that are `lagged`.
    """

    beliefs: Beliefs
    out: Forecast
    on_today: Floats
    given: Floats
    solved: Floats
    matrix: Floats
    slope: Floats
    inputs: Floats
    unknown: Floats
    used: Flags
    lagged: Flags
    effects: Floats
    past: Floats
    rational: Floats


class Watch(NamedTuple):
    """Each period's row of `records` gets what lies at `places` in the beliefs' `memory`."""

    memory: Floats
    places: Integers
    records: Floats


def learn_and_filter(
    agents: Learners,
    rng: np.random.Generator,
    watch: Watch,
    run_filter: Callable[[Space, int, int, int], int],
    space: Space,
    start: int,
) -> int:
    """The filter is an argument, so that it is compiled once and not for each scheme."""
    known, shocks = space.known, len(agents.used) - len(agents.past)
    now, past = known.mean[:shocks], agents.past
    for t in range(len(space.seen.values)):
        _read_rule(agents, t + 1)
        _follow_slope(agents)
        _write_law(agents, space.law)
        for i in range(len(past)):
            past[i] = known.today[i] if t > 0 else 0.0
        status = run_filter(space, start, t, t + 1)
        if status != DONE:
            return status
        # Beliefs may score their last forecast, so that must be the one at the filtered state.
        asked = Information(t + 1, past, now, agents.unknown, agents.rational)
        forecast(agents.beliefs, asked, agents.out)
        update(agents.beliefs, Information(t + 1, past, now, known.today, agents.rational), rng)
        for i in range(len(watch.places)):
            watch.records[t, i] = statistic(watch.memory, watch.places[i])
    return DONE


def _write_law(agents: Learners, law: Law) -> None:
    last, states, row, order = len(agents.used), len(agents.past), agents.inputs, law.order
    shocks, noise = last - states, law.loading.shape[1] - states
    for at in range(law.carried[0], states):
        if agents.used[shocks + order[at]] or agents.lagged[order[at]]:
            order[at], order[law.carried[0]] = order[law.carried[0]], order[at]
            law.carried[0] += 1
    for i in range(states):
        for column in range(last + 1):
            row[column] = agents.solved[i, column]
        for term in range(len(agents.slope)):
            weight = agents.solved[i, last + 1 + term]
            for column in range(last + 1 if weight != 0.0 else 0):
                row[column] += weight * agents.effects[term, column]
        law.intercept[i] = row[last]
        for shock in range(shocks):
            law.loading[i, shock] = row[shock]
        for at in range(law.carried[0]):
            law.loading[i, noise + at] = row[shocks + order[at]]


def _read_rule(agents: Learners, period: int) -> None:
    """One forecast, with all unused inputs at unrelated values, shows whether they stay unused."""
    inputs, effects, level, used = agents.inputs, agents.effects, agents.out.level, agents.used
    shocks, last = len(used) - len(agents.past), len(used)
    past, now = inputs[shocks:last], inputs[:shocks]
    asked = Information(period, past, now, agents.unknown, agents.rational)
    more = False
    for probe in range(_ALL_ZERO, last):
        if probe >= 0 and not (more or used[probe]):
            continue
        for i in range(last):
            inputs[i] = (
                math.sqrt(i + 1.37) * (not used[i]) if probe == _ALL_UNUSED else 1.0 * (i == probe)
            )
        forecast(agents.beliefs, asked, agents.out)
        for term in range(len(level)):
            if probe == _ALL_ZERO:
                effects[term, last] = level[term]
            elif probe == _ALL_UNUSED:
                more |= level[term] != effects[term, last]
            else:
                effects[term, probe] = level[term] - effects[term, last]
                used[probe] |= effects[term, probe] != 0.0


def _follow_slope(agents: Learners) -> None:
    slope, given, matrix, moved = agents.out.slope, agents.given, agents.matrix, False
    (terms, states), columns = slope.shape, given.shape[1]
    for term in range(terms):
        for i in range(states):
            moved |= slope[term, i] != agents.slope[term, i]
            agents.slope[term, i] = slope[term, i]
    if not moved:
        return
    for i in range(states):
        for j in range(states):
            matrix[i, j] = agents.on_today[i, j]
        for term in range(terms):
            weight = given[i, columns - terms + term]
            for j in range(states if weight != 0.0 else 0):
                matrix[i, j] += weight * slope[term, j]
        for j in range(columns):
            agents.solved[i, j] = -given[i, j]
    solve_in_place(matrix, agents.solved, states, columns)


def learners(setting: Setting, beliefs: Beliefs) -> Learners:
    model, terms = setting.open_model, len(setting.terms)
    states, inputs = len(model.states), len(model.shocks) + len(model.states)
    effect = model.on_forecasts[:, setting.columns]
    given = np.ascontiguousarray(
        np.column_stack([model.on_shocks, model.on_past, model.constant, effect])
    )
    return Learners(
        beliefs=beliefs,
        out=blank_forecast(terms, states),
        on_today=model.on_today.copy(),
        given=given,
        solved=np.zeros_like(given),
        matrix=np.zeros((states, states)),
        slope=np.full((terms, states), np.nan),
        inputs=np.zeros(inputs + 1),
        unknown=np.full(states, np.nan),
        used=np.zeros(inputs, dtype=bool),
        lagged=np.asarray(model.on_past.any(axis=0)),
        effects=np.zeros((terms, inputs + 1)),
        past=np.zeros(states),
        rational=np.zeros(len(model.terms)),
    )
