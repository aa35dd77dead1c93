"""The same arithmetic for several agents at once, written as if for one.

Compiled code keeps each value in vector registers, an agent in each lane, by `lane_code.py`. The
results differ from those of the classes here only by rounding.
"""

from typing import Any

import numpy as np

from hexp.arrays import Floats

LANE_COUNT = 16
"""How many agents are taken at once."""


class _Numbers(np.ndarray):
    """As with a single number, `a += b` leaves other names for the old `a` alone."""

    __iadd__, __isub__, __imul__ = np.ndarray.__add__, np.ndarray.__sub__, np.ndarray.__mul__  # type: ignore[assignment]


class Lanes:
    """LANE_COUNT agents of an array whose last axis runs over agents, or columns of a matrix.

    It takes an index for each other axis, and none may be negative. An entry has a number for each
    agent, and serves in +, -, *, /, <, >, `abs` and `np.where`. Comparisons serve in &, ~ and
    `np.any`. Where the agents run out, the spare lanes repeat the first and are not stored.

    Args:
        array: Contiguous, with at least two axes.
        first: The first of these agents.
    """

    def __init__(self, array: Floats, first: int) -> None:
        self._window = array[..., first : first + LANE_COUNT]

    def __getitem__(self, index: int | tuple[int, ...]) -> Any:
        row = self._window[index]
        numbers = np.full(LANE_COUNT, row[0])
        numbers[: len(row)] = row
        return numbers.view(_Numbers)

    def __setitem__(self, index: int | tuple[int, ...], value: Any) -> None:
        self._window[index] = np.broadcast_to(value, LANE_COUNT)[: self._window.shape[-1]]


def lane_room(spare: Floats, *axes: tuple[int, ...]) -> Lanes:
    """Lanes to work in, which hold nothing at first and last until the calling function returns.

    A tuple's length is known when code is compiled. So a small room can be kept in registers, and
    loops of that length can be written out.

    Args:
        spare: An array that may be used, with these axes and a last one of LANE_COUNT.
        axes: For each axis, any tuple of that length.
    """
    return Lanes(spare, 0)
