import math
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot

import hexp
from hexp.api.sweep.file import SweepFile
from hexp.parallel import workers

matplotlib.use("agg")
MASSARO = "mix(rational, continuous_beliefs)"
# For each rational share: (phi_pi, phi_y) and the class of Massaro's equations.
POINTS = {
    1: "1.5 .125 D, .5 .125 I, .8 1.5 D, .2 1 I",
    0.996: ".3 .01 I",
    0.995: "1.5 .125 D, .5 .05 I",
    0.9: "1.5 .125 E, .5 .5 D",
    0.8: "1.5 .125 E, 1.5 1 E, .5 .5 D, .8 1.5 E, 1.8 .02 E",
    0.6: "1.5 .125 E, 1.2 .5 E, .5 .5 D, .2 .015 E",
    0.4: "1.5 .125 E, 1.5 1.5 E, .5 .5 D, .3 .05 E",
    0.2: "1.9 .2 E, .5 1 E",
}


@pytest.mark.parametrize("share", POINTS)
def test_massaro_s_points_have_their_corrected_classes(share):
    scheme = f"mix(rational, continuous_beliefs, weights=[{share}, {1 - share}])"
    for phi_pi, phi_y, letter in map(str.split, POINTS[share].split(",")):
        model = hexp.load("nk-massaro").with_parameters(phi_pi=float(phi_pi), phi_y=float(phi_y))
        (verdict,) = hexp.stability(model, scheme).determinacy.values()
        assert verdict[0].upper() == letter


def test_massaro_s_economy_flips_at_the_corrected_rational_share():
    (edge,) = hexp.sweep("nk-massaro", MASSARO, over={"weights.rational": (0.2, 1, 5)}).to_dict()[
        "boundaries"
    ]
    assert (edge["weights.rational"], edge["kind"]) == (pytest.approx(0.981529, abs=1e-6), "flip")


def test_the_boundary_of_a_map_is_the_taylor_line():
    edges = hexp.sweep("nk", over={"phi_pi": (0.01, 2, 15), "phi_y": (0, 2, 12)}).boundaries
    assert len(edges) > 10
    assert set(edges["kind"]) == {"fold"}
    assert np.abs(edges["phi_pi"] - 1 + 0.2 * edges["phi_y"]).max() < 2e-4


def test_each_kind_of_boundary_of_an_ar2(one_equation):
    model = one_equation("x = a*x(-1) + b*x(-2) + e", a=0.5, b=-0.5)
    across, down = (
        hexp.sweep(model, over=o).boundaries for o in ({"a": (-2, 2, 4)}, {"b": (-2, 0, 4)})
    )
    assert across["a"].tolist() + down["b"].tolist() == pytest.approx([-1.5, 1.5, -1], abs=1e-5)
    assert [*across["kind"], *down["kind"]] == ["flip", "fold", "Neimark-Sacker"]


def test_learnability_has_its_own_boundary():
    result = hexp.sweep("cobweb", "least_squares", over={"alpha": (-1.9, 2, 6)})
    (edge,) = result.to_dict()["boundaries"]
    assert (edge["alpha"], edge["after"]) == (pytest.approx(1, abs=1e-6), "determinate, E-unstable")


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_verdicts_found_all_at_once_equal_those_found_one_by_one(seed):
    rng = np.random.default_rng(seed)
    terms = ["x(+1)", "z(+2)", "x(-1)", "z(-2)", "w(-1)", "w(+1)", "EXPECTATION(-1)(z)", "w"]
    equations = [
        f"{name} = e + "
        + " + ".join(f"{rng.choice(['a', 'b^2', '0.7'])}*{t}" for t in rng.choice(terms, 2))
        for name in "xzw"
    ]
    model = hexp.Model.from_equations(
        equations, variables=list("xzw"), shocks={"e": 1}, parameters={"a": 0.1, "b": 0.2}
    )
    table = hexp.sweep(model, over={"a": (-1.7, 1.9, 4), "b": (0, 1.6, 4)}, refine=False).table
    singly = [
        hexp.solve(model.with_parameters(a=a, b=b)).determinacy
        for a, b in table[["a", "b"]].to_numpy()
    ]
    assert table["determinacy"].tolist() == singly


