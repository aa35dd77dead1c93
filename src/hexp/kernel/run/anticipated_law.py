"""The economy's stable law if some agents keep today's rule and the rest are rational.

Let w be as in `OneStepForm`, and s hold the lagged states and a constant. Beliefs change only the
equations that look forward, which are few. Let v(t) be what forecasts add to those:

    v(t) = A w(t+1) + S w(t) + P s(t-1) = (S + A guess) w(t) + P s(t-1) + q(t).

The model is solved once, at a slope S0, for w(t) = B s(t-1) + C u(t) with u = v - S0 w. With
D = S + A guess - S0, each period leaves a system of the size of v,

    (I - D C) u(t) = (D B + P) s(t-1) + q(t),

and doubling finds the surprise in the guess, q(t) = A (w(t+1) - guess w(t)), as a function of s.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.errors import SolutionError
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.protocol import Forecast, called
from hexp.kernel.compiled.vectors import (
    add_multiple,
    add_product,
    set_multiple,
    set_product,
    set_zero,
)
from hexp.kernel.linear.clearing import Clearing, units
from hexp.kernel.linear.doubling import Doubling, doubling_space, in_registers, stable_solution
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.pencil import one_step_form
from hexp.kernel.run.rule_reading import Rule
from hexp.kernel.scheme.setting import Setting


class Equations(NamedTuple):
    """The first `forward[0]` rows of `effect` give the terms' weights in v.

    `slope` and `on_next` are D and A without the terms. `on_past` is B for all of z(t-1) and the
    constant, `response` is C, and B has the states that are `lagged`. The columns of A and the rows
    of `guess` are for the entries of w that are `led`. Term j is w[entry[j]], or a period ahead if
    `ahead[j]` is its place among the led ones and not -1.
    """

    forward: Integers
    effect: Floats
    slope: Floats
    on_next: Floats
    on_past: Floats
    response: Floats
    lagged: Flags
    guess: Floats
    led: Integers
    entry: Integers
    ahead: Integers


class LawSolver(NamedTuple):
    """Room for the places of s, and for D, A and (P, I).

    `economy` is (B, C) for the columns of s, and `forecasts` is u in the same form.
    """

    equations: Equations
    lagged: Integers
    slope: Floats
    on_next: Floats
    economy: Floats
    forecasts: Floats
    work: Floats
    doubling: Doubling


@called
def solve(
    solver: LawSolver, rule: Rule, others: Forecast, transition: Floats, intercept: Floats
) -> bool:
    """Write the stable law, if it is unique. `others` has their slopes and the rational shares."""
    equations, economy, forecasts = solver.equations, solver.economy, solver.forecasts
    states, jumps, lagged, law = len(intercept), equations.forward[0], solver.lagged, solver.work
    shocks = len(rule.used) - states
    count = _list_lagged(lagged, equations.lagged, rule.used[shocks:])
    for i in range(len(economy)):
        _gather(economy[i], equations.on_past[i], lagged, count)
        set_multiple(economy[i, count:], 1.0, equations.response[i], jumps)
    _substitute(solver, rule.effects, shocks, others, count, jumps)
    _write_system(solver, count, jumps)
    if not stable_solution(solver.doubling, count, jumps):
        return False

    add_product(forecasts, 1.0, forecasts[:, count:], solver.doubling.solution, jumps, jumps, count)
    set_product(law, equations.response, forecasts, states, jumps, count)
    for i in range(states):
        row, out = law[i], transition[i]
        add_multiple(row, 1.0, economy[i], count)
        set_zero(out, states)
        for at in range(count - 1):
            out[lagged[at]] = row[at]
        intercept[i] = row[count - 1]
    return True


def _list_lagged(out: Integers, in_model: Flags, in_rule: Flags) -> int:
    """The places of s, whose last is the constant's. Returns how many there are."""
    count = 0
    for state in range(len(out)):
        out[count] = state
        count += state == len(in_model) or in_model[state] or in_rule[state]
    return count


def _gather(out: Floats, row: Floats, places: Integers, count: int) -> None:
    for at in range(count):
        out[at] = row[places[at]]


def _substitute(
    solver: LawSolver, effects: Floats, shocks: int, others: Forecast, count: int, jumps: int
) -> None:
    """Find A, and u(t) as a function of s(t-1) and q(t)."""
    equations, slope, on_next, matrix = solver.equations, solver.slope, solver.on_next, solver.work
    (terms, states), forecasts = others.slope.shape, solver.forecasts
    size, led = len(slope), len(equations.led)
    for i in range(jumps):
        set_multiple(slope[i], 1.0, equations.slope[i], size)
        set_multiple(on_next[i], 1.0, equations.on_next[i], led)
        for term in range(terms):
            weight = equations.effect[i, term] * others.rational[term]
            if equations.ahead[term] < 0:
                slope[i, equations.entry[term]] += weight
            else:
                on_next[i, equations.ahead[term]] += weight
    add_product(slope, 1.0, equations.effect, others.slope, jumps, terms, states)
    add_product(slope, 1.0, on_next, equations.guess, jumps, led, states)
    set_product(forecasts, slope, solver.economy, jumps, size, count + jumps)
    set_product(slope, equations.effect, effects[:, shocks:], jumps, terms, states + 1)
    for i in range(jumps):
        row = forecasts[i]
        for at in range(count):
            row[at] += slope[i, solver.lagged[at]]
        set_multiple(matrix[i], -1.0, row[count:], jumps)
        set_zero(row[count:], jumps)
        matrix[i, i] += 1.0
        row[count + i] = 1.0
    solve_in_place(matrix, forecasts, jumps, count + jumps)


