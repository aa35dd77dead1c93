"""The recursion of `recursion.py` for many agents at once, with agents on the last axis.

Agents are taken a few at a time, as `Lanes`, so each line below is one agent's arithmetic.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hexp.plugin import (
    LANE_COUNT,
    Floats,
    Forecast,
    Information,
    Integers,
    Lanes,
    RegressionStart,
    Setting,
    lane_room,
    remembers,
)
from hexp_learning.recursion import PROJECTION, RIDGE, Estimates
from hexp_learning.ridge import Ridge
from hexp_learning.rows import eliminate, roots_inside


@remembers()
class CrowdRoom(NamedTuple):
    """For x and gain R^-1 x, and for what the linear algebra needs."""

    x: Floats
    direction: Floats
    matrix: Floats
    powers: Floats
    polynomials: Floats


@remembers("coefficients", "moments", "safeguards")
class ManyEstimates(NamedTuple):
    """`explained` and `lagged` are states. `own_rows` and `rows` are rows of the coefficients:
    those that explain the regressors, and those of the terms. `columns` numbers the regressors,
    and is a tuple so that the code is compiled for their number.
    """

    coefficients: Floats
    moments: Floats
    safeguards: Floats
    gain: float
    experience: float
    intercept: float
    projection: bool
    radius: float
    ridge: Ridge
    explained: Integers
    lagged: Integers
    own_rows: Integers
    rows: Integers
    horizons: Integers
    discounts: Floats
    room: CrowdRoom
    columns: tuple[int, ...]

    def forecast(self, information: Information, out: Forecast) -> None:
        x, size = lane_room(self.room.x, self.columns), len(self.columns)
        horizons, discounts = self.horizons, self.discounts
        for first in range(0, out.level.shape[1], LANE_COUNT):
            coefficients, level = Lanes(self.coefficients, first), Lanes(out.level, first)
            horizon, discount = -1, 0.0
            for term in range(len(self.rows)):
                if horizons[term] != horizon or discounts[term] != discount:
                    horizon, discount = horizons[term], discounts[term]
                    _regressors(self, Lanes(information.past, first), 1.0, x)
                    _look_ahead(self, coefficients, horizon, discount, x)
                level[term] = _fitted(coefficients, self.rows[term], x, size)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        gain = self.gain if self.gain > 0 else 1 / (self.experience + information.period)
        room, columns, size = self.room, self.columns, len(self.columns)
        x, direction = lane_room(room.x, columns), lane_room(room.direction, columns)
        factor = lane_room(room.matrix, columns, columns)
        for first in range(0, information.past.shape[1], LANE_COUNT):
            coefficients, moments = Lanes(self.coefficients, first), Lanes(self.moments, first)
            today, safeguards = Lanes(information.today, first), Lanes(self.safeguards, first)
            _regressors(self, Lanes(information.past, first), self.intercept, x)
            for i in range(size):
                for j in range(i + 1):
                    moments[i, j] += gain * (x[i] * x[j] - moments[i, j])
            safeguards[RIDGE] += _factorise(self.ridge, moments, factor, size)
            _solve(factor, gain, x, direction, size)
            if self.projection:
                safeguards[PROJECTION] += _project(self, coefficients, today, x, direction)
            for i in range(len(self.explained)):
                error = today[self.explained[i]] - _fitted(coefficients, i, x, size)
                for j in range(size):
                    coefficients[i, j] += error * direction[j]


def _regressors(crowd: ManyEstimates, past: Lanes, constant: float, x: Lanes) -> None:
    x[0] = constant
    for j in range(1, len(crowd.columns)):
        x[j] = past[crowd.lagged[j - 1]]


def _fitted(coefficients: Lanes, row: int, x: Lanes, size: int) -> Any:
    total = coefficients[row, 0] * x[0]
    for j in range(1, size):
        total += coefficients[row, j] * x[j]
    return total


def _look_ahead(
    crowd: ManyEstimates, coefficients: Lanes, horizon: int, d: float, x: Lanes
) -> None:
    """x becomes (I - d G)^-1 G^horizon x, where G is the regressors' own perceived law."""
    room, columns, size = crowd.room, crowd.columns, len(crowd.columns)
    ahead, matrix = lane_room(room.direction, columns), lane_room(room.matrix, columns, columns)
    for _ in range(horizon):
        for i in range(1, size):
            ahead[i] = _fitted(coefficients, crowd.own_rows[i - 1], x, size)
        for i in range(1, size):
            x[i] = ahead[i]
    if d != 0.0:
        x[0] = forever = 1 / (1 - d)
        for i in range(1, size):
            row = crowd.own_rows[i - 1]
            x[i] += d * forever * coefficients[row, 0]
            for j in range(1, size):
                matrix[i, j] = (i == j) - d * coefficients[row, j]
        eliminate(matrix, x, 1, size)


