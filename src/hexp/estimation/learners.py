"""The economy's law under today's beliefs, for any scheme that is linear given them.

The rule is read off the agents' forecasts at unit states. After each period they learn from the
filtered variables and shocks, through the same two steps as in a simulation.
"""

import math
from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats
from hexp.estimation.kalman import Law
from hexp.kernel.numerics import solve_in_place
from hexp.kernel.protocol import Beliefs, Forecast, Information, blank_forecast, forecast, update
from hexp.kernel.setting import Setting


class Learners(NamedTuple):
    """`given` is (M, H, c, F), and `solved` the same once today's variables are solved for.

    `inputs` holds e(t) and z(t-1). Forecasts have been seen to depend on those that are `used`.
    """

    beliefs: Beliefs
    out: Forecast
    on_today: Floats
    given: Floats
    solved: Floats
    matrix: Floats
    slope: Floats
    inputs: Floats
    unknown: Floats
    used: Flags
    effects: Floats

    def forecast(self, information: Information, out: Law) -> None:
        shocks, states, terms = len(information.shocks), len(self.unknown), len(self.slope)
        last, effects = shocks + states, self.effects
        _read_rule(self, information)
        _follow_slope(self)
        for at in range(out.carried[0], states):
            column, needed = shocks + out.order[at], False
            for i in range(states):
                needed |= self.given[i, column] != 0.0
            if needed or self.used[column]:
                out.order[at], out.order[out.carried[0]] = out.order[out.carried[0]], out.order[at]
                out.carried[0] += 1
        noise = out.loading.shape[1] - states
        for i in range(states):
            row = self.inputs
            for column in range(last + 1):
                row[column] = self.solved[i, column]
            for term in range(terms):
                weight = self.solved[i, last + 1 + term]
                for column in range(last + 1 if weight != 0.0 else 0):
                    row[column] += weight * effects[term, column]
            out.intercept[i] = row[last]
            for shock in range(shocks):
                out.loading[i, shock] = row[shock]
            for at in range(out.carried[0]):
                out.loading[i, noise + at] = row[shocks + out.order[at]]

    def update(self, information: Information, rng: np.random.Generator) -> None:
        # Beliefs may score their last forecast, so that must be the one at the filtered state.
        period, past, shocks, _, rational = information
        forecast(self.beliefs, Information(period, past, shocks, self.unknown, rational), self.out)
        update(self.beliefs, information, rng)


def _read_rule(agents: Learners, information: Information) -> None:
    """One forecast, with all unused inputs at unrelated values, shows whether they stay unused."""
    inputs, effects, level, used = agents.inputs, agents.effects, agents.out.level, agents.used
    shocks, last = len(information.shocks), len(used)
    past, now = inputs[shocks:last], inputs[:shocks]
    asked = Information(information.period, past, now, agents.unknown, information.rational)
    more = False
    for probe in range(-2, last):
        if probe >= 0 and not (more or used[probe]):
            continue
        for i in range(last):
            inputs[i] = math.sqrt(i + 1.37) * (not used[i]) if probe == -1 else 1.0 * (i == probe)
        forecast(agents.beliefs, asked, agents.out)
        for term in range(len(level)):
            if probe == -2:
                effects[term, last] = level[term]
            elif probe == -1:
                more |= level[term] != effects[term, last]
            else:
                effects[term, probe] = level[term] - effects[term, last]
                used[probe] |= effects[term, probe] != 0.0


def _follow_slope(agents: Learners) -> None:
    slope, given, matrix, moved = agents.out.slope, agents.given, agents.matrix, False
    (terms, states), columns = slope.shape, given.shape[1]
    for term in range(terms):
        for i in range(states):
            moved |= slope[term, i] != agents.slope[term, i]
            agents.slope[term, i] = slope[term, i]
    if not moved:
        return
    for i in range(states):
        for j in range(states):
            matrix[i, j] = agents.on_today[i, j]
        for term in range(terms):
            weight = given[i, columns - terms + term]
            for j in range(states if weight != 0.0 else 0):
                matrix[i, j] += weight * slope[term, j]
        for j in range(columns):
            agents.solved[i, j] = -given[i, j]
    solve_in_place(matrix, agents.solved, states, columns)


def learners(setting: Setting, beliefs: Beliefs) -> Learners:
    model, terms = setting.open_model, len(setting.terms)
    states, inputs = len(model.states), len(model.shocks) + len(model.states)
    effect = model.on_forecasts[:, setting.columns]
    given = np.ascontiguousarray(np.column_stack([model.on_shocks, model.on_past, model.constant, effect]))
    return Learners(
        beliefs=beliefs,
        out=blank_forecast(terms, states),
        on_today=model.on_today.copy(),
        given=given,
        solved=np.zeros_like(given),
        matrix=np.zeros((states, states)),
        slope=np.full((terms, states), np.nan),
        inputs=np.zeros(inputs + 1),
        unknown=np.full(states, np.nan),
        used=np.zeros(inputs, dtype=bool),
        effects=np.zeros((terms, inputs + 1)),
    )
