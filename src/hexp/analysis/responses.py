"""Impulse responses. Under learning they depend on the history, and so have a distribution."""

from typing import NamedTuple

import numpy as np

from hexp.analysis.diagnostics import Diagnostics, Ending, Tally, ending, exact_diagnostics
from hexp.analysis.sampling import History, Sampling, check_kept, over_paths
from hexp.arrays import Floats
from hexp.kernel.linear.moments import responses as exact_responses
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine

Band = tuple[float, float]


class SchemeResponses(NamedTuple):
    """Arrays by impulse, period and series. The series are the variables, then `records`.

    `lower` and `upper` are quantiles over histories, and `error` is the Monte Carlo
    standard error of the `mean`.
    """

    mean: Floats
    lower: Floats
    upper: Floats
    error: Floats
    median: Floats
    records: list[tuple[str, str]]
    diagnostics: Diagnostics


def no_responses(shape: tuple[int, ...], diagnostics: Diagnostics) -> SchemeResponses:
    missing = np.broadcast_to(np.nan, shape)
    return SchemeResponses(missing, missing, missing, missing, missing, [], diagnostics)


def responses(
    assembly: Assembly, impulses: Floats, sampling: Sampling, band: Band
) -> SchemeResponses:
    """The response to each row of `impulses`, added to the shocks of the period after burn-in."""
    model = assembly.setting.model
    check_kept(5 * len(impulses) * sampling.periods * len(model.states), "Use fewer periods.")
    if (law := assembly.exact_law) is None:
        return _over_histories(assembly, impulses, sampling, band)
    paths = exact_responses(law, impulses, sampling.periods)[:, :, : len(model.variables)]
    diagnostics = exact_diagnostics(assembly)
    return SchemeResponses(paths, paths, paths, np.zeros(paths.shape), paths, [], diagnostics)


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

    def differences(history: History) -> tuple[Ending, Floats]:
        path, found = history.path, np.zeros(shape)
        history.skip(factor, sampling.burn_in)
        if path.diverged:
            return ending(path), found
        shocks, saved = history.draw(factor, sampling.periods), path.save()
        baseline, end = continued(history, shocks), ending(path)
        for at in np.flatnonzero(impulses.any(axis=1) & (not path.diverged)):
            path.restore(saved)
            shocked = continued(history, np.vstack([shocks[0] + impulses[at], shocks[1:]]))
            if path.diverged:
                return ending(path), found
            found[at] = shocked - baseline
        return end, found

    tally, kept = Tally(assembly, engine), []
    periods = sampling.burn_in + (1 + len(impulses)) * sampling.periods
    for end, found in over_paths(engine, sampling, periods, differences):
        tally.add(end)
        if not end.diverged:
            kept.append(found)
    diagnostics = tally.diagnostics("The responses are those of the others.")
    if not kept or not len(impulses):
        return no_responses((*shape[:2], count), diagnostics)
    histories = np.stack(kept)
    lower, upper, median = np.quantile(histories, [*band, 0.5], axis=0)
    error = np.full(shape, np.nan)
    if len(kept) > 1:
        error = histories.std(axis=0, ddof=1) / np.sqrt(len(kept))
    mean = histories.mean(axis=0)
    return SchemeResponses(mean, lower, upper, error, median, engine.watched.labels, diagnostics)
