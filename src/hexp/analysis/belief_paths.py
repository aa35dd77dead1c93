"""The differential equation of learning, beside beliefs that are learned in real time."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import RK45

from hexp.analysis.diagnostics import Diagnostics, Ending, Tally, ending
from hexp.analysis.sampling import History, Sampling, check_kept, over_paths
from hexp.arrays import Floats, Integers
from hexp.errors import SolutionError
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.path import BLOCK
from hexp.kernel.scheme.belief_map import BeliefMap, first_of
from hexp.kernel.scheme.delegation import narrowed

_DATES, _DRAWN_PATHS, _MOST_STEPS = 300, 20, 2000


class SchemeDynamics(NamedTuple):
    """`mean` is by period and belief, and NaN once the equation leaves the stationary economies.

    `drawn` holds the first few paths at the same `periods`, and `final` each path's last beliefs.
    """

    names: list[str]
    periods: Integers
    mean: Floats
    drawn: Floats
    final: Floats
    diagnostics: Diagnostics


def no_dynamics(diagnostics: Diagnostics) -> SchemeDynamics:
    empty = np.zeros((0, 0))
    return SchemeDynamics(
        [], np.zeros(0, dtype=int), empty, np.zeros((0, 0, 0)), empty, diagnostics
    )


def mean_dynamics(assembly: Assembly, sampling: Sampling) -> SchemeDynamics:
    if assembly.setting.model.agents:
        raise SolutionError("Single agents have no common mean dynamics.")
    own, rows = narrowed(assembly.setting, assembly.scheme)
    beliefs = assembly.scheme.belief_map(own) if len(rows) else None
    if beliefs is None:
        raise SolutionError("This scheme gives no map from perceived to actual law.")
    beliefs.gain(np.ones(1))  # A map that has no gain refuses here, before the work.
    engine = Engine(assembly, kinds=["belief"])
    recorded = [name for _, name in engine.watched.labels]
    if not (names := [name for name in beliefs.names if name in recorded]):
        raise SolutionError("This scheme's beliefs do not change in real time.")
    check_kept(sampling.paths * len(names), "Use fewer paths.")
    columns, factor = [recorded.index(n) for n in names], engine.shocks.factor(own.model.covariance)
    periods = np.unique(np.linspace(1, sampling.periods, _DATES).astype(np.int64))
    offsets = engine.watched.offsets[columns]

    def at_dates(history: History) -> tuple[Ending, Floats]:
        values = np.full((len(periods), len(names)), np.nan)
        for block in history.run(factor, sampling.periods):
            first = history.path.period - len(block.records)
            inside = (periods >= first) & (periods < history.path.period)
            values[inside] = block.records[periods[inside] - first][:, columns]
        return ending(history.path), values + offsets

    tally, final = Tally(assembly, engine), []
    drawn: list[Floats] = []
    for end, values in over_paths(engine, sampling, sampling.periods, at_dates):
        tally.add(end)
        if len(drawn) < _DRAWN_PATHS:
            drawn.append(values)
        if not end.diverged:
            final.append(values[-1].copy())
    mean = _integrated(beliefs, _times(beliefs, periods)) + beliefs.offset
    lost = periods[np.isnan(mean).any(axis=1)]
    notes = [f"The mean dynamics leave the stationary economies by period {p:,}." for p in lost[:1]]
    return SchemeDynamics(
        names,
        periods,
        mean[:, [list(beliefs.names).index(name) for name in names]],
        np.array(drawn),
        np.reshape(final, (-1, len(names))),
        tally.diagnostics("The final beliefs are those of the others.", *notes),
    )


def _times(beliefs: BeliefMap, periods: Integers) -> Floats:
    """The equation's time runs by the sum of the gains."""
    times, total = np.zeros(len(periods)), 0.0
    for first in range(1, periods[-1] + 1, 100 * BLOCK):
        dates = np.arange(first, min(first + 100 * BLOCK, periods[-1] + 1))
        sums = total + np.cumsum(beliefs.gain(dates.astype(float)))
        inside = (periods >= first) & (periods <= dates[-1])
        times[inside], total = sums[periods[inside] - first], sums[-1]
    return times


def _integrated(beliefs: BeliefMap, times: Floats) -> Floats:
    theta = first_of(beliefs)
    start = theta if beliefs.extra is None else np.concatenate([theta, beliefs.extra])
    sizes = np.abs(start) + 1e-12
    sizes[: len(theta)] = beliefs.scale
    sizes[len(theta) :] = sizes[len(theta) :].max(initial=0.0)

    def drift(_: float, state: Floats) -> Floats:
        if not np.isfinite(state).all():
            return state
        return beliefs.drift(state) if beliefs.drift else beliefs.image(state[None])[0] - state

    path = np.full((len(times), len(theta)), np.nan)
    with np.errstate(all="ignore"):
        if not np.isfinite(drift(0.0, start)).all():
            return path
        solver = RK45(
            drift,
            0.0,
            start,
            times[-1],
            rtol=1e-6,
            atol=1e-8 * sizes,
            first_step=min(1e-3, times[-1]),
        )
        for _ in range(_MOST_STEPS):
            solver.step()
            if solver.status == "failed" or solver.step_size < 1e-7 * min(times[-1], 1.0):
                break
            inside = (times >= solver.t_old) & (times <= solver.t)
            path[inside] = solver.dense_output()(times[inside])[: len(theta)].T
            # At rest, the rest of the path is known.
            if (np.abs(solver.f) < 1e-7 * sizes).all():
                path[times > solver.t] = solver.y[: len(theta)]
                break
            if solver.status == "finished":
                break
    return path
