"""Named columns of a table, as evenly spaced series with NaN for what is missing."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.data.dates import Calendar, is_date, months_of
from hexp.data.delimited import TextRow, TextTable, is_missing, is_number
from hexp.errors import HexpError, excerpt, listing, suggestion

_DATE_NAME = re.compile(r"(observation|time)?.?(dates?|datum|period|quarter|month|year|time)|qtr")
_COUNTER_NAME = re.compile(r"|t|obs|index|unnamed: 0|period|time")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?")
_MOST_CODES = 10


class Series(NamedTuple):
    """`values` has a row for each period."""

    values: Floats
    calendar: Calendar
    notes: tuple[str, ...]


def series_in(table: TextTable, names: Sequence[str]) -> Series:
    columns, notes = [_column(table, name, names) for name in names], list[str]()
    table = table._replace(rows=_without_remarks(table, columns, notes))
    if not table.rows:
        raise HexpError(f"{table.source}: there are no numbers below the header.")
    notes += [
        f"Warning: {table.source}:{odd.line}: {odd.cells[at]} is read as a negative number, "
        f"although others in the column '{excerpt(table.header.cells[at])}' have a minus sign."
        for at in columns
        if (odd := table.bracketed_beside_signs(at))
    ]
    values = np.array(table.numbers(columns, missing=True))
    if (dated := _dates(table, columns)) is None:
        _check_no_gaps(table, notes)
        return Series(values, Calendar(), tuple(notes))
    periods, months = dated
    order = np.argsort(periods, kind="stable")
    calendar = Calendar(periods[order[0]], months)
    for row, (a, b) in enumerate(pairwise(order)):
        first, second = table.rows[a].line, table.rows[b].line
        if not months and periods[b] != periods[a] + 1:
            raise HexpError(
                f"{table.source}:{second}: the row numbered {periods[b]} follows {periods[a]}. "
                "Give each period one row, or drop the numbers if the rows are consecutive anyway."
            )
        if periods[a] == periods[b]:
            _check_not_days(table, periods, months)
            raise HexpError(
                f"{table.source}:{second}: the date {calendar.label(row)} is repeated from line "
                f"{first}. Rows must be months, quarters or years, or else have no dates."
            )
        if periods[b] > periods[a] + 1:
            raise HexpError(
                f"{table.source}:{second}: the dates skip {calendar.label(row + 1)}. If nothing "
                "was observed then, add a row with that date and empty cells."
            )
    if periods != sorted(periods):
        notes.append(f"{table.source}: the dates are out of order, so the rows were sorted.")
    # Rows without dates count from 1, whether or not they were saved with their numbers.
    return Series(values[order], calendar if months else Calendar(), tuple(notes))


def _check_not_days(table: TextTable, periods: list[int], months: int) -> None:
    counts = sorted(Counter(periods).values())
    dates = {next(filter(is_date, row.cells), "") for row in table.rows}
    if months == 1 and counts[len(counts) // 2] > 3 and len(dates) == len(periods):
        raise HexpError(
            f"{table.source}: the rows are days or weeks, and hexp reads months, quarters or "
            "years. Download the series as monthly or quarterly averages."
        )


def _column(table: TextTable, name: str, names: Sequence[str]) -> int:
    cells = table.header.cells
    found = [at for at, cell in enumerate(cells) if cell == name] or [
        at for at, cell in enumerate(cells) if cell.lower() == name.lower() and cell not in names
    ]
    if len(found) > 1:
        raise HexpError(f"{table.source}: {len(found)} columns are called '{excerpt(name)}'.")
    if not found:
        raise HexpError(
            f"{table.source}: there is no column '{excerpt(name)}'.{suggestion(name, cells)} The "
            f"columns are: {table.names}. Say which is "
            "meant with --observe VARIABLE=COLUMN."
        )
    return found[0]


def _without_remarks(table: TextTable, columns: list[int], notes: list[str]) -> list[TextRow]:
    """Lines of words before or after the numbers, such as units and sources, are no periods."""

    def is_remark(row: TextRow) -> bool:
        words = [cell for cell in row.cells if not is_missing(cell)]
        # A statistical table may number its columns.
        if len(words) > 1 and words == [f"({at + 1})" for at in range(len(words))]:
            return True
        numbers = any(re.search(r"\d", row.cells[at]) for at in columns if at or len(words) > 1)
        return bool(words) and not numbers and not any(is_number(w) or is_date(w) for w in words)

    def is_above_the_dates(row: TextRow) -> bool:
        """Such as the row "transform", with a code for each series."""
        worded = re.fullmatch(r"[^\W\d]\D*", row.cells[0]) and not is_missing(row.cells[0])
        return bool(worded) and dated

    first, last = 0, len(table.rows)
    dated = 0 not in columns and any(is_date(row.cells[0]) for row in table.rows[: _MOST_CODES + 1])
    while first < last and (is_remark(table.rows[first]) or is_above_the_dates(table.rows[first])):
        first += 1
    while first < last and is_remark(table.rows[last - 1]):
        last -= 1
    if lines := [row.line for row in (*table.rows[:first], *table.rows[last:])]:
        notes.append(f"{table.source}: lines that are no periods were skipped: {listing(lines)}.")
    return table.rows[first:last]


def _check_no_gaps(table: TextTable, notes: list[str]) -> None:
    for cell in table.rows[-1].cells:
        if _SUMMARY.fullmatch(cell.lower()):
            raise HexpError(
                f"{table.source}:{table.rows[-1].line}: the row '{cell}' is no period. Remove it."
            )
    if any(line < table.rows[0].line for line in table.empty_rows):
        notes.append(f"{table.source}: periods count from the first row that is not empty.")
    for line in table.empty_rows:
        if table.rows[0].line < line < table.rows[-1].line:
            raise HexpError(
                f"{table.source}:{line}: without dates, this empty row may or may not be a "
                "period. Remove it, or write NA in its cells."
            )


def _dates(table: TextTable, taken: list[int]) -> tuple[list[int], int] | None:
    """Each row's period, and a period's length in months, which is 0 for a mere count."""
    names = {at: name.lower() for at, name in enumerate(table.header.cells) if at not in taken}
    texts = {at: [row.cells[at] for row in table.rows] for at in names}
    by_name = {name: texts[at] for at, name in names.items()}
    for part, mark in (("quarter", "q"), ("qtr", "q"), ("month", "m")):
        if "year" in by_name and part in by_name:
            pairs = zip(by_name["year"], by_name[part], strict=True)
            joined = [f"{y[:4]}{mark}{p.lower().lstrip(mark).removesuffix('.0')}" for y, p in pairs]
            if months := months_of(joined):
                return _periods(months)
    counter = None
    for at in sorted(names, key=lambda at: not _DATE_NAME.fullmatch(names[at])):
        cells, named = texts[at], _DATE_NAME.fullmatch(names[at])
        whole = all(re.fullmatch(r"\d{1,9}", cell) for cell in cells)
        if not (named or _COUNTER_NAME.fullmatch(names[at]) or table.is_text(at)):
            continue
        years = all(len(cell) == 4 for cell in cells)
        if (named or years or not whole) and (months := months_of(cells)):
            return _periods(months)
        if whole:
            counter = counter or (list(map(int, cells)), 0)
            continue
        faulty = [row for row in table.rows if not is_date(row.cells[at])]
        if named or (table.is_text(at) and 2 * len(faulty) < len(cells)):
            row = (faulty or table.rows)[0]
            cause = f"'{excerpt(row.cells[at])}' is not a date such as 1966Q1 or 1966-01-01"
            raise table.fault(row, at, cause if faulty else "dates are written in several ways")
    return counter


def _periods(months: list[int]) -> tuple[list[int], int]:
    gaps = [b - a for a, b in pairwise(sorted(set(months)))]
    usual = sorted(gaps)[len(gaps) // 2] if gaps else 3
    length = next(step for step in (12, 3, 1) if step <= usual)
    return [month // length for month in months], length
