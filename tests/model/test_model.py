import pickle

import numpy as np
import pytest

import hexp
from hexp import Model, ModelError

GROWTH = [
    "1/c = beta*alpha*exp(a(+1))*k^(alpha - 1)/c(+1)",
    "k = exp(a)*k(-1)^alpha - c",
    "a = 0.9*a(-1) + e",
]


def growth(**more):
    return Model.from_equations(
        GROWTH,
        variables=["c", "k", "a"],
        shocks={"e": 0.01},
        parameters={"alpha": 0.3, "rate": 0.05, "beta": "1/(1 + rate)"},
        **more,
    )


@pytest.mark.parametrize("guess", [{"c": 0.4, "k": 0.2}, None])
def test_full_depreciation_gives_the_closed_form_policy(guess):
    """k = alpha beta exp(a) k(-1)^alpha."""
    solution = hexp.solve(growth(guess=guess))
    k = (0.3 / 1.05) ** (1 / 0.7)
    assert solution.steady_state["k"] == pytest.approx(k, rel=1e-10)
    assert solution.decision_rule.loc["k"].to_dict() == pytest.approx(
        {"k(-1)": 0.3, "a(-1)": 0.9 * k, "e": k}
    )


def test_log_gives_elasticities():
    rule = hexp.solve(growth(), log=True).decision_rule
    assert rule.loc["c"].to_dict() == pytest.approx({"k(-1)": 0.3, "a(-1)": 90, "e": 100})


def test_the_bundled_rbc_model_has_its_textbook_steady_state():
    steady = hexp.load("rbc").steady_state
    capital_share_of_output = 0.33 / (1 / 0.99 - 0.975)
    consumption_share = 1 - 0.025 * capital_share_of_output
    assert steady["k"] / steady["y"] == pytest.approx(capital_share_of_output)
    assert steady["n"] == pytest.approx(0.67 / (0.67 + 1.75 * consumption_share))


def test_a_derived_parameter_follows_unless_it_is_set_itself():
    model = growth()
    assert model.with_parameters(rate=0.25).parameters["beta"] == pytest.approx(0.8)
    assert model.with_parameters(beta=0.9).with_parameters(rate=0.25).parameters["beta"] == 0.9
    assert model.parameters["rate"] == 0.05


def test_changing_parameters_does_not_parse_again(monkeypatch):
    model = growth()
    monkeypatch.setattr("hexp.model.grammar._parser", None)
    assert model.with_parameters(alpha=0.5).steady_state["k"] == pytest.approx((0.5 / 1.05) ** 2)


def test_a_model_survives_pickling():
    model = hexp.load("rbc").with_parameters(alpha=0.4)
    assert pickle.loads(pickle.dumps(model)).steady_state == model.steady_state


def test_matrices_give_the_model_that_they_describe():
    model = Model.from_matrices(
        [[-0.5, 0], [0, 0]],
        [[1, -1], [0, 1]],
        [[0, 0], [0, -0.8]],
        [[0], [-1]],
        variables=["p", "d"],
        shocks={"e": 2.0},
    )
    variance = hexp.compare(model, "rational").moments["variance", "rational"]
    assert variance["p"] == pytest.approx(4 / 0.36 / 0.6**2)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"alpah": 1}, "Did you mean 'alpha'"),
        ({"c": 1}, "is a variable"),
        ({"alpha": "high"}, "must be a number"),
        ({"e": -1}, "cannot be negative"),
    ],
)
def test_a_wrong_setting_is_named(values, message):
    with pytest.raises(ModelError, match=message):
        growth().with_parameters(values)


def test_no_steady_state_shows_the_worst_equation(one_equation):
    with pytest.raises(ModelError, match=r"(?s)no steady state.*residual 1: x\^2 \+ 1"):
        one_equation("x^2 + 1 = e").linearize()


def test_a_shock_s_name_sets_its_standard_deviation():
    assert np.array_equal(growth().with_parameters(e=0.5).shock_covariance, [[0.25]])