def _write_system(solver: LawSolver, count: int, jumps: int) -> None:
    """s(t) and q(t-1), as functions of s(t-1) and q(t)."""
    equations, space, forecasts, picked = (
        solver.equations,
        solver.doubling,
        solver.forecasts,
        solver.work,
    )
    side, led, on_u = count + jumps, len(equations.led), space.rights[0]
    for at in range(led):
        set_multiple(picked[at], 1.0, solver.economy[equations.led[at]], side)
        for j in range(count - 1):
            picked[at, j] -= equations.guess[at, solver.lagged[j]]
    set_product(space.left[count:], solver.on_next, picked, jumps, led, count)
    set_product(on_u[count:], solver.on_next, picked[:, count:], jumps, led, jumps)
    for i in range(count):
        row, is_state = solver.economy[solver.lagged[i] * (i < count - 1)], 1.0 * (i < count - 1)
        set_multiple(space.left[i], is_state, row, count)
        set_multiple(on_u[i], is_state, row[count:], jumps)
    space.left[count - 1, count - 1] = 1.0
    add_product(space.left, 1.0, on_u, forecasts, side, jumps, count)
    set_product(space.right, on_u, forecasts[:, count:], side, jumps, jumps)


def equations_of(setting: Setting, guess: Floats) -> Equations:
    """`guess` is an approximate transition. The shapes do not depend on the parameters."""
    model = setting.open_model
    form = one_step_form(model, setting.columns)
    states, added = len(model.states), len(form.on_next)
    size, below = states + added, ((0, added), (0, 0))
    effect = model.on_forecasts[:, setting.columns]
    slope = effect @ _regular_slope(setting, guess)
    on_next = np.vstack([np.zeros((states, size)), form.on_next])
    on_today = np.vstack([np.pad(model.on_today + slope, ((0, 0), (0, added))), form.on_today])
    on_past = np.pad(np.column_stack([model.on_past, model.constant]), below)
    led = np.union1d(form.entry[form.ahead == 1], np.flatnonzero(on_next.any(axis=0)))
    looks_forward = np.append(effect.any(axis=1), np.ones(added, dtype=bool))
    order = np.argsort(~looks_forward, kind="stable")
    # Each row of v has the size of its equation's largest variable, whatever the units.
    sizes = np.append(units(model)[0], np.ones(added))[order, None]
    try:
        solved = np.linalg.solve(on_today, -np.hstack([on_past, np.eye(size)[:, order] / sizes.T]))
    except np.linalg.LinAlgError:
        solved = np.full((size, states + 1 + size), np.nan)
    return Equations(
        forward=np.array([looks_forward.sum()], dtype=np.int64),
        effect=np.pad(effect, below)[order] * sizes,
        slope=-np.pad(slope, (0, added))[order] * sizes,
        on_next=np.ascontiguousarray(on_next[order][:, led] * sizes),
        on_past=solved[:, : states + 1].copy(),
        response=solved[:, states + 1 :].copy(),
        lagged=np.asarray(model.on_past.any(axis=0) | np.pad(guess, below)[led].any(axis=0)),
        guess=np.pad(guess, below)[led],
        led=led,
        entry=form.entry,
        ahead=np.where(form.ahead == 1, np.searchsorted(led, form.entry), -1),
    )


def _regular_slope(setting: Setting, guess: Floats) -> Floats:
    """A slope of the terms on z(t) at which the economy clears, if any does."""
    model, scale = setting.open_model, setting.scale
    effect = model.on_forecasts[:, setting.columns]
    with suppress(SolutionError):
        law = LawOfMotion(np.zeros(len(guess)), guess, np.zeros_like(model.on_shocks))
        slope = setting.consistent_rule(law).on_today
        if not Clearing(model, model.on_today + effect @ slope).singular:
            return slope
    rows = setting.positions([term.variable for term in setting.terms])
    return np.random.default_rng(0).normal(size=effect.T.shape) * scale[rows, None] / scale


def solver_for(equations: Equations) -> LawSolver:
    size, columns = equations.on_past.shape
    side = columns + size
    return LawSolver(
        equations=equations,
        lagged=np.zeros(columns, dtype=np.int64),
        slope=np.zeros((size, size + 1)),
        on_next=np.zeros_like(equations.on_next),
        economy=in_registers(size, side),
        forecasts=in_registers(size, side),
        work=in_registers(size, side),
        doubling=doubling_space(columns, size),
    )
