"""Smoothed paths at the mode, and responses and forecasts over the posterior.

After the sample, agents keep the beliefs that they have at its end.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from hexp.arrays import Floats
from hexp.estimation.filtering.smoother import SCRATCH, smooth
from hexp.estimation.filtering.state_space import DIFFUSE_LEFT, WIDTH, Space
from hexp.estimation.fit import Fit
from hexp.kernel.compiled.compiler import loop_for
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.moments import responses

BAND = (0.05, 0.95)
_MOST_DRAWS = 200


class Predictions(NamedTuple):
    """The mean and the two ends of the band; then by shock, if any; then by period and variable."""

    responses: Floats
    forecasts: Floats


def levels(fit: Fit, states: Floats) -> Floats:
    """The declared variables, in the data's units."""
    model = fit.filtered.assembly.setting.model
    centre = model.steady_state * (not fit.posterior.sample.demeaned)
    return (states + centre)[:, : len(model.variables)]


def smoothed(fit: Fit) -> tuple[Floats, Floats]:
    """The variables and the shocks, by period."""
    law, seen, known, history = fit.filtered.space
    noises, states = np.zeros((len(seen.values), len(seen.noise))), np.zeros_like(history.filtered)
    work = np.zeros((len(SCRATCH), len(known.mean)))
    arguments = (history, seen, law.order, fit.filtered.diffuse, work, noises, states)
    loop_for(smooth, arguments, "the smoother").run(*arguments)
    return levels(fit, states), noises[:, : len(fit.posterior.model.shocks)]


def outlook(fit: Fit, periods: int) -> Predictions:
    thetas = fit.mode[None] if fit.draws is None else fit.draws.theta.reshape(-1, len(fit.mode))
    posterior, found, moments = fit.posterior, [], []
    count, shocks = len(posterior.model.variables), len(posterior.model.shocks)
    for theta in thetas[:: -(-len(thetas) // _MOST_DRAWS)]:
        assembly, space, *_ = posterior.likelihood().run(theta, ahead=1)
        law, covariance = _law(space, shocks), space.seen.noise[:shocks, :shocks]
        found.append(responses(law, np.diag(np.sqrt(np.diag(covariance))), periods)[..., :count])
        path = _forecast(space, law, covariance, periods)
        path[0] += assembly.setting.model.steady_state * (not posterior.sample.demeaned)
        moments.append(path[..., :count])
    means, deviations = np.moveaxis(np.array(moments), 1, 0)
    bands = [_quantile(means, deviations, level) for level in BAND]
    with np.errstate(all="ignore"):
        paths = np.array([np.mean(found, axis=0), *np.quantile(found, BAND, axis=0)])
    return Predictions(paths, np.array([means.mean(axis=0), *bands]))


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
