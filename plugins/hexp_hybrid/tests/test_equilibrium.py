"""Groups that solve for an equilibrium solve for that of the hybrid."""

import numpy as np
import pytest

import hexp


def found(model, scheme, **sizes):
    return hexp.compare(model, scheme, **sizes).to_dict()["schemes"][0]


@pytest.mark.parametrize(("model", "variance"), [("nk", 0.178), ("nk-ble", 0.97)])
def test_behavioral_agents_beside_rational_ones_believe_the_hybrid_s_persistence(model, variance):
    entry = found(model, "mix(rational, ble)")
    for name in ("y", "pi"):
        assert entry["beliefs"][f"ble/{name}: beta"] == pytest.approx(
            entry["autocorrelation"][name]
        )
    assert entry["variance"]["pi"] == pytest.approx(variance, rel=3e-3)


@pytest.mark.parametrize(
    "hybrid",
    [
        "by_variable(pi=ble, y=ble)",
        "by_variable(pi=ble, y=ble(initial=0.4))",
        "mix(ble, mix(ble(initial=0.6)), weights=[0.3, 0.7])",
    ],
)
def test_behavioral_groups_agree_on_the_equilibrium_of_one(hybrid):
    assert found("nk", hybrid)["variance"] == pytest.approx(found("nk", "ble")["variance"])


@pytest.mark.usefixtures("uncompiled")
def test_social_learning_by_variable_is_social_learning_under_each_group_s_label():
    sizes, one = {"paths": 1, "periods": 30, "burn_in": 0}, "social(10, news=0.3)"
    both = found("nk", f"by_variable(pi={one}, y={one})", **sizes)
    assert both["variance"] == pytest.approx(found("nk", one, **sizes)["variance"])
    assert set(both["beliefs"]) == {"social 1/pi: mean belief", "social 2/y: mean belief"}


@pytest.mark.usefixtures("uncompiled")
def test_social_learners_know_how_their_mean_belief_moves_the_hybrid(one_equation):
    """Others forecast zero, so x = 0.36 E x + u: u moves x by 1 / 0.82, and phi by 0.36 / 0.64."""
    model = one_equation("x = 0.9*x(+1) + u", rho=0.5)
    scheme = "mix(constant, social(10, news=0.5), weights=[0.6, 0.4])"
    run = hexp.simulate(model, scheme, periods=20)
    phi = np.append(0.0, run.beliefs["social/x: mean belief"].to_numpy()[:-1])
    assert phi.any()
    expected = run.variables["u"].to_numpy() / 0.82 + 0.36 / 0.64 * phi
    assert run.variables["x"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("scheme", "deciding"),
    [
        ("mix(least_squares, least_squares(0.1))", 0.8),
        ("mix(least_squares, constant, weights=[0.25, 0.75])", 0.2),
        ("mix(least_squares, rational, weights=[0.25, 0.75])", 0.2 / (1 - 0.6)),
        ("mix(sac, ble)", 0.8),
    ],
)
def test_the_joint_map_has_the_eigenvalue_of_the_closed_form(one_equation, scheme, deciding):
    model = one_equation("x = 0.8*EXPECTATION(-1)(x) + e")
    (equilibrium,) = hexp.stability(model, scheme).equilibria[scheme]
    assert equilibrium.deciding == pytest.approx(deciding, abs=1e-5)


@pytest.mark.parametrize(
    "scheme",
    [
        "mix(least_squares(0.02), least_squares(0.02))",
        "by_variable(pi=least_squares, y=least_squares(0.1))",
    ],
)
def test_learners_in_fixed_shares_have_the_taylor_boundary(scheme):
    rows = hexp.sweep(
        "nk", [scheme, "least_squares"], over={"phi_pi": (0, 1.5, 4)}, refine=False
    ).table
    verdicts = rows[["determinacy", "e_stable"]].to_numpy().tolist()
    assert verdicts[:4] == verdicts[4:] == 2 * [["indeterminate", 0]] + 2 * [["determinate", 1]]


@pytest.mark.parametrize("scheme", ["mix(least_squares, genetic)", "switching(naive, sac)"])
def test_a_sweep_says_unknown_where_a_verdict_is_only_for_first_beliefs(scheme):
    result = hexp.sweep("nk", scheme, over={"phi_pi": (0, 1.5, 2)})
    assert result.counts == {scheme: {"unknown": 2}}
    assert any("first beliefs" in note for note in result.notes)
    assert result.plot().axes


def test_switching_among_fixed_rules_keeps_its_verdict_on_the_steady_state():
    """With a naive share n the root is -2.7 n / (1 + 2.7 (1 - n)), so it flips at n = 3.7 / 5.4."""
    market, scheme = (
        hexp.load("cobweb").with_parameters(alpha=-2.7),
        "switching(rational, naive, costs=[1, 0]{})",
    )
    (flip,) = hexp.sweep(market, scheme.format(""), over={"intensity": (0, 2, 3)}).boundaries[
        "intensity"
    ]
    assert flip == pytest.approx(np.log(3.7 / 1.7), abs=1e-5)
    drifting = scheme.format(", dynamics=replicator")
    assert hexp.sweep(market, drifting, over={"intensity": [1.0]}).counts == {
        drifting: {"unknown": 1}
    }
