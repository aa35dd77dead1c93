"""The stable solution of a linear rational-expectations system, inside the compiled loop.

The system is  s(t) = E s(t-1) + Y u(t),  u(t-1) = X s(t-1) + F u(t),  with s predetermined.
Eliminating the middle date gives a system of the same form over twice the span. As the span
grows, F vanishes if the solution is unique, and X tends to the map from s(t) to u(t).
"""

import math
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.protocol import called
from hexp.kernel.compiled.vectors import add_product, dot, set_multiple, set_product, set_zero

_TOLERANCE = 1e-13
_DOUBLINGS = 26


class Doubling(NamedTuple):
    """The caller writes E above X into `left`, and Y above F into `right`."""

    left: Floats
    right: Floats
    solution: Floats
    lefts: Floats
    rights: Floats


def doubling_space(states: int, jumps: int) -> Doubling:
    side = states + jumps
    left, right = in_registers(3, side, states), in_registers(4, side, jumps)
    return Doubling(left[2], right[3], in_registers(jumps, side), left[:2], right[:3])


def in_registers(*shape: int) -> Floats:
    """Zeros whose rows are lengthened, so that each begins on a cache line."""
    padded = (*shape[:-1], -(-shape[-1] // 8) * 8)
    spare = np.zeros(math.prod(padded) + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][: len(spare) - 8].reshape(padded)


@called
def stable_solution(space: Doubling, states: int, jumps: int) -> bool:
    """Whether there is a unique solution. If so, u(t) = space.solution s(t-1)."""
    left, right, middle, side = space.left, space.rights[0], space.solution, states + jumps
    through, matrix = space.rights[1], space.rights[2]
    for i in range(side):
        set_multiple(right[i], 1.0, space.right[i], jumps)
    for doubling in range(_DOUBLINGS):
        forward = _squares(right[states:], jumps, jumps)
        settled = forward < _TOLERANCE**2 and (
            forward * _squares(left, states, states) < _TOLERANCE**2
        )
        # Once X has settled, only its products with the first E and Y are needed.
        e, y, top = (space.left, space.right, states) if settled else (left, right, 0)
        following = space.lefts[doubling % 2]
        set_product(following[top:], left[top:], e, side - top, states, states)
        set_product(through[top:], left[top:], y, side - top, states, jumps)
        # The middle date's u is (I - X Y)^-1 (X E, F) times the first s and the last u.
        for i in range(states, side):
            row = middle[i - states]
            set_multiple(matrix[i - states], -1.0, through[i], jumps)
            matrix[i - states, i - states] += 1.0
            set_multiple(row, 1.0, following[i], states)
            set_multiple(row[states:], 1.0, right[i], jumps)
            set_multiple(following[i], 1.0, left[i], states)
            set_multiple(through[i], 1.0, right[i], jumps)
            set_zero(right[i], jumps)
        solve_in_place(matrix, middle, jumps, side)
        if settled:
            return _squares(middle, jumps, states) + _squares(e, states, states) < np.inf
        add_product(following, 1.0, through, middle, side, jumps, states)
        add_product(right, 1.0, through, middle[:, states:], side, jumps, jumps)
        left = following
    return False


def _squares(matrix: Floats, rows: int, columns: int) -> float:
    total = 0.0
    for i in range(rows):
        total += dot(matrix[i], matrix[i], columns)
    return total
