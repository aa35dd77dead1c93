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
_limiting = threading.Lock()
_limits: list[Any] = []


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

    The limit holds for the whole process: the first thread to come sets it, and the last lifts it.
    """
    with _limiting:
        _limits.append(_limits[0] if _limits else _libraries().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _limiting:
            limit = _limits.pop()
            if not _limits:
                limit.restore_original_limits()


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
