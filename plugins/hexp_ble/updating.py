"""One period of learning an autoregression, by least squares or by a Kalman filter.

For each variable y, with regressors x = (1, y(t-1), ..., y(t-p)) and coefficients b:

    P  = P / (1 - g)                    least squares with the constant gain g
    P  = (1 - r)^2 P + V                the Kalman filter
    b += P x (y - b'x) / (1 + x'P x)
    P -= P x x'P / (1 + x'P x)
    b += r (b(0) - b)

P is the covariance of the estimate, in units of the variance of the regression's error. For least
squares it is g R^-1, where R += g (x x' - R). The Kalman filter is that of agents who think that b
drifts by shocks of covariance V, and reverts at the rate r. Without a gain, both are ordinary
least squares.
"""

from typing import NamedTuple

import numpy as np

from hexp.plugin import (
    Floats,
    Forecast,
    Information,
    Integers,
    Projection,
    Regression,
    forecast,
    observe,
    remembers,
    revise,
)

# Forgetting inflates P without end where the data never move, so it stops at this many times P(0).
_MOST_DOUBT = 1e8


@remembers()
class Weighting(NamedTuple):
    """P becomes `inflation` P + V before each step. V is `drift` times P(0).

    After `training` periods, P(0) is `renewal` times the P that they have led to.
    """

    inflation: float
    drift: float
    reversion: float
    training: int
    renewal: float


@remembers("fit", "estimates", "doubt", "first_estimates", "first_doubt", "retreats")
class Autoregressions(NamedTuple):
    """`estimates` is b and `doubt` is P, for each variable.

    `fit` holds b among zeros, as one regression on all lags. A variable's own regressors are its
    `columns` there. `proposal` and `direction` are room for the next `fit` and for P x.
    """

    fit: Regression
    estimates: Floats
    doubt: Floats
    first_estimates: Floats
    first_doubt: Floats
    retreats: Floats
    method: Weighting
    projection: Projection
    rows: Integers
    columns: Integers
    proposal: Floats
    direction: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.fit.law, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        method, (variables, size) = self.method, self.estimates.shape
        observe(self.fit, information)
        for variable in range(variables):
            if information.period > method.training:
                _look_ahead(self, variable)
            _correct(self, variable)
            if information.period == method.training:
                _end_training(self, variable)
        if information.period < method.training:
            return
        for variable in range(variables):
            for i in range(size):
                b, first = self.estimates[variable, i], self.first_estimates[variable, i]
                reverted = b + method.reversion * (first - b)
                self.proposal[self.rows[variable], self.columns[variable, i]] = reverted
        self.retreats[0] += not revise(self.fit, self.projection, self.proposal)
        for variable in range(variables):
            for i in range(size):
                adopted = self.fit.coefficients[self.rows[variable], self.columns[variable, i]]
                self.estimates[variable, i] = adopted


def _look_ahead(beliefs: Autoregressions, variable: int) -> None:
    doubt, first, method = beliefs.doubt[variable], beliefs.first_doubt[variable], beliefs.method
    inflation = method.inflation
    for i in range(len(doubt)):
        if doubt[i, i] > _MOST_DOUBT * first[i, i]:
            inflation = min(inflation, 1.0)
    for i in range(len(doubt)):
        for j in range(len(doubt)):
            doubt[i, j] = inflation * doubt[i, j] + method.drift * first[i, j]


def _correct(beliefs: Autoregressions, variable: int) -> None:
    b, doubt, direction = beliefs.estimates[variable], beliefs.doubt[variable], beliefs.direction
    x, columns = beliefs.fit.x, beliefs.columns[variable]
    error, variance = beliefs.fit.y[beliefs.rows[variable]], 1.0
    for i in range(len(b)):
        direction[i] = 0.0
        for j in range(len(b)):
            direction[i] += doubt[i, j] * x[columns[j]]
        error -= b[i] * x[columns[i]]
        variance += direction[i] * x[columns[i]]
    for i in range(len(b)):
        b[i] += direction[i] * error / variance
        for j in range(len(b)):
            doubt[i, j] -= direction[i] * direction[j] / variance


def _end_training(beliefs: Autoregressions, variable: int) -> None:
    doubt = beliefs.doubt[variable]
    for i in range(len(doubt)):
        beliefs.first_estimates[variable, i] = beliefs.estimates[variable, i]
        for j in range(len(doubt)):
            doubt[i, j] *= beliefs.method.renewal
            beliefs.first_doubt[variable, i, j] = doubt[i, j]
