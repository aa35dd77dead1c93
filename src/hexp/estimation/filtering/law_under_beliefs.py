"""The economy's law under today's beliefs, for any scheme that is linear given them.

After each period agents learn from the filtered variables and shocks, through the same two steps as
in a simulation. Their rule follows from their perceived law, if they have one and a trial forecast
confirms it, and is otherwise read off their forecasts at unit states.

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
from hexp.kernel.compiled.packing import nodes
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
    set_product,
    set_sum,
    set_zero,
    transpose,
)
from hexp.kernel.scheme.perceived import PerceivedLaw, Weights, blank_weights, weigh_terms
from hexp.kernel.scheme.records import statistic
from hexp.kernel.scheme.setting import Setting

# The three probes of a forecast rule that come before those of its single inputs.
_TRIAL, _ALL_ZERO, _ALL_UNUSED = -3, -2, -1
_AGREES = 1e-11


class Rule(NamedTuple):
    """The forecasts' levels are `effects` times the `inputs`: e(t), z(t-1) and one.

    They have been seen to depend on the inputs that are `used`. `trial` holds unrelated values
    for the inputs. The rest is room to work out the effects of a perceived law.
    """

    effects: Floats
    inputs: Floats
    trial: Floats
    used: Flags
    weights: Weights
    on_past: Floats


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
    """`perceived` is the one perceived law among the beliefs, or else is empty."""

    beliefs: Beliefs
    out: Forecast
    perceived: PerceivedLaw
    rule: Rule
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
    now = known.mean[: len(agents.rule.used) - len(past)]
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
    _read_rule(agents, period)
    if not agents.reduction.ready[0]:
        _factorise(agents.reduction, agents.out.slope)
    _write_law(agents.reduction, agents.rule, agents.out.slope, law)


def _read_rule(agents: Learners, period: int) -> None:
    """One forecast, with all unused inputs at unrelated values, shows whether they stay unused."""
    rule, level = agents.rule, agents.out.level
    inputs, effects, used = rule.inputs, rule.effects, rule.used
    shocks, last = len(used) - len(agents.past), len(used)
    past, now = inputs[shocks:last], inputs[:shocks]
    asked = Information(period, past, now, agents.unknown, agents.rational)
    more = False
    for probe in range(_TRIAL if len(agents.perceived.rows) else _ALL_ZERO, last):
        if probe >= 0 and not (more or used[probe]):
            continue
        set_multiple(inputs, 1.0 * (probe in (_TRIAL, _ALL_UNUSED)), rule.trial, last)
        for i in range(last * (probe == _ALL_UNUSED)):
            inputs[i] *= not used[i]
        if probe >= 0:
            inputs[probe] = 1.0
        forecast(agents.beliefs, asked, agents.out)
        if probe == _TRIAL:
            if _follows_from(agents.perceived, rule, level):
                return
            continue
        for term in range(len(level)):
            if probe == _ALL_ZERO:
                effects[term, last] = level[term]
            elif probe == _ALL_UNUSED:
                more |= level[term] != effects[term, last]
            else:
                effects[term, probe] = level[term] - effects[term, last]
                used[probe] |= effects[term, probe] != 0.0


def _follows_from(law: PerceivedLaw, rule: Rule, level: Floats) -> bool:
    """Write the rule of agents who believe `law`. Does it give this `level` at the trial inputs?"""
    (size, shocks), terms, last = law.impact.shape, len(level), len(rule.used)
    weights, effects, agrees = rule.weights.on_estimated, rule.effects, True
    weigh_terms(law, rule.weights)
    set_product(effects, weights, law.impact, terms, size, shocks)
    set_product(rule.on_past, weights, law.transition, terms, size, size)
    for j in range(size):
        column = shocks + law.states[j]
        for term in range(terms):
            effects[term, column] = rule.on_past[term, j]
    for term in range(terms):
        set_zero(effects[term], shocks * law.lagged[term])
        effects[term, last] = rule.weights.level[term] + dot(weights[term], law.intercept, size)
    for term in range(terms):
        gap = level[term] - dot(effects[term], rule.trial, last + 1)
        agrees &= abs(gap) <= _AGREES * (abs(level[term]) + abs(effects[term, last]))
    for j in range(shocks + size):
        column = j if j < shocks else shocks + law.states[j - shocks]
        for term in range(0 if rule.used[column] else terms):
            rule.used[column] |= agrees and effects[term, column] != 0.0
            effects[term, column] = effects[term, column] if agrees else 0.0
    return agrees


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
    inputs, perceived = shocks + states, _perceived(beliefs, terms, shocks)
    # Any observed state may have a measurement error, which is then a part of w.
    size, widest = len(perceived.states), 1 + inputs + states
    rule = Rule(
        effects=np.zeros((terms, inputs + 1)),
        inputs=np.zeros(inputs),
        trial=np.append(np.sqrt(np.arange(inputs) + 1.37), 1.0),
        used=np.zeros(inputs, dtype=bool),
        weights=blank_weights(terms, size),
        on_past=np.zeros((terms, size)),
    )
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
    renew(agents := Learners(beliefs, out, perceived, rule, reduction, unknown, *rest), setting)
    return agents


def renew(agents: Learners, setting: Setting) -> None:
    """Give the setting's equations to agents who have not yet met any period."""
    model, reduction = setting.open_model, agents.reduction
    effect = model.on_forecasts[:, setting.columns]
    given = [model.on_shocks, model.on_past, model.constant[:, None], effect]
    np.negative(np.concatenate(given, axis=1), out=reduction.solved)
    reduction.on_today[:], reduction.lagged[:] = model.on_today, model.on_past.any(axis=0)


def _perceived(beliefs: Beliefs, terms: int, shocks: int) -> PerceivedLaw:
    laws = [node for node in nodes(beliefs) if type(node) is PerceivedLaw]
    if len(laws) == 1 and (len(laws[0].rows), laws[0].impact.shape[1]) == (terms, shocks):
        return laws[0]
    vector, matrix, places, flags = (
        np.zeros(0),
        np.zeros((0, 0)),
        np.zeros(0, int),
        np.zeros(0, bool),
    )
    return PerceivedLaw(
        vector, matrix, matrix, places, flags, places, places, flags, vector, *[matrix] * 3
    )
