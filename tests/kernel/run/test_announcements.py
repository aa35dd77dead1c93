"""Announcements against Dynare, and against all periods stacked."""

import re
from pathlib import Path

import numpy as np
import pytest

import hexp

FILES = Path(__file__).with_name("experiments")

PERIODS, SHOWN, AHEAD = 150, 8, 3
MODEL = hexp.Model.from_equations(
    [
        "x = 0.3*x(+2) + 0.1*PV(0.5, x(+1)) + 0.15*EXPECTATION(-1)(x) + 0.2*x(-1) + u + 0.4*u(+1)",
        "u = 0.6*u(-1) + e",
    ],
    variables=["x", "u"],
    shocks={"e": 1.0},
)
SIMPLE = hexp.Model.from_equations(
    ["x = a*x(+1) + 0.3*x(-1) + e"], variables=["x"], shocks={"e": 1.0}, parameters={"a": 0.5}
)


def response(model, scheme, **options):
    found = hexp.irf(model, scheme, periods=SHOWN, ahead=AHEAD, **options)
    return found.mean["x"].to_numpy()


def stacked(matrix, listeners):
    """The path of x under the matrix of all periods. Only `listeners` foresee u."""
    u = np.append(np.zeros(AHEAD), 0.6 ** np.arange(PERIODS - AHEAD))
    expected = 0.6 * u + listeners * (np.arange(PERIODS) == AHEAD - 1)
    return np.linalg.solve(matrix, u + 0.4 * expected)[:SHOWN]


@pytest.mark.parametrize(
    ("scheme", "seen", "listeners"),
    [
        ("rational", lambda t, h: 1.0, 1),
        ("fundamentalist", lambda t, h: 1.0, 1),
        ("level_k(80)", lambda t, h: 1.0, 1),
        ("level_k(1)", lambda t, h: 0.0, 1),
        ("constant", lambda t, h: 0.0, 0),
        ("myopic(0.7)", lambda t, h: 0.7**h, 1),
        ("diagnostic(0.6, 2)", lambda t, h: 1 + 0.6 * (t < 2), 1),
        ("sticky_information(0.9, cutoff=1e-12)", lambda t, h: 1 - 0.1 ** (t + 1), 1),
        ("mix(rational, constant, weights=[0.3, 0.7])", lambda t, h: 0.3, 0.3),
        ("mix(myopic(0.5), constant, rational)", lambda t, h: (0.5**h + 1) / 3, 2 / 3),
    ],
)
def test_an_announced_shock_equals_all_periods_stacked(all_periods, scheme, seen, listeners):
    expected = stacked(all_periods(seen, PERIODS), listeners)
    assert response(MODEL, scheme) == pytest.approx(expected, abs=1e-9)


def clearing(forecast, t, past):
    """x(t) in SIMPLE, for a forecast that is affine in it."""
    level, slope = forecast(t, 0.0), forecast(t, 1.0) - forecast(t, 0.0)
    return (0.5 * level + 0.3 * past + (t == AHEAD)) / (1 - 0.5 * slope)


def path_under(forecast):
    path = [0.0]
    for t in range(SHOWN):
        path.append(clearing(forecast, t, path[-1]))
    return path[1:]


def test_level_k_forecasts_the_announced_economy_of_the_level_below():
    def level(k):
        return lambda t, x: 0.0 if k == 1 else clearing(level(k - 1), t + 1, x)

    for k in (2, 3, 5):
        assert response(SIMPLE, f"level_k({k})") == pytest.approx(path_under(level(k)), abs=1e-12)


def test_mistaken_agents_work_the_announcement_out_in_their_own_model():
    matrix = np.eye(PERIODS) - 0.3 * np.eye(PERIODS, k=-1) - 0.2 * np.eye(PERIODS, k=1)

    def forecast(t, x):
        dates = t + 1 + np.arange(PERIODS)
        return np.linalg.solve(matrix, (dates == AHEAD) + 0.3 * x * (dates == t + 1))[0]

    assert response(SIMPLE, "mistaken(a=0.2)") == pytest.approx(path_under(forecast), abs=1e-12)


@pytest.mark.usefixtures("uncompiled")
def test_learners_do_not_hear_and_their_rational_partners_do():
    deaf = hexp.irf(SIMPLE, "least_squares(0.05)", periods=SHOWN, ahead=AHEAD, paths=1, burn_in=5)
    assert not deaf.mean["x"].to_numpy()[:AHEAD].any()
    assert "least_squares do not hear announcements" in " ".join(deaf.notes)

    # Without a gain, learners keep to the rational law x(t) = p x(t-1) + e(t) / (1 - p/2).
    p = 1 - np.sqrt(1 - 4 * 0.5 * 0.3)
    lags, leads = np.eye(PERIODS, k=-1), np.eye(PERIODS, k=1)
    matrix = np.eye(PERIODS) - (0.3 + 0.5 * 0.6 * p**2) * lags - 0.5 * 0.4 * leads
    scheme = "mix(rational, least_squares(1e-13), weights=[0.4, 0.6])"
    found = response(SIMPLE, scheme, paths=1, burn_in=3)
    on_shock = 1 + 0.5 * 0.6 * p / (1 - 0.5 * p)
    assert found == pytest.approx(on_shock * np.linalg.inv(matrix)[:SHOWN, AHEAD], abs=1e-8)


