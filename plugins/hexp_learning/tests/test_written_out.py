"""A few uncompiled periods of learning, against the same written out in NumPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hexp
from hexp.kernel.compiled.protocol import Forecast, Information
from hexp.kernel.run.assembly import Assembly
from hexp.schemes import least_squares

pytestmark = pytest.mark.usefixtures("uncompiled")


@pytest.mark.parametrize("gain", [0.1, None])
def test_default_learners_revise_how_each_shock_moves_today_s_outcome(gain):
    """Agents think x = a + b x(-1) + c e, and expect a + b times that. Rationally b is 0.5."""
    model = hexp.Model.from_equations(
        ["x = 0.4*x(+1) + 0.4*x(-1) + e + 2*f"], variables=["x"], shocks={"e": 1, "f": 0.5}
    )
    run = hexp.simulate(model, least_squares(gain, experience=10, projection=False), periods=15)
    phi, c, spread = np.array([0, 0.5]), np.array([1.25, 2.5]), np.diag([1, 0.25])
    path, moments = [0.0], np.diag([1, c @ spread @ c / 0.75])
    for t, e in enumerate(run.shocks[["e", "f"]].to_numpy(), start=1):
        x, g = np.array([1, path[-1]]), gain or 1 / (10 + t)
        path.append(0.4 * (phi[0] + phi[1] * (phi @ x + c @ e)) + 0.4 * x[1] + e @ [1, 2])
        error = path[-1] - phi @ x
        moments += g * (np.outer(x, x) - moments)
        phi = phi + g * error * np.linalg.solve(moments, x)
        c = c + g * (error - c @ e) * np.linalg.solve((1 - g) * spread + g * np.outer(e, e), e)
    assert run.variables["x"].tolist() == pytest.approx(path[1:])
    assert np.abs(c - [1.25, 2.5]).max() > 0.01


def test_a_current_regressor_is_forecast_by_its_own_law(one_equation):
    """Agents who think x = 1 + 3 u expect 1 + 3 rho u."""
    scheme = least_squares(1e-12, ["u"], initial={"x": {"constant": 1, "u": 3}})
    run = hexp.simulate(one_equation("x = 0.5*x(+1) + u", rho=0.6), scheme, periods=5)
    assert run.forecasts["x(+1)"].tolist() == pytest.approx((1 + 1.8 * run.variables["u"]).tolist())


def test_mean_dynamics_revise_the_moments_along_with_the_coefficients():
    """Beliefs (a, b) bring about an AR(1) with the intercept 0.5 a and the slope 0.2 + 0.5 b."""
    model = hexp.Model.from_equations(
        ["p = 0.5*EXPECTATION(-1)(p) + 0.2*p(-1) + e"], variables=["p"], shocks={"e": 1}
    )

    def drift(time, state):
        actual, moments = 0.5 * state[:2] + [0, 0.2], state[2:].reshape(2, 2)
        x = np.array([1, actual[0] / (1 - actual[1])])
        second = np.outer(x, x) + np.diag([0, 1 / (1 - actual[1] ** 2)])
        step = np.linalg.solve(moments, second @ (actual - state[:2]))
        return [*step, *(second - moments).ravel()]

    expected = solve_ivp(drift, (0, 1), [2, 0.1, 1, 0, 0, 1 / 0.84], rtol=1e-9).y[:2, -1]
    scheme = least_squares(0.05, ["p(-1)"], initial={"p": {"constant": 2, "p(-1)": 0.1}})
    found = hexp.mean_dynamics(model, scheme, paths=1, periods=20).mean.iloc[-1]
    assert found.tolist() == pytest.approx(expected, abs=1e-4)


def test_each_of_a_crowd_forecasts_the_discounted_sum_of_its_own_law():
    model = hexp.Model.from_equations(
        ["x = 0.1*EXPECTATION(-1)(PV(0.6, x)) + 0.3*x(-1) + e"], variables=["x"], shocks={"e": 1}
    )
    scheme = least_squares(0.1, ["x(-1)"])
    crowd = scheme.start_many(Assembly(model.linearize(), scheme).setting, 3)
    constants, slopes, past = np.array([[1.0, -2.0, 0.5], [0.2, 0.7, -0.4], [0.3, 1.0, 2.0]])
    crowd.coefficients[0] = constants, slopes
    out = Forecast(np.zeros((1, 3)), None, None)
    crowd.forecast(Information(1, past[None], None, None, None), out)
    x, expected = past, 0.0
    for k in range(80):
        x = constants + slopes * x
        expected += 0.6**k * x
    assert out.level[0] == pytest.approx(expected)


def test_the_blocks_of_e_stability_are_those_of_the_closed_form(one_equation):
    """In x = m x(+1) + n x(-1) + e with the solution b, they are m (1 + b), 2 m b and m b."""
    model = one_equation("x = 0.4*x(+1) + 0.4*x(-1) + e")
    found = hexp.stability(model, least_squares()).equilibria["least_squares"][0].eigenvalues
    assert {name: complex(*values) for name, values in found.items()} == pytest.approx(
        {"constant": 0.6, "lagged variables": 0.4, "shocks": 0.2}
    )
