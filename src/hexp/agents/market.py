"""What an economy of individual agents is built from."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from hexp.agents.views import Outlook
from hexp.arrays import Floats
from hexp.errors import ModelError
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import Economy, Forecast, Information, blank_forecast, clear
from hexp.kernel.run.regimes import Regimes
from hexp.kernel.scheme.facts import Facts
from hexp.kernel.scheme.setting import Setting
from hexp.model.linear import LinearModel, Term


@remembers("economy")
class Aggregate(NamedTuple):
    """The model's other equations, given the values in `decided`, in the populations' order."""

    decided: Floats
    economy: Economy
    given: Forecast
    values: Floats

    def clear(
        self, information: Information, out: Forecast, forecasts: Floats, rng: np.random.Generator
    ) -> None:
        for term in range(len(forecasts)):
            forecasts[term] = self.given.level[term] = out.level[term]
        clear(self.economy, information, self.given, self.values, rng)


class Market:
    """`parameters` and `aggregate` are those of one regime. The arrays last through all."""

    def __init__(self, setting: Setting, everyone: Sequence[Outlook]) -> None:
        self._setting = setting
        self._populations = {each.population.name: each.population for each in everyone}
        self._arrays: dict[tuple[str, str], Floats] = {}
        self.parameters: Mapping[str, float] = setting.model.parameters
        self.aggregate: Aggregate

    def position(self, name: str) -> int:
        """A variable's index in `information.today`, or a shock's in `information.shocks`."""
        model = self._setting.model
        return model.shocks.index(name) if name in model.shocks else model.position[name]

    def forecasts(self, population: str) -> Floats:
        """By the population's terms and by agent, filled in before the economy clears."""
        model, terms = self._setting.model, self._populations[population].forecasts
        levels = [model.steady_state[model.position[t.variable]] / (1 - t.discount) for t in terms]
        return self._array(population, "group forecast", list(map(str, terms)), np.array(levels))

    def draws(self, population: str) -> Floats:
        """By the variables of its `noise` and by agent: standard normals for `clear` to fill in."""
        return self._array(population, "", list(self._populations[population].noise))

    def individual(self, population: str, name: str) -> Floats:
        """A number for each agent, at first zero, whose cross-section appears in results."""
        return self._array(population, "mean", [name])[0]

    def gauge(self, name: str) -> Floats:
        """One number that appears in a simulation's results."""
        if ("", name) not in self._arrays:
            self._setting.record("gauge", [name], self._arrays.setdefault(("", name), np.zeros(1)))
        return self._arrays["", name]

    def _array(
        self, population: str, kind: str, names: Sequence[str], offset: Floats | float = 0.0
    ) -> Floats:
        key = population, f"{kind} {names}"
        if key not in self._arrays:
            array = np.zeros((len(names), int(self._populations[population].size)))
            self._arrays[key] = array
            if kind:
                self._setting.record(
                    kind, [f"{population}/{name}" for name in names], array, offset
                )
        return self._arrays[key]


def economy_of(market: Market, maps: Regimes, regime: Setting) -> Economy:
    """The plugin's own map for one regime."""
    decided = [name for each in market._populations.values() for name in each.decides]
    model = _given(regime.model, decided)
    given = blank_forecast(len(model.terms), len(model.states))
    economy = maps.economy(Setting(Facts(model), np.arange(len(model.terms))), given.slope)
    values = np.zeros(len(model.terms))
    market.aggregate = Aggregate(given.level[len(regime.terms) :], economy, given, values)
    market.parameters = model.parameters
    return model.agents.start(market)


def _given(model: LinearModel, decided: Sequence[str]) -> LinearModel:
    """The model in which each decided variable equals a new term."""
    old, rows = len(model.terms), []
    model = model.with_terms([Term(name, 0) for name in decided])
    names = ("on_forecasts", "on_today", "on_past", "on_shocks", "constant")
    parts = {name: getattr(model, name).copy() for name in names}
    for at, name in enumerate(decided):
        found = [r for r, left in enumerate(model.left_sides) if re.findall(r"\w+", left) == [name]]
        if len(found) != 1 or (
            model.exact and model.exact.system.equations[found[0]].tags.get("instrument")
        ):
            raise ModelError(
                f"{model.source}: agents decide '{name}', so one equation of the model's own must "
                "have it alone on its left."
            )
        rows += found
        for part in parts.values():
            part[found] = 0.0
        parts["on_today"][found, model.position[name]] = 1.0
        parts["on_forecasts"][found, old + at] = -1.0
    exact = model.exact and attrs.evolve(model.exact, rewritten=(*model.exact.rewritten, *rows))
    return attrs.evolve(model, exact=exact, **parts)
