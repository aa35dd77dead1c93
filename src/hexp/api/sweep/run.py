"""A verdict or a moment over a grid of parameters."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any

from hexp.analysis.sampling import Sampling, job_count
from hexp.api.at_estimates import default_schemes
from hexp.api.catalogue import ModelLike, as_model
from hexp.api.loss_terms import LossLike, loss_terms
from hexp.api.study import Schemes, named_schemes
from hexp.api.sweep.file import SweepFile
from hexp.api.sweep.grid import Grid
from hexp.api.sweep.result import Sweep
from hexp.api.sweep.rows import SweptRows
from hexp.errors import HexpError, counted
from hexp.files import byte_order_mark
from hexp.modelling import Model
from hexp.parallel.cluster import connected
from hexp.parallel.threads import serial_algebra
from hexp.parallel.workers import Workers
from hexp.report import terminal
from hexp.report.labels import shown_variables


def sweep(
    model: ModelLike,
    schemes: Schemes | None = None,
    *,
    over: Mapping[str, Any],
    measure: str | None = None,
    loss: LossLike | None = None,
    variables: Sequence[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    refine: bool = True,
    paths: int = 50,
    periods: int = 1000,
    burn_in: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Sweep:
    """Work out one measure at each point of a grid, under each scheme.

    Args:
        model: A `Model`, a .mod file, or a name from `models`.
        schemes: A scheme or its text, a list of them, or a dict of them by label. By default those
            under which the model was estimated, or else the rational one.
        over: For each name, (low, high, count) or a list of values. A name is a parameter, or a
            scheme's option such as "gain" or "weights.rational".
        measure: "stability", which is the default, "moments" or "orbit".
        loss: As for `hexp.welfare`. The measure is then that loss.
        variables: Those whose moments, orbits or beliefs are kept.
        output: A CSV file to which rows go as they come. After an interruption, the same call goes
            on from there.
        refine: Whether to find the boundaries between regions, between the points.
        paths: The number of simulated paths.
        periods: The length of each path, after the burn-in.
        burn_in: The periods that run first and are left out; 300, or 5,000 for an orbit.
        seed: The seed of all random draws.
        jobs: The number of processes; by default one for each core.
        client: A Dask client, or the address of a scheduler, to do the work on.
        progress: Whether to show progress bars; by default only in a terminal.
    """
    model = as_model(model)
    named = named_schemes(default_schemes(model) if schemes is None else schemes)
    measure = measure or ("stability" if loss is None else "loss")
    if (measure == "loss") != (loss is not None):
        raise HexpError("A loss goes with the measure 'loss', and only with that.")
    measured: Sequence[Any] = _variables(model, variables)
    if loss is not None:
        model, measured, _ = loss_terms(model, loss)
    burn_in = (5000 if measure == "orbit" else 300) if burn_in is None else burn_in
    sampling = Sampling(paths, periods, burn_in, seed, 1)
    jobs = job_count(jobs)
    plan = Grid(model, named, over, measure, measured, sampling)
    stored = SweptRows(plan, output)
    done = stored.file.resume(plan.keys(), byte_order_mark(plan.texts()))
    try:
        with connected(client) as cluster, serial_algebra():
            stored.recheck()
            for at, (label, probe) in enumerate(plan.probes.items()):
                workers = Workers(probe.rows, jobs, cluster)
                start = min(max(done - at * plan.size, 0), plan.size)
                with terminal.progress_bar(label, progress) as advance:
                    _fill(stored.file, plan, label, workers, start, advance)
                    stored.summarise(at, label, workers.all if refine else None)
    except BaseException:
        stored.file.settle()
        if stored.file.unwritten:
            logging.getLogger("hexp").warning("%s", stored.file.unwritten)
        raise
    stored.file.settle()
    if stored.file.unwritten:
        stored.warn(str(stored.file.unwritten))
    if done:
        stored.notes.append(f"{output}: went on after its {counted(done, 'row')}.")
    return Sweep(model, plan, stored)


def _variables(model: Model, given: Sequence[str] | None) -> tuple[str, ...]:
    try:
        return shown_variables(model, given)
    except HexpError:
        if given:
            raise
        # The model may have a steady state only at the values of the sweep.
        return model.featured or model.variables[:8]


def _fill(
    file: SweepFile,
    plan: Grid,
    label: str,
    workers: Workers,
    start: int,
    advance: Callable[[float], None],
) -> None:
    advance(start / plan.size)
    with closing(workers.run(plan.points, start, plan.size)) as pieces:
        for rows in pieces:
            points = plan.points(start, start + len(rows)).tolist()
            for row, point in zip(rows, points, strict=True):
                row.update(zip(plan.names, point, strict=True), scheme=label)
            file.append(rows)
            start += len(rows)
            advance(len(rows) / plan.size)
