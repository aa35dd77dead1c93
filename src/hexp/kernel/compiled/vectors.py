"""Sums and products of short vectors and small matrices, for compiled steps.

A compiler prepares each loop for thousands of entries, and then does a row of twenty mostly one by
one. Compiled code therefore replaces these functions by those of `vector_code.py`. The results
differ only by rounding. No function checks that its arrays are long enough.
"""

from hexp.arrays import Floats


def dot(a: Floats, b: Floats, size: int) -> float:
    """The inner product of `a` and `b`, in the first `size` entries."""
    return a[:size] @ b[:size]  # type: ignore[return-value]


def set_zero(out: Floats, size: int) -> None:
    out[:size] = 0.0


def set_multiple(out: Floats, weight: float, values: Floats, size: int) -> None:
    """`out` = `weight` * `values`, in the first `size` entries."""
    out[:size] = weight * values[:size]


def add_multiple(out: Floats, weight: float, values: Floats, size: int) -> None:
    """`out` += `weight` * `values`, in the first `size` entries."""
    out[:size] += weight * values[:size]


def set_sum(out: Floats, a: float, x: Floats, b: float, y: Floats, size: int) -> None:
    """`out` = `a` `x` + `b` `y`, in the first `size` entries. `out` may be x or y."""
    out[:size] = a * x[:size] + b * y[:size]


def set_product(
    out: Floats, left: Floats, right: Floats, rows: int, inner: int, columns: int
) -> None:
    """out[:rows, :columns] = left[:rows, :inner] @ right[:inner, :columns].

    `out` must lie apart from both. It is quickest if neither it nor `right` is a transpose.
    """
    out[:rows, :columns] = left[:rows, :inner] @ right[:inner, :columns]


def add_product(
    out: Floats, weight: float, left: Floats, right: Floats, rows: int, inner: int, columns: int
) -> None:
    """As `set_product`, but `weight` times the product is added to `out`."""
    out[:rows, :columns] += weight * (left[:rows, :inner] @ right[:inner, :columns])


def transpose(out: Floats, matrix: Floats, rows: int, columns: int) -> None:
    """out[:columns, :rows] = the transpose of matrix[:rows, :columns]."""
    out[:columns, :rows] = matrix[:rows, :columns].T


def mirror(matrix: Floats, size: int) -> None:
    """Make matrix[:size, :size] symmetric, from the entries below its diagonal."""
    for i in range(size):
        matrix[:i, i] = matrix[i, :i]


def add_rows(
    out: Floats, weight: float, shares: Floats, matrix: Floats, rows: int, columns: int
) -> None:
    """`out` += `weight` * `shares` @ `matrix`, in its first `rows` and `columns`."""
    out[:columns] += weight * (shares[:rows] @ matrix[:rows, :columns])
