"""The result of a sweep."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hexp.analysis.boundaries import region
from hexp.analysis.measures import Row
from hexp.api.plain import plain
from hexp.api.sweep.grid import Grid
from hexp.api.sweep.rows import SweptRows
from hexp.errors import HexpError, counted
from hexp.files import check_writable
from hexp.modelling import Model
from hexp.report import tables
from hexp.report.presented import Presented, Shown
from hexp.report.section import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_ROWS_SHOWN = 40


class Sweep(Presented):
    """The rows stay in a file until they are asked for."""

    def __init__(self, model: Model, plan: Grid, stored: SweptRows) -> None:
        self.model, self._plan, self._stored = model, plan, stored
        self.notes = (*model.notes, *stored.notes)

    @property
    def counts(self) -> dict[str, dict[str, int]]:
        """By scheme: how many points lie in each region."""
        return self._stored.counts

    @property
    def table(self) -> DataFrame:
        """A row for each scheme and point. One that failed has its reason under `error`."""
        from pandas import DataFrame

        columns = [column for column in self._plan.columns if column != "details"]
        return DataFrame(self._stored.rows(), columns=[*columns, *self._stored.marks])

    @property
    def equilibria(self) -> DataFrame:
        """A row for each equilibrium at each point, with its beliefs."""
        from pandas import DataFrame

        keys = ["scheme", *self._plan.names, *self._stored.marks]
        return DataFrame(
            {**{key: row[key] for key in keys}, "e_stable": each["e_stable"], **each["beliefs"]}
            for row in (self._stored.rows() if self._plan.measure == "stability" else ())
            for each in row["details"] or ()
        )

    def _boundary_rows(self) -> list[Row]:
        return [
            {"scheme": label, **dict(zip(self._plan.names, point, strict=True))}
            | {"kind": kind, "before": before, "after": after}
            for label, found in self._stored.boundaries.items()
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
                rows := list(self._stored.of_scheme(at)),
                list(map(region, rows)),
                self._stored.boundaries.get(label, []),
            )
            for at, label in enumerate(plan.probes)
        }
        axes = dict(zip(plan.names, plan.axes, strict=True))
        return draw(figure, self.model, axes, plan.measure, plan.variables, swept)

    def plot(self) -> Figure:
        """Regions, branches of equilibria, moments or orbits, over one or two names."""
        from hexp.report import plots

        return self._figure(plots.window())

    def _whole_tables(self, variables: Shown) -> list[tables.Table]:
        return self._tables(whole=True)

    def _tables(self, variables: Shown = None, whole: bool = False) -> list[tables.Table]:
        plan, found = self._plan, []
        for at, label in enumerate(plan.probes):
            if plan.size <= _MOST_ROWS_SHOWN:
                rows = [
                    {k: v for k, v in r.items() if k != "error"} | {"failed": r["error"] and "yes"}
                    for r in self._stored.of_scheme(at)
                ]
                hidden = ["scheme", "details", "root_angle", "caveat"]
                hidden += [] if whole else _idle_columns(rows)
                found.append(tables.records(label, rows, hidden))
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
        notes = self._stored.notes
        section = Section("Sweep", text, notes, figures, [t for t in self._tables() if t.rows])
        about = "The values below are those before the sweep."
        write_page(path, self.model, list(plan.probes), about, self.model.notes, [section])

    def to_dict(self) -> dict[str, Any]:
        """What `hexp sweep --json` prints."""
        plan = self._plan
        about = {"model": self.model.name, "measure": plan.measure, "over": plan.names}
        found = {"counts": self.counts, "boundaries": self._boundary_rows(), "notes": self.notes}
        return plain({**about, "rows": list(self._stored.rows()), **found})


def check_stored(result: Sweep) -> None:
    """Raise if the rows had to go to a draft, and not to the output that was asked for."""
    if unwritten := result._stored.file.unwritten:
        raise unwritten


def _idle_columns(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Standard errors and counts of lost paths that are all zero, as under a fixed rule."""
    keys = dict.fromkeys(key for row in rows for key in row)
    about_paths = [k for k in keys if k == "diverged" or k.partition(" ")[0].endswith("_se")]
    return [key for key in about_paths if not any(row[key] for row in rows)]
