import pytest

import hexp


@pytest.mark.long
@pytest.mark.parametrize(
    ("loss", "rule"),
    [({"y": 0.1, "r": 0.05}, (0.70583, 4.22270)), ({"y": 1 / 9}, (0.90692, 4.88220))],
)
def test_the_optimal_rule_is_that_of_an_independent_implementation(loss, rule):
    over = {"phi_y": (0, 10), "phi_pi": (1, 10)}
    found = hexp.optimize("nk-ble", "ble", over=over, loss={"pi": 1, **loss})
    assert list(found.optimum["ble"].values()) == pytest.approx(rule, abs=1e-4)


def test_several_equilibria_at_the_optimum_are_reported():
    values = {"sigma_y": 0.74, "sigma_pi": 0.29, "sigma_r": 0.29, "gamma": 0.024, "tau": 2.65}
    values |= {"phi_y": 0.36, "rho_y": 0.42, "rho_pi": 0.31, "rho_r": 0.88}
    model = hexp.load("nk-ble").with_parameters(values)
    found = hexp.optimize(model, "ble", over={"phi_pi": (1.28, 1.34)}, loss={"pi": 1})
    assert "There are 3 equilibria under ble, 2 E-stable" in " ".join(found.notes)
