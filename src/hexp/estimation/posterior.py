"""The posterior density, and coordinates in which the parameters have no bounds."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.estimation.filtering.learning_pass import NoLikelihoodError
from hexp.estimation.filtering.particles import Particles
from hexp.estimation.likelihood import Likelihood
from hexp.estimation.sample import Sample
from hexp.estimation.unknowns import Estimated
from hexp.kernel.scheme.scheme import Scheme
from hexp.modelling import Model
from hexp.parallel.threads import awaited

_SECONDS_WORTH_A_THREAD = 0.005


class Coordinates:
    """A logit between two bounds or a logarithm above one, in units of the prior's spread."""

    def __init__(self, unknowns: Sequence[Estimated]) -> None:
        bounds = np.array([entry.prior.bounds for entry in unknowns]).reshape(-1, 2)
        self.lower, self.upper = bounds.T
        above, below = np.isfinite(bounds.T)
        self._both, self._one = above & below, above ^ below
        self._origin = np.where(above, self.lower, np.where(below, self.upper, 0.0))
        self._width = np.where(self._both, self.upper - self.lower, np.where(below, -1.0, 1.0))
        ends = np.array([_middle(entry) for entry in unknowns]).reshape(-1, 2).T
        self.spread = np.maximum((ends[1] - ends[0]) / 2, 1e-8 * np.abs(ends[1]))
        self._scale = np.ones(len(unknowns))
        scale = np.abs(np.subtract(*self.free(self.inside(ends, 0.01 * self.spread)))) / 2
        self._scale = np.where(self._both | self._one, np.clip(scale, 1e-6, 1.5), self.spread)

    def inside(self, theta: Floats, margin: Floats) -> Floats:
        margin = np.minimum(margin, (self.upper - self.lower) / 4)
        return np.clip(theta, self.lower + margin, self.upper - margin)

    def free(self, theta: Floats) -> Floats:
        x = (theta - self._origin) / self._width
        with np.errstate(all="ignore"):
            odds = np.where(self._both, x / (1 - x), x)
            return np.where(self._both | self._one, np.log(odds), x) / self._scale

    def bounded(self, free: Floats) -> Floats:
        x = free * self._scale
        x = np.where(self._both, expit(x), np.where(self._one, np.exp(np.minimum(x, 700)), x))
        return self._origin + self._width * x

    def slopes(self, theta: Floats) -> Floats:
        """The derivative of each parameter in its coordinate."""
        x = (theta - self._origin) / self._width
        inner = np.where(self._both, x * (1 - x), np.where(self._one, x, 1.0))
        return inner * self._width * self._scale


def _middle(entry: Estimated) -> Any:
    """A range that holds about two thirds of the prior, or for a flat one a guess at that."""
    ends = entry.prior.quantiles([0.16, 0.84])
    if ends is not None and ends[0] < ends[1]:
        return ends
    reach = (abs(entry.start) or 1.0) / 2
    return np.clip([entry.start - reach, entry.start + reach], *entry.prior.bounds)


class _PerThread(threading.local):
    """A likelihood overwrites its arrays, so each caller has its own, and more for its helpers."""

    def __init__(self) -> None:
        self.likelihoods: dict[int, Likelihood] = {}


class Posterior:
    """Its density is minus infinity wherever the likelihood raises an error. Threads may share it.

    `anchor` is a point with a likelihood, from which compiled solvers take their guesses.
    """

    def __init__(
        self,
        sample: Sample,
        model: Model,
        unknowns: Sequence[Estimated],
        scheme: Scheme,
        jobs: int = 1,
        anchor: Floats | None = None,
        particles: Particles | None = None,
    ) -> None:
        self.sample, self.model, self.unknowns, self.scheme = sample, model, unknowns, scheme
        self.jobs, self.anchor, self.coordinates = jobs, anchor, Coordinates(unknowns)
        self.particles = particles or Particles()
        self.start = np.array([entry.start for entry in unknowns])
        self.proper = all(entry.prior.shape != "flat" for entry in unknowns)
        self.seconds = 0.0
        self._priors = [(*entry.prior.bounds, entry.prior.density.log) for entry in unknowns]
        self._own = _PerThread()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        given = (self.sample, self.model, self.unknowns, self.scheme)
        return Posterior, (*given, 1, self.anchor, self.particles)

    def under(self, scheme: Scheme, anchor: Floats | None) -> "Posterior":
        return Posterior(
            self.sample, self.model, self.unknowns, scheme, self.jobs, anchor, self.particles
        )

    def on(self, sample: Sample) -> "Posterior":
        return Posterior(
            sample, self.model, self.unknowns, self.scheme, self.jobs, self.anchor, self.particles
        )

    def likelihood(self) -> Likelihood:
        """That of the calling thread."""
        return self._likelihood(self._own.likelihoods, 0)

    def _likelihood(self, own: dict[int, Likelihood], helper: int) -> Likelihood:
        if helper not in own:
            with self._lock:
                made = Likelihood(
                    self.sample, self.model, self.unknowns, self.scheme, self.particles
                )
                if self.anchor is not None:
                    made.prepare_shortcut(self.anchor)
                own[helper] = made
        return own[helper]

    def is_noisy(self, theta: Floats) -> bool:
        """Whether the likelihood, which must exist at this point, has Monte Carlo error."""
        (likelihood := self.likelihood())(theta)
        return likelihood.at_random

    @property
    def has_bounds(self) -> bool:
        """Whether the model has bounds that the likelihood honours."""
        return self.likelihood().bounded

    def log_prior(self, theta: Floats) -> float:
        total = 0.0
        for x, (lower, upper, log) in zip(theta.tolist(), self._priors, strict=True):
            total += log(x) if lower <= x <= upper else -math.inf
        return total

    def _densities(
        self, theta: Floats, likelihood: Callable[[], Likelihood]
    ) -> tuple[float, Floats | None]:
        if not math.isfinite(prior := self.log_prior(theta)):
            return prior, None
        try:
            return prior, likelihood()(np.array(theta, dtype=float))
        except NoLikelihoodError:
            raise
        except (HexpError, np.linalg.LinAlgError):
            return prior, None

    def __call__(self, theta: Floats) -> float:
        prior, densities = self._densities(theta, self.likelihood)
        return -math.inf if densities is None else prior + float(densities.sum())

    def parts(self, points: Floats) -> Floats:
        """For each point: the log prior, then each period's log density."""
        found = np.full((len(points), 1 + len(self.sample.values) - self.sample.presample), -np.inf)
        threads = self.jobs if self.seconds > _SECONDS_WORTH_A_THREAD and len(points) > 1 else 1
        threads = min(threads, max(len(points), 1))
        own = self._own.likelihoods

        def fill(thread: int) -> None:
            likelihood = partial(self._likelihood, own, thread)
            for at in range(thread, len(points), threads):
                with np.errstate(all="ignore"):
                    prior, densities = self._densities(points[at], likelihood)
                if densities is not None:
                    found[at, 0], found[at, 1:] = prior, densities

        if threads > 1:
            with ThreadPoolExecutor(threads) as pool:
                for future in [pool.submit(fill, thread) for thread in range(threads)]:
                    awaited(future)
        else:
            began = time.perf_counter()
            fill(0)
            if len(points) > 4:
                self.seconds = (time.perf_counter() - began) / len(points)
        return found

    def many(self, points: Floats) -> Floats:
        pieces = range(0, len(points), 256)
        return np.concatenate([self.parts(points[at : at + 256]).sum(axis=1) for at in pieces])
