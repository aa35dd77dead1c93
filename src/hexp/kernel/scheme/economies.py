"""The stationary economies that many forecast rules bring about, all worked out at once."""

from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.errors import SolutionError
from hexp.kernel.linear.dependence import reached
from hexp.kernel.linear.laws import LawOfMotion, LinearRule
from hexp.kernel.scheme.setting import Setting, algebra

_AT_ONCE = 4_000_000
_DOUBLINGS = 25
_TESTED = (7, 10, 13, 15, 18, 21, _DOUBLINGS)


class Economies(NamedTuple):
    """A first axis runs over the rules. All is NaN for a rule without a stationary economy.

    The moments are zero for states on which the wanted ones do not depend. `persistence` is each
    state's covariance with its own last value.
    """

    laws: LawOfMotion
    mean: Floats
    covariance: Floats
    persistence: Floats


def batches(setting: Setting, rows: Floats) -> list[Floats]:
    """`rows` in parts whose economies fit in memory.

    Args:
        setting: What the scheme was told about the model.
        rows: A row of beliefs for each economy.
    """
    step = max(1, _AT_ONCE // len(setting.model.states) ** 2)
    return [rows[first : first + step] for first in range(0, len(rows), step)]


def economies(setting: Setting, rules: LinearRule, wanted: Integers) -> Economies:
    """Each array of `rules` has a first axis. Unit roots may not reach `wanted` states.

    Args:
        setting: What the scheme was told about the model.
        rules: The forecast rules, one for each economy.
        wanted: The places of the states whose moments are needed.
    """
    laws = _laws(setting, rules)
    broken = ~np.isfinite(laws.transition.sum(axis=(1, 2)))
    transition = np.where(broken[:, None, None], 0.0, laws.transition)
    depends: Any = (np.abs(transition) * setting.scale / setting.scale[:, None] > 1e-12).any(axis=0)
    needed = reached(depends, wanted.tolist())
    lagged = np.flatnonzero(depends[needed].any(axis=0))
    loading, impact = transition[:, :, lagged] * needed[:, None], laws.impact * needed[:, None]
    intercept = laws.intercept * needed
    shocks = impact @ setting.model.covariance @ impact.mT

    spread, centre, size = _summed(
        loading[:, lagged],
        shocks[:, lagged[:, None], lagged],
        intercept[:, lagged, None],
        setting.scale[lagged] / setting.scale[lagged, None],
    )
    lost = np.where(broken | ~(size <= 1e-9), np.nan, 0.0)[:, None]
    covariance = loading @ spread @ loading.mT + shocks + lost[:, None]
    persistence = (loading * covariance[:, :, lagged]).sum(axis=2) + lost
    return Economies(laws, intercept + (loading @ centre)[:, :, 0] + lost, covariance, persistence)


def _summed(power: Floats, spread: Floats, centre: Floats, units: Floats) -> tuple[Floats, ...]:
    """By doubling: the covariance, the mean, and the size of the last power of the transition."""
    has_mean = centre.any()
    for doubling in range(1, _DOUBLINGS + 1):
        spread = spread + power @ spread @ power.mT
        centre = centre + power @ centre if has_mean else centre
        power = power @ power
        # The test costs more than a doubling does.
        if doubling in _TESTED:
            size = np.abs(power * units).max(axis=(1, 2), initial=0.0)
            if not ((size > 1e-9) & (size < 1e30)).any():
                break
    return spread, centre, size


def _laws(setting: Setting, rules: LinearRule) -> LawOfMotion:
    whole_population, rules = algebra(setting).whole, algebra(setting).joined(rules)
    model, columns = whole_population.open_model, whole_population.columns
    size = len(model.states)
    all_parts = np.concatenate([rules.constant[:, :, None], rules.on_past, rules.on_shocks], axis=2)
    others = np.asarray(model.on_forecasts.any(axis=0))
    others[columns] = False
    rational = others.any() or rules.rational.any()
    if rational or rules.on_today.any():
        whole = np.full((len(all_parts), size, all_parts.shape[2]), np.nan)
        for at, rule in enumerate(map(LinearRule._make, zip(*rules, strict=True))):
            try:
                whole[at] = np.column_stack(whole_population.outcome(rule))
            except SolutionError:
                continue
    else:
        base, response = whole_population.without_slopes
        whole = base + response @ all_parts
    return LawOfMotion(whole[:, :, 0], whole[:, :, 1 : 1 + size], whole[:, :, 1 + size :])
