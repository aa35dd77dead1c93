"""Work on a Dask cluster that the user already runs."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import cloudpickle

from hexp.errors import HexpError, excerpt

_SECONDS_TO_CONNECT = 10
_log = logging.getLogger("hexp")


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A client from itself or its scheduler's address, or None from None."""
    if client is None or hasattr(client, "submit"):
        yield client
        return
    if not isinstance(client, str):
        raise HexpError(f"{excerpt(repr(client))} is no Dask client, nor a scheduler's address.")
    try:
        from distributed import Client

        opened = Client(client, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except ImportError:
        raise HexpError("A cluster needs Dask: pip install distributed") from None
    except (OSError, ValueError) as error:
        cause = excerpt(str(error), 200)
        raise HexpError(f"No Dask scheduler answers at {excerpt(client)} ({cause}).") from None
    with opened:
        yield opened


def threads(client: Any) -> int:
    return sum(client.nthreads().values())


def mapped(client: Any, function: Callable[[Any], Any], arguments: Iterable[Any]) -> Iterator[Any]:
    """Results in order. The scheduler hands a lost worker's tasks to the others."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    if not (count := threads(client)):
        _log.warning("The cluster has no workers yet. Waiting for one.")
    pickled, pending = cloudpickle.dumps(function), deque[Any]()
    try:
        for argument in arguments:
            pending.append(client.submit(call, pickled, argument, pure=False))
            if len(pending) > 4 * max(count, 1):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except (KilledWorker, CancelledError, ImportError, OSError) as error:
        raise HexpError(
            f"The cluster failed ({excerpt(f'{type(error).__name__}: {error}', 200)}). Its workers "
            "need the same hexp and plugins."
        ) from None
    finally:
        pending.clear()


class _Unpacked(threading.local):
    """Each thread has its own copy of a function, which may hold arrays that it overwrites."""

    def __init__(self) -> None:
        self.function = lru_cache(2)(cloudpickle.loads)


_unpacked = _Unpacked()


def call(pickled: bytes, argument: Any) -> Any:
    return _unpacked.function(pickled)(argument)
