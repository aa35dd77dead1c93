"""Which random numbers each shock gets, however the model's file lists the shocks."""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.linear.dependence import blocks_of
from hexp.model.linear import LinearModel


class ShockOrder(NamedTuple):
    """The shocks in `together` draw from one stream, in this order.

    Those that move only reported variables stand `apart`, with a stream each.
    """

    together: list[int]
    apart: list[int]

    def factor(self, covariance: Floats) -> Floats:
        """L with L L' = covariance, triangular in this order. The covariance may be singular."""
        rest, factor = covariance.copy(), np.zeros_like(covariance)
        waiting = np.ones(len(rest), dtype=bool)
        for k in (*self.together, *self.apart):
            if rest[k, k] > 1e-13 * covariance[k, k]:
                factor[waiting, k] = rest[waiting, k] / np.sqrt(rest[k, k])
                rest -= np.outer(factor[:, k], factor[:, k])
            waiting[k] = False
        return factor


def shock_order(model: LinearModel, as_declared: bool = False) -> ShockOrder:
    if as_declared:
        return ShockOrder(list(range(len(model.shocks))), [])
    blocks, by_name = blocks_of(model), np.argsort(model.shocks).tolist()
    # Single agents may feel a shock that the aggregate equations do not show.
    moves_core = np.logical_or(
        model.on_shocks[blocks.equations[blocks.core]].any(0), bool(model.agents)
    )
    return ShockOrder(*([k for k in by_name if moves_core[k] == side] for side in (True, False)))
