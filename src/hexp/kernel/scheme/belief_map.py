"""The map T from perceived to actual law. Equilibria are its fixed points.

An equilibrium is E-stable if it attracts under d theta / d tau = T(theta) - theta, so if every
eigenvalue of DT has a real part below one. It is iteratively E-stable if they lie inside the unit
circle.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Complexes, Floats, Integers
from hexp.kernel.linear.laws import LawOfMotion, LinearRule

AnyScheme = Any
"""A `Scheme`, which is defined in terms of what stands here."""

_ITERATIONS, _NEWTON_STEPS = 15, 40
_MOST_PAIRED = 12
_STEP_LENGTHS = (1.0, 0.4, 0.1, 0.02)
_SOLVED, _SAME = 1e-10, 1e-4


class Equilibrium(NamedTuple):
    """`beliefs` are named as in results. `eigenvalues` holds those of each block of DT.

    `scheme` starts at it. A `sunspot` equilibrium needs a sunspot with that root in the model.
    """

    kind: str
    beliefs: Mapping[str, float]
    eigenvalues: Mapping[str, Complexes]
    law: LawOfMotion | None
    scheme: AnyScheme | None = None
    sunspot: complex | None = None

    def _all(self) -> Complexes:
        return np.concatenate([np.zeros(0, dtype=complex), *self.eigenvalues.values()])

    @property
    def deciding(self) -> complex | None:
        """The eigenvalue with the largest real part, if any were found."""
        values = self._all()
        return complex(values[np.argmax(values.real)]) if len(values) else None

    @property
    def e_stable(self) -> bool | None:
        return None if self.deciding is None else self.deciding.real < 1

    @property
    def iteratively_e_stable(self) -> bool | None:
        return None if self.deciding is None else bool(np.abs(self._all()).max() < 1)


class BeliefMap(NamedTuple):
    """Beliefs as a vector theta, which results show as theta + `offset` under `names`.

    `image` is T for each row of a matrix, and NaN where the economy is not stationary. `law` is
    the economy's under one theta. The search for equilibria begins at each row of `starts`, and
    moves only the entries that differ among them. Learning begins at `first`, or else at the first
    start, and `gain` gives its gain in each of an array of periods.
    `scale` is each entry's typical size, and DT is block triangular in `blocks`.

    If the mean dynamics are not T(theta) - theta, `drift` gives them for theta followed by more
    numbers, which begin at `extra`. `scheme` gives the scheme that starts at some theta.
    `rule` gives the forecasts at some theta, which a hybrid needs to join its groups' maps.
    """

    names: Sequence[str]
    image: Callable[[Floats], Floats]
    law: Callable[[Floats], LawOfMotion]
    starts: Floats
    gain: Callable[[Floats], Floats]
    kind: str = "equilibrium"
    first: Floats | None = None
    offset: Floats | float = 0.0
    scale: Floats | float = 1.0
    blocks: Mapping[str, Integers] | None = None
    drift: Callable[[Floats], Floats] | None = None
    extra: Floats | None = None
    scheme: Callable[[Floats], AnyScheme] | None = None
    rule: Callable[[Floats], LinearRule] | None = None


def first_of(beliefs: BeliefMap) -> Floats:
    """The theta at which learning begins."""
    return beliefs.starts[0] if beliefs.first is None else beliefs.first


def fixed_points(beliefs: BeliefMap) -> list[Equilibrium]:
    """By Newton's method, which finds unstable ones too, from each start and from its iterates.

    Args:
        beliefs: The map from perceived to actual law.
    """
    starts = beliefs.starts
    scale = np.broadcast_to(beliefs.scale, starts.shape[1])
    moved = np.flatnonzero(np.ptp(starts, axis=0)) if len(starts) > 1 else np.arange(len(scale))

    def gap(points: Floats) -> Floats:
        """T(theta) - theta in the entries that move, both in units of `scale`."""
        whole = np.tile(starts[0], (len(points), 1))
        whole[:, moved] = points * scale[moved]
        return ((beliefs.image(whole) - whole) / scale)[:, moved] if len(points) else points

    with np.errstate(all="ignore"):
        iterates = first = starts[:, moved] / scale[moved]
        for _ in range(_ITERATIONS):
            step = gap(iterates)
            iterates = _distinct((iterates + step)[np.isfinite(step).all(axis=1)], 1e-2)
        found = _newton(gap, np.vstack([first, iterates]))
        # An unstable equilibrium tends to lie between two stable ones.
        if 1 < len(found) <= _MOST_PAIRED:
            between = [(a + b) / 2 for a, b in combinations(found, 2)]
            found = _distinct(np.vstack([found, _newton(gap, np.array(between))]), _SAME)
    points = np.tile(starts[0], (len(found), 1))
    points[:, moved] = found[np.lexsort(found.T[::-1])] * scale[moved] if found.size else found
    return [each for theta in points if (each := judged(beliefs, theta))]


def _distinct(points: Floats, within: float) -> Floats:
    near = np.abs(points[:, None] - points).max(axis=2, initial=0.0) < within
    return points[~np.tril(near, -1).any(axis=1)]


def _sizes(gaps: Floats) -> Floats:
    return np.nan_to_num(np.sqrt((gaps**2).sum(axis=-1)), nan=np.inf)


def _newton(gap: Callable[[Floats], Floats], points: Floats) -> Floats:
    size, gaps, solved = points.shape[1], gap(points), []
    for _ in range(_NEWTON_STEPS):
        sizes = _sizes(gaps)
        solved.append(points[sizes < _SOLVED])
        # Points that are close, beside the distance they have yet to go, will end up together.
        near = np.abs(points[:, None] - points).max(axis=2, initial=0.0) < np.minimum(sizes, 0.005)
        going = (sizes >= _SOLVED) & (sizes < np.inf) & ~np.tril(near, -1).any(axis=1)
        if not going.any():
            break
        points, gaps, sizes = points[going], gaps[going], sizes[going]
        # Towards zero, which is away from the unit root where the economy ceases to be stationary.
        nudges = np.where(points > 0, -1e-7, 1e-7)[:, :, None]
        nudged = gap((points[:, None] + nudges * np.eye(size)).reshape(-1, size))
        jacobians = np.nan_to_num(
            (nudged.reshape(-1, size, size) - gaps[:, None]) / nudges, True, 0, 0, 0
        )
        steps = -(gaps[:, None] @ np.linalg.pinv(jacobians, rcond=1e-7))[:, 0]
        stuck = np.arange(len(points))
        for length in _STEP_LENGTHS:
            trials = points[stuck] + length * steps[stuck]
            outcomes = gap(trials)
            better = _sizes(outcomes) < (1 - length / 10) * sizes[stuck]
            points[stuck[better]], gaps[stuck[better]] = trials[better], outcomes[better]
            stuck = stuck[~better]
        points, gaps = np.delete(points, stuck, axis=0), np.delete(gaps, stuck, axis=0)
    return _distinct(np.vstack(solved), _SAME)


def judged(beliefs: BeliefMap, theta: Floats) -> Equilibrium | None:
    """None on the very edge of stationarity, where T has no derivative."""
    scale = np.broadcast_to(beliefs.scale, len(theta))
    steps = 1e-6 * np.diag(scale)
    with np.errstate(all="ignore"):
        jacobian = (
            (beliefs.image(theta + steps) - beliefs.image(theta - steps)).T / scale[:, None] / 2e-6
        )
    if not np.isfinite(jacobian).all():
        return None
    blocks = beliefs.blocks or {"beliefs": np.arange(len(theta))}
    return Equilibrium(
        kind=beliefs.kind,
        beliefs=dict(zip(beliefs.names, (theta + beliefs.offset).tolist(), strict=True)),
        eigenvalues={
            name: np.linalg.eigvals(jacobian[np.ix_(block, block)]).astype(complex)
            for name, block in blocks.items()
            if len(block)
        },
        law=beliefs.law(theta),
        scheme=beliefs.scheme(theta) if beliefs.scheme else None,
    )
