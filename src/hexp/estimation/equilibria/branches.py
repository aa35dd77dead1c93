"""One fixed point of a belief map, on the branch that passes through known beliefs.

The determinant of I - DT is positive at an E-stable equilibrium. It falls to zero at a fold, where
the branch meets an unstable one and both end. Newton's method stays on its branch by taking only
steps that bring it nearer and keep that determinant positive. So it finds the equilibrium that no
fold separates from the known beliefs, at the parameters in hand.
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.scheme.belief_map import BeliefMap, first_of
from hexp.lapack import lapack

_NUDGE, _LONG_NUDGE = 1e-8, 5e-5
_SOLVED, _LONGEST = 1e-7, 0.15
_STEPS, _REFUSALS = 30, 6
_RETREATS = (0.0, 0.01, 0.05, 0.25, 0.6)
_REVISIONS, _NEAR = 400, 0.02


class _Point(NamedTuple):
    """In units of the map's scale. `step` is Newton's, and `factors` are those of I - DT."""

    theta: Floats
    gap: Floats
    step: Floats
    factors: tuple[Floats, Floats]
    before_the_fold: bool


class Branches:
    """As in the search for all equilibria, only entries that differ among the starts move."""

    def __init__(self, beliefs: BeliefMap) -> None:
        starts = beliefs.starts
        self._image, self._first = beliefs.image, first_of(beliefs)
        moved = np.ptp(starts, axis=0) > 0 if len(starts) > 1 else np.full(starts.size, True)
        self._moved = np.flatnonzero(moved)
        self._scale = np.broadcast_to(beliefs.scale, starts.shape[1])[moved]
        self._probes = np.eye(1 + len(self._moved), len(self._moved), -1)

    def through(self, known: Floats) -> Floats | None:
        """The equilibrium that continues one at other parameters. None if its branch has ended.

        Where the `known` beliefs now make the economy explosive, or lie beyond the fold, the
        method begins part of the way back to the first beliefs.
        """
        start, first = (theta[self._moved] / self._scale for theta in (known, self._first))
        with np.errstate(all="ignore"):
            for share in _RETREATS:
                point = self._point(start + share * (first - start))
                if point is not None and point.before_the_fold:
                    return self._newton(point)
        return None

    def learned(self) -> Floats | None:
        """Where the first beliefs come to rest when they are replaced by T again and again."""
        theta = self._first[self._moved] / self._scale
        with np.errstate(all="ignore"):
            for revision in range(_REVISIONS):
                if (point := self._point(theta)) is None:
                    return None
                near = point.before_the_fold and np.abs(point.step).max() < _NEAR
                if near and (found := self._newton(point)) is not None:
                    return found
                # Half steps settle where whole ones swing.
                theta = theta + point.gap / (1 if revision < _REVISIONS // 2 else 2)
        return None

    def restoring(self, beliefs: Floats) -> Floats:
        """I - DT, by second-order differences that are long enough to be free of noise."""
        theta = beliefs[self._moved] / self._scale
        nudges = np.copysign(_LONG_NUDGE, -theta)
        moves = self._probes * nudges
        gaps = self._gaps(theta + np.concatenate([moves, 2 * moves[1:]]))
        once, twice = np.split(gaps[0] - gaps[1:], 2)
        return np.asarray((2 * once - twice / 2).T / nudges)

    def _gaps(self, thetas: Floats) -> Floats:
        return np.asarray(self._image(self._whole(thetas))[:, self._moved] / self._scale - thetas)

    def _whole(self, thetas: Floats) -> Floats:
        whole = self._first[None].repeat(len(thetas), axis=0)
        whole[:, self._moved] = thetas * self._scale
        return whole

    def _point(self, theta: Floats) -> _Point | None:
        # Towards zero, which is away from the unit root where the economy ceases to be stationary.
        nudges = np.copysign(_NUDGE, -theta)
        gaps = self._gaps(theta + self._probes * nudges)
        matrix = (gaps[0] - gaps[1:]).T / nudges
        factors, pivots, step, singular = lapack.dgesv(matrix, gaps[0])
        if singular or not np.isfinite(step).all():
            return None
        turns = np.count_nonzero((factors.diagonal() < 0) ^ (pivots != np.arange(len(step))))
        return _Point(theta, gaps[0], step, (factors, pivots), turns % 2 == 0)

    def _newton(self, point: _Point) -> Floats | None:
        reach, refusals = _LONGEST, 0
        for _ in range(_STEPS):
            if (length := np.abs(point.step).max()) < _SOLVED:
                return np.asarray(self._whole((point.theta + point.step)[None])[0])
            reach = min(reach, length)
            trial = self._point(point.theta + reach / length * point.step)
            # The old derivative measures how far is left, so that no entry's units count.
            if (
                trial is not None
                and trial.before_the_fold
                and np.abs(lapack.dgetrs(*point.factors, trial.gap)[0]).max() < length
            ):
                point, reach = trial, min(4 * reach, _LONGEST)
            elif (refusals := refusals + 1) > _REFUSALS:
                break
            else:
                reach /= 3
        return None
