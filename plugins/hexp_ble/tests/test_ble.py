import numpy as np
import pytest

import hexp
from hexp.schemes import ble, sac

BETA = {"y: beta": 0.8998927026178601, "pi: beta": 0.9591668429308524}


def test_the_calibrated_equilibrium_is_the_paper_s_and_confirms_its_beliefs():
    result = hexp.compare("nk-ble", ble())
    assert result.diagnostics["ble"].beliefs == pytest.approx(BETA, abs=1e-8)
    persistence = result.moments["autocorrelation", "ble"]
    assert (persistence["y"], persistence["pi"]) == pytest.approx((0.8999, 0.9592), abs=5e-5)


def test_the_start_selects_among_equilibria():
    """The two stable ones of the paper's section 5, at the estimates behind its Table 5."""
    model = hexp.load("nk-ble").with_parameters(
        sigma_y=0.74,
        sigma_pi=0.29,
        sigma_r=0.29,
        gamma=0.024,
        tau=2.65,
        phi_pi=1.3,
        phi_y=0.36,
        rho_y=0.42,
        rho_pi=0.31,
        rho_r=0.88,
    )
    low, high = hexp.compare(model, [ble(), ble(initial=0.95)]).diagnostics.values()
    assert list(low.beliefs.values()) == pytest.approx([0.91442, 0.78099], abs=1e-5)
    assert list(high.beliefs.values()) == pytest.approx([0.93983, 0.94335], abs=1e-5)


def test_an_explosive_iterate_is_no_equilibrium(one_equation):
    with pytest.raises(hexp.SolutionError, match="explosive"):
        hexp.compare(one_equation("x = 2*x(+1) + u", rho=0.9), ble())


def test_the_recursion_equals_the_sample_mean_and_autocorrelation():
    run = hexp.simulate("nk-ble", sac(), periods=60)
    for t in (1, 2, 17, 60):
        x = np.concatenate([[0], run.variables["pi"].loc[:t]])
        d = x - x.mean()
        assert run.beliefs.loc[t, "pi: alpha"] == pytest.approx(x.mean())
        assert run.beliefs.loc[t, "pi: beta"] == pytest.approx(d[1:] @ d[:-1] / (d @ d))


def test_forecasts_look_two_steps_ahead_of_the_last_observation():
    run = hexp.simulate("nk-ble", sac(0.05), periods=30)
    alpha, beta = run.beliefs.loc[29, ["y: alpha", "y: beta"]]
    expected = alpha + beta**2 * (run.variables.loc[29, "y"] - alpha)
    assert run.forecasts.loc[30, "y(+1)"] == pytest.approx(expected)


def gap(scheme, periods):
    (found,) = hexp.compare("nk-ble", scheme, paths=8, periods=periods).diagnostics.values()
    return max(abs(found.beliefs[name] - BETA[name]) for name in BETA)


def test_learning_converges_at_the_rate_that_the_equilibrium_s_eigenvalue_sets():
    """The gap falls about like t^-(1 - 0.62), to a sixth in a hundred times the periods."""
    assert gap(sac(), 2_000_000) < gap(sac(), 20_000) / 3


def test_a_small_constant_gain_settles_near_the_equilibrium():
    assert gap(sac(5e-5), 1_000_000) < 0.01


def test_a_discounted_sum_adds_up_the_ar1_forecasts(uncompiled, one_equation):
    model = one_equation("x = 0.1*PV(0.8, x(+1)) + e")
    responses = hexp.irf(model, ble(initial=0.6, iterations=0), periods=2).mean["x"]
    total = sum(0.8**k * 0.6 ** (k + 2) for k in range(100))
    assert responses.tolist() == pytest.approx([1, 0.1 * total])
