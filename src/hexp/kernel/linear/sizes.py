"""Typical sizes of states that change with their own units, and with nothing else.

A state that never moves has no standard deviation to go by, and one that cancels to zero has only
rounding error. Each then takes the size that it would have if the terms of its equations added up.
"""

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.linear.dependence import blocks_of
from hexp.kernel.linear.laws import horizon_weights
from hexp.model.linear import LinearModel

_STILL, _ROUNDING = 1e-7, 1e-10
_ROUNDS = 12


def without_cancelling(model: LinearModel, transition: Floats, deviations: Floats) -> Floats:
    """|G^-1| t, for the equations' matrix G on today's states and their terms' sizes t.

    Forecasts follow `transition`. A state that no shock reaches gets zero.
    """
    rows = [model.position[term.variable] for term in model.terms]
    on_today = (
        model.on_today + model.on_forecasts @ horizon_weights(transition, rows, model.terms)[0]
    )
    if (clearing := Clearing(model, on_today)).singular:
        return deviations
    blocks, weights = blocks_of(model), np.abs(model.on_today) + np.abs(model.on_past)
    for row, column in zip(rows, model.on_forecasts.T, strict=True):
        weights[:, row] += np.abs(column)
    reach = np.abs(clearing.response(np.eye(len(weights))[:, blocks.equations])) * blocks.depends
    from_shocks = np.abs(model.on_shocks) @ np.sqrt(np.diag(model.covariance))
    sizes = reach @ (from_shocks + weights @ deviations)[blocks.equations]
    # A state that only follows still ones, as their lags do, is reached in a later round.
    upstream = weights[blocks.equations] * ~blocks.depends.T
    for _ in range(_ROUNDS):
        borrowed = reach @ upstream @ np.where(deviations > _STILL * sizes, 0.0, sizes)
        if not (grows := _STILL * borrowed > sizes).any():
            break
        sizes = np.where(grows, borrowed, sizes)
    return sizes


def without_rounding(model: LinearModel, deviations: Floats) -> Floats:
    """A process whose shock has no variance still gets rounding error from the solver.

    That no equation links a state to a shock is no proof: the need for stability may move it.
    """
    if all_move(deviations):
        return deviations
    blocks = blocks_of(model)
    shocked = model.on_shocks[blocks.equations][:, np.diag(model.covariance) > 0].any(axis=1)
    reached = blocks.depends[:, shocked].any(axis=1)
    usual = np.median(deviations[reached]) if reached.any() else 0.0
    return np.where(reached | (deviations > _ROUNDING * usual), deviations, 0.0)


def all_move(deviations: Floats) -> bool:
    """A quick proof that none is rounding error."""
    return bool(deviations.min() > _STILL * deviations.max())


def typical(deviations: Floats, sizes: Floats) -> Floats:
    """The standard deviation, or else the size without cancelling, or else one."""
    return np.where(deviations > _STILL * sizes, deviations, np.where(sizes > 0, sizes, 1.0))
