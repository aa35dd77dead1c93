"""All agents as one set of beliefs: a chain of parts, each with one scheme and information set."""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.numerics import total
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Forecast,
    Information,
    delegates,
    forecast,
    update,
)


@remembers()
class Senses(NamedTuple):
    """An agent sees each of `sources`, plus `noise` times its own draw in the row `private`.

    Its further states are sums: `memories` has the row, its source, and 1 if that is today's.
    """

    sources: Integers
    private: Integers
    noise: Floats
    draws: Floats
    memories: Integers
    weights: Floats


@delegates("rest")
@remembers("crowd", "past", "rest")
class Part(NamedTuple):
    """Its agents follow the `first` of their population, which has `draws` and `forecasts`.

    Its `forecast` adds their share of the mean forecast to the `columns` of `out`. Unless they
    are `apart`, its `own` forecasts are the population's array itself.
    """

    crowd: Beliefs
    senses: Senses
    first: int
    past: Floats
    today: Floats
    own: Forecast
    forecasts: Floats
    columns: Integers
    apart: bool
    nothing: Floats
    rest: Beliefs

    def forecast(self, information: Information, out: Forecast) -> None:
        seen = Information(information.period, self.past, self.nothing, self.today, self.nothing)
        forecast(self.crowd, seen, self.own)
        _publish(self.own.level, self.forecasts, self.first, self.apart, self.columns, out)
        forecast(self.rest, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        _perceive(self.senses, information.today, self.first, self.past, self.today)
        seen = Information(information.period, self.past, self.nothing, self.today, self.nothing)
        update(self.crowd, seen, rng)
        for state in range(len(self.past)):
            past, today = self.past[state], self.today[state]
            for agent in range(len(past)):
                past[agent] = today[agent]
        update(self.rest, information, rng)


def _publish(
    own: Floats, forecasts: Floats, first: int, apart: bool, columns: Integers, out: Forecast
) -> None:
    count, everyone = own.shape[1], forecasts.shape[1]
    for term in range(len(columns)):
        level, shared = own[term], forecasts[term, first : first + count]
        for agent in range(count if apart else 0):
            shared[agent] = level[agent]
        out.level[columns[term]] += total(level) / everyone


def _perceive(senses: Senses, aggregate: Floats, first: int, past: Floats, today: Floats) -> None:
    count = today.shape[1]
    for state in range(len(today)):
        row, observed = today[state], state < len(senses.sources)
        value = aggregate[senses.sources[state]] if observed else 0.0
        if observed and senses.private[state] >= 0:
            noise, draws = senses.noise[state], senses.draws[senses.private[state], first:]
            for agent in range(count):
                row[agent] = value + noise * draws[agent]
        else:
            for agent in range(count):
                row[agent] = value
    for at in range(len(senses.weights)):
        state, summed, is_today = senses.memories[at]
        row, weight = today[state], senses.weights[at]
        source = (today if is_today else past)[summed]
        for agent in range(count):
            row[agent] += weight * source[agent]


@delegates("parts")
class Everyone(NamedTuple):
    parts: Beliefs

    def forecast(self, information: Information, out: Forecast) -> None:
        for term in range(len(out.level)):
            out.level[term] = 0.0
        forecast(self.parts, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        update(self.parts, information, rng)
