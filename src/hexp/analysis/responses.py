"""Impulse responses. Under learning they depend on the history, and so have a distribution."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.analysis import reliability
from hexp.analysis.diagnostics import (
    Diagnostics,
    Ending,
    Tally,
    ending,
    exact_diagnostics,
    fixed_records,
)
from hexp.analysis.sampling import History, Sampling, check_kept, over_paths
from hexp.arrays import Flags, Floats
from hexp.kernel.linear.moments import responses as exact_responses
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.news import Notice
from hexp.kernel.run.path import Path
from hexp.kernel.scheme.setting import facts

Band = tuple[float, float]

_FROM_REST = (
    "These responses are from the steady state, with no other shocks. The economy is not linear, "
    "so they differ from the mean over histories, which --histories gives."
)


class SchemeResponses(NamedTuple):
    """Arrays by impulse, period and series. The series are the variables, then `records`.

    `lower` and `upper` are quantiles over histories, and `error` is the Monte Carlo
    standard error of the `mean`. By impulse and variable, `heavy` says where a few histories
    dominate the mean, so that the median is the better guide, and `noisy` where it is in doubt.
    """

    mean: Floats
    lower: Floats
    upper: Floats
    error: Floats
    median: Floats
    median_error: Floats
    heavy: Flags
    noisy: Flags
    records: list[tuple[str, str]]
    diagnostics: Diagnostics

    @property
    def statistics(self) -> Floats:
        """By statistic, in the order of the fields."""
        return np.stack(
            [self.mean, self.lower, self.upper, self.error, self.median, self.median_error]
        )


def no_responses(shape: tuple[int, ...], diagnostics: Diagnostics) -> SchemeResponses:
    missing = np.broadcast_to(np.nan, shape)
    none = np.zeros(shape[::2], dtype=bool)
    return SchemeResponses(
        missing, missing, missing, missing, missing, missing, none, none, [], diagnostics
    )


class Impulses(NamedTuple):
    """A row of `sizes` for each. It is announced in the period after burn-in, and comes `ahead`.

    `histories` says whether other shocks keep coming; by default they do where beliefs change.
    """

    sizes: Floats
    ahead: int = 0
    histories: bool | None = None

    def paths(self, periods: int) -> Floats:
        """By impulse, period and shock."""
        found = np.zeros((len(self.sizes), max(periods, self.ahead + 1), self.sizes.shape[1]))
        found[:, self.ahead] = self.sizes
        return found[:, :periods]

    def each_in_turn(self, path: Path, saved: Any) -> Iterator[int]:
        """The row of each that is not zero, once `path` is back at `saved` and has heard of it."""
        for at in np.flatnonzero(self.sizes.any(axis=1)).tolist():
            path.restore(saved)
            if self.ahead:
                path.announce(at)
            yield at


def responses(
    assembly: Assembly, impulses: Impulses, sampling: Sampling, band: Band
) -> SchemeResponses:
    model = assembly.setting.model
    longest = max(sampling.periods, impulses.ahead)
    check_kept(6 * len(impulses.sizes) * longest * len(model.states), "Use fewer periods.")
    if (law := assembly.exact_law) is not None and not impulses.ahead:
        paths = exact_responses(law, impulses.sizes, sampling.periods)[:, :, : len(model.variables)]
        return _certain(paths, exact_diagnostics(assembly))
    from_rest = sampling.start is None and not impulses.histories
    if assembly.law is not None and (law is not None or from_rest):
        return _from_rest(assembly, impulses, sampling)
    return _over_histories(assembly, impulses, sampling, band)


def _certain(paths: Floats, diagnostics: Diagnostics) -> SchemeResponses:
    zero, none = np.zeros(paths.shape), np.zeros(paths.shape[::2], dtype=bool)
    return SchemeResponses(paths, paths, paths, zero, paths, zero, none, none, [], diagnostics)


def _engine(assembly: Assembly, impulses: Impulses, burn_in: int, **options: Any) -> Engine:
    told = list(impulses.paths(impulses.ahead + 1))
    notice = Notice(burn_in + 1, told, at_once=False) if impulses.ahead and told else None
    largest = np.abs(impulses.sizes).max(axis=0, initial=0.0)
    return Engine(assembly, largest_shocks=largest, notice=notice, **options)


def _from_rest(assembly: Assembly, impulses: Impulses, sampling: Sampling) -> SchemeResponses:
    """Under a fixed rule and with no other shocks, one path for each impulse says all."""
    periods, count = (1 + len(impulses.sizes)) * sampling.periods, len(assembly.given.variables)
    engine = _engine(assembly, impulses, 0, kinds=[], periods=periods)
    tally, path, shocks = Tally(assembly, engine), Path(engine), impulses.paths(sampling.periods)

    def followed(given: Floats) -> Floats:
        states = np.vstack([block.states[:, :count].copy() for block in path.advance(given)])
        return np.pad(states, ((0, len(given) - len(states)), (0, 0)), constant_values=np.nan)

    found = np.zeros((len(shocks), sampling.periods, count))
    at_rest, baseline = path.save(), followed(np.zeros(shocks.shape[1:]))
    for at in impulses.each_in_turn(path, at_rest):
        found[at] = followed(shocks[at]) - baseline
        tally.add(ending(path))
    notes = [] if assembly.exact_law else [_FROM_REST]
    diagnostics = tally.diagnostics("Their responses end there.", *notes)
    beliefs = fixed_records(assembly, "belief")
    return _certain(found, attrs.evolve(diagnostics, exact=True, compiled=None, beliefs=beliefs))


def _over_histories(
    assembly: Assembly, given: Impulses, sampling: Sampling, band: Band
) -> SchemeResponses:
    """Each history is continued with and without the impulse, on the same random draws."""
    model, impulses, added = assembly.setting.model, given.sizes, given.paths(sampling.periods)
    count = len(model.variables)
    kinds_kept = ["disagreement", "share"]
    engine = _engine(assembly, given, sampling.burn_in, kinds=kinds_kept, start=sampling.start)
    factor = engine.shocks.factor(model.covariance) * (given.histories is not False)
    shape = (len(impulses), sampling.periods, count + len(engine.watched.labels))
    check_kept(sampling.paths * int(np.prod(shape)), "Use fewer paths, periods or shocks.")

    def continued(history: History, shocks: Floats) -> Floats:
        blocks = history.advance(shocks)
        return np.vstack([np.hstack([b.states[:, :count], b.records]) for b in blocks])

    def differences(history: History) -> tuple[Ending, Floats, Floats]:
        path, found = history.path, np.zeros(shape)
        history.skip(factor, sampling.burn_in)
        if path.diverged:
            return ending(path), found, np.zeros(count)
        shocks, saved = history.draw(factor, sampling.periods), path.save()
        baseline, end = continued(history, shocks), ending(path)
        for at in () if end.diverged else given.each_in_turn(path, saved):
            shocked = continued(history, shocks + added[at])
            if path.diverged:
                return ending(path), found, np.zeros(count)
            found[at] = shocked - baseline
        return end, found, np.square(baseline[:, :count]).sum(axis=0) / sampling.periods

    tally, kept, variances = Tally(assembly, engine), [], []
    periods = sampling.burn_in + (1 + len(impulses)) * sampling.periods
    for end, found, squares in over_paths(engine, sampling, periods, differences):
        tally.add(end)
        if not end.diverged:
            kept.append(found)
            variances.append(squares)
    others = "The responses are those of the others."
    if not kept or not len(impulses):
        return no_responses((*shape[:2], count), tally.diagnostics(others))
    histories, scale = np.stack(kept), assembly.setting.scale[:count]
    lower, upper, median = np.quantile(histories, [*band, 0.5], axis=0)
    error, median_error = np.full((2, *shape), np.nan)
    if len(kept) > 1:
        error = histories.std(axis=0, ddof=1) / np.sqrt(len(kept))
        median_error = reliability.median_error(histories)
    core = facts(assembly.setting).blocks.core[:count]
    heavy, noisy = reliability.of_responses(
        median[..., :count], error[..., :count], median_error[..., :count], scale, core
    )
    kinds = {reliability.NOISY: noisy.sum(axis=0), reliability.DOMINATED: heavy.sum(axis=0)}
    doubts = {
        x: kind
        for kind in kinds
        for x, holds in zip(model.variables, kinds[kind], strict=True)
        if holds
    }
    if len(kept) < reliability.FEWEST_PATHS:
        doubts = dict.fromkeys(model.variables, reliability.FEW)
    diagnostics = tally.diagnostics(others, doubts=doubts, variances=np.array(variances))
    statistics = (histories.mean(axis=0), lower, upper, error, median, median_error)
    return SchemeResponses(*statistics, heavy, noisy, engine.watched.labels, diagnostics)