def test_a_scheme_s_option_and_a_parameter_sweep_alike():
    over = {"gain": (0.2, 1, 3), "alpha": [-0.5, 0.3]}
    table = hexp.sweep("cobweb", "adaptive", over=over, measure="moments").table
    gain, alpha = table["gain"], table["alpha"]
    expected = 0.02 * (1 + alpha**2 * gain / ((1 - alpha) * (2 - gain * (1 - alpha))))
    assert table["variance p"].tolist() == pytest.approx(expected.tolist())


def test_a_point_that_fails_is_recorded_and_the_rest_go_on():
    result = hexp.sweep("rbc", over={"beta": [0.9, -1, 0.99]}, refine=False)
    assert result.table["error"].notna().tolist() == [False, True, False]
    assert "1 of 3 points failed" in result.notes[-1]


def test_the_lyapunov_exponent_of_a_linear_economy_is_the_log_of_its_root():
    table = hexp.sweep("cobweb", "naive", over={"alpha": [-0.9, 0.5, -1.2]}, measure="orbit").table
    assert table["lyapunov"].tolist()[:2] == pytest.approx([math.log(0.9), math.log(0.5)], abs=1e-6)
    assert table["error"].tolist()[2] == "The economy diverges."


def test_an_orbit_that_has_come_to_rest_ends_at_zero(one_equation):
    model = one_equation("x = a*x(-1) + e", a=0.5)
    table = hexp.sweep(model, "naive", over={"a": [0.6, 0.9]}, measure="orbit").table
    assert table[["least x", "most x"]].to_numpy().tolist() == [[0, 0], [0, 0]]


def brock_hommes_exponent(intensity):
    """Of the map in the last price and the naive share, by products of its Jacobian."""

    def step(state):
        price = -2.7 * state[1] * state[0] / (1 + 2.7 * (1 - state[1]))
        return np.array([price, 1 / (1 + np.exp(intensity * ((price - state[0]) ** 2 - 1)))])

    state, direction, logs = np.array([0.1, 0.5]), np.ones(2), []
    for _ in range(12_000):
        direction = step(state + 1e-20j * direction).imag / 1e-20
        state = step(state)
        logs.append(np.log(np.linalg.norm(direction)))
        direction /= np.linalg.norm(direction)
    return np.mean(logs[2000:])


@pytest.mark.long
def test_switching_goes_from_rest_through_a_cycle_to_chaos():
    market, scheme = (
        hexp.load("cobweb").with_parameters(alpha=-2.7),
        "switching(rational, naive, costs=[1, 0])",
    )
    result = hexp.sweep(
        market, scheme, over={"intensity": [0.4, 1.8, 6]}, measure="orbit", periods=8000
    )
    rows = result.to_dict()["rows"]
    assert [len(row["details"]["p"]) for row in rows][:2] == [1, 2]
    expected = [brock_hommes_exponent(row["intensity"]) for row in rows]
    assert [row["lyapunov"] for row in rows] == pytest.approx(expected, abs=0.02)
    assert expected[2] > 0.1


GRID = [
    "sweep",
    "nk",
    "-e",
    "rational",
    "-e",
    "naive",
    "--over",
    "phi_pi=0:2:9",
    "--output",
    "map.csv",
]


@pytest.mark.parametrize("kept", [0.3, 0.77, 0.999])
def test_a_sweep_cut_off_anywhere_resumes_to_the_same_file(cli, kept):
    whole = cli(*GRID, "--json").json
    text = Path("map.csv").read_bytes()
    Path("map.csv").write_bytes(text[: int(kept * len(text))])
    again = cli(*GRID, "--json").json
    assert Path("map.csv").read_bytes() == text
    assert (again["rows"], again["boundaries"]) == (whole["rows"], whole["boundaries"])
    assert len(pd.read_csv("map.csv")) == 18


def test_a_stored_sweep_of_format_1_goes_on(cli):
    stored = (Path(__file__).parents[1] / "release/0.1.0/earlier" / "sweep-1.csv").read_bytes()
    Path("map.csv").write_bytes(stored)
    assert "went on after its 5 rows" in cli(*GRID).out
    assert Path("map.csv").read_bytes().startswith(stored)
    assert len(pd.read_csv("map.csv")) == 18


