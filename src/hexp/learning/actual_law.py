"""Whether the economy is stable under a perceived law, inside the compiled loop.

Let forecasts be f = P z(t-1) + S z(t), apart from constants and shocks, and let the economy be
factorised at their first slope S0. With u = f - S0 z(t) it is z(t) = B z(t-1) + C u, where

    (I - (S - S0) C) u = (P + (S - S0) B) z(t-1).

The actual law is stable if the roots of the map from z(t-1) to z(t) lie inside the unit circle.
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.errors import SolutionError
from hexp.kernel.compiled.numerics import multiply, roots_within, solve_in_place
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.linear.laws import LinearRule, consistent_rule, substitute
from hexp.kernel.scheme.perceived import PerceivedLaw, weigh
from hexp.kernel.scheme.setting import Setting
from hexp.learning.regression import allowed_radius


class Feedback(NamedTuple):
    """B and C. Their rows are the states that carry the past, then those of the perceived law.

    The columns of B are the former. `radius` holds the largest root that is allowed.
    """

    on_past: Floats
    on_forecasts: Floats
    radius: Floats


@remembers()
class ActualLaw(NamedTuple):
    """`columns` has the place of each state of the perceived law among those that carry the past.

    It is -1 for the others. `first_slope` is S0, and the rest is room to work in.
    """

    feedback: Feedback
    columns: Integers
    first_slope: Floats
    forecasts: Floats
    matrix: Floats
    work: Floats


def is_stable(actual: ActualLaw, law: PerceivedLaw) -> bool:
    carried, terms = actual.forecasts.shape[1], len(actual.forecasts)
    if carried == 0:
        return True
    if _read_forecasts(actual, law):
        solve_in_place(actual.matrix, actual.forecasts, terms, carried)
    feedback, transition = actual.feedback, actual.work[2]
    multiply(feedback.on_forecasts, actual.forecasts, transition, carried, terms, carried)
    for i in range(carried):
        for j in range(carried):
            transition[i, j] += feedback.on_past[i, j]
    return roots_within(transition, feedback.radius[0], actual.work)


def _read_forecasts(actual: ActualLaw, law: PerceivedLaw) -> bool:
    """Fill both sides of the equation for u. Returns whether the slope has moved."""
    feedback, weights, size = actual.feedback, law.vectors[2], len(law.states)
    terms, carried = actual.forecasts.shape
    moved, inverted_for = False, 0.0
    for term in range(terms):
        weigh(law, term, inverted_for)
        inverted_for = law.discounts[term] if law.discounts[term] != 0.0 else inverted_for
        for j in range(carried):
            actual.forecasts[term, j] = 0.0
        for other in range(terms):
            actual.matrix[term, other] = term == other
        for i in range(size):
            if law.seen[i] and not law.lagged[term]:
                step = weights[i] - actual.first_slope[term, i]
                moved |= step != 0.0
                for j in range(carried if step != 0.0 else 0):
                    actual.forecasts[term, j] += step * feedback.on_past[carried + i, j]
                for other in range(terms if step != 0.0 else 0):
                    actual.matrix[term, other] -= step * feedback.on_forecasts[carried + i, other]
            elif weights[i] != 0.0:
                for j in range(size):
                    if actual.columns[j] >= 0:
                        actual.forecasts[term, actual.columns[j]] += (
                            weights[i] * law.transition[i, j]
                        )
    return moved


def actual_law(setting: Setting, law: PerceivedLaw, lagged: Integers) -> ActualLaw:
    """For beliefs that start as `law`, and that may come to rest on the states in `lagged`.

    Other groups keep their first rules. Rational agents keep the law that they first find.
    """
    model, terms = setting.model, len(setting.terms)
    try:
        first = setting.rule_of(law)
    except SolutionError:
        first = setting.zero_rule()
    equations = setting.under(setting.zero_rule())
    carries = np.asarray(equations.on_past.any(axis=0))
    carries[lagged] = True
    # What a scheme adds to the model may be its partners' memory, which does feed back.
    matters = ~setting.reported | (np.arange(len(carries)) >= len(model.variables))
    matters[law.states] = True
    carried = np.flatnonzero(carries & matters & ~model.exogenous)
    rows = np.append(carried, law.states)

    def feedback(changed: Setting) -> Feedback:
        found = _feedback(changed.silent(), first, rows, carried)
        closed = (found.on_past + found.on_forecasts @ first.on_past[:, carried])[: len(carried)]
        return found._replace(radius=np.full(1, allowed_radius(closed)))

    return ActualLaw(
        feedback=setting.track(feedback),
        columns=np.array([[*carried, s].index(s) if s in carried else -1 for s in law.states]),
        first_slope=first.on_today[:, law.states].copy(),
        forecasts=np.zeros((terms, len(carried))),
        matrix=np.zeros((terms, terms)),
        work=np.zeros((3, len(carried), len(carried))),
    )


def _feedback(setting: Setting, first: LinearRule, rows: Integers, carried: Integers) -> Feedback:
    """Zero, so that nothing is tested, if there is no first economy to measure against."""
    found = Feedback(
        np.zeros((len(rows), len(carried))), np.zeros((len(rows), len(first.constant))), np.ones(1)
    )
    model = setting.under(setting.zero_rule()._replace(on_today=first.on_today))
    try:
        if len(rational := np.flatnonzero(model.on_forecasts.any(axis=0))):
            terms = [model.terms[column] for column in rational]
            model = substitute(
                model, rational, consistent_rule(model, setting.outcome(first), terms)
            )
    except SolutionError:
        return found
    if not (clearing := Clearing(model, model.on_today)).singular:
        effect = setting.model.on_forecasts[:, setting.columns] * setting.shares
        found.on_past[:] = clearing.response(model.on_past[:, carried])[rows]
        found.on_forecasts[:] = clearing.response(effect)[rows]
    return found
