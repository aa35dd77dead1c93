"""The autoregressions with which learners start, and the moments that give them their weight."""

from collections.abc import Mapping, Sequence

import numpy as np

from hexp.plugin import Setting, SolutionError, options
from hexp_ble.own_lags import OwnLagsMap, Projected, projected

SOURCES = ("rational", "equilibrium")

_STEPS, _AT_REST = 2000, 1e-10


def first_beliefs(
    setting: Setting,
    lags: int,
    initial: str | Mapping[str, Sequence[float]],
    observes: tuple[str, ...],
) -> Projected:
    """`initial` is one of SOURCES, "zero", or slopes that replace the rational ones by variable."""
    if initial == "equilibrium":
        return _equilibrium(setting, lags, observes)
    size, law = len(setting.model.states), setting.minimal_state
    transition = np.zeros((size, size)) if law is None else law.transition
    first = projected(setting, lags, transition, np.zeros(size), setting.spread)
    given = initial if isinstance(initial, Mapping) else {}
    if initial == "zero":
        first.coefficients[:] = 0.0
    elif len(given) < len(setting.variables) and law is None:
        setting.note("There is no rational solution to start from, so beliefs start at zero.")
    elif len(given) < len(setting.variables) and setting.rational.law is None:
        setting.note("Of many rational solutions, beliefs start from a minimal-state one.")
    rows = options.positions(given, setting.variables, "initial")
    for row, slopes in zip(rows, given.values(), strict=True):
        first.coefficients[row, 1:] = [*slopes, *[0.0] * (lags - len(slopes))]
    return first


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
