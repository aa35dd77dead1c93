"""Impulse responses. Under learning they depend on the history, and so have a distribution."""

from typing import NamedTuple

import numpy as np

from hexp.analysis import reliability
from hexp.analysis.diagnostics import Diagnostics, Ending, Tally, ending, exact_diagnostics
from hexp.analysis.sampling import History, Sampling, check_kept, over_paths
from hexp.arrays import Flags, Floats
from hexp.kernel.linear.moments import responses as exact_responses
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.scheme.setting import facts

Band = tuple[float, float]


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


def no_responses(shape: tuple[int, ...], diagnostics: Diagnostics) -> SchemeResponses:
    missing = np.broadcast_to(np.nan, shape)
    none = np.zeros(shape[::2], dtype=bool)
    return SchemeResponses(
        missing, missing, missing, missing, missing, missing, none, none, [], diagnostics
    )


def responses(
    assembly: Assembly, impulses: Floats, sampling: Sampling, band: Band
) -> SchemeResponses:
    """The response to each row of `impulses`, added to the shocks of the period after burn-in."""
    model = assembly.setting.model
    check_kept(6 * len(impulses) * sampling.periods * len(model.states), "Use fewer periods.")
    if (law := assembly.exact_law) is None:
        return _over_histories(assembly, impulses, sampling, band)
    paths = exact_responses(law, impulses, sampling.periods)[:, :, : len(model.variables)]
    diagnostics = exact_diagnostics(assembly)
    zero, none = np.zeros(paths.shape), np.zeros(paths.shape[::2], dtype=bool)
    return SchemeResponses(paths, paths, paths, zero, paths, zero, none, none, [], diagnostics)


def _over_histories(
    assembly: Assembly, impulses: Floats, sampling: Sampling, band: Band
) -> SchemeResponses:
    """Each history is continued with and without the impulse, on the same random draws."""
    model = assembly.setting.model
    count = len(model.variables)
    largest = np.abs(impulses).max(axis=0, initial=0.0)
    engine = Engine(
        assembly, kinds=["disagreement", "share"], largest_shocks=largest, start=sampling.start
    )
    factor = engine.shocks.factor(model.covariance)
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
        for at in np.flatnonzero(impulses.any(axis=1) & (not path.diverged)):
            path.restore(saved)
            shocked = continued(history, np.vstack([shocks[0] + impulses[at], shocks[1:]]))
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
