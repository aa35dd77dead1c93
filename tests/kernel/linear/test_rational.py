import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_discrete_lyapunov

import hexp
from hexp.kernel.linear.moments import stationary_moments
from hexp.kernel.linear.rational import solve_rational


@given(st.integers(0, 10_000), st.integers(1, 6))
def test_qz_recovers_the_solution_that_a_model_was_built_from(seed, size):
    """F (x - S^-1)(x - P) has the stable solvent P if P and S are both stable."""
    rng = np.random.default_rng(seed)
    p, s = (m * 0.9 / np.linalg.norm(m, 2) for m in rng.normal(size=(2, size, size)))
    p[:, rng.random(size) < 0.3] = 0
    s[:, rng.random(size) < 0.3] = 0
    q = rng.normal(size=(size, 2))
    names = [f"x{i}" for i in range(size)]
    model = hexp.Model.from_matrices(
        -s, np.eye(size) + s @ p, -p, -q, variables=names, shocks={"a": 1, "b": 2}
    )
    law = solve_rational(model.linearize()).require_law()
    assert law.transition == pytest.approx(p, abs=1e-9)
    assert law.impact == pytest.approx(q, abs=1e-9)

    covariance = solve_discrete_lyapunov(p, q @ np.diag([1, 4]) @ q.T)
    moments = stationary_moments(law, model.shock_covariance)
    assert moments.variance == pytest.approx(np.diag(covariance))
    assert moments.autocorrelation == pytest.approx(
        np.diag(p @ covariance) / np.diag(covariance), abs=1e-9
    )


@given(st.floats(0, 3), st.floats(0, 2))
def test_determinacy_is_the_taylor_principle(phi_pi, phi_y):
    margin = 0.05 * (phi_pi - 1) + 0.01 * phi_y
    verdict = hexp.solve(NK.with_parameters(phi_pi=phi_pi, phi_y=phi_y)).determinacy
    assert abs(margin) < 1e-5 or verdict == ("determinate" if margin > 0 else "indeterminate")


NK = hexp.load("nk")


def test_an_explosive_model_has_no_decision_rule(one_equation):
    solution = hexp.solve(one_equation("x = 1.5*x(-1) + e"))
    assert solution.determinacy == "explosive"
    with pytest.raises(hexp.SolutionError, match="1 unstable root for 0 forward-looking"):
        _ = solution.decision_rule


def test_a_repeated_equation_is_named():
    model = hexp.Model.from_equations(
        ["x + y = e", "2*x + 2*y = 2*e"], variables=["x", "y"], shocks={"e": 1}
    )
    solution = hexp.solve(model)
    assert solution.determinacy == "indeterminate"
    assert "nothing determines x, y" in solution.reason


def test_a_model_that_needs_forecasts_to_react_says_how_to_let_them():
    model = hexp.Model.from_equations(
        ["x(+1) = 2*u", "u = 0.5*u(-1) + 0.1*x(-1) + e"], variables=["x", "u"], shocks={"e": 1}
    )
    with pytest.raises(
        hexp.SolutionError, match=r'(?s)equation 1.*nothing determines x.*observes="all"'
    ):
        hexp.compare(model, "naive")
    responses = hexp.irf(model, "naive(observes=all)", periods=2).mean
    assert responses["x"].tolist() == pytest.approx([2, 1.4])
