"""The nonlinear temporary-equilibrium map: some equations hold as written, the rest linearly.

Adding an unknown constant u to the linear version of each such equation makes today's variables
a linear function of u. Newton's method then finds the u at which the written equations hold, so a
period costs a system of the size of those equations alone. Where constraints switch equations,
it is guessed which of them bind, until their conditions bear the guess out.
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import Forecast, Information, clear, forecast, value_of
from hexp.kernel.linear.laws import LinearRule
from hexp.kernel.run.linear_economy import LinearEconomy, follow_slope, slope_moved
from hexp.kernel.run.operations import run_tape
from hexp.model.exact import FORECASTS, PAST, SHOCKS, TODAY

KNOWN = 5
"""The source of a forecast of an exogenous process."""

_STEPS, _SHORTEST_STRIDE, _TOLERANCE, _GUESSES = 20, 2.0**-10, 1e-12, 50

SLOT, SOURCE, PLACE = range(3)
"""The columns of `inputs`."""
EQUATION, INPUT, SLOPE_SLOT = range(3)
"""Those of `slopes`."""
_BOUND_EQUATION, _BOUND_SLOT = range(2)
_BINDS, _CONDITIONS = range(2)
"""Those of `bounds`, and of a switch's `slots`."""
_BINDING, _PERIODS, _SPELLS, _THIS_SPELL, _LONGEST = range(5)
SPELLS = ("binding", "_periods", "_spells", "_this spell", "_longest")
"""Those of `spells`, and the kinds under which they are recorded."""
_FOUND, _KEPT = range(2)
_ERROR, _SIZE = range(2)
"""The rows of `unknowns`, and the columns of `step`."""


class WrittenEquations(NamedTuple):
    """A tape, the slots of `values` that hold its results, and those that its inputs go in.

    `slopes` has the equation, input and slot of each derivative; `bounds` the equation and slot of
    each max or min, which is slack while that slot has its value in `slack`. An input is its value
    at `rest` + `offset` + `weight` times the entry of a source, of which `inputs` has the slot,
    array and place.
    """

    steps: Integers
    values: Floats
    residuals: Integers
    slopes: Integers
    bounds: Integers
    slack: Floats
    inputs: Integers
    rest: Floats
    offset: Floats
    weight: Floats
    error_at_rest: Floats
    sizes: Floats


class Switches(NamedTuple):
    """`slots` has, for each constraint, that of whether it binds and those of its two conditions.

    A condition holds above its entry of `margins`. The first guess is what rational agents plan
    for today, where `bits` gives its place in their patterns, and else that it is slack.
    """

    slots: Integers
    margins: Floats
    bits: Integers


@remembers("spells", "failed", "plan")
class NonlinearEconomy(NamedTuple):
    """`effects` holds how each u moves today's states, and `loadings` how it moves the inputs.

    `spells` has a row for each entry of `counted`, the equations with bounds: whether one binds,
    the periods and spells in which it has, and the lengths of this spell and of the longest.
    """

    linear: LinearEconomy
    known: LinearRule
    known_forecast: Forecast
    written: WrittenEquations
    first_effects: Floats
    effects: Floats
    loadings: Floats
    outdated: Floats
    gaps: Floats
    unknowns: Floats
    jacobian: Floats
    step: Floats
    counted: Integers
    spells: Floats
    failed: Floats
    switches: Switches
    plan: Integers

    def clear(
        self, information: Information, out: Forecast, forecasts: Floats, rng: np.random.Generator
    ) -> None:
        clear(self.linear, information, out, forecasts, rng)
        forecast(self.known, information, self.known_forecast)
        moved, today = slope_moved(self.linear, out.slope), information.today
        if moved or self.outdated[0]:
            _find_loadings(self, out.slope, moved)
            self.outdated[0] = moved
        if not _gather(self, information, forecasts):
            return
        if not _solve_and_switch(self):
            self.failed[0], today[0] = 1.0, np.nan
            return
        for k in range(len(self.effects)):
            for i in range(len(today)):
                today[i] += self.effects[k, i] * self.unknowns[_FOUND, k]
        for term in range(len(forecasts)):
            forecasts[term] = value_of(out, term, today)
        _count_spells(self)


def _find_loadings(economy: NonlinearEconomy, slope: Floats, moved: bool) -> None:
    inputs = economy.written.inputs
    for k in range(len(economy.effects)):
        effect = economy.effects[k]
        for i in range(len(effect)):
            effect[i] = economy.first_effects[k, i]
        if moved:
            follow_slope(economy.linear, slope, effect)
        for at in range(len(inputs)):
            total = effect[inputs[at, PLACE]] if inputs[at, SOURCE] == TODAY else 0.0
            for i in range(len(effect) if inputs[at, SOURCE] == FORECASTS else 0):
                total += slope[inputs[at, PLACE], i] * effect[i]
            economy.loadings[at, k] = economy.written.weight[at] * total


