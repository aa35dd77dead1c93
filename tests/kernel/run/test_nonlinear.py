import itertools
import math

import numpy as np
import pytest

import hexp
from hexp.kernel.run.operations import CODES, operate
from hexp.model.operations import OPERATIONS

GROWTH = hexp.Model.from_equations(
    ["1/c = 0.95*0.5/sqrt(k)/c(+1)", "c + k = exp(e)*sqrt(k(-1))"],
    variables=["c", "k"],
    shocks={"e": 0.8},
    guess={"c": 0.25, "k": 0.2},
)


def test_each_compiled_operation_equals_the_model_language_s():
    assert set(CODES) == set(OPERATIONS)
    values = [-2.5, -1.0, -0.3, 0.0, 1e-12, 0.5, 0.999, 1.0, 3.0, math.nan]
    for (code, name), a, b in itertools.product(enumerate(CODES), values, values):
        operation = OPERATIONS[name]
        with np.errstate(all="ignore"):
            found = operate(code, np.float64(a), np.float64(b if operation.arity == 2 else a))
        expected = operation.value(*(a, b)[: operation.arity])
        assert found == pytest.approx(expected, rel=1e-12, abs=1e-15, nan_ok=True), (name, a, b)


def test_the_growth_model_follows_its_closed_form_even_after_huge_shocks():
    """With a forecast f of c, the square root of k solves x^2 + x f/0.475 = output."""
    run = hexp.simulate(GROWTH.with_nonlinear(), "adaptive(0.3)", periods=300)
    capital, slope = run.variables["k"].to_numpy(), run.forecasts["c(+1)"] / 0.475
    output = np.exp(run.shocks["e"]) * np.sqrt([0.475**2, *capital[:-1]])
    assert capital == pytest.approx(((np.sqrt(slope**2 + 4 * output) - slope) / 2) ** 2, rel=1e-9)
    assert hexp.simulate(GROWTH, "adaptive(0.3)", periods=300).variables["k"].min() < 0


@pytest.mark.parametrize("scheme", ["rational", "least_squares(0.01, observes=all)"])
def test_the_gap_to_the_linear_map_shrinks_with_the_square_of_the_shocks(scheme):
    gaps = []
    for size in (1e-3, 1e-4):
        model = hexp.load("rbc")
        model = model.with_parameters(dict.fromkeys(model.shocks, size))
        linear, exact = (
            hexp.simulate(m, scheme).variables for m in (model, model.with_nonlinear())
        )
        gaps.append((linear - exact).abs().max(axis=None))
    assert gaps[0] / gaps[1] == pytest.approx(100, rel=0.1)


def test_the_written_equations_hold_where_forecasts_move_with_today():
    run = hexp.simulate(
        GROWTH.with_nonlinear().with_parameters(e=0.1), "least_squares(0.05, observes=all)"
    )
    c, k = run.variables["c"], run.variables["k"]
    assert (c * 0.475 / np.sqrt(k)).to_numpy() == pytest.approx(run.forecasts["c(+1)"], rel=1e-10)


def test_a_bound_in_the_file_holds_under_rules_of_thumb_and_its_spells_are_counted(mod):
    with open(
        next(m["path"] for m in hexp.models() if m["name"] == "nk"), encoding="utf-8"
    ) as file:
        model = mod(file.read().replace("phi_pi*tau + phi_y*y", "max(-0.3, phi_pi*tau + phi_y*y)"))
    run = hexp.simulate(model, "constant", periods=2000)
    wanted = 1.5 * run.variables["pi"] + 0.125 * run.variables["y"]
    assert run.variables["i"].to_numpy() == pytest.approx(np.maximum(wanted, -0.3), abs=1e-10)
    spells = [len(list(run)) for binds, run in itertools.groupby(wanted < -0.3) if binds]
    expected = {
        "share": sum(spells) / 2000,
        "mean_spell": np.mean(spells),
        "longest_spell": max(spells),
    }
    assert run.diagnostics["constant"].bounds == {"i": pytest.approx(expected)}
    assert run.data["binding i"].sum() == sum(spells)

    assert hexp.compare(model, "rational").diagnostics["rational"].exact
    forced = hexp.simulate(model.with_nonlinear(), "rational")
    assert forced.variables["i"].min() == pytest.approx(-0.3)
    assert hexp.simulate(model.with_nonlinear(False), "constant").variables["i"].min() < -0.4


def test_a_period_without_an_equilibrium_is_named(one_equation):
    model = one_equation("x = max(2*x + e, -1) + 0.1*x(+1)")
    run = hexp.simulate(model, "constant", shocks={"e": {3: 0.5, 7: 2.0}})
    assert len(run.variables) == 6
    assert "no solution, first in period 7" in " ".join(run.notes)


def test_after_a_change_of_parameters_the_economy_settles_at_the_new_steady_state():
    model = hexp.load("rbc").with_nonlinear()
    run = hexp.simulate(model, "rational", periods=900, shocks={}, changes={5: {"beta": 0.98}})
    new = model.with_parameters(beta=0.98).steady_state
    assert run.variables.iloc[-1].to_dict() == pytest.approx(new, rel=1e-6, abs=1e-9)
