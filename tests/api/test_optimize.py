import numpy as np
import pytest

import hexp
from hexp.schemes import constant, continuous_beliefs, mix, naive, rational

# With no persistence y = -a pi + g and pi = y + u, so the loss is a ratio of quadratics in a.
STATIC = hexp.Model.from_equations(
    ["y = -r + 0.01*y(+1)", "pi = y + u + 0.5*pi(+1)", "r = a*pi"],
    variables=["y", "pi", "r"],
    shocks={"u": 1.0},
    parameters={"a": 1.0},
)
LOSS, OVER = {"pi": 1, "y": 0.25}, {"a": (0, 10)}
NK = {"over": {"phi_pi": (1.1, 6)}, "loss": {"pi": 1, "y": 0.1}}


def test_the_optimum_is_the_closed_form_s():
    """(1 + w a^2) / (1 + a)^2 is least at a = 1/w."""
    found = hexp.optimize(STATIC, over=OVER, loss=LOSS)
    assert found.optimum["rational"]["a"] == pytest.approx(4, abs=1e-4)
    assert found.loss["rational"] == pytest.approx(0.2)
    assert found.losses.loc["as given", "rational"] == pytest.approx(1.25 / 4)


def test_the_frontier_is_the_closed_form_s():
    edge = hexp.optimize(STATIC, over={"a": (0, 50)}, loss=LOSS, frontier=5).frontier
    assert (np.sqrt(edge["pi"]) + np.sqrt(edge["y"])).to_numpy() == pytest.approx(1)
    assert (edge["a"] / (1 + edge["a"]))[:4].tolist() == pytest.approx(edge["weight"][:4], abs=1e-3)
    assert np.abs(np.diff(np.sqrt(edge["pi"]))).max() < 0.3


@pytest.mark.long
def test_a_simulated_optimum_has_an_error_and_finds_the_same_rule():
    found = hexp.optimize(STATIC, "least_squares", over=OVER, loss=LOSS, paths=8, periods=500)
    (entry,) = found.to_dict()["schemes"]
    assert entry["optimum"]["a"] == pytest.approx(4, abs=0.1)
    assert entry["loss"] == pytest.approx(0.2, abs=4 * entry["loss_se"])
    assert entry["loss_se"] == pytest.approx(0.2 * np.sqrt(2 / 4000), rel=0.6)


def test_robust_rules_equal_those_of_a_fine_grid():
    schemes, criteria = ["rational", "adaptive(0.1)"], ["average", "worst", "regret"]
    found = hexp.optimize("nk", schemes, robust=criteria, weights=[3, 1], **NK)
    table = hexp.sweep("nk", schemes, over={"phi_pi": (1.1, 6, 197)}, loss=NK["loss"]).table
    losses = table.pivot(index="phi_pi", columns="scheme", values="loss")[schemes]
    goals = (losses @ [3, 1], losses.max(axis=1), (losses - losses.min()).max(axis=1))
    for name, goal in zip(criteria, goals, strict=True):
        assert found.robust[name]["phi_pi"] == pytest.approx(goal.idxmin(), abs=0.03)
    assert found.regrets.min(axis=None) == 0


def test_indeterminate_and_unlearnable_rules_are_excluded():
    """Without them, a rate that never moves would be best."""
    search = {"over": {"phi_pi": (0, 2)}, "loss": {"i": 1}, "paths": 2, "periods": 100}
    model = hexp.load("nk").with_parameters(phi_y=0, eps_u=0)
    found = hexp.optimize(model, ["rational", "ble"], **search)
    assert all(rule["phi_pi"] >= 1 for rule in found.optimum.values())
    with pytest.raises(hexp.SolutionError, match=r"excluded.*indeterminate"):
        hexp.optimize(model, **search | {"over": {"phi_pi": (0, 0.9)}})


def test_an_optimum_on_a_bound_is_reported(cli):
    run = cli(
        "optimize", "nk", "--policy", "i = a*pi", "--over", "a=1.5:3", "--loss", "pi=1", "--json"
    )
    (entry,) = run.json["schemes"]
    assert (entry["optimum"], entry["on_bound"]) == ({"a": pytest.approx(3)}, ["a"])


def test_a_loss_on_an_expression_and_a_biased_mean():
    moments = hexp.compare("nk", "rational").moments.loc["i"]
    change = 2 * moments["variance", "rational"] * (1 - moments["autocorrelation", "rational"])
    assert hexp.welfare("nk", loss={"i - i(-1)": 1}).loss["rational"] == pytest.approx(change)
    moments = hexp.compare("nk", constant(1.0)).moments.loc["pi"]
    (loss,) = hexp.welfare("nk", constant(1.0), loss={"pi": 1}).loss.values()
    assert loss == pytest.approx(moments["variance"].item() + moments["mean"].item() ** 2)


def dispersion(scheme, label="dispersion(pi)"):
    return hexp.welfare("nk", {"it": scheme}, loss={label: 1}, paths=4, periods=500).loss["it"]


@pytest.mark.long
def test_dispersion_between_groups_and_within_them_adds_up():
    two = [constant({"pi": 1.0, "y": 0.5}), constant()]
    assert dispersion(mix(*two, weights=[0.2, 0.8])) == pytest.approx(0.16 * 0.99**2)
    assert dispersion(mix(*two), "dispersion(y)") == pytest.approx(0.25 * 1.5**2)
    assert dispersion(mix(*two), "dispersion(pi, 3)") == pytest.approx(9 * 0.25 * 0.99**2)
    assert dispersion(rational()) == 0
    scattered = mix(continuous_beliefs(2.0), naive(), weights=[0.3, 0.7])
    assert dispersion(scattered) == pytest.approx(0.3 * 0.25 * 0.99**2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"loss": {"pie": 1}}, "Did you mean 'pi'"),
        ({"loss": {"pi": -1}}, "at least 0"),
        ({"loss": {"pi - q": 1}}, "'q' is not declared"),
        ({"loss": {"dispersion(g)": 1}}, "needs one equation"),
        ({"loss": "welfare"}, "social_welfare"),
        ({"over": {"phi_pi": (3, 1)}}, "below its high end"),
        ({"over": {"phi": (1, 3)}}, "neither a parameter"),
        ({"robust": "worst"}, "two schemes"),
        ({"frontier": 3, "loss": {"pi": 1}}, "two terms"),
        ({"client": 3}, "no Dask client"),
    ],
)
def test_a_wrong_search_is_explained(change, message):
    with pytest.raises(hexp.HexpError, match=message):
        hexp.optimize("nk", **NK | change)


@pytest.mark.parametrize("over", [{"a": (0, 10)}, {"a": (0, 10), "u": (1, 2)}])
def test_the_report_holds_the_optimum_and_a_picture(over, tmp_path):
    hexp.optimize(STATIC, over=over, loss=LOSS).report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<td>0.2</td>" in page
    assert "<image" in page
