"""Whether a sweep's stored rows are what this hexp would compute.

A release may correct numbers. No list says which: some rows of each scheme and edition are
computed again, and if one differs, all of that scheme and edition count as outdated.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hexp.analysis.boundaries import region
from hexp.analysis.measures import Row
from hexp.api.sweep.file import SweepFile
from hexp.api.sweep.grid import Grid
from hexp.errors import excerpt

# A verdict is quick to compute, and a correction may change only a few. Others may need paths.
_VERDICTS, _OTHERS = 32, 2
_RELATIVE, _ABSOLUTE = 1e-6, 1e-10
# The angle of a double root has only half the digits.
_ABSOLUTE_OF = {"root_angle": 1e-6}


class Outdated(NamedTuple):
    """These `rows` of the file belong to one scheme, and `evidence` shows one that differs."""

    scheme: str
    rows: range
    evidence: str


def outdated_rows(file: SweepFile, plan: Grid) -> Iterator[Outdated]:
    for edition in file.editions:
        for at, (label, probe) in enumerate(plan.probes.items()):
            first = at * plan.size
            rows = range(max(edition.start, first), min(edition.stop, first + plan.size))
            for stored in _some(file, rows, _VERDICTS if plan.measure == "stability" else _OTHERS):
                point = {name: stored[name] for name in plan.names}
                (now,) = probe.rows(np.array([list(point.values())]))
                if found := _difference(stored, now, file.stored_columns[1 + len(point) :]):
                    place = ", ".join(f"{name}={value:g}" for name, value in point.items())
                    yield Outdated(label, rows, f"at {place}, {found}")
                    break


def _some(file: SweepFile, rows: range, count: int) -> list[Row]:
    """`count` rows at even distances, and the first and last of each region."""
    if not rows:
        return []
    spread = set(np.linspace(0, len(rows) - 1, count).round().astype(int).tolist())
    chosen, last = dict[int, Row](), dict[str, tuple[int, Row]]()
    for at, row in enumerate(file.rows(rows.start, rows.stop)):
        name = region(row)
        if at in spread or name not in last:
            chosen[at] = row
        last[name] = (at, row)
    return list((chosen | dict(last.values())).values())


def _difference(stored: Row, now: Row, columns: list[str]) -> str:
    """Messages are not compared, as their wording may improve."""
    if bool(stored["error"]) != bool(now.get("error")):
        return "the point " + ("failed and no longer does" if stored["error"] else "now fails")
    for column in columns:
        then, value = stored[column], now.get(column)
        if column in ("error", "caveat") or _agree(
            then, value, _ABSOLUTE_OF.get(column, _ABSOLUTE)
        ):
            continue
        if column == "details":
            return "the details differ"
        return f"{column} was {_shown(then)} and is now {_shown(value)}"
    return ""


def _agree(then: Any, now: Any, absolute: float) -> bool:
    """A dict may have gained keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        return all(_agree(value, now.get(key), absolute) for key, value in then.items())
    if isinstance(then, list) and isinstance(now, list):
        pairs = zip(then, now, strict=False)
        return len(then) == len(now) and all(_agree(a, b, absolute) for a, b in pairs)
    then, now = (None if isinstance(x, float) and math.isnan(x) else x for x in (then, now))
    if isinstance(then, float) and isinstance(now, float):
        return math.isclose(then, now, rel_tol=_RELATIVE, abs_tol=absolute)
    return bool(then == now)


def _shown(value: Any) -> str:
    return (
        f"{value:.8g}"
        if isinstance(value, float)
        else "missing"
        if value is None
        else excerpt(str(value))
    )
