"""The base class of expectation schemes."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from hexp.errors import SchemeError, listing, suggestion
from hexp.kernel.scheme import options
from hexp.kernel.scheme.belief_map import BeliefMap, Equilibrium, fixed_points
from hexp.with_options import WithOptions
from hexp.with_options import scheme_name as scheme_name

if TYPE_CHECKING:
    from hexp.arrays import Floats
    from hexp.kernel.compiled.protocol import Beliefs
    from hexp.kernel.linear.laws import LinearRule
    from hexp.kernel.scheme.announcement import Announcement
    from hexp.kernel.scheme.setting import Setting
    from hexp.model.linear import LinearModel


@attrs.frozen
class Scheme(WithOptions):
    """A way of forming expectations: a frozen set of options, and how beliefs start.

    A subclass is decorated with `attrs.frozen` and defines `rule` if its forecasts are a fixed
    linear rule, or else `start`. Its name is the class's in snake case.
    """

    variables: tuple[str, ...] | None = options.names(
        None, "the variables that agents forecast this way; other forecasts are rational"
    )

    linear: ClassVar[bool] = False
    """Whether, given today's beliefs, forecasts are linear in the state and the shocks."""

    def __str__(self) -> str:
        return spelled(self)

    def is_linear(self) -> bool:
        return self.linear or not defines(self, Scheme.start)

    def forecast_variables(self, model: LinearModel) -> tuple[str, ...]:
        """Those of `variables`, or else every forward-looking variable that is not exogenous."""
        forecast = {term.variable for term in model.terms} - model.true_copies
        forward = [name for name in model.states if name in forecast]
        if self.variables is None:
            return tuple(name for name in forward if not model.exogenous[model.position[name]])
        for name in self.variables:
            if name not in forward:
                raise SchemeError(
                    f"{model.source} has no forecast of '{name}'.{suggestion(name, forward)}"
                    f" It has forecasts of: {listing(forward) or 'nothing'}."
                )
        return tuple(name for name in forward if name in self.variables)

    def rewrite(self, model: LinearModel) -> LinearModel:
        """The model with the equations by which these agents decide."""
        return model

    def prepare(self, model: LinearModel) -> LinearModel:
        """The model with whatever states the agents need to remember."""
        return model

    def rule(self, setting: Setting) -> LinearRule | None:
        """The forecast rule if it never changes, which makes moments and responses exact."""
        return None

    def start(self, setting: Setting) -> Beliefs:
        """The beliefs with which every path starts. A scheme with a `rule` needs none."""
        raise SchemeError(
            f"{type(self).__name__} must define `rule` or `start`, and return a value from it."
        )

    def hears(self, announcement: Announcement) -> Sequence[LinearRule] | None:
        """For a scheme with a `rule`: the rule of each period after the `announcement`.

        By default agents do not listen, except in the rational share of their forecasts.
        """
        return None

    def start_many(self, setting: Setting, count: int) -> Beliefs | None:
        """A faster form of `count` agents' beliefs, whose data have a last axis over agents."""
        return None

    def restart(self, setting: Setting, beliefs: Any) -> Beliefs | None:
        """A faster form of `start` for estimation, or None.

        `beliefs` are a copy of what `start` gave for other values of the parameters and options,
        at which the model and its rational solution had the same zeros. This rewrites the numbers
        that differ, and returns them.
        """
        return None

    def divided(
        self, population: str, count: int, populations: Sequence[str]
    ) -> list[tuple[str, Scheme, int]]:
        """How many of a population's single agents follow which scheme, under which label."""
        return [("", self, count)]

    def belief_map(self, setting: Setting) -> BeliefMap | None:
        """The map from perceived to actual law, which gives equilibria and mean dynamics."""
        return None

    def equilibria(self, setting: Setting) -> list[Equilibrium] | None:
        """Where beliefs can rest: by default the fixed points of `belief_map`, if there is one."""
        found = self.belief_map(setting)
        return None if found is None else fixed_points(found)

    def rule_at(self, setting: Setting, beliefs: Floats) -> LinearRule | None:
        """If `rule` is that of a fixed point of `belief_map`: the rule of any other point.

        Estimation then holds beliefs while it varies the parameters, and revises them in turn.
        """
        return None

    def starts_at_rest(self, setting: Setting) -> bool:
        """Whether small disturbances move beliefs only to second order, from where they start.

        The verdict on the first beliefs is then one on the stability of the steady state.
        """
        return False

    def alternatives(self) -> Sequence[tuple[Scheme | str, str]]:
        """Schemes to try when this one is unstable, each with a few words on how it differs."""
        return ()

    def forecast_variance(self, setting: Setting) -> float:
        """The fixed variance of individual forecasts about their mean. It adds to their error."""
        return 0.0


def defines(scheme: Scheme | type[Scheme], method: Callable[..., Any]) -> bool:
    """Whether a scheme or its class has its own form of this method of `Scheme`."""
    cls = scheme if isinstance(scheme, type) else type(scheme)
    return getattr(cls, method.__name__) is not method


def spelled(options: Any) -> str:
    """The call that makes this scheme or rule, without the options that have their defaults."""
    spread: list[str] = []
    named = []
    for field in attrs.fields(type(options)):
        value = getattr(options, field.name)
        if field.metadata.get("spread"):
            spread += map(literal, value)
        elif field.init and value != field.default:
            named.append(f"{field.name}={literal(value)}")
    given = ", ".join([*spread, *named])
    return scheme_name(type(options)) + (f"({given})" if given else "")


def abilities(cls: type[Scheme]) -> list[str]:
    """What analyses can ask of a scheme, beyond running it."""
    has = {
        "fixed rule": defines(cls, Scheme.rule),
        "changing beliefs": defines(cls, Scheme.start) and not defines(cls, Scheme.rule),
        "linear given beliefs": cls.linear or not defines(cls, Scheme.start),
        "perceived to actual law": defines(cls, Scheme.belief_map),
        "hears announcements": defines(cls, Scheme.hears),
        "holds schemes": "schemes" in attrs.fields_dict(cls),
    }
    return [name for name in has if has[name]]


def literal(value: Any) -> str:
    """`value` as a scheme string spells it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
