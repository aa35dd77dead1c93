import pytest

import hexp
from hexp.schemes import fundamentalist, rational


@pytest.mark.parametrize("scheme", [rational(), fundamentalist()])
def test_alone_both_price_an_asset_at_its_present_value(one_equation, scheme):
    run = hexp.simulate(one_equation("x = 0.9*x(+1) + u", rho=0.5), scheme)
    assert run.variables["x"].tolist() == pytest.approx((run.variables["u"] / 0.55).tolist())
    assert run.errors["x(+1)"].loc[2:].tolist() == pytest.approx(
        (run.shocks["e"] / 0.55).loc[2:].tolist()
    )


def test_the_variances_of_nk_are_the_published_model_s():
    variance = hexp.compare("nk", rational()).moments["variance", "rational"]
    assert (variance["pi"], variance["y"]) == pytest.approx((0.2607730519189578, 1.64033796248486))
