"""Errors of forecasts for data that the estimate has not seen.

Each forecast comes from a pass of the filter over the rows before it, so nothing later can enter.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from hexp.arrays import Floats
from hexp.errors import SolutionError
from hexp.estimation.after.history import is_explosive, is_linear
from hexp.estimation.after.predictions import ahead
from hexp.estimation.fit import Fit, refitted

_FEWEST_TESTED = 8


class ForecastErrors(NamedTuple):
    """The data less their forecasts, by origin, horizon and series; NaN where there are no data.

    At so many origins the beliefs were `explosive`.
    """

    errors: Floats
    explosive: int


def forecast_errors(fit: Fit, advance: Callable[[float], None]) -> ForecastErrors:
    if not is_linear(fit.posterior):
        raise SolutionError("With bounds the economy is not linear.")
    sample = fit.posterior.sample
    later, horizon, refit = sample.holdout
    horizon, explosive = min(horizon, len(later)), 0
    columns = [sample.model.variables.index(name) for name in sample.variables]
    errors = np.full((len(later), horizon, len(columns)), np.nan)
    for origin in range(len(later)):
        known = sample.extended(origin)
        try:
            if refit and origin and origin % refit == 0:
                fit = refitted(fit, known)
            found = ahead(fit.posterior.on(known), fit.mode, horizon)
        except SolutionError as error:
            raise SolutionError(f"With the data up to {known.dates[-1]}: {error}") from None
        came = later[origin : origin + horizon]
        errors[origin, : len(came)] = came - found.means[: len(came), columns]
        explosive += is_explosive(found.law)
        advance(1 / len(later))
    return ForecastErrors(errors, explosive)


def accuracy(errors: Floats, benchmark: Floats | None) -> dict[str, Floats]:
    """Each statistic by horizon and series. `benchmark` holds another scheme's errors."""
    with np.errstate(all="ignore"):
        count = (~np.isnan(errors)).sum(axis=0)
        found = {
            "rmse": np.sqrt(np.nansum(errors**2, axis=0) / count),
            "mean_error": np.nansum(errors, axis=0) / count,
            "count": count,
            "p_value": np.full(count.shape, np.nan),
        }
        for step, series in np.ndindex(count.shape) if benchmark is not None else ():
            assert benchmark is not None
            gaps = errors[:, step, series] ** 2 - benchmark[:, step, series] ** 2
            found["p_value"][step, series] = equal_accuracy(gaps[~np.isnan(gaps)], step + 1)
    return found


def equal_accuracy(gaps: Floats, horizon: int) -> float:
    """The two-sided p-value of the Diebold-Mariano test that these differences in loss average 0.

    Forecasts h periods ahead overlap, so h - 1 autocovariances count. The statistic has the
    small-sample correction of Harvey, Leybourne and Newbold, and Student's distribution. There
    is none for few forecasts, or where the variance comes out as no positive number.
    """
    count = len(gaps)
    if count < max(_FEWEST_TESTED, 3 * horizon):
        return np.nan
    centred = gaps - gaps.mean()
    covariances = [centred[lag:] @ centred[: count - lag] / count for lag in range(horizon)]
    if not (variance := (2 * sum(covariances) - covariances[0]) / count) > 0:
        return np.nan
    correction = (count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / count
    return float(2 * stdtr(count - 1, -abs(gaps.mean()) * np.sqrt(correction / variance)))
