"""Means, variances and autocorrelations: exact under a fixed law, and otherwise simulated."""

from typing import NamedTuple

import attrs
import numpy as np

from hexp.analysis import reliability
from hexp.analysis.diagnostics import (
    Diagnostics,
    Ending,
    Tally,
    ending,
    exact_diagnostics,
    explosive_root,
    fixed_records,
    stationary_states,
)
from hexp.analysis.sampling import History, Sampling, check_kept, over_paths
from hexp.arrays import Flags, Floats
from hexp.errors import listing
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.moments import stationary_moments
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.path import BLOCK

_FEWEST_TO_HALVE = 20


class Statistics(NamedTuple):
    """A number for each variable, or NaN. Means are deviations from the steady state.

    The variance is about the mean of all paths. `within_variance` is about each path's own mean,
    as papers often report it, and so understates that of a persistent variable.
    """

    mean: Floats
    mean_se: Floats
    variance: Floats
    variance_se: Floats
    within_variance: Floats
    autocorrelation: Floats
    autocorrelation_se: Floats


class SchemeMoments(NamedTuple):
    """`disagreement` is the root mean square of the standard deviation across agents.

    `shares` holds each group's mean share of the population. `dispersion` is like
    `disagreement`, for single agents' wealth or prices.
    """

    statistics: Statistics
    diagnostics: Diagnostics
    disagreement: dict[str, float] = {}  # noqa: RUF012
    shares: dict[str, float] = {}  # noqa: RUF012
    dispersion: dict[str, float] = {}  # noqa: RUF012


def no_statistics(variables: int) -> Statistics:
    return Statistics(*np.full((len(Statistics._fields), variables), np.nan))


def moments(assembly: Assembly, sampling: Sampling, exact: bool = True) -> SchemeMoments:
    if exact and assembly.exact_law is not None and not explosive_root(assembly):
        return _exact(assembly, assembly.exact_law)
    return _simulated(assembly, sampling)


def _unit_root_note(assembly: Assembly, stationary: Flags) -> tuple[str, ...]:
    variables = assembly.setting.model.variables
    names = [name for name, flag in zip(variables, stationary, strict=True) if not flag]
    return (f"A unit root leaves no moments for {listing(names)}.",) if names else ()


def _exact(assembly: Assembly, law: LawOfMotion) -> SchemeMoments:
    model = assembly.setting.model
    count, diagnostics = len(model.variables), exact_diagnostics(assembly)
    found = stationary_moments(law, model.covariance, assembly.setting.scale)
    mean, variance, persistence = (values[:count] for values in found[:3])
    statistics = Statistics(
        mean, 0 * abs(mean), variance, 0 * variance, variance, persistence, 0 * abs(persistence)
    )
    notes = (*diagnostics.notes, *_unit_root_note(assembly, found.stationary[:count]))
    disagreement, shares = (fixed_records(assembly, kind) for kind in ("disagreement", "share"))
    typical = dict(zip(model.variables, variance.tolist(), strict=True))
    diagnostics = attrs.evolve(diagnostics, notes=notes, typical_variance=typical)
    return SchemeMoments(statistics, diagnostics, disagreement, shares)


