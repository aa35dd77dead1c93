"""A verdict or a moment over a grid of parameters."""

from __future__ import annotations

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.analysis.boundaries import Boundary, boundaries, region
from hexp.analysis.measures import Row
from hexp.analysis.sampling import Sampling, whole_number
from hexp.api.at_estimates import default_schemes
from hexp.api.catalogue import ModelLike, as_model
from hexp.api.loss_terms import LossLike, loss_terms
from hexp.api.plain import plain
from hexp.api.study import Schemes, named_schemes
from hexp.api.sweep.file import SweepFile
from hexp.api.sweep.grid import Grid
from hexp.api.sweep.recheck import Outdated, outdated_rows
from hexp.errors import HexpError, counted, listing
from hexp.files import byte_order_mark, check_writable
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

_log = logging.getLogger("hexp.results")
_MOST_ROWS_SHOWN = 40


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
    jobs = whole_number("The number of jobs", cores() if jobs is None else jobs, 1, 4096)
    plan = Grid(model, named, over, measure, measured, sampling)
    result = Sweep(model, plan, output)
    done = result._file.resume(plan.keys(), byte_order_mark(plan.texts()))
    try:
        with connected(client) as cluster, serial_algebra():
            result._recheck(output)
            for at, (label, probe) in enumerate(plan.probes.items()):
                workers = Workers(probe.rows, jobs, cluster)
                start = min(max(done - at * plan.size, 0), plan.size)
                with terminal.progress_bar(label, progress) as advance:
                    _fill(result._file, plan, label, workers, start, advance)
                    result._summarise(at, label, workers.all if refine else None)
    except BaseException:
        result._file.settle()
        if result._file.unwritten:
            logging.getLogger("hexp").warning("%s", result._file.unwritten)
        raise
    result._file.settle()
    if result._file.unwritten:
        result._warn(str(result._file.unwritten))
    if done:
        result.notes += (f"{output}: went on after its {counted(done, 'row')}.",)
    return result


def check_stored(result: Sweep) -> None:
    """Raise if the rows had to go to a draft, and not to the output that was asked for."""
    if result._file.unwritten:
        raise result._file.unwritten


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
        self.model, self._plan = model, plan
        path, code = (None, "") if output is None else (Path(output), plan.code())
        self._file, self._has_own_code = (
            SweepFile(path, plan.columns, plan.digest(), code),
            bool(code),
        )
        self._outdated: list[Outdated] = []
        self._boundaries: dict[str, list[Boundary]] = {}
        self._counts: dict[str, dict[str, int]] = {}
        self.notes = (*model.notes, *plan.notes)

    @property
    def counts(self) -> dict[str, dict[str, int]]:
        """By scheme: how many points lie in each region."""
        return self._counts

    def _warn(self, text: str) -> None:
        self.notes += (f"Warning: {text}",)
        _log.warning("%s", text)

    def _recheck(self, output: object) -> None:
        """Stored rows stay as they are. Where they are outdated, new ones begin another edition."""
        file = self._file
        self._outdated = list(outdated_rows(file, self._plan))
        if any(rows.start >= file.editions[-1].start for _, rows, _ in self._outdated):
            file.edition += 1
        why = "hexp, a plugin or your own code" if self._has_own_code else "hexp or a plugin"
        for label, rows, evidence in self._outdated:
            self._warn(
                f"{output}: the {counted(len(rows), 'stored row')} of {label} in lines "
                f"{rows.start + 2} to {rows.stop + 1} cannot be reproduced: {evidence}. Most "
                f"likely {why} has been corrected since. Those rows are shown as they were stored, "
                "are marked in the column 'outdated', and give no boundaries. For today's numbers "
                "throughout, name another output."
            )
        if newer := [column for column in file.columns if column not in file.stored_columns]:
            self.notes += (
                f"{output}: is older than the columns {listing(newer)}. They are empty in its "
                "first rows, and later rows keep them in their last cell.",
            )

    def _all_rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        for at, row in enumerate(self._file.rows(start, stop), start):
            if self._outdated:
                row["outdated"] = any(at in each.rows for each in self._outdated)
            yield row

    @property
    def _marks(self) -> list[str]:
        return ["outdated"] if self._outdated else []

    def _rows(self, scheme: int) -> Iterator[Row]:
        return self._all_rows(scheme * self._plan.size, (scheme + 1) * self._plan.size)

    def _summarise(self, at: int, label: str, rows_at: Callable[[Any], list[Row]] | None) -> None:
        plan, codes, error = self._plan, dict[str, int](), ""
        doubtful, caveats = 0, dict[bool, str]()
        regions = np.zeros(plan.size, dtype=np.int16)
        for place, row in enumerate(self._rows(at)):
            regions[place] = codes.setdefault(region(row), len(codes))
            error = error or row["error"]
            doubtful += row.get("reliable") is False
            if row.get("caveat"):
                caveats.setdefault(bool(row["reliable"]), row["caveat"])
        self._counts[label] = {name: int((regions == code).sum()) for name, code in codes.items()}
        if error:
            failed = f"{self._counts[label]['failed']:,} of {counted(plan.size, 'point')} failed"
            self.notes += (f"{label}: {failed}. The first: {error}",)
        if "unknown" in codes:
            self.notes += (
                f"{label}: gives no map from perceived to actual law, so its stability is unknown. "
                "'hexp stability' judges its first beliefs, and --measure moments simulates it.",
            )
        if caveats:
            which = (
                f"{doubtful:,} of {counted(plan.size, 'point')} are unreliable. "
                if doubtful
                else ""
            )
            first = caveats[min(caveats)]
            self.notes += (f"{label}: {which}The column caveat says, for example: {first}",)
        # A search between two stored verdicts needs today's verdicts to be the same.
        current = all(each.scheme != label for each in self._outdated)
        if rows_at and current and plan.measure == "stability" and len(plan.axes) <= 2:
            self._boundaries[label] = boundaries(plan.axes, regions.reshape(plan.shape), rows_at)

    @property
    def table(self) -> DataFrame:
        """A row for each scheme and point. One that failed has its reason under `error`."""
        from pandas import DataFrame

        columns = [column for column in self._plan.columns if column != "details"]
        return DataFrame(self._all_rows(), columns=[*columns, *self._marks])

    @property
    def equilibria(self) -> DataFrame:
        """A row for each equilibrium at each point, with its beliefs."""
        from pandas import DataFrame

        keys = ["scheme", *self._plan.names, *self._marks]
        return DataFrame(
            {**{key: row[key] for key in keys}, "e_stable": each["e_stable"], **each["beliefs"]}
            for row in (self._all_rows() if self._plan.measure == "stability" else ())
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
                found.append(
                    tables.records(label, rows, ("scheme", "details", "root_angle", "caveat"))
                )
            edges = [row for row in self._boundary_rows() if row["scheme"] == label]
            if len(plan.axes) == 1:
                found.append(tables.records(f"{label}: boundaries", edges, ("scheme",), digits=7))
            else:
                kinds = Counter(row["kind"] for row in edges)
                found += tables.by_scheme("Boundary points", {label: kinds})
        return [*found, *tables.by_scheme("Points", self.counts)]

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the picture, the tables and the model as one HTML page.

        Args:
            path: The file to write.
        """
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
        return plain({**about, "rows": list(self._all_rows()), **found})
