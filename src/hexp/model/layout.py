"""Where each derivative of the equations goes in the linear model.

Old values become states. Forecasts stay as they were written: x(+2) is the two-step forecast,
not a forecast of tomorrow's forecast, because the two differ unless agents are rational.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.errors import ModelError
from hexp.model.exact import FORECASTS, NOWHERE, PAST, SHOCKS, TODAY, Exact, Sources
from hexp.model.expression import Symbol
from hexp.model.linear import LinearModel, Term, check_size, lag_name
from hexp.model.system import System


class Layout:
    """The states and forecast terms of a system. They do not depend on the parameters."""

    def __init__(
        self,
        system: System,
        variables: Sequence[str],
        shocks: Sequence[str],
        source: str,
        reserved: Sequence[Symbol] = (),
        forecasts_shocks: bool = False,
    ) -> None:
        """The `reserved` symbols get their states and terms too, and first.

        A shock's forecast is zero, and is left out unless the model `forecasts_shocks`.
        """
        self._forecasts_shocks = forecasts_shocks
        self._system, self._source = system, source
        self._variables, self._shocks = tuple(variables), tuple(shocks)
        self._shock_column = {shock: at for at, shock in enumerate(shocks)}
        self._states = {name: at for at, name in enumerate(variables)}
        self._terms: dict[Symbol, int] = {}
        self._copies: list[tuple[int, int]] = []
        declared = {*variables, *shocks}
        self._targets = np.full((len(system.symbols), 2), NOWHERE)
        for s in reserved:
            if s.name in declared:
                self._target(s)
        for s, at in system.symbols.items():
            if s.name in declared:
                self._targets[at] = self._target(s)
        levels = [self._states.get(s.name, -1) for s in system.symbols]
        self._sources = Sources(self._targets[:, 0], self._targets[:, 1], np.array(levels))
        check_size(len(self._states), source)

    def _target(self, s: Symbol) -> tuple[int, int]:
        is_forecast = s.shift > s.known_at or bool(s.discount)
        if s.steady:
            return NOWHERE, 0
        if s.name in self._shock_column:
            today, copy = (SHOCKS, self._shock_column[s.name]), f"{s.name}(0)"
            if s.shift <= s.known_at and not (s.discount and self._forecasts_shocks):
                return self._remembered(copy, today, -s.shift) if s.shift else today
            if not self._forecasts_shocks:
                return NOWHERE, 0
            self._remembered(copy, today, 1)
            s = s._replace(name=copy)
        if not is_forecast:
            if s.shift == 0:
                return TODAY, self._states[s.name]
            return self._remembered(s.name, (TODAY, 0), -s.shift)
        # A forecast dated k periods ago enters the economy k - 1 periods before it is used.
        age = max(-s.known_at - 1, 0)
        term = s._replace(shift=s.shift + age, known_at=-1 if s.known_at < 0 else 0)
        today = (FORECASTS, self._terms.setdefault(term, len(self._terms)))
        if not age:
            return today
        label = (
            f"{Term(term.name, term.shift, lagged=True)}{term.discount and f'[{term.discount}]'}"
        )
        return self._remembered(label, today, age)

    def _remembered(self, name: str, source: tuple[int, int], lag: int) -> tuple[int, int]:
        """Where to find `name`, `lag` periods old. If it is no state yet, it copies `source`."""
        for age in range(lag):
            state = lag_name(name, age)
            if state not in self._states:
                check_size(len(self._states) + 1, self._source)
                self._states[state] = len(self._states)
                self._copies.append(source)
            source = (PAST, self._states[state])
        return source

    @property
    def destinations(self) -> Integers:
        """For each of the system's slopes, which matrix it enters and in which column."""
        return self._targets[self._system.columns]

    def matrices(self, slopes: Floats) -> list[Floats]:
        """F, G, H and M, with a first axis for the columns of the system's `slopes`."""
        system, size = self._system, len(self._states)
        matrix_of, column_of = self.destinations.T
        widths = (len(self._terms), size, size, len(self._shocks))
        matrices = [np.zeros((size, width, slopes.shape[1])) for width in widths]
        for which, matrix in enumerate(matrices):
            mine = matrix_of == which
            np.add.at(matrix, (system.rows[mine], column_of[mine]), slopes[mine])
        for row, (which, column) in enumerate(self._copies, start=len(self._variables)):
            matrices[TODAY][row, row] = 1.0
            matrices[which][row, column] = -1.0
        return [np.ascontiguousarray(np.moveaxis(matrix, 2, 0)) for matrix in matrices]

    def linearize(
        self, point: Floats, discounts: Mapping[str, float], steady: Floats, covariance: Floats
    ) -> LinearModel:
        """The linear model at `point`, which holds a value for each symbol of the system."""
        system, size = self._system, len(self._states)
        slopes = system.slopes(point)
        matrix_of = self._targets[system.columns, 0]
        for at in np.flatnonzero(~np.isfinite(slopes) & (matrix_of != NOWHERE)):
            name = list(system.symbols)[system.columns[at]].name
            equation = system.equations[system.rows[at]]
            raise ModelError(
                f"{equation.place}: at the steady state, this equation has no finite derivative "
                f"in '{name}'. Look for a division by zero, or a power or logarithm of zero."
            )
        if discounts:
            # The equations hold discounted averages, and the terms are discounted sums.
            weights = [1 - discounts.get(s.discount, 0.0) for s in system.symbols]
            slopes = slopes * np.array(weights)[system.columns]
        matrices = [matrix[0] for matrix in self.matrices(slopes[:, None])]
        states = tuple(self._states)
        terms = tuple(
            Term(s.name, s.shift, s.known_at < 0, discounts.get(s.discount, 0.0))
            for s in self._terms
        )
        return LinearModel(
            source=self._source,
            variables=self._variables,
            states=states,
            shocks=self._shocks,
            terms=terms,
            equations=(
                *(equation.describe() for equation in system.equations),
                *(f"the definition of {name}" for name in states[len(self._variables) :]),
            ),
            on_forecasts=matrices[FORECASTS],
            on_today=matrices[TODAY],
            on_past=matrices[PAST],
            on_shocks=matrices[SHOCKS],
            constant=np.zeros(size),
            covariance=covariance,
            steady_state=np.pad(steady, (0, size - len(steady))),
            centre=np.zeros(size),
            left_sides=tuple(equation.text.partition("=")[0] for equation in system.equations),
            exact=Exact(system, point, self._sources, terms, discounts),
        )
