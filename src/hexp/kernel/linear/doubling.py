"""The stable solution of a linear rational-expectations system, inside the compiled loop.

The system is  s(t) = E s(t-1) + Y u(t),  u(t-1) = X s(t-1) + F u(t),  with s predetermined.
Eliminating the middle date gives a system of the same form over twice the span. As the span
grows, F vanishes if the solution is unique, and X tends to the map from s(t) to u(t).
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.vectors import add_multiple, set_multiple, set_product

_TOLERANCE = 1e-13
_DOUBLINGS = 26


class Doubling(NamedTuple):
    e: Floats
    y: Floats
    x: Floats
    f: Floats
    solution: Floats
    first: Floats
    work: Floats


def doubling_space(states: int, jumps: int) -> Doubling:
    side = states + jumps
    shapes = [(states, states), (states, jumps), (jumps, states), (jumps, jumps)]
    shapes += [(jumps, side), (states, side)]
    return Doubling._make(map(np.zeros, [*shapes, (3, side, side)]))


def stable_solution(space: Doubling, states: int, jumps: int) -> bool:
    """Whether there is a unique solution. If so, u(t) = space.solution s(t-1)."""
    e, y, x, f, middle = space.e, space.y, space.x, space.f, space.solution
    joined, product = space.work[1], space.work[2]
    _join(e, y, space.first, states, jumps)
    for _ in range(_DOUBLINGS):
        if _size(f, jumps, jumps) * max(_size(e, states, states), 1.0) < _TOLERANCE:
            _middle_jumps(space, space.first, states, jumps)
            return _size(middle, jumps, states) + _size(space.first, states, states) < np.inf
        # The middle date's u and s, as functions of the first s and the last u.
        _join(e, y, joined, states, jumps)
        _middle_jumps(space, joined, states, jumps)
        set_product(product, y, middle, states, jumps, states + jumps)
        for i in range(states):
            add_multiple(product[i], 1.0, e[i], states)
        set_product(joined, e, product, states, states, states + jumps)
        set_product(product, f, middle, jumps, jumps, states + jumps)
        for i in range(states):
            set_multiple(e[i], 1.0, joined[i], states)
            add_multiple(y[i], 1.0, joined[i, states:], jumps)
        for i in range(jumps):
            add_multiple(x[i], 1.0, product[i], states)
            set_multiple(f[i], 1.0, product[i, states:], jumps)
    return False


def _join(e: Floats, y: Floats, out: Floats, states: int, jumps: int) -> None:
    for i in range(states):
        set_multiple(out[i], 1.0, e[i], states)
        set_multiple(out[i, states:], 1.0, y[i], jumps)


def _middle_jumps(space: Doubling, step: Floats, states: int, jumps: int) -> None:
    """space.solution = (I - X Y)^-1 (X E, F), where `step` holds (E, Y)."""
    matrix, middle = space.work[0], space.solution
    set_product(middle, space.x, step, jumps, states, states + jumps)
    for i in range(jumps):
        set_multiple(matrix[i], -1.0, middle[i, states:], jumps)
        set_multiple(middle[i, states:], 1.0, space.f[i], jumps)
        matrix[i, i] += 1.0
    solve_in_place(matrix, middle, jumps, states + jumps)


def _size(matrix: Floats, rows: int, columns: int) -> float:
    total = 0.0
    for i in range(rows):
        for j in range(columns):
            total += abs(matrix[i, j])
    return total
