import pytest

import hexp
from hexp.kernel.run.assembly import Assembly
from hexp.schemes import continuous_beliefs, mix, naive


def test_the_spread_of_forecasts_within_groups_is_weighted_by_their_shares(uncompiled):
    """Continuous beliefs have the variance 1 / (2 intensity), and naive ones none."""
    scheme = mix(continuous_beliefs(2), naive, weights=[0.2, 0.8])
    setting = Assembly(hexp.load("cobweb").linearize(), scheme).setting
    assert scheme.forecast_variance(setting) == pytest.approx(0.2 / 4)
