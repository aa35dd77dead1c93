"""The sample's history at the mode, and what caused it.

Let z(t) = a(t) + T(t) z(t-1) + R(t) e(t) be the law under the beliefs of period t. The part of a
shock, and that of the initial state, is what it would have done under the first T and R. The rest
is the part of beliefs:

    b(t) = T b(t-1) + a(t) + (T(t) - T) z(t-1) + (R(t) - R) e(t)
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.estimation.filtering.smoother import Smoothed, law_in, smooth
from hexp.estimation.fit import Fit
from hexp.estimation.models import Models
from hexp.estimation.posterior import Posterior
from hexp.estimation.sample import Sample
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.moments import largest_root
from hexp.kernel.linear.rational import UNIT_ROOT

NOT_LINEAR = (
    "With bounds the economy is not linear, so there are filtered paths but no smoothed ones, no "
    "decomposition and no forecasts. Simulate the estimated model instead."
)


class Decomposition(NamedTuple):
    """Deviations from the steady state, by period and variable, and for `shocks` first by shock.

    There is no part of `beliefs` if the law never changes and has no intercept. If the first
    law is `explosive`, the parts grow and offset each other.
    """

    shocks: Floats
    initial: Floats
    beliefs: Floats | None
    explosive: bool


def is_linear(posterior: Posterior) -> bool:
    """Whether each period has one linear law, which all that follows the estimate needs."""
    return not posterior.has_bounds


def baseline(sample: Sample, models: Models, rows: int) -> Floats:
    """By row and variable: the steady state and any trend, at the parameters that `models` has."""
    steady = models.linear().steady_state[: len(sample.model.variables)]
    found = np.tile(steady * (not sample.demeaned), (rows, 1))
    found[:, models.seen.states] += models.trend(rows)
    return found


def levels(fit: Fit, states: Floats) -> Floats:
    """The declared variables, in the data's units."""
    likelihood = fit.posterior.likelihood()
    likelihood.assembly(fit.mode)
    centre = baseline(fit.posterior.sample, likelihood.models, len(states))
    return states[:, : centre.shape[1]] + centre


def smoothed(fit: Fit) -> Smoothed:
    return smooth(fit.filtered.space, fit.filtered.diffuse, fit.posterior.sample.wide_start)


def decomposition(fit: Fit, path: Smoothed) -> Decomposition:
    space, sample = fit.filtered.space, fit.posterior.sample
    states, shocks = path.states, path.noises[:, : len(sample.model.shocks)]
    # Under a wide start the first period has no law.
    begin = int(sample.wide_start and len(states) > 1)
    first, laws = law_in(space, begin), space.history.laws[begin:]
    held = _without_learning(fit, first)
    parts = np.zeros((len(states), shocks.shape[1] + 1, states.shape[1]))
    parts[:, :-1] = shocks[:, :, None] * first.impact[:, : shocks.shape[1]].T
    parts[0, -1] = states[0] - first.intercept - parts[0].sum(axis=0)
    with np.errstate(all="ignore"):
        for t in range(1, len(states)):
            parts[t] += parts[t - 1] @ held.transition.T
        rest = states - parts.sum(axis=1)
    count = len(sample.model.variables)
    by_part = np.moveaxis(parts[..., :count], 1, 0)
    moved = held is not first or first.intercept.any() or (laws != laws[0]).any()
    return Decomposition(
        by_part[:-1], by_part[-1], rest[:, :count] if moved else None, is_explosive(held)
    )


def is_explosive(law: LawOfMotion) -> bool:
    return not np.isfinite(law.transition).all() or largest_root(law) > 1 + 10 * UNIT_ROOT


def _without_learning(fit: Fit, law: LawOfMotion) -> LawOfMotion:
    """A scheme may keep a learned mean as a state of its own. That is held, like other beliefs.

    It stays a part of the law where the economy would explode without it.
    """
    assembly = fit.filtered.assembly
    model = assembly.setting.model
    added = [name not in assembly.given.position for name in model.states]
    learned = added & (np.abs(law.transition.diagonal()) > 1e-12)
    # The states that hold true forecasts are not learned.
    if model.true_copies or not learned.any():
        return law
    held = law._replace(transition=law.transition * ~learned)
    return law if is_explosive(held) else held
