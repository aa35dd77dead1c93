"""Forecasts under laws of motion that differ from date to date.

A view holds forecasts as affine functions of today's states, a row for each. Today's forecast of
x(t+h) is tomorrow's of x(t+h-1), at tomorrow's states, so each view follows from the next one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.linear.laws import LawOfMotion, horizon_weights
from hexp.model.linear import LinearModel, Term


class Horizons(NamedTuple):
    """The rows of a view: each of a model's terms, which has the row `place`, and shorter ones.

    Row r forecasts `state` as far as `horizon`, with the discount of the term `source`. Tomorrow
    that forecast stands in the row `shorter`.
    """

    place: Integers
    source: Integers
    state: Integers
    horizon: Integers
    shorter: Integers


def horizons_of(model: LinearModel) -> Horizons:
    rows: dict[tuple[int, str, int], int] = {}
    table, place = [], []
    for at, term in enumerate(model.terms):
        owner = at if term.discount else -1
        for horizon in range(term.horizon + 1):
            if (owner, term.variable, horizon) not in rows:
                rows[owner, term.variable, horizon] = len(rows)
                shorter = rows[owner, term.variable, max(horizon - 1, 0)]
                table.append((at, model.position[term.variable], horizon, shorter))
        place.append(rows[owner, term.variable, term.horizon])
    columns = np.array(table, dtype=np.int64).reshape(-1, 4).T.copy()
    return Horizons(np.array(place, dtype=np.int64), *columns)


def discounts_in(model: LinearModel, rows: Horizons) -> Floats:
    return np.array([model.terms[at].discount for at in rows.source], dtype=float)


def lasting_view(model: LinearModel, rows: Horizons, law: LawOfMotion) -> Floats:
    """Under a law that holds for ever."""
    terms = [
        Term(model.states[state], horizon, discount=discount)
        for state, horizon, discount in zip(
            rows.state, rows.horizon, discounts_in(model, rows), strict=True
        )
    ]
    on_state, on_intercept = horizon_weights(law.transition, rows.state, terms)
    return np.column_stack([on_state, on_intercept @ law.intercept])


def on_past(view: Floats, law: LawOfMotion) -> Floats:
    """The same forecasts as functions of last period's states, if nothing unforeseen happens."""
    return np.column_stack(
        [view[:, :-1] @ law.transition, view[:, :-1] @ law.intercept + view[:, -1]]
    )


def earlier_view(model: LinearModel, rows: Horizons, view: Floats, law: LawOfMotion) -> Floats:
    """Today's, under today's `model`, from tomorrow's `view` and `law`."""
    found = on_past(view, law)[rows.shorter]
    now = np.flatnonzero(rows.horizon == 0)
    found[now] *= discounts_in(model, rows)[now, None]
    found[now, rows.state[now]] += 1.0
    return found


def views_of(models: Sequence[LinearModel], laws: Sequence[LawOfMotion]) -> list[Floats]:
    """For each date, a row for each of the model's terms. The last law holds for ever."""
    rows = horizons_of(models[-1])
    views = [lasting_view(models[-1], rows, laws[-1])]
    for model, law in zip(models[-2::-1], laws[:0:-1], strict=True):
        views.append(earlier_view(model, rows, views[-1], law))
    return [view[rows.place] for view in reversed(views)]
