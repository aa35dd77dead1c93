import numpy as np
import pytest

import hexp
from hexp.schemes import least_squares, social


def test_a_response_is_to_one_standard_deviation_unless_a_unit_is_asked_for():
    usual, unit = (hexp.irf("nk", periods=3, unit=unit).mean for unit in (False, True))
    assert unit.loc["rational", "eps_g"]["g"].tolist() == pytest.approx([1, 0.8, 0.64])
    assert usual.loc["rational", "eps_g"]["g"].iloc[0] == pytest.approx(0.1**0.5)


def test_a_linear_learner_responds_alike_in_every_history():
    """With a += g (p - a), a unit shock leaves alpha g (1 - g (1 - alpha))^(t-1)."""
    result = hexp.irf(
        "cobweb", least_squares(0.1, []), periods=5, unit=True, shocks=["eta"], paths=5
    )
    expected = [1, *(-0.05 * 0.85 ** np.arange(4))]
    for frame in (result.mean, result.lower, result.upper):
        assert frame["p"].tolist() == pytest.approx(expected)


def test_social_learning_has_bands_for_variables_and_disagreement():
    result = hexp.irf("nk", {"social": social(news=0.3)}, periods=8, paths=40, shocks=["eps_u"])
    width = (result.upper - result.lower).loc["social", "eps_u"]
    assert (width.loc[1:, ["y", "disagreement pi"]] > 0).all(axis=None)
    assert width["u"].max() < 1e-12
    impact = hexp.irf("nk", periods=1, shocks=["eps_u"]).mean["y"].iloc[0]
    assert result.mean["y"].iloc[0] == pytest.approx(impact)


def test_a_shock_may_have_a_signed_size_in_its_own_units(cli):
    unit = hexp.irf("nk", unit=True, periods=3).to_dict()["schemes"][0]["irf"]
    found = cli(
        "irf", "nk", "--shock", "eps_u=-0.25", "--shock", "eps_g", "--periods", 3, "--json"
    ).json
    assert found["sizes"] == {"eps_u": -0.25, "eps_g": hexp.irf("nk").sizes["eps_g"]}
    assert found["schemes"][0]["irf"]["eps_u"]["pi"] == pytest.approx(
        [-0.25 * x for x in unit["eps_u"]["pi"]]
    )
    for wrong, message in {
        "eps_u=0": "other than 0",
        "eps_u=x": "NAME=NUMBER",
        "e=1": "no shock",
    }.items():
        done = cli("irf", "nk", "--shock", wrong)
        assert (done.status, message in done.err) == (2, True), done.err
