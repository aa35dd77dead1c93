"""The actual law's `Feedback` at new parameters, in one compiled call, for a scheme's `restart`.

It serves agents who are alone in an economy that plainly clears and is plainly stable. Any other
case is left to `actual_law.py`, against which each restart is first checked.
"""

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.vectors import set_multiple
from hexp.kernel.linear.rational import UNIT_ROOT
from hexp.kernel.scheme.perceived import PerceivedLaw, weigh_terms
from hexp.kernel.scheme.setting import Setting, facts
from hexp.learning.actual_law import ActualLaw, is_stable, renew_actual_law

_EVEN_PIVOTS = 1e-7


def renew(actual: ActualLaw, setting: Setting, law: PerceivedLaw) -> None:
    """For other first beliefs, in a model with the same zeros."""
    if (compiled := facts(setting).compiled) and not law.discounts.any():
        model = setting.open_model
        parts = [model.on_past.take(actual.carried, 1), model.on_forecasts.take(setting.columns, 1)]
        given = np.negative(np.concatenate(parts, axis=1), order="C")
        is_done = compiled(_renewed, actual, law, model.on_today.copy(), given)
        # The room to work in is left as a start leaves it.
        rooms = (actual.change, actual.on_carried, actual.forecasts, actual.matrix, actual.work)
        for room in (*rooms, *actual.weights, law.vectors):
            room.fill(0.0)
        if is_done:
            return
    renew_actual_law(actual, setting, law)


def _renewed(actual: ActualLaw, law: PerceivedLaw, on_today: Floats, given: Floats) -> bool:
    """`given` is minus the equations' columns for the carried states, and then for the terms."""
    feedback, slope, states = actual.feedback, actual.first_slope, len(on_today)
    terms, carried = actual.forecasts.shape
    weigh_terms(law, actual.weights)
    for term in range(terms):
        for j in range(len(law.states)):
            slope[term, j] = actual.weights.on_seen[term, j]
            for i in range(states if slope[term, j] != 0.0 else 0):
                on_today[i, law.states[j]] -= given[i, carried + term] * slope[term, j]
    solve_in_place(on_today, given, states, carried + terms)
    least, largest = np.inf, 0.0
    for i in range(states):
        least, largest = min(least, abs(on_today[i, i])), max(largest, abs(on_today[i, i]))
    for at in range(len(feedback.on_past)):
        row = given[actual.carried[at] if at < carried else law.states[at - carried]]
        set_multiple(feedback.on_past[at], 1.0, row, carried)
        set_multiple(feedback.on_forecasts[at], 1.0, row[carried:], terms)
    feedback.radius[0] = 1 - 20 * UNIT_ROOT
    is_plain = least > _EVEN_PIVOTS * largest and is_stable(actual, law)
    feedback.radius[0] = 1.0
    return is_plain
