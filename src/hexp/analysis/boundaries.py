"""Where the verdict of a sweep changes, and by which kind of bifurcation."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hexp.analysis.measures import Row
from hexp.arrays import Floats

# Bisection gains a binary digit a step: a line gets seven decimal ones, and a map three.
_STEPS = {1: 24, 2: 10}
_NEAR = 0.02


class Boundary(NamedTuple):
    point: list[float]
    kind: str
    before: str
    after: str


def region(row: Row) -> str:
    if row.get("error"):
        return "failed"
    if "determinacy" not in row:
        return "done"
    if (count := row.get("equilibria")) is None:
        return row["determinacy"]
    if count == 1:
        return f"{row['determinacy']}, {'E-stable' if row['e_stable'] else 'E-unstable'}"
    return f"{row['determinacy']}, " + (
        f"{row['e_stable']} of {count} E-stable" if count else "no equilibrium"
    )


def boundaries(
    axes: Sequence[Floats], regions: np.ndarray, rows_at: Callable[[Floats], list[Row]]
) -> list[Boundary]:
    """Between each two neighbours of the grid that lie in different `regions`.

    A cell that holds several boundaries gives them one after another.
    """
    lows: list[Floats] = []
    highs: list[Floats] = []
    for axis in range(len(axes)):
        first = np.argwhere(np.diff(regions, axis=axis))
        for ends, places in ((lows, first), (highs, first + np.eye(len(axes), dtype=int)[axis])):
            ends.append(
                np.column_stack([values[at] for values, at in zip(axes, places.T, strict=True)])
            )
    low, far = np.vstack(lows), np.vstack(highs)
    if not len(low):
        return []
    found, below, beyond = [], rows_at(low), rows_at(far)
    # Right at a fold two equilibria cannot be told apart, so the far side is read further off.
    margin = (far - low) * 2.0 ** -(_STEPS[len(axes)] // 2 + 2)
    for _ in range(4):
        high = far.copy()
        for _ in range(_STEPS[len(axes)]):
            middle = (low + high) / 2
            same = [region(a) == region(b) for a, b in zip(rows_at(middle), below, strict=True)]
            low[same], high[np.logical_not(same)] = middle[same], middle[np.logical_not(same)]
        points = (low + high) / 2
        high = np.where(np.abs(far - high) > np.abs(margin), high + margin, far)
        below, above = rows_at(low), rows_at(high)
        found += [
            Boundary(point, _kind(a, b), region(a), region(b))
            for point, a, b in zip(points.tolist(), below, above, strict=True)
        ]
        more = [at for at, row in enumerate(above) if region(row) != region(beyond[at])]
        if not more:
            break
        low, far, margin = high[more], far[more], margin[more]
        below, beyond = [above[at] for at in more], [beyond[at] for at in more]
    return sorted(found)


def _kind(first: Row, second: Row) -> str:
    """By the root that crosses the unit circle, or the eigenvalue of DT that crosses one."""
    if first.get("error") or second.get("error"):
        return "other"
    if first["determinacy"] != second["determinacy"]:
        crossing = min(first, second, key=lambda row: row.get("unstable_root", math.inf))
        if not crossing.get("unstable_root", math.inf) < 1 + _NEAR:
            return "other"
        angle = crossing["root_angle"]
        return "fold" if angle < 1e-6 else "flip" if angle > math.pi - 1e-6 else "Neimark-Sacker"
    if abs(first["equilibria"] - second["equilibria"]) == 2:
        return "fold"
    pairs: list[Any] = [each["eigenvalue"] for row in (first, second) for each in row["details"]]
    real, imaginary = min(filter(None, pairs), key=lambda pair: abs(pair[0] - 1), default=(0, 0))
    if first["equilibria"] != second["equilibria"] or abs(real - 1) > _NEAR:
        return "other"
    return "Hopf" if imaginary > 1e-6 else "fold"
