"""The filter's start where beliefs move the economy's mean off the steady state."""

import numpy as np
import pytest
from scipy import stats

import hexp

X = np.array([0.3, 1.9, 2.4, 0.8, 1.1])
# Agents who always expect 2 make x = 1 + 0.6 x(-1) + e, whose mean is 2.5.
EQUATION = "x = 0.5*x(+1) + 0.6*x(-1) + e"
EXPECTED = stats.norm(2.5, 1.25).logpdf(X[0]) + stats.norm(1 + 0.6 * X[:-1]).logpdf(X[1:]).sum()


def log_likelihood(model, data):
    return hexp.estimate(model, data, "constant(2)", evaluate=True).fit["log_likelihood"].iloc[0]


def test_a_stationary_start_is_at_the_mean_that_beliefs_bring_about(uncompiled, one_equation):
    assert log_likelihood(one_equation(EQUATION), {"x": X}) == pytest.approx(EXPECTED)


def test_beside_a_unit_root_the_other_states_still_start_at_that_mean(uncompiled):
    """The random walk's first value is diffuse, and adds only the normal density's constant."""
    walk, shocks = np.array([5.0, 5.5, 4.0, 4.2, 6.0]), {"e": 1, "f": 1}
    model = hexp.Model.from_equations(
        [EQUATION, "w = w(-1) + f"], variables=["x", "w"], shocks=shocks
    )
    own = stats.norm.logpdf(np.diff(walk, prepend=walk[0])).sum()
    assert log_likelihood(model, {"x": X, "w": walk}) == pytest.approx(EXPECTED + own)
