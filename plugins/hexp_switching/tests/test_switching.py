import math

import numpy as np
import pytest

import hexp
from hexp.schemes import constant, continuous_beliefs, mix, naive, rational, sac, switching, trend

COBWEB = hexp.load("cobweb")


def test_at_zero_intensity_shares_are_equal():
    schemes = {
        "switching": switching(sac, naive, intensity=0, costs=[1, 0]),
        "mix": mix(sac, naive),
    }
    paths = hexp.simulate("nk", schemes).variables
    assert paths.loc["switching"].to_numpy() == pytest.approx(
        paths.loc["mix"].to_numpy(), abs=1e-12
    )


@pytest.mark.parametrize("dynamics", ["logit", "replicator"])
@pytest.mark.parametrize("joint", [False, True])
def test_shares_follow_the_errors_of_forecasts_whose_target_has_come(dynamics, joint):
    model = hexp.Model.from_equations(
        ["x = 0.4*x(+2) + 0.1*z(-1) + e", "z = 0.5*z(+1) + 0.3*x"],
        variables=["x", "z"],
        shocks={"e": 1},
    )
    options = {"intensity": 0.3, "costs": [0.2, 0], "memory": 0.6, "inertia": 0.25}
    scheme = switching(
        constant, naive, **options, joint=joint, dynamics=dynamics, initial=[0.3, 0.7]
    )
    run = hexp.simulate(model, scheme, periods=40)
    history, losses, shares = [np.zeros(2)], np.zeros((2, 2)), np.tile([0.3, 0.7], (2, 1))
    for t, shock in enumerate(run.shocks["e"], start=1):
        expected = shares[:, 1] * history[-1]
        x = 0.4 * expected[0] + 0.1 * history[-1][1] + shock
        history.append(np.array([x, 0.5 * expected[1] + 0.3 * x]))
        squares = np.zeros((2, 2))
        for at, horizon in enumerate([2, 1]):
            if t > horizon:
                squares[at] = (history[t][at] - np.array([0, history[t - horizon - 1][at]])) ** 2
        losses = 0.6 * losses + (squares.sum(axis=0) if joint else squares)
        odds = np.exp(-0.3 * (losses + np.array([0.2, 0]))) * (
            shares if dynamics == "replicator" else 1
        )
        shares = 0.25 * shares + 0.75 * odds / odds.sum(axis=1, keepdims=True)
    assert run.variables.to_numpy() == pytest.approx(np.array(history[1:]))
    assert run.shares.loc[40].to_numpy()[-2:] == pytest.approx(shares[1])


@pytest.mark.parametrize("dynamics", ["logit", "replicator"])
@pytest.mark.parametrize("intensity", [1e6, 1e299, math.inf])
def test_a_huge_intensity_moves_everyone_and_overflows_nothing(intensity, dynamics):
    scheme = switching(constant, naive, intensity=intensity, dynamics=dynamics)
    shares = hexp.simulate(COBWEB, scheme).shares.to_numpy()
    assert shares.sum(axis=1) == pytest.approx(np.ones(200))
    assert (shares[:, 0].min(), shares[:, 0].max()) == pytest.approx((0, 1))


def late_swings(intensity):
    """Brock and Hommes's market: rational forecasts cost 1, and naive ones alone are unstable."""
    scheme = switching(rational, naive, intensity=intensity, costs=[1, 0])
    model = COBWEB.with_parameters(alpha=-2.7)
    run = hexp.simulate(model, scheme, shocks={"eta": [1e-3]}, periods=30_000)
    return run.variables["p"].to_numpy()[-200:].std()


@pytest.mark.long
def test_costly_rationality_destabilises_the_cobweb_at_the_analytical_intensity():
    """At rest naive less rational agents are tanh(intensity / 2). At 1 / 2.7 the root is -1."""
    threshold = 2 * math.atanh(1 / 2.7)
    assert late_swings(0.1) < 1e-12
    assert late_swings(0.995 * threshold) < 1e-12
    assert late_swings(1.005 * threshold) > 1e-2
    assert late_swings(5) > 1e-1


def test_forecasts_of_sums_are_judged_by_next_period_s_forecast():
    model = hexp.load("nk-massaro").with_parameters(phi_pi=0.5, phi_y=0.001, sigma=1000)
    run = hexp.simulate(model, switching(constant, trend(0), intensity=2), periods=6)
    y = run.variables["y"]
    assert run.shares.loc[6, "constant/y"] == pytest.approx(
        1 / (1 + math.exp(2 * (y[6] ** 2 - (y[6] - y[4]) ** 2)))
    )


def test_continuous_beliefs_centre_on_the_last_outcome_with_massaro_s_dispersion():
    result = hexp.compare("nk", [continuous_beliefs(2), naive])
    assert result.moments["variance"].iloc[:, 0].tolist() == pytest.approx(
        result.moments["variance", "naive"].tolist()
    )
    assert (result.disagreement.iloc[:, 0] ** 2).tolist() == pytest.approx([0.25, 0.25])


def test_the_rational_share_is_massaro_s_3_45_whether_built_in_or_chosen(uncompiled):
    share = math.exp(-3 * 0.1) / (math.exp(-3 * 0.1) + math.exp(-3 * 3 / (2 * 2)))
    schemes = {
        "built in": continuous_beliefs(2, cost=0.1, discrete_intensity=3),
        "chosen": switching(
            rational, continuous_beliefs(2), intensity=3, costs=[0.1, 0], joint=True
        ),
    }
    model = hexp.load("nk-massaro").with_parameters(phi_pi=0.5, phi_y=0.5)
    shares = hexp.simulate(model, schemes, shocks={}, periods=3).shares["rational"]
    assert shares.tolist() == pytest.approx(6 * [share])


@pytest.mark.parametrize(
    ("n", "phi_pi", "phi_y", "verdict"),
    [
        (1, 1.5, 0.125, None),
        (1, 0.5, 0.125, "indeterminate"),
        (0.98154, 1.5, 0.125, None),
        (0.98152, 1.5, 0.125, "explosive"),
        (0.996, 0.3, 0.01, "indeterminate"),
        (0.8, 0.5, 0.5, None),
        (0.8, 0.8, 1.5, "explosive"),
    ],
)
def test_massaro_s_model_has_the_classes_of_his_equations(n, phi_pi, phi_y, verdict):
    """His printed coefficients lack a factor k, and put the boundary at 0.674, not 0.98153."""
    model = hexp.load("nk-massaro").with_parameters(phi_pi=phi_pi, phi_y=phi_y)
    schemes = {"mix": mix(rational, continuous_beliefs, weights=[n, 1 - n]), "other": constant}
    error = hexp.compare(model, schemes).diagnostics["mix"].error
    assert (error and error.partition("(")[2].partition(")")[0]) == verdict
