"""A model and a scheme put together."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.errors import SchemeError, listing
from hexp.kernel.compiled.packing import nodes
from hexp.kernel.compiled.protocol import Beliefs, Economy
from hexp.kernel.linear.laws import LawOfMotion, LinearRule, is_rational
from hexp.kernel.run.anticipation import anticipating, with_rational
from hexp.kernel.run.foresight.agents import Foreseeing
from hexp.kernel.run.foresight.branches import MOST_CONSTRAINTS, constraints_of, has_other_curves
from hexp.kernel.run.foresight.start import foreseeing
from hexp.kernel.scheme.announcement import Dated
from hexp.kernel.scheme.delegation import Narrowed, tracked_rule
from hexp.kernel.scheme.facts import Facts, News
from hexp.kernel.scheme.layers import layered_beliefs, layered_rule
from hexp.kernel.scheme.recorder import Recorder, Requests
from hexp.kernel.scheme.scheme import Scheme, defines
from hexp.kernel.scheme.setting import Setting, recording_into
from hexp.model.linear import LinearModel


class Start(NamedTuple):
    """Beliefs that leave no rational share open, and what they ask of the kernel.

    `preview` forecasts roughly as they first do, and is cheap enough to run uncompiled. Single
    agents bring their own `economy`, which is built from the engine's maps and a regime.
    Each of the `layers` needs a random stream of its own. Rational agents who look `ahead` foresee
    the `constraints`.
    """

    beliefs: Beliefs
    preview: Beliefs
    requests: Requests
    layers: Sequence[str] = ()
    economy: Callable[[Any, Setting], Economy] | None = None
    ahead: Foreseeing | None = None
    constraints: Sequence[str] = ()


class Assembly:
    """`setting` holds every term but the forecasts of exogenous processes that agents know."""

    def __init__(self, model: LinearModel, scheme: Scheme) -> None:
        self.scheme, self.given = scheme, model
        model = scheme.prepare(scheme.rewrite(model))
        known = {name for name, flag in zip(model.states, model.exogenous, strict=True) if flag}
        known.difference_update(scheme.forecast_variables(model))
        columns = np.flatnonzero([term.variable not in known for term in model.terms])
        self.requests = Requests()
        self.setting = Setting(Facts(model), columns, Recorder(self.requests))
        if not len(columns):
            self.setting.note("No endogenous variable is forecast, so the scheme has no effect.")

    @cached_property
    def law(self) -> LawOfMotion | None:
        """The economy's law of motion, or None if beliefs change it."""
        rule = layered_rule(self.setting, self.scheme)
        return None if rule is None else self.setting.outcome(rule)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.given, self.scheme)

    @cached_property
    def exact_law(self) -> LawOfMotion | None:
        """The law, if simulated paths would follow it."""
        return None if self.solves_as_written(self.setting.model) else self.law

    def solves_as_written(self, model: LinearModel) -> bool:
        """Whether simulations take some of this model's equations beyond first order."""
        if model.exact is None or not model.exact.rows:
            return False
        if model.exact.exactness != "all":
            which = listing((model.equations[row] for row in model.exact.rows), 3)
            self.setting.note(f"Paths follow both branches of {which}.")
        return True

    @property
    def representative(self) -> "Assembly":
        """The assembly without single agents, for analyses that simulate nothing."""
        return self

    @cached_property
    def everyone_rational(self) -> bool:
        rule = layered_rule(self.setting.silent(), self.scheme)
        return rule is not None and is_rational(rule)

    def start(self, first_format: bool = False) -> Start:
        """`first_format` is for going on from a snapshot of that format."""
        return self._start(Facts(self.setting.model, first_format=first_format), ())

    def start_for(
        self, models: Sequence[LinearModel], news: News | None, first_format: bool
    ) -> Start:
        """For a run through these models, whose bounds rational agents foresee.

        `news` has the shape of what may be announced, and is as yet empty.
        """
        if self.given.agents is not None:
            if news is not None:
                self.setting.note("Single agents do not hear announcements.")
            return self.start(first_format)
        return self._start(Facts(self.setting.model, first_format=first_format, news=news), models)

    def _start(self, known: Facts, models: Sequence[LinearModel]) -> Start:
        requests = self.requests.told_alike()
        setting = recording_into(self.setting, requests)
        if known.first_format or known.news:
            setting = attrs.evolve(setting, facts=known)
        beliefs, layers = layered_beliefs(setting, self.scheme)
        is_open = any(map(_leaves_open, nodes(beliefs)))
        constraints = self._foreseen(models) if is_open else []
        hears_known = len(setting.terms) < len(setting.model.terms) and any(
            isinstance(node, Dated) and node.listens.any() for node in nodes(beliefs)
        )
        listens = defines(self.scheme, Scheme.hears)
        if listens and not is_open and constraints_of(models):
            self.setting.note("The economy that these agents imagine has no bound.")
        if not (is_open or hears_known):
            return Start(beliefs, beliefs, requests, layers)
        is_fixed = self.law is not None or not setting.model.on_forecasts.any()
        if not (is_fixed or self.scheme.is_linear()):
            raise SchemeError(
                "Rational agents cannot account for this scheme, because it does "
                "not declare its forecasts linear given its beliefs."
            )
        if constraints or known.news:
            ahead, preview = foreseeing(
                setting, beliefs, constraints, self._lasting_law if is_fixed else None
            )
            whole = with_rational(setting, beliefs, ahead)
            first = whole._replace(rational=preview)
            return Start(whole, first, requests, layers, None, ahead, constraints)
        if is_fixed:
            whole = with_rational(setting, beliefs, tracked_rule(setting, self._consistent_rule))
            return Start(whole, whole, requests, layers)
        agents = anticipating(setting, beliefs)
        whole = with_rational(setting, beliefs, agents)
        return Start(whole, whole._replace(rational=agents.law), requests, layers)

    def _foreseen(self, models: Sequence[LinearModel]) -> list[str]:
        constraints = constraints_of(models)
        if len(constraints) > MOST_CONSTRAINTS:
            self.setting.note(
                f"Rational agents foresee at most {MOST_CONSTRAINTS} constraints, and there are "
                f"{len(constraints)}. Their forecasts ignore all, although each period's equations "
                "obey them."
            )
            return []
        if any(map(has_other_curves, models)):
            self.setting.note(
                "Rational forecasts are of first order"
                + (" between the bounds" if constraints else "")
                + ": they ignore any other nonlinearity, although each period's equations obey it."
            )
        return constraints

    def _lasting_law(self, setting: Setting) -> LawOfMotion:
        # Without a rule, forecasts move nothing.
        return setting.outcome(layered_rule(setting, self.scheme) or setting.zero_rule())

    def _consistent_rule(self, setting: Setting) -> LinearRule:
        return setting.consistent_rule(self._lasting_law(setting))


def _leaves_open(node: object) -> bool:
    return isinstance(node, Narrowed) or (
        isinstance(node, LinearRule) and bool(node.rational.any())
    )
