"""One period of recursive least squares, as in Evans and McGough (2020), equations (12) and (13).

With regressors x, outcomes y, coefficients C and gain g:

    R += g (x x' - R)
    C += g (y - C x) (R^-1 x)'

Stochastic gradient learning holds R fixed and diagonal.
"""

import math
from typing import NamedTuple

import numpy as np

from hexp.plugin import (
    Floats,
    Forecast,
    Information,
    Regression,
    adopt,
    forecast,
    observe,
    remembers,
)


@remembers("fit", "moments", "safeguards")
class Estimates(NamedTuple):
    """`moments` is R, and `typical` holds the regressors' usual squares.

    A `gain` of zero stands for the decreasing one. With `nowcast`, y - C x is in turn regressed
    on the shocks, whose `precision` agents know.
    """

    fit: Regression
    gain: float
    experience: float
    recursive: bool
    nowcast: bool
    projection: bool
    moments: Floats
    typical: Floats
    ridge: Floats
    precision: Floats
    safeguards: Floats
    direction: Floats
    errors: Floats
    surprise: Floats
    factor: Floats
    proposal: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.fit.law, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        gain = self.gain if self.gain > 0 else 1 / (self.experience + information.period)
        observe(self.fit, information)
        x, y, coefficients = self.fit.x, self.fit.y, self.fit.coefficients
        if self.recursive:
            for i in range(len(x)):
                for j in range(i + 1):
                    self.moments[i, j] += gain * (x[i] * x[j] - self.moments[i, j])
            self.safeguards[0] += factorise(self)
            _solve(self.factor, x, self.direction)
        else:
            for j in range(len(x)):
                self.direction[j] = x[j] / self.typical[j]

        for i in range(len(y)):
            error = y[i]
            for j in range(len(x)):
                error -= coefficients[i, j] * x[j]
            for j in range(len(x)):
                self.proposal[i, j] = coefficients[i, j] + gain * error * self.direction[j]
            self.errors[i] = error
        if self.nowcast:
            _regress_on_shocks(self, information.shocks, gain)
        self.safeguards[1] += not adopt(self.fit, self.proposal, self.projection)


def factorise(beliefs: Estimates) -> bool:
    """The Cholesky factor of R. Returns whether a ridge had to be added.

    The ridge lifts the variance that earlier regressors leave unexplained of a later one.
    """
    moments, factor, lifted = beliefs.moments, beliefs.factor, False
    for i in range(len(moments)):
        for j in range(i + 1):
            rest = moments[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = rest / factor[j, j]
            else:
                floor = beliefs.ridge[i] * max(moments[i, i], beliefs.typical[i])
                lifted |= rest < floor and (i > 0 or beliefs.fit.x[0] != 0)
                factor[i, i] = math.sqrt(max(rest, floor))
    return lifted


def _solve(factor: Floats, right: Floats, out: Floats) -> None:
    for i in range(len(out)):
        rest = right[i]
        for j in range(i):
            rest -= factor[i, j] * out[j]
        out[i] = rest / factor[i, i]
    for i in range(len(out) - 1, -1, -1):
        out[i] /= factor[i, i]
        for j in range(i):
            out[j] -= factor[i, j] * out[i]


def _regress_on_shocks(beliefs: Estimates, shocks: Floats, gain: float) -> None:
    """The same step for the errors on the shocks e, from R = (1 - g) var(e) + g e e'."""
    weight = 1 - gain
    for i in range(len(shocks)):
        beliefs.surprise[i] = 0.0
        for j in range(len(shocks)):
            beliefs.surprise[i] += beliefs.precision[i, j] * shocks[j]
        weight += gain * beliefs.surprise[i] * shocks[i]
    if weight > 0:
        for i in range(len(beliefs.errors)):
            error = beliefs.errors[i]
            for j in range(len(shocks)):
                error -= beliefs.fit.on_shocks[i, j] * shocks[j]
            for j in range(len(shocks)):
                beliefs.fit.on_shocks[i, j] += gain / weight * error * beliefs.surprise[j]


def default_ridge(moments: Floats, typical: Floats) -> Floats:
    """Next to none for a regressor with a fifth of its variance of its own; 0.1 with a tenth.

    The coefficients of nearly collinear regressors are otherwise so noisy that medium-sized
    models diverge. A ridge slows learning in those directions and moves no point of rest.
    """
    standard = moments / np.sqrt(np.outer(typical, typical))
    own = np.diag(np.linalg.cholesky(standard + 1e-8 * np.eye(len(typical)))) ** 2
    return np.clip(0.2 - own, 1e-5, 0.1)
