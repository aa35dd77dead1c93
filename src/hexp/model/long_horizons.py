"""Solving Euler equations forward, so that decisions rest on forecasts of the whole future.

The equation for x is written x(t) = d x(t+1) + z(t), and replaced by x(t) = sum of d^k z(t+k).
Within z, today's and earlier values are the actual ones and the rest are forecasts, as in
Preston's equations. Rational agents decide as before.
"""

import re
from collections import defaultdict
from collections.abc import Mapping

import attrs
import numpy as np

from hexp.errors import ModelError, Place, excerpt, listing, suggestion
from hexp.model.calibration import Unknown, evaluate
from hexp.model.grammar import parse
from hexp.model.linear import LinearModel, Term, lag_name
from hexp.model.scope import resolve_plain


def with_long_horizons(model: LinearModel, discounts: Mapping[str, float | str]) -> LinearModel:
    """The `model` with Euler equations solved forward.

    `discounts` gives d for each x, as a number or an expression in the parameters.
    """
    values = {name: _discount(model, name, given) for name, given in discounts.items()}
    for name in values.keys() & model.solved_forward.keys():
        if values.pop(name) != model.solved_forward[name]:
            raise ModelError(f"{model.source}: '{name}' is given two different discounts.")
    rows = {name: _equation_for(model, name) for name in values}
    if len(set(rows.values())) < len(rows):
        raise ModelError(f"{model.source}: {listing(rows)} need an Euler equation each.")
    for name, row in rows.items():
        model = _solved(model, name, row, values[name])
    return model


def _discount(model: LinearModel, name: str, given: float | str) -> float:
    place = Place(f"the discount of {excerpt(name)}")
    value = evaluate(resolve_plain(parse(str(given), lambda at: place)), {**model.parameters})
    if isinstance(value, Unknown):
        raise ModelError(f"{value.cause}.")
    if not 0 < value < 1:
        raise ModelError(f"{place} is {value:g}. It must lie strictly between 0 and 1.")
    return value


def _equation_for(model: LinearModel, name: str) -> int:
    """The one with both x and x(+1); of several, the one that has x on its left side."""
    if name not in model.variables:
        hint = suggestion(name, model.variables)
        raise ModelError(f"{model.source}: there is no variable '{excerpt(name)}'.{hint}")
    ahead = model.on_forecasts[:, [term == Term(name, 1) for term in model.terms]].any(axis=1)
    rows = np.flatnonzero(ahead & (model.on_today[:, model.position[name]] != 0)).tolist()
    if not rows:
        raise ModelError(f"{model.source}: no equation has both {name} and {name}(+1).")
    on_left = [row for row in rows if name in re.findall(r"\w+", model.left_sides[row])]
    if len(on_left or rows) > 1:
        raise ModelError(
            f"{model.source}: the Euler equation for {name} could be "
            f"{listing((model.equations[row] for row in on_left or rows), 4, ' or ')}. "
            f"Write {name} on the left side of that one alone."
        )
    return (on_left or rows)[0]


def _solved(model: LinearModel, name: str, row: int, d: float) -> LinearModel:
    own = model.on_today[row, model.position[name]]
    # The equation is own (x - d x(+1)) + rest = 0, and `rest` holds weights by state and date.
    rest: dict[tuple[str, int], float] = defaultdict(float)
    for term, weight in zip(model.terms, model.on_forecasts[row], strict=True):
        if weight and (term.lagged or term.discount):
            raise ModelError(f"{model.equations[row]} holds {term}, and cannot be solved forward.")
        if weight:
            rest[term.variable, term.horizon] += weight
    rest[name, 1] += own * d
    for date, matrix in ((0, model.on_today), (-1, model.on_past)):
        for at in np.flatnonzero(matrix[row]).tolist():
            state, lag = _as_lag(model, model.states[at], row)
            if (state, date) != (name, 0):
                rest[state, date - lag] += matrix[row, at]

    today, past = np.zeros((2, len(model.states)))
    today[model.position[name]] = own
    sums: dict[Term, float] = defaultdict(float)
    for (state, date), weight in rest.items():
        for known in range(date, 1):
            at = model.position[lag_name(state, max(-known - 1, 0))]
            (past if known else today)[at] += weight * d ** (known - date)
        sums[Term(state, max(date, 1), discount=d)] += weight * d ** max(1 - date, 0)

    model = model.with_terms(list(sums))
    on_forecasts, on_today, on_past = (
        matrix.copy() for matrix in (model.on_forecasts, model.on_today, model.on_past)
    )
    on_today[row], on_past[row] = today, past
    on_forecasts[row] = [sums.get(term, 0.0) for term in model.terms]
    replaced = (model.on_forecasts[row] != 0) & ~on_forecasts.any(axis=0)
    return attrs.evolve(
        model,
        terms=tuple(term for term, gone in zip(model.terms, replaced, strict=True) if not gone),
        on_forecasts=on_forecasts[:, ~replaced],
        on_today=on_today,
        on_past=on_past,
        solved_forward={**model.solved_forward, name: d},
        exact=model.exact and attrs.evolve(model.exact, rewritten=(*model.exact.rewritten, row)),
    )


def _as_lag(model: LinearModel, state: str, row: int) -> tuple[str, int]:
    """The variable or the copy of a shock that `state` remembers, and how old the value is."""
    match = re.fullmatch(r"(\w+(?:\(0\))?)(?:\(-(\d+)\))?", state)
    if not match:
        raise ModelError(f"{model.equations[row]} holds {state}, and cannot be solved forward.")
    return match[1], int(match[2] or 0)
