"""How beliefs about the long run move the economy (Grimaud, Salle and Vermandel 2024, section 3).

If the mean belief is phi, then z(t) = P z(t-1) + Q e(t) + R phi. An agent with belief m perceives
the same law with the intercept (I + R) m.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hexp.plugin import Floats, LawOfMotion, LinearModel, LinearRule, horizon_weights


class Matrices(NamedTuple):
    """R and L have a column for each learned variable, and L a row as well.

    Belief m adds L m to an agent's next forecasts. The mean belief adds W phi to the model's
    terms, over what the rational rule makes of today's variables, and an agent's own V m.
    """

    P: Floats
    Q: Floats
    R: Floats
    L: Floats
    W: Floats
    V: Floats


def matrices(
    model: LinearModel, law: LawOfMotion, learned: Sequence[str], own: Floats | None = None
) -> Matrices:
    """For a model F E z(t+1) + G z(t) + ... = 0 in which every forecast is learned,

    R = -(F P + G + F)^-1 F (I + P)  and  L = (I + P) (I + R).

    In a hybrid, the others' rules are part of `model`, and `own` is these agents' part of F.
    """
    rows = [model.position[term.variable] for term in model.terms]
    columns = [model.position[name] for name in learned]
    on_state, on_intercept = horizon_weights(law.transition, rows, model.terms)
    # What a permanent intercept in the law adds to each term.
    carried = on_state + on_intercept
    bias = carried[:, columns] * np.isin(rows, columns)[:, None]
    effect = model.on_forecasts
    r = -np.linalg.solve(model.on_today + effect @ carried, (effect if own is None else own) @ bias)

    lagged = np.array([term.lagged for term in model.terms])[:, None]
    w = bias + np.where(lagged, carried, on_intercept) @ r
    intercept = np.eye(len(r))[:, columns] + r
    ahead = _looks_ahead(model, learned)[:, None]
    loading = intercept[columns] + ahead * (law.transition[columns] @ intercept)
    single = (carried @ intercept) * np.isin(rows, columns)[:, None]
    return Matrices(law.transition, law.impact, r + 0.0, loading, w, single)


def benchmark(model: LinearModel, law: LawOfMotion, learned: Sequence[str]) -> LinearRule:
    """b(t) = P^2 z(t-1) + P Q e(t): next period's forecast by an agent whose belief is zero."""
    rows = [model.position[name] for name in learned]
    step, ahead = law.transition[rows], _looks_ahead(model, learned)[:, None]
    return LinearRule(
        constant=law.intercept[rows] + (ahead * step) @ law.intercept,
        on_past=(ahead * step) @ law.transition,
        on_shocks=(ahead * step) @ law.impact,
        on_today=~ahead * step,
        rational=np.zeros(len(rows)),
    )


def _looks_ahead(model: LinearModel, learned: Sequence[str]) -> np.ndarray:
    """False for a variable that is forecast only after the period's end, as in the cobweb."""
    early = {term.variable for term in model.terms if not term.lagged}
    return np.array([name in early for name in learned])
