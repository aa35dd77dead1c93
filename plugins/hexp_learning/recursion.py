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
    Integers,
    PerceivedLaw,
    forecast,
    roots_within,
)


class Layout(NamedTuple):
    """Places in the perceived law: the `explained` rows, the `lagged` and `current` regressors.

    Roots are checked among the states in `feedback`.
    """

    explained: Integers
    lagged: Integers
    current: Integers
    feedback: Integers


class Tuning(NamedTuple):
    """Zero stands for a decreasing `gain`, and for no projection `radius`."""

    gain: float
    experience: float
    recursive: bool
    intercept: bool
    nowcast: bool
    radius: float


class Estimates(NamedTuple):
    """`coefficients` is C, `moments` is R, and `typical` holds the regressors' usual squares.

    `on_shocks` is the regression of y - C x on the shocks, whose `precision` agents know.
    """

    law: PerceivedLaw
    layout: Layout
    tuning: Tuning
    coefficients: Floats
    on_shocks: Floats
    moments: Floats
    typical: Floats
    ridge: Floats
    precision: Floats
    safeguards: Floats
    regressors: Floats
    direction: Floats
    errors: Floats
    surprise: Floats
    factor: Floats
    proposal: Floats
    powers: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.law, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        tuning, x, states = self.tuning, self.regressors, self.law.states
        gain = tuning.gain if tuning.gain > 0 else 1 / (tuning.experience + information.period)
        explained, lagged, current, _ = self.layout
        x[0] = tuning.intercept
        for j in range(len(lagged)):
            x[1 + j] = information.past[states[lagged[j]]]
        for j in range(len(current)):
            x[1 + len(lagged) + j] = information.today[states[current[j]]]
        for i in range(len(explained)):
            error = information.today[states[explained[i]]]
            for j in range(len(x)):
                error -= self.coefficients[i, j] * x[j]
            self.errors[i] = error

        if tuning.recursive:
            for i in range(len(x)):
                for j in range(i + 1):
                    self.moments[i, j] += gain * (x[i] * x[j] - self.moments[i, j])
            self.safeguards[0] += _factorise(self)
            _solve(self.factor, x, self.direction)
        else:
            for j in range(len(x)):
                self.direction[j] = x[j] / self.typical[j]

        if tuning.radius > 0 and not _stays_stable(self, gain):
            self.safeguards[1] += 1
        else:
            for i in range(len(explained)):
                for j in range(len(x)):
                    self.coefficients[i, j] += gain * self.errors[i] * self.direction[j]
        if tuning.nowcast:
            _regress_on_shocks(self, information.shocks, gain)
        write_law(self)


def _factorise(beliefs: Estimates) -> bool:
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
                lifted |= rest < floor and (i > 0 or beliefs.tuning.intercept)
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


def _stays_stable(beliefs: Estimates, gain: float) -> bool:
    """Whether the perceived law would keep its roots within the radius after this update."""
    explained, lagged, _, feedback = beliefs.layout
    transition = beliefs.law.transition
    for i in range(len(explained)):
        for j in range(len(lagged)):
            transition[explained[i], lagged[j]] += (
                gain * beliefs.errors[i] * beliefs.direction[1 + j]
            )
    for i in range(len(feedback)):
        for j in range(len(feedback)):
            beliefs.proposal[i, j] = transition[feedback[i], feedback[j]]
    return roots_within(beliefs.proposal, beliefs.tuning.radius, beliefs.powers)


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
                error -= beliefs.on_shocks[i, j] * shocks[j]
            for j in range(len(shocks)):
                beliefs.on_shocks[i, j] += gain / weight * error * beliefs.surprise[j]


def write_law(beliefs: Estimates) -> None:
    """Put the estimates in the perceived law, with current regressors replaced by their own law."""
    law, coefficients = beliefs.law, beliefs.coefficients
    explained, lagged, current, _ = beliefs.layout
    for i in range(len(explained)):
        row = explained[i]
        law.intercept[row] = coefficients[i, 0]
        for j in range(len(law.states)):
            law.transition[row, j] = 0.0
        for j in range(len(lagged)):
            law.transition[row, lagged[j]] = coefficients[i, 1 + j]
        for shock in range(law.impact.shape[1]):
            law.impact[row, shock] = beliefs.on_shocks[i, shock]
        for at in range(len(current)):
            weight, source = coefficients[i, 1 + len(lagged) + at], current[at]
            law.intercept[row] += weight * law.intercept[source]
            for j in range(len(law.states)):
                law.transition[row, j] += weight * law.transition[source, j]
            for shock in range(law.impact.shape[1]):
                law.impact[row, shock] += weight * law.impact[source, shock]
