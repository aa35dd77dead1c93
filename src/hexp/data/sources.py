"""A table from a text file, a spreadsheet, a Stata or MATLAB file, a script or a DataFrame."""

import math
import os
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hexp import limits
from hexp.data.delimited import TextRow, TextTable, no_header, read_table, table_below_header
from hexp.errors import HexpError, excerpt, ignoring_warnings, listing

_OTHER_KINDS = {
    ".ods": "an OpenDocument spreadsheet",
    ".numbers": "a Numbers document",
}
_PLAIN = str.maketrans("\u2212\u00a0\u202f\u2009", "-   ")


def table_from(data: Any, wanted: Collection[str], sheet: str | None) -> TextTable:
    """The table, which has at least one of the `wanted` columns."""
    table = any_table_from(data, wanted, sheet)
    if {name.lower() for name in wanted}.isdisjoint(map(str.lower, table.header.cells)):
        raise HexpError(
            f"{table.source}: the header should name {listing(wanted)}. Its columns are: "
            f"{table.names}."
        )
    return table


def any_table_from(data: Any, wanted: Collection[str], sheet: str | None) -> TextTable:
    """A file's kind is told by its first bytes, since names such as .xls are often wrong."""
    if not isinstance(data, str | os.PathLike):
        return _frame(data)
    path = Path(data)
    if kind := _OTHER_KINDS.get(path.suffix.lower()):
        raise HexpError(f"{path}: is {kind}. Save the data as CSV or .xlsx.")
    if not os.path.isfile(path):
        raise HexpError(f"{path}: {'is not a file' if os.path.exists(path) else 'no such file'}.")
    identifiers = [name for name in wanted if name.isidentifier()] or wanted
    if path.suffix.lower() == ".m":
        from hexp.data.script import vectors_in

        return _of_vectors(path, vectors_in(path, identifiers))
    with _opening(path, "data"), path.open("rb") as file:
        head = file.read(16)
    _check_size(path, path.stat().st_size)
    if head.startswith(b"PK\3\4"):
        return _best_sheet(path, _xlsx(path), wanted, sheet)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return _best_sheet(path, _xls(path), wanted, sheet)
    if path.suffix.lower() == ".mat" or head.startswith(b"MATLAB 5.0 MAT"):
        return _matlab(path, head, identifiers)
    if path.suffix.lower() == ".dta" or head.startswith(b"<stata_dta>"):
        return _stata(path)
    return read_table(path, wanted)


def _check_size(path: Path, size: int) -> None:
    if size > limits.TABLE_FILE_BYTES:
        raise HexpError(f"{path}: is larger than the limit of {limits.TABLE_FILE_BYTES:,} bytes.")


@contextmanager
def _opening(path: Path, kind: str) -> Iterator[None]:
    try:
        with ignoring_warnings():
            yield
    except HexpError:
        raise
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise HexpError(f"{path}: cannot be read as {kind} ({excerpt(str(error))}).") from None


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "NA" if math.isnan(value) else str(float(value)).removesuffix(".0")
    return "" if value is None else str(value).strip().translate(_PLAIN)


def _rows(lines: Iterable[Iterable[Any]], source: Path | str, first: int = 1) -> list[TextRow]:
    rows, cells = [], 0
    for line, values in enumerate(lines, first):
        rows.append(TextRow(line, list(map(_text, values))))
        if (cells := cells + 1 + len(rows[-1].cells)) > limits.DATA_CELLS:
            raise HexpError(f"{source}: has more than the limit of {limits.DATA_CELLS:,} cells.")
    return rows


