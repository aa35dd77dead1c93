"""The projection facility, which keeps a regression's beliefs from making the economy explosive.

It retreats: when a revision would make the perceived or the actual law explosive, beliefs move
halfway back to where they began. Merely skipping such revisions leaves beliefs at the edge of
stability, where the economy is at its most volatile.
"""

from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import called
from hexp.kernel.compiled.vectors import set_sum
from hexp.kernel.scheme import options
from hexp.kernel.scheme.setting import Setting
from hexp.learning.actual_law import ActualLaw, actual_law, is_stable
from hexp.learning.regression import (
    Regression,
    RegressionStart,
    perceived_stable,
    set_coefficients,
    write_law,
)
from hexp.learning.renewal import renew

RETREAT = 0.5


@remembers()
class Projection(NamedTuple):
    """It `acts` or not, and then `retreats` or skips. `reversion` is the option of that name.

    `coefficients` and `on_shocks` are the first ones.
    """

    acts: bool
    retreats: bool
    reversion: float
    coefficients: Floats
    on_shocks: Floats
    actual: ActualLaw

    def restarted(self, setting: Setting, fit: Regression, reversion: float) -> "Projection":
        """For a scheme's `restart`, once the regression has its new numbers."""
        self.coefficients[:], self.on_shocks[:] = fit.coefficients, fit.on_shocks
        renew(self.actual, setting, fit.law)
        return self._replace(reversion=reversion)


def projection_options() -> tuple[Any, Any]:
    """The fields of a scheme's `projection` and `reversion` options."""

    def checked(value: Any) -> bool | str:
        if isinstance(value, bool | np.bool_):
            return bool(value)
        if not isinstance(value, str) or value not in ("retreat", "skip"):
            raise ValueError('True (the same as "retreat"), "skip" or False')
        return value == "retreat" or value

    projection = (
        "whether beliefs retreat halfway to their start when a revision would make the perceived "
        'or the actual law explosive; "skip" tests the perceived law alone, and keeps the old ones'
    )
    reversion = "the share of the way back to their start that coefficients move each period"
    share = options.option(0.0, reversion, options.real(0, 1), shape="reversion")
    return options.option(True, projection, checked), share


def start_projection(
    setting: Setting, first: RegressionStart, projection: bool | str, reversion: float
) -> Projection:
    """The projection facility of a regression, for `revise`.

    Args:
        setting: What the scheme was told about the model.
        first: From `start_regression`.
        projection: True retreats towards the first beliefs, "skip" keeps the last ones, and False
            never acts.
        reversion: The share of the way back to their start that coefficients move each period.
    """
    fit = first.regression
    lagged = np.append(first.chosen.lagged, fit.law.states[fit.feedback])
    # A single agent moves nothing, and so has no actual law to fear.
    retreats = projection is True and bool(setting.model.on_forecasts.any())
    return Projection(
        acts=bool(projection),
        retreats=retreats,
        reversion=reversion,
        coefficients=fit.coefficients.copy(),
        on_shocks=fit.on_shocks.copy(),
        actual=actual_law(setting, fit.law, lagged),
    )


def revise(fit: Regression, projection: Projection, proposal: Floats) -> bool:
    """Adopt the proposed coefficients, after any reversion. False if the facility acted instead.

    Args:
        fit: The agents' regression.
        projection: From `start_projection`.
        proposal: The new coefficients.
    """
    if projection.reversion > 0:
        _pull(proposal, projection.coefficients, projection.reversion, proposal)
        _pull(fit.on_shocks, projection.on_shocks, projection.reversion, fit.on_shocks)
    write_law(fit, proposal)
    stable = not projection.acts or perceived_stable(fit)
    if stable and (not projection.retreats or is_stable(projection.actual, fit.law)):
        set_coefficients(fit, proposal)
        return True
    if projection.retreats:
        _pull(fit.coefficients, projection.coefficients, RETREAT, fit.coefficients)
        _pull(fit.on_shocks, projection.on_shocks, RETREAT, fit.on_shocks)
    write_law(fit, fit.coefficients)
    return False


@called
def _pull(values: Floats, start: Floats, share: float, out: Floats) -> None:
    for i in range(len(values)):
        set_sum(out[i], 1 - share, values[i], share, start[i], values.shape[1])
