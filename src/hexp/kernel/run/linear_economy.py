"""The linear temporary-equilibrium map: from forecasts, the past and shocks to today."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import Forecast, Information, value_of
from hexp.kernel.compiled.vectors import add_multiple, add_product, dot, set_sum, set_zero
from hexp.kernel.linear.clearing import Clearing
from hexp.model.linear import LinearModel


@remembers()
class LinearEconomy(NamedTuple):
    """z(t) = intercept + T (z(t-1), e(t), level), while forecasts keep their first `slope`.

    The `full` columns of T are the rows of `dense`, and the others are held by compressed rows. If
    the slope moves by D, the forecasts gain u = D z(t) and z gains `response` u, so u solves a
    system of the size of the terms and not of the model.
    """

    intercept: Floats
    row_starts: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    weights: Floats
    full: NDArray[np.uint32]
    dense: Floats
    slope: Floats
    response: Floats
    inputs: Floats
    matrix: Floats
    change: Floats
    step: Floats

    def clear(
        self, information: Information, out: Forecast, forecasts: Floats, rng: np.random.Generator
    ) -> None:
        today, inputs = information.today, self.inputs
        states, shocks, terms = len(today), len(information.shocks), len(forecasts)
        for i in range(states):
            inputs[i] = information.past[i]
        for i in range(shocks):
            inputs[states + i] = information.shocks[i]
        for i in range(terms):
            inputs[states + shocks + i] = out.level[i]
        for i in range(states):
            total = self.intercept[i]
            for at in range(self.row_starts[i], self.row_starts[i + 1]):
                total += self.weights[at] * inputs[self.columns[at]]
            today[i] = total
        for at in range(len(self.full)):
            add_multiple(today, inputs[self.full[at]], self.dense[at], states)

        moved, sloped = False, False
        for term in range(terms):
            for i in range(states):
                moved |= out.slope[term, i] != self.slope[term, i]
                sloped |= out.slope[term, i] != 0.0
        if moved:
            follow_slope(self, out.slope, today)
        for term in range(terms):
            forecasts[term] = value_of(out, term, today) if sloped else out.level[term]


def slope_moved(economy: LinearEconomy, slope: Floats) -> bool:
    moved = False
    for term in range(len(slope)):
        for i in range(slope.shape[1]):
            moved |= slope[term, i] != economy.slope[term, i]
    return moved


def follow_slope(economy: LinearEconomy, slope: Floats, today: Floats) -> None:
    """Turn what `today` would be at the first slope into what it is at this one."""
    (terms, states), matrix, step = slope.shape, economy.matrix, economy.step
    for term in range(terms):
        set_sum(step[term], 1.0, slope[term], -1.0, economy.slope[term], states)
        economy.change[term, 0] = dot(step[term], today, states)
        set_zero(matrix[term], terms)
        matrix[term, term] = 1.0
    add_product(matrix, -1.0, step, economy.response, terms, states, terms)
    solve_in_place(matrix, economy.change, terms, 1)
    change = economy.change.reshape((terms,))
    for i in range(states):
        today[i] += dot(economy.response[i], change, terms)


def linear_economy(model: LinearModel, columns: Integers, slope: Floats) -> LinearEconomy:
    """The map for forecasts of the terms in `columns`, factorised at their `slope` on today."""
    effect = model.on_forecasts[:, columns]
    clearing = Clearing(model, model.on_today + effect @ slope)
    clearing.require_regular()
    whole = clearing.response(np.hstack([model.on_past, model.on_shocks, effect]))
    # Vector instructions take about eight entries of a column in the time of one by its index.
    is_full = np.count_nonzero(whole, axis=0) > max(8, len(whole) / 8)
    (rows, places), terms = np.nonzero(whole * ~is_full), len(columns)
    return LinearEconomy(
        intercept=clearing.response(model.constant),
        row_starts=np.searchsorted(rows, np.arange(len(whole) + 1)).astype(np.uint32),
        columns=places.astype(np.uint32),
        weights=whole[rows, places],
        full=np.flatnonzero(is_full).astype(np.uint32),
        dense=whole[:, is_full].T.copy(),
        slope=slope.copy(),
        response=whole[:, whole.shape[1] - terms :].copy(),
        inputs=np.zeros(whole.shape[1]),
        matrix=np.zeros((terms, terms)),
        change=np.zeros((terms, 1)),
        step=np.zeros(slope.shape),
    )
