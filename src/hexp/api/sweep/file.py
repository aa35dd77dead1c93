"""A sweep's table as a CSV file that grows with the work, so that a stopped sweep can go on.

Rows are in the order of the grid. The last column holds the format's version and a digest of
everything that the numbers depend on.
"""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from hexp.analysis.measures import Row
from hexp.errors import HexpError
from hexp.files import as_cell, check_writable

FORMAT = 1
_TEXT = ("scheme", "determinacy", "error")
_COUNTS = ("equilibria", "e_stable", "diverged")


class SweepFile:
    def __init__(self, path: Path, columns: Sequence[str], digest: str) -> None:
        self.path, self.columns = path, list(columns)
        self._header, self._stamp = [*columns, "settings"], f"format{FORMAT}-{digest}"

    @contextmanager
    def _open(self, mode: str) -> Iterator[Any]:
        text = {} if "b" in mode else {"encoding": "utf-8", "newline": ""}
        try:
            with self.path.open(mode, **text) as file:  # type: ignore[call-overload]
                yield file
        except OSError as cause:
            raise HexpError(f"{self.path}: cannot be used ({cause.strerror}).") from None

    def resume(self, keys: Iterator[list[str]]) -> int:
        """How many rows are done. `keys` gives the first cells of each. A torn last row is cut."""
        check_writable(self.path)
        if not (self.path.exists() and self.path.stat().st_size):
            with self._open("w") as file:
                csv.writer(file, lineterminator="\n").writerow(self._header)
            return 0
        done, whole = -1, 0
        with self._open("rb+") as file:
            for line in file:
                if done >= 0 and not line.endswith(b"\n") and self._stamp.encode() not in line:
                    break
                self._check(line, done, keys)
                done, whole = done + 1, whole + len(line)
            file.truncate(whole)
            file.seek(whole - 1)
            if file.read(1) != b"\n":
                file.write(b"\n")
        return done

    def _check(self, line: bytes, done: int, keys: Iterator[list[str]]) -> None:
        cells = _cells(line.decode("utf-8-sig", "replace"))
        if done < 0:
            fault = "" if cells == self._header else "has other columns than this sweep"
        elif cells[-1:] != [self._stamp]:
            fault = "was made with other settings, or by another format of sweep"
        else:
            key = next(keys, None)
            intact = key and cells[: len(key)] == key and len(cells) == len(self._header)
            fault = "" if intact else "was edited, and no longer follows the grid"
        if fault:
            raise HexpError(
                f"{self.path}:{done + 2}: the file {fault}. It is left as it is. Name another "
                "output, or delete it to start afresh."
            )

    def append(self, rows: Iterable[Row]) -> None:
        with self._open("a") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [*(_written(row.get(column)) for column in self.columns), self._stamp]
                for row in rows
            )

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        with self._open("r") as file:
            next(file)
            for line in islice(file, start, stop):
                yield {
                    k: _read(k, cell) for k, cell in zip(self.columns, _cells(line), strict=False)
                }


def _cells(line: str) -> list[str]:
    try:
        return next(csv.reader([line])) if '"' in line else line.rstrip("\r\n").split(",")
    except csv.Error:
        return []


def key_cells(scheme: str, point: Sequence[float]) -> list[str]:
    return [_written(value) for value in (scheme, *point)]


def _written(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value)
    if isinstance(value, str):
        return as_cell(value)
    return "" if value is None else json.dumps(value, separators=(",", ":"))


def _read(column: str, cell: str) -> Any:
    if not cell:
        return None
    if column in _TEXT:
        return cell.removeprefix("'")
    return json.loads(cell) if column in (*_COUNTS, "details") else float(cell)
