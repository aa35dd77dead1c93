"""A perceived VAR(1), turned into forecasts at any horizon and of any discounted sum."""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import Forecast, Information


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
        size = len(self.states)
        expected, nowcast, weights = self.vectors[0], self.vectors[1], self.vectors[2]
        for i in range(size):
            weights[i] = information.past[self.states[i]]
        for i in range(size):
            total = self.intercept[i]
            for j in range(size):
                total += self.transition[i, j] * weights[j]
            expected[i] = total
            for shock in range(len(information.shocks)):
                total += self.impact[i, shock] * information.shocks[shock]
            nowcast[i] = total

        inverted_for = 0.0
        for term in range(len(self.rows)):
            level = weigh(self, term, inverted_for)
            inverted_for = self.discounts[term] if self.discounts[term] != 0.0 else inverted_for
            for i in range(size):
                if self.lagged[term]:
                    level += weights[i] * expected[i]
                elif self.seen[i]:
                    out.slope[term, self.states[i]] = weights[i]
                else:
                    level += weights[i] * nowcast[i]
            out.level[term] = level

    def update(self, information: Information, rng: np.random.Generator) -> None:
        pass


def weigh(law: PerceivedLaw, term: int, inverted_for: float) -> float:
    """The term is what this returns, plus law.vectors[2] @ x(t).

    `inverted_for` is the discount for which `law.sums` is up to date, or zero.
    """
    size, weights, next_weights = len(law.states), law.vectors[2], law.vectors[3]
    row, horizon, d = law.rows[term], law.horizons[term], law.discounts[term]
    # Throughout, the term is level + weights @ x(t + the horizon still to be unrolled).
    level = 0.0
    if d != 0.0:
        if d != inverted_for:
            _discounted_sums(law, d)
        for i in range(size):
            weights[i] = law.sums[row, i]
            level += d / (1.0 - d) * weights[i] * law.intercept[i]
    elif horizon > 0:
        level, horizon = law.intercept[row], horizon - 1
        for i in range(size):
            weights[i] = law.transition[row, i]
    else:
        for i in range(size):
            weights[i] = i == row
    for _ in range(horizon):
        for j in range(size):
            next_weights[j] = 0.0
        for i in range(size):
            level += weights[i] * law.intercept[i]
            for j in range(size):
                next_weights[j] += weights[i] * law.transition[i, j]
        for j in range(size):
            weights[j] = next_weights[j]
    return level


def _discounted_sums(law: PerceivedLaw, discount: float) -> None:
    """law.sums = (I - discount * transition)^-1."""
    size = len(law.states)
    for i in range(size):
        for j in range(size):
            law.sums[i, j] = i == j
            law.matrix[i, j] = law.sums[i, j] - discount * law.transition[i, j]
    solve_in_place(law.matrix, law.sums, size, size)