def _gather(economy: NonlinearEconomy, information: Information, forecasts: Floats) -> bool:
    """How far the linear solution puts each input from rest. False if that is not finite."""
    written, total = economy.written, 0.0
    for at in range(len(written.inputs)):
        source, place = written.inputs[at, SOURCE], written.inputs[at, PLACE]
        if source == TODAY:
            value = information.today[place]
        elif source == PAST:
            value = information.past[place]
        elif source == SHOCKS:
            value = information.shocks[place]
        else:
            value = forecasts[place] if source == FORECASTS else economy.known_forecast.level[place]
        economy.gaps[at] = written.offset[at] + written.weight[at] * value
        total += value
    return np.isfinite(total)


def _solve_and_switch(economy: NonlinearEconomy) -> bool:
    values, (slots, margins, bits) = economy.written.values, economy.switches
    for k in range(len(slots)):
        values[slots[k, _BINDS]] = economy.plan[0] >> bits[k] & 1 if bits[k] >= 0 else 0
    for trial in range(_GUESSES):
        if not _solve(economy):
            return False
        mistakes = 0
        for k in range(len(slots)):
            binds = int(values[slots[k, _BINDS]])
            # Later guesses mend one mistake at a time, so as not to go round in circles.
            if values[slots[k, _CONDITIONS + binds]] > margins[k, binds] and (
                trial < 4 or mistakes == 0
            ):
                values[slots[k, _BINDS]], mistakes = 1 - binds, mistakes + 1
        if mistakes == 0:
            return True
    return False


def _solve(economy: NonlinearEconomy) -> bool:
    """If Newton's method fails from the linear solution, walk out to it from the steady state."""
    found, kept = economy.unknowns[_FOUND], economy.unknowns[_KEPT]
    reached, stride = 0.0, 1.0
    while reached < 1 and stride >= _SHORTEST_STRIDE:
        share = min(reached + stride, 1.0)
        for k in range(len(found)):
            found[k] = kept[k] * share / reached if reached > 0 else 0.0
        if _newton(economy, share):
            reached, stride = share, 2 * stride
            for k in range(len(found)):
                kept[k] = found[k]
        else:
            stride = (share - reached) / 2
    return reached == 1


def _newton(economy: NonlinearEconomy, share: float) -> bool:
    written, found, step = economy.written, economy.unknowns[_FOUND], economy.step
    values, size = written.values, len(found)
    for _ in range(_STEPS):
        for at in range(len(written.inputs)):
            value = written.rest[at] + share * economy.gaps[at]
            for k in range(size):
                value += economy.loadings[at, k] * found[k]
            values[written.inputs[at, SLOT]] = value
        run_tape(written.steps, values)
        for row in range(size):
            step[row, _ERROR] = values[written.residuals[row]] - written.error_at_rest[row]
            step[row, _SIZE] = written.sizes[row]
            for k in range(size):
                economy.jacobian[row, k] = 0.0
        for entry in range(len(written.slopes)):
            row, at = written.slopes[entry, EQUATION], written.slopes[entry, INPUT]
            slope = values[written.slopes[entry, SLOPE_SLOT]]
            step[row, _SIZE] += abs(slope * values[written.inputs[at, SLOT]])
            for k in range(size):
                economy.jacobian[row, k] += slope * economy.loadings[at, k]
        solved = True
        for row in range(size):
            if not np.isfinite(step[row, _ERROR] + step[row, _SIZE]):
                return False
            solved &= abs(step[row, _ERROR]) <= _TOLERANCE * step[row, _SIZE]
        if solved:
            return True
        solve_in_place(economy.jacobian, step, size, 1)
        for k in range(size):
            found[k] -= step[k, _ERROR]
    return False


def _count_spells(economy: NonlinearEconomy) -> None:
    written = economy.written
    for at in range(len(economy.counted)):
        spells, binds = economy.spells[at], False
        for k in range(len(written.bounds)):
            if written.bounds[k, _BOUND_EQUATION] == economy.counted[at]:
                binds |= written.values[written.bounds[k, _BOUND_SLOT]] != written.slack[k]
        spells[_SPELLS] += binds and not spells[_BINDING]
        spells[_BINDING] = binds
        spells[_PERIODS] += binds
        spells[_THIS_SPELL] = spells[_THIS_SPELL] + 1 if binds else 0.0
        spells[_LONGEST] = max(spells[_LONGEST], spells[_THIS_SPELL])
