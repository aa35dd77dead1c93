"""The economy's law under today's beliefs, for any scheme that is linear given them.

After each period agents learn from the filtered variables and shocks, through the same two steps as
in a simulation. `rule_reading` gives their rule.

Let forecasts be f = E w + S z(t), for w as in `state_space` and a constant, and let the economy be
factorised at their first slope S0. With u = f - S0 z(t) it is z(t) = B w + C u, where

    (I - (S - S0) C) u = (E + (S - S0) B) w.
"""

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
from hexp.kernel.compiled.vectors import (
    add_product,
    add_rows,
    dot,
    set_multiple,
    set_sum,
    set_zero,
    transpose,
)
from hexp.kernel.run.rule_reading import Reader, Rule, read_rule, reader_for
from hexp.kernel.scheme.records import statistic
from hexp.kernel.scheme.setting import Setting


class Reduction(NamedTuple):
    """`solved` is -(M, H, c, F) until it is `ready`, when today's variables are solved for.

    That is at the `first_slope`. The equations hold the states that are `lagged`. `response` is
    C', and `base` is B, with the constant first and then the columns of w for the states that were
    last `arranged`. `forecasts` is room for E in that form, and `change` for S - S0.
    """

    on_today: Floats
    solved: Floats
    ready: Flags
    first_slope: Floats
    lagged: Flags
    response: Floats
    base: Floats
    arranged: Integers
    forecasts: Floats
    change: Floats
    matrix: Floats


class Learners(NamedTuple):
    beliefs: Beliefs
    out: Forecast
    reader: Reader
    reduction: Reduction
    unknown: Floats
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
    for t in range(len(space.seen.values)):
        status = learn_one_period(agents, rng, run_filter, space, start, t)
        if status != DONE:
            return status
        for i in range(len(watch.places)):
            watch.records[t, i] = statistic(watch.memory, watch.places[i])
    return DONE


def learn_one_period(
    agents: Learners,
    rng: np.random.Generator,
    run_filter: Callable[[Space, int, int, int], int],
    space: Space,
    start: int,
    t: int,
) -> int:
    """Filter row t of the data under today's beliefs, and revise them."""
    known, past = space.known, agents.past
    now = known.mean[: len(agents.reader.rule.used) - len(past)]
    write_todays_law(agents, t + 1, space.law)
    if t > 0:
        set_multiple(past, 1.0, known.today, len(past))
    else:
        set_zero(past, len(past))
    status = run_filter(space, start, t, t + 1)
    if status == DONE:
        # Beliefs may score their last forecast, so that must be the one at the filtered state.
        asked = Information(t + 1, past, now, agents.unknown, agents.rational)
        forecast(agents.beliefs, asked, agents.out)
        update(agents.beliefs, Information(t + 1, past, now, known.today, agents.rational), rng)
    return status


def write_todays_law(agents: Learners, period: int, law: Law) -> None:
    asked = Information(period, agents.past, agents.past[:0], agents.unknown, agents.rational)
    read_rule(agents.reader, agents.beliefs, asked, agents.out)
    if not agents.reduction.ready[0]:
        _factorise(agents.reduction, agents.out.slope)
    _write_law(agents.reduction, agents.reader.rule, agents.out.slope, law)


def _factorise(reduction: Reduction, slope: Floats) -> None:
    (terms, states), solved = slope.shape, reduction.solved
    effect = solved[:, solved.shape[1] - terms :]
    add_product(reduction.on_today, -1.0, effect, slope, states, terms, states)
    solve_in_place(reduction.on_today, solved, states, solved.shape[1])
    transpose(reduction.response, effect, states, terms)
    for term in range(terms):
        set_multiple(reduction.first_slope[term], 1.0, slope[term], states)
    reduction.ready[0] = True


