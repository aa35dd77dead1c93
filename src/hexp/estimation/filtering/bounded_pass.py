"""Setting up a pass of the filter for a model whose bounds hold."""

from typing import Any

import numpy as np

from hexp.arrays import Floats
from hexp.errors import SolutionError
from hexp.estimation.filtering.law_under_beliefs import Watch
from hexp.estimation.filtering.learning_pass import (
    BeliefSeries,
    NoLikelihoodError,
    compiled_pass,
    rehearse,
    require_linear,
)
from hexp.estimation.filtering.piecewise import (
    NO_REGIME,
    Censors,
    Guesses,
    Simulated,
    filter_piecewise,
)
from hexp.estimation.filtering.state_space import (
    DONE,
    LAST_PERIOD,
    Observations,
    Space,
    carry_first,
)
from hexp.estimation.sample import Sample
from hexp.kernel.compiled.compiler import Loop
from hexp.kernel.compiled.packing import Packing, arrays, nodes
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.blueprint import Blueprint, Run
from hexp.kernel.run.foresight.agents import SEARCHES, Foreseeing
from hexp.kernel.run.foresight.branches import (
    MOST_CONSTRAINTS,
    constraints_of,
    equations_by_pattern,
)
from hexp.kernel.scheme.layers import paired
from hexp.kernel.scheme.setting import Setting, facts
from hexp.model.linear import LinearModel

INEXACT = ("safeguard", "nearest regime")
_AT_THE_BOUND = 1e-6
_INSTEAD = "--linear estimates the model as if no bound ever bound."


def has_bounds(model: LinearModel) -> bool:
    return bool(model.exact and model.exact.rows)


class BoundedPass:
    """Called like the Kalman filter. Of a space's history it fills the densities and states."""

    def __init__(
        self, assembly: Assembly, sample: Sample, run_filter: Loop, loops: dict[Any, Loop]
    ) -> None:
        if sample.demeaned:
            raise NoLikelihoodError(
                "A bound has no place in data whose means are taken out. Give --no-prefilter. "
                + _INSTEAD
            )
        require_linear(assembly.scheme)
        self._assembly, self._sample = assembly, sample
        self._filter, self._loops = run_filter.passed, loops
        self.beliefs: BeliefSeries = {}

    def __call__(self, space: Space, start: int) -> int:
        setting, periods = self._assembly.setting, len(space.seen.values)
        censors, seen = _censors(setting, space.seen, self._sample)
        blueprint = Blueprint(self._assembly, Run())
        memory, records = blueprint.packing.initial, blueprint.watched
        beliefs, out, rational, (economy,) = blueprint.packing.unpack(memory)
        for node in nodes(beliefs):
            if isinstance(node, Foreseeing):
                node.findings[SEARCHES] = np.inf
        states = len(setting.model.states)
        unknown, forecasts = np.full(states, np.nan), np.zeros(len(setting.terms))
        world = Simulated(beliefs, economy, out, rational, forecasts, unknown)
        packing = Packing(space.known)
        own = Space(space.law, seen, packing.unpack(packing.initial), space.history)
        carry_first(own.law, states)
        guesses = _guesses(setting, censors, packing.initial, len(own.known.mean))
        watch = Watch(memory, records.places, np.zeros((periods, len(records.places))))
        stream = np.random.default_rng(0)
        unused, rng = stream.bit_generator.state, paired([stream] * (1 + len(blueprint.layers)))
        if not self._loops:
            rehearse(setting, beliefs, rng)
        arguments = (world, censors, guesses, rng, stream, watch, self._filter, own, start)
        status = DONE
        if stream.bit_generator.state == unused:
            scheme = self._assembly.scheme
            status = compiled_pass(filter_piecewise, arguments, scheme, self._loops).run(*arguments)
        if stream.bit_generator.state != unused:
            raise NoLikelihoodError(
                "This scheme has no likelihood in a model with bounds: its beliefs change at "
                f"random, and the particle filter needs a linear economy. {_INSTEAD}"
            )
        for array, found in zip(arrays(space.known), arrays(own.known), strict=True):
            array[...] = found
        if status == NO_REGIME:
            date = self._sample.calendar.label(int(own.known.counts[LAST_PERIOD]))
            raise SolutionError(
                f"In period {date}, no shocks were found that give the data and respect the "
                "bounds. A measurement error (--error VARIABLE=SIZE) may help."
            )
        self.beliefs = records.by_label(watch.records)
        self.beliefs[INEXACT] = np.full(periods, guesses.missed[0])
        return status


