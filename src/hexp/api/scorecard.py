"""Published results against hexp's."""

from __future__ import annotations

import logging
import os
import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.api.plain import plain
from hexp.discovery.registry import registry
from hexp.discovery.replication import Figures, Picture, Replication, Result
from hexp.errors import HexpError, excerpt
from hexp.files import check_writable
from hexp.report import terminal
from hexp.report.labels import chosen
from hexp.report.presented import Presented, Shown
from hexp.report.section import Section
from hexp.report.tables import Row, Table, cell

if TYPE_CHECKING:
    from pandas import DataFrame


def replicate(
    papers: str | Sequence[str] | None = None,
    *,
    data: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Scorecard:
    """Recompute the published results that the plugins offer.

    Args:
        papers: The name of one, or a list of names; by default all.
        data: A CSV file, for the results that need outside data.
        progress: Whether to show progress bars; by default only in a terminal.
    """
    offered = {name: offer.item for name, offer in registry().replications.items()}
    names = chosen(papers, list(offered), "paper") if papers else list(offered)
    if data is not None and not Path(data).is_file():
        raise HexpError(f"{data}: no such file.")
    suited = [name for name, paper in offered.items() if data and _has(data, paper.columns)]
    found = []
    with terminal.progress_bar("Replicating", progress) as advance, _without_warnings():
        for name in names:
            for_others = suited and offered[name].columns and name not in suited
            found.append((offered[name], list(_items(offered[name], None if for_others else data))))
            advance(1 / len(names))
    return Scorecard(found)


def _has(data: str | os.PathLike[str], columns: Sequence[str]) -> bool:
    """A file that suits no paper goes to all, and each then says what is wrong with it."""
    from hexp.data.sources import table_from

    try:
        header = table_from(data, columns, None).header.cells if columns else ()
    except HexpError:
        return False
    return bool(header) and {x.lower() for x in columns} <= {x.lower() for x in header}


@contextmanager
def _without_warnings() -> Iterator[None]:
    """Some results are about paths that diverge."""
    log = logging.getLogger("hexp.results")
    mine = threading.get_ident()

    def from_others(record: logging.LogRecord) -> bool:
        return record.thread != mine

    log.addFilter(from_others)
    try:
        yield
    finally:
        log.removeFilter(from_others)


def _items(replication: Replication, data: Any) -> Iterator[Result | Picture]:
    try:
        yield from replication.run(data and Path(data))
    except Exception as error:  # One paper's failure must not hide the others' rows.
        cause = excerpt(f"{type(error).__name__}: {error}", 300)
        yield Result("the remaining rows", "computable", cause)


def status(result: Result) -> str:
    if result.computed is None:
        return "not run"
    target = result.published if result.derived is None else result.derived
    if isinstance(target, str) or isinstance(result.computed, str):
        met = target == result.computed
    else:
        alike = np.shape(target) == np.shape(result.computed)
        met = alike and bool((abs(np.subtract(result.computed, target)) <= result.tolerance).all())
    if not met:
        return "fails"
    if result.unexplained:
        # Only an independent value tells a gap in the paper from a fault in hexp.
        return "fails" if result.derived is None else "not reproduced"
    if result.derived is not None and not result.erratum:
        return "fails"
    if result.fitted:
        return "calibrated"
    return "matches" if result.derived is None else "differs as documented"


def _reasons(result: Result) -> list[str]:
    return [text for text in (result.erratum, result.fitted, result.unexplained) if text]


def _shown(figures: Figures | None) -> str:
    if figures is None or isinstance(figures, str):
        return figures or ""
    if isinstance(figures, float | int):
        return cell(f"{round(figures, 12) + 0.0:.6g}", figures)
    return ", ".join(f"{round(value, 12) + 0.0:.6g}" for value in np.atleast_1d(figures).tolist())


class Scorecard(Presented):
    """`counts` tallies the rows by status, and `passed` says whether none fails."""

    def __init__(self, found: list[tuple[Replication, list[Result | Picture]]]) -> None:
        self._found = found
        self.counts = dict(Counter(row["status"] for row in self._rows()))
        self.passed = "fails" not in self.counts

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"paper": replication.paper, **item._asdict(), "status": status(item)}
            for replication, items in self._found
            for item in items
            if isinstance(item, Result)
        ]

    @property
    def table(self) -> DataFrame:
        from pandas import DataFrame

        return DataFrame(self._rows())

    def _parts(self) -> Iterator[tuple[Replication, Table, list[str], list[Picture]]]:
        for replication, items in self._found:
            results = [item for item in items if isinstance(item, Result)]
            reasons = list(dict.fromkeys(text for r in results for text in _reasons(r)))
            rows = [
                Row(
                    r.quantity + "".join(f" [{reasons.index(text) + 1}]" for text in _reasons(r)),
                    "",
                    [*map(_shown, (r.published, r.derived, r.computed)), status(r)],
                )
                for r in results
            ]
            table = Table(replication.paper, ["published", "derived", "computed", "status"], rows)
            notes = [f"[{at}] {text}" for at, text in enumerate(reasons, start=1)]
            yield replication, table, notes, [item for item in items if isinstance(item, Picture)]

    def _tables(self, variables: Shown = None) -> list[Table]:
        return [table for _, table, _, _ in self._parts()]

    def _summary(self) -> str:
        counts = ", ".join(f"{name}: {count}" for name, count in self.counts.items())
        return f"Rows by status. {counts}." + (
            " Give --data for the rest." if "not run" in self.counts else ""
        )

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the rows and the papers' figures as one HTML page.

        Args:
            path: The file to write.
        """
        from matplotlib import pyplot

        from hexp.report.page import write_plain_page

        check_writable(path)
        sections = []
        with _without_warnings():
            for replication, table, notes, pictures in self._parts():
                figures = [(picture.title, picture.draw()) for picture in pictures]
                for _, figure in figures:
                    pyplot.close(figure)
                sections.append(
                    Section(replication.paper, replication.title, notes, figures, [table])
                )
        write_plain_page(path, "Replication", self._summary(), sections)

    def to_dict(self) -> dict[str, Any]:
        """What `hexp replicate --json` prints."""
        return plain({"results": self._rows(), "counts": self.counts})

    def _remarks(self) -> list[str]:
        return [f"{table.title} {note}" for _, table, notes, _ in self._parts() for note in notes]

    def _text(self, variables: Shown = None) -> str:
        parts = [
            f"{replication.title}\n\n{terminal.as_text([table], notes)}"
            for replication, table, notes, _ in self._parts()
        ]
        return terminal.printable("\n\n".join([*parts, self._summary()]))
