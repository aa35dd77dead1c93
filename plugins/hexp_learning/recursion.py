"""One period of recursive least squares, as in Evans and McGough (2020), equations (12) and (13).

With regressors x, outcomes y, coefficients C and gain g:

    R += g (x x' - R)
    C += g (y - C x) (R^-1 x)'

Stochastic gradient learning holds R fixed and diagonal.
"""

from typing import NamedTuple

import numpy as np

from hexp.plugin import (
    Floats,
    Forecast,
    Information,
    Projection,
    Regression,
    add_multiple,
    dot,
    forecast,
    observe,
    remembers,
    revise,
    set_sum,
)
from hexp_learning.ridge import Ridge, factorise, solve

RIDGE, PROJECTION = range(2)
"""The places of the counts in `safeguards`."""


@remembers()
class Method(NamedTuple):
    """A `gain` of zero stands for the decreasing one.

    With `nowcast`, y - C x is in turn regressed on the shocks, whose `precision` agents know.
    """

    gain: float
    experience: float
    recursive: bool
    nowcast: bool
    precision: Floats


@remembers()
class Step(NamedTuple):
    """Room for R^-1 x, y - C x, the precision times the shocks, and the next C."""

    direction: Floats
    errors: Floats
    surprise: Floats
    proposal: Floats


@remembers("fit", "moments", "safeguards")
class Estimates(NamedTuple):
    """`moments` is R, of which only the lower triangle is revised."""

    fit: Regression
    moments: Floats
    safeguards: Floats
    method: Method
    ridge: Ridge
    projection: Projection
    step: Step

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.fit.law, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        method, step = self.method, self.step
        gain = method.gain if method.gain > 0 else 1 / (method.experience + information.period)
        observe(self.fit, information)
        x, y, coefficients, size = self.fit.x, self.fit.y, self.fit.coefficients, len(self.fit.x)
        if method.recursive:
            for i in range(size):
                set_sum(self.moments[i], 1 - gain, self.moments[i], gain * x[i], x, i + 1)
            self.safeguards[RIDGE] += factorise(self.ridge, self.moments)
            solve(self.ridge.factor, x, step.direction)
        else:
            for j in range(size):
                step.direction[j] = x[j] / self.ridge.typical[j]

        for i in range(len(y)):
            step.errors[i] = error = y[i] - dot(coefficients[i], x, size)
            set_sum(step.proposal[i], 1.0, coefficients[i], gain * error, step.direction, size)
        if method.nowcast:
            _regress_on_shocks(self, information.shocks, gain)
        self.safeguards[PROJECTION] += not revise(self.fit, self.projection, step.proposal)


def _regress_on_shocks(beliefs: Estimates, shocks: Floats, gain: float) -> None:
    """The same step for the errors on the shocks e, from R = (1 - g) var(e) + g e e'."""
    surprise, errors, on_shocks = beliefs.step.surprise, beliefs.step.errors, beliefs.fit.on_shocks
    size, weight = len(shocks), 1 - gain
    for i in range(size):
        surprise[i] = dot(beliefs.method.precision[i], shocks, size)
        weight += gain * surprise[i] * shocks[i]
    if weight > 0:
        for i in range(len(errors)):
            error = errors[i] - dot(on_shocks[i], shocks, size)
            add_multiple(on_shocks[i], gain / weight * error, surprise, size)
