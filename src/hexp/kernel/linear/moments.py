"""Exact second moments and responses of a fixed law of motion."""

import math
from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.rational import UNIT_ROOT
from hexp.lapack import lapack


class Moments(NamedTuple):
    """NaN where there is no number: with a unit root, and for a constant's autocorrelation."""

    mean: Floats
    variance: Floats
    autocorrelation: Floats
    stationary: Flags


class SchurForm(NamedTuple):
    """z(t) = intercept + loading y(t-1) + direct e(t), y(t) = drift + block y(t-1) + impact e(t).

    `block` is triangular but for pairs of complex roots. Its first `persistent` roots are unit or
    explosive ones, and the `stationary` states do not load on them.
    """

    intercept: Floats
    loading: Floats
    direct: Floats
    drift: Floats
    block: Floats
    impact: Floats
    persistent: int
    stationary: Flags

    def stable(self) -> "SchurForm":
        """Without the persistent roots. It still describes the stationary states."""
        rest = np.s_[self.persistent :]
        return self._replace(
            loading=self.loading[:, rest],
            drift=self.drift[rest],
            block=self.block[rest, rest],
            impact=self.impact[rest],
            persistent=0,
        )


def standardised(law: LawOfMotion, scale: Floats) -> LawOfMotion:
    """The law of z / scale, in which what counts as rounding error does not depend on the units."""
    rows = scale[:, None]
    return LawOfMotion(law.intercept / scale, law.transition * scale / rows, law.impact / rows)


def schur_form(law: LawOfMotion) -> SchurForm:
    lagged = law.transition.any(axis=0)
    loading = law.transition[:, lagged]
    block, coordinates, units = np.zeros((0, 0)), np.zeros((0, 0)), np.zeros(0)
    persistent = 0
    if lagged.any():
        balanced, _, _, units, _ = lapack.dgebal(np.asarray_chkfinite(loading[lagged]), scale=1)
        # Balancing gives way where it would chase rounding errors across many orders of size.
        if units.max() > 1e6 * units.min():
            balanced, units = loading[lagged], np.ones(len(units))
        block, persistent, _, _, coordinates, _, failed = lapack.dgees(
            lambda x, y: math.hypot(x, y) > 1 - UNIT_ROOT, balanced, sort_t=1, lwork=64 * len(units)
        )
        if failed:
            raise np.linalg.LinAlgError("The roots of a law could not be found and ordered.")
    loading = (loading * units) @ coordinates
    sizes = np.abs(np.hstack([loading, law.impact])).max(axis=1, initial=0.0)
    noise = 1e-8 * sizes + 1e-13 * sizes.max()
    stationary = np.abs(loading[:, :persistent]).max(axis=1, initial=0.0) <= noise
    drift, impact = (coordinates.T / units @ x[lagged] for x in (law.intercept, law.impact))
    return SchurForm(
        law.intercept, loading, law.impact, drift, block, impact, persistent, stationary
    )


def without_rounding(variance: Floats) -> Floats:
    """The variances of standardised states (the last axis), with zero where they do not move."""
    largest = np.fmax.reduce(variance, axis=-1, keepdims=True, initial=0.0)
    return np.where(variance <= 1e-26 * largest, 0.0, variance)


def stationary_moments(
    law: LawOfMotion, covariance: Floats, scale: Floats | None = None
) -> Moments:
    """The moments of each state that does not load on a unit or explosive root.

    `scale` holds each state's typical size.

    Args:
        law: The law of motion.
        covariance: That of its shocks.
    """
    if scale is not None:
        found = stationary_moments(standardised(law, scale), covariance)
        return found._replace(mean=found.mean * scale, variance=found.variance * scale**2)
    intercept, loading, direct, drift, block, impact, _, stationary = schur_form(law).stable()
    spread = accumulated(block, impact @ covariance @ impact.T, doublings=40)
    with_today = block @ spread @ loading.T + impact @ covariance @ direct.T
    variance = ((loading @ spread) * loading).sum(axis=1)
    variance = without_rounding(variance + ((direct @ covariance) * direct).sum(axis=1))
    autocorrelation = (loading * with_today.T).sum(axis=1) / np.where(
        variance > 0, variance, np.nan
    )
    autocorrelation[np.abs(autocorrelation) < 1e-13] = 0.0
    centre = np.linalg.solve(np.eye(len(block)) - block, drift)
    numbers = (intercept + loading @ centre, variance, autocorrelation)
    mean, variance, autocorrelation = (np.where(stationary, n, np.nan) for n in numbers)
    return Moments(mean, variance, autocorrelation, stationary)


def accumulated(transition: Floats, innovation: Floats, doublings: int) -> Floats:
    """The covariance of x(t) = transition x(t-1) + u(t) after 2^doublings periods from rest."""
    total = innovation
    for _ in range(doublings):
        total = total + transition @ total @ transition.T
        transition = transition @ transition
        if np.abs(transition).max(initial=0.0) < 1e-30:
            break
    return total


def largest_root(law: LawOfMotion) -> float:
    """The largest modulus among the roots of this `law`."""
    lagged = law.transition.any(axis=0)
    return float(np.abs(np.linalg.eigvals(law.transition[np.ix_(lagged, lagged)])).max(initial=0))


def responses(law: LawOfMotion, impulses: Floats, periods: int) -> Floats:
    """Deviations by impulse, period and state, for each row of `impulses` in period 0."""
    lagged = law.transition.any(axis=0)
    step = law.transition[:, lagged].T
    paths = np.empty((len(impulses), periods, len(law.transition)))
    paths[:, 0] = impulses @ law.impact.T
    with np.errstate(over="ignore", invalid="ignore"):
        for period in range(1, periods):
            paths[:, period] = paths[:, period - 1, lagged] @ step
    return paths
