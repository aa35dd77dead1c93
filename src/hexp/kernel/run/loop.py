"""The period loop. It is the only one: every scheme and economy runs through it."""

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Economy,
    Forecast,
    Information,
    clear,
    forecast,
    update,
)
from hexp.kernel.scheme.records import statistic


def run_periods(
    economy: Economy,
    beliefs: Beliefs,
    out: Forecast,
    rational: Floats,
    rng: np.random.Generator,
    chance: np.random.Generator,
    first_period: int,
    shocks: Floats,
    states: Floats,
    forecasts: Floats,
    memory: Floats,
    watched: Integers,
    records: Floats,
    bound: Floats,
) -> int:
    """Run a period for each row of `shocks`, and return how many left every state in its `bound`.

    states[0] is the last period's state. Period t fills states[t + 1], forecasts[t] and
    records[t], the entries of `memory` that are `watched` once beliefs have been updated.
    """
    for t in range(len(shocks)):
        today = states[t + 1]
        for i in range(len(today)):
            today[i] = np.nan
        information = Information(first_period + t, states[t], shocks[t], today, rational)
        forecast(beliefs, information, out)
        clear(economy, information, out, forecasts[t], chance)
        within = True
        for i in range(len(today)):
            within &= abs(today[i]) <= bound[i]
        if not within:
            return t
        update(beliefs, information, rng)
        for i in range(len(watched)):
            records[t, i] = statistic(memory, watched[i])
    return len(shocks)
