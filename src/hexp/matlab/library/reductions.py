"""Sums, statistics, extremes, sorting and searching."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hexp.matlab.library.entry import Builtin, Request
from hexp.matlab.operators import paired
from hexp.matlab.values import (
    EMPTY,
    Array,
    Traced,
    UnsupportedError,
    Value,
    array_of,
    is_numeric,
    narrow,
    numbers_of,
    reals_of,
    text_of,
    whole_of,
)


def _axis(array: Array, given: Value) -> int:
    """MATLAB works along the first dimension that is not of length one."""
    return int(len(array) == 1) if given is None else {1: 0, 2: 1}[whole_of(given)]


def _reduced(function: Callable[..., Any], value: Value, axis: Value = None) -> Value:
    array = numbers_of(value)
    if isinstance(axis, str) and axis == "all":
        array, axis = array.reshape(-1, 1), 1.0
    if array.shape == (0, 0):
        if axis is not None:
            raise UnsupportedError("the array is empty")
        array = np.zeros((0, 1))
    return narrow(function(array, axis=_axis(array, axis), keepdims=True))


def _running(function: Callable[..., Any], value: Value, axis: Value = None) -> Value:
    array = numbers_of(value)
    return narrow(function(array, axis=_axis(array, axis)))


def _mean(array: Array, axis: int, keepdims: bool) -> Array:
    return array.sum(axis=axis, keepdims=keepdims) / np.float64(array.shape[axis])


def _mean_of_known(array: Array, axis: int, keepdims: bool) -> Array:
    counts = (~np.isnan(array)).sum(axis=axis, keepdims=keepdims)
    return np.nansum(array, axis=axis, keepdims=keepdims) / counts


def _median(array: Array, axis: int, keepdims: bool) -> Array:
    if not array.size:
        raise UnsupportedError("the array is empty")
    return np.median(reals_of(array), axis=axis, keepdims=keepdims)


def _variance(value: Value, weight: Value = 0.0, axis: Value = None) -> Value:
    fewer = {0: 1, 1: 0}[whole_of(weight) if array_of(weight).size else 0]

    def of(array: Array, axis: int, keepdims: bool) -> Array:
        squares = np.abs(array - _mean(array, axis, keepdims)) ** 2
        count = array.shape[axis]
        return _mean(squares, axis, keepdims) * count / max(count - fewer, 1)

    return _reduced(of, value, axis)


def _any(array: Array, axis: int, keepdims: bool) -> Array:
    if np.isnan(array).any():
        raise UnsupportedError("MATLAB and Octave differ on whether NaN counts")
    return np.asarray(array.any(axis=axis, keepdims=keepdims))


def _extreme(name: str, value: Value, other: Value = EMPTY, axis: Value = None) -> list[Value]:
    """max and min pass over NaN."""
    for side in (value, other):
        if isinstance(side, Traced):
            return [side.apply(name, [value, other])]
    pick = np.fmax if name == "max" else np.fmin
    if other is not EMPTY and axis is None:
        return [narrow(pick(*map(reals_of, paired(value, other))))]
    along = _axis(array := reals_of(value), axis)
    if not array.shape[along]:
        return [array, array]
    best = pick.reduce(array, axis=along, keepdims=True)
    return [narrow(best), narrow(np.argmax(array == best, axis=along, keepdims=True) + 1)]


def _sort(value: Value, *options: Value) -> list[Value]:
    if not is_numeric(value):
        raise UnsupportedError("only numbers are sorted")
    array, words = reals_of(value), [text_of(x) for x in options if isinstance(x, str)]
    axis = _axis(array, next((x for x in options if not isinstance(x, str)), None))
    falling = {"ascend": False, "descend": True}[words[0] if words else "ascend"]
    keys = np.where(np.isnan(array), -np.inf, -array) if falling else array
    order = np.argsort(keys, axis=axis, kind="stable")
    return [narrow(np.take_along_axis(array, order, axis)), narrow(order + 1)]


def _find(request: Request, value: Value, most: Value = None, end: Value = "first") -> list[Value]:
    array = numbers_of(value)
    found = np.flatnonzero(array.ravel(order="F"))
    if most is not None:
        found = {"first": found[: whole_of(most)], "last": found[-whole_of(most) :]}[text_of(end)]
    if array.shape in ((0, 0), (1, 1)) and not len(found):
        return [EMPTY, EMPTY]
    found = found[None, :] if len(array) == 1 else found[:, None]
    if request.wanted < 2:
        return [narrow(found + 1)]
    return [narrow(found % max(len(array), 1) + 1), narrow(found // max(len(array), 1) + 1)]


def _diff(value: Value, order: Value = 1.0, axis: Value = None) -> Value:
    array = numbers_of(value)
    along = _axis(array, axis)
    if not 1 <= whole_of(order) < min(array.shape[along], 20):
        raise UnsupportedError("the array is too short")
    return narrow(np.diff(array, whole_of(order), axis=along))


def _unique(value: Value) -> Value:
    if not is_numeric(value) or not (array := reals_of(value)).size:
        raise UnsupportedError("only numbers are sorted")
    found = np.unique(array, equal_nan=False)
    return narrow(found[None, :] if len(array) == 1 else found[:, None])


def _detrend(value: Value, degree: Value = 1.0) -> Value:
    array = reals_of(value)
    columns = array.T if len(array) == 1 else array
    order = {"constant": 0, "linear": 1, 0: 0, 1: 1}[
        degree if isinstance(degree, str) else whole_of(degree)
    ]
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, len(columns)), order + 1)).Q
    return narrow((columns - basis @ (basis.T @ columns)).reshape(array.shape))


def _dot(left: Value, right: Value) -> Value:
    a, b = numbers_of(left), numbers_of(right)
    if 1 not in a.shape or 1 not in b.shape:
        raise UnsupportedError("two vectors are needed")
    return narrow(np.vdot(a, b))


FUNCTIONS = {
    "sum": Builtin(partial(_reduced, np.sum), "gaps"),
    "prod": Builtin(partial(_reduced, np.prod), "gaps"),
    "mean": Builtin(partial(_reduced, _mean), "gaps"),
    "cumsum": Builtin(partial(_running, np.cumsum), "gaps"),
    "cumprod": Builtin(partial(_running, np.cumprod), "gaps"),
    "diff": Builtin(_diff, "gaps"),
    "nanmean": Builtin(partial(_reduced, _mean_of_known)),
    "median": Builtin(partial(_reduced, _median)),
    "var": Builtin(_variance),
    "std": Builtin(lambda *given: narrow(np.sqrt(_variance(*given)))),
    "any": Builtin(partial(_reduced, _any)),
    "all": Builtin(partial(_reduced, np.all)),
    "nnz": Builtin(lambda x: float(np.count_nonzero(numbers_of(x)))),
    "max": Builtin(partial(_extreme, "max")),
    "min": Builtin(partial(_extreme, "min")),
    "sort": Builtin(_sort),
    "find": Builtin(_find, asks=True),
    "unique": Builtin(_unique),
    "detrend": Builtin(_detrend),
    "dot": Builtin(_dot),
}
