import numpy as np
import pytest

import hexp
from hexp.schemes import adaptive, constant, mean, naive, trend


def smoothed(history, gain):
    forecast = 0.0
    for value in history:
        forecast += gain * (value - forecast)
    return forecast


@pytest.mark.parametrize(
    ("scheme", "rule"),
    [
        (naive(), lambda x: x[-1]),
        (adaptive(0.3), lambda x: smoothed(x, 0.3)),
        (mean(3), lambda x: sum(x[-3:]) / 3),
        (trend(0.4), lambda x: x[-1] + (0.4 + 0.4**2 + 0.4**3) * (x[-1] - x[-2])),
        (constant(2), lambda x: 2),
    ],
)
def test_a_two_step_forecast_equals_the_rule_written_out(one_equation, scheme, rule):
    shocks, history = np.random.default_rng(0).normal(size=30), [0.0] * 3
    for shock in shocks:
        history.append(0.5 * rule(history) + shock)
    run = hexp.simulate(one_equation("x = 0.5*x(+2) + e"), scheme, shocks=shocks)
    assert run.variables["x"].tolist() == pytest.approx(history[3:])


@pytest.mark.parametrize(
    ("scheme", "impact"), [(naive, 1), (adaptive, 0.3), (mean, 0.25), (trend, 1.5)]
)
def test_agents_who_observe_today_react_within_the_period(one_equation, scheme, impact):
    responses = hexp.irf(one_equation("x = 0.4*x(+1) + e"), scheme(observes=["x"]), periods=1)
    assert responses.mean["x"].iloc[0] == pytest.approx(1 / (1 - 0.4 * impact))


def test_the_naive_cobweb_is_an_ar1():
    moments = hexp.compare("cobweb", naive()).moments.loc["p"]
    assert moments["variance", "naive"] == pytest.approx(0.02 / (1 - 0.25))
    assert moments["autocorrelation", "naive"] == pytest.approx(-0.5)


def test_a_constant_is_in_the_model_s_units():
    means = hexp.compare("cobweb", [constant(), constant({"p": 4})]).moments["mean"].loc["p"]
    assert means.tolist() == pytest.approx([10 / 3, 3])


def test_agents_know_an_exogenous_law_unless_it_is_named(one_equation):
    model = one_equation("x = u(+1)", rho=0.5)
    responses = hexp.irf(model, [naive(), naive(variables=["u"])], periods=2).mean["x"]
    assert responses.tolist() == pytest.approx([0.5, 0.25, 0, 1])


@pytest.mark.parametrize(
    ("scheme", "weight"), [(naive(), 1), (adaptive(0.3), 0.3), (mean(4), 0.25)]
)
def test_a_discounted_sum_repeats_one_forecast_for_ever(uncompiled, one_equation, scheme, weight):
    responses = hexp.irf(one_equation("x = 0.1*PV(0.8, x(+1)) + e"), scheme, periods=2).mean["x"]
    assert responses.tolist() == pytest.approx([1, 0.1 * weight * sum(0.8**k for k in range(200))])
