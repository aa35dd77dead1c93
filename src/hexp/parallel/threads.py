"""Threads: how many there may be, ours and those of the linear algebra, and waiting for one."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

Result = TypeVar("Result")
_SECONDS_A_WAIT = 0.2
_limiting = threading.RLock()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def awaited(future: Future[Result]) -> Result:
    """The future's result. Windows delivers Ctrl-C only between waits, so each one is short."""
    while not future.done():
        wait([future], timeout=_SECONDS_A_WAIT)
    return future.result()


@contextmanager
def serial_algebra() -> Iterator[None]:
    """For many small problems. BLAS threads only wait on those, and on a busy machine for long.

    The limit may hold for the whole process, and two threads would restore each other's. So a
    thread that finds it set by another leaves it alone.
    """
    if not _limiting.acquire(blocking=False):
        yield
        return
    try:
        with _libraries().limit(limits=1, user_api="blas"):
            yield
    finally:
        _limiting.release()


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
