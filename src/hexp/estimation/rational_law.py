"""The rational solution without leaving compiled code: by doubling, then checked.

With u(t) the gap between tomorrow's forward-looking variables and a guess at them, the model is
w(t) = T (e(t), s(t-1)) + K u(t), for the lagged states s. Shocks count as states that do not
persist. Where this finds no unique stable solution, the QZ decomposition gives the verdict.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.estimation.filtering.state_space import Law
from hexp.kernel.compiled.compiler import loop_for
from hexp.kernel.compiled.numerics import roots_within, solve_in_place
from hexp.kernel.compiled.vectors import add_multiple, add_product, set_multiple, set_sum, set_zero
from hexp.kernel.linear.doubling import Doubling, doubling_space, stable_solution
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.pencil import one_step_form
from hexp.kernel.linear.rational import UNIT_ROOT
from hexp.model.linear import LinearModel


class Solver(NamedTuple):
    """`equations` has the columns of w(t), e(t), s(t-1) and the `led` entries of w(t+1).

    An entry of the model's flat matrices, at sources[i], adds to that at targets[i].
    """

    sources: Integers
    targets: Integers
    constants: Floats
    equations: Floats
    lagged: Integers
    led: Integers
    guess: Floats
    matrix: Floats
    reduced: Floats
    solution: Floats
    residual: Floats
    roots: Floats
    doubling: Doubling


def solve(solver: Solver, matrices: Floats, law: Law) -> bool:
    lagged, led, guess, reduced = solver.lagged, solver.led, solver.guess, solver.reduced
    size, count, jumps, space = len(reduced), solver.solution.shape[1], len(led), solver.doubling
    shocks, flat = count - len(lagged), solver.equations.reshape((solver.equations.size,))
    set_multiple(flat, 1.0, solver.constants, len(flat))
    for at in range(len(solver.sources)):
        flat[solver.targets[at]] += matrices[solver.sources[at]]
    for i in range(size):
        row = solver.equations[i]
        set_multiple(solver.matrix[i], 1.0, row, size)
        set_multiple(reduced[i], -1.0, row[size:], count + jumps)
        for at in range(jumps):
            for j in range(len(lagged) if row[size + count + at] != 0.0 else 0):
                solver.matrix[i, lagged[j]] += row[size + count + at] * guess[at, j]
    solve_in_place(solver.matrix, reduced, size, count + jumps)

    for i in range(count):
        row = reduced[lagged[i - shocks] if i >= shocks else 0]
        set_multiple(space.left[i], 1.0 * (i >= shocks), row, count)
        set_multiple(space.right[i], 1.0 * (i >= shocks), row[count:], jumps)
    for i in range(jumps):
        row, x = reduced[led[i]], space.left[count + i]
        set_zero(x, shocks)
        set_sum(x[shocks:], 1.0, row[shocks:], -1.0, guess[i], len(lagged))
        set_multiple(space.right[count + i], 1.0, row[count:], jumps)
    if not stable_solution(space, count, jumps):
        return False
    for i in range(size):
        set_multiple(solver.solution[i], 1.0, reduced[i], count)
    add_product(solver.solution, 1.0, reduced[:, count:], space.solution, size, jumps, count)

    states, noise = len(law.order), law.loading.shape[1] - len(law.order)
    set_zero(law.intercept, states)
    for i in range(states):
        set_multiple(law.loading[i], 1.0, solver.solution[i], shocks)
        set_multiple(law.loading[i, noise:], 1.0, solver.solution[i, shocks:], len(lagged))
    for i in range(len(lagged)):
        set_multiple(solver.roots[2, i], 1.0, solver.solution[lagged[i], shocks:], len(lagged))
    return _solves(solver, shocks) and roots_within(solver.roots[2], 1 + UNIT_ROOT, solver.roots)


def _solves(solver: Solver, shocks: int) -> bool:
    """Doubling can lose digits on the way, so the solution is put back into the equations."""
    solution, lagged, ahead = solver.solution, solver.lagged, solver.doubling.left
    size, count = solution.shape
    for at in range(len(solver.led)):
        set_zero(ahead[at], count)
        for k in range(len(lagged)):
            add_multiple(
                ahead[at], solution[solver.led[at], shocks + k], solution[lagged[k]], count
            )
    sound = True
    for i in range(size):
        row, residual, scale = solver.equations[i], solver.residual, 0.0
        set_multiple(residual, 1.0, row[size:], count)
        for k in range(size + len(solver.led)):
            weight = row[k if k < size else count + k]
            values = solution[k] if k < size else ahead[k - size]
            for j in range(count if weight != 0.0 else 0):
                residual[j] += weight * values[j]
                scale += abs(weight * values[j])
        for j in range(count):
            sound &= abs(residual[j]) <= 1e-12 * scale + 1e-14
    return sound


def solver_for(model: LinearModel, filled: Flags, transition: Floats) -> Solver | None:
    """`filled` marks the entries of F, G, H and M, laid end to end, that can be other than zero.

    `transition` is a solution at some parameters. Forecasts made earlier have no solver.
    """
    if any(term.lagged for term in model.terms):
        return None
    states, shocks = len(model.states), len(model.shocks)
    form = one_step_form(model, np.arange(len(model.terms)))
    size, parts = states + len(form.on_next), (len(model.terms), states, states, shocks)
    marks = np.split(filled, np.cumsum(parts)[:3] * states)
    lagged = np.flatnonzero(marks[2].reshape(states, states).any(axis=0))
    led = np.union1d(form.entry[form.ahead == 1], np.flatnonzero(form.on_next.any(axis=0)))
    count = shocks + len(lagged)
    columns = [
        np.where(form.ahead == 1, size + count + np.searchsorted(led, form.entry), form.entry),
        np.arange(states),
        size + shocks + np.searchsorted(lagged, np.arange(states)),
        size + np.arange(shocks),
    ]
    equations = np.zeros((size, size + count + len(led)))
    equations[states:, :size], equations[states:, size + count :] = (
        form.on_today,
        form.on_next[:, led],
    )
    targets = [(np.arange(states)[:, None] * equations.shape[1] + part).ravel() for part in columns]
    guess = np.pad(transition, ((0, size - states), (0, 0)))[np.ix_(led, lagged)]
    return Solver(
        sources=np.flatnonzero(filled),
        targets=np.concatenate(targets)[filled],
        constants=equations.flatten(),
        equations=equations,
        lagged=lagged,
        led=led,
        guess=guess,
        matrix=np.zeros((size, size)),
        reduced=np.zeros((size, count + len(led))),
        solution=np.zeros((size, count)),
        residual=np.zeros(count),
        roots=np.zeros((3, len(lagged), len(lagged))),
        doubling=doubling_space(count, len(led)),
    )


def solver_near(
    first: LinearModel, transition: Floats
) -> Callable[[LinearModel], LawOfMotion | None]:
    """For models with the zeros of `first`, whose solution is `transition`.

    The function gives their unique stable law, or None where it leaves the verdict to QZ.
    """
    empty, states, shocks = _matrices(first) == 0, len(first.states), len(first.shocks)
    solver = solver_for(first, ~empty, transition)
    if solver is None or first.qz_criterium is not None:
        return lambda model: None
    loading = np.zeros((states, shocks + states))
    law = Law(np.zeros(states), loading, np.arange(states), np.zeros(1, np.int64))
    run = loop_for(solve, (solver, _matrices(first), law), "the solver").run

    def solved(model: LinearModel) -> LawOfMotion | None:
        if (model.states, model.terms) != (first.states, first.terms) or model.constant.any():
            return None
        if (matrices := _matrices(model))[empty].any() or not run(solver, matrices, law):
            return None
        found = np.zeros((states, states))
        found[:, solver.lagged] = solver.solution[:states, shocks:]
        return LawOfMotion(np.zeros(states), found, solver.solution[:states, :shocks].copy())

    return solved


def _matrices(model: LinearModel) -> Floats:
    parts = (model.on_forecasts, model.on_today, model.on_past, model.on_shocks)
    return np.concatenate([part.ravel() for part in parts])
