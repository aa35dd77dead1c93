"""A digest of the code that the user wrote, by which stored work notices an edit.

It follows each class and function into the names that it uses. So comments, docstrings and the
rest of a script may change freely, and a notebook's cell counts as a file does. Installed packages
are left out: they may be upgraded, and stored work is checked against their numbers instead.
"""

import dis
import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, MemberDescriptorType, ModuleType
from typing import Any

import attrs
import numpy as np

from hexp.discovery.registry import shipped_packages

_PYTHON = f"py{sys.version_info.major}{sys.version_info.minor}"
_PLAIN = (bool, int, float, complex, str, bytes, type(None), np.generic)


def own_code(things: Iterable[Any]) -> str:
    """The mark of the user's code in these schemes or agents; empty if they hold none."""
    walk = _Walk()
    for thing in things:
        walk.search(thing)
    digest = hashlib.sha256(repr(walk.found).encode()).hexdigest()[:12]
    return f"{_PYTHON}.{digest}" if walk.found else ""


def was_edited(stored: str, now: str) -> bool:
    """Whether two marks differ. Those from different versions of Python cannot be compared."""
    return stored.partition(".")[0] == now.partition(".")[0] and stored != now


def _is_own(module: str | None) -> bool:
    package = (module or "").partition(".")[0]
    if package in shipped_packages() or package in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    return package == "__main__" or {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)


def _instructions(code: CodeType) -> Iterator[tuple[str, Any]]:
    """With constants by value, because a docstring shifts their numbers. Places are left out."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _instructions(step.argval)
        elif step.opcode in dis.hasjrel:
            yield step.opname, None
        elif step.opname not in ("NOP", "EXTENDED_ARG"):
            yield step.opname, step.argval


class _Walk:
    def __init__(self) -> None:
        self.found: list[Any] = []
        self._seen: dict[Any, Any] = {}

    def _is_new(self, value: Any, names: tuple[str, ...] = ()) -> bool:
        new = (id(value), names) not in self._seen
        self._seen[id(value), names] = value
        return new

    def search(self, value: Any) -> None:
        """Through objects that are not the user's, such as hybrids, to those that are."""
        if _is_own((value if isinstance(value, FunctionType) else type(value)).__module__):
            self._add(value)
        if isinstance(value, tuple | list | dict):
            for item in value.values() if isinstance(value, dict) else value:
                self.search(item)
        elif attrs.has(type(value)):
            self.search(attrs.astuple(value, recurse=False))

    def _add(self, value: Any, names: tuple[str, ...] = ()) -> None:
        """`names` are those in the code that refers to `value`: all that it can use of a module."""
        if isinstance(value, _PLAIN):
            self.found.append(value.item() if isinstance(value, np.generic) else value)
        elif isinstance(value, np.ndarray):
            self.found.append((value.shape, b"" if value.dtype == object else value.tobytes()))
        elif isinstance(value, set | frozenset):
            self.found.append(sorted(repr(item) for item in value if isinstance(item, _PLAIN)))
        elif isinstance(value, ModuleType):
            if _is_own(value.__name__) and self._is_new(value, names):
                self._add([vars(value).get(name) for name in names], names)
        elif isinstance(value, FunctionType | type) and not _is_own(value.__module__):
            self.found.append(value.__name__)
        # Whether two equal tuples are one object is the interpreter's affair, so each counts.
        elif isinstance(value, tuple) or self._is_new(value):
            self._add_parts(value, names)

    def _add_parts(self, value: Any, names: tuple[str, ...]) -> None:
        parts: list[Any]
        if isinstance(value, FunctionType):
            steps = list(_instructions(value.__code__))
            names = tuple(sorted({given for _, given in steps if isinstance(given, str)}))
            used = [given for step, given in steps if step in ("LOAD_GLOBAL", "LOAD_NAME")]
            parts = [steps, value.__defaults__, value.__kwdefaults__]
            parts += [[value.__globals__.get(name) for name in used], _enclosed(value)]
        elif isinstance(value, type):
            members = [item for item in sorted(vars(value).items()) if _is_written(*item)]
            parts = [value.__bases__, members, getattr(value, "_field_defaults", None)]
        elif isinstance(value, tuple | list | dict):
            parts = list(value.items() if isinstance(value, dict) else value)
            parts.append(type(value))
        elif isinstance(value, partial):
            parts = [value.func, value.args, value.keywords]
        elif isinstance(value, property | cached_property):
            parts = [value.fget if isinstance(value, property) else value.func]
        elif _is_own(type(value).__module__):
            parts = [type(value), _options(value)]
        else:
            # This finds what lies behind staticmethod, functools.cache and numba's decorators.
            parts = [getattr(value, "__wrapped__", None)]
        for part in parts:
            self._add(part, names)


def _enclosed(function: FunctionType) -> list[Any]:
    found = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The name has no value yet.
            found.append(cell.cell_contents)
    return found


def _is_written(name: str, member: Any) -> bool:
    """Whether the class's author wrote this member, and not Python or attrs."""
    if name.startswith("__"):
        return name in ("__call__", "__attrs_post_init__")
    return not (name.startswith("_abc_") or isinstance(member, MemberDescriptorType))


def _options(instance: Any) -> list[tuple[str, Any]]:
    """Those that the user's classes declare. A scheme's text does not show their defaults."""
    if not attrs.has(cls := type(instance)):
        return sorted(getattr(instance, "__dict__", {}).items())
    inherited = {
        field.name
        for base in cls.__mro__
        if attrs.has(base) and not _is_own(base.__module__)
        for field in attrs.fields(base)
    }
    fields = [field.name for field in attrs.fields(cls) if field.name not in inherited]
    return [(name, getattr(instance, name, None)) for name in fields]
