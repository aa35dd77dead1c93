"""The bundled Smets-Wouters model, and its rows of the scorecard."""

import pytest

import hexp
from hexp_ble import medium_results


def test_without_data_the_published_betas_are_met_and_the_rest_is_not_run():
    first, *others = hexp.replicate("sw").to_dict()["results"]
    assert first["status"] == "matches"
    assert first["computed"] == pytest.approx([*medium_results.BETAS.values()], abs=1e-4)
    assert [row["status"] for row in others] == ["not run"] * 6


def test_the_interest_rate_s_mean_follows_from_the_euler_equation():
    model = hexp.load("sw").with_parameters(pi_bar=0.5, gamma_bar=0.4, sigma_c=2)
    assert model.steady_state["robs"] == pytest.approx(100 * (1.005 * 1.004**2 / 0.9995 - 1))
