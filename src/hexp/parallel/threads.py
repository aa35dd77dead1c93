"""How many threads there may be: ours, and those of the linear algebra."""

import os
from contextlib import AbstractContextManager
from functools import cache
from typing import Any


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def serial_algebra() -> AbstractContextManager[Any]:
    """For many small problems. BLAS threads only wait on those, and on a busy machine for long."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
