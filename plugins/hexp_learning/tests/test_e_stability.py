"""The examples of Evans and McGough (2020), with figures from an independent implementation."""

import attrs
import numpy as np
import pytest

import hexp
from hexp.schemes import least_squares, long_horizon
from hexp_learning.replication import new_keynesian

# The rule, its two coefficients, the class, and each solution's largest real part in DT.
BULLARD_MITRA = [
    (28, 1.5, 0.125, "determinate", [0.90998]),
    (28, 0.5, 0.125, "indeterminate", [1.07213]),
    (28, 0.8, 1.0, "determinate", [0.99490]),
    (27, 1.5, 0.125, "determinate", [0.89089]),
    (27, 1.5, 1.0, "indeterminate", [0.97822]),
    (27, 30, 0.05, "indeterminate", [0.0]),
    (27, 0.5, 0.125, "indeterminate", [1.08413]),
    (29, 1.5, 0.125, "determinate", [0.89988]),
    (29, 1.5, 1.0, "explosive", []),
    (29, 0.5, 0.5, "determinate", [6.12516]),
    (29, 0.5, 0.125, "indeterminate", [1.07814, 2.24742, 3.52590]),
    (29, 0.5, 2.0, "explosive", []),
]


def equilibria(model, scheme=None, kind=None):
    (found,) = hexp.stability(model, scheme or least_squares()).equilibria.values()
    return [each for each in found if kind in (None, each.kind)]


@pytest.mark.parametrize(("rule", "a", "b", "verdict", "largest"), BULLARD_MITRA)
def test_bullard_and_mitra_s_points(rule, a, b, verdict, largest):
    model = new_keynesian(rule, a, b)
    assert hexp.stability(model).determinacy == {"least_squares": verdict}
    found = sorted(each.deciding.real for each in equilibria(model, kind="minimal state"))
    assert found == pytest.approx(largest, abs=1e-5)


@pytest.mark.parametrize(("rule", "a", "b"), [point[:3] for point in BULLARD_MITRA])
def test_real_time_learning_returns_to_a_solution_if_and_only_if_it_is_e_stable(rule, a, b):
    model = new_keynesian(rule, a, b)
    regressors = ["v", "u", *["x", "pi"] * (rule == 29)]
    solutions = equilibria(model, kind="minimal state")
    for each in solutions:
        gain = min(0.02, 0.05 / np.abs(each.eigenvalues["constant"]).max())
        nudged = {"x": 1e-3, "pi": 1e-3}
        scheme = attrs.evolve(
            each.scheme, gain=gain, regressors=regressors, initial=nudged, projection=False
        )
        (end,) = hexp.compare(model, scheme, paths=2, periods=150_000).diagnostics.values()
        returned = (
            not end.diverged and max(abs(end.beliefs[f"{x}: constant"]) for x in nudged) < 1e-6
        )
        # From an unstable solution, learners may go on to another.
        start = hexp.simulate(model, scheme, shocks={}, periods=1).beliefs.iloc[0]
        assert (
            returned and np.allclose(list(end.beliefs.values()), start, atol=0.01)
        ) == each.e_stable
    if not solutions:
        (end,) = hexp.compare(model, least_squares(0.02), paths=2).diagnostics.values()
        assert end.diverged == 2


def sunspot_model(beta):
    equations = [f"y = {beta}*y(+1) + 0.1*y(-1) + v", "v = e"]
    return hexp.Model.from_equations(equations, variables=["y", "v"], shocks={"e": 1})


@pytest.mark.parametrize("beta", [-1.5, 1.5])
def test_common_factor_sunspots_are_e_stable_and_learned_for_a_negative_beta(beta):
    small, large = ((1 + sign * np.sqrt(1 - 0.4 * beta)) / (2 * beta) for sign in (-1, 1))
    sunspot = equilibria(sunspot_model(beta), kind="sunspot")[0]
    assert (sunspot.beliefs["y: y(-1)"], sunspot.sunspot) == pytest.approx((small, large))
    values = np.concatenate(list(sunspot.eigenvalues.values()))
    assert values == pytest.approx([beta * (1 + small), 2 * beta * small, beta * small])
    assert sunspot.e_stable == (beta < 0)

    initial = {"y": {"constant": 0.1, "sunspot": 1}}
    scheme = least_squares(None, ["y", "v", "sunspot"], initial=initial, projection=False)
    model = sunspot_model(beta).with_sunspot(sunspot.sunspot)
    (end,) = hexp.compare(model, scheme, paths=20, periods=20_000).diagnostics.values()
    assert end.diverged == (0 if beta < 0 else 20)
    if beta < 0:
        *fundamental, on_sunspot = end.beliefs.values()
        assert fundamental == pytest.approx([0, small, 1 / (1 - beta * small)], abs=0.005)
        # Any weight on the sunspot is an equilibrium, so it only has to survive.
        assert on_sunspot > 0.5


