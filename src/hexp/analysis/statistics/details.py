"""The correlations and decompositions of one scheme."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hexp.analysis.statistics.correlations import LAGS, Correlations, of_covariances
from hexp.analysis.statistics.covariances import Covariances, covariances
from hexp.analysis.statistics.decomposition import (
    VarianceShares,
    decomposition,
    ordered_factor,
)
from hexp.analysis.statistics.filters import Filter
from hexp.analysis.statistics.pooling import Measured
from hexp.arrays import Flags, Floats
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.scheme.setting import Setting


class Wanted(NamedTuple):
    """`against` is the place of the variable with which leads and lags are correlated."""

    cycle: Filter | None
    against: int
    horizons: Sequence[int]


class _Laws:
    def __init__(self, setting: Setting, wanted: Wanted) -> None:
        self.wanted, self._scale = wanted, setting.scale
        self._count, self._factor = len(setting.model.variables), ordered_factor(setting.model)

    def _covariances(self, law: LawOfMotion, lags: int) -> Covariances:
        return covariances(law, self._factor, self._scale, self._count, lags, self.wanted.cycle)

    def _shares(
        self, laws: Sequence[LawOfMotion | None], by_shock: Callable[[LawOfMotion], Floats]
    ) -> VarianceShares:
        horizons = self.wanted.horizons
        return decomposition(laws, self._factor, self._scale, self._count, horizons, by_shock)


class ExactDetails(_Laws):
    """Of a fixed law. Each is worked out when it is first needed."""

    def __init__(self, setting: Setting, wanted: Wanted, law: LawOfMotion) -> None:
        super().__init__(setting, wanted)
        self._law = law

    @cached_property
    def covariances(self) -> Covariances:
        return self._covariances(self._law, LAGS)

    @cached_property
    def correlations(self) -> Correlations:
        return of_covariances(self.covariances.by_lag, self.wanted.against)

    @cached_property
    def decomposition(self) -> VarianceShares:
        found = self._shares([self._law], lambda law: self.covariances.by_shock)
        shares, by_horizon = (Measured.exactly(x.value) for x in (found.shares, found.by_horizon))
        return found._replace(shares=shares, by_horizon=by_horizon)


class SimulatedDetails(_Laws):
    """`laws` are those of beliefs that are held. Only `moving` variables have a variance."""

    def __init__(
        self,
        setting: Setting,
        wanted: Wanted,
        laws: Sequence[LawOfMotion | None],
        moving: Flags,
        correlations: Correlations,
    ) -> None:
        super().__init__(setting, wanted)
        self._laws, self._moving, self.correlations = laws, moving, correlations

    @cached_property
    def decomposition(self) -> VarianceShares:
        found = self._shares(self._laws, lambda law: self._covariances(law, 0).by_shock)
        shares = Measured(*np.where(self._moving[:, None], found.shares, np.nan))
        return found._replace(shares=shares)


Details = ExactDetails | SimulatedDetails
