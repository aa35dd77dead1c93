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

from hexp.plugin import Floats, add_multiple, add_rows, called, remembers, set_multiple

USUAL_FLOOR, LEAST_FLOOR = 0.1, 1e-5


@remembers()
class Ridge(NamedTuple):
    """`typical` holds the regressors' usual squares.

    `factor` is room for an upper triangular U with U'U = R and its ridge, `trial` for another,
    and `sizes` for a vector.
    """

    fixed: Floats
    lifts: bool
    floor: float
    typical: Floats
    factor: Floats
    trial: Floats
    sizes: Floats


def start_ridge(moments: Floats, typical: Floats, floor: float | None, intercept: bool) -> Ridge:
    """A `floor` of the user's takes the place of both remedies."""
    units = np.sqrt(np.outer(typical, typical))
    variances, directions = np.linalg.eigh(moments / units)
    missing = np.maximum((0.0 if floor else USUAL_FLOOR) - variances, 0.0)
    fixed = (directions * missing) @ directions.T * units
    # A constant that is not estimated stands in as a regressor of zeros.
    fixed[0, 0] += not intercept
    lifts = not floor and bool(missing.any())
    return Ridge(fixed, lifts, floor or LEAST_FLOOR, typical, 0 * fixed, 0 * fixed, 0 * typical)


def factorise(ridge: Ridge, moments: Floats) -> bool:
    """The Cholesky factor of R with its ridge. Returns whether any was added."""
    if _cholesky(ridge, moments, 0.0, ridge.factor) and _inverse_bound(ridge) * ridge.floor < 1:
        return ridge.lifts
    if _cholesky(ridge, moments, -ridge.floor, ridge.trial):
        return ridge.lifts
    _cholesky(ridge, moments, ridge.floor, ridge.factor)
    return True


@called
def _cholesky(ridge: Ridge, moments: Floats, shift: float, factor: Floats) -> bool:
    """With `shift` added to the standardised diagonal. False unless that is positive definite."""
    size = len(moments)
    for i in range(size):
        column, own, fixed = factor[:, i], moments[i], ridge.fixed[i]
        for j in range(i + 1):
            column[j] = own[j] + fixed[j]
        unit = max(factor[i, i], ridge.typical[i])
        factor[i, i] += shift * unit
        ridge.sizes[i] = math.sqrt(unit)
    for i in range(size):
        row = factor[i, i:]
        add_rows(row, -1.0, factor[:, i], factor[:, i:], i, size - i)
        if not row[0] > 0:
            return False
        set_multiple(row, 1 / math.sqrt(row[0]), row, size - i)
    return True


def _inverse_bound(ridge: Ridge) -> float:
    """At least the inverse of the least eigenvalue, from solving U'v = `sizes` with no cancelling.

    Each v is then at least the sum of the sizes of a row of the standardised factor's inverse.
    """
    factor, v, total = ridge.factor, ridge.sizes, 0.0
    for i in range(len(v)):
        entry, row, later = v[i] * (1 / factor[i, i]), factor[i, i + 1 :], v[i + 1 :]
        total += entry * entry
        for j in range(len(later)):
            later[j] += abs(row[j]) * entry
    return total


def solve(factor: Floats, right: Floats, out: Floats) -> None:
    """out = (U'U)^-1 right."""
    size = len(out)
    set_multiple(out, 1.0, right, size)
    for i in range(size):
        out[i] *= 1 / factor[i, i]
        add_multiple(out[i + 1 :], -out[i], factor[i, i + 1 :], size - i - 1)
    for i in range(size - 1, -1, -1):
        out[i] *= 1 / factor[i, i]
        add_multiple(out, -out[i], factor[:, i], i)
