"""The paper's welfare, and the spread of single agents' forecasts that enters it."""

import numpy as np
import pytest

import hexp
from hexp.api.scorecard import status
from hexp.schemes import social
from hexp_social.replication import table_1
from hexp_social.welfare import WELFARE


@pytest.mark.parametrize(
    ("rule", "welfare", "equivalent"),
    [((1.5, 0.125, 1), -135.256, 0.10247), ((1.53, 0.5, 0), -135.046, 0.037624)],
)
def test_rational_welfare_is_an_independent_implementation_s(uncompiled, rule, welfare, equivalent):
    model = hexp.load("nk").with_parameters(phi_pi=rule[0], phi_y=rule[1], omega=rule[2])
    found = hexp.welfare(model, "rational", loss="social_welfare").table["rational"]
    assert found["welfare"] == pytest.approx(welfare, abs=5e-4)
    assert found["consumption_equivalent"] == pytest.approx(equivalent, rel=1e-4)


def test_the_weights_turn_table_1_s_variances_into_its_welfare():
    """Rule I under social learning. var(i) is not printed, and is an independent run's."""
    variances = {"y": 2.164, "dispersion(y)": 1.509, "dispersion(pi, 2)": 1.3457, "i": 0.838}
    variances |= {"pi": 0.3705, "dispersion(pi)": 0.9311 - 0.3705}
    found = WELFARE.summary(sum(WELFARE.weights[x] * value for x, value in variances.items()))
    assert found["welfare"] == pytest.approx(-136.49, abs=0.005)


def test_an_agent_s_own_belief_moves_its_forecasts_by_the_paper_s_loading(uncompiled):
    found = social().matrices(hexp.load("nk").with_parameters(phi_pi=1.53, phi_y=0.5, omega=0))
    independent = [[1.7747513619, -11.355210155], [0.13295879174, 2.4492508299]]
    assert np.array(independent) == pytest.approx(found.V)


@pytest.mark.long
def test_no_row_of_table_1_fails():
    rows = {row.quantity: status(row) for row in table_1()}
    assert len(rows) == 21
    assert [name for name, found in rows.items() if found in ("fails", "not run")] == []
