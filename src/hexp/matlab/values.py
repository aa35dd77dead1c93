"""MATLAB's values. None is ever changed in place, so they can be shared.

| MATLAB | here |
| --- | --- |
| a scalar | float, complex or bool |
| a row of characters | str |
| any other matrix, and a cell array | a NumPy array with two axes; a cell array holds objects |
| a struct; an array of them | dict; `Structs` |
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from hexp import limits
from hexp.matlab.syntax import Anonymous, Definition

Value = Any
Array = np.ndarray[Any, Any]
EMPTY = np.zeros((0, 0))
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\", '"': '"'}


class Lost(NamedTuple):
    """A value that could not be computed. Whatever is computed from it is lost too."""

    cause: str


class UnsupportedError(Exception):
    """An operation is outside the subset, or MATLAB would refuse it as well."""


class LostError(Exception):
    """An operation has met a lost value."""

    def __init__(self, lost: Lost) -> None:
        self.lost = lost


class Structs(NamedTuple):
    cells: Array


class PartialStruct(dict[str, Value]):
    """A struct of Dynare's, of which hexp has only some fields."""


class Handle(NamedTuple):
    """A function by name or an anonymous one, with what it saw where it was made."""

    target: str | Anonymous
    captured: Mapping[str, Value]
    functions: Mapping[str, Definition]


class Traced:
    """A scalar that stands for any number, and records what is done to it."""

    def apply(self, operation: str, arguments: list[Value]) -> Value:
        raise NotImplementedError


class LiveStruct:
    """A struct whose fields are kept by the model, such as M_."""

    def field(self, name: str) -> Value:
        raise NotImplementedError

    def store(self, name: str, value: Value) -> None:
        raise NotImplementedError

    def whole(self) -> Value:
        raise NotImplementedError

    def replace(self, value: Value) -> None:
        raise NotImplementedError


def check_shape(rows: float, columns: float = 1) -> None:
    if not max(rows, columns, rows * columns) <= limits.MATLAB_ELEMENTS:
        most = f"{limits.MATLAB_ELEMENTS:,}"
        raise UnsupportedError(f"an array would pass the limit of {most} elements")


def first_lost(values: Iterable[Value]) -> Lost | None:
    return next((value for value in values if isinstance(value, Lost)), None)


def is_cell(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def is_text(value: Value) -> bool:
    return isinstance(value, str) or (isinstance(value, np.ndarray) and value.dtype.kind == "U")


def is_numeric(value: Value) -> bool:
    """Logical values count."""
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "fcb"
    return isinstance(value, float | complex | bool)


def has_nan(value: Value) -> bool:
    return is_numeric(value) and bool(np.isnan(value).any())


class _Inner(np.ndarray[Any, Any]):
    """A cell within a cell. Python frees its own classes without recursion, and NumPy does not."""


def cell_of(items: list[Value], shape: tuple[int, ...] | None = None) -> Array:
    """A row, unless another shape is given, which is filled column by column."""
    cells = np.empty(len(items), dtype=object)
    for at, item in enumerate(items):
        cells[at] = item.view(_Inner) if is_cell(item) else item
    return cells.reshape(shape or (1, len(items)), order="F")


def items_of(cells: Array) -> list[Value]:
    return list(cells.ravel(order="F"))


def array_of(value: Value) -> Array:
    """Any value with two axes. A struct or a handle becomes a cell that holds it."""
    if isinstance(value, np.ndarray):
        return value
    if isinstance(value, float | complex | bool):
        return np.array([[value]])
    if isinstance(value, str):
        return np.array(list(value), dtype="U1").reshape(min(len(value), 1), len(value))
    if isinstance(value, Lost):
        raise LostError(value)
    return value.cells if isinstance(value, Structs) else cell_of([value])


def numbers_of(value: Value) -> Array:
    array = array_of(value)
    if isinstance(value, Traced):
        raise UnsupportedError("the model's variables can enter only scalar arithmetic")
    if array.dtype == object:
        raise UnsupportedError("a cell, struct or function is used as a number")
    if array.dtype.kind == "U":
        return np.ascontiguousarray(array).view(np.uint32).astype(float)
    return array.astype(float) if array.dtype == bool else array


def matrix_of(value: Value) -> Array:
    """For functions that would give characters back for characters."""
    if is_text(value):
        raise UnsupportedError("numbers are needed, not characters")
    return numbers_of(value)


def reals_of(value: Value) -> Array:
    if (array := numbers_of(value)).dtype.kind == "c":
        raise UnsupportedError("a complex number stands where a real one is needed")
    return array


def characters_of(value: Value) -> Array:
    if is_text(value):
        return array_of(value)
    codes = reals_of(value)
    if not ((codes >= 1) & (codes < 0xD800) & (codes % 1 == 0)).all():
        raise UnsupportedError("these numbers are not characters")
    return np.ascontiguousarray(codes, dtype=np.uint32).view("U1")


def narrow(array: Any) -> Value:
    """The result of a NumPy operation in the form of the table above."""
    array = np.atleast_2d(array)
    kind = array.dtype.kind
    if kind == "U":
        is_row = len(array) == 1 or array.shape == (0, 0)
        return "".join(array.ravel().tolist()) if is_row else array
    if kind in "iu" or (kind == "c" and not array.imag.any()):
        array = array.real.astype(float)
    return array.item() if array.size == 1 and kind != "O" else array


def scalar_of(value: Value) -> float:
    if type(value) is float:
        return value
    if (array := reals_of(value)).size != 1:
        raise UnsupportedError("a single number is needed")
    return float(array.item())


def whole_of(value: Value) -> int:
    if not (number := scalar_of(value)).is_integer():
        raise UnsupportedError("a whole number is needed")
    return int(number)


def text_of(value: Value) -> str:
    if isinstance(value, str):
        return value
    if array_of(value).size:
        raise UnsupportedError("a string is needed")
    return ""


def texts_of(value: Value) -> list[str]:
    """The strings in a cell array, or the rows of a matrix of characters."""
    if is_cell(value):
        return [text_of(item) for item in items_of(value)]
    if isinstance(value, np.ndarray) and is_text(value):
        return ["".join(row) for row in value.tolist()]
    return [text_of(value)]


def padded(texts: list[str]) -> Value:
    width = max(map(len, texts), default=0)
    check_shape(len(texts), width)
    rows = np.array([list(text.ljust(width)) for text in texts], dtype="U1")
    return narrow(rows.reshape(len(texts), width))


def truth_of(value: Value) -> bool:
    if type(value) is bool:
        return value
    array = numbers_of(value)
    if np.isnan(array).any():
        raise UnsupportedError("NaN is neither true nor false")
    return bool(array.size and array.all())


def unescaped(text: str) -> str:
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[0]), text)


def size_of(value: Value) -> int:
    """What a value costs to hold and go through, in numbers, without what it shares."""
    if isinstance(value, np.ndarray):
        return value.size * (10 if value.dtype.kind in "OU" else 1)
    if isinstance(value, Structs):
        return 10 * value.cells.size
    return 5 * len(value) if isinstance(value, str | dict) else 1
