"""Means, variances and autocorrelations: exact under a fixed law, and otherwise simulated."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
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
from hexp.analysis.statistics import correlations
from hexp.analysis.statistics.decomposition import MOST_HELD, held_law
from hexp.analysis.statistics.details import Details, ExactDetails, SimulatedDetails, Wanted
from hexp.analysis.statistics.filters import FEWEST_PERIODS
from hexp.analysis.statistics.pooling import PathSums
from hexp.arrays import Flags, Floats
from hexp.errors import HexpError, listing
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.moments import stationary_moments
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.path import BLOCK

_FEWEST_TO_HALVE = 20
_DRIFTING = "The dispersion of {} has not settled, and so depends on the number of periods."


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
    `disagreement`, for single agents' wealth or prices, and `unsettled` names those that drift.
    """

    statistics: Statistics
    diagnostics: Diagnostics
    disagreement: dict[str, float] = {}  # noqa: RUF012
    shares: dict[str, float] = {}  # noqa: RUF012
    dispersion: dict[str, float] = {}  # noqa: RUF012
    details: Details | None = None
    unsettled: tuple[str, ...] = ()


class _OnePath(NamedTuple):
    """`sums` are the averages of x(t), x(t)^2 and (x(t) - x(t-1))^2 over each half of the path.

    `records` are by half too, and `cycle` is like `sums` once x is filtered. The first paths alone
    have `products` and a `held` law.
    """

    end: Ending
    sums: Floats
    records: Floats
    cycle: Floats | None = None
    products: Floats | None = None
    held: tuple[LawOfMotion | None, ...] = ()


def no_statistics(variables: int) -> Statistics:
    return Statistics(*np.full((len(Statistics._fields), variables), np.nan))


def moments(
    assembly: Assembly, sampling: Sampling, exact: bool = True, wanted: Wanted | None = None
) -> SchemeMoments:
    """There are `details` if they are `wanted`. A filter there changes all but the mean."""
    if exact and assembly.exact_law is not None and not explosive_root(assembly):
        return _exact(assembly, assembly.exact_law, wanted)
    return _simulated(assembly, sampling, wanted)


def _unit_root_note(assembly: Assembly, stationary: Flags) -> tuple[str, ...]:
    variables = assembly.setting.model.variables
    names = [name for name, flag in zip(variables, stationary, strict=True) if not flag]
    return (f"A unit root leaves no moments for {listing(names)}.",) if names else ()


def _exact(assembly: Assembly, law: LawOfMotion, wanted: Wanted | None) -> SchemeMoments:
    setting, model = assembly.setting, assembly.setting.model
    count, diagnostics = len(model.variables), exact_diagnostics(assembly)
    found = stationary_moments(law, model.covariance, setting.scale)
    mean, variance, persistence = (
        x[:count] for x in (found.mean, found.variance, found.autocorrelation)
    )
    details = wanted and ExactDetails(setting, wanted, law)
    if details and details.wanted.cycle:
        variance, lagged = details.covariances.by_lag[:2].diagonal(axis1=1, axis2=2)
        persistence = lagged / np.where(variance > 0, variance, np.nan)
    statistics = Statistics(
        mean, 0 * abs(mean), variance, 0 * variance, variance, persistence, 0 * abs(persistence)
    )
    notes = (*diagnostics.notes, *_unit_root_note(assembly, np.isfinite(variance)))
    disagreement, shares = (fixed_records(assembly, kind) for kind in ("disagreement", "share"))
    typical = dict(zip(model.variables, variance.tolist(), strict=True))
    diagnostics = attrs.evolve(diagnostics, notes=notes, typical_variance=typical)
    return SchemeMoments(statistics, diagnostics, disagreement, shares, details=details)


