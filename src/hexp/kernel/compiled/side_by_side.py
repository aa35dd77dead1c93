"""Compiling on several cores. numba compiles one function at a time, so that takes processes.

The others only fill the cache, each under the digest that it finds for itself. Whatever they fail
to do is done by the caller, as if they had never been there.
"""

import gc
import multiprocessing
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from importlib.metadata import entry_points
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, cast

from hexp.kernel.compiled.fingerprint import is_library

_START = (
    f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import assist; assist(sys.argv[1])"
)
_MOST_ASSISTANTS = 3
WORTH_A_PROCESS = 6_000
"""So many bytes of bytecode take about twice as long to compile as a process takes to start."""


def share(tasks: Sequence[tuple[int, Callable[[], Any]]], cores: int) -> None:
    """Do each of the tasks once, here or elsewhere. Each comes with the size of its bytecode."""
    ordered = sorted(tasks, key=lambda task: -task[0])
    beside = sum(size for size, _ in ordered[1:]) // WORTH_A_PROCESS
    count = min(cores - 1, _MOST_ASSISTANTS, beside, len(ordered) - 1)
    has_python = sys.executable and not getattr(sys, "frozen", False)
    if count < 1 or multiprocessing.parent_process() or not has_python:
        return
    with suppress(OSError), ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
        for at, (_, task) in enumerate(ordered):
            # Only classes that another process can import can be sent.
            with suppress(pickle.PicklingError, AttributeError, TypeError):
                (folder / f"{at:04}.task").write_bytes(pickle.dumps(task))
        assistants = [_started(folder, stack) for _ in range(count)]
        # They begin with the largest, and this process with the smallest.
        left = len(ordered)
        for at, (_, task) in reversed(list(enumerate(ordered))):
            if _claimed(folder / f"{at:04}.task"):
                task()
                left -= 1
        for assistant in assistants if left else ():
            assistant.read()


def _started(folder: Path, stack: ExitStack) -> IO[bytes]:
    """Returns its output, which ends when its work does."""
    command = [sys.executable, "-c", _START, str(folder), *map(str, sys.path)]
    nowhere = subprocess.DEVNULL
    process = subprocess.Popen(command, stdin=nowhere, stdout=subprocess.PIPE, stderr=nowhere)
    stack.enter_context(process)
    stack.callback(process.kill)
    return cast(IO[bytes], process.stdout)


def _claimed(task: Path) -> bool:
    try:
        task.with_suffix(".claimed").touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


class _OfInstalledCode(pickle.Unpickler):
    """Importing a user's own module would run it a second time, and perhaps overwrite files."""

    def find_class(self, module: str, name: str) -> Any:
        if not (is_library(module) or module.partition(".")[0] in _packages()):
            raise ImportError(module)
        return super().find_class(module, name)


@cache
def _packages() -> set[str]:
    """Those that any process with hexp imports."""
    modules = [__name__, *(plugin.module for plugin in entry_points(group="hexp"))]
    return {module.partition(".")[0] for module in modules}


def _readable(folder: Path) -> Iterator[tuple[Path, Callable[[], Any]]]:
    for file in sorted(folder.glob("*.task")):
        try:
            task = _OfInstalledCode(BytesIO(file.read_bytes())).load()
        except (ImportError, AttributeError):
            continue
        yield file, task


def assist(folder: str) -> None:
    gc.disable()
    for file, task in _readable(Path(folder)):
        if _claimed(file):
            task()
    # The caller is waiting, and Python takes a while to end.
    os.close(sys.stdout.fileno())
