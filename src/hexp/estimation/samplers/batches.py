"""The posterior density at many points: on threads, on processes or on a cluster."""

import time
from typing import Any

import numpy as np

from hexp.arrays import Floats
from hexp.estimation.posterior import Posterior
from hexp.parallel import cluster
from hexp.parallel.workers import Elsewhere

_SECONDS_TO_START_WORKERS = 8.0


class Batches:
    """The log density of the free coordinates. Only likelihoods are computed elsewhere, and each
    depends on its own point alone, so no way of dividing the work changes a number.
    """

    def __init__(self, posterior: Posterior, client: Any) -> None:
        self._posterior, self._client = posterior, client
        self._seconds = 0.0
        self._workers: Elsewhere | None = None

    def __call__(self, points: Floats) -> Floats:
        coordinates = self._posterior.coordinates
        theta = coordinates.bounded(points)
        with np.errstate(all="ignore"):
            found = self._many(theta) + np.log(np.abs(coordinates.slopes(theta))).sum(axis=1)
        return np.where(found < np.inf, found, -np.inf)

    def _many(self, theta: Floats) -> Floats:
        posterior = self._posterior
        if self._client is not None:
            pieces = _pieces(theta, 2 * cluster.threads(self._client))
            return np.concatenate(list(cluster.mapped(self._client, posterior.many, pieces)))
        if self._workers is not None:
            return np.concatenate(list(self._workers.map(_pieces(theta, posterior.jobs))))
        began = time.perf_counter()
        found = posterior.many(theta)
        self._seconds += time.perf_counter() - began
        # Threads wait for each other in the part of a likelihood that is not compiled.
        if posterior.jobs > 1 and self._seconds > _SECONDS_TO_START_WORKERS:
            self._workers = Elsewhere(posterior.many, posterior.jobs)
        return found


def _pieces(theta: Floats, count: int) -> list[Floats]:
    return np.array_split(theta, min(max(count, 1), len(theta)))
