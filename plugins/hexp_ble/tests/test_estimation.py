"""Against an independent implementation, on the US data that come with statsmodels."""

import runpy
from pathlib import Path

import pytest

import hexp

EXAMPLE = Path(__file__).parents[3] / "examples" / "which_scheme_fits.py"


@pytest.mark.long
def test_the_example_finds_an_equilibrium_that_cannot_be_learned_and_says_so(capsys):
    example = runpy.run_path(str(EXAMPLE))
    rational, ble, _ = example["result"].to_dict()["schemes"]
    assert [rational["laplace"], ble["laplace"]] == pytest.approx([-394.783, -376.886], abs=0.02)
    assert list(ble["beliefs"]["beta"].values()) == pytest.approx([0.8837, 0.6076], abs=0.003)
    assert ble["equilibria"][0]["eigenvalue"] == pytest.approx(1.060, abs=0.003)
    assert [found["e_stable"] for found in ble["equilibria"]] == [False, True]
    assert "E-unstable" in capsys.readouterr().out

    span = {"sample": "1961Q1:2008Q4", "presample": 20}
    near = example["result"].at_mode("sac")
    result = hexp.estimate(near, example["data"], "sac", draws=0, starts=1, **span)
    assert result.fit.loc["sac", "laplace"] == pytest.approx(-377.564, abs=0.02)
