"""From rules for some of a model's forecasts to the economy that they bring about."""

from functools import cached_property

import attrs
import numpy as np

from hexp.arrays import Floats, Integers
from hexp.errors import SolutionError
from hexp.kernel.linear import laws
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.linear.laws import LawOfMotion, LinearRule
from hexp.kernel.linear.rational import solve_rational
from hexp.kernel.scheme.facts import Facts
from hexp.model.linear import LinearModel


@attrs.frozen(slots=False, eq=False)
class RuleAlgebra:
    """For rules with a row for each of the terms in `columns`. `Setting` documents the members."""

    facts: Facts
    columns: Integers

    @cached_property
    def known_forecasts(self) -> tuple[Integers, LinearRule]:
        model = self.facts.model
        rows = np.array([model.position[term.variable] for term in model.terms], dtype=np.int64)
        known = np.setdiff1d(np.flatnonzero(model.exogenous[rows]), self.columns)
        if not len(known):
            return known, laws.zero_rule(model, 0)
        terms = [model.terms[column] for column in known]
        unseen = np.zeros(len(model.states))
        return known, laws.rule_from_law(self.facts.exogenous_law, rows[known], terms, unseen)

    @cached_property
    def open_model(self) -> LinearModel:
        known, rule = self.known_forecasts
        return laws.substitute(self.facts.model, known, rule) if len(known) else self.facts.model

    @cached_property
    def without_slopes(self) -> tuple[Floats, Floats]:
        model = self.open_model
        clearing = Clearing(model, model.on_today)
        clearing.require_regular()
        given = np.column_stack([model.constant, model.on_past, model.on_shocks])
        return clearing.response(given), clearing.response(model.on_forecasts[:, self.columns])

    def under(self, rule: LinearRule) -> LinearModel:
        return laws.substitute(self.open_model, self.columns, rule)

    def outcome(self, rule: LinearRule) -> LawOfMotion:
        model = self.under(rule)
        if not all(np.isfinite(part).all() for part in rule):
            raise SolutionError("The forecast rule has coefficients that are not finite.")
        if model.on_forecasts.any() or rule.rational.any():
            return solve_rational(model).require_law()
        clearing = Clearing(model, model.on_today)
        clearing.require_regular()
        return LawOfMotion(
            *map(clearing.response, (model.constant, model.on_past, model.on_shocks))
        )
