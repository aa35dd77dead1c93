"""An announcement as a scheme meets it, and the beliefs of agents whose rule differs by date."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import attrs
import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import Forecast, Information
from hexp.kernel.linear import horizons
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.linear.laws import LawOfMotion, LinearRule, substitute
from hexp.kernel.linear.rational import solve_rational
from hexp.kernel.scheme.facts import News
from hexp.kernel.scheme.setting import Setting, facts
from hexp.model.linear import LinearModel

Result = TypeVar("Result")


@attrs.frozen(eq=False)
class Announcement:
    """The future as it is announced, from the period in which agents hear of it.

    `settings` has the setting of each period, and `shocks` a row of its announced shocks. Those of
    the last period hold for ever. Lists of rules and laws have an entry for each period too.
    """

    settings: tuple[Setting, ...]
    shocks: Floats

    def each(self, compute: Callable[[Setting], Result]) -> list[Result]:
        """`compute` for each period. It is called once for periods that share their setting."""
        found = {key: compute(s) for key, s in {id(s): s for s in self.settings}.items()}
        return [found[id(setting)] for setting in self.settings]

    def alone(self, variables: Sequence[str]) -> Announcement:
        """In an imagined economy, in which one scheme forecasts all of `variables`."""
        return Announcement(tuple(self.each(lambda s: s.alone(variables))), self.shocks)

    def outcomes(self, rules: Sequence[LinearRule]) -> list[LawOfMotion]:
        """The economy's laws if the terms follow `rules`, and other forecasts are rational.

        Each period's announced shocks are part of its intercept.
        """
        pairs = zip(self.settings, rules, strict=True)
        models = [substitute(s.model, s.columns, rule) for s, rule in pairs]
        return self._backward(models, self.settings[-1].outcome(rules[-1]))

    def rational_laws(self, models: Sequence[LinearModel] | None = None) -> list[LawOfMotion]:
        """The laws if everyone is rational, in the announced models or in other `models`."""
        models = models or [setting.model for setting in self.settings]
        return self._backward(models, solve_rational(models[-1]).require_law())

    def consistent_rules(self, laws: Sequence[LawOfMotion]) -> list[LinearRule]:
        """The forecasts of agents who believe `laws` and see all of today's variables."""
        views, rules = horizons.views_of([s.model for s in self.settings], laws), []
        for setting, view, law in zip(self.settings, views, laws, strict=True):
            rule, own = setting.zero_rule(), view[setting.columns]
            lagged = np.array([term.lagged for term in setting.terms], dtype=bool)
            own[lagged] = horizons.on_past(own[lagged], law)
            rule.constant[:] = own[:, -1]
            rule.on_past[lagged], rule.on_today[~lagged] = own[lagged, :-1], own[~lagged, :-1]
            rules.append(rule)
        return rules

    def _backward(self, models: Sequence[LinearModel], last: LawOfMotion) -> list[LawOfMotion]:
        rows, laws = horizons.horizons_of(models[-1]), [last]
        view = horizons.lasting_view(models[-1], rows, last)
        for model, shocks in zip(models[-2::-1], self.shocks[-2::-1], strict=True):
            view = horizons.earlier_view(model, rows, view, laws[-1])
            effect = model.on_forecasts @ view[rows.place]
            clearing = Clearing(model, model.on_today + effect[:, :-1])
            clearing.require_regular()
            constant = model.constant + model.on_shocks @ shocks + effect[:, -1]
            parts = (constant, model.on_past, model.on_shocks)
            laws.append(LawOfMotion(*map(clearing.response, parts)))
        return laws[::-1]


def announcement_in(setting: Setting, news: News) -> Announcement:
    regimes = [attrs.evolve(setting.muted(), facts=each) for each in news.regimes]
    return Announcement(tuple(regimes[at] for at in news.regime), news.shocks)


def at_last(setting: Setting) -> Setting:
    """The setting once all that was announced has come to pass."""
    news = facts(setting).news
    return setting if news is None else attrs.evolve(setting, facts=news.regimes[news.regime[-1]])


TODAY = -1
DATE, PROBE = range(2)


@remembers()
class Dated(NamedTuple):
    """`rules` has a first axis over the dates from the period in which they were `heard`.

    Rational partners learn the rule of another date by putting it in asked[DATE]. With
    asked[PROBE] at 1, each forecast gains 1 if it `listens`, which gives the share who do.
    """

    rules: LinearRule
    heard: Integers
    listens: Floats
    asked: Integers

    def forecast(self, information: Information, out: Forecast) -> None:
        rules, date = self.rules, self.asked[DATE]
        if date == TODAY:
            date = min(information.period - self.heard[0], len(rules.constant) - 1)
        for term in range(len(self.listens)):
            level = rules.constant[date, term] + self.asked[PROBE] * self.listens[term]
            for state in range(len(information.past)):
                level += rules.on_past[date, term, state] * information.past[state]
                out.slope[term, state] = rules.on_today[date, term, state]
            for shock in range(len(information.shocks)):
                level += rules.on_shocks[date, term, shock] * information.shocks[shock]
            out.level[term] = level
            out.rational[term] = rules.rational[date, term]

    def update(self, information: Information, rng: np.random.Generator) -> None:
        pass
