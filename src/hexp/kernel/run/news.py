"""From what a run announces to the news that its agents hear."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from hexp import limits
from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.kernel.scheme.announcement import TODAY
from hexp.kernel.scheme.facts import Facts, News


class Notice(NamedTuple):
    """In this `period` agents hear of `shocks`, a row for each period from then on.

    With `of_changes` they hear of the run's changes too. Unless all paths hear `at_once`, the
    arrays in `shocks` are alternatives of one shape, of which `Path.announce` tells one.
    """

    period: int
    shocks: Sequence[Floats]
    of_changes: bool = False
    at_once: bool = True


class Bulletins:
    """The news of a run through `regimes`, by first period. All have arrays of the same shapes."""

    def __init__(self, notice: Notice, regimes: Mapping[int, Facts], before: Facts) -> None:
        self._notice, self._regimes, self._before = notice, regimes, before
        later = [p - notice.period for p in regimes if notice.of_changes and p > notice.period]
        self._starts = [0, *later]
        self._dates = max(*self._starts, len(notice.shocks[0])) + 1
        if self._dates > limits.AHEAD + 2:
            raise HexpError(f"An announcement may reach {limits.AHEAD:,} periods ahead.")
        self._asked = np.array([TODAY, 0])

    def _in_force(self, period: int) -> Facts:
        return self._regimes[max(p for p in self._regimes if p <= period)]

    def empty(self, known: Facts) -> News:
        calm = np.zeros((self._dates, len(known.model.shocks)))
        regime = np.zeros(self._dates, dtype=np.int64)
        return News(0, known, (known,) * len(self._starts), regime, calm, self._asked)

    def at(self, period: int, alternative: int = 0) -> News:
        """What agents count on from this period. A change that they were not told of lasts."""
        heard, shocks = self._notice.period, self._notice.shocks[alternative]
        if period < heard:
            return self.empty(self._in_force(period))
        first = heard if self._notice.of_changes else period
        *passing, last = (self._in_force(first + start) for start in self._starts)
        # A regime that is known to end does not move what agents take for normal.
        centre = self._before.model.centre
        regimes = (*(Facts(attrs.evolve(each.model, centre=centre)) for each in passing), last)
        regime = np.searchsorted(self._starts, np.arange(self._dates), side="right") - 1
        padded = np.pad(shocks, ((0, self._dates - len(shocks)), (0, 0)))
        return News(heard, self._before, regimes, regime, padded, self._asked)
