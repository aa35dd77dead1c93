import attrs
import numpy as np
import pytest

import hexp
from hexp.plugin import LANE_COUNT, Lanes
from hexp.schemes import least_squares, mix
from hexp_learning.rows import roots_inside

MODEL = hexp.load("nk-dispersed")
SMALL = MODEL.with_parameters(H=7, F=9)
LEARNERS = least_squares(0.002)


@attrs.frozen
class OneAtATime(least_squares):
    def start_many(self, setting, count):
        return None


def test_the_rational_benchmark_is_the_hand_derived_one():
    rule = hexp.solve(MODEL).decision_rule.loc["y", ["a(-1)", "b(-1)", "i(-1)"]]
    assert rule.tolist() == pytest.approx([0.698896711, 0, -1.709701382], abs=1e-8)


def test_first_beliefs_are_an_independent_implementation_s_fixed_point():
    beliefs = hexp.simulate(SMALL, least_squares(1e-12), periods=1).beliefs.iloc[0]
    found = [[beliefs[f"firms/{y}: {x}(-1)"] for y in ("a", "b", "i", "w", "pi")] for x in "abi"]
    expected = [
        [0.3933, 0.0319, -0.0189, -0.2726, -0.0503],
        [0.2003, 0.8240, -0.0094, 0.3794, -0.0251],
        [-2.5469, 1.0021, 0.7602, -6.0362, -0.2396],
    ]
    assert np.array(found) == pytest.approx(np.array(expected), abs=6e-5)


def test_many_identical_agents_are_the_aggregate_model():
    same = MODEL.with_parameters(dispersed=0, sigma_firm=0, H=2, F=200_000)
    agents, aggregate = (
        hexp.simulate(m, periods=15).variables for m in (same, same.with_agents(None))
    )
    assert ((agents - aggregate).abs().max() < 0.03 * aggregate.std()).all()


def test_without_noise_dispersed_information_is_homogeneous():
    quiet = SMALL.with_parameters(sigma_firm=0, sigma_signal=0)
    one, other = (hexp.simulate(quiet.with_parameters(dispersed=d), LEARNERS).data for d in (0, 1))
    assert one.equals(other)
    assert "belief firms/w: b(-1)" in one  # As in the paper, though debt does not matter.
    assert one["dispersion households/wealth"].max() == 0
    assert hexp.simulate(SMALL, LEARNERS).data["dispersion households/wealth"].iloc[-1] > 1e-3


@pytest.mark.parametrize(
    "options",
    [{"gain": 0.01}, {"gain": 0.01, "ridge": 0.3, "intercept": False}, {"experience": 200}],
)
def test_the_vectorised_recursion_equals_the_ordinary_one(options):
    model = MODEL.with_parameters(H=3, F=131, rho_a=0.9995, sigma_firm=0.002)
    fast, plain = (
        hexp.simulate(model, s(**options), periods=150).data for s in (least_squares, OneAtATime)
    )
    assert np.allclose(fast, plain[fast.columns], rtol=1e-6, atol=1e-7, equal_nan=True)
    assert fast["safeguard firms/projection facility"].iloc[-1] > 0


@pytest.mark.parametrize("size", [0, 1, 2, 3, 4, 6])
def test_the_vectorised_stability_test_agrees_with_eigenvalues(size):
    rng, found = np.random.default_rng(size), np.zeros((1, 300))
    matrices = rng.normal(0, 0.9 / np.sqrt(size or 1), (size, size, 300))
    radii = np.abs(np.linalg.eigvals(matrices.T)).max(axis=1, initial=0)
    room = np.zeros((2, size, size, 300)), np.zeros((2, size, 300))
    for first in range(0, 300, LANE_COUNT):
        matrix, powers, polynomials = (Lanes(array, first) for array in (matrices, *room))
        Lanes(found, first)[0] = roots_inside(matrix, size, powers, polynomials)
    assert found[0].tolist() == (radii < 1).tolist()


def test_budgets_balance_in_each_of_200_000_periods():
    run = hexp.simulate(
        MODEL.with_parameters(H=10, F=10), LEARNERS, periods=200_000, agents=[4]
    ).data
    assert len(run) == 200_000
    then, wealth = run.shift(fill_value=0.0), "agent 4 households/wealth"
    government = (then["b"] - run["pi"] - run["s"]) / 0.99 + run["i"] - run["b"]
    saved = run["y"] - run["tau"] - run["agent 4 households/consumption"] - run["pi"]
    household = (then[wealth] + saved) / 0.99 + run["i"] - run[wealth]
    market = run["mean households/wealth"] - run["b"]
    for gap in (government, household, market, run["gauge budget gap"]):
        assert gap.abs().max() < 1e-13


