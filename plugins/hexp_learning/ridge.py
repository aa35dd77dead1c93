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

from hexp.plugin import LANE_COUNT, Floats, Lanes, called, remembers, set_multiple, set_sum

USUAL_FLOOR, LEAST_FLOOR = 0.1, 1e-5


@remembers()
class Ridge(NamedTuple):
    """`typical` holds the regressors' usual squares.

    `factor` and `trial` are room for what `_decompose` finds, with rows that fill whole lanes.
    """

    fixed: Floats
    lifts: bool
    floor: float
    typical: Floats
    factor: Floats
    trial: Floats


def start_ridge(moments: Floats, typical: Floats, floor: float | None, intercept: bool) -> Ridge:
    """A `floor` of the user's takes the place of both remedies."""
    units = np.sqrt(np.outer(typical, typical))
    variances, directions = np.linalg.eigh(moments / units)
    missing = np.maximum((0.0 if floor else USUAL_FLOOR) - variances, 0.0)
    fixed = (directions * missing) @ directions.T * units
    # A constant that is not estimated stands in as a regressor of zeros.
    fixed[0, 0] += not intercept
    lifts = not floor and bool(missing.any())
    room = np.zeros((2, len(fixed) + 1, math.ceil(len(fixed) / LANE_COUNT) * LANE_COUNT))
    return Ridge(fixed, lifts, floor or LEAST_FLOOR, typical, *room)


def with_ridge(ridge: Ridge, moments: Floats) -> Floats:
    """R with its ridge. A period of learning finds the same with no eigenvalues, by `factorise`."""
    lifted = moments + ridge.fixed
    units = np.maximum(lifted.diagonal(), ridge.typical)
    least = np.linalg.eigvalsh(lifted / np.sqrt(np.outer(units, units)))[0]
    return lifted if least > ridge.floor else lifted + np.diag(ridge.floor * units)


def factorise(ridge: Ridge, moments: Floats) -> bool:
    """Decompose R with its ridge, for `solve`. Returns whether any was added."""
    if _decompose(ridge, moments, 0.0, ridge.factor) * ridge.floor < 1:
        return ridge.lifts
    if _decompose(ridge, moments, -ridge.floor, ridge.trial) < math.inf:
        return ridge.lifts
    _decompose(ridge, moments, ridge.floor, ridge.factor)
    return True


@called
def _decompose(ridge: Ridge, moments: Floats, shift: float, factor: Floats) -> float:
    """R with its ridge, and `shift` added to the standardised diagonal, as L' D L.

    L has ones on its diagonal. `factor` gets L below that, and 1 / D on it. Its last row solves
    L' v = the regressors' sizes with no cancelling, so the sum of v^2 / D is at least the inverse
    of the least eigenvalue. That sum is returned, or infinity if the eigenvalue is not positive.
    """
    size, bound = len(moments), 0.0
    for i in range(size):
        set_sum(factor[i], 1.0, moments[i], 1.0, ridge.fixed[i], size)
        unit = max(factor[i, i], ridge.typical[i])
        factor[i, i] += shift * unit
        factor[size, i] = math.sqrt(unit)
    for k in range(size - 1, -1, -1):
        row, v = factor[k], factor[size, k]
        if not row[k] > 0:
            return math.inf
        inverse = 1 / row[k]
        bound += v * v * inverse
        # Whole lanes reach above the diagonal, where nothing is read.
        for first in range(0, k, LANE_COUNT):
            columns = Lanes(factor, first)
            lower = columns[k] * inverse
            for i in range(k - 1, first - 1, -1):
                columns[i] -= row[np.uint64(i)] * lower
            columns[size] += v * abs(lower)
            columns[k] = lower
        row[k] = inverse
    return bound


def solve(factor: Floats, right: Floats, out: Floats) -> None:
    """out = (L' D L)^-1 right."""
    size = len(out)
    set_multiple(factor[size], 1.0, right, size)
    for k in range(size - 1, -1, -1):
        entry = factor[size, k]
        out[k] = entry * factor[k, k]
        for first in range(0, k, LANE_COUNT):
            columns = Lanes(factor, first)
            columns[size] -= entry * columns[k]
    for i in range(size):
        total = out[i]
        for j in range(i):
            total -= factor[i, j] * out[j]
        out[i] = total
