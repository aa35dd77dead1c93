"""What is added to the regressors' moment matrix R where they are nearly collinear.

Measure each regressor in its own standard deviations. The eigenvalues of R are then the variances
of combinations of regressors, and do not depend on their order or units. A small one makes the
coefficients noisy, enough so for medium-scale models to diverge. There are two remedies:

    fixed   lifts each eigenvalue of the first R to USUAL_FLOOR, and is zero if none is lower;
    floor   is added to the diagonal in each period in which an eigenvalue falls below it.

Either slows learning in some directions, and moves no point of rest.
"""

import math
from typing import NamedTuple

import numpy as np

from hexp.plugin import Floats, remembers

USUAL_FLOOR, LEAST_FLOOR = 0.1, 1e-5


@remembers()
class Ridge(NamedTuple):
    """`typical` holds the regressors' usual squares, and `factor` is room for a Cholesky factor."""

    fixed: Floats
    lifts: bool
    floor: float
    typical: Floats
    factor: Floats


def start_ridge(moments: Floats, typical: Floats, floor: float | None, intercept: bool) -> Ridge:
    """A `floor` of the user's takes the place of both remedies."""
    units = np.sqrt(np.outer(typical, typical))
    variances, directions = np.linalg.eigh(moments / units)
    missing = np.maximum((0.0 if floor else USUAL_FLOOR) - variances, 0.0)
    fixed = (directions * missing) @ directions.T * units
    # A constant that is not estimated stands in as a regressor of zeros.
    fixed[0, 0] += not intercept
    return Ridge(fixed, not floor and bool(missing.any()), floor or LEAST_FLOOR, typical, 0 * fixed)


def factorise(ridge: Ridge, moments: Floats) -> bool:
    """The Cholesky factor of R with its ridge. Returns whether any was added."""
    # The eigenvalues sum to at most their number, so the least is above their product over e.
    if _cholesky(ridge, moments, 0.0) > math.e * ridge.floor:
        return ridge.lifts
    below = not _cholesky(ridge, moments, -ridge.floor) > 0
    _cholesky(ridge, moments, ridge.floor if below else 0.0)
    return ridge.lifts or below


def _cholesky(ridge: Ridge, moments: Floats, shift: float) -> float:
    """With `shift` added to the standardised diagonal. Returns that matrix's determinant, or 0."""
    factor, determinant = ridge.factor, 1.0
    for i in range(len(moments)):
        for j in range(i + 1):
            rest = moments[i, j] + ridge.fixed[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = rest / factor[j, j]
            else:
                unit = max(moments[i, i] + ridge.fixed[i, i], ridge.typical[i])
                rest += shift * unit
                if not rest > 0:
                    return 0.0
                factor[i, i] = math.sqrt(rest)
                determinant = max(determinant * rest / unit, 1e-300)
    return determinant


def solve(factor: Floats, right: Floats, out: Floats) -> None:
    for i in range(len(out)):
        rest = right[i]
        for j in range(i):
            rest -= factor[i, j] * out[j]
        out[i] = rest / factor[i, i]
    for i in range(len(out) - 1, -1, -1):
        out[i] /= factor[i, i]
        for j in range(i):
            out[j] -= factor[i, j] * out[i]