class _Walk:
    """Runs one path, and adds up what is wanted of it."""

    def __init__(self, engine: Engine, sampling: Sampling, wanted: Wanted | None) -> None:
        model = engine.setting.model
        self._periods, self._burn_in, self._wanted = sampling.periods, sampling.burn_in, wanted
        self._count, self._factor = len(model.variables), engine.shocks.factor(model.covariance)
        self._sizes = engine.setting.scale, np.sqrt(model.covariance.diagonal())
        # Single agents keep their own states among the beliefs, where these would be held too.
        self._holding = 0 if model.agents else MOST_HELD
        self.powers = np.array([1 if kind == "share" else 2 for kind, _ in engine.watched.labels])

    def _stretches(self, history: History) -> Iterator[tuple[int, Floats, Floats]]:
        """After the burn-in: the periods so far, then variables and records with a column a period.

        The variables begin one period earlier.
        """
        # A short burn-in shares a call of the loop with what follows.
        skipped = self._burn_in if self._burn_in > BLOCK // 8 else 0
        history.skip(self._factor, skipped)
        last, done = history.path.state[: self._count], skipped - self._burn_in
        for block in history.run(self._factor, self._periods - done):
            x, early = np.vstack([last, block.states[:, : self._count]]).T.copy(), max(-done, 0)
            if early < len(block.states):
                yield done + early, x[:, early:], block.records[early:].T.copy()
            last, done = x[:, -1], done + len(block.states)

    def _by_half(self, done: int, length: int) -> Iterator[tuple[int, slice]]:
        """Each half of the path that a stretch reaches, and the stretch's periods in it."""
        edges = (0, self._periods // 2, self._periods)
        cuts = [min(max(edge - done, 0), length) for edge in edges]
        for half, (first, stop) in enumerate(pairwise(cuts)):
            if first < stop:
                yield half, slice(first, stop)

    def _sums(self, done: int, x: Floats) -> Floats:
        sums = np.zeros((2, 3, self._count))
        for half, periods in self._by_half(done, x.shape[1] - 1):
            own, earlier = x[:, 1:][:, periods], x[:, periods]
            squares, ends = np.vecdot(own, own), earlier[:, 0] ** 2 - own[:, -1] ** 2
            changes = np.maximum(2 * (squares - np.vecdot(own, earlier)) + ends, 0.0)
            sums[half] = own.sum(axis=1), squares, changes
        return sums

    def __call__(self, history: History) -> _OnePath:
        wanted, periods = self._wanted, self._periods
        correlated = wanted is not None and history.number < correlations.MOST_PATHS
        keeping = correlations.MOST_PERIODS if correlated else 0
        keeping = periods if wanted and wanted.cycle else keeping
        sums, records, kept = np.zeros((2, 3, self._count)), np.zeros((2, len(self.powers))), []
        for done, x, y in self._stretches(history):
            sums += self._sums(done, x)
            for half, within in self._by_half(done, y.shape[1]) if len(y) else ():
                own = y[:, within]
                records[half] += np.where(self.powers == 2, np.vecdot(own, own), own.sum(axis=1))
            if done < keeping:
                kept.append(x[:, 1:] if done else x)
        found = _OnePath(ending(history.path), sums / periods, records / periods)
        if found.end.diverged or not (wanted and kept):
            return found
        x = np.hstack(kept) if len(kept) > 1 else kept[0]
        if wanted.cycle:
            x = wanted.cycle.cycle(x)
            found = found._replace(cycle=self._sums(0, x) / periods)
        if correlated:
            series = x[:, 1 : 1 + correlations.MOST_PERIODS]
            found = found._replace(products=correlations.path_sums(series, wanted.against))
        if history.number < self._holding:
            found = found._replace(held=(held_law(history.path, *self._sizes),))
        return found


def _check_sizes(count: int, sampling: Sampling, wanted: Wanted | None) -> None:
    check_kept(12 * sampling.paths * count, "Use fewer, longer paths.")
    if wanted and wanted.cycle:
        check_kept(10 * sampling.periods * count, "To filter them, use more and shorter paths.")
        if sampling.periods < FEWEST_PERIODS:
            raise HexpError(f"A filter needs paths of at least {FEWEST_PERIODS} periods.")


def _simulated(assembly: Assembly, sampling: Sampling, wanted: Wanted | None) -> SchemeMoments:
    setting, model = assembly.setting, assembly.setting.model
    count = len(model.variables)
    _check_sizes(count, sampling, wanted)
    engine = Engine(assembly, kinds=["disagreement", "share", "dispersion"], start=sampling.start)
    labels, walk = engine.watched.labels, _Walk(engine, sampling, wanted)
    tally, recorded, products = Tally(assembly, engine), list[Floats](), PathSums()
    kept, cycles, laws = list[Floats](), list[Floats](), list[LawOfMotion | None]()
    for path in over_paths(engine, sampling, sampling.burn_in + sampling.periods, walk):
        tally.add(path.end)
        if not path.end.diverged:
            kept.append(path.sums)
            recorded.append(path.records)
            laws += path.held
        if path.cycle is not None:
            cycles.append(path.cycle)
        if path.products is not None:
            products.add(path.products)

    if not kept:
        return SchemeMoments(no_statistics(count), tally.diagnostics(""))
    first, second = np.stack(kept, axis=2)
    stationary = stationary_states(assembly)[:count]
    statistics, squares = _pooled(first + second, setting.scale[:count])
    statistics = Statistics(*np.where(stationary, statistics, np.nan))
    squares = np.where(stationary, squares, np.nan)
    if cycles:
        first, second = np.stack(cycles, axis=2)
        filtered, squares = _pooled(first + second, setting.scale[:count])
        statistics = filtered._replace(mean=statistics.mean, mean_se=statistics.mean_se)
    growing = ["It has no moments. These describe the simulated periods, and grow with them."]
    halves = _halves(first[1], second[1], sampling)
    unsettled = _unsettled_dispersions(labels, np.array(recorded), sampling)
    diagnostics = tally.diagnostics(
        "The moments are those of the others, and so understate the volatility.",
        *(growing if explosive_root(assembly) else ()),
        *_unit_root_note(assembly, stationary | bool(cycles)),
        *([_DRIFTING.format(listing(unsettled))] if unsettled else ()),
        doubts=reliability.of_squares(model.variables, squares, halves),
        variances=squares,
    )
    means = np.mean(recorded, axis=0).sum(axis=0) ** (1 / walk.powers)
    typical = list(zip(labels, means.tolist(), strict=True))
    disagreement, shares, dispersion = (
        {name: value for (kind, name), value in typical if kind == own}
        for own in ("disagreement", "share", "dispersion")
    )
    found = SchemeMoments(
        statistics, diagnostics, disagreement, shares, dispersion, unsettled=unsettled
    )
    if wanted is None:
        return found
    length, moving = min(sampling.periods, correlations.MOST_PERIODS), statistics.variance > 0
    pooled = correlations.of_paths(products, length, wanted.against, moving)
    # The first lag is also among the statistics, where it rests on all paths.
    pooled.own.value[:, 0] = statistics.autocorrelation
    pooled.own.error[:, 0] = statistics.autocorrelation_se
    return found._replace(details=SimulatedDetails(setting, wanted, laws, moving, pooled))


def _halves(first: Floats, second: Floats, sampling: Sampling) -> tuple[Floats, ...]:
    """Each path's mean squares in its two halves, if they are long enough to compare."""
    return (first, second) if sampling.periods >= _FEWEST_TO_HALVE else ()


def _unsettled_dispersions(
    labels: Sequence[tuple[str, str]], recorded: Floats, sampling: Sampling
) -> tuple[str, ...]:
    """`recorded` is by path, half and label. Wealth may spread while all aggregates are steady."""
    places = {name: at for at, (kind, name) in enumerate(labels) if kind == "dispersion"}
    first, second = recorded[..., list(places.values())].swapaxes(0, 1)
    doubts = reliability.of_squares(list(places), first + second, _halves(first, second, sampling))
    return tuple(name for name, kind in doubts.items() if kind == reliability.UNSETTLED)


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
