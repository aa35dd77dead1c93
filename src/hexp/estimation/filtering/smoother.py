"""The expected states and shocks, given the whole sample and the laws that the filter met.

Durbin and Koopman's recursion runs back for r, the weight that later errors put on w(t), with a
second r for the diffuse start. The states then follow forward from the smoothed shocks.
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.estimation.filtering.state_space import (
    DIFFUSE_GAIN,
    DIFFUSE_PRECISION,
    ERROR,
    GAIN,
    INTERCEPT,
    LOADINGS,
    MEAN,
    PRECISION,
    Space,
)
from hexp.kernel.linear.laws import LawOfMotion


class Smoothed(NamedTuple):
    """By period. The `noises` are the shocks and then the measurement errors."""

    states: Floats
    noises: Floats


def law_in(space: Space, period: int) -> LawOfMotion:
    """The law that the filter met then. Its impact has a column for each noise."""
    recorded, noise = space.history.laws[period], len(space.seen.noise)
    carried, loading = space.law.order[: space.history.carried[period]], recorded[:, LOADINGS:]
    transition = np.zeros((len(recorded),) * 2)
    transition[:, carried] = loading[:, noise : noise + len(carried)]
    return LawOfMotion(recorded[:, INTERCEPT], transition, loading[:, :noise])


def smooth(space: Space, diffuse: Floats, wide_start: bool) -> Smoothed:
    """From a pass that has kept its history. `diffuse` is as at the start."""
    law, seen, _, history = space
    noise, loadings = len(seen.noise), history.laws[..., LOADINGS:]
    noises, states = np.zeros((len(loadings), noise)), np.zeros_like(history.filtered)
    r, r1 = weights = np.zeros((2, loadings.shape[2]))
    for t in reversed(range(len(states))):
        errors = history.terms[t, ERROR]
        for j in np.flatnonzero(~np.isnan(errors))[::-1]:
            gain, h = history.steps[t, GAIN, j], loadings[t, seen.states[j]].copy()
            if seen.errors[j] >= 0:
                h[seen.errors[j]] += 1
            if diffuse_precision := history.terms[t, DIFFUSE_PRECISION, j]:
                added = history.steps[t, DIFFUSE_GAIN, j]
                r1 += (errors[j] * diffuse_precision - gain @ r1 - added @ r) * h
            elif len(diffuse):
                r1 -= (gain @ r1) * h
            r += (errors[j] * history.terms[t, PRECISION, j] - gain @ r) * h
        noises[t] = seen.noise @ r[:noise]
        if t > 0:
            carried = law.order[: history.carried[t]]
            weights[:] = weights[:, noise : noise + len(carried)] @ loadings[t - 1, carried]

    w = history.first[MEAN] + history.first[:MEAN] @ r + diffuse.T @ (diffuse @ r1)
    for t in range(len(states)):
        if t > 0:
            carried = law.order[: history.carried[t]]
            w[:noise], w[noise : noise + len(carried)] = noises[t], states[t - 1, carried]
        states[t] = history.laws[t, :, INTERCEPT] + loadings[t] @ w
    if wide_start and len(states) > 1:
        # As in Dynare, the first shocks are taken to be a part of the first state's variance.
        noises[0] += seen.noise @ loadings[1, :, :noise].T @ (loadings[0] @ r)
    return Smoothed(states, noises)