def test_an_interrupted_sweep_does_not_repeat_its_work(cli, monkeypatch):
    append, written = SweepFile.append, []

    def interrupted(self, rows):
        append(self, rows)
        written.extend(rows)
        if 4 <= len(written) < 4 + len(rows):
            raise KeyboardInterrupt

    monkeypatch.setattr(SweepFile, "append", interrupted)
    assert cli(*GRID).status == 130
    assert "went on after" in cli(*GRID).out
    assert len(written) == 18


@pytest.mark.parametrize(
    "change",
    [["--set", "kappa=0.1"], ["--over", "phi_y=0:1:2"], ["-e", "sac"], ["--measure", "moments"]],
)
def test_a_file_made_with_other_settings_is_refused_and_kept(cli, change):
    cli(*GRID)
    before = Path("map.csv").read_bytes()
    status, _, said = cli(*GRID, *change)
    assert (status, Path("map.csv").read_bytes()) == (2, before)
    assert "Name another output" in said


def test_a_file_of_the_first_format_opens_whole(mod):
    """Its rows are taken as they stand, as the impossible root here shows."""
    model = mod("var x; varexo e; parameters a; a = 0.5; model; x = a*x(-1) + e; end;")
    Path("old.csv").write_text(
        "scheme,a,determinacy,unstable_root,root_angle,equilibria,e_stable,details,error,settings\n"
        "rational,2.0,explosive,7.0,0.0,,,,,format1-966bc1f9bbc2\n"
    )
    table = hexp.sweep(model, over={"a": [2, 3]}, output="old.csv").table
    assert table["unstable_root"].tolist() == pytest.approx([7, 3])


def test_other_processes_give_the_same_table_for_a_scheme_from_a_file(cli, monkeypatch):
    monkeypatch.setattr(workers, "_SECONDS_A_PIECE", 0.0)
    monkeypatch.setattr(workers, "_SECONDS_TO_START_WORKERS", 0.0)
    template = Path(__file__).parents[2] / "examples/plugin-template/hexp_discounting.py"
    arguments = ["sweep", "nk", "--plugin", template, "-e", "cognitive_discounting", "--json"]
    arguments += ["--over", "attention=0.1:0.9:12", "--measure", "moments"]
    assert cli(*arguments, "--jobs", 2).json == cli(*arguments, "--jobs", 1).json


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--over phi_py=0:1:3", "Did you mean"),
        ("--over phi_pi=0:1", "NAME=LOW:HIGH:COUNT"),
        ("--over phi_pi=0:1:2.5", "whole number"),
        ("--over phi_pi=0:1:20000 --over phi_y=0:1:20000", "at most 100,000,000"),
        ("--over gain=0.1:1:3 -e mix(sac,adaptive)", "sac.gain or adaptive.gain"),
        ("--over phi_pi=0:1:3 --measure roots", "stability or moments or orbit"),
    ],
)
def test_mistakes_are_named(cli, arguments, message):
    status, _, said = cli("sweep", "nk", *arguments.split())
    assert (status, message in said) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("sweep nk --over phi_pi=0.1:2:5", "boundaries"),
        ("sweep nk -e least_squares --over phi_pi=0.1:2:4 --over phi_y=0.1:1:3", "E-unstable"),
        ("sweep nk -e least_squares --over phi_pi=0.1:2:4", "0.975"),
        ("sweep nk --over phi_pi=0.1:2:4 --measure moments", "1 of 4|2 of 4"),
        ("sweep nk --over phi_pi=1:2:3 --over kappa=0.1:1:2 --measure moments", "variance pi"),
        ("stability nk-ble -e sac -e naive --dynamics --paths 9 --periods 50", "0.9592"),
    ],
)
def test_each_kind_of_result_has_a_report(cli, arguments, text):
    done = cli(*arguments.split(), "--report", "page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    pyplot.close("all")
    assert done.status == 0, done.err
    assert "<image" in page
    assert all(any(part in shown for part in text.split("|")) for shown in (page, done.out))