def _simulated(assembly: Assembly, sampling: Sampling) -> SchemeMoments:
    model = assembly.setting.model
    count = len(model.variables)
    check_kept(12 * sampling.paths * count, "Use fewer, longer paths.")
    engine = Engine(assembly, kinds=["disagreement", "share", "dispersion"], start=sampling.start)
    labels, factor = engine.watched.labels, engine.shocks.factor(model.covariance)
    powers = np.array([1 if kind == "share" else 2 for kind, _ in labels])

    edges = (0, sampling.periods // 2, sampling.periods)

    def path_sums(history: History) -> tuple[Ending, Floats, Floats]:
        """Of x(t), x(t)^2 and (x(t) - x(t-1))^2 in each half of the path; and of the records."""
        # A short burn-in shares a call of the loop with what follows.
        skipped = sampling.burn_in * (sampling.burn_in > BLOCK // 8)
        history.skip(factor, skipped)
        sums, records = np.zeros((2, 3, count)), np.zeros(len(labels))
        last, done = history.path.state[:count], skipped - sampling.burn_in
        for block in history.run(factor, sampling.periods - done):
            x = np.vstack([last, block.states[:, :count]]).T.copy()
            changes, last = np.diff(x), x[:, -1]
            cuts = [min(max(edge - done, 0), len(block.states)) for edge in edges]
            for half, first, stop in zip(sums, cuts, cuts[1:], strict=False):
                if first < stop:
                    own, change = x[:, first + 1 : stop + 1], changes[:, first:stop]
                    half += own.sum(axis=1), np.vecdot(own, own), np.vecdot(change, change)
            y, done = block.records[cuts[0] :].T.copy(), done + len(block.states)
            records += np.where(powers == 2, np.vecdot(y, y), y.sum(axis=1))
        return ending(history.path), sums / sampling.periods, records / sampling.periods

    tally, kept, recorded = Tally(assembly, engine), [], np.zeros(len(labels))
    periods = sampling.burn_in + sampling.periods
    for end, sums, records in over_paths(engine, sampling, periods, path_sums):
        tally.add(end)
        if not end.diverged:
            kept.append(sums)
            recorded += records

    if not kept:
        return SchemeMoments(no_statistics(count), tally.diagnostics(""))
    first, second = np.stack(kept, axis=2)
    stationary = stationary_states(assembly)[:count]
    statistics, squares = _pooled(first + second, assembly.setting.scale[:count])
    statistics = Statistics(*np.where(stationary, statistics, np.nan))
    squares = np.where(stationary, squares, np.nan)
    growing = ["It has no moments. These describe the simulated periods, and grow with them."]
    diagnostics = tally.diagnostics(
        "The moments are those of the others, and so understate the volatility.",
        *(growing if explosive_root(assembly) else ()),
        *_unit_root_note(assembly, stationary),
        doubts=reliability.of_squares(model.variables, squares, _halves(first, second, sampling)),
        variances=squares,
    )
    typical = list(zip(labels, ((recorded / len(kept)) ** (1 / powers)).tolist(), strict=True))
    by_kind = (
        {name: value for (kind, name), value in typical if kind == wanted}
        for wanted in ("disagreement", "share", "dispersion")
    )
    return SchemeMoments(statistics, diagnostics, *by_kind)


def _halves(first: Floats, second: Floats, sampling: Sampling) -> tuple[Floats, ...]:
    """Each path's mean squares in its two halves, if they are long enough to compare."""
    return (first[1], second[1]) if sampling.periods >= _FEWEST_TO_HALVE else ()


def _pooled(averages: Floats, scale: Floats) -> tuple[Statistics, Floats]:
    """From each path's averages. Paths are independent, so their scatter gives the errors.

    The autocorrelation is 1 - E d^2 / (2 var x), and its error follows by the delta method.
    Each path's variance about the common mean is returned too.
    """

    def standard_error(values: Floats) -> Floats:
        if len(values) < 2:
            return np.full(values.shape[1], np.nan)
        return values.std(axis=0, ddof=1) / np.sqrt(len(values))

    means, squares, changes = averages
    mean = means.mean(axis=0)
    within = np.maximum(squares - means**2, 0.0)
    about_mean = within + (means - mean) ** 2
    variance = about_mean.mean(axis=0)
    moves = variance > np.maximum(1e-24 * scale**2, 1e-13 * mean**2)
    divisor = np.where(moves, 2 * variance, np.nan)
    shortfall = changes.mean(axis=0) / divisor
    statistics = Statistics(
        mean=mean,
        mean_se=standard_error(means),
        variance=variance * moves,
        variance_se=standard_error(about_mean) * moves,
        within_variance=within.mean(axis=0) * moves,
        autocorrelation=np.maximum(1 - shortfall, -1.0),
        autocorrelation_se=standard_error((changes - 2 * shortfall * about_mean) / divisor),
    )
    return statistics, about_mean * moves
