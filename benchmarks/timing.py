"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import scipy.linalg  # noqa: F401 Its library must be loaded to be limited.
from threadpoolctl import threadpool_limits


def one_thread() -> None:
    """For linear algebra, here and in the processes that this one starts."""
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    threadpool_limits(1)


def best_times(
    *jobs: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """The least time that each job takes. They take turns, so that a busy moment hits all."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for at, job in enumerate(jobs):
            start = clock()
            job()
            best[at] = min(best[at], clock() - start)
    return best


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    said: str


def measured(command: list[str], **environment: str) -> Measured:
    """A process's time, its peak resident memory, and its standard error."""
    # An installed package has its bytecode.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    start = time.perf_counter()
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=os.environ | environment, text=True, **pipes) as process:
        said = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(said)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Measured(time.perf_counter() - start, megabytes, said)
