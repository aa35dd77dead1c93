"""Threads: how many there may be, ours and those of the linear algebra, and waiting for one."""

import os
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

Result = TypeVar("Result")
SECONDS_A_WAIT = 0.2


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def awaited(future: Future[Result]) -> Result:
    """The future's result. Windows delivers Ctrl-C only between waits, so each one is short."""
    while not future.done():
        wait([future], timeout=SECONDS_A_WAIT)
    return future.result()


def serial_algebra() -> AbstractContextManager[Any]:
    """For many small problems. BLAS threads only wait on those, and on a busy machine for long."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
