"""Responses and forecasts over the posterior.

After the sample, agents keep the beliefs that they have at its end.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from hexp.arrays import Floats
from hexp.estimation.after.history import baseline, is_explosive
from hexp.estimation.filtering.state_space import DIFFUSE_LEFT, WIDTH, Space
from hexp.estimation.fit import Fit
from hexp.estimation.posterior import Posterior
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.moments import responses

BAND = (0.05, 0.95)
_MOST_DRAWS, _MOST_SLOW_DRAWS = 200, 20


class Predictions(NamedTuple):
    """The mean and the two ends of the band; then by shock, if any; then by period and variable.

    `explosive` is the share of the draws at which the last beliefs make the economy explode.
    """

    responses: Floats
    forecasts: Floats
    explosive: float


class Ahead(NamedTuple):
    """At one point: the last law, and the forecasts' means and deviations in the data's units."""

    law: LawOfMotion
    covariance: Floats
    means: Floats
    deviations: Floats


def ahead(posterior: Posterior, theta: Floats, periods: int) -> Ahead:
    likelihood, sample = posterior.likelihood(), posterior.sample
    space, shocks = likelihood.run(theta, ahead=1).space, len(posterior.model.shocks)
    law, covariance = _law(space, shocks), space.seen.noise[:shocks, :shocks]
    centre = baseline(sample, likelihood.models, len(sample.values) + periods)[-periods:]
    means, deviations = _forecast(space, law, covariance, periods)[..., : centre.shape[1]]
    return Ahead(law, covariance, means + centre, deviations)


def outlook(fit: Fit, periods: int) -> Predictions:
    thetas = fit.mode[None] if fit.draws is None else fit.draws.theta.reshape(-1, len(fit.mode))
    # A likelihood with a Monte Carlo error comes from a particle filter, which takes long.
    most = _MOST_DRAWS if math.isnan(fit.log_likelihood_se) else _MOST_SLOW_DRAWS
    points = [ahead(fit.posterior, theta, periods) for theta in thetas[:: -(-len(thetas) // most)]]
    means, deviations = (
        np.array([x.means for x in points]),
        np.array([x.deviations for x in points]),
    )
    found = [
        responses(x.law, np.diag(np.sqrt(np.diag(x.covariance))), periods)[..., : means.shape[2]]
        for x in points
    ]
    bands = [_quantile(means, deviations, level) for level in BAND]
    with np.errstate(all="ignore"):
        paths = np.array([np.mean(found, axis=0), *np.quantile(found, BAND, axis=0)])
        forecasts = np.array([means.mean(axis=0), *bands])
    return Predictions(paths, forecasts, float(np.mean([is_explosive(x.law) for x in points])))


def _law(space: Space, shocks: int) -> LawOfMotion:
    law, noise = space.law, len(space.seen.noise)
    carried, transition = law.order[: law.carried[0]], np.zeros((len(law.order),) * 2)
    transition[:, carried] = law.loading[:, noise : noise + len(carried)]
    return LawOfMotion(law.intercept, transition, law.loading[:, :shocks])


def _forecast(space: Space, law: LawOfMotion, covariance: Floats, periods: int) -> Floats:
    """Means and standard deviations. They are NaN for a level that the data never reveal."""
    known, width = space.known, space.known.counts[WIDTH]
    loading, path = known.loading[:, :width], np.zeros((2, periods, len(known.today)))
    mean, variance = known.today, loading @ known.variance[:width, :width] @ loading.T
    unknown = (
        np.abs(loading @ known.diffuse[:, :width].T).sum(axis=1) * known.counts[DIFFUSE_LEFT] > 1e-8
    )
    with np.errstate(all="ignore"):
        for period in range(periods):
            path[:, period] = mean, np.sqrt(np.diag(variance).clip(0))
            mean = law.intercept + law.transition @ mean
            variance = law.transition @ variance @ law.transition.T
            variance += law.impact @ covariance @ law.impact.T
    return np.where(unknown, np.nan, path)


def _quantile(means: Floats, deviations: Floats, level: float) -> Floats:
    """Of an even mixture of normal distributions, by bisection."""
    with np.errstate(all="ignore"):
        low, high = (means - 3 * deviations).min(axis=0), (means + 3 * deviations).max(axis=0)
        for _ in range(30):
            middle = (low + high) / 2
            below = ndtr((middle - means) / deviations.clip(1e-300)).mean(axis=0) < level
            low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
