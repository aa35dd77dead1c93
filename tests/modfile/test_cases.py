"""Small files against Dynare 5.3's answers, which scripts/dynare_answers.py has stored."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hexp

CASES = Path(__file__).with_name("cases")
ANSWERS = {path.stem: json.loads(path.read_text()) for path in sorted(CASES.glob("answers/*.json"))}
ESTIMATIONS = [name for name in ANSWERS if "log_posterior" in ANSWERS[name]]
APART = ("max_at_its_kink", "collapse_in_logs")
SOLUTIONS = [name for name in ANSWERS if name not in (*ESTIMATIONS, *APART)]


def load(name):
    return hexp.load(CASES / f"{name}.mod", nostrict=ANSWERS[name]["nostrict"])


def responses(model):
    return hexp.irf(model, periods=8, unit=True).to_dict()["schemes"][0]["irf"]


def test_every_case_has_an_answer():
    assert {path.stem for path in CASES.glob("*.mod")} == ANSWERS.keys()


@pytest.mark.parametrize("name", SOLUTIONS)
def test_the_solution_is_dynare_s(name):
    """Dynare ends its search for a steady state at residuals of 6e-6."""
    model, answer = load(name), ANSWERS[name]
    known = {key: value for key, value in answer["parameters"].items() if value is not None}
    assert {key: model.parameters[key] for key in known} == pytest.approx(known, rel=1e-6)
    assert model.steady_state == pytest.approx(answer["steady_state"], rel=6e-6, abs=1e-9)
    assert model.shock_covariance == pytest.approx(np.array(answer["shock_covariance"]))
    ours = responses(model)
    for shock, paths in answer["irf"].items():
        for variable, path in paths.items():
            assert ours[shock][variable] == pytest.approx(path, abs=6e-6)


@pytest.mark.parametrize("name", ESTIMATIONS)
def test_the_log_posterior_is_dynare_s(name, uncompiled):
    (scheme,) = hexp.estimate(load(name), evaluate=True).to_dict()["schemes"]
    expected = ANSWERS[name]["log_posterior_with_full_filter"]
    assert scheme["log_posterior"] == pytest.approx(expected, abs=1e-8)


def test_the_model_in_logarithms_has_its_closed_form_which_dynare_s_search_is_near():
    per_capital = (1 / 0.98 - 0.97) / 0.35
    hours = 1 / (1 + 2 * (1 - 0.03 / per_capital) / 0.65)
    exact = {"n": np.log(hours), "k": np.log(hours) - np.log(per_capital) / 0.65}
    ours, theirs = (
        load("collapse_in_logs").steady_state,
        ANSWERS["collapse_in_logs"]["steady_state"],
    )
    assert {name: ours[name] for name in exact} == pytest.approx(exact, abs=1e-10)
    assert {name: theirs[name] for name in exact} == pytest.approx(exact, abs=1e-4)


def test_a_tie_follows_dynare_s_manual_and_says_that_dynare_does_not():
    model = load("max_at_its_kink")
    assert [responses(model)["e"][name][0] for name in "yz"] == [0, 1]
    assert sum("whereas Dynare 5 takes the second's" in note for note in model.notes) == 2


def test_loglinear_in_the_options_is_noted():
    (note,) = load("options_loglinear").notes
    assert "loglinear" in note
    assert "the model's own units" in note


@pytest.mark.parametrize("name", ["nostrict_shock_undeclared", "nostrict_unused_variable"])
def test_what_nostrict_would_excuse_is_refused_without_it(name):
    with pytest.raises(hexp.ModelError, match="--nostrict"):
        hexp.load(CASES / f"{name}.mod")


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_the_stored_answers_are_what_dynare_gives(tmp_path):
    probe = ["octave", "--no-gui", "--quiet", "--eval", "exit(~exist('dynare'))"]
    if subprocess.run(probe, capture_output=True, check=False).returncode:
        pytest.skip("Dynare is not installed")
    script = Path(__file__).parents[2] / "scripts" / "dynare_answers.py"
    for name, flags, key in (
        ("ssfile_fzero", [], "steady_state"),
        ("e_m_datafile", ["--posterior"], "log_posterior"),
    ):
        subprocess.run([sys.executable, script, tmp_path, CASES, f"{name}.mod", *flags], check=True)
        made = json.loads((tmp_path / f"{name}.json").read_text())
        assert made[key] == pytest.approx(ANSWERS[name][key])
