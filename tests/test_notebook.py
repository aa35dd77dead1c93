"""The notebook runs from top to bottom."""

import json
import runpy
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

NOTEBOOK = Path(__file__).parents[1] / "examples/first_steps.ipynb"


@pytest.mark.long
def test_the_notebook_runs_and_finds_that_the_result_survives(tmp_path):
    matplotlib.use("agg")
    cells = json.loads(NOTEBOOK.read_text("utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    (script := tmp_path / "cells.py").write_text("\n".join(code), "utf-8")
    names = runpy.run_path(str(script))
    pyplot.close("all")
    assert names["ratio"].between(0.1, 1).all()
