"""Fixed linear forecast rules, and the laws of motion that go with them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.arrays import Floats, Integers
from hexp.errors import SolutionError
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import Beliefs, Forecast, Information, blank_forecast
from hexp.model.linear import LinearModel, Term


@remembers()
class LinearRule(NamedTuple):
    """Forecasts constant + on_past z(t-1) + on_shocks e(t) + on_today z(t), a row for each term.

    To each is added the share `rational` of the model-consistent forecast. A rule is also the
    beliefs of agents who follow it.
    """

    constant: Floats
    on_past: Floats
    on_shocks: Floats
    on_today: Floats
    rational: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        for term in range(len(self.constant)):
            level = self.constant[term]
            for state in range(len(information.past)):
                level += self.on_past[term, state] * information.past[state]
                out.slope[term, state] = self.on_today[term, state]
            for shock in range(len(information.shocks)):
                level += self.on_shocks[term, shock] * information.shocks[shock]
            out.level[term] = level
            out.rational[term] = self.rational[term]

    def update(self, information: Information, rng: np.random.Generator) -> None:
        pass


def zero_rule(model: LinearModel, terms: int) -> LinearRule:
    states, shocks = len(model.states), len(model.shocks)
    shapes = (terms, (terms, states), (terms, shocks), (terms, states), terms)
    return LinearRule(*(np.zeros(shape) for shape in shapes))


def rational_rule(model: LinearModel, terms: int) -> LinearRule:
    return zero_rule(model, terms)._replace(rational=np.ones(terms))


def is_rational(rule: LinearRule) -> bool:
    return bool(np.allclose(rule.rational, 1, rtol=0, atol=1e-14)) and not any(
        map(np.any, rule[:4])
    )


def rule_of_beliefs(beliefs: Beliefs, zero: LinearRule) -> LinearRule:
    """The rule that linear beliefs now follow, read off their forecasts. `zero` gives its shape."""
    terms, states = zero.on_past.shape
    out, levels = blank_forecast(terms, states), []
    for data in np.eye(states + zero.on_shocks.shape[1] + 1):
        unknown = np.full(states, np.nan)
        beliefs.forecast(Information(1, data[:states], data[states:-1], unknown, np.zeros(0)), out)
        levels.append(out.level.copy())
    effects = (np.array(levels[:-1]) - levels[-1]).T
    return LinearRule(levels[-1], effects[:, :states], effects[:, states:], out.slope, out.rational)


class LawOfMotion(NamedTuple):
    """z(t) = intercept + transition z(t-1) + impact e(t)."""

    intercept: Floats
    transition: Floats
    impact: Floats


def horizon_weights(
    transition: Floats, rows: Sequence[int] | Integers, terms: Sequence[Term], growth: Any = 1.0
) -> tuple[Floats, Floats]:
    """Under x(t) = a + transition x(t-1), each term equals W x(t) + V a. Returns W and V.

    `rows` gives the place in x of each term's variable. With `growth`, which may be complex, the
    intercept k periods ahead is a growth^k.

    Args:
        transition: That of the perceived law.
        terms: The forecasts to work out.
    """
    size, discounted = len(transition), any(term.discount for term in terms)
    root = np.abs(np.linalg.eigvals(transition)).max() if discounted else 0.0
    on_state = np.zeros((len(terms), size))
    on_intercept = np.zeros_like(on_state, dtype=np.result_type(growth, float))
    for at, (row, term) in enumerate(zip(rows, terms, strict=True)):
        on_state[at, row] = 1.0
        if d := term.discount:
            if abs(d) * root >= 1:
                raise SolutionError(f"{term} is infinite: forecasts outgrow the discount.")
            on_state[at] = np.linalg.solve(np.eye(size) - d * transition.T, on_state[at])
            on_intercept[at] = d * growth / (1 - d * growth) * on_state[at]
        for _ in range(term.horizon):
            on_intercept[at] = growth * (on_intercept[at] + on_state[at])
            on_state[at] = on_state[at] @ transition
    return on_state, on_intercept


def rule_from_law(
    law: LawOfMotion, rows: Sequence[int] | Integers, terms: Sequence[Term], seen: Floats
) -> LinearRule:
    """The forecasts of agents who believe `law`.

    They see today's value of the states where `seen` is 1, and estimate the others by the law.
    """
    on_state, on_intercept = horizon_weights(law.transition, rows, terms)
    current = np.array([not term.lagged for term in terms], dtype=float)[:, None]
    on_today = on_state * seen * current
    estimated = on_state - on_today
    return LinearRule(
        constant=(on_intercept + estimated) @ law.intercept,
        on_past=estimated @ law.transition,
        on_shocks=(estimated * current) @ law.impact,
        on_today=on_today,
        rational=np.zeros(len(terms)),
    )


def consistent_rule(model: LinearModel, law: LawOfMotion, terms: Sequence[Term]) -> LinearRule:
    """The forecasts of agents who know the economy's law and see all of today's variables."""
    rows = [model.position[term.variable] for term in terms]
    return rule_from_law(law, rows, terms, np.ones(len(model.states)))


def substitute(model: LinearModel, columns: Integers, rule: LinearRule) -> LinearModel:
    """The model with `rule` in place of the terms in `columns`, apart from its rational share."""
    effect = model.on_forecasts[:, columns]
    on_forecasts = model.on_forecasts.copy()
    on_forecasts[:, columns] *= rule.rational
    return attrs.evolve(
        model,
        on_forecasts=on_forecasts,
        on_today=model.on_today + effect @ rule.on_today,
        on_past=model.on_past + effect @ rule.on_past,
        on_shocks=model.on_shocks + effect @ rule.on_shocks,
        constant=model.constant + effect @ rule.constant,
    )


def exogenous_law(model: LinearModel) -> LawOfMotion:
    """The law of the exogenous states, which holds whatever agents believe. Other rows are zero."""
    inside = model.exogenous
    outside = [model.on_today[:, ~inside], model.on_past[:, ~inside], model.on_forecasts]
    rows = ~np.hstack(outside).any(axis=1)
    law = LawOfMotion(*map(np.zeros_like, (model.constant, model.on_past, model.on_shocks)))
    try:
        for part, given in zip(law, (model.constant, model.on_past, model.on_shocks), strict=True):
            part[inside] = -np.linalg.solve(model.on_today[np.ix_(rows, inside)], given[rows])
    except np.linalg.LinAlgError:
        raise SolutionError(
            f"{model.source}: the equations without forecasts do not determine today's values "
            "of their variables. Check the timing of their lags."
        ) from None
    return law
