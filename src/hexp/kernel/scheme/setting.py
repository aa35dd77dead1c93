"""What a scheme is told when it starts, and what it can ask of the kernel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.errors import SchemeError, SolutionError
from hexp.kernel.compiled.packing import arrays
from hexp.kernel.linear import laws
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.linear.laws import LawOfMotion, LinearRule
from hexp.kernel.linear.moments import accumulated
from hexp.kernel.linear.rational import RationalSolution, solve_rational
from hexp.kernel.linear.solutions import Solutions
from hexp.kernel.scheme import options
from hexp.kernel.scheme.perceived import PerceivedLaw
from hexp.kernel.scheme.records import Individuals, Record
from hexp.model.linear import LinearModel, Term


class Tracked(NamedTuple):
    target: Any
    compute: Callable[[Setting], Any]
    columns: Integers


@attrs.frozen(slots=False)
class Facts:
    """What follows from a model alone, computed once for all who ask.

    `anchor` is the one of many rational solutions from which beliefs start, if one was chosen.
    """

    model: LinearModel
    anchor: LawOfMotion | None = None

    @cached_property
    def rational(self) -> RationalSolution:
        return solve_rational(self.model)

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
            return np.eye(len(self.model.states)) * covariance.max(initial=0.0)
        return accumulated(law.transition, law.impact @ covariance @ law.impact.T, doublings=8)


@attrs.define
class Requests:
    records: list[Record] = attrs.Factory(list)
    tracked: list[Tracked] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    individuals: list[Individuals] = attrs.Factory(list)


@attrs.frozen(slots=False)
class Setting:
    """A model, and the forecast terms in it that one scheme must supply."""

    _facts: Facts
    columns: Integers
    """The place of each of `terms` among the model's."""
    _requests: Requests = attrs.Factory(Requests)
    _label: str = ""

    @property
    def model(self) -> LinearModel:
        return self._facts.model

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        return tuple(self.model.terms[column] for column in self.columns)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The variables in `terms`, in the model's order."""
        forecast = {term.variable for term in self.terms}
        return tuple(name for name in self.model.states if name in forecast)

    @property
    def rational(self) -> RationalSolution:
        """The model's solution if everyone were rational."""
        return self._facts.rational

    @property
    def minimal_state(self) -> LawOfMotion | None:
        """The rational law; if there are many, the minimal-state one with the least roots."""
        return self._facts.minimal_state

    @property
    def exogenous_law(self) -> LawOfMotion:
        """The true law of the exogenous states; the other rows are zero."""
        return self._facts.exogenous_law

    @property
    def spread(self) -> Floats:
        """The covariance of the states after 256 rational periods from the steady state.

        It is finite with unit roots too. Without a rational solution, each state is given the
        variance of the largest shock.
        """
        return self._facts.spread

    @cached_property
    def scale(self) -> Floats:
        """A typical size for each state, never zero, for defaults that must suit any units."""
        deviations = np.sqrt(np.abs(np.diag(self.spread)))
        largest = deviations.max() or 1.0
        return np.where(deviations > 1e-9 * largest, deviations, largest)

    def for_group(self, label: str, rows: Integers) -> Setting:
        """The setting of a group in a hybrid, which forecasts these `rows` of `terms`."""
        return attrs.evolve(self, columns=self.columns[rows], label=f"{self._label}{label}/")

    def anchored(self, law: LawOfMotion) -> Setting:
        """The setting with another of the rational solutions as its `minimal_state`."""
        return attrs.evolve(self, facts=Facts(self.model, law))

    def muted(self) -> Setting:
        """For working out a rule: what it records or tracks is then no part of the beliefs."""
        return attrs.evolve(self, requests=Requests(notes=self._requests.notes))

    def silent(self) -> Setting:
        """As `muted`, and without notes."""
        return attrs.evolve(self, requests=Requests())

    def positions(self, names: Sequence[str]) -> Integers:
        """The index in z of each named state."""
        return np.array([self.model.position[name] for name in names], dtype=np.int64)

    def seen(self, observes: Sequence[str]) -> Flags:
        """Which of today's states agents see, given their `observes` option."""
        flags = np.zeros(len(self.model.states), dtype=bool)
        if "all" in observes and "all" not in self.model.variables:
            return ~flags
        flags[options.positions(observes, self.model.variables, "observes")] = True
        return flags

    def zero_rule(self) -> LinearRule:
        """The rule that always forecasts the steady state."""
        return laws.zero_rule(self.model, len(self.terms))

    def consistent_rule(self, law: LawOfMotion) -> LinearRule:
        """The forecasts of agents who believe `law` and see all of today's variables."""
        return laws.consistent_rule(self.model, law, self.terms)

    def perceived_law(self, names: Sequence[str], observes: Sequence[str] = ()) -> PerceivedLaw:
        """A law of zeros for the named states, which must include `variables`."""
        size, states, names = len(names), self.positions(names), list(names)
        if missing := set(self.variables).difference(names):
            raise SchemeError(f"The perceived law leaves out {', '.join(sorted(missing))}.")
        return PerceivedLaw(
            intercept=np.zeros(size),
            transition=np.zeros((size, size)),
            impact=np.zeros((size, len(self.model.shocks))),
            states=states,
            seen=self.seen(observes)[states],
            rows=np.array([names.index(term.variable) for term in self.terms], dtype=np.int64),
            horizons=np.array([term.horizon for term in self.terms], dtype=np.int64),
            lagged=np.array([term.lagged for term in self.terms], dtype=bool),
            discounts=self.track(lambda s: np.array([t.discount for t in s.terms], dtype=float)),
            vectors=np.zeros((4, size)),
            matrix=np.zeros((size, size)),
            sums=np.zeros((size, size)),
        )

    def rule_of(self, law: PerceivedLaw) -> LinearRule:
        """The forecast rule of agents who never revise `law`."""
        motion = LawOfMotion(law.intercept, law.transition, law.impact)
        small = laws.rule_from_law(motion, law.rows, self.terms, law.seen.astype(float))
        rule = self.zero_rule()._replace(constant=small.constant, on_shocks=small.on_shocks)
        rule.on_past[:, law.states] = small.on_past
        rule.on_today[:, law.states] = small.on_today
        return rule

    @cached_property
    def known_forecasts(self) -> tuple[Integers, LinearRule]:
        """The columns of others' forecasts of exogenous processes, and their true rule."""
        model = self.model
        rows = self.positions([term.variable for term in model.terms])
        known = np.setdiff1d(np.flatnonzero(model.exogenous[rows]), self.columns)
        if not len(known):
            return known, laws.zero_rule(model, 0)
        terms = [model.terms[column] for column in known]
        unseen = np.zeros(len(model.states))
        return known, laws.rule_from_law(self.exogenous_law, rows[known], terms, unseen)

    @cached_property
    def open_model(self) -> LinearModel:
        """The model with `known_forecasts` substituted."""
        known, rule = self.known_forecasts
        return laws.substitute(self.model, known, rule) if len(known) else self.model

    @cached_property
    def without_slopes(self) -> tuple[Floats, Floats]:
        """A law's three parts side by side if all forecasts were zero, and each term's effect."""
        model = self.open_model
        clearing = Clearing(model, model.on_today)
        clearing.require_regular()
        given = np.column_stack([model.constant, model.on_past, model.on_shocks])
        return clearing.response(given), clearing.response(model.on_forecasts[:, self.columns])

    def under(self, rule: LinearRule) -> LinearModel:
        """The model in which `terms` follow `rule`. The forecasts that remain are rational."""
        return laws.substitute(self.open_model, self.columns, rule)

    def outcome(self, rule: LinearRule) -> LawOfMotion:
        """The economy's law when `terms` follow `rule` and other forecasts are rational.

        Where no forecast is rational, the law may be explosive.
        """
        if self._label:
            self.note(f"{self._label[:-1]} finds its equilibrium as if there were no other group.")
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

    def record(
        self,
        kind: str,
        names: Sequence[str],
        values: Floats,
        offset: Floats | float = 0.0,
        units: Sequence[str] | None = None,
    ) -> None:
        """Show a vector of the beliefs, or a slice of one, in results.

        The kinds "belief", "share", "disagreement" (a standard deviation across agents, named by
        variable) and "safeguard" (a running count of the periods in which it acted) have their
        places in every analysis. `units` names the variable in whose units each number is.
        A second axis of `values` runs over single agents.
        """
        if values.shape[:1] != (len(names),) or values.ndim > 2 or values.dtype != np.float64:
            raise SchemeError(f"The {kind} record needs a float vector with a value for each name.")
        labels = tuple(self._label + name for name in names)
        of = [*(units or names)] if units or kind == "disagreement" else [None] * len(names)
        offsets = np.zeros(len(names)) + offset
        self._requests.records.append(Record(kind, labels, values, offsets, tuple(of)))

    def record_individuals(self, loading: Floats, traits: Floats) -> None:
        """Say how agents differ: agent j's forecasts of `terms` vary as loading @ traits[:, j].

        Both arrays are part of the beliefs. They give the dispersion of decisions in a loss.
        """
        if loading.shape != (len(self.terms), len(traits)) or traits.ndim != 2:
            raise SchemeError("The loading needs a row for each term and a column for each trait.")
        self._requests.individuals.append(Individuals(self._label, self.columns, loading, traits))

    def track(self, compute: Callable[[Setting], Any], into: Any = None) -> Any:
        """Arrays that follow from the model: `compute(self)` now, and again if parameters change.

        The result, an array or a tuple of them, must become part of the beliefs. With `into` it
        is copied there.
        """
        target = compute(self)
        if into is not None:
            for destination, source in zip(arrays(into), arrays(target), strict=True):
                destination[...] = source
            target = into
        self._requests.tracked.append(Tracked(target, compute, self.columns))
        return target

    def note(self, text: str) -> None:
        """Tell the user something about this scheme's results."""
        if text not in self._requests.notes:
            self._requests.notes.append(text)
