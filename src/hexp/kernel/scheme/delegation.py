"""Handing terms to a scheme that may forecast only some of them. The rest are rational."""

from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.arrays import Integers
from hexp.errors import SchemeError
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Forecast,
    Information,
    blank_forecast,
    delegates,
    forecast,
    update,
)
from hexp.kernel.linear.laws import LinearRule, rational_rule
from hexp.kernel.scheme.announcement import Dated, announcement_in
from hexp.kernel.scheme.scheme import Scheme, abilities, defines, scheme_name
from hexp.kernel.scheme.setting import Setting, facts, recorder


@delegates("beliefs")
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
    rule = scheme.rule(own) if len(rows) else own.zero_rule()
    return None if rule is None else _widened(setting, rows, rule)


def _widened(setting: Setting, rows: Integers, rule: LinearRule) -> LinearRule:
    if not isinstance(rule, LinearRule):
        raise SchemeError(
            f"A rule must be a LinearRule, and not a {type(rule).__name__}. setting.zero_rule() "
            "gives one to fill in, and setting.rule_of(law) makes one from a perceived law."
        )
    whole = rational_rule(setting.model, len(setting.terms))
    for name, part, given in zip(rule._fields, whole, rule, strict=True):
        if np.shape(given) != part[rows].shape:
            raise SchemeError(f"The rule's {name} must have shape {part[rows].shape}.")
        part[rows] = given
    return whole


def tracked_rule(setting: Setting, compute: Callable[[Setting], LinearRule | None]) -> LinearRule:
    return setting.track(lambda changed: compute(changed.muted()))


def fixed_beliefs(
    setting: Setting, scheme: Scheme, compute: Callable[[Setting], LinearRule | None]
) -> Beliefs:
    """The rule that `compute` gives or, in a run with an announcement, the rules by date."""
    if (news := facts(setting).news) is None:
        return tracked_rule(setting, compute)
    rules, heard = setting.track(lambda changed: _by_date(changed, scheme, compute))
    listens = np.zeros(len(setting.terms))
    listens[rows := narrowed(setting, scheme)[1]] = defines(scheme, Scheme.hears)
    if len(rows) and not (listens.any() or rules.rational[:, rows].any()):
        _say_unheard(setting, scheme)
    return Dated(rules, heard, listens * (1 - rules.rational[0]), news.asked)


def _by_date(
    setting: Setting, scheme: Scheme, compute: Callable[[Setting], Any]
) -> tuple[LinearRule, Integers]:
    news, (own, rows) = facts(setting).news, narrowed(setting, scheme)
    assert news is not None
    heard = scheme.hears(announcement_in(own, news)) if news.heard and len(rows) else None
    if heard is None:
        rules = announcement_in(setting, news).each(compute)
    elif len(heard) == len(news.regime):
        rules = [_widened(setting, rows, rule) for rule in heard]
    else:
        raise SchemeError(f"{type(scheme).__name__}.hears must give a rule for each period.")
    stacked = LinearRule._make(np.array(parts) for parts in zip(*rules, strict=True))
    # Forecasts that were made the period before the announcement know nothing of it.
    if lagged := [at for at, term in enumerate(setting.terms) if term.lagged]:
        before = compute(attrs.evolve(setting.muted(), facts=news.before))
        for part, old in zip(stacked, before, strict=True):
            part[0, lagged] = old[lagged]
    return stacked, np.array([news.heard])


def _say_unheard(setting: Setting, scheme: Scheme) -> None:
    who = recorder(setting).label[:-1] or scheme_name(type(scheme))
    setting.note(f"Agents who forecast by {who} do not hear announcements; they meet what comes.")


def beliefs_for(setting: Setting, scheme: Scheme) -> Beliefs:
    """The scheme's first beliefs, about all of the setting's terms."""
    own, rows = narrowed(setting, scheme)
    never_starts = not defines(scheme, Scheme.start)
    if not len(rows) or (never_starts and scheme.rule(own.muted()) is not None):
        return fixed_beliefs(setting, scheme, lambda changed: rule_for(changed, scheme))
    if facts(setting).news and "holds schemes" not in abilities(type(scheme)):
        _say_unheard(setting, scheme)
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
