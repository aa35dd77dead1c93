"""`Facts.spread` in compiled code, for restarts. Only the lagged states carry the sum forward."""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.vectors import add_product, set_multiple, set_product, transpose
from hexp.kernel.scheme.facts import SPREAD_DOUBLINGS


class Summing(NamedTuple):
    """The states that are `lagged`, and room for four matrices."""

    lagged: Integers
    work: Floats


def summing_for(lagged: Integers, states: int, shocks: int) -> Summing:
    return Summing(lagged, np.zeros((4, states + shocks, states + shocks)))


def accumulate(
    room: Summing, transition: Floats, impact: Floats, covariance: Floats, spread: Floats
) -> None:
    """Each doubling adds P `spread` P' for the present power P of the `transition`."""
    lagged, (states, shocks), count = room.lagged, impact.shape, len(room.lagged)
    power, half, flipped, corner = room.work[0], room.work[1], room.work[2], room.work[3]
    set_product(half, impact, covariance, states, shocks, shocks)
    transpose(flipped, impact, states, shocks)
    set_product(spread, half, flipped, states, shocks, states)
    for i in range(states):
        for j in range(count):
            power[i, j] = transition[i, lagged[j]]
    for _ in range(SPREAD_DOUBLINGS):
        for i in range(count):
            for j in range(count):
                corner[i, j] = spread[lagged[i], lagged[j]]
        set_product(half, power, corner, states, count, count)
        transpose(flipped, power, states, count)
        add_product(spread, 1.0, half, flipped, states, count, states)
        for i in range(count):
            set_multiple(corner[i], 1.0, power[lagged[i]], count)
        set_product(half, power, corner, states, count, count)
        power, half = half, power
