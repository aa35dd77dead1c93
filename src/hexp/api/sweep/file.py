"""A sweep's table as a CSV file that grows with the work, so that a stopped sweep can go on.

Rows are in the order of the grid, and are never rewritten. The last cell of each is its stamp:

    format1-SETTINGS
    format2-SETTINGS-EDITION-CODE {"column": value}

SETTINGS is a digest of what the user chose, and CODE the mark of the user's own code, if any. The
EDITION rises whenever hexp's numbers no longer agree with those of the rows before; format 1 is
edition 0. The JSON is there only for values whose columns are newer than the file.
"""

import csv
import io
import json
import math
import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from hexp.analysis.measures import Row
from hexp.discovery.own_code import was_edited
from hexp.errors import HexpError
from hexp.files import (
    UnwrittenError,
    as_cell,
    cause_of,
    check_writable,
    draft_places,
    patiently,
    remove_quietly,
)

FORMAT = 2
_STAMP = re.compile(r"format(?:1-(\w{12})|2-(\w{12})-(\d{1,9})-([\w.]*))(?: (\{.*\}))?")
_TEXT = ("scheme", "determinacy", "caveat", "error")
_JSON = ("equilibria", "e_stable", "diverged", "reliable", "details")
_NEWER = ("reliable", "caveat")
"""The columns that a stored file may lack, because an earlier release did not have them."""


class Edition(NamedTuple):
    """The stored rows from `start` up to `stop`, which were all computed alike."""

    number: int
    start: int
    stop: int