def _guesses(setting: Setting, censors: Censors, known: Floats, width: int) -> Guesses:
    shocks = np.sqrt(np.diag(setting.model.covariance))
    sizes = np.concatenate([np.where(shocks > 0, shocks, 1.0), setting.scale])
    outcomes = len(setting.scale) + len(censors.gaps)
    return Guesses(
        laws=np.zeros((3, outcomes, len(sizes) + 1)),
        points=np.ones((3, len(sizes) + 1)),
        outcomes=np.zeros((2, outcomes)),
        sizes=sizes,
        known=known,
        before=known.copy(),
        past=np.zeros(len(setting.scale)),
        rows=np.zeros((2, width)),
        missed=np.zeros(1),
    )


def _censors(setting: Setting, seen: Observations, sample: Sample) -> tuple[Censors, Observations]:
    """The series that a bound holds fixed, and the data without their values at it."""
    model, values = setting.model, seen.values.copy()
    if len(constraints := constraints_of([model])) > MOST_CONSTRAINTS:
        raise NoLikelihoodError(
            f"There is a likelihood for at most {MOST_CONSTRAINTS} bounds, and the model has "
            f"{len(constraints)}. {_INSTEAD}"
        )
    patterns, count = equations_by_pattern(facts(setting), constraints), len(model.states)
    today, past, shocks = (len(model.terms) + at * count for at in range(3))
    columns = np.r_[setting.columns, today:past, shocks : patterns.shape[2] - 1, past:shocks, -1]
    series, active, gaps = list[int](), list[Any](), list[Floats]()
    for at in range(len(constraints)):
        slack, binding = patterns[0], patterns[1 << at]
        pair = np.array([slack[count + 2 * at], -binding[count + 2 * at + 1]])
        censored = False
        for j in np.flatnonzero(seen.errors < 0).tolist():
            state = seen.states[j]
            bound = _held_at(binding[:count], today + state)
            if bound is None or _held_at(slack[:count], today + state) is not None:
                continue
            beyond = (values[:, j] - seen.offsets[j] - bound) / setting.scale[state]
            for row in np.flatnonzero(beyond * np.sign(bound) > _AT_THE_BOUND)[:1]:
                raise SolutionError(_beyond(sample, row, j, bound + seen.offsets[j]))
            there = (np.abs(beyond) <= _AT_THE_BOUND) & (np.arange(len(values)) > 0)
            values[there, j] = np.nan
            if not censored:
                series, active, gaps = [*series, j], [*active, there], [*gaps, *pair]
            censored = True
        if censored and np.delete(pair, columns, axis=1).any():
            raise NoLikelihoodError(
                "There is no likelihood for a series at a bound whose condition holds a forecast "
                "of an exogenous process. Give that forecast a variable of its own."
            )
    censors = Censors(
        seen.states[series],
        np.array(active, dtype=bool).reshape(len(series), len(values)).T.copy(),
        np.ascontiguousarray(~np.isnan(values[:, series])),
        np.array(gaps).reshape(-1, patterns.shape[2])[:, columns].copy(order="C"),
    )
    return censors, seen._replace(values=values)


def _held_at(equations: Floats, column: int) -> float | None:
    """The value of this state, if the equations fix it whatever the forecasts, past and shocks."""
    sizes = np.abs(equations[:, :-1]).max(axis=1, keepdims=True).clip(1e-300)
    matrix, wanted = (equations / sizes)[:, :-1].T, np.arange(equations.shape[1] - 1) == column
    weights = np.linalg.lstsq(matrix, 1.0 * wanted)[0]
    if np.abs(matrix @ weights - wanted).max() > 1e-9:
        return None
    return -float(weights @ (equations / sizes)[:, -1])


def _beyond(sample: Sample, row: int, column: int, bound: float) -> str:
    name, value = sample.observed[column], sample.values[row, column]
    clip = "max" if value < bound else "min"
    return (
        f"In period {sample.calendar.label(row)}, {name} is {value:.8g}, beyond its bound of "
        f"{bound:.8g}. Move the bound, or put such values on it: "
        f'--observe "{name}={clip}(COLUMN, {bound:.8g})".'
    )
