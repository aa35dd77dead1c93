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
from hexp.kernel.compiled.numerics import roots_within, solve_in_place
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.vectors import add_product, set_multiple, set_product, set_sum, set_zero
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.linear.laws import LinearRule, consistent_rule, substitute
from hexp.kernel.scheme.perceived import PerceivedLaw, Weights, blank_weights, weigh_terms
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
    """`columns` has the place of each state of the perceived law among those that are `carried`.

    It is -1 for the others. `first_slope` is S0, and the rest is room to work in.
    """

    feedback: Feedback
    carried: Integers
    columns: Integers
    first_slope: Floats
    weights: Weights
    change: Floats
    on_carried: Floats
    forecasts: Floats
    matrix: Floats
    work: Floats


def is_stable(actual: ActualLaw, law: PerceivedLaw) -> bool:
    carried, terms = actual.forecasts.shape[1], len(actual.forecasts)
    if carried == 0:
        return True
    feedback, transition, size = actual.feedback, actual.work[2], len(law.states)
    sees = weigh_terms(law, actual.weights)
    for j in range(size):
        column = actual.columns[j]
        for i in range(size if column >= 0 else 0):
            actual.on_carried[i, column] = law.transition[i, j]
    set_product(
        actual.forecasts, actual.weights.on_estimated, actual.on_carried, terms, size, carried
    )
    if sees:
        _follow_slope(actual)
    for i in range(carried):
        set_multiple(transition[i], 1.0, feedback.on_past[i], carried)
    add_product(transition, 1.0, feedback.on_forecasts, actual.forecasts, carried, terms, carried)
    return roots_within(transition, feedback.radius[0], actual.work)


def _follow_slope(actual: ActualLaw) -> None:
    """Turn `forecasts` from P into the map from z(t-1) to u."""
    feedback, change, slope = actual.feedback, actual.change, actual.weights.on_seen
    (terms, carried), size = actual.forecasts.shape, change.shape[1]
    for term in range(terms):
        set_sum(change[term], 1.0, slope[term], -1.0, actual.first_slope[term], size)
        set_zero(actual.matrix[term], terms)
        actual.matrix[term, term] = 1.0
    add_product(actual.forecasts, 1.0, change, feedback.on_past[carried:], terms, size, carried)
    add_product(actual.matrix, -1.0, change, feedback.on_forecasts[carried:], terms, size, terms)
    solve_in_place(actual.matrix, actual.forecasts, terms, carried)


def actual_law(setting: Setting, law: PerceivedLaw, lagged: Integers) -> ActualLaw:
    """For beliefs that start as `law`, and that may come to rest on the states in `lagged`.

    Other groups keep their first rules. Rational agents keep the law that they first find.
    """
    model, terms = setting.model, len(setting.terms)
    first, equations = _first_rule(setting, law), setting.under(setting.zero_rule())
    carries = np.asarray(equations.on_past.any(axis=0))
    carries[lagged] = True
    # What a scheme adds to the model may be its partners' memory, which does feed back.
    matters = ~setting.reported | (np.arange(len(carries)) >= len(model.variables))
    matters[law.states] = True
    carried = np.flatnonzero(carries & matters & ~model.exogenous)
    rows = np.append(carried, law.states)
    return ActualLaw(
        feedback=setting.track(lambda changed: _feedback(changed.silent(), first, rows, carried)),
        carried=carried,
        columns=np.array([[*carried, s].index(s) if s in carried else -1 for s in law.states]),
        first_slope=first.on_today[:, law.states].copy(),
        weights=blank_weights(terms, len(law.states)),
        change=np.zeros((terms, len(law.states))),
        on_carried=np.zeros((len(law.states), len(carried))),
        forecasts=np.zeros((terms, len(carried))),
        matrix=np.zeros((terms, terms)),
        work=np.zeros((3, len(carried), len(carried))),
    )


def renew_actual_law(actual: ActualLaw, setting: Setting, law: PerceivedLaw) -> None:
    """For other first beliefs, in a model with the same zeros."""
    first, rows = _first_rule(setting, law), np.concatenate([actual.carried, law.states])
    for old, new in zip(
        actual.feedback, _feedback(setting, first, rows, actual.carried), strict=True
    ):
        old[:] = new
    actual.first_slope[:] = first.on_today[:, law.states]


def _first_rule(setting: Setting, law: PerceivedLaw) -> LinearRule:
    try:
        return setting.rule_of(law)
    except SolutionError:
        return setting.zero_rule()


def _feedback(setting: Setting, first: LinearRule, rows: Integers, carried: Integers) -> Feedback:
    """Zero, so that nothing is tested, if there is no first economy to measure against."""
    size = len(carried)
    found = Feedback(
        np.zeros((len(rows), size)), np.zeros((len(rows), len(first.constant))), np.ones(1)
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
        both = clearing.response(np.concatenate([model.on_past[:, carried], effect], axis=1))[rows]
        found.on_past[:], found.on_forecasts[:] = both[:, :size], both[:, size:]
        closed = found.on_past[:size] + found.on_forecasts[:size] @ first.on_past[:, carried]
        found.radius[0] = allowed_radius(closed)
    return found
