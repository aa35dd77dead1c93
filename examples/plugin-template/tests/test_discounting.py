import pytest
from hexp_discounting import CognitiveDiscounting

import hexp
from hexp.testing import conformance

test_conformance = conformance(CognitiveDiscounting(), CognitiveDiscounting(0.3))


def test_an_asset_is_priced_as_if_it_were_discounted_twice():
    model = hexp.Model.from_equations(
        ["p = 0.9*p(+1) + d", "d = 0.8*d(-1) + e"], variables=["p", "d"], shocks={"e": 1}
    )
    impact = hexp.irf(model, CognitiveDiscounting(0.5), periods=1).mean["p"].iloc[0]
    assert impact == pytest.approx(1 / (1 - 0.9 * 0.5 * 0.8))
