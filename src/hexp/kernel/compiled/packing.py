"""All the arrays of a nested tuple in one block of memory.

A path's whole state is then reset, saved or copied to another thread as one array, and any
number in it has an index that the loop can record.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.lib.array_utils import byte_bounds

from hexp.arrays import Floats, Integers
from hexp.errors import SchemeError

_ALIGNMENT = 64

Class = TypeVar("Class", bound=type)
Patch = tuple[np.ndarray, np.ndarray]
"""An array of a tree, and new values for it."""


def nodes(tree: Any) -> Iterator[Any]:
    """The tuple itself, and everything in it at any depth."""
    stack = [tree]
    while stack:
        yield (node := stack.pop())
        if isinstance(node, tuple):
            stack += node[::-1]


def arrays(tree: Any) -> list[np.ndarray]:
    return [node for node in nodes(tree) if isinstance(node, np.ndarray)]


def remembers(*fields: str) -> Callable[[Class], Class]:
    """Say that only these fields of a NamedTuple carry anything from one period to the next.

    The others are constants, or room to work in. Agents then share those, and files omit them.

    Args:
        fields: Their names.
    """

    def mark(cls: Class) -> Class:
        if unknown := set(fields).difference(cls._fields):  # type: ignore[attr-defined]
            raise TypeError(f"{cls.__name__} has no field {', '.join(sorted(unknown))}.")
        cls._remembered = fields  # type: ignore[attr-defined]
        return cls

    return mark


def remembering(tree: Any, name: str = "") -> dict[str, np.ndarray]:
    """The arrays that may carry something from one period to the next, by their paths."""
    if isinstance(tree, np.ndarray):
        return {name: tree}
    found: dict[str, np.ndarray] = {}
    for at, item in enumerate(tree if isinstance(tree, tuple) else ()):
        field = tree._fields[at] if hasattr(tree, "_fields") else str(at)
        if field in getattr(tree, "_remembered", (field,)):
            found |= remembering(item, f"{name}.{field}" if name else field)
    return found


class Packing:
    """A layout for the arrays of `tree`. Arrays that share memory go on sharing it."""

    def __init__(self, tree: Any) -> None:
        for node in nodes(tree):
            if not isinstance(node, tuple | np.ndarray | np.generic | int | float | str | None):
                raise SchemeError(
                    f"Beliefs may hold arrays, numbers and tuples, but no {type(node).__name__}: "
                    "each path needs its own copy."
                )
        self.tree = tree
        filled = [array for array in arrays(tree) if array.size]
        if any(array.dtype.hasobject for array in filled):
            raise SchemeError("Beliefs may hold arrays of numbers, but not of Python objects.")
        spans: list[list[int]] = []
        for low, high in sorted(map(byte_bounds, filled)):
            if spans and low < spans[-1][1]:
                spans[-1][1] = max(spans[-1][1], high)
            else:
                spans.append([low, high])
        self._spans, size = [], 0
        for low, high in spans:
            self._spans.append((low, high, size))
            size += -((low - high) // _ALIGNMENT) * _ALIGNMENT
        self.initial = np.zeros(size // 8 + 1)
        for array in filled:
            self.view(array, self.initial)[...] = array

    def room(self) -> Floats:
        """An empty block that starts on a cache line, as vector instructions like it to."""
        spare = np.empty(len(self.initial) + _ALIGNMENT // 8)
        first = -spare.ctypes.data % _ALIGNMENT // 8
        return spare[first : first + len(self.initial)]

    def _find(self, array: np.ndarray) -> int | None:
        address = array.__array_interface__["data"][0]
        found = (start + address - low for low, high, start in self._spans if low <= address < high)
        return next(found, None)

    def _offset(self, array: np.ndarray) -> int:
        if (offset := self._find(array)) is None:
            raise SchemeError("An array that is recorded or tracked must be part of the beliefs.")
        return offset

    def holds(self, tree: Any) -> bool:
        return any(self._find(array) is not None for array in arrays(tree) if array.size)

    def view(self, array: np.ndarray, memory: Floats) -> np.ndarray:
        """The counterpart in `memory` of an array of the tree, or of a slice of one."""
        if not array.size:
            return np.zeros(array.shape, array.dtype)
        return np.ndarray(array.shape, array.dtype, memory, self._offset(array), array.strides)

    def indices(self, array: Floats) -> Integers:
        """Where the entries of an array of the tree lie in the block, row by row."""
        if not array.size:
            return np.zeros(0, dtype=np.int64)
        steps = np.tensordot(array.strides, np.indices(array.shape), 1)
        return ((self._offset(array) + steps) // 8).ravel()

    def apply(self, patches: Iterable[Patch], memory: Floats) -> None:
        for target, value in patches:
            if self.holds(target):
                self.view(target, memory)[...] = value

    def unpack(self, memory: Floats) -> Any:
        """The tree, with its arrays in `memory`."""

        def rebuild(node: Any) -> Any:
            if isinstance(node, np.ndarray):
                return self.view(node, memory)
            if not isinstance(node, tuple):
                return node
            return getattr(type(node), "_make", tuple)(map(rebuild, node))

        return rebuild(self.tree)