@pytest.mark.parametrize("name", ["moving", "history"])
def test_a_file_s_paths_endval_and_histval_equal_dynare_s(dynare_paths, name):
    run = hexp.simulate(FILES / f"{name}.mod", periods=30)
    assert run.variables.to_numpy() == pytest.approx(dynare_paths(name), abs=1e-9)


@pytest.mark.usefixtures("uncompiled")
def test_a_file_s_experiment_runs_in_simulate_alone_and_can_be_declined(cli):
    file = FILES / "foresight.mod"
    found = cli("simulate", file, "--json").json["schemes"][0]["paths"][0]["y"]
    assert found == pytest.approx([0.0196, 0.0460, 0.0874, 0.1515, *[0] * 16], abs=5e-5)
    assert "only 'hexp simulate' runs" in cli("compare", file).out
    assert not hexp.simulate(file, "constant", experiment=False).shocks.to_numpy().any()
    assert "is set aside" in cli("simulate", file, "--burn-in", 5).out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("shocks; var e; periods 1 2; values 1; end;", "one value for each period"),
        ("shocks; var e; periods 0; values 1; end;", "they count from 1"),
        ("shocks; var e; periods 1; values (nowhere); end;", "nowhere"),
        ("shocks(learnt_in=3); var e; periods 4; values 1; end;", "learnt_in"),
        ("histval; x(1) = 2; end;", r"x\(0\) = VALUE"),
    ],
)
@pytest.mark.usefixtures("uncompiled")
def test_an_experiment_that_cannot_be_run_gets_a_warning(mod, text, cause):
    model = mod(f"var x; varexo e; model; x = 0.5*x(+1) + e; end;\n{text}\nsimul(periods=9);")
    notes = " ".join(hexp.simulate(model, periods=1).notes)
    assert re.search(rf"experiment is not run. model.mod:2.*{cause}", notes)


def test_deterministic_variables_and_multiplied_shocks_are_announced(mod):
    model = mod(
        "var x; varexo g; varexo_det d; model; x = 0.5*x(+1) + g + d; end; initval; g = 2; end;"
        "steady; mshocks; var g; periods 2; values 1.5; end;"
        "shocks; var d; periods 3:4; values - 1; end; simul(periods=5);"
    )
    assert hexp.simulate(model).variables["x"].tolist() == pytest.approx([4.125, 4.25, 2.5, 3, 4])


PEG = {1: {"policy": "peg"}, 5: {"policy": "taylor(1.5, 0.5)"}}


@pytest.mark.parametrize("scheme", ["rational", "fundamentalist", "level_k(60)", "myopic(1)"])
def test_a_temporary_peg_is_determinate_once_its_end_is_announced(scheme):
    options = {"shocks": {"e_u": [1]}, "periods": 5, "changes": PEG, "announced": True}
    found = hexp.simulate(FILES / "nk3.mod", scheme, **options).variables["y"]
    assert found.tolist() == pytest.approx([2.8193, 1.5261, 0.7842, 0.3600, 0.1155], abs=5e-5)


def test_an_announcement_after_a_burn_in_leaves_that_alone(one_equation):
    model = one_equation("x = 0.5*x(+1) + c + e", c=0.0).with_parameters(e=0.0)
    options = {"changes": {3: {"c": 1.0}}, "announced": True, "periods": 4, "burn_in": 7}
    assert hexp.simulate(model, **options).variables["x"].tolist() == pytest.approx([0.5, 1, 2, 2])


def test_an_announcement_reaches_a_forecast_of_the_shock_itself(one_equation):
    model = one_equation("x = 0.5*x(+1) + e + 2*e(+2) + 4*e(-1)")
    found = hexp.irf(model, ["rational", "constant"], ahead=2, periods=4).mean["x"]
    assert found.tolist() == pytest.approx([2.75, 1.5, 3, 4, 0, 0, 1, 4])


@pytest.mark.usefixtures("uncompiled")
def test_equations_as_written_get_the_level_of_a_shock(mod):
    model = mod("var x; varexo a; model; x = a^2; end; initval; a = 3; x = 9; end;")
    run = hexp.simulate(model.with_nonlinear(), shocks={"a": [0, 1]})
    assert run.variables["x"].tolist() == pytest.approx([9, 16])


def test_a_peg_so_long_that_its_effect_is_reversed_gets_a_warning(one_equation):
    """With d periods left, the slope p(d) = 0.6 / (1 - 0.6 p(d - 1)) turns negative at d = 5."""
    model = one_equation("x = a*x(+1) + a*x(-1) + e", a=1e-12)
    for length, sign in ((4, 1), (5, -1)):
        changes = {1: {"a": 0.6}, 1 + length: {"a": 1e-12}}
        run = hexp.simulate(model, shocks={"e": [1]}, changes=changes, announced=True)
        matrix = np.eye(length) - 0.6 * (np.eye(length, k=1) + np.eye(length, k=-1))
        assert run.variables["x"].iloc[0] == pytest.approx(np.linalg.inv(matrix)[0, 0])
        assert np.sign(run.variables["x"].iloc[0]) == sign
        assert ("about 5 periods left" in " ".join(run.notes)) == (sign < 0)
