"""The beliefs of many agents under one scheme.

They follow the ordinary protocol, but `information.past`, `information.today` and `out.level` have
a last axis over agents. Nobody sees a shock or today's variables when forecasting.
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.packing import Packing, arrays, remembering, remembers
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Forecast,
    Information,
    blank_forecast,
    forecast,
    update,
)
from hexp.kernel.scheme.recorder import Requests
from hexp.kernel.scheme.setting import Setting


@remembers()
class CommonRule(NamedTuple):
    constant: Floats
    on_past: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        for term in range(len(self.constant)):
            level, constant = out.level[term], self.constant[term]
            for agent in range(len(level)):
                level[agent] = constant
            for state in range(len(information.past)):
                weight, past = self.on_past[term, state], information.past[state]
                for agent in range(len(level) if weight != 0.0 else 0):
                    level[agent] += weight * past[agent]

    def update(self, information: Information, rng: np.random.Generator) -> None:
        pass


@remembers("store")
class OneByOne(NamedTuple):
    """One agent's `beliefs` lie in `block`. Each agent's own `slots` of it wait in `store`."""

    beliefs: Beliefs
    own: Forecast
    block: Floats
    slots: Integers
    store: Floats
    past: Floats
    today: Floats
    no_shocks: Floats
    rational: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        for agent in range(len(self.store)):
            forecast(self.beliefs, _call_up(self, information, agent), self.own)
            for term in range(len(out.level)):
                out.level[term, agent] = self.own.level[term]
            _put_back(self, agent)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        for agent in range(len(self.store)):
            update(self.beliefs, _call_up(self, information, agent), rng)
            _put_back(self, agent)


def _call_up(crowd: OneByOne, information: Information, agent: int) -> Information:
    for at in range(len(crowd.slots)):
        crowd.block[crowd.slots[at]] = crowd.store[agent, at]
    for state in range(len(crowd.past)):
        crowd.past[state] = information.past[state, agent]
        crowd.today[state] = information.today[state, agent]
    return Information(information.period, crowd.past, crowd.no_shocks, crowd.today, crowd.rational)


def _put_back(crowd: OneByOne, agent: int) -> None:
    for at in range(len(crowd.slots)):
        crowd.store[agent, at] = crowd.block[crowd.slots[at]]


def one_by_one(
    setting: Setting, beliefs: Beliefs, requests: Requests, count: int
) -> tuple[OneByOne, Requests]:
    """`count` copies of any beliefs, and what they ask of the kernel."""
    model, packing = setting.model, Packing(beliefs)
    block = packing.initial
    personal = [*remembering(beliefs).values(), *(record.values for record in requests.records)]
    places = np.concatenate([np.zeros(0, dtype=np.int64), *map(packing.indices, personal)])
    slots = np.array(list(dict.fromkeys(places.tolist())), dtype=np.int64)
    store, column = (
        np.tile(block[slots], (count, 1)),
        {s: at for at, s in enumerate(slots.tolist())},
    )
    asked = requests.told_alike()
    for record in requests.records:
        for at, place in enumerate(packing.indices(record.values).tolist()):
            name, values, part = record.names[at], store[:, column[place]][None], np.s_[at : at + 1]
            asked.records.append(
                record._replace(
                    names=(name,),
                    values=values,
                    offset=record.offset[part],
                    units=record.units[part],
                )
            )
    for tracked in requests.tracked:
        if packing.holds(tracked.target):
            moved = tuple(packing.view(array, block) for array in arrays(tracked.target))
            asked.tracked.append(tracked._replace(target=moved))
    past, today = np.zeros(len(model.states)), np.zeros(len(model.states))
    crowd = OneByOne(
        packing.unpack(block),
        blank_forecast(len(setting.terms), len(model.states)),
        block,
        slots.astype(np.uint64),
        store,
        past,
        today,
        np.zeros(len(model.shocks)),
        np.zeros(len(model.terms)),
    )
    return crowd, asked
