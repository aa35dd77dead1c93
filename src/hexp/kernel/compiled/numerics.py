"""Small routines for compiled steps. They allocate nothing, so the loop needs no memory manager."""

from hexp.arrays import Floats
from hexp.kernel.compiled.protocol import called
from hexp.kernel.compiled.vectors import add_multiple, dot, set_multiple, set_product


@called
def solve_in_place(matrix: Floats, right: Floats, size: int, columns: int) -> None:
    """Replace right[:size, :columns] by matrix[:size, :size]^-1 times it, spoiling `matrix`.

    A singular matrix gives infinities or NaN.
    """
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(matrix[i, k]) > abs(matrix[best, k]):
                best = i
        if best != k:
            for j in range(size):
                matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
            for j in range(columns):
                right[k, j], right[best, j] = right[best, j], right[k, j]
        for i in range(k + 1, size):
            if matrix[i, k] != 0.0:
                factor = matrix[i, k] / matrix[k, k]
                add_multiple(matrix[i, k + 1 :], -factor, matrix[k, k + 1 :], size - k - 1)
                add_multiple(right[i], -factor, right[k], columns)
    for k in range(size - 1, -1, -1):
        for i in range(k + 1, size):
            if matrix[k, i] != 0.0:
                add_multiple(right[k], -matrix[k, i], right[i], columns)
        set_multiple(right[k], 1 / matrix[k, k], right[k], columns)


def total(values: Floats) -> float:
    """The sum of the `values`, in four strands that the processor can add at once."""
    a = b = c = d = 0.0
    whole = len(values) // 4
    for at in range(whole):
        a, b = a + values[at], b + values[at + whole]
        c, d = c + values[at + 2 * whole], d + values[at + 3 * whole]
    for at in range(4 * whole, len(values)):
        a += values[at]
    return (a + b) + (c + d)


@called
def roots_within(matrix: Floats, radius: float, work: Floats) -> bool:
    """Whether all eigenvalues are smaller than `radius` in modulus; `work` is (2, n, n).

    For A = matrix / radius and any k, a norm of A^k below one proves that they are, and a
    trace beyond n that they are not. Squaring reaches k = 2^24, which leaves only roots within
    about 1e-6 of the radius undecided; those count as outside.
    """
    size = len(matrix)
    for i in range(size):
        set_multiple(work[0, i], 1 / radius, matrix[i], size)
    for squaring in range(25):
        power = work[squaring % 2]
        # Large matrices seldom give a proof at low powers, so those are not tried.
        if squaring >= min(size // 2, 5):
            norm, trace = 0.0, 0.0
            for i in range(size):
                trace += power[i, i]
                norm += dot(power[i], power[i], size)
            if norm < 1.0:
                return True
            if not abs(trace) <= size:
                return False
        set_product(work[1 - squaring % 2], power, power, size, size, size)
    return False
