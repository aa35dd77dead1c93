"""A model of individual agents and a scheme put together."""

from collections.abc import Iterator
from functools import cache, cached_property, partial
from typing import Any

import attrs
import numpy as np

from hexp.agents.crowds import CommonRule, one_by_one
from hexp.agents.market import Market, economy_of
from hexp.agents.parts import Everyone, Part, Senses
from hexp.agents.views import Outlook, View, outlooks, views
from hexp.arrays import Floats
from hexp.errors import ModelError, SchemeError
from hexp.kernel.compiled.protocol import Beliefs, Forecast
from hexp.kernel.run.assembly import Assembly, Start
from hexp.kernel.scheme.delegation import narrowed, rule_for
from hexp.kernel.scheme.facts import Facts
from hexp.kernel.scheme.groups import Nobody
from hexp.kernel.scheme.recorder import Recorder, Requests, Tracked
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting, recorder, recording_into
from hexp.model.linear import LinearModel


def assemble(model: LinearModel, scheme: Scheme) -> Assembly:
    return (Assembly if model.agents is None else AgentAssembly)(model, scheme)


class AgentAssembly(Assembly):
    """Its paths have no fixed law, because single agents meet their own luck."""

    law = None
    everyone_rational = False

    def __init__(self, model: LinearModel, scheme: Scheme) -> None:
        self.scheme, self.given, self.requests = scheme, model, Requests()
        self.setting = Setting(Facts(model), np.arange(len(model.terms)), Recorder(self.requests))
        self._everyone = outlooks(model)
        self._views = cache(self._views_of)

    @cached_property
    def representative(self) -> Assembly:
        assembly = Assembly(attrs.evolve(self.given, agents=None), self.scheme)
        assembly.setting.note("This is for one representative agent, who sees without noise.")
        return assembly

    def _outlooks_in(self, model: LinearModel) -> list[Outlook]:
        """After a change agents see the same variables, perhaps with other noise."""
        pairs = list(zip(self._everyone, outlooks(model), strict=False))
        if any(old.population.size != new.population.size for old, new in pairs):
            raise ModelError("The number of agents cannot change in mid-simulation.")
        return [old._replace(population=new.population) for old, new in pairs]

    def _views_of(self, model: LinearModel) -> list[View]:
        return views(model, self._outlooks_in(model))

    def start(self, first_format: bool = False) -> Start:
        requests = self.requests.told_alike()
        setting = recording_into(self.setting, requests)
        market = Market(setting, self._everyone)
        names = [each.population.name for each in self._everyone]
        parts = [
            part
            for at in range(len(names))
            for part in self._parts(setting, market, at, names, first_format)
        ]
        beliefs: Beliefs = Nobody()
        for part in reversed(parts):
            beliefs = part._replace(rest=beliefs)
        return Start(
            Everyone(beliefs), setting.zero_rule(), requests, (), partial(economy_of, market)
        )

    def _parts(
        self, setting: Setting, market: Market, at: int, names: list[str], first_format: bool
    ) -> Iterator[Part]:
        population, states, columns = self._everyone[at]
        name, size, first = population.name, int(population.size), 0
        forecasts, noisy = market.forecasts(name), list(population.noise)
        seen = [setting.model.states[state] for state in states]
        private = np.array([noisy.index(x) if x in noisy else -1 for x in seen])
        noise = setting.track(lambda s: np.sqrt(self._outlooks_in(s.model)[at].variances(s.model)))
        for label, scheme, count in self.scheme.divided(name, size, names):
            if not count:
                continue
            own = Assembly(self._views(setting.model)[at], scheme)
            crowd, asked = _crowd(own, count, first_format)
            self._pass_on(asked, recorder(setting).requests, f"{name}/{label}", first, (at, scheme))
            model = own.setting.model
            level = forecasts if count == size else np.zeros((len(columns), count))
            if len(model.terms) > len(columns):
                level = np.zeros((len(model.terms), count))
            yield Part(
                crowd=crowd,
                senses=Senses(states, private, noise, market.draws(name), *_memories(model)),
                first=first,
                past=np.zeros((len(model.states), count)),
                today=np.zeros((len(model.states), count)),
                own=Forecast(level, np.zeros((0, 0)), np.zeros(0)),
                forecasts=forecasts,
                columns=columns,
                nothing=np.zeros(0),
                rest=Nobody(),
                apart=level is not forecasts,
            )
            first += count

    def _pass_on(
        self, asked: Requests, requests: Requests, label: str, first: int, who: tuple[int, Scheme]
    ) -> None:
        for record in asked.records:
            names = tuple(label + name for name in record.names)
            requests.records.append(record._replace(names=names, first=first))
        for tracked in asked.tracked:
            compute = partial(self._again, tracked, *who)
            requests.tracked.append(Tracked(tracked.target, compute, self.setting.columns))
        for note in asked.notes:
            self.setting.note(note)

    def _again(self, tracked: Tracked, at: int, scheme: Scheme, regime: Setting) -> Any:
        setting = Assembly(self._views(regime.model)[at], scheme).setting
        return tracked.compute(attrs.evolve(setting, columns=tracked.columns))


def _crowd(own: Assembly, count: int, first_format: bool) -> tuple[Beliefs, Requests]:
    requests = own.requests.told_alike()
    setting, scheme = recording_into(own.setting, requests), own.scheme
    if scheme.rewrite(own.given) is not own.given:
        raise SchemeError(
            "These agents' decisions are fixed by the model, and cannot be rewritten."
        )
    if setting.model.true_copies:
        raise SchemeError("Single agents do not know the true forecasts that this scheme needs.")
    if (rule := rule_for(setting.muted(), scheme)) is not None:
        if rule.rational.any():
            setting.note(
                "Rational agents hold the best linear forecast for their own information, as if "
                "all others did, and ignore any bound."
            )
        return setting.track(partial(_common_rule, scheme)), requests
    whole = len(narrowed(setting, scheme)[1]) == len(setting.terms)
    if whole and (crowd := scheme.start_many(setting, count)) is not None:
        return crowd, requests
    start = own.start(first_format)
    return one_by_one(own.setting, start.beliefs, start.requests, count)


def _common_rule(scheme: Scheme, setting: Setting) -> CommonRule:
    rule = rule_for(setting.muted(), scheme)
    assert rule is not None
    best = setting.consistent_rule(setting.rational.require_law())
    on_past = rule.on_past + rule.rational[:, None] * best.on_past
    return CommonRule(rule.constant + rule.rational * best.constant, on_past)


def _memories(model: LinearModel) -> tuple[Any, Floats]:
    """The definitions of the states that a scheme has added, each after those that it needs."""
    entries, weights = [], []
    for row in range(len(model.variables), len(model.states)):
        for is_today, matrix in enumerate((model.on_past, model.on_today)):
            for source in np.flatnonzero(matrix[row]).tolist():
                if (source, is_today) != (row, 1):
                    entries.append((row, source, is_today))
                    weights.append(-matrix[row, source])
    return np.array(entries, dtype=np.int64).reshape(-1, 3), np.array(weights, dtype=float)
