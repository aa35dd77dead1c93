"""MATLAB's operators, its colon, and its square brackets."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from hexp.matlab.values import (
    EMPTY,
    Array,
    Structs,
    Traced,
    UnsupportedError,
    Value,
    array_of,
    cell_of,
    characters_of,
    check_shape,
    is_cell,
    is_text,
    narrow,
    numbers_of,
    reals_of,
    scalar_of,
)

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "~=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
ON_FLOATS: dict[str, Callable[[float, float], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    **dict.fromkeys(("*", ".*"), operator.mul),
    **dict.fromkeys(("/", "./"), operator.truediv),
    **dict.fromkeys(("^", ".^"), math.pow),
}
"""The quick way for two real scalars. Where it raises an error, `binary` has the answer."""


def _power(base: Array, exponent: Array) -> Array:
    result = np.power(base, exponent)
    if result.dtype.kind == "f" and ((base < 0) & (exponent % 1 > 0)).any():
        return np.power(base.astype(complex), exponent)
    return result


def flags_of(value: Value) -> Array:
    if np.isnan(array := numbers_of(value)).any():
        raise UnsupportedError("NaN is neither true nor false")
    return array != 0


_ELEMENTWISE: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".\\": lambda a, b: b / a,
    ".^": _power,
    "&": lambda a, b: flags_of(a) & flags_of(b),
    "|": lambda a, b: flags_of(a) | flags_of(b),
}


def paired(left: Value, right: Value) -> tuple[Array, Array]:
    """Two arrays that are fit to be combined element by element."""
    a, b = numbers_of(left), numbers_of(right)
    if any(m != n and 1 not in (m, n) for m, n in zip(a.shape, b.shape, strict=True)):
        raise UnsupportedError("the sizes of two arrays do not agree")
    check_shape(*np.broadcast_shapes(a.shape, b.shape))
    return a, b


def binary(sign: str, left: Value, right: Value, spend: Callable[[float], None]) -> Value:
    for side in (left, right):
        if isinstance(side, Traced):
            return side.apply(sign, [left, right])
    if sign in ("*", "/", "\\", "^"):
        a, b = numbers_of(left), numbers_of(right)
        scalar = {"*": 1 in (a.size, b.size), "/": b.size == 1, "\\": a.size == 1}
        if not scalar.get(sign, a.size == b.size == 1):
            solved = {"/": b, "\\": a}.get(sign, EMPTY)
            spend(math.sqrt(a.size * b.size) * min(*a.shape, *b.shape) / 20_000)
            spend(solved.size * min(solved.shape) / 2000)
            return narrow(_algebra(sign, a, b, spend))
        sign = f".{sign}"
    a, b = paired(left, right)
    if sign in COMPARISONS:
        ordered = sign not in ("==", "~=")
        return narrow(COMPARISONS[sign](*((reals_of(a), reals_of(b)) if ordered else (a, b))))
    return narrow(_ELEMENTWISE[sign](a, b))


def _algebra(sign: str, a: Array, b: Array, spend: Callable[[float], None]) -> Array:
    if sign == "/":
        return _algebra("\\", b.T, a.T, spend).T
    if sign == "^":
        if not (power := scalar_of(b)).is_integer():
            raise UnsupportedError("a matrix can be raised only to a whole power")
        spend(len(a) ** 3 * math.log2(2 + abs(power)) / 10_000)
        return np.linalg.matrix_power(a, int(power))
    if a.shape[sign == "*"] != len(b):
        raise UnsupportedError("the sizes of two matrices do not agree")
    check_shape(a.shape[sign != "*"], b.shape[1])
    if sign == "*":
        return a @ b
    if not np.isfinite(a).all():
        return np.full((a.shape[1], b.shape[1]), np.nan)
    # MATLAB and Octave choose different solutions where there are many.
    if np.linalg.matrix_rank(a / np.abs(a).max(axis=0).clip(1e-300)) < a.shape[1]:
        raise UnsupportedError("this linear system is singular")
    return np.linalg.solve(a, b) if len(a) == a.shape[1] else np.linalg.lstsq(a, b)[0]


def unary(sign: str, value: Value) -> Value:
    if isinstance(value, Traced):
        return value.apply({"-": "negate", "~": "not"}.get(sign, "same"), [value])
    if sign in ("'", ".'"):
        if isinstance(value, dict | Structs):
            return structs_of(array_of(value).T)
        array = array_of(value).T
        return narrow(array.conj() if sign == "'" and array.dtype.kind == "c" else array)
    if sign == "~":
        return narrow(~flags_of(value))
    return narrow(-numbers_of(value) if sign == "-" else numbers_of(value))


def progression(bounds: list[Value]) -> Value:
    if not all(array_of(bound).size for bound in bounds):
        return np.zeros((1, 0))
    first, *middle, last = map(scalar_of, bounds)
    step = middle[0] if middle else 1.0
    if step == 0 or (last - first) / step < 0:
        return np.zeros((1, 0))
    check_shape((last - first) / step)
    rounding = 3 * 2.0**-52 * max(abs(first), abs(last)) / abs(step)
    values = first + step * np.arange(math.floor((last - first) / step + min(rounding, 0.5)) + 1)
    values[-1] = min(values[-1], last) if step > 0 else max(values[-1], last)
    return narrow(characters_of(values[None]) if all(map(is_text, bounds)) else values)


def structs_of(cells: Array) -> Value:
    return cells.item() if cells.size == 1 else Structs(cells)


def joined(parts: list[Value], axis: int) -> Value:
    """[a; b] along the axis 0, and [a, b] along the axis 1."""
    if len(parts) == 1:
        return parts[0]
    if axis == 1 and parts and all(isinstance(part, str) for part in parts):
        check_shape(sum(map(len, parts)))
        return "".join(parts)
    if any(map(is_cell, parts)):
        kept = [part for part in parts if is_cell(part) or array_of(part).size or is_text(part)]
        return _stacked([part if is_cell(part) else cell_of([part]) for part in kept], axis)
    if any(isinstance(part, dict | Structs) for part in parts):
        if not all(isinstance(p, dict | Structs) or not array_of(p).size for p in parts):
            raise UnsupportedError("a struct is joined with something else")
        return structs_of(_stacked(list(map(array_of, parts)), axis))
    if any(map(is_text, parts)):
        return narrow(_stacked(list(map(characters_of, parts)), axis))
    logical = all(array_of(part).dtype == bool for part in parts)
    return narrow(_stacked(list(map(array_of if logical else numbers_of, parts)), axis))


def _stacked(arrays: list[Array], axis: int) -> Array:
    check_shape(sum(array.size for array in arrays))
    kept = [array for array in arrays if array.shape != (0, 0)]
    if len({array.shape[1 - axis] for array in kept}) > 1:
        kept = [array for array in kept if array.size]
    if len({array.shape[1 - axis] for array in kept}) > 1:
        raise UnsupportedError("the parts in these brackets differ in size")
    if not kept:
        return arrays[0][:0, :0] if arrays else EMPTY
    return np.concatenate(kept, axis=axis)
