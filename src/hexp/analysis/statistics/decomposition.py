"""Each shock's share in a variance, and in the variance of a forecast error.

Under a fixed rule the economy is linear in its shocks, and the shares sum to one. While beliefs
change it is not, so they are held where a path has left them, and the shares are those of the
linear economy that they then bring about.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hexp.analysis.statistics.pooling import Measured
from hexp.arrays import Floats
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.moments import largest_root, without_rounding
from hexp.kernel.linear.rational import UNIT_ROOT
from hexp.kernel.run.path import Path
from hexp.kernel.run.shock_order import ShockOrder
from hexp.model.linear import LinearModel

MOST_HELD = 25
"""The number of paths whose last beliefs are held."""

_STEP = 1e-3


class VarianceShares(NamedTuple):
    """`shares` is by variable and shock, and `by_horizon` has a last axis over horizons.

    Each is a mean over the `stable` ones of several `laws`, and `variance` is their median.
    """

    shares: Measured
    by_horizon: Measured
    variance: Floats
    laws: int
    stable: int


def ordered_factor(model: LinearModel) -> Floats:
    """What correlated shocks have in common counts for the one whose name comes first."""
    return ShockOrder(np.argsort(model.shocks).tolist(), []).factor(model.covariance)


def held_law(path: Path, scale: Floats, sizes: Floats) -> LawOfMotion | None:
    """The law near the steady state under the path's present beliefs. This uses up the path.

    One period is run again and again, each time with one state or shock of the given size moved.
    """
    steps = _STEP * np.append(scale, np.where(sizes > 0, sizes, 1.0))
    moved = np.vstack([np.diag(steps), np.zeros(len(steps))])
    outcomes = path.outcomes(moved[:, : len(scale)], moved[:, len(scale) :])
    if not (np.abs(outcomes) <= path.engine.bound).all():
        return None
    slopes = (outcomes[:-1] - outcomes[-1]).T / steps
    return LawOfMotion(outcomes[-1], slopes[:, : len(scale)], slopes[:, len(scale) :])


def error_variances(
    laws: Sequence[LawOfMotion], factor: Floats, scale: Floats, horizons: Sequence[int]
) -> Floats:
    """By law, state, shock and horizon h: the sum of the first h squared responses."""
    lagged = np.flatnonzero(np.any([law.transition.any(axis=0) for law in laws], axis=0))
    step = np.array([law.transition[:, lagged] for law in laws])
    response = np.array([law.impact for law in laws]) @ factor
    total, found = np.zeros(response.shape), {}
    for horizon in range(1, max(horizons) + 1):
        total, response = total + np.square(response), step @ response[:, lagged]
        if horizon in horizons:
            moves = without_rounding(total.sum(axis=2) / scale**2) > 0
            found[horizon] = total * moves[:, :, None]
    return np.stack([found[horizon] for horizon in horizons], axis=-1)


def as_shares(parts: Floats) -> Floats:
    """Along the second axis. What does not move has none."""
    total = parts.sum(axis=1, keepdims=True)
    shares = parts / np.where(total > 0, total, np.nan)
    return np.where(shares < 1e-20, 0.0, shares)


def decomposition(
    laws: Sequence[LawOfMotion | None],
    factor: Floats,
    scale: Floats,
    count: int,
    horizons: Sequence[int],
    by_shock: Callable[[LawOfMotion], Floats],
) -> VarianceShares:
    """Of the first `count` states. `by_shock` gives the parts of their variances under a law."""
    stable = [law for law in laws if law is not None and largest_root(law) <= 1 + UNIT_ROOT]
    if not stable:
        return no_decomposition(count, len(factor), len(horizons))._replace(laws=len(laws))
    parts = list(map(by_shock, stable))
    ahead = list(error_variances(stable, factor, scale, horizons)[:, :count])
    variance = np.median([part.sum(axis=1) for part in parts], axis=0)
    return VarianceShares(_mean(parts), _mean(ahead), variance, len(laws), len(stable))


def no_decomposition(variables: int, shocks: int, horizons: int) -> VarianceShares:
    shares, by_horizon = (Measured.missing(variables, shocks, *more) for more in ([], [horizons]))
    return VarianceShares(shares, by_horizon, np.full(variables, np.nan), 0, 0)


def _mean(parts: Sequence[Floats]) -> Measured:
    shares = np.array([as_shares(part) for part in parts])
    if len(shares) < 2:
        return Measured(shares[0], np.full(shares[0].shape, np.nan))
    error = shares.std(axis=0, ddof=1) / np.sqrt(len(shares))
    return Measured(shares.mean(axis=0), np.where(error < 1e-9, 0.0, error))
