import numpy as np
import pytest

import hexp
from hexp.policies import average_inflation, lower_bound, peg, price_level, surplus, taylor
from hexp.schemes import least_squares

TEXT = """
var gap infl rate v u {more}; varexo e_v e_u;
parameters a b r_bar; a = 1.5; b = 0.2; r_bar = 1;
model;
gap = gap(+1) - (rate - r_bar - (infl(+1) - 0.5));
infl - 0.5 = 0.99*(infl(+1) - 0.5) + 0.1*gap + u;
{rule};
v = 0.5*v(-1) + e_v; u = 0.6*u(-1) + e_u;
end;
initval; infl = 0.5; rate = 1; end;
shocks; var e_v; stderr 0.3; var e_u; stderr 0.2; end;
"""
ORIGINAL = "rate = r_bar + a*(infl - 0.5) + b*gap + 2*v"
NAMES = ["gap", "infl", "rate"]


@pytest.fixture
def edited(mod):
    return lambda rule=ORIGINAL, more="": mod(TEXT.format(rule=rule, more=more))


def paths(model, scheme="rational", **more):
    return hexp.simulate(model, scheme, periods=40, **more).variables[NAMES].to_numpy()


def with_gap(inflation):
    return f"rate = 1 + 2*({inflation}) + 0.3*gap + 2*v"


BY_HAND = [
    (taylor(2, 0.3), with_gap("infl - 0.5"), ""),
    (
        "taylor(2, 0.3, inertia=0.6)",
        "rate = 0.4 + 0.6*rate(-1) + 0.4*(2*(infl - 0.5) + 0.3*gap) + 2*v",
        "",
    ),
    (taylor(2, 0.1, data="lagged"), "rate = 2*infl(-1) + 0.1*gap(-1) + 2*v", ""),
    (taylor(2, 0.1, data="expected"), "rate = 2*infl(+1) + 0.1*gap(+1) + 2*v", ""),
    (average_inflation(2, 0.3, window=2), with_gap("(infl + infl(-1))/2 - 0.5"), ""),
    (price_level(2, 0.3), with_gap("p") + "; p = p(-1) + infl - 0.5", "p"),
    (price_level(2, 0.3, forgetting=0.25), with_gap("p") + "; p = 0.75*p(-1) + infl - 0.5", "p"),
    ("rate = 2*infl + 0.3*gap + 2*v", with_gap("infl - 0.5"), ""),
    ("m = 0.5*m(-1) + infl; rate = m", "rate = m; m = 0.5*m(-1) + infl", "m"),
    (
        lambda infl, gap, v, c=2.0: c * infl(-1) + np.float64(0.1) * gap + v,
        "rate = 2*infl(-1) + 0.1*gap + v",
        "",
    ),
]


@pytest.mark.parametrize(("rule", "equations", "more"), BY_HAND)
def test_a_swapped_rule_equals_the_file_edited_by_hand(edited, rule, equations, more):
    where = {} if isinstance(rule, str) and "rate" in rule else {"instrument": "rate"}
    swapped, by_hand = edited().with_policy(rule, **where), edited(equations, more)
    for scheme in ("rational", "adaptive(0.2)"):
        assert paths(swapped, scheme) == pytest.approx(paths(by_hand, scheme), abs=1e-8)


def test_nk_s_own_rule_is_the_price_level_rule_that_forgets():
    own = hexp.load("nk").with_parameters(phi_pi=2, phi_y=0.4, omega=0.3)
    swapped = (
        hexp.load("nk")
        .with_policy(price_level)
        .with_parameters(phi_pi=2, phi_y=0.4, forgetting=0.3)
    )
    variances = [hexp.compare(m, "rational").moments["variance"][:3] for m in (own, swapped)]
    assert np.allclose(*variances, rtol=1e-10)
    assert swapped.parameters["phi_pi"] == 2


def test_a_coefficient_whose_name_the_model_still_needs_gets_another():
    model = hexp.Model.from_equations(
        ["y = inertia*y(-1) - r + e", "pi = y", "r = pi"],
        variables=["y", "pi", "r"],
        shocks={"e": 1},
        parameters={"inertia": 0.5},
    ).with_policy(taylor(inertia=0.8))
    assert (model.parameters["inertia"], model.parameters["policy_inertia"]) == (0.5, 0.8)
    assert "policy_inertia" in model.notes[-1]


def test_a_standard_rule_keeps_the_steady_state_as_parameters_move(edited):
    model = edited().with_policy(peg(instrument="rate")).with_parameters(r_bar=3)
    assert [model.steady_state[name] for name in NAMES] == pytest.approx([0, 0.5, 3])
    assert "no longer affect the dynamics: a, b" in model.notes[-1]


def test_an_equation_with_another_target_moves_the_steady_state(edited):
    inflation = edited().with_policy("rate = 2*infl - 0.5").steady_state["infl"]
    assert inflation == pytest.approx(1.0)  # The Fisher equation: rate = infl + 0.5.


