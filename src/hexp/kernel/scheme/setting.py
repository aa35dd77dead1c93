"""What a scheme is told when it starts, and what it can ask of the kernel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.errors import SchemeError, listing
from hexp.kernel.compiled.packing import arrays
from hexp.kernel.linear import laws
from hexp.kernel.linear.laws import LawOfMotion, LinearRule
from hexp.kernel.linear.rational import RationalSolution
from hexp.kernel.scheme import options
from hexp.kernel.scheme.algebra import PartnersIn, RuleAlgebra
from hexp.kernel.scheme.facts import Facts
from hexp.kernel.scheme.perceived import PerceivedLaw
from hexp.kernel.scheme.recorder import Recorder, Requests, Tracked
from hexp.kernel.scheme.records import Individuals
from hexp.model.linear import LinearModel, Term


@attrs.frozen(slots=False)
class Setting:
    """A model, and the forecast terms in it that one scheme must supply.

    It is the one face of three things: `Facts` about the model, a `RuleAlgebra` for these terms,
    and a `Recorder`.
    """

    _facts: Facts
    columns: Integers
    """The place of each of `terms` among the model's."""
    _recorder: Recorder = attrs.Factory(Recorder)
    _partners: PartnersIn | None = None

    @cached_property
    def _algebra(self) -> RuleAlgebra:
        return RuleAlgebra(self._facts, self.columns, self._partners)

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
        square of the size that one period's shocks could give it.
        """
        return self._facts.spread

    @property
    def scale(self) -> Floats:
        """A typical size for each state, never zero, for defaults that must suit any units."""
        return self._facts.scale

    @cached_property
    def reported(self) -> Flags:
        """The states on which none of `variables` depends. Let them move no default or score."""
        return np.logical_not(self._facts.blocks.depends[self.positions(self.variables)].any(0))

    @cached_property
    def reported_terms(self) -> Flags:
        """Those of `terms` that move only `reported` states."""
        equations = self._facts.blocks.equations[~self.reported]
        return np.logical_not(self.model.on_forecasts[np.ix_(equations, self.columns)].any(0))

    @cached_property
    def moving_shocks(self) -> Flags:
        """The shocks that move any state that is not `reported`."""
        equations = self._facts.blocks.equations[~self.reported]
        return np.asarray(self.model.on_shocks[equations].any(axis=0))

    @property
    def shares(self) -> Floats:
        """The weight of this scheme in the economy's forecast of each term: one, if it is alone."""
        return self._algebra.shares

    def for_group(self, label: str, rows: Integers) -> Setting:
        """The setting of a group in a hybrid, which forecasts these `rows` of `terms`."""
        own = Recorder(self._recorder.requests, f"{self._recorder.label}{label}/")
        return attrs.evolve(self, columns=self.columns[rows], recorder=own)

    def alone(self, variables: Sequence[str]) -> Setting:
        """The setting of an imagined economy, in which one scheme forecasts all of `variables`."""
        columns = np.flatnonzero([term.variable in variables for term in self.model.terms])
        return Setting(self._facts, columns)

    def anchored(self, law: LawOfMotion) -> Setting:
        """The setting with another of the rational solutions as its `minimal_state`."""
        return attrs.evolve(self, facts=attrs.evolve(self._facts, anchor=law))

    def muted(self) -> Setting:
        """For working out a rule: what it records or tracks is then no part of the beliefs."""
        return recording_into(self, self._recorder.requests.told_alike())

    def silent(self) -> Setting:
        """As `muted`, and without notes."""
        return recording_into(self, Requests())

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

    @property
    def known_forecasts(self) -> tuple[Integers, LinearRule]:
        """The columns of others' forecasts of exogenous processes, and their true rule."""
        return self._algebra.known_forecasts

    @property
    def open_model(self) -> LinearModel:
        """The model with `known_forecasts` substituted."""
        return self._algebra.open_model

    @property
    def without_slopes(self) -> tuple[Floats, Floats]:
        """A law's three parts side by side if all forecasts were zero, and each term's effect."""
        return self._algebra.without_slopes

    def under(self, rule: LinearRule) -> LinearModel:
        """The model in which `terms` follow `rule`. The forecasts that remain are rational."""
        return self._algebra.under(rule)

    def outcome(self, rule: LinearRule) -> LawOfMotion:
        """The economy's law when `terms` follow `rule` and other forecasts are rational.

        In a hybrid it is the hybrid's economy, with the other groups at their own rules. Where no
        forecast is rational, the law may be explosive.
        """
        if self._partners and (groups := self._partners(self._facts).taken_for_rational):
            self.note(
                f"{self._recorder.label[:-1]} finds its equilibrium as if {listing(groups)} had "
                "learned the rational forecasts."
            )
        return self._algebra.outcome(rule)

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
        self._recorder.record(kind, names, values, offset, units)

    def record_individuals(self, loading: Floats, traits: Floats) -> None:
        """Say how agents differ: agent j's forecasts of `terms` vary as loading @ traits[:, j].

        Both arrays are part of the beliefs. They give the dispersion of decisions in a loss.
        """
        if loading.shape != (len(self.terms), len(traits)) or traits.ndim != 2:
            raise SchemeError("The loading needs a row for each term and a column for each trait.")
        entry = Individuals(self._recorder.label, self.columns, loading, traits)
        self._recorder.requests.individuals.append(entry)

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
        partners = self._partners
        again = Tracked(target, lambda changed: compute(among(changed, partners)), self.columns)
        self._recorder.requests.tracked.append(again)
        return target

    def chose(self, option: str, value: Any) -> None:
        """Tell the user which value was worked out for an option: names, or numbers by name."""
        self._recorder.requests.choices[self._recorder.label + option] = value

    def note(self, text: str) -> None:
        """Tell the user something about this scheme's results."""
        self._recorder.note(text)


def recorder(setting: Setting) -> Recorder:
    """For the kernel. Like the functions below, it is no part of the public interface."""
    return setting._recorder


def recording_into(setting: Setting, requests: Requests) -> Setting:
    return attrs.evolve(setting, recorder=Recorder(requests, setting._recorder.label))


def facts(setting: Setting) -> Facts:
    return setting._facts


def algebra(setting: Setting) -> RuleAlgebra:
    return setting._algebra


def among(setting: Setting, partners: PartnersIn | None) -> Setting:
    return attrs.evolve(setting, partners=partners)