class SweepFile:
    """Without a `path`, the file is a temporary one that lives as long as this object.

    If a write fails, the rows move to a draft, and `unwritten` says so.
    """

    def __init__(self, path: Path | None, columns: Sequence[str], digest: str, code: str) -> None:
        self._temporary = path is None
        self._target = path or self._temporary_file()
        self._path = self._target.absolute()
        self.columns, self.stored_columns = list(columns), list(columns)
        self._digest, self._code, self._size = digest, code, 0
        self.editions: list[Edition] = []
        self.edition = 0
        self.unwritten: UnwrittenError | None = None

    def _temporary_file(self) -> Path:
        handle, name = tempfile.mkstemp(".csv", "hexp-sweep-")
        os.close(handle)
        weakref.finalize(self, Path(name).unlink, missing_ok=True)
        return Path(name)

    def __getstate__(self) -> tuple[dict[str, Any], bytes | None]:
        """A temporary file ends with the process that made it, so its rows travel."""
        return vars(self), self._path.read_bytes() if self._temporary else None

    def __setstate__(self, state: tuple[dict[str, Any], bytes | None]) -> None:
        members, content = state
        vars(self).update(members)
        if content is not None:
            self._target = self._path = self._temporary_file()
            self._path.write_bytes(content)

    @contextmanager
    def _reading(self) -> Iterator[BinaryIO]:
        try:
            with patiently(lambda: self._path.open("rb")) as file:
                yield file
        except OSError as cause:
            raise HexpError(f"{self._target}: cannot be read ({cause.strerror}).") from None

    def resume(self, keys: Iterator[list[str]], mark: str) -> int:
        """How many rows are done. `keys` gives their first cells, and `mark` begins a new file."""
        check_writable(self._target)
        if not (self._path.exists() and self._path.stat().st_size):
            self._write_first(mark.encode() + _lines([[*self.columns, "settings"]]))
            return 0
        with self._reading() as file:
            self._read_header(last := file.readline())
            self._size, done, key = len(last), 0, next(keys)
            for line in file:
                if self._is_torn(line):
                    break
                last = line
                self._check(_cells(line), key, done)
                self._size, done, key = self._size + len(line), done + 1, next(keys, [])
        self._write_first(b"" if last.endswith(b"\n") else b"\n")
        self.edition = self.editions[-1].number if self.editions else 0
        return done

    def _is_torn(self, line: bytes) -> bool:
        """Such a row is computed again. One that only lacks its line end is kept."""
        number = self.editions[-1].number if self.editions else 0
        ends = ("\n", f",format1-{self._digest}", f",{self._stamp(number)}")
        return not line.endswith(tuple(end.encode() for end in ends))

    def _stamp(self, edition: int) -> str:
        return f"format{FORMAT}-{self._digest}-{edition}-{self._code}"

    def _refusal(self, line: int, fault: str, more: str = "") -> HexpError:
        return HexpError(
            f"{self._target}:{line}: the file {fault}. It is left as it is. Name another output, "
            f"or delete it to start afresh.{more}"
        )

    def _read_header(self, line: bytes) -> None:
        *stored, last = _cells(line) or [""]
        known = [column for column in self.columns if column not in _NEWER or column in stored]
        if last != "settings" or sorted(stored) != sorted(known):
            raise self._refusal(1, "has other columns than this sweep")
        self.stored_columns = stored

    def _check(self, cells: list[str], key: list[str], done: int) -> None:
        line, stamp = done + 2, _STAMP.fullmatch(cells[-1] if cells else "")
        version = re.match(r"format(\d{1,9})-", cells[-1] if cells else "")
        if version and int(version[1]) > FORMAT:
            raise self._refusal(line, f"has format {version[1]}, and needs a newer hexp")
        if stamp and (stamp[1] or stamp[2]) != self._digest:
            more = " If you changed nothing, this hexp reads the model differently."
            raise self._refusal(line, "was made with other settings", more)
        if stamp and was_edited(stamp[4] or "", self._code):
            raise self._refusal(line, "was made before the code of your own scheme was edited")
        whole = len(cells) == len(self.stored_columns) + 1
        if not (stamp and key and whole and cells[: len(key)] == key):
            raise self._refusal(line, "was edited, and no longer follows the grid")
        number = int(stamp[3] or 0)
        if self.editions and self.editions[-1].number == number:
            self.editions[-1] = Edition(number, self.editions[-1].start, done + 1)
        else:
            self.editions.append(Edition(number, done, done + 1))

    def _write(self, content: bytes) -> None:
        """After the rows that are whole, in place of anything that was cut off."""
        with patiently(lambda: self._path.open("ab")) as file:
            if self._path.is_file() and (size := file.tell()) != self._size:
                if size < self._size:
                    raise HexpError(f"{self._target}: was removed or cut while the sweep ran.")
                file.truncate(self._size)
            file.write(content)
        self._size += len(content)

    def _write_first(self, content: bytes) -> None:
        try:
            self._write(content)
        except OSError as error:
            raise UnwrittenError(self._target, cause_of(error)) from None

    def append(self, rows: Iterable[Row]) -> None:
        stamp = self._stamp(self.edition)
        newer = [column for column in self.columns if column not in self.stored_columns]
        content = _lines(
            [*(_written(row.get(x)) for x in self.stored_columns), stamp + _beside(row, newer)]
            for row in rows
        )
        try:
            self._write(content)
        except OSError as error:
            self._go_on_in_a_draft(content, cause_of(error))

    def _go_on_in_a_draft(self, content: bytes, cause: str) -> None:
        earlier = self._path
        for place in draft_places(self._target):
            self._path = place
            try:
                shutil.copyfile(earlier, self._path)
                self._write(content)
            except OSError:
                remove_quietly(self._path)
            else:
                self.unwritten = UnwrittenError(self._target, cause, self._path)
                return
        self._path = earlier
        raise UnwrittenError(self._target, f"{cause}. The rows so far are in {earlier}")

    def settle(self) -> None:
        """Move a draft into the file's place, if that is free again."""
        if self.unwritten:
            with suppress(OSError):
                self._path = patiently(lambda: self._path.replace(self._target.resolve()))
                self.unwritten = None

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        """With None in the columns that are newer than a row."""
        blank = dict.fromkeys(self.columns)
        with self._reading() as file:
            next(file)
            for at, line in enumerate(islice(file, start, stop), start + 2):
                try:
                    *cells, stamp = _cells(line)
                    row = {k: _read(k, x) for k, x in zip(self.stored_columns, cells, strict=True)}
                    beside = stamp.partition(" ")[2]
                    yield blank | row | (json.loads(beside) if beside else {})
                except ValueError:
                    raise self._refusal(at, "was edited, and a cell cannot be read") from None


def _lines(rows: Iterable[Sequence[str]]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _beside(row: Row, columns: Sequence[str]) -> str:
    values = {column: row[column] for column in columns if row.get(column) is not None}
    return f" {_written(values)}" if values else ""


def _cells(content: bytes) -> list[str]:
    line = content.decode("utf-8", "replace").removeprefix("\ufeff")
    try:
        return next(csv.reader([line])) if '"' in line else line.rstrip("\r\n").split(",")
    except csv.Error:
        return []


def key_cells(scheme: str, point: Sequence[float]) -> list[str]:
    return [_written(value) for value in (scheme, *point)]


def _written(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    if isinstance(value, str):
        return as_cell(value)
    return "" if value is None else json.dumps(value, separators=(",", ":"), default=_plain)


def _plain(value: Any) -> Any:
    """For NumPy's own booleans and integers."""
    return value.item()


def _read(column: str, cell: str) -> Any:
    if not cell:
        return None
    if column in _TEXT:
        return cell.removeprefix("'")
    return json.loads(cell) if column in _JSON else float(cell)
