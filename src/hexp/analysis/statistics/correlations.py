"""Correlations between variables and over time: of a fixed law, of paths, and of data."""

from typing import NamedTuple

import numpy as np

from hexp.analysis.statistics.pooling import Measured, PathSums
from hexp.arrays import Flags, Floats

LAGS = 5
MOST_PATHS, MOST_PERIODS = 200, 20_000
"""Simulated correlations use no more than these, so that they add little to a large run."""

_ORDERS = np.arange(1, LAGS + 1)


class Correlations(NamedTuple):
    """Each has a row for each variable x.

    `today` has a column for each variable, and `own` is with x(t - k) for k from 1 to LAGS.
    `cross` is that of x(t + k) with one chosen variable at t, for k from -LAGS to LAGS.
    """

    today: Measured
    own: Measured
    cross: Measured


def no_correlations(count: int) -> Correlations:
    return _parted(Measured.missing(count, count + 3 * LAGS + 1))


def _parted(found: Measured) -> Correlations:
    count = len(found.value)
    columns = np.s_[:count, count : count + LAGS, count + LAGS :]
    return Correlations(*(found.at(slice(None), part) for part in columns))


def _scaled(today: Floats, own: Floats, cross: Floats, against: int) -> Floats:
    """Covariances as correlations, side by side."""
    size = np.sqrt(np.where(today.diagonal() > 0, today.diagonal(), np.nan))
    parts = np.hstack([today / size, own / size[:, None], cross / size[against]]) / size[:, None]
    return np.where(np.abs(parts) < 1e-13, 0.0, parts.clip(-1, 1))


def of_covariances(by_lag: Floats, against: int) -> Correlations:
    """`by_lag[k, i, j]` is cov(x_i(t), x_j(t - k))."""
    own = by_lag[1:].diagonal(axis1=1, axis2=2).T
    cross = np.vstack([by_lag[:0:-1, against], by_lag[:, :, against]]).T
    return _parted(Measured.exactly(_scaled(by_lag[0], own, cross, against)))


def path_sums(series: Floats, against: int) -> Floats:
    """For each row x: the sums of its products and of its squared changes; then 1 and its own."""
    length, padded = series.shape[1], np.concatenate([0 * _ORDERS, series[against], 0 * _ORDERS])
    shifted = np.array([padded[2 * LAGS - at :][:length] for at in range(2 * LAGS + 1)])
    products, lags = series @ series.T, np.minimum(_ORDERS, length)
    # (a - b)^2 = a^2 + b^2 - 2 a b, where a lacks the first periods and b the last.
    ends = np.cumsum(np.square(series[:, lags - 1]) + np.square(series[:, -lags]), axis=1)
    with_earlier = np.array([np.vecdot(series[:, k:], series[:, :-k]) for k in _ORDERS.tolist()])
    squares = (2 * (products.diagonal() - with_earlier).T - ends) * (length > _ORDERS)
    counts = np.ones(len(series))
    return np.column_stack([products, squares, series @ shifted.T, counts, series.sum(axis=1)])


def of_paths(pool: PathSums, length: int, against: int, moving: Flags) -> Correlations:
    """From the `path_sums` of paths of this length. Only `moving` variables have any."""
    count = len(moving)
    if not pool.paths:
        return no_correlations(count)
    pairs = np.where(length > _ORDERS, length - _ORDERS, np.nan)

    def statistic(total: Floats) -> Floats:
        average = total / total[0, -2]
        mean = np.where(moving, average[:, -1] / length, np.nan)
        today = average[:, :count] / length - np.outer(mean, mean)
        own = today.diagonal()[:, None] - average[:, count : count + LAGS] / pairs / 2
        cross = average[:, count + LAGS : -2] / [*pairs[::-1], length, *pairs]
        return _scaled(today, own, cross - mean[:, None] * mean[against], against)

    return _parted(pool.measure(statistic))


def of_data(series: Floats, against: int) -> Correlations:
    """The usual sample correlations of rows with gaps, about each row's own mean.

    A pair's is over the periods in which both are known, and needs at least three.
    """
    known = np.isfinite(series)
    means = np.where(known, series, 0.0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    centred, weights = np.where(known, series - means[:, None], 0.0), known.astype(float)
    length, squares = series.shape[1], np.square(centred)
    with np.errstate(all="ignore"):
        sizes = np.sqrt((squares @ weights.T) * (weights @ squares.T))
        products = [centred[:, k:] @ centred[:, : max(length - k, 0)].T for k in range(LAGS + 1)]
        pairs = [weights[:, k:] @ weights[:, : max(length - k, 0)].T for k in range(LAGS + 1)]
        by_lag = np.where(np.array(pairs) >= 3, np.array(products) / sizes, np.nan)
    return of_covariances(by_lag, against)
