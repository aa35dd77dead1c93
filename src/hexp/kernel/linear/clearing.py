"""Solving one period's linear equations, and explaining why they cannot be solved."""

import numpy as np

from hexp.arrays import Floats
from hexp.errors import SolutionError, listing
from hexp.lapack import lapack
from hexp.model.linear import LinearModel

_SINGULAR, _UNEVEN = 1e-13, 1e4
_ROUNDING = 1e-14
"""Anything smaller is the rounding error of a zero, and must not be blown up to look real."""


def units(model: LinearModel) -> tuple[Floats, Floats]:
    """Powers of two, one for each equation and each state, that even out their sizes."""
    sizes = np.maximum(np.abs(model.on_today), np.abs(model.on_past))
    for term, column in zip(model.terms, np.abs(model.on_forecasts.T), strict=True):
        at = model.position[term.variable]
        sizes[:, at] = np.maximum(sizes[:, at], column)
    rows, columns = _by_largest(sizes)
    if max(rows.max() / rows.min(), columns.max() / columns.min()) < _UNEVEN:
        return rows, columns
    first_rows, first_columns = _by_geometric_mean(sizes)
    rows, columns = _by_largest(sizes * first_rows[:, None] * first_columns)
    return rows * first_rows, columns * first_columns


def _by_largest(sizes: Floats) -> tuple[Floats, Floats]:
    """Quick, but a variable in large units makes the rest of its equations look like nothing."""
    rows = _inverse_power_of_two(sizes.max(axis=1))
    return rows, _inverse_power_of_two((sizes * rows[:, None]).max(axis=0))


def _by_geometric_mean(sizes: Floats) -> tuple[Floats, Floats]:
    """Factors that bring the entries' logarithms nearest zero, and so undo a change of units."""
    held = sizes > _ROUNDING
    logs, size = np.log2(np.where(held, sizes, 1.0)), len(sizes)
    normal = np.block([[np.diag(held.sum(axis=1)), held], [held.T, np.diag(held.sum(axis=0))]])
    sums = np.append(logs.sum(axis=1), logs.sum(axis=0))
    # A factor on all rows and its inverse on all columns changes nothing; the ridge picks one.
    factors = np.exp2(-np.round(np.linalg.solve(normal + 1e-9 * np.eye(2 * size), sums)))
    return factors[:size], factors[size:]


def _inverse_power_of_two(sizes: Floats) -> Floats:
    return np.exp2(-np.round(np.log2(np.where(sizes > _ROUNDING, sizes, 1.0))))


class Clearing:
    """A factorisation of the matrix on today's variables, once forecasts are substituted."""

    def __init__(self, model: LinearModel, on_today: Floats) -> None:
        self._model = model
        self._rows, self._columns = units(model)
        self._matrix = on_today * self._rows[:, None] * self._columns
        self._factors, self._pivots, failed = lapack.dgetrf(self._matrix)
        norm = max(np.abs(self._matrix).sum(axis=0).max(), 1.0)
        self.singular = bool(failed) or not lapack.dgecon(self._factors, norm)[0] > _SINGULAR

    def response(self, given: Floats) -> Floats:
        """The z that solves (the matrix) z + given = 0, for a vector or each column of `given`."""
        if not given.size:
            return given.copy()
        solved = lapack.dgetrs(self._factors, self._pivots, (given.T * self._rows).T)[0]
        return np.ascontiguousarray((-solved.T * self._columns).T) + 0.0

    def fault(self) -> str:
        """Which equations say nothing new about today, and which variables are left free."""
        left, sizes, right = np.linalg.svd(np.nan_to_num(self._matrix))
        null = sizes <= max(sizes[-1], _SINGULAR * sizes[0])
        rows, columns = (np.linalg.norm(side, axis=1) for side in (left[:, null], right[null].T))
        equations = [self._model.equations[at] for at in np.flatnonzero(rows > 1e-6)]
        free = [self._model.states[at] for at in np.flatnonzero(columns > 1e-6)]
        verb = "says" if len(equations) == 1 else "together say"
        return (
            f"{listing(equations, most=4)} {verb} too little about today's variables, so "
            f"nothing determines {listing(free, most=6)}"
        )

    def require_regular(self) -> None:
        if self.singular:
            raise SolutionError(
                f"No temporary equilibrium: with forecasts fixed in advance, {self.fault()}. "
                "The model relies on forecasts reacting to today's variables. Let agents see "
                'those with observes="all" (current information), or leave the forecasts in that '
                "equation rational by naming only the others in variables=[...]."
            )
