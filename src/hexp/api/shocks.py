"""A user's own shocks, from a file, a table, a dict or an array."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hexp.analysis.sampling import check_kept, whole_number
from hexp.arrays import Floats, Integers
from hexp.data.delimited import TextTable
from hexp.data.sources import table_from
from hexp.errors import HexpError, excerpt, listing, suggestion
from hexp.limits import PERIODS
from hexp.report.labels import chosen

_LABELS = ("", "date", "time", "year", "quarter", "month", "t")


def given_shocks(given: Any, names: Sequence[str]) -> Floats:
    """A row for each period from the first, and a column for each of `names`. The rest is zero."""
    if isinstance(given, str | os.PathLike):
        given = _read(Path(given), names)
    elif hasattr(given, "columns"):
        given = {name: given[name].to_numpy() for name in given.columns}
    if not isinstance(given, Mapping):
        array = _numbers(given, "The shocks")
        array = array[:, None] if array.ndim == 1 and len(names) == 1 else array
        if array.ndim != 2 or array.shape[1] != len(names):
            raise HexpError(
                f"The shocks need a row for each period and a column for each of {listing(names)}, "
                f"but have the shape {array.shape}."
            )
        return array
    chosen([str(name) for name in given], names, "shock")
    dated = {name: _dated(name, series) for name, series in given.items()}
    periods = max((int(when.max(initial=0)) for when, _ in dated.values()), default=0)
    check_kept(periods * len(names), "The shocks reach too far ahead.")
    shocks = np.zeros((periods, len(names)))
    for name, (when, values) in dated.items():
        shocks[when - 1, names.index(name)] = values
    return shocks


def _dated(name: str, series: Any) -> tuple[Integers, Floats]:
    is_dated = isinstance(series, Mapping)
    values = _numbers(list(series.values()) if is_dated else series, f"The values of '{name}'")
    if values.ndim != 1:
        raise HexpError(f"'{name}' needs a value for each period, or a dict of them by period.")
    if is_dated:
        when = [whole_number(f"A period of '{name}'", period, 1, PERIODS) for period in series]
        return np.array(when, dtype=np.int64), values
    return np.arange(1, len(values) + 1), values


def _numbers(values: Any, what: str) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise HexpError(f"{what} must be numbers.") from None
    if not np.isfinite(array).all():
        period = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0, 0] + 1
        raise HexpError(f"{what} must be finite, but entry {period} is not.")
    return array


def _read(path: Path, names: Sequence[str]) -> dict[str, Any]:
    table = table_from(path, names, None)
    if not table.rows:
        raise HexpError(f"{path}: has a header and no rows.")
    columns = _columns(table, names)
    period = columns.pop("", None)
    values = np.array(table.numbers(list(columns.values()))).T
    if period is None:
        return dict(zip(columns, values, strict=True))
    periods: dict[int, None] = {}
    for row, (number,) in zip(table.rows, table.numbers([period]), strict=True):
        if not (number.is_integer() and 1 <= number <= PERIODS):
            raise table.fault(row, period, f"{number:g} is no period. They count from 1")
        if int(number) in periods:
            raise table.fault(row, period, f"period {number:g} comes a second time")
        periods[int(number)] = None
    series = (dict(zip(periods, column, strict=True)) for column in values)
    return dict(zip(columns, series, strict=True))


def _columns(table: TextTable, names: Sequence[str]) -> dict[str, int]:
    """The column of each shock that has one, and under "" that of the period."""
    where = f"{table.source}:{table.header.line}"
    columns: dict[str, int] = {}
    for at, cell in enumerate(table.header.cells):
        matches = [cell] if cell in names else [n for n in names if n.lower() == cell.lower()]
        matches = matches or ([""] if cell.lower() == "period" else [])
        if len(matches) > 1:
            raise HexpError(f"{where}: '{cell}' could be {listing(matches, separator=' or ')}.")
        if matches and matches[0] in columns:
            raise HexpError(f"{where}: there are two columns for '{cell}'.")
        if matches:
            columns[matches[0]] = at
        elif table.is_text(at):
            continue
        elif not cell and at > 0:
            raise HexpError(f"{where}: column {at + 1} has values and no name.")
        elif cell.lower() not in _LABELS:
            raise HexpError(
                f"{where}: the column '{excerpt(cell)}' is no shock.{suggestion(cell, names)} "
                f"The shocks are: {listing(names)}."
            )
    return columns
