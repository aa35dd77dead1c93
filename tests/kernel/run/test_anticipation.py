"""Rational forecasts of some variables, beside other schemes for the rest."""

import numpy as np
import pytest

import hexp


def by_hand(inflation_forecast):
    return hexp.Model.from_equations(
        [
            f"y = y(+1) - (1.5*pi + 0.125*y - {inflation_forecast}) + g",
            f"pi = 0.05*y + 0.99*{inflation_forecast} + u",
            "g = 0.8*g(-1) + eps_g",
            "u = 0.5*u(-1) + eps_u",
        ],
        variables=["y", "pi", "g", "u"],
        shocks={"eps_g": 0.1**0.5, "eps_u": 0.05**0.5},
    )


def test_narrowing_a_rule_equals_writing_it_into_the_model():
    expected = hexp.simulate(by_hand("pi(-1)")).variables[["y", "pi"]]
    found = hexp.simulate("nk", "naive(variables=[pi])").variables[["y", "pi"]]
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-10)


def test_beside_learners_each_period_is_the_solution_for_today_s_beliefs():
    run = hexp.simulate("nk", "sac(0.05, variables=[pi], initial=0.6)", periods=12)
    z, shocks = run.variables, run.shocks
    for t in (5, 12):
        alpha, beta = run.beliefs.loc[t - 1]
        solution = hexp.solve(by_hand(f"({alpha} + {beta**2}*(pi(-1) - {alpha}))"))
        rule, steady = solution.decision_rule, solution.steady_state
        given = {f"{x}(-1)": z.loc[t - 1, x] - steady[x] for x in steady} | dict(shocks.loc[t])
        expected = steady["y"] + rule.loc["y"] @ np.array([given[name] for name in rule])
        assert z.loc[t, "y"] == pytest.approx(expected, abs=1e-9)
