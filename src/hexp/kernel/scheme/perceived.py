"""A perceived VAR(1), turned into forecasts at any horizon and of any discounted sum."""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import Forecast, Information, called
from hexp.kernel.compiled.vectors import add_rows, dot, set_multiple, set_zero


@remembers("intercept", "transition", "impact")
class PerceivedLaw(NamedTuple):
    """x(t) = intercept + transition x(t-1) + impact e(t), for x = z[states].

    Agents take today's x from the economy where it is `seen` and from this law elsewhere, then
    iterate the law forward. A scheme gets one from `Setting.perceived_law` and fills in the
    first three arrays; a learner keeps revising them.
    """

    intercept: Floats
    transition: Floats
    impact: Floats
    states: Integers
    seen: Flags
    rows: Integers
    horizons: Integers
    lagged: Flags
    discounts: Floats
    vectors: Floats
    matrix: Floats
    sums: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        size, shocks, sees = len(self.states), information.shocks, False
        expected, nowcast, weights = self.vectors[0], self.vectors[1], self.vectors[2]
        for i in range(size):
            weights[i] = information.past[self.states[i]]
        for i in range(size):
            expected[i] = self.intercept[i] + dot(self.transition[i], weights, size)
            estimate = expected[i] + dot(self.impact[i], shocks, len(shocks))
            nowcast[i] = 0.0 if self.seen[i] else estimate
            sees |= self.seen[i]

        inverted_for = 0.0
        for term in range(len(self.rows)):
            level = weigh(self, term, inverted_for, weights)
            inverted_for = self.discounts[term] if self.discounts[term] != 0.0 else inverted_for
            out.level[term] = level + dot(weights, expected if self.lagged[term] else nowcast, size)
            for i in range(size if sees and not self.lagged[term] else 0):
                if self.seen[i]:
                    out.slope[term, self.states[i]] = weights[i]

    def update(self, information: Information, rng: np.random.Generator) -> None:
        pass


class Weights(NamedTuple):
    """Each term is its `level`, plus `on_seen` x(t), plus `on_estimated` times the law's x(t).

    For a lagged term, that estimate leaves out today's shocks.
    """

    level: Floats
    on_seen: Floats
    on_estimated: Floats


def blank_weights(terms: int, size: int) -> Weights:
    return Weights(np.zeros(terms), np.zeros((terms, size)), np.zeros((terms, size)))


def weigh_terms(law: PerceivedLaw, out: Weights) -> bool:
    """Returns whether agents see any of today's x. Entries that they never see stay as they are."""
    inverted_for, sees = 0.0, False
    for i in range(len(law.states)):
        sees |= law.seen[i]
    for term in range(len(law.rows)):
        weights = out.on_estimated[term]
        out.level[term] = weigh(law, term, inverted_for, weights)
        inverted_for = law.discounts[term] if law.discounts[term] != 0.0 else inverted_for
        for i in range(len(weights) if sees and not law.lagged[term] else 0):
            if law.seen[i]:
                out.on_seen[term, i], weights[i] = weights[i], 0.0
    return sees


def weigh(law: PerceivedLaw, term: int, inverted_for: float, weights: Floats) -> float:
    """The term is what this returns, plus `weights` @ x(t).

    `inverted_for` is the discount for which `law.sums` is up to date, or zero.
    """
    size, earlier = len(law.states), law.vectors[3]
    row, horizon, d = law.rows[term], law.horizons[term], law.discounts[term]
    # Throughout, the term is level + weights @ x(t + the horizon still to be unrolled).
    level = 0.0
    if d != 0.0:
        if d != inverted_for:
            _discounted_sums(law.sums, law.transition, d, law.matrix)
        set_multiple(weights, 1.0, law.sums[row], size)
        level = d / (1.0 - d) * dot(weights, law.intercept, size)
    elif horizon > 0:
        level, horizon = law.intercept[row], horizon - 1
        set_multiple(weights, 1.0, law.transition[row], size)
    else:
        set_zero(weights, size)
        weights[row] = 1.0
    for _ in range(horizon):
        level += dot(weights, law.intercept, size)
        set_multiple(earlier, 1.0, weights, size)
        set_zero(weights, size)
        add_rows(weights, 1.0, earlier, law.transition, size, size)
    return level


@called
def _discounted_sums(sums: Floats, transition: Floats, discount: float, matrix: Floats) -> None:
    """sums = (I - discount * transition)^-1."""
    size = len(sums)
    for i in range(size):
        set_zero(sums[i], size)
        set_multiple(matrix[i], -discount, transition[i], size)
        sums[i, i] = 1.0
        matrix[i, i] += 1.0
    solve_in_place(matrix, sums, size, size)
