import numpy as np
import pytest

import hexp
from hexp.schemes import ble, sac

CBO = hexp.load("nk-ble").with_parameters(
    sigma_y=0.74,
    sigma_pi=0.29,
    sigma_r=0.29,
    gamma=0.024,
    tau=2.65,
    phi_pi=1.3,
    phi_y=0.36,
    rho_y=0.42,
    rho_pi=0.31,
    rho_r=0.88,
)


def test_all_three_equilibria_are_found_with_no_start_given():
    found = hexp.stability(CBO, "ble").to_dict()["schemes"][0]["equilibria"]
    betas = [list(each["beliefs"]["beta"].values()) for each in found]
    expected = [[0.914418, 0.780986], [0.920633, 0.852766], [0.939833, 0.943349]]
    assert np.array(betas) == pytest.approx(np.array(expected), abs=1e-6)
    assert [each["e_stable"] for each in found] == [True, False, True]
    assert found[1]["deciding"] == pytest.approx([1.007689, 0], abs=1e-6)


@pytest.mark.long
def test_the_window_of_multiplicity_ends_in_two_folds():
    result = hexp.sweep(CBO, "ble", over={"phi_pi": (1, 2, 11)}, jobs=1)
    assert result.boundaries["phi_pi"].tolist() == pytest.approx([1.2669688, 1.3604160], abs=1e-5)
    assert result.boundaries["kind"].tolist() == ["fold", "fold"]
    assert result.equilibria.groupby("phi_pi").size().tolist() == [1, 1, 1, 3, *7 * [1]]


def test_both_conditions_of_proposition_two_and_the_amplification():
    result = hexp.stability("nk-ble", "ble")
    (found,) = result.equilibria["ble"]
    # The paper prints 0.5012 +- 0.7348i, of which only the trace is right.
    assert np.sort(found.eigenvalues["beta"]) == pytest.approx([0.3792555, 0.6231703], abs=1e-6)
    b1 = np.linalg.solve([[1.5, 1.5], [-0.04, 1]], [[1, 1], [0, 0.99]])
    squares = np.diag([found.beliefs["y: beta"], found.beliefs["pi: beta"]]) ** 2
    first = np.linalg.eigvals(np.linalg.solve(np.eye(2) - b1 @ squares, b1 - np.eye(2)))
    assert np.sort(found.eigenvalues["alpha"]) - 1 == pytest.approx(np.sort(first), abs=1e-6)
    ratio = result.to_dict()["schemes"][0]["equilibria"][0]["variance_ratio"]
    assert (ratio["y"], ratio["pi"]) == pytest.approx((1.7005582, 3.1833216))


@pytest.mark.parametrize("scheme", [ble(observes=["pi"]), ble(variables=["pi"])])
def test_the_search_agrees_with_algorithm_one_under_other_information(scheme):
    (iterated,) = hexp.compare("nk-ble", scheme).diagnostics.values()
    (found,) = hexp.stability("nk-ble", scheme).equilibria.values()
    assert any(
        all(abs(e.beliefs[k] - v) < 1e-7 for k, v in iterated.beliefs.items()) for e in found
    )


def test_the_dip_test_tells_one_stable_equilibrium_from_two():
    model = hexp.Model.from_equations(
        ["x = 0.99*x(+1) + 0.075*u + v", "u = 0.9*u(-1) + e"],
        variables=["x", "u"],
        shocks={"e": 1, "v": 0.1**0.5},
    )
    (found,) = hexp.stability(model, "sac").equilibria.values()
    assert [each.e_stable for each in found] == [True, False, True]
    between = sac(0.01, initial=found[1].beliefs["x: beta"])
    schemes = {"two": between, "one": sac(0.001, initial=found[0].beliefs["x: beta"])}
    p = hexp.mean_dynamics(model, schemes, paths=300, periods=1500).unimodality
    assert p["two"]["x: beta"] < 0.01 < p["one"]["x: beta"]
