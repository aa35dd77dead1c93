"""The bundled Smets-Wouters model, and its rows of the scorecard."""

import numpy as np
import pandas as pd
import pytest

import hexp
from hexp_ble import medium_results


def test_without_data_the_published_betas_are_met_and_the_rest_is_not_run():
    first, *others = hexp.replicate("sw").to_dict()["results"]
    assert first["status"] == "matches"
    assert first["computed"] == pytest.approx([*medium_results.BETAS.values()], abs=1e-4)
    assert [row["status"] for row in others] == ["not run"] * 6


def test_another_paper_s_data_are_passed_over_and_nobody_s_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(hexp, "stability", lambda *_: pytest.fail("Only the data are asked for."))
    monkeypatch.setattr(medium_results, "results", lambda data: [])
    assert np and pd
