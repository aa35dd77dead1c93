"""Reading a table of numbers from delimited text, as people and spreadsheets save it."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from hexp import limits
from hexp.data.dates import is_date
from hexp.errors import HexpError, excerpt, listing
from hexp.files import read_text

_SEPARATORS = (",", ";", "\t", "|", " ")
_TITLE_LINES = 50
# A spreadsheet's error value is no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
_GROUPED = re.compile(r"[+-]?\d{1,3}([., '])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eEdD][+-]?\d+)?", re.ASCII)
_IN_BRACKETS = re.compile(r"\( ?([\d.,][\d.,' eE+-]*?) ?\)")
_LIKE_A_NUMBER = re.compile(r"[-+(.$ ]*\d")
_LIKE_A_DATE = re.compile(r"(19|20)\d\d(\W?[QM]\d\d?|-\d\d(-\d\d)?)?( \[YR\d+\])?", re.IGNORECASE)
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_MISSING = {"", ".", "..", "na", "nan", "n/a", "#n/a", "#na", "n.a.", "nd", "null", "none", "<na>"}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _IN_BRACKETS.fullmatch(cell))


class TextRow(NamedTuple):
    line: int
    cells: list[str]


class TextTable(NamedTuple):
    """Every row has a cell for each name in the `header`. The `empty_rows` have only empty ones."""

    source: str
    header: TextRow
    rows: list[TextRow]
    empty_rows: Sequence[int] = ()

    @property
    def names(self) -> str:
        """Those of the columns, for a message."""
        return listing((excerpt(cell, 30) for cell in self.header.cells if cell), 30)

    def numbers(self, columns: list[int], missing: bool = False) -> list[list[float]]:
        """The given columns of each row, with NaN for a gap if values may be `missing`.

        Decimal commas are read if they are unambiguous, and (0.065) is -0.065 as in accounts.
        """
        cells = [(row, at) for row in self.rows for at in columns]
        cells = [(row, at) for row, at in cells if not (missing and is_missing(row.cells[at]))]
        for row, at in cells:
            if bracketed := _IN_BRACKETS.fullmatch(row.cells[at]):
                row.cells[at] = f"-{bracketed[1]}"
            if grouped := _GROUPED.fullmatch(row.cells[at]):
                row.cells[at] = grouped[0].replace(grouped[1], "")
            if not _NUMBER.fullmatch(cell := row.cells[at]):
                found = f"'{excerpt(cell)}' is not a number" if cell else "the cell is empty"
                raise self.fault(row, at, found)
        commas = [(row, at) for row, at in cells if "," in row.cells[at]]
        points = any("." in row.cells[at] for row, at in cells)
        unclear = all(_COULD_BE_THOUSANDS.fullmatch(row.cells[at]) for row, at in commas)
        if commas and (points or unclear):
            row, at = commas[0]
            cause = "may be a decimal comma or a thousands separator. Write numbers as 1234.5"
            raise self.fault(row, at, f"the comma in '{row.cells[at]}' {cause}")
        return [[self._number(row, at) for at in columns] for row in self.rows]

    def bracketed_beside_signs(self, column: int) -> TextRow | None:
        """A row such as (0.065), in a column that writes other negative numbers with a sign."""
        signed = any(row.cells[column].startswith("-") for row in self.rows)
        return next(
            (x for x in self.rows if signed and _IN_BRACKETS.fullmatch(x.cells[column])), None
        )

    def is_text(self, column: int) -> bool:
        """Whether a column holds no number at all, as one of remarks or dates does."""
        return not any(is_number(row.cells[column]) for row in self.rows)

    def _number(self, row: TextRow, at: int) -> float:
        if is_missing(row.cells[at]):
            return math.nan
        value = float(row.cells[at].replace(",", ".").lower().replace("d", "e"))
        if not math.isfinite(value):
            raise self.fault(row, at, f"'{excerpt(row.cells[at])}' is too large")
        return value

    def fault(self, row: TextRow, at: int, cause: str) -> HexpError:
        name = excerpt(self.header.cells[at])
        return HexpError(f"{self.source}:{row.line}: in the column '{name}', {cause}.")


def read_table(path: Path, wanted: Collection[str]) -> TextTable:
    """The table below the first line that has one of the `wanted` names, in any case.

    If none has, it is the table below whatever header there is, and the caller says what it lacks.
    """
    text = read_text(path, limits.TABLE_FILE_BYTES)
    if not text.strip():
        raise HexpError(f"{path}: is empty.")
    if re.match(r"\s*<(!doctype|html|\?xml)", text, re.IGNORECASE):
        raise HexpError(f"{path}: is a web page or XML, and no table. Download or save it as CSV.")
    # NumPy writes its header as a comment.
    first = re.match(r"# ?(.*)", text)
    if first and {name.lower() for name in wanted} >= set(re.split(r"[,;\s]+", first[1].lower())):
        text = text[first.start(1) :]
    candidates: list[tuple[int, ...]] = []
    for find in (_headers, _other_headers):
        for preference, separator in enumerate(() if candidates else _SEPARATORS):
            with suppress(HexpError):
                for *rank, line in find(_rows(text, separator, path), wanted):
                    candidates.append((*rank, preference, line))
    if not candidates:
        raise no_header(str(path), wanted)
    *_, preference, line = min(candidates)
    separator = _SEPARATORS[preference]
    header, *rows = (row for row in _rows(text, separator, path) if row.line >= line)
    width = len(header.cells)
    if width == 1 and separator == ",":
        # With one column there is no separator, and a comma is part of a number.
        rows = [row for row in _rows(text, "\t", path) if row.line > line]
    for row in rows:
        if any(row.cells[width:]):
            raise HexpError(
                f"{path}:{row.line}: has {len(row.cells)} cells, but the header has {width}. "
                "A decimal comma needs another separator, such as a semicolon."
            )
    return _table(str(path), header, [row for row in rows if row.cells or width == 1])


def table_below_header(
    source: str, rows: list[TextRow], wanted: Collection[str], any_header: bool = False
) -> TextTable | None:
    """The same for the rows of a spreadsheet."""
    *_, line = min((_other_headers if any_header else _headers)(rows, wanted), default=(0,))
    below = [row for row in rows if row.line >= line]
    return _table(source, below[0], below[1:]) if line else None


def _headers(rows: Iterable[TextRow], wanted: Collection[str]) -> Iterator[tuple[int, bool, int]]:
    """Lines that could be the header. The likeliest sorts first."""
    names = {name.lower() for name in wanted}
    for row in islice((row for row in rows if any(row.cells)), _TITLE_LINES):
        if hits := sum(cell.lower() in names for cell in row.cells):
            yield -hits, sum(map(bool, row.cells)) - hits > 1, row.line


def _other_headers(rows: Iterable[TextRow], _: Collection[str]) -> Iterator[tuple[int, bool, int]]:
    """Lines of words above the first numbers, or one of dates. The fullest sorts first."""
    above: list[TextRow] = []
    width = None
    for row in islice((row for row in rows if any(row.cells)), _TITLE_LINES + 1):
        if _is_of_dates(row):
            above = [row]
            break
        numbers = sum(bool(_LIKE_A_NUMBER.match(cell)) for cell in row.cells)
        if numbers and 2 * (numbers + sum(map(is_missing, row.cells))) >= len(row.cells):
            width = len(row.cells)
            break
        above.append(row)
    for row in above:
        yield -sum(map(bool, row.cells[:width])), len(row.cells) != width, row.line


def _is_of_dates(row: TextRow) -> bool:
    dates = sum(bool(_LIKE_A_DATE.fullmatch(cell)) for cell in row.cells)
    return dates > 2 and 2 * dates > len(row.cells)


def no_header(source: str, wanted: Collection[str]) -> HexpError:
    return HexpError(
        f"{source}: no header line was found above the numbers, within the first {_TITLE_LINES} "
        f"lines. It should name {listing(wanted)}."
    )


def _is_transposed(header: TextRow, rows: list[TextRow]) -> bool:
    """Columns may be numbered. But then the others hold numbers or dates, and not only names."""
    named = [at for at, cell in enumerate(header.cells) if not _LIKE_A_NUMBER.match(cell)]
    if not named or len(header.cells) - len(named) < max(3, len(named) + 1):
        return False
    below = (cell for row in rows[:_TITLE_LINES] for at in named for cell in row.cells[at : at + 1])
    return not any(is_number(cell) or is_date(cell) for cell in below)


def _table(source: str, header: TextRow, rows: list[TextRow]) -> TextTable:
    width = len(header.cells)
    if _is_transposed(header, rows):
        raise HexpError(
            f"{source}:{header.line}: the series run along the rows. hexp needs a column for each "
            "series, with its name on top, so transpose the table."
        )
    rows = [TextRow(row.line, (row.cells + width * [""])[:width]) for row in rows]
    empty = [row.line for row in rows if not any(row.cells)]
    return TextTable(source, header, [row for row in rows if any(row.cells)], empty)


def _rows(text: str, separator: str, path: Path) -> Iterator[TextRow]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells if cell or separator != " "]
            if not (cells and _COMMENT.match(cells[0])):
                yield TextRow(reader.line_num, [] if cells == [""] else cells)
    except csv.Error as error:
        raise HexpError(f"{path}:{reader.line_num}: cannot be read as a table ({error}).") from None
