"""A statistic of sums over independent paths, with its standard error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats

_GROUPS = 25


class Measured(NamedTuple):
    """The `error` is zero for an exact number, and NaN where it is unknown."""

    value: Floats
    error: Floats

    @classmethod
    def exactly(cls, value: Floats) -> "Measured":
        return cls(value, 0 * np.abs(value))

    @classmethod
    def missing(cls, *shape: int) -> "Measured":
        return cls(np.full(shape, np.nan), np.full(shape, np.nan))

    def at(self, *index: int | slice) -> "Measured":
        return Measured(self.value[index], self.error[index])


class PathSums:
    """Deals the paths' sums into a few groups. Leaving out each in turn gives the error."""

    def __init__(self) -> None:
        self._groups: list[Floats] = []
        self.paths = 0

    def add(self, sums: Floats) -> None:
        if self.paths < _GROUPS:
            self._groups.append(sums.copy())
        else:
            self._groups[self.paths % _GROUPS] += sums
        self.paths += 1

    def measure(self, statistic: Callable[[Floats], Floats]) -> Measured:
        total, count = np.sum(self._groups, axis=0), len(self._groups)
        with np.errstate(all="ignore"):
            value = statistic(total)
            if count < 2:
                return Measured(value, np.full_like(value, np.nan))
            others = np.array([statistic(total - group) for group in self._groups])
            error = np.sqrt((count - 1) * others.var(axis=0))
        return Measured(value, np.where(np.isnan(value), np.nan, error))
