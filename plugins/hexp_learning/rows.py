"""Linear algebra on many small matrices at once. Each number has a lane for each of them."""

from typing import Any

import numpy as np

from hexp.plugin import Lanes


def eliminate(matrix: Lanes, right: Lanes, first: int, size: int) -> None:
    """From row and column `first` on, right = matrix^-1 right. This spoils the matrix.

    There is no pivoting.
    """
    for k in range(first, size):
        matrix[k, k] = inverse = 1 / matrix[k, k]
        for i in range(k + 1, size):
            factor = matrix[i, k] * inverse
            right[i] -= factor * right[k]
            for j in range(k + 1, size):
                matrix[i, j] -= factor * matrix[k, j]
    for k in range(size - 1, first - 1, -1):
        rest = right[k]
        for j in range(k + 1, size):
            rest -= matrix[k, j] * right[j]
        right[k] = rest * matrix[k, k]


def roots_inside(matrix: Lanes, size: int, powers: Lanes, polynomials: Lanes) -> Any:
    """1 where all eigenvalues of matrix[:size, :size] lie inside the unit circle, and else 0.

    Faddeev and LeVerrier's recursion gives the characteristic polynomial, and Schur and Cohn's
    the verdict. `powers` is room for two matrices, and `polynomials` for two vectors.
    """
    # Turn k finds P(k) = A (P(k - 1) + c(k - 1) I) and c(k) = -trace P(k) / k, from P(1) = A.
    for k in range(size):
        old, new, trace = k % 2, 1 - k % 2, 0.0
        for i in range(size):
            # Of the last power only the diagonal is needed.
            for j in range(size) if k < size - 1 else range(i, i + 1):
                entry = matrix[i, j] * polynomials[size % 2, k - 1] if k else matrix[i, j]
                for at in range(size if k else 0):
                    entry += matrix[i, at] * powers[old, at, j]
                powers[new, i, j] = entry
            trace += powers[new, i, i]
        polynomials[size % 2, k] = trace * (-1 / (k + 1))

    inside: Any = 1.0
    for degree in range(size, 0, -1):
        old, new = degree % 2, 1 - degree % 2
        last = polynomials[old, degree - 1]
        inside, scale = np.where(abs(last) < 1, inside, 0.0), 1 / (1 - last * last)
        for j in range(degree - 1):
            mirror = polynomials[old, degree - 2 - j]
            polynomials[new, j] = (polynomials[old, j] - last * mirror) * scale
    return inside
