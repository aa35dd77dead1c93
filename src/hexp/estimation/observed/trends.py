"""Dynare's observation_trends: a series grows each period by a function of the parameters."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.errors import ModelError, Place
from hexp.model.calibration import Unknown, Values, evaluate, names_in
from hexp.model.expression import Expression
from hexp.model.grammar import parse
from hexp.model.scope import resolve_plain


class Trends(NamedTuple):
    """Column j has the trend slopes[j] * (origin + row), for rows that count from 0."""

    slopes: Mapping[int, Expression]
    origin: float

    @property
    def parameters(self) -> list[str]:
        return list(dict.fromkeys(x for slope in self.slopes.values() for x in names_in(slope)))

    def table(self, values: Values, rows: int, columns: int) -> Floats:
        slopes = np.zeros(columns)
        for column, slope in self.slopes.items():
            if isinstance(value := evaluate(slope, values), Unknown):
                raise ModelError(f"{value.cause}, and observation_trends needs it.")
            if not np.isfinite(value):
                raise ModelError("A slope in observation_trends is not finite at these values.")
            slopes[column] = value
        return np.outer(self.origin + np.arange(rows), slopes)


def trends_of(
    given: Mapping[str, tuple[str, Place]], observed: Sequence[str], origin: float
) -> Trends | None:
    """`given` holds the text of each slope, by variable. Some may not be observed."""
    slopes = {observed.index(x): _slope(*given[x]) for x in given if x in observed}
    return Trends(slopes, origin) if slopes else None


def _slope(text: str, place: Place) -> Expression:
    return resolve_plain(parse(text, lambda at: place))
