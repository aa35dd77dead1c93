"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


def best_times(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """The least time that each job takes. They take turns, so that a busy moment hits all."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for at, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[at] = min(best[at], time.perf_counter() - start)
    return best


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    said: str


def measured(command: list[str], **environment: str) -> Measured:
    """A process's time, its peak resident memory, and its standard error."""
    start = time.perf_counter()
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=os.environ | environment, text=True, **pipes) as process:
        said = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(said)
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Measured(time.perf_counter() - start, megabytes, said)
