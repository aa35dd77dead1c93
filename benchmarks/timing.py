"""What the benchmarks share."""

import time
from collections.abc import Callable


def best_times(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """The least time that each job takes. They take turns, so that a busy moment hits all."""
    best = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for at, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[at] = min(best[at], time.perf_counter() - start)
    return best