def _factorise(ridge: Ridge, moments: Lanes, factor: Lanes, size: int) -> Any:
    """R with the ridge of `ridge.py`. Returns 1 where any was added, and else 0.

    As a rule one pass shows that no agent needs the floor. Else a second finds those who do.
    """
    shift = 0 * moments[0, 0]
    for attempt in range(3):
        determinant = _decompose(ridge, moments, shift, factor, size)
        if attempt == 0 and not np.any(~(determinant > math.e * ridge.floor)):
            return 1.0 * ridge.lifts
        if attempt == 0:
            shift = -ridge.floor
        elif attempt == 1:
            shift = np.where(determinant > 0, 0.0, ridge.floor)
    return np.where(shift > 0, 1.0, 1.0 * ridge.lifts)


def _decompose(ridge: Ridge, moments: Lanes, shift: Any, factor: Lanes, size: int) -> Any:
    """R with its ridge as L D L'. `factor` gets L below its diagonal, 1 / D on it, and D L' above.

    Returns the standardised determinant, which is zero unless all of D is positive.
    """
    determinant: Any = 1.0
    for i in range(size):
        rest = own = moments[i, i] + ridge.fixed[i, i]
        for j in range(i):
            entry = moments[i, j] + ridge.fixed[i, j]
            for k in range(j):
                entry -= factor[k, i] * factor[j, k]
            factor[j, i] = entry
            factor[i, j] = lower = entry * factor[j, j]
            rest -= entry * lower
        unit = np.where(own > ridge.typical[i], own, ridge.typical[i])
        pivot = rest + shift * unit
        determinant *= np.where(pivot > 0, pivot / unit, 0.0)
        factor[i, i] = 1 / pivot
    return determinant


def _solve(factor: Lanes, gain: float, x: Lanes, out: Lanes, size: int) -> None:
    """out = gain (L D L')^-1 x."""
    for i in range(size):
        rest = gain * x[i]
        for j in range(i):
            rest -= factor[i, j] * out[j]
        out[i] = rest
    for i in range(size - 1, -1, -1):
        rest = out[i] * factor[i, i]
        for j in range(i + 1, size):
            rest -= factor[j, i] * out[j]
        out[i] = rest


def _project(
    crowd: ManyEstimates, coefficients: Lanes, today: Lanes, x: Lanes, direction: Lanes
) -> Any:
    """Cancel the step of each agent whose law it would make explosive. Returns 1 for those."""
    room, columns, size = crowd.room, crowd.columns, len(crowd.columns)
    law, shrink = lane_room(room.matrix, columns, columns), 1 / crowd.radius
    for i in range(size - 1):
        row = crowd.own_rows[i]
        error = today[crowd.lagged[i]] - _fitted(coefficients, row, x, size)
        for j in range(1, size):
            law[i, j - 1] = (coefficients[row, j] + error * direction[j]) * shrink
    powers = lane_room(room.powers, (0, 1), columns, columns)
    stable = roots_inside(law, size - 1, powers, lane_room(room.polynomials, (0, 1), columns))
    for j in range(size):
        direction[j] = np.where(stable > 0, direction[j], 0.0)
    return 1 - stable


def many_estimates(
    setting: Setting, first: RegressionStart, one: Estimates, count: int
) -> ManyEstimates | None:
    """`count` agents with the beliefs of `one`; None where they need the general recursion."""
    explained, lagged, current, _ = first.chosen
    if not one.method.recursive or one.projection.reversion or len(current):
        return None
    if not np.isin(lagged, explained).all():
        return None
    size, targets = len(one.moments), setting.positions([term.variable for term in setting.terms])
    shapes = [size], [size], [size, size], [2, size, size], [2, size]
    crowd = ManyEstimates(
        coefficients=np.repeat(one.fit.coefficients[:, :, None], count, axis=2),
        moments=np.repeat(one.moments[:, :, None], count, axis=2),
        safeguards=np.zeros((2, count)),
        gain=one.method.gain,
        experience=one.method.experience,
        intercept=float(one.fit.x[0]),
        projection=one.projection.acts,
        radius=one.fit.radius,
        ridge=one.ridge,
        explained=explained,
        lagged=lagged,
        own_rows=np.searchsorted(explained, lagged),
        rows=np.searchsorted(explained, targets),
        horizons=one.fit.law.horizons,
        discounts=setting.track(lambda changed: np.array([t.discount for t in changed.terms])),
        columns=tuple(range(size)),
        room=CrowdRoom(*(np.zeros((*shape, LANE_COUNT)) for shape in shapes)),
    )
    for column, label in enumerate(first.x_names):
        names, levels = [f"{y}: {label}" for y in first.y_names], setting.model.steady_state
        setting.record(
            "belief", names, crowd.coefficients[:, column], 0.0 if column else levels[explained]
        )
    setting.record("safeguard", ["ridge", "projection facility"], crowd.safeguards)
    return crowd
