"""Smoothed paths, their decomposition and forecasts, beside those of Dynare on Octave."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import hexp

pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(
        not (shutil.which("octave") and shutil.which("dynare-preprocessor")),
        reason="Dynare is not installed",
    ),
]
ROOT = Path(__file__).parents[2]
COMMANDS = """
estimated_params_init(use_calibration); end;
estimation(datafile='series.mat', mode_compute=0, mh_replic=0, cova_compute=0, plot_priors=0,
           smoother, forecast=12, nograph, {options}) {names};
"""
SAVING = """
shock_decomposition(parameter_set=calibration, nograph);
parts = oo_.shock_decomposition; shocks = oo_.SmoothedShocks; levels = oo_.SmoothedVariables;
ahead = oo_.forecast.Mean;
save('-v7', 'answer.mat', 'parts', 'shocks', 'levels', 'ahead');
"""
TRENDS = "observation_trends; y (kappa/2); r (-0.01); end;"


@pytest.mark.parametrize(
    ("file", "more", "options"),
    [
        ("tests/data/cases/nk3.mod", "", "lik_init=1"),
        ("tests/data/cases/nk3.mod", TRENDS, "first_obs=5"),
        ("plugins/hexp_ble/sw.mod", "", "lik_init=2, first_obs=2, presample=3"),
    ],
    ids=["nk3", "trends", "sw"],
)
def test_history_and_forecasts_are_dynare_s(tmp_path, file, more, options):
    model = hexp.load(ROOT / file)
    data = hexp.simulate(model, "rational", periods=80, burn_in=50).variables[list(model.observed)]
    data.iloc[20:23, 1] = np.nan
    savemat(tmp_path / "series.mat", {name: data[[name]].to_numpy() for name in data})
    text = re.sub(r"estimation\(.*", "", (ROOT / file).read_text("utf-8"))
    text = re.sub(r"//.*", "", text) + more
    text += COMMANDS.format(options=options, names=" ".join(model.variables))
    (tmp_path / "ours.mod").write_text(text)
    (tmp_path / "theirs.mod").write_text(text + SAVING)
    command = ["octave", "--no-gui", "--no-window-system", "--quiet", "--eval"]
    done = subprocess.run(
        [*command, "dynare theirs.mod nolog nograph nointeractive"],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert (tmp_path / "answer.mat").is_file(), done.stdout[-500:] + done.stderr
    theirs = loadmat(tmp_path / "answer.mat", simplify_cells=True)

    (ours,) = hexp.estimate(tmp_path / "ours.mod", evaluate=True).to_dict()["schemes"]
    for shock, values in ours["smoothed_shocks"].items():
        assert values == pytest.approx(theirs["shocks"][shock], abs=1e-7)
    for at, name in enumerate(model.variables):
        parts = list(ours["historical_decomposition"][name].values())
        np.testing.assert_allclose(parts, theirs["parts"][at, :-1], atol=1e-7)
        assert ours["smoothed"][name] == pytest.approx(theirs["levels"][name], abs=1e-7)
        assert ours["forecasts"][name]["mean"] == pytest.approx(theirs["ahead"][name], abs=1e-7)
