"""A sweep's rows in their file, and what they add up to: regions, boundaries and notes."""

import logging
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hexp.analysis.boundaries import Boundary, boundaries, region
from hexp.analysis.measures import Row
from hexp.api.sweep.file import SweepFile
from hexp.api.sweep.grid import Grid
from hexp.api.sweep.recheck import Outdated, outdated_rows
from hexp.errors import counted, listing

_log = logging.getLogger("hexp.results")


class SweptRows:
    """`counts` and `boundaries` are by scheme, and are filled by `summarise`."""

    def __init__(self, plan: Grid, output: str | os.PathLike[str] | None) -> None:
        path, code = (None, "") if output is None else (Path(output), plan.code())
        self.file = SweepFile(path, plan.columns, plan.digest(), code)
        self._plan, self._output, self._has_own_code = plan, output, bool(code)
        self._outdated: list[Outdated] = []
        self.boundaries: dict[str, list[Boundary]] = {}
        self.counts: dict[str, dict[str, int]] = {}
        self.notes = list(plan.notes)

    def warn(self, text: str) -> None:
        self.notes.append(f"Warning: {text}")
        _log.warning("%s", text)

    def recheck(self) -> None:
        """Stored rows stay as they are. Where they are outdated, new ones begin another edition."""
        file, output = self.file, self._output
        self._outdated = list(outdated_rows(file, self._plan))
        if any(rows.start >= file.editions[-1].start for _, rows, _ in self._outdated):
            file.edition += 1
        why = "hexp, a plugin or your own code" if self._has_own_code else "hexp or a plugin"
        for label, rows, evidence in self._outdated:
            self.warn(
                f"{output}: the {counted(len(rows), 'stored row')} of {label} in lines "
                f"{rows.start + 2} to {rows.stop + 1} cannot be reproduced: {evidence}. Most "
                f"likely {why} has been corrected since. Those rows are shown as they were stored, "
                "are marked in the column 'outdated', and give no boundaries. For today's numbers "
                "throughout, name another output."
            )
        if newer := [column for column in file.columns if column not in file.stored_columns]:
            self.notes.append(
                f"{output}: is older than the columns {listing(newer)}. They are empty in its "
                "first rows, and later rows keep them in their last cell."
            )

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        for at, row in enumerate(self.file.rows(start, stop), start):
            if self._outdated:
                row["outdated"] = any(at in each.rows for each in self._outdated)
            yield row

    @property
    def marks(self) -> list[str]:
        """The columns that `rows` adds to those of the file."""
        return ["outdated"] if self._outdated else []

    def of_scheme(self, scheme: int) -> Iterator[Row]:
        return self.rows(scheme * self._plan.size, (scheme + 1) * self._plan.size)

    def summarise(self, at: int, label: str, rows_at: Callable[[Any], list[Row]] | None) -> None:
        """Count a scheme's regions. With `rows_at`, which computes more rows, find their edges."""
        plan, codes, error = self._plan, dict[str, int](), ""
        doubtful, caveats = 0, dict[bool, str]()
        regions = np.zeros(plan.size, dtype=np.int16)
        for place, row in enumerate(self.of_scheme(at)):
            regions[place] = codes.setdefault(region(row), len(codes))
            error = error or row["error"]
            doubtful += row.get("reliable") is False
            if row.get("caveat"):
                caveats.setdefault(bool(row["reliable"]), row["caveat"])
        self.counts[label] = {name: int((regions == code).sum()) for name, code in codes.items()}
        if error:
            failed = f"{self.counts[label]['failed']:,} of {counted(plan.size, 'point')} failed"
            self.notes.append(f"{label}: {failed}. The first: {error}")
        if "unknown" in codes:
            self.notes.append(
                f"{label}: gives no map from perceived to actual law, so its stability is unknown. "
                "'hexp stability' judges its first beliefs, and --measure moments simulates it."
            )
        if caveats:
            which = (
                f"{doubtful:,} of {counted(plan.size, 'point')} are unreliable. "
                if doubtful
                else ""
            )
            first = caveats[min(caveats)]
            self.notes.append(f"{label}: {which}The column caveat says, for example: {first}")
        # A search between two stored verdicts needs today's verdicts to be the same.
        current = all(each.scheme != label for each in self._outdated)
        if rows_at and current and plan.measure == "stability" and len(plan.axes) <= 2:
            self.boundaries[label] = boundaries(plan.axes, regions.reshape(plan.shape), rows_at)
