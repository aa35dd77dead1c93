"""Running a function of a sweep's points in pieces, on several processes once that pays."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain
from typing import Any

import cloudpickle

from hexp.arrays import Floats
from hexp.errors import ignoring_warnings
from hexp.parallel import cluster

_SECONDS_A_PIECE, _SECONDS_TO_START_WORKERS = 0.15, 4.0
_LARGEST_PIECE = 2048
# joblib has one set of processes, and a run that stops early ends them all.
_processes = threading.Lock()


class Workers:
    """Each result depends on its own point alone, so no way of dividing the work changes it."""

    def __init__(
        self, function: Callable[[Floats], list[Any]], jobs: int, client: Any = None
    ) -> None:
        self._function, self._jobs, self._client = function, jobs, client
        self._piece, self._seconds_a_point = 1, 0.0
        self._warm = self._started = False

    def run(
        self, points_of: Callable[[int, int], Floats], start: int, stop: int
    ) -> Generator[list[Any], None, None]:
        """Results in order, a piece at a time, for `points_of` each range from start to stop."""
        if self._client is not None:
            # Pieces are small enough that each worker gets several, and a lost one costs little.
            share = (stop - start) // (16 * max(cluster.threads(self._client), 1))
            piece = min(1 + share, _LARGEST_PIECE // 8)
            pieces = (points_of(at, min(at + piece, stop)) for at in range(start, stop, piece))
            yield from cluster.mapped(self._client, self._function, pieces)
            return
        while start < stop:
            worthwhile = _SECONDS_A_PIECE if self._started else _SECONDS_TO_START_WORKERS
            if self._jobs > 1 and (stop - start) * self._seconds_a_point > worthwhile:
                piece = min(self._piece, -((start - stop) // self._jobs))
                firsts = range(start, stop, piece)
                self._started, elsewhere = True, Elsewhere(self._function, self._jobs)
                yield from elsewhere.map(points_of(at, min(at + piece, stop)) for at in firsts)
                return
            points = points_of(start, min(start + self._piece, stop))
            start += len(points)
            yield self._here(points)

    def all(self, points: Floats) -> list[Any]:
        return list(chain.from_iterable(self.run(lambda a, b: points[a:b], 0, len(points))))

    def _here(self, points: Floats) -> list[Any]:
        """Pieces grow until they take a while. The first says nothing, as it may have compiled."""
        began = time.perf_counter()
        results = self._function(points)
        seconds = time.perf_counter() - began
        if self._warm and (seconds > _SECONDS_A_PIECE or len(points) == _LARGEST_PIECE):
            self._seconds_a_point = seconds / len(points)
        elif self._warm and len(points) == self._piece:
            self._piece *= 2
        self._warm = True
        return results


class Elsewhere:
    """A function on other processes, each of which unpacks it once.

    It runs here instead where the caller's own pool or threads already divide the cores.
    """

    def __init__(self, function: Callable[[Any], Any], jobs: int) -> None:
        self._function, self._pickled, self._jobs = function, cloudpickle.dumps(function), jobs

    def map(self, pieces: Iterable[Any]) -> Iterator[Any]:
        if multiprocessing.parent_process() is not None or not _processes.acquire(blocking=False):
            yield from map(self._function, pieces)
            return
        try:
            yield from self._by_joblib(pieces)
        finally:
            _processes.release()

    def _by_joblib(self, pieces: Iterable[Any]) -> Iterator[Any]:
        from joblib import Parallel, delayed

        options = {"return_as": "generator", "batch_size": 1, "max_nbytes": None}
        try:
            parallel = Parallel(self._jobs, **options)
        except ValueError:  # The backend that the user has chosen gives no results as they come.
            parallel = Parallel(self._jobs, backend="loky", **options)
        results = parallel(delayed(_call)(self._pickled, piece, os.getpid()) for piece in pieces)
        try:
            for piece in results:  # noqa: UP028 `yield from` would close it before we can.
                yield piece
        finally:
            with ignoring_warnings():
                results.close()


def _call(pickled: bytes, piece: Any, caller: int) -> Any:
    if os.getpid() == caller or threading.current_thread() is not threading.main_thread():
        return cluster.call(pickled, piece)
    # Ctrl-C is for the caller, which then ends the workers, and so are notices.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    log = logging.getLogger("hexp")
    log.disabled = True
    try:
        return cluster.call(pickled, piece)
    finally:
        log.disabled = False
