"""The stable solution of a linear rational-expectations system, inside the compiled loop.

The system is  s(t) = E s(t-1) + Y u(t),  u(t-1) = X s(t-1) + F u(t),  with s predetermined.
Eliminating the middle date gives a system of the same form over twice the span. As the span
grows, F vanishes if the solution is unique, and X tends to the map from s(t) to u(t).
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.vectors import set_product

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
            for j in range(states):
                product[i, j] += e[i, j]
        set_product(joined, e, product, states, states, states + jumps)
        set_product(product, f, middle, jumps, jumps, states + jumps)
        for i in range(states):
            for j in range(states):
                e[i, j] = joined[i, j]
            for j in range(jumps):
                y[i, j] += joined[i, states + j]
        for i in range(jumps):
            for j in range(states):
                x[i, j] += product[i, j]
            for j in range(jumps):
                f[i, j] = product[i, states + j]
    return False


def _join(e: Floats, y: Floats, out: Floats, states: int, jumps: int) -> None:
    for i in range(states):
        for j in range(states):
            out[i, j] = e[i, j]
        for j in range(jumps):
            out[i, states + j] = y[i, j]


def _middle_jumps(space: Doubling, step: Floats, states: int, jumps: int) -> None:
    """space.solution = (I - X Y)^-1 (X E, F), where `step` holds (E, Y)."""
    matrix, middle = space.work[0], space.solution
    set_product(middle, space.x, step, jumps, states, states + jumps)
    for i in range(jumps):
        for j in range(jumps):
            matrix[i, j] = (i == j) - middle[i, states + j]
            middle[i, states + j] = space.f[i, j]
    solve_in_place(matrix, middle, jumps, states + jumps)


def _size(matrix: Floats, rows: int, columns: int) -> float:
    total = 0.0
    for i in range(rows):
        for j in range(columns):
            total += abs(matrix[i, j])
    return total
