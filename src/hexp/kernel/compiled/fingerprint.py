"""A digest of everything that compiled code is made from.

numba's own cache looks only at the file of the outermost function, and would run old code after
a plugin is edited. This digest follows each step into every function and constant that it names.
"""

import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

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
    return sorted({name for code in _codes(function.__code__) for name in code.co_names})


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
        names = names_used(function)
        for code in _codes(function.__code__):
            digest.update(code.co_code)
            add([code.co_names, code.co_consts], names)
        add([function.__globals__.get(name) for name in names], names)
        add([function.__defaults__, [c.cell_contents for c in function.__closure__ or ()]], names)
        # The source too, for what bytecode does not show, such as a numba overload beside it.
        if (file := function.__code__.co_filename) not in seen:
            seen.add(file)
            with suppress(OSError):
                digest.update(Path(file).read_bytes())

    add(list(roots), [])
    return digest.hexdigest()[:24]
