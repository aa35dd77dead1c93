"""No result depends on the order of declarations, on units, or on what is only reported."""

import attrs
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import hexp
from hexp.kernel.linear.sizes import without_rounding
from hexp.plugin import Scheme
from hexp.testing import advice
from hexp.testing.rewritings import FIRST, Writing

pytestmark = pytest.mark.usefixtures("uncompiled")

SCHEMES = [
    "least_squares(0.3)",
    "least_squares(0.3, observes=all, reversion=0.05)",
    "least_squares(0.5, ridge=0.05, projection=skip)",
    "long_horizon({pi: 0.6}, 0.1)",
    "genetic(6)",
    "genetic(6, coding=binary, bits=6)",
    "social(6)",
    "sac(0.1)",
    "ble",
    "adaptive",
    "steady_state_learning(0.2)",
    "switching(naive, fundamentalist)",
    "switching(naive, fundamentalist, joint=True)",
    "mix(rational, ble)",
    "mix(naive, least_squares(0.2))",
    "by_variable(pi=sac, y=naive)",
]
REPORTED = {
    "level": "level = level(-1) + pi",
    "ahead": "ahead = r(+1) + pi(+4)",
    "welfare": "welfare = y - pi + 0.99*welfare(+1)",
    "dollars": "dollars = 2e12*y",
}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_conformance_suite_has_no_advice_for_our_schemes(scheme):
    assert advice(scheme) == []


@attrs.frozen
class Careless(Scheme):
    """Extrapolates the first variable only, with a bias in fixed units that counts the states."""

    def rule(self, setting):
        rule, first = setting.zero_rule(), setting.model.position[setting.variables[0]]
        rule.on_past[0, first] = 0.5
        rule.constant[:] = 0.01 * len(setting.model.states)
        return rule


def test_each_kind_of_dependence_gets_its_advice():
    causes = ["order of equations", "order of the forecast", "units", "only reported"]
    found = advice(Careless())
    assert [cause in text for cause, text in zip(causes, found, strict=True)] == [True] * 4


@st.composite
def writings(draw):
    writing = FIRST
    for name in draw(st.sets(st.sampled_from(sorted(REPORTED)), max_size=3)):
        writing = writing.reporting(name, REPORTED[name])
    variables = draw(st.permutations(writing.variables))
    # The order of the forecast variables may change a scheme's own draws.
    first, second = sorted(map(variables.index, ("y", "pi")))
    variables[first], variables[second] = "y", "pi"
    powers = draw(st.dictionaries(st.sampled_from(FIRST.variables), st.integers(-4, 6)))
    return Writing(
        draw(st.permutations(writing.equations)),
        variables,
        dict(draw(st.permutations(list(writing.shocks.items())))),
        {name: 10.0**power for name, power in powers.items()},
    )


def numbers(writing, scheme):
    result = hexp.compare(writing.model(), scheme, paths=2, periods=12, burn_in=3, jobs=1)
    (entry,) = result.to_dict()["schemes"]
    return [entry["variance"][x] / writing.units.get(x, 1.0) ** 2 for x in FIRST.variables]


@settings(max_examples=40, phases=[Phase.generate])
@given(writings(), st.sampled_from(SCHEMES))
def test_any_rewriting_gives_the_same_moments(writing, scheme):
    assert numbers(writing, scheme) == pytest.approx(numbers(FIRST, scheme), rel=1e-6)


@pytest.mark.parametrize("scheme", ["least_squares(0.1)", "social(6)", "genetic(6)"])
def test_one_reported_forecast_does_not_change_another(scheme):
    one = FIRST.reporting("welfare", REPORTED["welfare"])
    two = one.reporting("ahead", REPORTED["ahead"])
    paths = [hexp.simulate(w.model(), scheme, periods=15).variables["welfare"] for w in (one, two)]
    rational = hexp.simulate(one.model(), "rational", periods=15).variables["welfare"]
    assert np.allclose(*paths)
    assert not np.allclose(paths[0], rational)


def test_a_run_with_layers_and_shocks_apart_goes_on_from_its_snapshot(tmp_path):
    model = FIRST.reporting("z", "z = y + 0.9*z(+1) + e_z", e_z=1.0).model()
    whole = hexp.simulate(model, "social(6)", periods=12).variables
    hexp.simulate(model, "social(6)", periods=7).snapshot().save(tmp_path / "end.npz")
    rest = hexp.simulate(model, "social(6)", periods=5, start=tmp_path / "end.npz").variables
    assert rest.to_numpy() == pytest.approx(whole.to_numpy()[7:], abs=1e-12)


def test_a_debt_that_pins_down_consumption_is_a_regressor():
    """Debt appears in no other equation, yet only it makes the stable solution unique."""
    model = hexp.Model.from_equations(
        ["c = c(+1)", "debt = 1.04*debt(-1) + c - income", "income = 0.5*income(-1) + e"],
        variables=["c", "debt", "income"],
        shocks={"e": 1.0},
    )
    found = hexp.simulate(model, "least_squares", periods=2).diagnostics["least_squares"]
    assert found.choices["regressors"] == ["constant", "debt(-1)", "income(-1)"]


@pytest.mark.parametrize("scheme", ["least_squares", "ble"])
def test_reported_forecasts_change_no_verdict_on_learning(scheme):
    def deciding(writing):
        (found,) = hexp.stability(writing.model(), scheme).equilibria[scheme]
        return found.deciding

    more = FIRST.reporting("welfare", REPORTED["welfare"])
    assert deciding(more) == pytest.approx(deciding(FIRST), abs=1e-5)


def test_a_shock_without_variance_hides_no_unit_root_and_gives_no_size():
    equations = [*FIRST.equations, "level = level(-1) + pi", "natural = 2*v", "real = y + natural"]
    shocks = FIRST.shocks | {"e_v": 0.0}
    model = Writing(equations, [*FIRST.variables, "level", "natural", "real"], shocks).model()
    variance = hexp.compare(model, "rational").moments["variance"]["rational"]
    assert np.isnan(variance["level"])
    assert (variance["v"], variance["natural"]) == (0, 0)
    noise = np.where(np.isin(model.variables, ["v", "natural"]), 1e-18, 0.5)
    assert (without_rounding(model.linearize(), noise) == 0).tolist() == (noise < 0.1).tolist()
