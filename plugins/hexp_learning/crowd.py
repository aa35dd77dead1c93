"""The recursion of `recursion.py` for many agents at once, with agents on the last axis.

Every innermost loop runs over a chunk of agents, so that it compiles to vector instructions.
"""

import math
from typing import NamedTuple

import numpy as np

from hexp.plugin import Floats, Forecast, Information, Integers, RegressionStart, Setting, remembers
from hexp_learning.recursion import Estimates
from hexp_learning.ridge import Ridge
from hexp_learning.rows import combine, eliminate, roots_inside

_CHUNK = 128


@remembers("coefficients", "moments", "safeguards")
class ManyEstimates(NamedTuple):
    """`explained` and `lagged` are states. `own_rows` and `rows` are rows of the coefficients:
    those that explain the regressors, and those of the terms.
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
    vectors: Floats
    matrices: Floats
    errors: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        everyone = out.level.shape[1]
        for first in range(0, everyone, _CHUNK):
            count, x = min(_CHUNK, everyone - first), self.vectors[0]
            for term in range(len(self.rows)):
                horizon, discount = self.horizons[term], self.discounts[term]
                if (
                    not term
                    or horizon != self.horizons[term - 1]
                    or discount != self.discounts[term - 1]
                ):
                    _regressors(self, information.past, 1.0, first, count)
                    _look_ahead(self, horizon, discount, first, count)
                level, row = (
                    out.level[term, first : first + count],
                    self.coefficients[self.rows[term]],
                )
                combine(level, self.vectors[3, 0], 1.0, row, first, x, len(x))

    def update(self, information: Information, rng: np.random.Generator) -> None:
        gain = self.gain if self.gain > 0 else 1 / (self.experience + information.period)
        everyone, x, direction = information.past.shape[1], self.vectors[0], self.vectors[1]
        for first in range(0, everyone, _CHUNK):
            count = min(_CHUNK, everyone - first)
            _regressors(self, information.past, self.intercept, first, count)
            _direction(self, gain, first, count)
            for i in range(len(self.explained)):
                outcome = information.today[self.explained[i], first:]
                combine(
                    self.errors[i, :count], outcome, -1.0, self.coefficients[i], first, x, len(x)
                )
            if self.projection:
                _project(self, first, count)
            for i in range(len(self.explained)):
                for j in range(len(x)):
                    row, error, step = self.coefficients[i, j, first:], self.errors[i], direction[j]
                    for agent in range(count):
                        row[agent] += error[agent] * step[agent]


def _regressors(
    crowd: ManyEstimates, past: Floats, constant: float, first: int, count: int
) -> None:
    x = crowd.vectors[0]
    for agent in range(count):
        x[0, agent] = constant
    for j in range(len(crowd.lagged)):
        row, source = x[j + 1], past[crowd.lagged[j], first:]
        for agent in range(count):
            row[agent] = source[agent]


def _look_ahead(crowd: ManyEstimates, horizon: int, d: float, first: int, count: int) -> None:
    """x becomes (I - d G)^-1 G^horizon x, where G is the regressors' own perceived law."""
    x, ahead, size = crowd.vectors[0], crowd.vectors[1], len(crowd.lagged)
    for _ in range(horizon):
        for i in range(size):
            row = crowd.coefficients[crowd.own_rows[i]]
            combine(ahead[i, :count], crowd.vectors[3, 0], 1.0, row, first, x, size + 1)
        for i in range(size):
            for agent in range(count):
                x[i + 1, agent] = ahead[i, agent]
    if d == 0.0:
        return
    matrix, forever = crowd.matrices[0], 1 / (1 - d)
    for agent in range(count):
        x[0, agent] = forever
    for i in range(size):
        law, right = crowd.coefficients[crowd.own_rows[i]], x[i + 1]
        constant = law[0, first:]
        for agent in range(count):
            right[agent] += d * forever * constant[agent]
        for j in range(size):
            entry, slope, one = matrix[i, j], law[j + 1, first:], 1.0 * (i == j)
            for agent in range(count):
                entry[agent] = one - d * slope[agent]
    eliminate(matrix, x[1:], count)