def _write_law(reduction: Reduction, rule: Rule, slope: Floats, law: Law) -> None:
    (terms, states), order, base = slope.shape, law.order, reduction.base
    shocks, noise = len(rule.used) - states, law.loading.shape[1] - states
    for at in range(law.carried[0], states):
        if rule.used[shocks + order[at]] or reduction.lagged[order[at]]:
            order[at], order[law.carried[0]] = order[law.carried[0]], order[at]
            law.carried[0] += 1
    width, forecasts, stale = noise + law.carried[0], reduction.forecasts, False
    for at in range(states):
        state = order[at] if at < law.carried[0] else -1
        stale |= state != reduction.arranged[at]
        reduction.arranged[at] = state
    if stale:
        _arrange(base, reduction.solved, law, shocks)
    _arrange(forecasts, rule.effects, law, shocks)
    _follow_slope(reduction, slope, 1 + width)
    for i in range(states):
        law.intercept[i] = base[i, 0]
        set_multiple(law.loading[i], 1.0, base[i, 1:], width)
    add_rows(law.intercept, 1.0, forecasts[:, 0], reduction.response, terms, states)
    add_product(law.loading, 1.0, reduction.response.T, forecasts[:, 1:], states, terms, width)


def _arrange(out: Floats, on_inputs: Floats, law: Law, shocks: int) -> None:
    """From columns for e(t), z(t-1) and a constant, to the constant's and those of w."""
    states, noise = len(law.order), law.loading.shape[1] - len(law.order)
    for i in range(len(out)):
        row, on_past = out[i, 1 + noise :], on_inputs[i, shocks:]
        out[i, 0] = on_past[states]
        set_zero(out[i, 1 + shocks :], noise - shocks)
        set_multiple(out[i, 1:], 1.0, on_inputs[i], shocks)
        for at in range(law.carried[0]):
            row[at] = on_past[law.order[at]]


def _follow_slope(reduction: Reduction, slope: Floats, columns: int) -> None:
    """Turn `forecasts` from E into the map from w to u."""
    (terms, states), change, matrix, moved = slope.shape, reduction.change, reduction.matrix, 0.0
    for term in range(terms):
        set_sum(change[term], 1.0, slope[term], -1.0, reduction.first_slope[term], states)
        moved += dot(change[term], change[term], states)
    if moved == 0.0:
        return
    for term in range(terms):
        set_zero(matrix[term], terms)
        matrix[term, term] = 1.0
    effect = reduction.solved[:, reduction.solved.shape[1] - terms :]
    add_product(matrix, -1.0, change, effect, terms, states, terms)
    add_product(reduction.forecasts, 1.0, change, reduction.base, terms, states, columns)
    solve_in_place(matrix, reduction.forecasts, terms, columns)


def learners(setting: Setting, beliefs: Beliefs) -> Learners:
    model, terms = setting.open_model, len(setting.terms)
    states, shocks = len(model.states), len(model.shocks)
    inputs, reader = shocks + states, reader_for(beliefs, terms, states, shocks)
    # Any observed state may have a measurement error, which is then a part of w.
    widest = 1 + inputs + states
    reduction = Reduction(
        on_today=np.zeros((states, states)),
        solved=np.zeros((states, inputs + 1 + terms)),
        ready=np.zeros(1, dtype=bool),
        first_slope=np.zeros((terms, states)),
        lagged=np.zeros(states, dtype=bool),
        response=np.zeros((terms, states)),
        base=np.zeros((states, widest)),
        arranged=np.full(states, states),
        forecasts=np.zeros((terms, widest)),
        change=np.zeros((terms, states)),
        matrix=np.zeros((terms, terms)),
    )
    out, unknown = blank_forecast(terms, states), np.full(states, np.nan)
    rest = (np.zeros(states), np.zeros(len(model.terms)))
    renew(agents := Learners(beliefs, out, reader, reduction, unknown, *rest), setting)
    return agents


def renew(agents: Learners, setting: Setting) -> None:
    """Give the setting's equations to agents who have not yet met any period."""
    model, reduction = setting.open_model, agents.reduction
    effect = model.on_forecasts[:, setting.columns]
    given = [model.on_shocks, model.on_past, model.constant[:, None], effect]
    np.negative(np.concatenate(given, axis=1), out=reduction.solved)
    reduction.on_today[:], reduction.lagged[:] = model.on_today, model.on_past.any(axis=0)
