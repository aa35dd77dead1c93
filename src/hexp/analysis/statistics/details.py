"""The correlations and decompositions of one scheme, and what its paths must keep for them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hexp.analysis.statistics import correlations
from hexp.analysis.statistics.correlations import Correlations
from hexp.analysis.statistics.covariances import covariances
from hexp.analysis.statistics.decomposition import (
    VarianceShares,
    declared_factor,
    decomposition,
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


class Details:
    """Each is worked out when it is first needed.

    `laws` holds the fixed law or, with `simulated` correlations, those of beliefs that are held.
    Only `moving` variables have a finite variance other than zero.
    """

    def __init__(
        self,
        setting: Setting,
        wanted: Wanted,
        laws: Sequence[LawOfMotion | None],
        moving: Flags,
        simulated: Correlations | None = None,
    ) -> None:
        self._covariance: Floats = setting.model.covariance
        self._scale, self._wanted, self._laws = setting.scale, wanted, laws
        self._moving, self._simulated = moving, simulated

    @cached_property
    def correlations(self) -> Correlations:
        if self._simulated is not None or (law := self._laws[0]) is None:
            return self._simulated or correlations.no_correlations(len(self._moving))
        factor, lags = declared_factor(self._covariance), correlations.LAGS
        found = covariances(law, factor, self._scale, len(self._moving), lags, self._wanted.cycle)
        return correlations.of_covariances(found.by_lag, self._wanted.against)

    @cached_property
    def decomposition(self) -> VarianceShares:
        cycle, _, horizons = self._wanted
        count = len(self._moving)
        found = decomposition(self._laws, self._covariance, self._scale, count, horizons, cycle)
        if self._simulated is not None:
            shares = Measured(*np.where(self._moving[:, None], found.shares, np.nan))
            return found._replace(shares=shares)
        shares, by_horizon = (Measured.exactly(part.value) for part in found[:2])
        return found._replace(shares=shares, by_horizon=by_horizon)
