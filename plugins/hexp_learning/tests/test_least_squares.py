import numpy as np
import pytest

import hexp
from hexp.schemes import least_squares

COBWEB = hexp.load("cobweb")


@pytest.mark.parametrize("alpha", [-18, -10, -1, 0.5, 0.9])
def test_excess_volatility_matches_its_closed_form(alpha):
    gain, model = 0.1, COBWEB.with_parameters(alpha=alpha, delta=0, eta=1)
    moments = hexp.compare(model, least_squares(gain), paths=40, periods=50_000).moments.loc["p"]
    expected = 1 + alpha**2 * gain / ((1 - alpha) * (2 - gain * (1 - alpha)))
    assert (
        abs(moments["variance"].iloc[0] - expected)
        < 4 * moments["variance_se"].iloc[0]
        < 0.02 * expected
    )


@pytest.mark.parametrize("algorithm", ["recursive", "gradient", "scaled_gradient"])
def test_the_cobweb_equals_the_recursion_written_out(algorithm):
    scheme = least_squares(0.05, algorithm=algorithm, initial={"p": {"constant": 3, "w(-1)": 0}})
    run = hexp.simulate(COBWEB, scheme, periods=80)
    phi, moments, w = np.array([3.0, 0]), np.diag([1, 1 if algorithm == "gradient" else 0.01]), 0
    for t, (eta, next_w) in run.shocks.iterrows():
        x = np.array([1, w])
        price = 5 - 0.5 * phi @ x + w + eta
        if algorithm == "recursive":
            moments += 0.05 * (np.outer(x, x) - moments)
        phi, w = phi + 0.05 * np.linalg.solve(moments, x) * (price - phi @ x), next_w
        assert run.variables.loc[t, "p"] == pytest.approx(price)
        assert run.beliefs.loc[t].tolist() == pytest.approx(phi)


def test_a_decreasing_gain_without_experience_is_ordinary_least_squares():
    model = COBWEB.with_parameters(rho=0.5)
    scheme = least_squares(regressors=["w(-1)", "w(-3)"], experience=0, ridge=1e-14)
    run = hexp.simulate(model, scheme, periods=300)
    w = run.variables["w"]
    x = np.column_stack([np.ones(300), w.shift(1).fillna(0), w.shift(3).fillna(0)])
    expected = np.linalg.lstsq(x, run.variables["p"].to_numpy(), rcond=None)[0]
    assert run.beliefs.loc[300].tolist() == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", ["nk", "rbc"])
def test_a_vanishing_gain_gives_the_rational_path(name):
    run = hexp.simulate(name, {"re": "rational", "ls": least_squares(1e-12)}).variables
    assert run.loc["ls"].to_numpy() == pytest.approx(run.loc["re"].to_numpy(), abs=1e-7)


def test_learning_from_zero_finds_the_rational_coefficient(one_equation):
    model = one_equation("x = 0.5*x(+1) + u", rho=0.5)
    run = hexp.simulate(model, least_squares(0.05, ["u"], initial="zero"), periods=2000)
    assert run.beliefs.loc[2000].to_dict() == pytest.approx(
        {"x: constant": 0, "x: u": 4 / 3}, abs=1e-8
    )


def test_an_omitted_regressor_gives_the_restricted_perceptions_equilibrium():
    """On w(-2) alone the coefficient is delta rho / (1 - alpha)."""
    result = hexp.compare(
        COBWEB.with_parameters(rho=0.6),
        least_squares(None, ["w(-2)"], initial="zero"),
        periods=20_000,
    )
    (found,) = result.diagnostics.values()
    assert found.beliefs["p: w(-2)"] == pytest.approx(0.4, abs=0.005)


def test_the_default_regressors_are_the_minimal_state():
    def regressors(model):
        return {
            name.split(": ")[1] for name in hexp.simulate(model, least_squares(), periods=1).beliefs
        }

    nk = hexp.load("nk")
    assert regressors(nk) == {"constant", "g(-1)", "u(-1)"}
    assert regressors(nk.with_parameters(omega=0)) == {"constant", "g(-1)", "u(-1)", "tau(-1)"}


def test_collinear_regressors_run_and_report_the_ridge():
    result = hexp.compare("nk", least_squares(0.02, ["pi", "tau", "g", "u"]), paths=4)
    (found,) = result.diagnostics.values()
    assert found.safeguards["ridge"] == 1
    assert np.isfinite(result.moments).all(axis=None)


@pytest.mark.parametrize("projection", [True, False])
def test_the_projection_facility_keeps_the_perceived_root_inside(one_equation, projection):
    model = one_equation("x = 0.05*x(+1) + 0.92*x(-1) + e")
    run = hexp.simulate(model, least_squares(0.05, projection=projection), periods=2000)
    (found,) = run.diagnostics.values()
    assert (run.beliefs["x: x(-1)"].max() < 1) == projection
    assert (found.safeguards["projection facility"] > 0) == projection


def test_agents_who_observe_today_solve_for_it_with_their_forecast(one_equation):
    model = one_equation("x = 0.3*x(+1) + 0.4*x(-1) + e")
    run = hexp.simulate(model, least_squares(0.05, observes="all"), periods=20)
    (a, b), x = run.beliefs.loc[19], run.variables["x"]
    assert x[20] == pytest.approx((0.3 * a + 0.4 * x[19] + run.shocks.loc[20, "e"]) / (1 - 0.3 * b))


def test_the_units_of_a_model_do_not_matter():
    small = hexp.load("nk").with_parameters(eps_g=1e-4 * 0.1**0.5, eps_u=1e-4 * 0.05**0.5)
    usual, scaled = (
        hexp.simulate(m, least_squares(0.02)).variables.to_numpy() for m in ("nk", small)
    )
    assert 1e4 * scaled == pytest.approx(usual, abs=1e-8)
