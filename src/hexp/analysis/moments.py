"""Means, variances and autocorrelations: exact under a fixed law, and otherwise simulated."""

from typing import NamedTuple

import attrs
import numpy as np

from hexp.analysis.diagnostics import Diagnostics, Ending, Tally, ending, exact_diagnostics
from hexp.analysis.sampling import History, Sampling, check_kept, over_paths, shock_factor
from hexp.arrays import Flags, Floats
from hexp.errors import listing
from hexp.kernel.assembly import Assembly
from hexp.kernel.engine import Engine
from hexp.kernel.laws import LawOfMotion
from hexp.kernel.moments import stationary_moments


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

    `shares` holds each group's mean share of the population.
    """

    statistics: Statistics
    diagnostics: Diagnostics
    disagreement: dict[str, float] = {}  # noqa: RUF012
    shares: dict[str, float] = {}  # noqa: RUF012


def no_statistics(variables: int) -> Statistics:
    return Statistics(*np.full((len(Statistics._fields), variables), np.nan))


def moments(assembly: Assembly, sampling: Sampling, exact: bool = True) -> SchemeMoments:
    if exact and assembly.law is not None:
        return _exact(assembly, assembly.law, sampling.paths)
    return _simulated(assembly, sampling)


def _unit_root_note(assembly: Assembly, stationary: Flags) -> tuple[str, ...]:
    variables = assembly.setting.model.variables
    names = [name for name, flag in zip(variables, stationary, strict=True) if not flag]
    return (f"A unit root leaves no moments for {listing(names)}.",) if names else ()


def _exact(assembly: Assembly, law: LawOfMotion, paths: int) -> SchemeMoments:
    model = assembly.setting.model
    count, diagnostics = len(model.variables), exact_diagnostics(assembly, law, paths)
    if diagnostics.diverged:
        return SchemeMoments(no_statistics(count), diagnostics)
    found = stationary_moments(law, model.covariance)
    mean, variance, persistence = (values[:count] for values in found[:3])
    statistics = Statistics(
        mean, 0 * abs(mean), variance, 0 * variance, variance, persistence, 0 * abs(persistence)
    )
    notes = (*diagnostics.notes, *_unit_root_note(assembly, found.stationary[:count]))
    return SchemeMoments(statistics, attrs.evolve(diagnostics, notes=notes))


def _simulated(assembly: Assembly, sampling: Sampling) -> SchemeMoments:
    model = assembly.setting.model
    count, factor = len(model.variables), shock_factor(model.covariance)
    check_kept(4 * sampling.paths * count, "Use fewer, longer paths.")
    engine = Engine(assembly, kinds=["disagreement", "share"])
    labels = engine.watched.labels
    powers = np.array([2 if kind == "disagreement" else 1 for kind, _ in labels])

    def path_averages(history: History) -> tuple[Ending, Floats, Floats]:
        """Of x(t), x(t)^2 and d(t)^2, for the change d(t) = x(t) - x(t-1); and of the records."""
        history.skip(factor, sampling.burn_in)
        sums, records = np.zeros((3, count)), np.zeros(len(labels))
        last = history.path.state[:count, None]
        for block in history.run(factor, sampling.periods):
            if len(block.states):
                x = block.states[:, :count].T.copy()
                change, last = np.diff(x, prepend=last), x[:, -1:]
                sums += x.sum(axis=1), (x * x).sum(axis=1), (change * change).sum(axis=1)
                records += np.where(powers == 2, block.records**2, block.records).sum(axis=0)
        return ending(history.path), sums / sampling.periods, records / sampling.periods

    tally, kept, recorded = Tally(assembly, engine), [], np.zeros(len(labels))
    periods = sampling.burn_in + sampling.periods
    for end, averages, records in over_paths(engine, sampling, periods, path_averages):
        tally.add(end)
        if not end.diverged:
            kept.append(averages)
            recorded += records

    stationary = _stationary(assembly)[:count] | (not kept)
    diagnostics = tally.diagnostics(
        "The moments are those of the others, and so understate the volatility.",
        *_unit_root_note(assembly, stationary),
    )
    if not kept:
        return SchemeMoments(no_statistics(count), diagnostics)
    statistics = Statistics(*np.where(stationary, _pooled(*np.stack(kept, axis=1)), np.nan))
    typical = list(zip(labels, ((recorded / len(kept)) ** (1 / powers)).tolist(), strict=True))
    disagreement, shares = (
        {name: value for (kind, name), value in typical if kind == wanted}
        for wanted in ("disagreement", "share")
    )
    return SchemeMoments(statistics, diagnostics, disagreement, shares)


def _stationary(assembly: Assembly) -> Flags:
    """Under learning, a variable counts as stationary if it is so under rational expectations."""
    model, law = assembly.setting.model, assembly.law or assembly.setting.rational.law
    if law is None:
        return np.ones(len(model.states), dtype=bool)
    return stationary_moments(law, model.covariance).stationary


def _pooled(means: Floats, squares: Floats, changes: Floats) -> Statistics:
    """From each path's averages. Paths are independent, so their scatter gives the errors.

    The autocorrelation is 1 - E d^2 / (2 var x), and its error follows by the delta method.
    """

    def standard_error(values: Floats) -> Floats:
        if len(values) < 2:
            return np.full(values.shape[1], np.nan)
        return values.std(axis=0, ddof=1) / np.sqrt(len(values))

    mean = means.mean(axis=0)
    within = np.maximum(squares - means**2, 0.0)
    about_mean = within + (means - mean) ** 2
    variance = about_mean.mean(axis=0)
    moves = variance > np.maximum(1e-26 * variance.max(), 1e-13 * mean**2)
    divisor = np.where(moves, 2 * variance, np.nan)
    shortfall = changes.mean(axis=0) / divisor
    return Statistics(
        mean=mean,
        mean_se=standard_error(means),
        variance=variance * moves,
        variance_se=standard_error(about_mean) * moves,
        within_variance=within.mean(axis=0) * moves,
        autocorrelation=np.maximum(1 - shortfall, -1.0),
        autocorrelation_se=standard_error((changes - 2 * shortfall * about_mean) / divisor),
    )