@pytest.mark.parametrize(
    "model",
    [
        new_keynesian(27, 1.5, 1.0),
        new_keynesian(29, 0.5, 0.125),
        hexp.Model.from_equations(
            ["y = 0.5*y(+1) - 2*y(+2) + v"], variables=["y"], shocks={"v": 1}
        ),
    ],
)
def test_in_each_equilibrium_forecast_errors_are_only_news(model):
    for each in equilibria(model):
        economy = model.with_sunspot(each.sunspot) if each.sunspot else model
        shocks = {name: [1.0] for name in economy.shocks}
        run = hexp.simulate(
            economy, attrs.evolve(each.scheme, gain=1e-14), shocks=shocks, periods=12
        )
        assert np.abs(run.errors.loc[3:].to_numpy()).max() < 1e-8
        assert not each.sunspot or run.forecasts.abs().max(axis=None) > 0.1


@pytest.mark.parametrize(
    ("model", "scheme"),
    [
        (hexp.load("nk").with_parameters(omega=0), least_squares()),
        (hexp.load("nk").with_parameters(omega=0.5), least_squares(observes="all")),
        (hexp.load("nk").with_parameters(omega=0), least_squares(variables=["pi"])),
        (hexp.load("nk").with_parameters(omega=0), long_horizon({"y": "beta", "pi": 0.6})),
        (hexp.load("cobweb").with_parameters(rho=0.5), least_squares()),
    ],
)
def test_the_kronecker_blocks_equal_the_numerical_derivative_of_the_t_map(model, scheme):
    (structured,) = equilibria(model, scheme)
    regressors = list(dict.fromkeys(name.partition(": ")[2] for name in structured.beliefs))
    numerical = equilibria(model, attrs.evolve(scheme, regressors=regressors, nowcast=True))
    (same,) = (
        e
        for e in numerical
        if all(abs(e.beliefs[k] - v) < 1e-6 for k, v in structured.beliefs.items())
    )
    ours, theirs = (np.concatenate(list(e.eigenvalues.values())) for e in (structured, same))
    gaps = np.abs(ours[:, None] - theirs)
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1e-3


@pytest.mark.parametrize(("phi_pi", "stable"), [(1.01, True), (0.94, False)])
def test_long_horizon_learners_need_the_taylor_principle(phi_pi, stable):
    model = hexp.load("nk").with_parameters(phi_pi=phi_pi)
    assert equilibria(model, long_horizon({"y": "beta", "pi": "0.66*beta"}))[0].e_stable == stable


@pytest.mark.parametrize(
    ("alpha", "stable", "iteratively"), [(-0.5, True, True), (-2, True, False), (1.5, False, False)]
)
def test_the_cobweb_s_restricted_perceptions_equilibrium(alpha, stable, iteratively):
    """Agents omit w2, whose covariance with w1 is 0.6 of w1's variance."""
    model = hexp.Model.from_equations(
        [
            "p = 5 + alpha*EXPECTATION(-1)(p) + w1(-1) + 2*w2(-1) + eta",
            "w1 = e1",
            "w2 = 0.6*e1 + e2",
        ],
        variables=["p", "w1", "w2"],
        shocks={"eta": 1, "e1": 2, "e2": 1},
        parameters={"alpha": alpha},
    )
    (found,) = equilibria(model, least_squares(regressors=["w1(-1)"]))
    assert found.beliefs == pytest.approx(
        {"p: constant": 5 / (1 - alpha), "p: w1(-1)": 2.2 / (1 - alpha)}
    )
    assert found.deciding == pytest.approx(alpha, abs=1e-6)
    assert (found.e_stable, found.iteratively_e_stable) == (stable, iteratively)


@pytest.mark.parametrize("gain", [0.01, None])
def test_the_cobweb_s_mean_dynamics_are_exponential_and_guide_the_paths(gain):
    scheme = least_squares(gain, initial={"p": 2})
    learning = hexp.mean_dynamics("cobweb", scheme, paths=100, periods=150)
    time = 150 * gain if gain else (1 / (100 + np.arange(1, 151))).sum()
    expected = 10 / 3 - 4 / 3 * np.exp(-1.5 * time)
    assert learning.mean["p: constant"].iloc[-1] == pytest.approx(expected, abs=1e-5)
    assert learning.final["p: constant"].mean() == pytest.approx(expected, abs=0.01)
