"""Linear algebra on many small matrices at once. A number is a row, with an entry for each."""

from hexp.plugin import Floats


def combine(
    out: Floats, start: Floats, sign: float, left: Floats, first: int, right: Floats, terms: int
) -> None:
    """out = start + sign * the sum over k < terms of left[k, first:] * right[k].

    Two terms go in each pass, which halves the traffic to memory.
    """
    done = terms % 2
    if done and out.ctypes.data != start.ctypes.data:
        a, b = left[0, first:], right[0]
        for at in range(len(out)):
            out[at] = start[at] + sign * (a[at] * b[at])
    elif done:
        a, b = left[0, first:], right[0]
        for at in range(len(out)):
            out[at] += sign * (a[at] * b[at])
    elif out.ctypes.data != start.ctypes.data:
        for at in range(len(out)):
            out[at] = start[at]
    for k in range(done, terms, 2):
        a, b, c, d = left[k, first:], right[k], left[k + 1, first:], right[k + 1]
        for at in range(len(out)):
            out[at] += sign * (a[at] * b[at] + c[at] * d[at])


def eliminate(matrix: Floats, right: Floats, count: int) -> None:
    """right = matrix^-1 right, without pivoting. This spoils the matrix."""
    size = len(right)
    for k in range(size):
        pivot = matrix[k, k]
        for at in range(count):
            pivot[at] = 1 / pivot[at]
        for i in range(k + 1, size):
            factor, target, source = matrix[i, k], right[i], right[k]
            for at in range(count):
                factor[at] *= pivot[at]
                target[at] -= factor[at] * source[at]
            for j in range(k + 1, size):
                target, source = matrix[i, j], matrix[k, j]
                for at in range(count):
                    target[at] -= factor[at] * source[at]
    for k in range(size - 1, -1, -1):
        target, pivot = right[k, :count], matrix[k, k]
        combine(target, target, -1.0, matrix[k, k + 1 :], 0, right[k + 1 :], size - 1 - k)
        for at in range(count):
            target[at] *= pivot[at]


def roots_inside(matrices: Floats, size: int, work: Floats, out: Floats) -> None:
    """1 where all eigenvalues of matrices[0] lie inside the unit circle, and else 0.

    Faddeev and LeVerrier's recursion gives the characteristic polynomial, and Schur and Cohn's
    the verdict. work[0, 0] must be zero; the rest of `work` and of `matrices` is spoiled.
    """
    count, zero, polynomial, other = len(out), work[0, 0], work[1], work[2]
    matrix, columns, product = matrices[0], matrices[1], matrices[2]
    # In turn k, columns[j, i] is entry (i, j) of A^(k - 1) + c_1 A^(k - 2) + ... + c_(k - 1) I.
    for k in range(1, size + 1):
        coefficient = polynomial[k - 1]
        for i in range(size):
            for j in range(size):
                entry = product[j, i, :count]
                if k == 1:
                    source = matrix[i, j]
                    for at in range(count):
                        entry[at] = source[at]
                elif k < size or i == j:
                    combine(entry, zero, 1.0, matrix[i], 0, columns[j], size)
        for at in range(count):
            coefficient[at] = 0.0
        for i in range(size):
            entry, share = product[i, i], 1 / k
            for at in range(count):
                coefficient[at] -= share * entry[at]
        for i in range(size if k < size else 0):
            entry = product[i, i]
            for at in range(count):
                entry[at] += coefficient[at]
        columns, product = product, columns

    for at in range(count):
        out[at] = 1.0
    for degree in range(size, 0, -1):
        last, scale = polynomial[degree - 1], other[degree - 1]
        for at in range(count):
            out[at] = out[at] if abs(last[at]) < 1 else 0.0
        for at in range(count if degree > 1 else 0):
            scale[at] = 1 / (1 - last[at] * last[at])
        for j in range(degree - 1):
            new, own, mirror = other[j], polynomial[j], polynomial[degree - 2 - j]
            for at in range(count):
                new[at] = (own[at] - last[at] * mirror[at]) * scale[at]
        polynomial, other = other, polynomial
