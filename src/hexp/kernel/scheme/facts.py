"""What follows from a model alone."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.linear import laws, sizes
from hexp.kernel.linear.dependence import Blocks, blocks_of
from hexp.kernel.linear.laws import LawOfMotion, LinearRule
from hexp.kernel.linear.moments import accumulated
from hexp.kernel.linear.rational import RationalSolution, known_solution, solve_rational
from hexp.kernel.linear.solutions import Solutions
from hexp.model.linear import LinearModel

SPREAD_DOUBLINGS = 8


class News(NamedTuple):
    """What was announced in period `heard`, which is 0 while nothing has been.

    Date d is d periods later. It has the model `regimes[regime[d]]` and the `shocks[d]`, and the
    last date's hold for ever. `before` is the model that agents had counted on.
    """

    heard: int
    before: Facts
    regimes: tuple[Facts, ...]
    regime: Integers
    shocks: Floats
    asked: Integers
    """Shared by all beliefs of a run: see `Dated`."""


class Opened(NamedTuple):
    """The `known` forecasts of exogenous processes, their true `rule`, and the model under it."""

    known: Integers
    rule: LinearRule
    model: LinearModel


@attrs.frozen(slots=False)
class Facts:
    """Each is computed once for all who ask. `Setting` says what they are.

    `anchor` is the one of many rational solutions from which beliefs start, if one was chosen.
    A run that goes on from a snapshot of the `first_format` lays out beliefs and draws as it did.
    A `solver` gives the unique stable law more quickly than the QZ decomposition, or else None.
    In a restart, `compiled(function, *arguments)` calls a function in compiled form. Its arguments
    must be of the same types at each point.
    """

    model: LinearModel
    anchor: LawOfMotion | None = None
    first_format: bool = False
    news: News | None = attrs.field(default=None, eq=False)
    solver: Callable[[LinearModel], LawOfMotion | None] | None = None
    compiled: Callable[..., Any] | None = None

    @cached_property
    def opened(self) -> dict[bytes, Opened]:
        """What `RuleAlgebra` has worked out for each set of terms, for all settings to share."""
        return {}

    @cached_property
    def blocks(self) -> Blocks:
        """A debt that appears in no other equation may still pin down the stable solution."""
        written = blocks_of(self.model)
        if (law := self.minimal_state) is None:
            return written
        links = (
            np.abs(law.transition) * self.scale > 1e-6 * self.scale[:, None]
        ) & ~written.depends
        return blocks_of(self.model, links) if links.any() else written

    @cached_property
    def rational(self) -> RationalSolution:
        law = self.solver(self.model) if self.solver else None
        return solve_rational(self.model) if law is None else known_solution(self.model, law)

    @cached_property
    def exogenous_law(self) -> LawOfMotion:
        return laws.exogenous_law(self.model)

    @cached_property
    def minimal_state(self) -> LawOfMotion | None:
        if self.anchor is None and self.rational.determinacy == "indeterminate":
            return next((found.law for found in Solutions(self.model, self.rational)), None)
        return self.anchor or self.rational.law

    @cached_property
    def spread(self) -> Floats:
        law, covariance = self.minimal_state, self.model.covariance
        if law is None:
            nothing = np.zeros(len(self.model.states))
            found = sizes.without_cancelling(self.model, np.diag(nothing), nothing)
            return np.diag(found**2 if found.any() else nothing + covariance.max(initial=0.0))
        return accumulated(law.transition, law.impact @ covariance @ law.impact.T, SPREAD_DOUBLINGS)

    @cached_property
    def _deviations(self) -> Floats:
        return sizes.without_rounding(self.model, np.sqrt(np.abs(np.diag(self.spread))))

    @cached_property
    def without_cancelling(self) -> Floats:
        """The size of each state if the terms of its equations added up."""
        if (law := self.minimal_state) is None:
            return self._deviations
        return sizes.without_cancelling(self.model, law.transition, self._deviations)

    @cached_property
    def scale(self) -> Floats:
        if sizes.all_move(deviations := self._deviations):
            return deviations
        return sizes.typical(deviations, self.without_cancelling)
