"""Series that are observed less often than their table has rows, and months as quarters."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hexp.arrays import Floats
from hexp.data.dates import Calendar
from hexp.data.series import Series
from hexp.errors import HexpError, excerpt, listing, suggestion

_WAYS = {"mean": "mean", "sum": "sum", "first": "first month", "last": "last month"}
_WORDS = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "annual"}
_FEWEST = 4
"""So many values show a pattern."""


def _spacing(values: Floats) -> int:
    """A series that is observed in every third row has the spacing 3."""
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) < _FEWEST:
        return 1
    return int(np.gcd.reduce(np.diff(rows)))


def _rhythm(values: Floats, calendar: Calendar) -> int:
    """The spacing, also where one value is repeated through each quarter or year."""
    if (spacing := _spacing(values)) > 1:
        return spacing
    changes = calendar.first + 1 + np.flatnonzero(np.abs(np.diff(values)) > 0)
    for months in (12, 3) if calendar.months and len(changes) >= _FEWEST else ():
        rows = months // calendar.months
        if rows > 1 and not (changes % rows).any() and 2 * rows * len(changes) > len(values):
            return rows
    return 1


def mixed_frequencies(series: Series, labels: Sequence[str]) -> str:
    """Which series are observed how often, unless they all have a value for each row."""
    calendar, groups = series.calendar, dict[int, list[str]]()
    for label, values in zip(labels, series.values.T, strict=True):
        groups.setdefault(_rhythm(values, calendar), []).append(label)
    if list(groups) == [1]:
        return ""

    def how_often(rows: int) -> str:
        plain = "observed in every row" if rows == 1 else f"observed in one row of {rows}"
        return _WORDS.get(rows * calendar.months, plain)

    parts = [
        f"{listing(names)} {'is' if len(names) == 1 else 'are'} {how_often(rows)}"
        for rows, names in sorted(groups.items(), reverse=True)
    ]
    row = {1: "a month", 3: "a quarter", 12: "a year"}.get(calendar.months, "a row")
    advice = (
        "For a quarterly model, convert the months with --quarterly mean."
        if calendar.months == 1
        else "A value is taken to be that of its own period, and not an average of several."
    )
    return f"{', and '.join(parts)}. Each period of the model is {row}. {advice}"


def _ways(given: Any, columns: Sequence[str]) -> list[str]:
    """For each column. `given` is a way, or texts such as "GDP=sum", or a dict by column."""
    if isinstance(given, Mapping):
        pairs = [(str(name), way) for name, way in given.items()]
    else:
        texts = given if isinstance(given, list | tuple) else [given]
        pairs = [str(text).rpartition("=")[::2] for text in texts]
    ways = {name.strip(" `").lower(): str(way).strip().lower() for name, way in pairs}
    for name, way in ways.items():
        if way not in _WAYS:
            raise HexpError(
                f"Months become quarters by their {listing(_WAYS, separator=' or ')}, not by "
                f"'{excerpt(way)}'. Write --quarterly mean, or --quarterly COLUMN=sum."
            )
        if name and name not in map(str.lower, columns):
            raise HexpError(
                f"--quarterly names '{excerpt(name)}', which is no column in use."
                f"{suggestion(name, columns)} These are: {listing(columns)}."
            )
    return [ways.get(name.lower(), ways.get("", "mean")) for name in columns]


def in_quarters(series: Series, columns: Sequence[str], given: Any, source: str) -> Series:
    """A column that has one value a quarter keeps it. A quarter that lacks a month is missing."""
    ways, (first, months) = _ways(given, columns), series.calendar
    if months == 3:
        return series
    if months != 1:
        rows = "are years" if months else "have no dates"
        raise HexpError(f"{source}: only months can become quarters, and these rows {rows}.")
    padding = (first % 3, -(first + len(series.values)) % 3)
    padded = np.pad(series.values, (padding, (0, 0)), constant_values=np.nan)
    calendar, found = Calendar(first // 3, 3), []
    done: dict[str, list[str]] = {}
    notes = []
    for name, way, column in zip(columns, ways, padded.T, strict=True):
        block = column.reshape(-1, 3)
        present = (~np.isnan(block)).sum(axis=1)
        if present.max() <= 1:
            found.append(np.where(present, np.nansum(block, axis=1), np.nan))
            done.setdefault("the one value", []).append(name)
            continue
        total = block.sum(axis=1)
        made = {"mean": total / 3, "sum": total, "first": block[:, 0], "last": block[:, 2]}[way]
        found.append(made)
        done.setdefault(f"the {_WAYS[way]}", []).append(name)
        if len(short := np.flatnonzero(np.isnan(made) & (present > 0))):
            dates = listing(map(calendar.label, short.tolist()), 4)
            notes.append(f"{name} lacks a month in {dates}, and counts as missing then.")
    values = np.column_stack(found)
    filled = np.flatnonzero(~np.isnan(values).all(axis=1))
    start, stop = (int(filled[0]), int(filled[-1]) + 1) if len(filled) else (0, len(values))
    said = "; ".join(f"{listing(names)} by {way}" for way, names in done.items())
    return Series(
        values[start:stop],
        Calendar(calendar.first + start, 3),
        (*series.notes, f"Months became quarters: {said}.", *notes),
    )
