"""Linear algebra and polynomials."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hexp.matlab.library.entry import Builtin, Request
from hexp.matlab.values import (
    EMPTY,
    Array,
    UnsupportedError,
    Value,
    matrix_of,
    narrow,
    numbers_of,
    reals_of,
    scalar_of,
)


def _of_matrix(function: Callable[[Array], Any]) -> Builtin:
    def apply(request: Request, value: Value) -> Value:
        array = matrix_of(value)
        request.machine.spend(array.size * min(array.shape) / 2000)
        if not (array.size and np.isfinite(array).all()):
            raise UnsupportedError("the matrix is empty or not finite")
        return narrow(function(array))

    return Builtin(apply, asks=True)


def _eigenvalues(matrix: Array) -> Array:
    symmetric = np.array_equal(matrix, matrix.conj().T)
    return (np.linalg.eigvalsh(matrix) if symmetric else np.linalg.eigvals(matrix))[:, None]


def _vector(value: Value) -> Array:
    if 1 not in (array := numbers_of(value)).shape:
        raise UnsupportedError("a vector is needed")
    return array.ravel()


def _roots(request: Request, value: Value) -> Value:
    coefficients = _vector(value)
    request.machine.spend(len(coefficients) ** 3 / 2000)
    return narrow(np.roots(coefficients)[:, None]) if coefficients.any() else EMPTY


def _polyval(request: Request, coefficients: Value, points: Value) -> Value:
    terms, x = _vector(coefficients), numbers_of(points)
    request.machine.spend(len(terms) * (1 + x.size / 1000))
    return narrow(np.polyval(terms, x))


def _norm(request: Request, value: Value, kind: Value = 2.0) -> Value:
    array = numbers_of(value)
    request.machine.spend(array.size * min(array.shape) / 2000)
    if isinstance(kind, str) and kind == "fro":
        return narrow(np.linalg.norm(array))
    order = {"inf": math.inf}[kind.lower()] if isinstance(kind, str) else scalar_of(kind)
    if not order >= 1:
        raise UnsupportedError("the order must be at least 1")
    return narrow(np.linalg.norm(array.ravel() if 1 in array.shape else array, order))


def _covariance(array: Array) -> Array:
    columns = reals_of(array.T if len(array) == 1 else array)
    if columns.shape[1] > 1000:
        raise UnsupportedError("there are too many columns")
    centred = columns - columns.sum(axis=0) / len(columns)
    return centred.T @ centred / max(len(columns) - 1, 1)


FUNCTIONS = {
    "inv": _of_matrix(np.linalg.inv),
    "pinv": _of_matrix(np.linalg.pinv),
    "det": _of_matrix(np.linalg.det),
    "cond": _of_matrix(np.linalg.cond),
    "rcond": _of_matrix(lambda matrix: 1 / np.linalg.cond(matrix, 1)),
    "rank": _of_matrix(np.linalg.matrix_rank),
    "trace": _of_matrix(np.trace),
    "chol": _of_matrix(lambda matrix: np.linalg.cholesky(matrix.conj().T).conj().T),
    "eig": _of_matrix(_eigenvalues),
    "cov": _of_matrix(_covariance),
    "norm": Builtin(_norm, asks=True),
    "roots": Builtin(_roots, asks=True),
    "polyval": Builtin(_polyval, asks=True),
}