def _direction(crowd: ManyEstimates, gain: float, first: int, count: int) -> None:
    """Revise R, and put gain R^-1 x in `vectors[1]`, with the ridge of `ridge.py`."""
    x, direction, inverse = crowd.vectors[0], crowd.vectors[1], crowd.vectors[2]
    lower, upper, size = crowd.matrices[0], crowd.matrices[2], len(x)
    for i in range(size):
        for j in range(i + 1):
            moment, one, other = crowd.moments[i, j, first:], x[i], x[j]
            for agent in range(count):
                moment[agent] += gain * (one[agent] * other[agent] - moment[agent])
    _factorise(crowd, first, count)
    for i in range(size):
        combine(direction[i, :count], x[i], -1.0, lower[i], 0, direction, i)
    for i in range(size - 1, -1, -1):
        step, pivot = direction[i, :count], inverse[i]
        for agent in range(count):
            step[agent] *= gain * pivot[agent]
        combine(step, step, -1.0, upper[i, i + 1 :], 0, direction[i + 1 :], size - 1 - i)


def _factorise(crowd: ManyEstimates, first: int, count: int) -> None:
    """As a rule one pass shows that no agent needs the floor. Else a second finds those who do."""
    floor, shifts, determinants = crowd.ridge.floor, crowd.vectors[4, 0], crowd.vectors[5, 0]
    for agent in range(count):
        shifts[agent] = 0.0
    for attempt in range(3):
        _eliminate(crowd, first, count)
        doubtful = False
        for agent in range(count if attempt < 2 else 0):
            doubtful |= not determinants[agent] > math.e * floor
            shifts[agent] = -floor if attempt == 0 else 0.0 if determinants[agent] > 0 else floor
        if attempt == 0 and not doubtful:
            break
    ridged = crowd.safeguards[0, first:]
    for agent in range(count):
        ridged[agent] += crowd.ridge.lifts or shifts[agent] > 0


def _eliminate(crowd: ManyEstimates, first: int, count: int) -> None:
    """R with its ridge as L D L'. The standardised determinant is zero unless all D are above."""
    inverse, shifts, determinants = crowd.vectors[2], crowd.vectors[4, 0], crowd.vectors[5, 0]
    lower, scaled, upper = crowd.matrices[0], crowd.matrices[1], crowd.matrices[2]
    for agent in range(count):
        determinants[agent] = 1.0
    for i in range(len(inverse)):
        for j in range(i + 1):
            moment, fixed, rest = crowd.moments[i, j, first:], crowd.ridge.fixed[i, j], scaled[i, j]
            for agent in range(count):
                rest[agent] = moment[agent] + fixed
            combine(rest[:count], rest, -1.0, scaled[i], 0, lower[j], j)
            pivot, typical = inverse[j], crowd.ridge.typical[i]
            if j < i:
                below, above = lower[i, j], upper[j, i]
                for agent in range(count):
                    below[agent] = above[agent] = rest[agent] * pivot[agent]
            else:
                for agent in range(count):
                    own = moment[agent] + fixed
                    unit = own if own > typical else typical
                    share = rest[agent] / unit + shifts[agent]
                    determinants[agent] *= share if share > 0 else 0.0
                    pivot[agent] = 1 / (share * unit)


def _project(crowd: ManyEstimates, first: int, count: int) -> None:
    """Cancel the step of each agent whose law it would make explosive."""
    size, direction, shrink = len(crowd.lagged), crowd.vectors[1], 1 / crowd.radius
    for i in range(size):
        error = crowd.errors[crowd.own_rows[i]]
        for j in range(size):
            entry, step = crowd.matrices[0, i, j], direction[j + 1]
            slope = crowd.coefficients[crowd.own_rows[i], j + 1, first:]
            for agent in range(count):
                entry[agent] = (slope[agent] + error[agent] * step[agent]) * shrink
    stable, skipped = crowd.vectors[2, 0, :count], crowd.safeguards[1, first:]
    roots_inside(crowd.matrices, size, crowd.vectors[3:], stable)
    any_outside = False
    for agent in range(count):
        any_outside |= stable[agent] == 0.0
    for agent in range(count if any_outside else 0):
        if not stable[agent]:
            skipped[agent] += 1
            for i in range(len(crowd.errors)):
                crowd.errors[i, agent] = 0.0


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
        # The first row of vectors[3] stays zero.
        vectors=np.zeros((6, size, _CHUNK)),
        matrices=np.zeros((4, size, size, _CHUNK)),
        errors=np.zeros((len(explained), _CHUNK)),
    )
    for column, label in enumerate(first.x_names):
        names, levels = [f"{y}: {label}" for y in first.y_names], setting.model.steady_state
        setting.record(
            "belief", names, crowd.coefficients[:, column], 0.0 if column else levels[explained]
        )
    setting.record("safeguard", ["ridge", "projection facility"], crowd.safeguards)
    return crowd