def test_a_household_consumes_what_its_own_forecasts_imply():
    run = hexp.simulate(SMALL, LEARNERS, periods=60, agents=[2])
    own = run.cross_section("households").loc[2]
    y, tau, i, pi, pi_today = own.filter(like="forecast")
    before, real = run.data.loc[59, "agent 2 households/wealth"], 0.99 * i - pi
    expected = 0.01 * (before + y - tau + real) - real - pi_today + 0.99 * run.shocks.loc[60, "xi"]
    assert own["consumption"] == pytest.approx(expected, abs=1e-14)
    wealth = run.cross_section("households")["wealth"]
    assert wealth.std(ddof=0) == pytest.approx(run.data.loc[60, "dispersion households/wealth"])


def test_a_mix_divides_agents_who_keep_their_own_luck():
    whole = hexp.simulate(SMALL, LEARNERS).variables
    assert np.allclose(hexp.simulate(SMALL, mix(LEARNERS, LEARNERS)).variables, whole, atol=1e-12)
    table = hexp.simulate(
        SMALL, mix(LEARNERS, least_squares(0.004), weights=[1 / 3, 2 / 3])
    ).cross_section("firms")
    assert table.filter(like="pi: a(-1)").notna().sum().tolist() == [3, 6]


def test_each_population_can_have_its_own_scheme():
    run = hexp.simulate(SMALL, "by_agents(households=constant, firms=adaptive(0.1))", periods=30)
    assert (run.data.filter(like="group forecast households") == 0).all(axis=None)
    smoothed = run.variables["pi"].shift(fill_value=0.0).ewm(alpha=0.1, adjust=False).mean()
    found = run.data["group forecast firms/EXPECTATION(-1)(PV(0.66, pi))"]
    assert found.to_numpy() == pytest.approx(smoothed.to_numpy() / 0.34)


def test_policy_comes_through_the_rule_interface():
    rules = SMALL.with_policy("taylor(2.5, 0, 0.85)").with_policy("surplus(0.2)")
    assert np.allclose(*(hexp.simulate(m, LEARNERS).variables for m in (SMALL, rules)), atol=1e-12)
    run = hexp.simulate(
        SMALL, LEARNERS, changes={50: {"policy": "surplus(0.5)", "eps_s": 0}}
    ).variables
    assert run["s"].loc[50:].to_numpy() == pytest.approx(0.5 * run["b"].loc[49:199].to_numpy())
    forward = SMALL.with_policy("taylor(2.5, 0, 0.85, data=expected)").with_parameters(eps_m=0)
    run = hexp.simulate(forward)
    wanted = 0.85 * run.variables["i"].shift(fill_value=0.0) + 0.375 * run.forecasts["pi(+1)"]
    assert run.variables["i"].to_numpy() == pytest.approx(wanted.to_numpy())


def test_sweeps_and_searches_work_as_on_any_model():
    sizes = {"paths": 2, "periods": 300, "burn_in": 0}
    table = hexp.sweep(
        SMALL, over={"dispersed": [0, 1]}, loss={"dispersion(wealth)": 1}, **sizes
    ).table
    assert table["loss"][0] == 0 < table["loss"][1]
    (edge,) = hexp.sweep(SMALL, over={"phi_pi": (0.6, 1.5, 3)}).boundaries["phi_pi"]
    assert edge == pytest.approx(1, abs=1e-4)
    best = hexp.optimize(
        SMALL.with_parameters(dispersed=0), over={"phi_pi": (1.5, 3)}, loss={"pi": 1}, **sizes
    )
    assert best.optimum["rational"]["phi_pi"] == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nk-dispersed --set H=2.5", "whole number"),
        ("nk-dispersed --set F=1e9", "5,000,000"),
        ("nk-dispersed -e by_agents(firms=sac)", "a scheme for each of: households, firms"),
        ("nk-dispersed -e by_agents(firm=sac)", "Did you mean 'firms'"),
        ("nk-dispersed --agent 101", "no agent number 101"),
        ("nk-dispersed --change 5:H=3", "cannot change"),
        ("nk-dispersed --policy c=y", "agents decide 'c'|forecast"),
        ("nk -e by_agents(firms=sac)", "single agents"),
    ],
)
def test_mistakes_are_named(cli, arguments, message):
    status, _, said = cli("simulate", *arguments.split())
    assert status == 2
    assert any(part in said for part in message.split("|"))


def test_wealth_that_spreads_without_end_is_marked_and_prices_are_not():
    """Rational households consume the interest on a windfall, so their wealth is a random walk."""
    run = hexp.compare(SMALL, "rational", paths=10, periods=400, burn_in=0)
    lines = {line.split()[0]: line for line in str(run).splitlines() if "/" in line[:12]}
    assert lines["households/wealth"].endswith("?")
    assert not lines["firms/price"].endswith("?")
    assert "The dispersion of households/wealth has not settled" in str(run)
