"""From rules for some of a model's forecasts to the economy that they bring about."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, NoReturn

import attrs
import numpy as np

from hexp.arrays import Floats, Integers
from hexp.errors import SolutionError
from hexp.kernel.linear import laws
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.linear.laws import LawOfMotion, LinearRule
from hexp.kernel.linear.rational import RationalSolution, solve_rational
from hexp.kernel.scheme.facts import Facts, Opened
from hexp.model.linear import LinearModel


class Partners(NamedTuple):
    """The others in a hybrid. The economy meets their `rule` plus `shares` times one's own.

    Both are for the model's terms in `columns`. The groups that are `taken_for_rational` revise
    their beliefs, and so have no rule to count on.
    """

    columns: Integers
    rule: LinearRule
    shares: Floats
    taken_for_rational: tuple[str, ...] = ()


PartnersIn = Callable[[Facts], Partners]
"""Partners are worked out only for a scheme that asks, and again when parameters change."""


@attrs.frozen(slots=False, eq=False)
class RuleAlgebra:
    """For rules with a row for each of the terms in `columns`. `Setting` documents the members."""

    facts: Facts
    columns: Integers
    partners: PartnersIn | None = None

    @property
    def known_forecasts(self) -> tuple[Integers, LinearRule]:
        return self._opened.known, self._opened.rule

    @property
    def open_model(self) -> LinearModel:
        return self._opened.model

    @cached_property
    def _opened(self) -> Opened:
        if (key := self.columns.tobytes()) not in self.facts.opened:
            self.facts.opened[key] = self._open()
        return self.facts.opened[key]

    def _open(self) -> Opened:
        model = self.facts.model
        rows = np.array([model.position[term.variable] for term in model.terms], dtype=np.int64)
        others = model.exogenous[rows]
        others[self.columns] = False
        if not len(known := np.flatnonzero(others)):
            return Opened(known, laws.zero_rule(model, 0), model)
        terms = [model.terms[column] for column in known]
        unseen = np.zeros(len(model.states))
        rule = laws.rule_from_law(self.facts.exogenous_law, rows[known], terms, unseen)
        return Opened(known, rule, laws.substitute(model, known, rule))

    @cached_property
    def without_slopes(self) -> tuple[Floats, Floats]:
        model = self.open_model
        clearing = Clearing(model, model.on_today)
        clearing.require_regular()
        given = np.column_stack([model.constant, model.on_past, model.on_shocks])
        return clearing.response(given), clearing.response(model.on_forecasts[:, self.columns])

    @cached_property
    def whole(self) -> "RuleAlgebra":
        """That of the whole population, for the rules that `joined` gives."""
        if self.partners is None:
            return self
        return RuleAlgebra(self.facts, self.partners(self.facts).columns)

    @cached_property
    def rows(self) -> Integers:
        """The place of each of these terms among those of the `whole`."""
        return np.nonzero(self.columns[:, None] == self.whole.columns)[1]

    @property
    def shares(self) -> Floats:
        if self.partners is None:
            return np.ones(len(self.columns))
        return self.partners(self.facts).shares[self.rows]

    def joined(self, rule: LinearRule) -> LinearRule:
        """The population's mean rule. A first axis over several rules is kept."""
        if self.partners is None:
            return rule
        partners, first = self.partners(self.facts), np.shape(rule.constant)[:-1]
        others, rows = partners.rule, self.rows
        # Those of the group's terms that its scheme leaves out are rational.
        left_out = partners.shares.copy()
        left_out[rows] = 0.0
        parts = []
        for theirs, own in zip(
            others._replace(rational=others.rational + left_out), rule, strict=True
        ):
            parts.append(np.tile(theirs, (*first, *[1] * theirs.ndim)))
            if theirs.ndim == 1:
                parts[-1][..., rows] += own * partners.shares[rows]
            else:
                parts[-1][..., rows, :] += own * partners.shares[rows, None]
        return LinearRule._make(parts)

    def under(self, rule: LinearRule) -> LinearModel:
        return laws.substitute(self.whole.open_model, self.whole.columns, self.joined(rule))

    def outcome(self, rule: LinearRule) -> LawOfMotion:
        if self.partners is not None:
            return self.whole.outcome(self.joined(rule))
        if not all(np.isfinite(part).all() for part in rule):
            raise SolutionError("The forecast rule has coefficients that are not finite.")
        if laws.is_rational(rule):
            return self.facts.rational.require_law()
        model = self.under(rule)
        if model.on_forecasts.any() or rule.rational.any():
            solved = solve_rational(model)
            return solved.law or self._refuse(solved)
        clearing = Clearing(model, model.on_today)
        clearing.require_regular()
        return LawOfMotion(
            *map(clearing.response, (model.constant, model.on_past, model.on_shocks))
        )

    def _refuse(self, solved: RationalSolution) -> NoReturn:
        kind = "unique" if solved.determinacy == "indeterminate" else "stable"
        alone = self.facts.rational.determinacy
        cause = "The scheme is the cause: if" if alone == "determinate" else "If"
        raise SolutionError(
            f"No {kind} solution under this scheme, for the forecasts that stay rational: "
            f"{solved.reason} ({solved.determinacy}). {cause} all were rational, the model would "
            f"be {alone}."
        )
