import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hexp_learning.ridge import USUAL_FLOOR, factorise, solve, start_ridge, with_ridge


def moments_with(seed, variances):
    """Correlations with roughly these eigenvalues, in uneven units."""
    rng = np.random.default_rng(seed)
    turn = np.linalg.qr(rng.normal(size=(len(variances),) * 2))[0]
    units = 10.0 ** rng.integers(-3, 4, len(variances))
    return turn * variances @ turn.T * np.outer(units, units)


def ridged(first, moments, floor=None):
    ridge = start_ridge(first, np.diag(first), floor, True)
    acted = factorise(ridge, moments)
    inverse = np.zeros(moments.shape)
    for right, out in zip(np.eye(len(moments)), inverse, strict=True):
        solve(ridge.factor, right, out)
    used = with_ridge(ridge, moments)
    assert correlations(np.linalg.inv(inverse), used) == pytest.approx(correlations(used, used))
    return acted, used


def correlations(matrix, like):
    return matrix / np.sqrt(np.outer(np.diag(like), np.diag(like)))


@given(st.integers(0, 999))
def test_a_well_conditioned_regression_is_left_alone(seed):
    moments = moments_with(seed, [0.4, 0.5, 1.0, 2.0])
    acted, used = ridged(moments, moments)
    assert not acted
    assert correlations(used, moments) == pytest.approx(correlations(moments, moments), abs=1e-12)


@given(st.integers(0, 999))
def test_small_eigenvalues_are_lifted_to_the_floor_and_no_others_move(seed):
    moments = moments_with(seed, [0.0, 0.001, 1.0, 2.0])
    acted, used = ridged(moments, moments)
    before, after = (np.linalg.eigvalsh(correlations(m, moments)) for m in (moments, used))
    assert acted
    assert after == pytest.approx(np.maximum(before, USUAL_FLOOR))


@given(st.integers(0, 999), st.floats(0.001, 0.3), st.permutations(range(4)))
def test_a_floor_acts_just_when_an_eigenvalue_is_below_it_in_any_order(seed, least, order):
    moments = moments_with(seed, [least, 0.5, 1.0, 2.0])[np.ix_(order, order)]
    acted, used = ridged(moments, moments, floor=0.1)
    standard = correlations(moments, moments)
    assert acted == (np.linalg.eigvalsh(standard)[0] < 0.1)
    assert correlations(used, moments) == pytest.approx(standard + acted * 0.1 * np.eye(4))


@pytest.mark.parametrize("size", [15, 16, 17, 33])
@pytest.mark.parametrize("least", [1e-7, 1e-4, 0.3])
def test_regressions_wider_than_a_register_get_the_same_ridge(size, least):
    first, moments = (moments_with(size, [x, *[1.0] * (size - 1)]) for x in (1.0, least))
    assert ridged(first, moments)[0] == (least < 1e-5)
