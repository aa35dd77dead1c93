"""A verdict or a moment over a grid of parameters."""

from __future__ import annotations

import os
import tempfile
import weakref
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.analysis.boundaries import Boundary, boundaries, region
from hexp.analysis.measures import Row
from hexp.analysis.sampling import Sampling, whole_number
from hexp.api.catalogue import ModelLike, as_model
from hexp.api.loss_terms import LossLike, loss_terms
from hexp.api.plain import plain
from hexp.api.study import Schemes, named_schemes
from hexp.api.sweep.file import SweepFile
from hexp.api.sweep.grid import Grid
from hexp.errors import HexpError, counted
from hexp.files import check_writable
from hexp.modelling import Model
from hexp.parallel.cluster import connected
from hexp.parallel.threads import cores, serial_algebra
from hexp.parallel.workers import Workers
from hexp.report import tables, terminal
from hexp.report.labels import shown_variables
from hexp.report.presented import Presented, Shown
from hexp.report.section import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_ROWS_SHOWN = 40


def sweep(
    model: ModelLike,
    schemes: Schemes = "rational",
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
    """Work out the `measure` at each point of a grid: "stability", "moments" or "orbit".

    With a `loss`, as for `hexp.welfare`, the measure is that loss.

    `over` gives each name (low, high, count) or a list of values. A name is a parameter, or a
    scheme's option such as "gain" or "weights.rational". With `output`, rows go to that CSV file
    as they come, and the same call goes on from there after an interruption. With `refine`, the
    boundaries between regions are found between the points.
    """
    model, named = as_model(model), named_schemes(schemes)
    measure = measure or ("stability" if loss is None else "loss")
    if (measure == "loss") != (loss is not None):
        raise HexpError("A loss goes with the measure 'loss', and only with that.")
    measured: Sequence[Any] = _variables(model, variables)
    if loss is not None:
        model, measured, _ = loss_terms(model, loss)
    burn_in = (5000 if measure == "orbit" else 300) if burn_in is None else burn_in
    sampling = Sampling(paths, periods, burn_in, seed, 1)
    jobs = whole_number("The number of jobs", cores() if jobs is None else jobs, 1, 4096)
    plan = Grid(model, named, over, measure, measured, sampling)
    result = Sweep(model, plan, output)
    done = result._file.resume(plan.keys())
    with connected(client) as cluster, serial_algebra():
        for at, (label, probe) in enumerate(plan.probes.items()):
            workers = Workers(probe.rows, jobs, cluster)
            start = min(max(done - at * plan.size, 0), plan.size)
            with terminal.progress_bar(label, progress) as advance:
                _fill(result._file, plan, label, workers, start, advance)
                result._summarise(at, label, workers.all if refine else None)
    if done:
        result.notes += (f"{output}: went on after its {counted(done, 'row')}.",)
    return result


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


class Sweep(Presented):
    """The rows stay in a file until they are asked for."""

    def __init__(self, model: Model, plan: Grid, output: str | os.PathLike[str] | None) -> None:
        if output is None:
            handle, output = tempfile.mkstemp(".csv", "hexp-sweep-")
            os.close(handle)
            weakref.finalize(self, Path(output).unlink, missing_ok=True)
        self.model, self._plan = model, plan
        self._file = SweepFile(Path(output), plan.columns, plan.digest())
        self._boundaries: dict[str, list[Boundary]] = {}
        self._counts: dict[str, dict[str, int]] = {}
        self.notes = model.notes

    @property
    def counts(self) -> dict[str, dict[str, int]]:
        """By scheme: how many points lie in each region."""
        return self._counts

    def _rows(self, scheme: int) -> Iterator[Row]:
        return self._file.rows(scheme * self._plan.size, (scheme + 1) * self._plan.size)

    def _summarise(self, at: int, label: str, rows_at: Callable[[Any], list[Row]] | None) -> None:
        plan, codes, error = self._plan, dict[str, int](), ""
        regions = np.zeros(plan.size, dtype=np.int16)
        for place, row in enumerate(self._rows(at)):
            regions[place] = codes.setdefault(region(row), len(codes))
            error = error or row["error"]
        self._counts[label] = {name: int((regions == code).sum()) for name, code in codes.items()}
        if error:
            failed = f"{self._counts[label]['failed']:,} of {counted(plan.size, 'point')} failed"
            self.notes += (f"{label}: {failed}. The first: {error}",)
        if rows_at and plan.measure == "stability" and len(plan.axes) <= 2:
            self._boundaries[label] = boundaries(plan.axes, regions.reshape(plan.shape), rows_at)

    @property
    def table(self) -> DataFrame:
        """A row for each scheme and point. One that failed has its reason under `error`."""
        from pandas import DataFrame

        return DataFrame(
            self._file.rows(), columns=[c for c in self._plan.columns if c != "details"]
        )

    @property
    def equilibria(self) -> DataFrame:
        """A row for each equilibrium at each point, with its beliefs."""
        from pandas import DataFrame

        keys = ["scheme", *self._plan.names]
        return DataFrame(
            {**{key: row[key] for key in keys}, "e_stable": each["e_stable"], **each["beliefs"]}
            for row in (self._file.rows() if self._plan.measure == "stability" else ())
            for each in row["details"] or ()
        )

    def _boundary_rows(self) -> list[Row]:
        return [
            {"scheme": label, **dict(zip(self._plan.names, point, strict=True))}
            | {"kind": kind, "before": before, "after": after}
            for label, found in self._boundaries.items()
            for point, kind, before, after in found
        ]

    @property
    def boundaries(self) -> DataFrame:
        """Points between regions, each with its `kind` of bifurcation."""
        from pandas import DataFrame

        columns = ["scheme", *self._plan.names, "kind", "before", "after"]
        return DataFrame(self._boundary_rows(), columns=columns)

    def _figure(self, figure: Figure) -> Figure:
        from hexp.report.sweep_plots import Swept, draw

        plan = self._plan
        if len(plan.axes) > 2:
            raise HexpError("A sweep over more than two names has no picture. Use its table.")
        swept = {
            label: Swept(
                rows := list(self._rows(at)),
                list(map(region, rows)),
                self._boundaries.get(label, []),
            )
            for at, label in enumerate(plan.probes)
        }
        axes = dict(zip(plan.names, plan.axes, strict=True))
        return draw(figure, self.model, axes, plan.measure, plan.variables, swept)

    def plot(self) -> Figure:
        """Regions, branches of equilibria, moments or orbits, over one or two names."""
        from hexp.report import plots

        return self._figure(plots.window())

    def _tables(self, variables: Shown = None) -> list[tables.Table]:
        plan, found = self._plan, []
        for at, label in enumerate(plan.probes):
            if plan.size <= _MOST_ROWS_SHOWN:
                rows = [
                    {k: v for k, v in r.items() if k != "error"} | {"failed": r["error"] and "yes"}
                    for r in self._rows(at)
                ]
                found.append(tables.records(label, rows, ("scheme", "details", "root_angle")))
            edges = [row for row in self._boundary_rows() if row["scheme"] == label]
            if len(plan.axes) == 1:
                found.append(tables.records(f"{label}: boundaries", edges, ("scheme",), digits=7))
            else:
                kinds = Counter(row["kind"] for row in edges)
                found += tables.by_scheme("Boundary points", {label: kinds})
        return [*found, *tables.by_scheme("Points", self.counts)]

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the picture, the tables and the model as one HTML page."""
        from hexp.report import plots
        from hexp.report.page import write_page

        check_writable(path)
        plan = self._plan
        figures = [("The sweep", self._figure(plots.canvas()))] if len(plan.axes) <= 2 else []
        ranges = [
            f"{name} from {axis[0]:g} to {axis[-1]:g} at {counted(len(axis), 'point')}"
            for name, axis in zip(plan.names, plan.axes, strict=True)
        ]
        text = f"The {plan.measure} over {', and '.join(ranges)}."
        notes = self.notes[len(self.model.notes) :]
        section = Section("Sweep", text, notes, figures, [t for t in self._tables() if t.rows])
        about = "The values below are those before the sweep."
        write_page(path, self.model, list(plan.probes), about, self.model.notes, [section])

    def to_dict(self) -> dict[str, Any]:
        """What `hexp sweep --json` prints."""
        plan = self._plan
        about = {"model": self.model.name, "measure": plan.measure, "over": plan.names}
        found = {"counts": self.counts, "boundaries": self._boundary_rows(), "notes": self.notes}
        return plain({**about, "rows": list(self._file.rows()), **found})
