"""The steady state and the rational solution."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.api.catalogue import ModelLike, as_model
from hexp.api.plain import plain
from hexp.api.units import Units
from hexp.arrays import Floats
from hexp.kernel.linear.rational import solve_rational
from hexp.model.linear import one_period_older
from hexp.modelling import Model
from hexp.report import tables
from hexp.report.presented import Presented, Shown

if TYPE_CHECKING:
    from pandas import DataFrame


def solve(model: ModelLike, *, log: bool = False) -> Solution:
    """Solve under rational expectations.

    Args:
        model: A `Model`, a .mod file, or a name from `models`.
        log: Whether the decision rule is in percent deviations from the steady state.
    """
    return Solution(as_model(model), log)


class Solution(Presented):
    """`determinacy` is "determinate", "indeterminate" or "explosive", and `reason` says why.

    `roots` holds the roots' moduli in rising order.
    """

    def __init__(self, model: Model, log: bool) -> None:
        self.model = model
        self._linear = model.linearize()
        self._solved = solve_rational(self._linear)
        self._units = Units(model, log)
        self.determinacy: str = self._solved.determinacy
        self.reason = self._solved.reason
        self.roots = self._solved.roots
        self.steady_state = model.steady_state
        self.parameters = model.parameters
        self.notes = (*model.notes, *self._units.notes)

    @property
    def decision_rule(self) -> DataFrame:
        """Each variable's deviation, as a function of last period's deviations and the shocks."""
        from pandas import DataFrame

        values, columns = self._rule()
        return DataFrame(values, index=list(self.model.variables), columns=columns)

    def _rule(self) -> tuple[Floats, list[str]]:
        law, linear = self._solved.require_law(), self._linear
        lagged, count = np.flatnonzero(linear.on_past.any(axis=0)), len(linear.variables)
        states = [linear.states[at] for at in lagged]
        of_states = self._units.factors([state.partition("(-")[0] for state in states])
        values = np.hstack([law.transition[:count, lagged] / of_states, law.impact[:count]])
        values *= self._units.factors(linear.variables)[:, None]
        return values, [*map(one_period_older, states), *linear.shocks]

    def to_dict(self) -> dict[str, Any]:
        """What `hexp solve --json` prints."""
        rule = None
        if self._solved.law is not None:
            values, columns = self._rule()
            rows = (dict(zip(columns, row, strict=True)) for row in plain(values))
            rule = dict(zip(self.model.variables, rows, strict=True))
        named = ("determinacy", "reason", "steady_state", "parameters", "roots", "notes")
        facts = plain({name: getattr(self, name) for name in named})
        return {"model": self.model.name, **facts, "decision_rule": rule}

    def _tables(self, variables: Shown = None) -> list[tables.Table]:
        shown = [
            tables.values("Parameters", self.model, self.parameters),
            tables.values("Steady state", self.model, self.steady_state),
        ]
        if self._solved.law is not None:
            values, columns = self._rule()
            shown.append(tables.grid("Decision rule", self.model.variables, columns, values))
        return shown

    def _summary(self) -> str:
        return f"{self.model.name} is {self.determinacy}: {self.reason}."
