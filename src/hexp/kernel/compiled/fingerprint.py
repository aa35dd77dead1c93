"""A digest of everything that compiled code is made from.

numba's own cache looks only at the file of the outermost function, and would run old code after
a plugin is edited. This digest follows each step into every function and constant that it names.
"""

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

_LIBRARIES = {"numpy", "scipy", "numba", *sys.stdlib_module_names}


def is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def own_function(value: Any) -> FunctionType | None:
    """The Python function behind `value`, if it is a plugin's or ours."""
    function = value if isinstance(value, ModuleType) else getattr(value, "py_func", value)
    if isinstance(function, FunctionType) and not is_library(function.__module__):
        return function
    return None


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def names_used(function: FunctionType) -> list[str]:
    return _summary(function.__code__).names


class _Summary(NamedTuple):
    names: list[str]
    digest: bytes


@lru_cache(4096)
def _summary(code: CodeType) -> _Summary:
    codes = list(_codes(code))
    written = [[each.co_code, each.co_names, each.co_consts] for each in codes]
    names = sorted({name for each in codes for name in each.co_names})
    return _Summary(names, fingerprint(written).encode())


@lru_cache(1024)
def _source(file: str, changed: int, size: int) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


def fingerprint(roots: Iterable[Any], reached: set[Any] | None = None) -> str:
    """`reached`, an empty set, collects the functions that were followed."""
    digest = hashlib.sha256()
    seen = set() if reached is None else reached

    def add(value: Any, names: list[str]) -> None:
        if function := own_function(value):
            digest.update(f"{function.__module__}.{function.__qualname__}".encode())
            if function not in seen:
                seen.add(function)
                add_function(function)
        elif isinstance(value, ModuleType | type):
            digest.update(f"{value.__name__}{getattr(value, '_fields', '')}".encode())
            module = value.__name__ if isinstance(value, ModuleType) else value.__module__
            if not is_library(module) and (value, *names) not in seen:
                seen.add((value, *names))
                add([getattr(value, name, None) for name in names], names)
        elif isinstance(value, tuple | list):
            digest.update(f"{len(value)} items".encode())
            for item in value:
                add(item, names)
        elif isinstance(value, np.ndarray):
            digest.update(f"{value.dtype}{value.shape}".encode() + value.tobytes())
        elif isinstance(value, frozenset):
            digest.update(str(sorted(map(repr, value))).encode())
        elif not isinstance(value, CodeType):
            # What follows " at 0x" is an address, which differs from run to run.
            digest.update(repr(value).partition(" at 0x")[0].encode() + b";")

    def add_function(function: FunctionType) -> None:
        names, written = _summary(function.__code__)
        digest.update(written)
        for name in names:
            if name in function.__globals__:
                digest.update(name.encode())
                add(function.__globals__[name], names)
        add([function.__defaults__, [c.cell_contents for c in function.__closure__ or ()]], names)
        # The source too, for what bytecode does not show, such as a numba overload beside it.
        if (file := function.__code__.co_filename) not in seen:
            seen.add(file)
            with suppress(OSError):
                about = os.stat(file)
                digest.update(_source(file, about.st_mtime_ns, about.st_size))

    add(list(roots), [])
    return digest.hexdigest()[:24]
