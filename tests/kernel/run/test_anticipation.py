"""Rational forecasts of some variables, beside other schemes for the rest."""

from typing import Any, NamedTuple

import numpy as np
import pytest

import hexp
from hexp.discovery.scheme_text import parse_scheme
from hexp.kernel.compiled.packing import nodes
from hexp.kernel.compiled.protocol import Information, blank_forecast
from hexp.kernel.linear.laws import rule_of_beliefs
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.rule_reading import read_rule, reader_for
from hexp.kernel.scheme.groups import Groups
from hexp.kernel.scheme.perceived import PerceivedLaw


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


def started(model, scheme):
    assembly = Assembly(model.linearize(), parse_scheme(scheme))
    beliefs, linear = assembly.start().beliefs, assembly.setting.model
    rest = np.zeros(len(linear.states))
    calm = Information(1, rest, np.zeros(len(linear.shocks)), rest, np.zeros(len(linear.terms)))
    return assembly.setting, beliefs, calm


def stir(beliefs, size):
    """Beliefs as they might stand later: other shares, and other perceived laws."""
    rng = np.random.default_rng(0)
    for node in nodes(beliefs):
        if isinstance(node, PerceivedLaw):
            for part in node[:3]:
                part += size * rng.normal(size=part.shape)
        elif isinstance(node, Groups):
            node.shares[:] *= 1 + size * rng.normal(size=node.shares.shape)


EVERY_TERM = """
var x p q u; varexo e w;
model;
x = 0.4*x(+1) + 0.3*x(-1) - 0.1*p(+3) + 0.1*u(+1) + u;
p = 0.1*PV(0.8, x) + 0.2*EXPECTATION(-1)(x) + 0.1*p(-1) + w;
1000*q = 300*q(+1) + x;
u = 0.7*u(-1) + e;
end;
shocks; var e; stderr 0.5; var w; stderr 0.3; end;
"""


@pytest.mark.parametrize("name", ["every term", "sw"])
@pytest.mark.parametrize("learner", ["sac(initial=0.5)", "least_squares(0.02, observes=all)"])
def test_the_law_under_any_beliefs_is_the_one_that_qz_finds(mod, name, learner):
    model = hexp.load("sw") if name == "sw" else mod(EVERY_TERM)
    setting, beliefs, calm = started(model, f"mix(rational, naive, {learner}, weights=[.6,.1,.3])")
    stir(beliefs.others, 0.002)
    beliefs.rational.forecast(calm, beliefs.consistent)
    expected = setting.outcome(rule_of_beliefs(beliefs.others, setting.zero_rule()))
    assert not beliefs.rational.failed[0]
    assert beliefs.rational.law.transition == pytest.approx(expected.transition, abs=1e-10)
    assert beliefs.rational.law.intercept == pytest.approx(expected.intercept, abs=1e-10)


def test_learners_may_give_a_solution_to_a_model_that_has_none(one_equation):
    """Only their forecast, of x / 2, holds today's x. The law's root solves r^2 + r / 2 = 1."""
    model = one_equation("x(+1) = 0.5*x(-1) + e")
    _, beliefs, calm = started(model, "mix(rational, sac(observes=all, initial=0.5))")
    beliefs.rational.forecast(calm, beliefs.consistent)
    assert beliefs.rational.law.transition[0, 0] == pytest.approx((17**0.5 - 1) / 4, abs=1e-13)


@pytest.mark.parametrize(("weight", "unique"), [(1.99, True), (2.01, False)])
def test_rational_agents_keep_their_law_where_it_is_not_unique(
    one_equation, uncompiled, weight, unique
):
    """Half of the agents are rational, so their forecast has half of the weight."""
    run = hexp.simulate(one_equation(f"x = {weight}*x(+1) + e"), "mix(rational, sac)", periods=1)
    (found,) = run.diagnostics.values()
    assert found.safeguards["rational agents kept their last law"] == (not unique)


class Counted(NamedTuple):
    beliefs: Any
    calls: list
    factor: float

    def forecast(self, information, out):
        self.calls.append(1)
        self.beliefs.forecast(information, out)
        out.level[:] *= self.factor


@pytest.mark.parametrize(
    ("scheme", "factor", "forecasts"),
    [
        ("least_squares(0.02)", 1.0, 1),
        ("mix(naive, switching(sac, least_squares(0.02), fundamentalist))", 1.0, 1),
        ("mix(by_variable(y=sac(), pi=least_squares(0.02)), sac(initial=0.3))", 1.0, 1),
        ("mix(sac, constant(1.0))", 1.0, 2),
        ("mix(naive, sac)", 0.5, 3 + 2 + 6),
    ],
)
def test_beliefs_hand_over_their_rule_where_their_forecasts_follow_it(scheme, factor, forecasts):
    setting, beliefs, calm = started(hexp.load("nk"), scheme)
    stir(beliefs, 0.1)
    counted, zero = Counted(beliefs, [], factor), setting.zero_rule()
    reader = reader_for(counted, *zero.on_past.shape, len(calm.shocks))
    read_rule(reader, counted, calm, blank_forecast(*zero.on_past.shape))
    assert len(counted.calls) == forecasts
    rule = rule_of_beliefs(counted, zero)
    expected = np.column_stack([rule.on_shocks, rule.on_past, rule.constant])
    assert reader.rule.effects == pytest.approx(expected, abs=1e-13)
    assert reader.rule.used.tolist() == (np.abs(expected[:, :-1]) > 1e-13).any(axis=0).tolist()


def test_a_vast_hybrid_says_that_its_equilibria_were_not_searched(uncompiled):
    run = hexp.compare("sw", "mix(rational, least_squares(0.01))", paths=1, periods=5, burn_in=0)
    (found,) = run.diagnostics.values()
    assert any("did not check whether any of its equilibria" in note for note in found.notes)
