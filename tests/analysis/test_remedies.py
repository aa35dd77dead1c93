"""An explosion is explained, and each remedy that is offered works."""

import numpy as np
import pytest

import hexp


def diagnosis(model, scheme, **sizes):
    return hexp.compare(model, ["rational", scheme], **sizes).to_dict()["schemes"][1]["diagnosis"]


def assert_all_run(model, remedies, **sizes):
    assert remedies
    for found in hexp.compare(model, [r["scheme"] for r in remedies], **sizes).diagnostics.values():
        assert (found.explosive, found.diverged, found.error) == (False, 0, None)


def test_the_root_its_states_and_the_largest_share_are_those_of_the_closed_form():
    """With a share s of naive agents, (1 - s) a L^2 - L + s a + b = 0, for a = -2.2 and b = 0."""
    model = hexp.Model.from_equations(
        ["x = -2.2*EXPECTATION(-1)(x) + e", "y = 0.5*y(+1) + 0.2*y(-1) + x"],
        variables=["x", "y"],
        shocks={"e": 1.0},
    )
    found = diagnosis(model, "naive", paths=2, periods=5, burn_in=0)
    assert (found["root"], found["states"], found["forecasts"]) == (
        pytest.approx(2.2),
        ["x"],
        ["x"],
    )
    # The root is 2.2 s / (1 + 2.2 (1 - s)), which is one at s = 0.727.
    assert [remedy["scheme"] for remedy in found["remedies"][:2]] == [
        "naive(variables=[y])",
        "mix(rational, naive, weights=[0.3, 0.7])",
    ]
    assert_all_run(model, found["remedies"])


def test_the_largest_gain_lies_just_below_the_closed_form():
    """The root is 1 - gain (1 + 3), which is minus one at a gain of 0.5."""
    model = hexp.Model.from_equations(
        ["x = -3*EXPECTATION(-1)(x) + e"], variables=["x"], shocks={"e": 1}
    )
    found = diagnosis(model, "adaptive(0.9)", paths=2, periods=5, burn_in=0)
    (text,) = [r["scheme"] for r in found["remedies"] if "largest gain" in r["change"]]
    assert 0.44 < hexp.parse_scheme(text).gain < 0.5


@pytest.mark.parametrize("scheme", ["adaptive(0.3)", "sac"])
def test_a_growth_model_needs_rational_forecasts_of_consumption(scheme):
    found = diagnosis("rbc", scheme)
    assert found["root"] > 1
    assert found["forecasts"] == ["c"]
    assert_all_run("rbc", found["remedies"])


def test_lost_paths_of_learners_get_a_remedy_that_loses_none(one_equation):
    model, sizes = one_equation("x = 0.6*x(+1) + 0.3*x(-1) + e"), {"paths": 10, "periods": 300}
    found = diagnosis(model, "least_squares(0.3, projection=False)", **sizes)
    assert found["states"] == ["x"]
    assert "least_squares(gain=0.3)" in [remedy["scheme"] for remedy in found["remedies"]]
    assert_all_run(model, found["remedies"], **sizes)


@pytest.mark.long
def test_a_scheme_whose_beliefs_can_revert_is_offered_more_reversion(one_equation):
    model, sizes = one_equation("x = 0.6*x(+1) + 0.3*x(-1) + e"), {"paths": 10, "periods": 300}
    found = diagnosis(model, "autoregression(1, 0.1, projection=False)", **sizes)
    (remedy,) = [each for each in found["remedies"] if "revert" in each["change"]]
    assert hexp.parse_scheme(remedy["scheme"]).reversion == 0.03
    assert_all_run(model, [remedy], **sizes)


def test_a_stable_scheme_and_a_user_s_own_experiment_get_no_diagnosis():
    assert diagnosis("nk", "naive") is None
    run = hexp.simulate("rbc", "adaptive", shocks=np.ones((3, 1)))
    assert run.diagnostics["adaptive"].explosive
    assert run.diagnosis == {}


def test_a_scheme_without_a_solution_is_blamed_and_not_the_rational_model(cli):
    done = cli("compare", "rbc", "-e", "mix(rational, adaptive, weights=[0.1, 0.9])")
    assert done.status == 2
    assert (
        "The scheme is the cause: if all were rational, the model would be determinate" in done.err
    )
    assert "Checked to be stable" in done.err
