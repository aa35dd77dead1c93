import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats

import hexp
from hexp.kernel.compiled import draws
from hexp.kernel.compiled.numerics import roots_within, solve_in_place
from hexp.kernel.compiled.protocol import Information, blank_forecast
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.shock_order import ShockOrder
from hexp.schemes import naive

SEEDS = st.integers(0, 10_000)


@given(SEEDS, st.integers(1, 6))
def test_elimination_equals_lapack(seed, size):
    matrix, right = np.random.default_rng(seed).normal(size=(2, size, size))
    expected = np.linalg.solve(matrix, right)
    solve_in_place(matrix, right, size, size)
    assert right == pytest.approx(expected, rel=1e-7)


@given(SEEDS, st.integers(1, 5), st.floats(0.9, 1.1))
def test_the_check_on_roots_agrees_with_the_eigenvalues(seed, size, root):
    assume(abs(root - 1) > 1e-4)
    matrix = np.random.default_rng(seed).normal(size=(size, size))
    matrix *= root / np.abs(np.linalg.eigvals(matrix)).max()
    with np.errstate(all="ignore"):
        assert roots_within(matrix, 1.0, np.zeros((2, size, size))) == (root < 1)


@given(SEEDS, st.integers(0, 4))
def test_a_singular_covariance_has_a_factor(seed, rank):
    loading = np.random.default_rng(seed).normal(size=(4, rank))
    factor = ShockOrder(list(range(len(loading)))[::-1], []).factor(loading @ loading.T)
    assert factor @ factor.T == pytest.approx(loading @ loading.T, abs=1e-7)


def test_bulk_uniform_draws_are_uniform_and_uncorrelated():
    rng, out = np.random.default_rng(1), np.zeros((200, 100))
    with np.errstate(over="ignore"):
        for row in out:
            draws.fill_uniform(rng, row)
    assert stats.kstest(out.ravel(), "uniform").pvalue > 0.01
    assert abs(stats.pearsonr(out[:, 1:].ravel(), out[:, :-1].ravel()).statistic) < 0.025


def test_the_ziggurat_s_layers_have_equal_areas_up_to_the_top():
    areas = draws._EDGES[1:-1] * np.diff(draws._HEIGHTS[1:])
    assert areas == pytest.approx(
        np.full(len(areas), draws._EDGES[0] * draws._HEIGHTS[1]), rel=1e-9
    )


def test_ziggurat_draws_are_normal_in_the_body_and_in_the_tail():
    rng = np.random.default_rng(1)
    body, lowest_layer = rng.random(100_000), rng.random(40_000) / 1024
    draws.make_normal(rng, body)
    draws.make_normal(rng, lowest_layer)
    assert stats.kstest(body, "norm").pvalue > 0.01
    tail = np.abs(lowest_layer[np.abs(lowest_layer) > draws._TAIL])
    assert stats.kstest(tail, stats.truncnorm(draws._TAIL, math.inf).cdf).pvalue > 0.01


@given(SEEDS, st.booleans())
def test_a_perceived_law_forecasts_by_iterating_itself(seed, sees):
    setting = Assembly(TERMS, naive()).setting
    rng, law = np.random.default_rng(seed), setting.perceived_law(["x", "y"], ["x"] * sees)
    for part in law[:3]:
        part[...] = rng.uniform(-0.45, 0.45, part.shape)
    past, shocks, today = rng.normal(size=2), rng.normal(size=1), rng.normal(size=2)

    def iterated(term):
        x = law.intercept + law.transition @ past + (not term.lagged) * law.impact @ shocks
        x[0] = today[0] if sees and not term.lagged else x[0]
        path = [x := law.intercept + law.transition @ x if h else x for h in range(200)]
        values = np.array(path)[term.horizon :, "xy".index(term.variable)]
        return values @ term.discount ** np.arange(len(values))

    expected = [iterated(term) for term in setting.terms]
    for beliefs in (law, setting.rule_of(law)):
        out = blank_forecast(len(expected), 2)
        beliefs.forecast(Information(1, past, shocks, today * np.nan, np.zeros(0)), out)
        assert out.level + out.slope @ today == pytest.approx(expected)


TERMS = hexp.Model.from_equations(
    [
        "x = 0.1*(x(+1) + y(+3) + EXPECTATION(-1)(x) + EXPECTATION(-1)(y(+2))) + e",
        "y = 0.1*(PV(0.7, x) + PV(0.5, y(+2)) + EXPECTATION(-1)(PV(0.6, x(+1))))",
    ],
    variables=["x", "y"],
    shocks={"e": 1},
).linearize()
