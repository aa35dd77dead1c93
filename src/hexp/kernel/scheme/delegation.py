"""Handing terms to a scheme that may forecast only some of them. The rest are rational."""

from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from hexp.arrays import Integers
from hexp.errors import SchemeError
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Forecast,
    Information,
    blank_forecast,
    forecast,
    update,
)
from hexp.kernel.linear.laws import LinearRule, rational_rule
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting


class Narrowed(NamedTuple):
    """Beliefs about the terms in `rows`, as beliefs about all."""

    beliefs: Beliefs
    own: Forecast
    rows: Integers

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.beliefs, information, self.own)
        for term in range(len(out.level)):
            out.rational[term] = 1.0
        for at in range(len(self.rows)):
            term = self.rows[at]
            out.level[term] = self.own.level[at]
            out.rational[term] = self.own.rational[at]
            for state in range(len(information.past)):
                out.slope[term, state] = self.own.slope[at, state]

    def update(self, information: Information, rng: np.random.Generator) -> None:
        update(self.beliefs, information, rng)


def narrowed(setting: Setting, scheme: Scheme) -> tuple[Setting, Integers]:
    """The setting of the terms that the scheme forecasts, and their rows among all."""
    variables = set(scheme.forecast_variables(setting.model))
    rows = np.flatnonzero([term.variable in variables for term in setting.terms])
    return attrs.evolve(setting, columns=setting.columns[rows]), rows


def rule_for(setting: Setting, scheme: Scheme) -> LinearRule | None:
    """The scheme's fixed rule for all of the setting's terms, or None if its rule changes."""
    own, rows = narrowed(setting, scheme)
    whole = rational_rule(setting.model, len(setting.terms))
    if not len(rows):
        return whole
    if (rule := scheme.rule(own)) is None:
        return None
    for name, part, given in zip(rule._fields, whole, rule, strict=True):
        if np.shape(given) != part[rows].shape:
            raise SchemeError(f"The rule's {name} must have shape {part[rows].shape}.")
        part[rows] = given
    return whole


def tracked_rule(setting: Setting, compute: Callable[[Setting], LinearRule | None]) -> LinearRule:
    return setting.track(lambda changed: compute(changed.muted()))


def beliefs_for(setting: Setting, scheme: Scheme) -> Beliefs:
    """The scheme's first beliefs, about all of the setting's terms."""
    own, rows = narrowed(setting, scheme)
    if not len(rows) or (type(scheme).start is Scheme.start and scheme.rule(own.muted())):
        return tracked_rule(setting, lambda changed: rule_for(changed, scheme))
    beliefs = scheme.start(own)
    steps = all(callable(getattr(type(beliefs), step, None)) for step in ("forecast", "update"))
    if not (steps and isinstance(beliefs, tuple) and hasattr(beliefs, "_fields")):
        raise SchemeError(
            f"{type(scheme).__name__}.start must return a NamedTuple with the methods forecast "
            "and update."
        )
    if len(rows) == len(setting.terms):
        return beliefs
    return Narrowed(beliefs, blank_forecast(len(rows), len(setting.model.states)), rows)
