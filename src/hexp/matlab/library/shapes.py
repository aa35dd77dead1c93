"""Making arrays, measuring them and rearranging them."""

import math
from functools import partial

import numpy as np

from hexp.matlab import operators
from hexp.matlab.library.entry import Builtin, Functions, Request
from hexp.matlab.values import (
    EMPTY,
    Array,
    Structs,
    UnsupportedError,
    Value,
    array_of,
    check_shape,
    matrix_of,
    narrow,
    numbers_of,
    reals_of,
    scalar_of,
    whole_of,
)


def shape_from(sizes: tuple[Value, ...]) -> tuple[int, int]:
    """From the arguments of zeros(n), zeros(m, n) or zeros([m n])."""
    given = reals_of(sizes[0]).ravel().tolist() if len(sizes) == 1 else sizes
    counts = [max(whole_of(count), 0) for count in given] or [1]
    if any(count != 1 for count in counts[2:]):
        raise UnsupportedError("arrays have at most two dimensions in hexp")
    rows, columns = (counts * 2)[:2]
    check_shape(rows, columns)
    return rows, columns


def _filled(value: Value, *sizes: Value) -> Value:
    return narrow(np.full(shape_from(sizes), value))


def _cell(*sizes: Value) -> Array:
    cells = np.empty(shape_from(sizes or (0.0,)), dtype=object)
    cells.fill(EMPTY)
    return cells


def _like(original: Value, array: Array) -> Value:
    return operators.structs_of(array) if isinstance(original, dict | Structs) else narrow(array)


def _size(request: Request, value: Value, axis: Value = None) -> list[Value]:
    shape = [*map(float, array_of(value).shape), *[1.0] * request.wanted]
    if axis is None:
        return shape if request.wanted > 1 else [np.array([shape[:2]])]
    return [{1: shape[0], 2: shape[1]}[at] if (at := whole_of(axis)) < 3 else 1.0]


def _repmat(value: Value, *counts: Value) -> Value:
    array, (down, across) = array_of(value), shape_from(counts)
    check_shape(len(array) * down, array.shape[1] * across)
    return _like(value, np.tile(array, (down, across)))


def _reshape(value: Value, *sizes: Value) -> Value:
    free = [not array_of(size).size for size in sizes]
    shape = shape_from(tuple(1.0 if f else size for f, size in zip(free, sizes, strict=True)))
    if any(free):
        shape = (-1, shape[1]) if free[0] else (shape[0], -1)
    return _like(value, array_of(value).reshape(shape, order="F"))


def _linspace(first: Value, last: Value, count: Value = 100.0) -> Value:
    if not math.isfinite(scalar_of(last) - scalar_of(first)):
        raise UnsupportedError("the ends must be finite")
    check_shape(points := math.floor(scalar_of(count)))
    return narrow(np.linspace(scalar_of(first if points > 1 else last), scalar_of(last), points))


def _diag(value: Value, offset: Value = 0.0) -> Value:
    array, k = matrix_of(value), whole_of(offset)
    if 1 not in array.shape:
        return narrow(np.diagonal(array, k)[:, None]) if array.size else EMPTY
    check_shape(array.size + abs(k), array.size + abs(k))
    return narrow(np.diag(array.ravel(), k))


def _kron(left: Value, right: Value) -> Value:
    a, b = numbers_of(left), numbers_of(right)
    check_shape(len(a) * len(b), a.shape[1] * b.shape[1])
    return narrow(np.kron(a, b))


def _length(value: Value) -> float:
    array = array_of(value)
    return float(max(array.shape) if array.size else 0)


_KEEPING_GAPS: Functions = {
    "numel": lambda x: float(array_of(x).size),
    "length": _length,
    "ndims": lambda x: float(array_of(x).ndim),
    "rows": lambda x: float(len(array_of(x))),
    "columns": lambda x: float(array_of(x).shape[1]),
    "isempty": lambda x: not array_of(x).size,
    "isscalar": lambda x: array_of(x).size == 1,
    "isvector": lambda x: 1 in array_of(x).shape,
    "isrow": lambda x: len(array_of(x)) == 1,
    "iscolumn": lambda x: array_of(x).shape[1] == 1,
    "repmat": _repmat,
    "reshape": _reshape,
    "diag": _diag,
    "kron": _kron,
    "horzcat": lambda *parts: operators.joined(list(parts), 1),
    "vertcat": lambda *parts: operators.joined(list(parts), 0),
    "cat": lambda axis, *parts: operators.joined(list(parts), {1: 0, 2: 1}[whole_of(axis)]),
    "transpose": partial(operators.unary, ".'"),
    "fliplr": lambda x: _like(x, array_of(x)[:, ::-1]),
    "flipud": lambda x: _like(x, array_of(x)[::-1]),
    "tril": lambda x, k=0.0: narrow(np.tril(matrix_of(x), whole_of(k))),
    "triu": lambda x, k=0.0: narrow(np.triu(matrix_of(x), whole_of(k))),
    "full": lambda x: x,
    "squeeze": lambda x: x,
}
_FILLERS = {"zeros": 0.0, "ones": 1.0, "true": True, "false": False}
_FILLERS |= {"NaN": math.nan, "nan": math.nan, "Inf": math.inf, "inf": math.inf}

FUNCTIONS = {
    **{name: Builtin(function, "gaps") for name, function in _KEEPING_GAPS.items()},
    **{name: Builtin(partial(_filled, value)) for name, value in _FILLERS.items()},
    "size": Builtin(_size, "gaps", asks=True),
    "eye": Builtin(lambda *sizes: narrow(np.eye(*shape_from(sizes)))),
    "cell": Builtin(_cell),
    "linspace": Builtin(_linspace),
}
