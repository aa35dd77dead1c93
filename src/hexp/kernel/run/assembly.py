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
from hexp.kernel.scheme.delegation import Narrowed, tracked_rule
from hexp.kernel.scheme.facts import Facts
from hexp.kernel.scheme.layers import layered_beliefs, layered_rule
from hexp.kernel.scheme.recorder import Recorder, Requests
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting, recording_into
from hexp.model.linear import LinearModel


class Start(NamedTuple):
    """Beliefs that leave no rational share open, and what they ask of the kernel.

    `preview` forecasts roughly as they first do, and is cheap enough to run uncompiled. Single
    agents bring their own `economy`, which is built from the engine's maps and a regime.
    Each of the `layers` needs a random stream of its own.
    """

    beliefs: Beliefs
    preview: Beliefs
    requests: Requests
    layers: Sequence[str] = ()
    economy: Callable[[Any, Setting], Economy] | None = None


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
        if model.exact.exactness == "default" and self.everyone_rational:
            return False
        which = listing((model.equations[row] for row in model.exact.rows), 3)
        if model.exact.exactness != "all":
            self.setting.note(f"Paths follow both branches of {which}.")
        if self._has_rational_share():
            self.setting.note(
                "Rational forecasts are those of the linear model: they ignore any bound or "
                "other nonlinearity, although each period's equations obey it."
            )
        return True

    def _has_rational_share(self) -> bool:
        return any(map(_leaves_open, nodes(layered_beliefs(self.setting.silent(), self.scheme)[0])))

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
        requests = self.requests.told_alike()
        setting = recording_into(self.setting, requests)
        if first_format:
            setting = attrs.evolve(setting, facts=Facts(setting.model, first_format=True))
        beliefs, layers = layered_beliefs(setting, self.scheme)
        if not any(_leaves_open(node) for node in nodes(beliefs)):
            return Start(beliefs, beliefs, requests, layers)
        if self.law is not None or not setting.model.on_forecasts.any():
            whole = with_rational(setting, beliefs, tracked_rule(setting, self._consistent_rule))
            return Start(whole, whole, requests, layers)
        if not self.scheme.is_linear():
            raise SchemeError(
                "Rational agents cannot account for this scheme, because it does "
                "not declare its forecasts linear given its beliefs."
            )
        agents = anticipating(setting, beliefs)
        whole = with_rational(setting, beliefs, agents)
        return Start(whole, whole._replace(rational=agents.law), requests, layers)

    def _consistent_rule(self, setting: Setting) -> LinearRule:
        rule = layered_rule(setting, self.scheme)
        # Without a rule, forecasts move nothing.
        return setting.consistent_rule(setting.outcome(rule or setting.zero_rule()))


def _leaves_open(node: object) -> bool:
    return isinstance(node, Narrowed) or (isinstance(node, LinearRule) and any(node.rational))