def test_the_surplus_rule_stabilises_debt_once_it_covers_the_interest():
    model = hexp.Model.from_equations(
        ["b = b(-1)/0.95 - s", "s = e"], variables=["b", "s"], shocks={"e": 1}
    ).with_policy(surplus)
    (edge,) = hexp.sweep(model, over={"phi_b": (0, 0.2, 5)}).boundaries["phi_b"]
    assert edge == pytest.approx(1 / 0.95 - 1, abs=2e-6)


def test_a_rule_that_comes_in_at_a_date_is_unforeseen_and_forgives_the_past(edited):
    rule = price_level(2, 0.3, instrument="rate")
    run = hexp.simulate(edited(), periods=40, changes={21: {"policy": rule}})
    assert run.variables[NAMES][:20].to_numpy() == pytest.approx(paths(edited())[:20])
    law = hexp.solve(edited().with_policy(rule)).decision_rule.loc["infl"]
    state = run.variables.loc[20]
    expected = law["v(-1)"] * state["v"] + law["u(-1)"] * state["u"]
    expected += law[["e_v", "e_u"]] @ run.shocks.loc[21]
    assert run.variables.loc[21, ["infl", "price_gap"]].tolist() == pytest.approx(
        [0.5 + expected, expected]
    )


def test_rules_with_new_lags_and_forecasts_can_follow_each_other(cli):
    changes = ["20:policy=taylor(3, 0, data=expected)", "40:policy=i = c*pi(-2)", "40:c=1.2"]
    flags = [part for change in changes for part in ("--change", change)]
    run = cli("simulate", "nk", "-e", "adaptive(0.1)", "--periods", 60, *flags, "--json").json
    path = {name: np.array(values) for name, values in run["schemes"][0]["paths"][0].items()}
    assert path["i"][:19] == pytest.approx(1.5 * path["pi"][:19] + 0.125 * path["y"][:19])
    assert path["i"][19:39] == pytest.approx(3 * path["forecast pi(+1)"][19:39])
    assert path["i"][39:] == pytest.approx(1.2 * path["pi"][37:-2])


def test_under_learning_a_peg_diverges_where_the_taylor_rule_does_not():
    for rule, diverged in ((peg, 10), (taylor, 0)):
        model = hexp.load("nk").with_policy(rule)
        (found,) = hexp.compare(
            model, least_squares(0.05), paths=10, periods=3000
        ).diagnostics.values()
        assert found.diverged == diverged


@pytest.mark.parametrize(("pessimism", "spiral"), [(0.8, False), (2.0, True)])
def test_at_the_lower_bound_only_deep_pessimism_starts_a_deflationary_spiral(pessimism, spiral):
    """Without the bound, both recover. With it, inflation of -1 is an unstable steady state."""
    learners = least_squares(0.05, [], initial={"pi": -pessimism})
    calm = {"shocks": {}, "periods": 2000}
    free = hexp.simulate("nk", learners, **calm)
    assert abs(free.variables["pi"].iloc[-1]) < 0.01
    run = hexp.simulate(hexp.load("nk").with_policy(lower_bound(-1)), learners, **calm)
    (found,) = run.diagnostics.values()
    assert run.variables["i"].min() == pytest.approx(-1)
    assert found.diverged == spiral
    assert (
        run.variables["pi"].iloc[-1] < -100 if spiral else abs(run.variables["pi"].iloc[-1]) < 0.01
    )


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("tailor", "Did you mean 'taylor'"),
        ("taylor(phi=2)", "has no option 'phi'"),
        ("taylor(inflation=inflation)", "'inflation' is not declared"),
        ("taylor(instrument=q)", "no variable 'q'"),
        ("taylor(equation=rule)", "Did you mean 'policy rule'|The names are"),
        ("i = a*pi", "'a' is not declared"),
        ("i = __import__('os')", "is not expected here"),
        ("y = 1; i = pi", "must have a new name"),
        ("surplus", "instrument=NAME"),
        (lambda pi: max(0, pi), "it branches"),
        (3, "no policy rule"),
    ],
)
def test_a_wrong_rule_is_explained(rule, message):
    with pytest.raises(hexp.ModelError, match=message):
        hexp.load("nk").with_policy(rule)


def test_a_bound_in_the_wrong_units_is_explained():
    bounded = hexp.load("nk").with_policy(lower_bound)
    assert "minus the rate's steady state" in " ".join(hexp.simulate(bounded, "constant").notes)
    with pytest.raises(hexp.ModelError, match="units of its variable"):
        hexp.simulate(bounded.with_parameters(bound=0.5), "constant")


def test_an_expected_price_gap_is_what_is_left_of_today_s_plus_expected_inflation(
    uncompiled, edited
):
    swapped = edited().with_policy(
        price_level(2, 0.1, data="expected", forgetting=0.25), instrument="rate"
    )
    rule = "rate = 1 + 2*p(+1) + 0.1*gap(+1) + 2*v; p = 0.75*p(-1) + infl - 0.5"
    ours, by_hand = (
        hexp.irf(model, "rational", periods=6).mean[NAMES].to_numpy()
        for model in (swapped, edited(rule, "p"))
    )
    assert ours == pytest.approx(by_hand, abs=1e-10)
