"""Random streams for paths, and the threads that run them."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from numbers import Integral
from typing import Any, TypeVar

import attrs
import numpy as np

from hexp import limits
from hexp.arrays import Floats
from hexp.errors import HexpError, excerpt
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.path import BLOCK, Block, Path
from hexp.kernel.run.resuming import End
from hexp.kernel.run.snapshot import Snapshot, contents
from hexp.parallel import cluster
from hexp.parallel.threads import awaited, cores

Result = TypeVar("Result")
_SHOCKS, _LEARNING, _CHANCE = range(3)


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not low <= value <= high:
        shown = excerpt(repr(value))
        raise HexpError(f"{name} must be a whole number from {low:,} to {high:,}, not {shown}.")
    return int(value)


def job_count(jobs: Any) -> int:
    """By default one for each core."""
    return whole_number("The number of jobs", cores() if jobs is None else jobs, 1, 4096)


def checked_seed(seed: Any) -> int:
    return whole_number("The seed", seed, 0, 2**64 - 1)


def _checked(by: Callable[[Any], int]) -> Any:
    return attrs.field(converter=by)


def _count(name: str, low: int, high: int) -> Any:
    return _checked(lambda value: whole_number(name, value, low, high))


@attrs.frozen
class Sampling:
    """`periods` are counted after the `burn_in`. `progress` hears each share of the work done."""

    paths: int = _count("The number of paths", 1, limits.PATHS)
    periods: int = _count("The number of periods", 1, limits.PERIODS)
    burn_in: int = _count("The burn-in", 0, limits.PERIODS)
    seed: int = _checked(checked_seed)
    jobs: int = _checked(job_count)
    start: Snapshot | None = None
    progress: Callable[[float], None] = attrs.field(default=lambda share: None)
    client: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process does its share on one thread."""
        return Sampling, (self.paths, self.periods, self.burn_in, self.seed, 1, self.start)


def check_kept(numbers: int, advice: str) -> None:
    if numbers > limits.KEPT_NUMBERS:
        raise HexpError(
            f"This would keep {numbers:,} numbers; the limit is {limits.KEPT_NUMBERS:,}. {advice}"
        )


class History:
    """One numbered path. Its shocks depend on the seed and that number, and on no scheme.

    From a snapshot with the same seed, the first path goes on with the draws of the one saved.
    """

    def __init__(
        self, path: Path, sampling: Sampling, number: int, tick: Callable[[int], None]
    ) -> None:
        self.path, self.number, self._tick, engine = path, number, tick, path.engine

        def seed(purpose: int, name: str = "") -> np.random.SeedSequence:
            return np.random.SeedSequence(
                sampling.seed, spawn_key=(number, purpose, *name.encode())
            )

        path.restart(seed(_LEARNING), seed(_CHANCE), *(seed(_LEARNING, x) for x in engine.layers))
        self._normal = np.random.default_rng(seed(_SHOCKS))
        names = [engine.setting.model.shocks[at] for at in engine.shocks.apart]
        self._apart = {name: np.random.default_rng(seed(_SHOCKS, name)) for name in names}
        saved = sampling.start and contents(sampling.start)
        if saved and (sampling.seed, number) == (saved.seed, 0):
            for stream, state in zip(self._streams(), saved.streams, strict=True):
                stream.bit_generator.state = state
            for name, stream in self._named_streams().items():
                stream.bit_generator.state = saved.named_streams.get(
                    name, stream.bit_generator.state
                )

    def _streams(self) -> tuple[np.random.Generator, ...]:
        return *self.path.streams[:2], self._normal

    def _named_streams(self) -> dict[str, np.random.Generator]:
        return dict(zip(self.path.engine.layers, self.path.streams[2:], strict=True)) | self._apart

    def end(self, forecasts: Floats) -> End:
        path, states = self.path, [stream.bit_generator.state for stream in self._streams()]
        named = {name: stream.bit_generator.state for name, stream in self._named_streams().items()}
        return End(path.memory.copy(), path.state, path.period, states, named, forecasts)

    def draw(self, factor: Floats, periods: int) -> Floats:
        together, apart = self.path.engine.shocks
        shocks = self._normal.standard_normal((periods, len(together))) @ factor.T[together]
        for at, stream in zip(apart, self._apart.values(), strict=True):
            shocks += np.outer(stream.standard_normal(periods), factor[:, at])
        return shocks

    def advance(self, shocks: Floats, recording: bool = True) -> Iterator[Block]:
        for block in self.path.advance(shocks, recording):
            self._tick(len(block.states))
            yield block

    def run(self, factor: Floats, periods: int, recording: bool = True) -> Iterator[Block]:
        """Advance on random shocks, drawn a block at a time so that memory stays flat."""
        for start in range(0, periods, BLOCK):
            if self.path.diverged:
                return
            yield from self.advance(self.draw(factor, min(BLOCK, periods - start)), recording)

    def skip(self, factor: Floats, periods: int) -> None:
        deque(self.run(factor, periods, recording=False), maxlen=0)


def over_paths(
    engine: Engine, sampling: Sampling, periods: int, work: Callable[[History], Result]
) -> Iterator[Result]:
    """`work` done on each path, in order. This uses up the engine.

    `periods` is how many a path runs, for the progress.
    """
    if sampling.client is not None:
        yield from _on_cluster(engine, sampling, work)
        return
    stop, local = threading.Event(), threading.local()

    def tick(done: int) -> None:
        if stop.is_set():
            raise CancelledError
        sampling.progress(done / (periods * sampling.paths))

    def run(numbers: range) -> list[Result]:
        if not hasattr(local, "path"):
            local.path = Path(engine)
        return [work(History(local.path, sampling, number, tick)) for number in numbers]

    # Even one job gets a thread, so that the main one is free to hear Ctrl-C.
    jobs = 1 if engine.loop.obstacle else min(sampling.jobs, sampling.paths)
    numbers, batch = range(sampling.paths), min(1 + sampling.paths // (16 * jobs * jobs), 32)
    pool = ThreadPoolExecutor(jobs)
    pending: deque[Future[list[Result]]] = deque()
    try:
        for first in numbers[::batch]:
            pending.append(pool.submit(run, numbers[first : first + batch]))
            if len(pending) > 4 * jobs:
                yield from awaited(pending.popleft())
        while pending:
            yield from awaited(pending.popleft())
    finally:
        stop.set()
        engine.halt()
        pool.shutdown(cancel_futures=True)


def _on_cluster(
    engine: Engine, sampling: Sampling, work: Callable[[History], Result]
) -> Iterator[Result]:
    def run(numbers: range) -> list[Result]:
        path = Path(engine)
        return [work(History(path, sampling, n, lambda done: None)) for n in numbers]

    numbers = range(sampling.paths)
    batch = min(1 + sampling.paths // (4 * max(cluster.threads(sampling.client), 1)), 256)
    batches = (numbers[first : first + batch] for first in numbers[::batch])
    for results in cluster.mapped(sampling.client, run, batches):
        sampling.progress(len(results) / sampling.paths)
        yield from results
