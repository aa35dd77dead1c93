"""The autoregressions with which learners start, and the moments that give them their weight."""

from collections.abc import Mapping, Sequence

import numpy as np

from hexp.plugin import Floats, Setting, SolutionError, options
from hexp_ble.own_lags import OwnLagsMap, Projected, projected

SOURCES = ("rational", "equilibrium")

_STEPS, _AT_REST = 2000, 1e-10
_EXPLODED = 1e4


def first_beliefs(
    setting: Setting,
    lags: int,
    initial: str | Mapping[str, Sequence[float]],
    observes: tuple[str, ...],
) -> Projected:
    """`initial` is one of SOURCES, "zero", or slopes that replace the rational ones by variable."""
    if initial == "equilibrium":
        return _equilibrium(setting, lags, observes)
    given = initial if isinstance(initial, Mapping) else {}
    rows = options.positions(given, setting.variables, "initial")
    table = np.zeros((len(setting.variables), 1 + lags))
    if initial != "zero" and len(given) < len(table):
        rational = _rational(setting, lags)
        if not given:
            return rational
        table = rational.coefficients
    for row, slopes in zip(rows, given.values(), strict=True):
        table[row, 1:] = [*slopes, *[0.0] * (lags - len(slopes))]
    return Projected(table, _moments_under(setting, table, observes))


def _rational(setting: Setting, lags: int) -> Projected:
    size, law = len(setting.model.states), setting.minimal_state
    if law is None:
        setting.note("There is no rational solution to start from, so beliefs start at zero.")
    elif setting.rational.law is None:
        setting.note("Of many rational solutions, beliefs start from a minimal-state one.")
    transition = np.zeros((size, size)) if law is None else law.transition
    return projected(setting, lags, transition, np.zeros(size), setting.spread)


def _moments_under(setting: Setting, table: Floats, observes: tuple[str, ...]) -> Floats:
    """After 256 periods of these beliefs, so that an economy need not be stationary to have any."""
    lags = table.shape[1] - 1
    law = setting.muted().outcome(OwnLagsMap(setting, lags, observes).rule(table.T.ravel()))
    power, spread = law.transition, law.impact @ setting.model.covariance @ law.impact.T
    for _ in range(8):
        if np.abs(np.trace(power)) > _EXPLODED:
            break
        spread, power = spread + power @ spread @ power.T, power @ power
    return projected(setting, lags, law.transition, np.zeros(len(spread)), spread).moments


def _equilibrium(setting: Setting, lags: int, observes: tuple[str, ...]) -> Projected:
    """By steps to T, as in Algorithm I. Half steps then settle where whole ones swing."""
    own = OwnLagsMap(setting, lags, observes)
    theta, size = own.starts()[0], len(setting.variables)
    for count in range(_STEPS):
        with np.errstate(all="ignore"):
            found = Projected._make(part[0] for part in own.actual(theta[None]))
        step = (found.coefficients.T.ravel() - theta)[size:]
        if np.abs(step).max() < _AT_REST:
            return found
        if not np.isfinite(step).all():
            break
        theta[size:] += step if count < _STEPS // 4 else step / 2
    raise SolutionError(
        "No equilibrium was found for the first beliefs: revising them from a persistence of 0.5 "
        "makes the economy explosive, or never settles. 'hexp stability' looks for equilibria "
        'from other starts, and initial="rational" needs none.'
    )
