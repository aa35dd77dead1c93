"""The vector instructions against the NumPy functions that they replace."""

import numba
import numpy as np
import pytest

from hexp.kernel.compiled import vector_code
from hexp.kernel.compiled.vectors import (
    add_multiple,
    add_product,
    add_rows,
    dot,
    mirror,
    set_multiple,
    set_product,
    set_sum,
    set_zero,
    transpose,
)


def use_each(out, a, b, rows, inner, columns):
    """Slices along the first axis of a matrix have entries that are not adjacent."""
    set_product(out[0], a, b, rows, inner, columns)
    add_product(out[1, 1:, 2:], -0.5, a.T, b[1:, 1:], rows, inner, columns)
    set_product(out[2], a, b.T, rows, inner, columns)
    transpose(out[3], a, rows, columns)
    mirror(out[4], rows)
    row = out[5]
    add_rows(row[0], 2.0, a[:, 1], b, inner, columns)
    set_zero(row[1], columns)
    set_multiple(row[2], 3.0, a[0], columns)
    add_multiple(row[3], 3, b[:, 0], columns)
    set_sum(row[4], 0.5, row[4], -2.0, b[1], columns)
    row[5, 0], row[5, 1] = dot(a[2], b[2], columns), dot(a[:, 2], b[2], inner)


OTHERS = [pytest.param(n, marks=pytest.mark.long) for n in (2, 4, 8) if n != vector_code.LANES]


@pytest.mark.parametrize("lanes", [vector_code.LANES, *OTHERS])
def test_each_gives_numpy_s_result_and_touches_nothing_else(monkeypatch, lanes):
    monkeypatch.setattr(vector_code, "LANES", lanes)
    compiled, rng = numba.njit(use_each), np.random.default_rng(0)
    for columns in range(70):
        rows, inner = rng.integers(0, 14, 2)
        (a, b), out = rng.normal(size=(2, 72, 72)), rng.normal(size=(6, 72, 72))
        # What lies beyond a row's end must not leak into a result.
        a[2, columns:] = np.nan if columns > 14 else a[2, columns:]
        expected = out.copy()
        use_each(expected, a, b, rows, inner, columns)
        compiled(out, a, b, rows, inner, columns)
        np.testing.assert_allclose(out, expected, rtol=0, atol=1e-12)