def _xlsx(path: Path) -> dict[str, list[TextRow]]:
    import openpyxl

    with _opening(path, "an Excel workbook"), path.open("rb") as file:
        entries = zipfile.ZipFile(file).infolist()
        _check_size(path, sum(entry.file_size for entry in entries))
        if not any(entry.filename.lower().startswith("xl/") for entry in entries):
            held = listing(excerpt(entry.filename) for entry in entries)
            raise HexpError(f"{path}: is a zip archive of {held}. Unpack it, and give one file.")
        book, sheets = openpyxl.load_workbook(file, read_only=True, data_only=True), {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            sheets[sheet.title] = _rows(sheet.iter_rows(values_only=True), path)
        return sheets


def _xls(path: Path) -> dict[str, list[TextRow]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return (
            xlrd.error_text_from_code[cell.value]
            if cell.ctype == xlrd.XL_CELL_ERROR
            else cell.value
        )

    with _opening(path, "an Excel workbook"), open(os.devnull, "w") as silence:
        book = xlrd.open_workbook(path, logfile=silence, ragged_rows=True)
        return {s.name: _rows((map(value, r) for r in s.get_rows()), path) for s in book.sheets()}


def _best_sheet(
    path: Path, sheets: Mapping[str, list[TextRow]], wanted: Collection[str], chosen: str | None
) -> TextTable:
    if chosen is not None and chosen not in sheets:
        raise HexpError(f"{path}: has no sheet '{excerpt(chosen)}', but {listing(sheets)}.")
    names, found = {name.lower() for name in wanted}, {}
    for name in sheets if chosen is None else [chosen]:
        if table := table_below_header(f"{path}[{excerpt(name)}]", sheets[name], wanted):
            hits = len(names.intersection(cell.lower() for cell in table.header.cells))
            # A sheet of remarks may name the series too, but has no numbers below them.
            columns = [at for at, cell in enumerate(table.header.cells) if cell.lower() in names]
            found[name] = (hits, not all(map(table.is_text, columns))), table
    if not found:
        return _any_sheet(
            path, {x: sheets[x] for x in (sheets if chosen is None else [chosen])}, wanted
        )
    best = [name for name in found if found[name][0] == max(rank for rank, _ in found.values())]
    if len(best) > 1:
        raise HexpError(f"{path}: the data could be in {listing(best, 6, ' or ')}. Give --sheet.")
    return found[best[0]][1]


def _any_sheet(
    path: Path, sheets: Mapping[str, list[TextRow]], wanted: Collection[str]
) -> TextTable:
    """The longest table, where none has a wanted name. The caller says what it lacks."""
    for name in sorted(sheets, key=lambda name: -len(sheets[name])):
        if table := table_below_header(f"{path}[{excerpt(name)}]", sheets[name], wanted, True):
            return table
    raise no_header(str(path), wanted)


def _stata(path: Path) -> TextTable:
    """A column in one of Stata's date formats dates the rows, whatever it is called."""
    import pandas as pd

    with _opening(path, "a Stata file"), path.open("rb") as file:
        frame = pd.read_stata(file, convert_categoricals=False)
    for name in frame.select_dtypes("float32"):
        # Stata keeps seven digits by default. These are the decimals that it shows for them.
        frame[name] = [float(str(value)) for value in frame[name].to_numpy()]
    if len(dated := frame.select_dtypes("datetime").columns):
        frame = frame.set_index(dated[0])
    return _frame(frame, str(path))


def _matlab(path: Path, head: bytes, wanted: Collection[str]) -> TextTable:
    from scipy.io import loadmat, whosmat

    if head.startswith((b"MATLAB 7.3", b"# Created by Oct")):
        raise HexpError(f"{path}: is in HDF5 or Octave's text format. Save it with the option -v7.")
    names = {name.lower() for name in wanted} | {"date", "dates"}
    with _opening(path, "a MATLAB file"):
        held = {name: shape for name, shape, _ in whosmat(path)}
        kept = [name for name in held if name.lower() in names]
        _check_size(path, 8 * sum(math.prod(held[name]) for name in kept))
        loaded = loadmat(path, variable_names=kept, simplify_cells=True)
    columns = {name: np.atleast_1d(loaded[name]) for name in kept}
    if not columns or any(column.ndim > 1 for column in columns.values()):
        raise HexpError(
            f"{path}: should hold a vector for each of {listing(wanted)}. It holds: "
            f"{listing(f'{name} {shape}' for name, shape in held.items())}."
        )
    return _of_vectors(path, columns)


def _of_vectors(path: Path, columns: Mapping[str, Any]) -> TextTable:
    if len({len(column) for column in columns.values()}) > 1:
        lengths = listing(f"{name} {len(column)}" for name, column in columns.items())
        raise HexpError(f"{path}: the series differ in length ({lengths}). Pad them with NaN.")
    lines = zip(*(column.tolist() for column in columns.values()), strict=True)
    return TextTable(str(path), TextRow(0, list(columns)), _rows(lines, path))


def _frame(data: Any, source: str = "the data") -> TextTable:
    import pandas as pd

    if not isinstance(data, pd.DataFrame | pd.Series | Mapping):
        raise HexpError(f"Data are a file, a DataFrame or a dict, not a {type(data).__name__}.")
    try:
        frame = pd.DataFrame(data)
    except (ValueError, TypeError) as error:
        raise HexpError(f"The data make no table ({excerpt(str(error))}).") from None
    header, lines = list(map(_text, frame.columns)), frame.astype(object).where(frame.notna(), "NA")
    dated = isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex)
    index = "date" if dated else _text(frame.index.name)
    return TextTable(source, TextRow(0, [index, *header]), _rows(lines.itertuples(), source))
