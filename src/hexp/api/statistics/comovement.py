"""Correlations and variance decompositions by scheme: as frames, as JSON and as tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.analysis.statistics.correlations import LAGS, Correlations, no_correlations
from hexp.analysis.statistics.decomposition import VarianceShares, no_decomposition
from hexp.analysis.statistics.details import Details, Wanted
from hexp.analysis.statistics.pooling import Measured
from hexp.api.plain import ordered_index
from hexp.arrays import Floats
from hexp.errors import counted, in_prose
from hexp.modelling import Model
from hexp.report import tables

if TYPE_CHECKING:
    from pandas import DataFrame

LEADS_AND_LAGS = range(-LAGS, LAGS + 1)
_FEWEST_STABLE = 0.75


class Comovement:
    """`actual` has the variances of the schemes that were simulated, in the model's units.

    The schemes `at_rest` have fixed beliefs, which would be others if a shock were switched off.
    """

    def __init__(
        self,
        model: Model,
        wanted: Wanted,
        details: Mapping[str, Details | None],
        actual: Mapping[str, Floats],
        at_rest: Sequence[str],
        data: Mapping[str, Correlations],
    ) -> None:
        self._model, self._wanted, self._details = model, wanted, details
        self._actual, self._at_rest, self._data = actual, at_rest, data
        self.filtered = f", {wanted.cycle}" if wanted.cycle else ""
        self.against, self.horizons = model.variables[wanted.against], wanted.horizons

    @cached_property
    def correlations(self) -> dict[str, Correlations]:
        nothing = no_correlations(len(self._model.variables))
        found = {name: own.correlations if own else nothing for name, own in self._details.items()}
        return found | dict(self._data)

    @cached_property
    def decompositions(self) -> dict[str, VarianceShares]:
        model = self._model
        nothing = no_decomposition(len(model.variables), len(model.shocks), len(self.horizons))
        return {name: own.decomposition if own else nothing for name, own in self._details.items()}

    def held(self, name: str) -> Floats:
        """Each variance with beliefs held, as a multiple of the actual one."""
        variance = self.decompositions[name].variance
        actual = self._actual.get(name, variance)
        return variance / np.where(actual > 0, actual, np.nan)

    def notes(self) -> list[str]:
        """What a reader of the decompositions should know."""
        found, notes = self.decompositions, []
        if held := [name for name in self._actual if found[name].stable]:
            notes.append(
                f"{in_prose(held)}: The decomposition holds beliefs where a path has left "
                "them, with the economy near its steady state, and is the mean over "
                f"{counted(max(found[name].laws for name in held), 'such path')}. Its last column "
                "is the variance that then results, in percent of the actual one. The gap comes "
                "from the movement of beliefs, from any bound, and from chance."
            )
        if fixed := [name for name in self._at_rest if found[name].stable]:
            notes.append(f"{in_prose(fixed)}: The decomposition holds the equilibrium beliefs.")
        for name in (name for name in self._actual if self._details[name]):
            laws, stable = found[name].laws, found[name].stable
            if stable < laws:
                notes.append(
                    f"{name}: The last beliefs of {laws - stable} of {counted(laws, 'path')} are "
                    "explosive if held, and have no decomposition."
                )
            elif not laws and self._model.linearize().agents:
                notes.append("An economy of single agents has no variance decomposition.")
        if np.triu(self._model.shock_covariance, 1).any():
            notes.append(
                "The shocks are correlated. The decomposition counts what they have in common for "
                "the one whose name comes first. Dynare goes by the order of declaration instead."
            )
        return list(dict.fromkeys(notes))

    def frame(self, values: Mapping[str, Floats], **levels: Sequence[Any]) -> DataFrame:
        """The last of the `levels` names the columns. The others follow the scheme in the index."""
        import pandas as pd

        *rows, (title, columns) = {"scheme": list(values), **levels}.items()
        index = ordered_index(**dict(rows))
        numbers = np.array(list(values.values())).reshape(len(index), len(columns))
        return pd.DataFrame(numbers, index, pd.Index(columns, name=title))

    def to_dict(self, name: str, only: Sequence[str] | None = None) -> dict[str, Any]:
        """In JSON's own types, for all variables or `only` some."""
        variables, shocks = only or self._model.variables, self._model.shocks
        at = [self._model.variables.index(x) for x in variables] if only else slice(None)
        today, own, cross = (Measured(*np.array(part)[:, at]) for part in self.correlations[name])
        parts: dict[str, tuple[Measured, Sequence[str] | None]] = {
            "correlation": (Measured(*np.array(today)[:, :, at]), variables),
            "autocorrelations": (own, None),
            "cross_correlation": (cross, None),
        }
        if name in self._data:
            return {key: _named(x.value, variables, inner) for key, (x, inner) in parts.items()}
        found = self.decompositions[name]
        parts["variance_decomposition"] = found.shares, shocks
        parts["conditional_variance_decomposition"] = found.by_horizon, shocks
        entry = {
            key + ending: _named(values, variables, inner)
            for key, (both, inner) in parts.items()
            for ending, values in zip(("", "_se"), both, strict=True)
        }
        return entry | {"held_variance_ratio": _named(self.held(name), variables, None)}

    def _rows(self, shown: Sequence[str]) -> dict[str, int]:
        return {name: self._model.variables.index(name) for name in shown}

    def _shares(
        self,
        title: str,
        shares: Mapping[str, Measured],
        shown: Sequence[str],
        doubt: tables.Doubt,
        more: Sequence[str] = (),
    ) -> tables.Table:
        """Shocks without a variance are left out. `more` names columns that follow the shocks."""
        columns, found = [*self._model.shocks, *more], self.decompositions
        active = np.any([each.value > 0 for each in shares.values()], axis=(0, 1)).nonzero()[0]

        def own_doubt(name: str, variable: str) -> str:
            few = found[name].stable < _FEWEST_STABLE * found[name].laws
            return doubt(name, variable) or ("held beliefs are explosive" if few else "")

        percent = {name: Measured(*100 * np.array(x)[..., active]) for name, x in shares.items()}
        heads = [columns[at] for at in active]
        return tables.stacked(title, heads, self._rows(shown), percent, own_doubt, decimals=2)

    def decomposition_table(self, shown: Sequence[str], doubt: tables.Doubt) -> tables.Table:
        shares = {name: found.shares for name, found in self.decompositions.items()}
        for name, (value, error) in shares.items() if self._actual else ():
            held = np.where(np.isfinite(value).any(axis=1), self.held(name), np.nan)
            shares[name] = Measured(
                np.column_stack([value, held]), np.column_stack([error, np.nan * held])
            )
        title = f"Variance decomposition, %{self.filtered}"
        return self._shares(title, shares, shown, doubt, ["held / actual"])

    def horizon_tables(self, shown: Sequence[str], doubt: tables.Doubt) -> list[tables.Table]:
        every, found = slice(None), self.decompositions
        return [
            self._shares(
                f"Error variance {counted(horizon, 'period')} ahead, %",
                {name: found[name].by_horizon.at(every, every, at) for name in found},
                shown,
                doubt,
            )
            for at, horizon in enumerate(self.horizons)
        ]

    def correlation_tables(self, shown: Sequence[str], doubt: tables.Doubt) -> list[tables.Table]:
        """Between variables, with their own past, and with the leads and lags of one."""
        rows, found = self._rows(shown), self.correlations
        today = {x: Measured(*np.array(found[x].today)[..., list(rows.values())]) for x in found}
        own, cross = {x: found[x].own for x in found}, {x: found[x].cross for x in found}
        shifts = [f"t{shift:+}" if shift else "t" for shift in LEADS_AND_LAGS]
        return [
            tables.stacked(title + self.filtered, columns, rows, values, doubt, 3, partners)
            for title, columns, values, partners in (
                ("Correlation", shown, today, shown),
                ("Autocorrelation by lag", [str(lag + 1) for lag in range(LAGS)], own, None),
                (
                    f"Correlation with {self.against}(t)",
                    shifts,
                    cross,
                    [self.against] * len(shifts),
                ),
            )
        ]


def _named(values: Floats, rows: Sequence[str], columns: Sequence[str] | None) -> dict[str, Any]:
    lines = np.where(np.isfinite(values), values, None).tolist()  # type: ignore[call-overload]
    if columns is not None:
        lines = [dict(zip(columns, line, strict=True)) for line in lines]
    return dict(zip(rows, lines, strict=True))
