"""Arithmetic in lanes, plain and compiled, against NumPy over all agents at once."""

import numba
import numpy as np
import pytest

from hexp.kernel.compiled import lane_code  # noqa: F401 It teaches numba the types.
from hexp.plugin import LANE_COUNT, Lanes, lane_room

LONG = tuple(range(17))


def use_each(out, given, room, large):
    """Returns the number of turns in which some agent has a negative first entry."""
    spare, turns = lane_room(room, (0, 1), (0, 1, 2)), 0
    beyond_the_stack = lane_room(large, LONG, LONG)
    for first in range(0, out.shape[-1], LANE_COUNT):
        found, a = Lanes(out, first), Lanes(given, first)
        total = 0.0
        for i in range(len(given)):
            total += a[i, 1] * i
        kept = total
        total -= 1
        spare[1, 2], spare[0, 1] = kept / total, 2
        found[0] += abs(spare[1, 2]) - spare[0, 1] * -a[1, 0]
        found[1] = np.where((a[0, 0] < 0) & ~(a[1, 0] > a[2, 1]), a[2, 0], 7)
        beyond_the_stack[16, 15], beyond_the_stack[15, 16] = turns, 0
        found[2] = beyond_the_stack[16, 15]
        turns += np.any(a[0, 0] < 0) or np.any(~(a[0, 1] > 0))
    return turns


@pytest.mark.parametrize("function", [use_each, numba.njit(use_each)], ids=["plain", "compiled"])
def test_each_agent_gets_its_own_result_however_many_there_are(function):
    rng = np.random.default_rng(0)
    for count in range(1, 3 * LANE_COUNT + 2):
        a, out = rng.normal(size=(3, 2, count)), rng.normal(size=(4, count))
        a[0, 0] += 2
        a[0, 1] = 1.0
        expected, total = out.copy(), a[1, 1] + 2 * a[2, 1]
        negative = np.logical_or.reduceat(a[0, 0] < 0, range(0, count, LANE_COUNT))
        expected[0] += np.abs(total / (total - 1)) + 2 * a[1, 0]
        expected[1] = np.where((a[0, 0] < 0) & (a[1, 0] <= a[2, 1]), a[2, 0], 7)
        expected[2] = np.repeat(negative.cumsum() - negative, LANE_COUNT)[:count]
        rooms = np.zeros((2, 3, LANE_COUNT)), np.zeros((17, 17, LANE_COUNT))
        assert function(out, a, *rooms) == negative.sum()
        np.testing.assert_allclose(out, expected, rtol=1e-11, atol=1e-12)
