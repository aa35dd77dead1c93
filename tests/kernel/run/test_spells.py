"""Rational agents at a bound, against Dynare's OccBin and against trying every spell."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import hexp

FILES = Path(__file__).with_name("experiments")
ZLB = hexp.load(FILES / "zlb.mod")


@pytest.mark.parametrize("name", ["inertia", "corridor"])
def test_paths_equal_occbin_s(dynare_paths, name):
    run = hexp.simulate(FILES / f"{name}.mod", periods=30)
    assert run.variables.to_numpy() == pytest.approx(dynare_paths(name), abs=1e-9)
    assert all(found["share"] for found in run.diagnostics["rational"].bounds.values())


def test_a_max_and_an_mcp_tag_give_dynare_s_slumps():
    slump = hexp.irf(ZLB.with_bounds(), shocks={"e": -3}, periods=30).mean
    assert slump.iloc[0, :3].tolist() == pytest.approx([-11.4836, -2.0160, -1], abs=5e-5)
    assert slump["y"].sum() == pytest.approx(-41.546, abs=5e-4)
    run = hexp.simulate(FILES / "mcp.mod", shocks={"e_u": [-3, 0, 0]}).variables
    assert run["r"].tolist() == pytest.approx([-1, -1, -0.8372], abs=5e-5)
    assert run["y"].tolist() == pytest.approx([-4.4348, -2, -0.9628], abs=5e-5)


PERIODS = 60
FLOORED = hexp.Model.from_equations(
    [
        "x = 0.3*x(+2) + 0.1*PV(0.5, x(+1)) + 0.15*EXPECTATION(-1)(x) + 0.2*x(-1) - i + u",
        "i = max(0.8*x, -1)",
        "u = 0.6*u(-1) + e",
    ],
    variables=["x", "i", "u"],
    shocks={"e": 1.0},
).with_bounds()


def by_trying_every_spell(matrix, ahead):
    u, found = -4 * np.append(np.zeros(ahead), 0.6 ** np.arange(PERIODS - ahead)), []
    for first in itertools.product([False, True], repeat=7):
        binds = np.pad(first, (0, PERIODS - 7))
        x = np.linalg.solve(matrix + np.diag(0.8 * ~binds), u + binds)
        found += [x[:10]] if np.array_equal(0.8 * x < -1, binds) and binds.sum() > 1 else []
    (only,) = found
    return only


@pytest.mark.parametrize("ahead", [0, 2])
@pytest.mark.parametrize(
    ("scheme", "seen"),
    [
        ("rational", lambda t, h: 1.0),
        ("myopic(0.7)", lambda t, h: 0.7**h),
        ("diagnostic(0.5)", lambda t, h: 1 + 0.5 * (t < 1)),
        ("mix(rational, constant, weights=[0.6, 0.4])", lambda t, h: 0.6),
    ],
)
def test_the_spell_is_the_one_that_is_consistent(all_periods, scheme, seen, ahead):
    found = hexp.irf(FLOORED, scheme, shocks={"e": -4}, ahead=ahead, periods=10).mean["x"]
    expected = by_trying_every_spell(all_periods(seen, PERIODS), ahead)
    assert found.to_numpy() == pytest.approx(expected, abs=1e-8)


@pytest.mark.usefixtures("uncompiled")
def test_beside_learners_who_never_learn_it_is_as_beside_their_fixed_rule():
    schemes = ["mix(rational, least_squares(1e-13))", "mix(rational, fundamentalist)"]
    run = hexp.simulate(ZLB, schemes, shocks={"e": [-3, 0, 1, -2, 0, 0]}).variables
    assert run.loc[schemes[0]].to_numpy() == pytest.approx(run.loc[schemes[1]].to_numpy(), abs=1e-7)
    assert -11.48 < run["y"].iloc[0] < -8.05


@pytest.mark.usefixtures("uncompiled")
def test_the_bound_holds_in_every_column_or_in_none():
    alone = hexp.irf(ZLB, ["rational", "mix(rational, rational)"], shocks={"e": -3}, periods=2)
    assert (alone.mean["i"] < -1).all()
    assert "give --bounds" in " ".join(alone.notes)
    beside = hexp.irf(ZLB, ["rational", "naive"], shocks={"e": -9}, periods=2)
    assert beside.mean["i"].tolist() == pytest.approx([-1] * 4)


def test_a_period_with_no_consistent_spell_is_named(one_equation):
    """With a unit root in u, a slump that reaches the bound never ends."""
    model = one_equation("x = 0.5*x(+1) + 1.5*min(x(+1) + 1, 0) + u", rho=1.0)
    run = hexp.simulate(model, shocks={"e": [0.1, 0, -2, 0]})
    assert len(run.variables) == 2
    assert "no spell at the bound was consistent, first in period 3" in " ".join(run.notes)


def test_a_spell_that_fulfils_itself_is_reported(one_equation):
    """At rest x = 0 is a solution, and so is x = -2, with a spell of one period."""
    model = one_equation("x = 0.1*x(+1) + 2*min(x + 1, 0) + e")
    run = hexp.simulate(model, shocks={"e": [0.0]})
    assert run.variables["x"].tolist() == [0]
    assert "several equilibria: in period 1, a spell of 1 period" in " ".join(run.notes)
    assert "several" not in " ".join(hexp.simulate(ZLB, shocks={"e": [-3, 0, 0]}).notes)


def test_a_run_goes_on_from_a_snapshot_taken_in_a_spell(tmp_path):
    model, shocks = hexp.load(FILES / "inertia.mod"), [-1.5, 0, 0, -0.5, 0, 0]
    whole = hexp.simulate(model, shocks={"e_g": shocks}).variables.to_numpy()
    hexp.simulate(model, shocks={"e_g": shocks[:2]}).snapshot().save(tmp_path / "s.npz")
    rest = hexp.simulate(model, shocks={"e_g": shocks[2:]}, start=tmp_path / "s.npz")
    assert rest.variables.to_numpy() == pytest.approx(whole[2:], abs=1e-12)


@pytest.mark.usefixtures("uncompiled")
def test_a_bound_may_come_or_go_with_a_change_of_rule():
    floor = {3: {"policy": "lower_bound(-1)"}}
    free = ZLB.with_policy("taylor(1.5, 0.125)")
    surprise, foreseen = (
        hexp.simulate(free, shocks={"e": [-3, 0, 0]}, changes=floor, announced=flag).variables
        for flag in (False, True)
    )
    unbounded = hexp.simulate(free, shocks={"e": [-3, 0]}).variables["y"].tolist()
    assert surprise["y"].tolist() == pytest.approx([*unbounded, -5.562], abs=5e-4)
    # One step back by hand, from the third period's -5.562 and -1.066.
    y = (-5.562 - 1.066 - 1.5 * 0.99 * -1.066 - 2.4) / (1 + 1.5 * 0.05 + 0.125)
    assert foreseen["y"].tolist()[1:] == pytest.approx([y, -5.562], abs=1e-3)


CONSTRAINED = """var x i; varexo e; model; x = 0.5*x(+1) - i + e;
[name='rule', relax='floor'] i = x;
[name='rule', bind='floor'] i = -1; end;
occbin_constraints; name 'floor'; bind i < -1; relax x > -1; end;"""


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("bind='floor'", "bind='flor'", "3:.*no constraint 'flor'. Did you mean 'floor'"),
        ("name='rule', bind", "name='other', bind", "3:.*needs the name tag"),
        ("bind i < -1", "bind i + 1", "4:.*an inequality is expected"),
        ("bind i < -1;", "", "4:.*needs a bind condition"),
        ("name 'floor';", "", "4:.*begins with its name"),
        ("x > -1", "z > -1", "4:.*'z' is not declared"),
        ("x = 0.5", "[mcp='x + 1'] x = 0.5", "1:.*an mcp tag bounds one variable"),
    ],
)
def test_a_faulty_constraint_is_explained(mod, old, new, cause):
    with pytest.raises(hexp.HexpError, match=f"model.mod:{cause}"):
        mod(CONSTRAINED.replace(old, new))


def test_an_upper_bound_mirrors_a_lower_one(mod):
    text = "var x i; varexo e; model; x = 0.5*x(+1) + 0.3*x(-1) - i + e; {} end;"
    forms = ["[mcp='i < 1'] i = x;", "i = min(1, x);", "[mcp='i > -1'] i = x;"]
    paths = [
        hexp.simulate(mod(text.format(form)), shocks={"e": [size, 0, 0, 0]}).variables.to_numpy()
        for form, size in zip(forms, [12, 12, -12], strict=True)
    ]
    assert paths[0][:2, 1].tolist() == pytest.approx([1, 1])
    assert paths[0] == pytest.approx(paths[1])
    assert paths[0] == pytest.approx(-paths[2])


@pytest.mark.long
def test_the_compiled_loss_equals_its_integral_over_the_shock():
    g = np.linspace(-8, 8, 40_001) * 0.75
    y = pi = np.zeros_like(g)
    for later in g * 0.8 ** np.arange(150)[::-1, None]:
        free = (y + pi - 1.5 * 0.99 * pi + later) / (1 + 1.5 * 0.05 + 0.125)
        binds = 1.5 * (0.99 * pi + 0.05 * free) + 0.125 * free < -1
        y = np.where(binds, y + pi + 1 + later, free)
        pi = 0.99 * pi + 0.05 * y
    weights = np.exp(-0.5 * (g / 0.75) ** 2)
    exact = np.average(pi**2 + 0.1 * y**2, weights=weights)
    found = hexp.welfare(ZLB, loss={"pi": 1, "y": 0.1}, paths=400, periods=2000).to_dict()
    (entry,) = found["schemes"]
    assert abs(entry["loss"] - exact) < 3 * entry["loss_se"] < 0.01
    assert entry["bounds"]["i"]["share"] == pytest.approx(
        np.average(binds, None, weights), abs=2e-3
    )
