"""Dates in their usual spellings, as counts of months."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.errors import HexpError, excerpt

Reading = Callable[[str], int | None]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_TIME = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)? ?(z|[ap]m|[+-]\d\d:?\d\d)?$")
_FIELDS = {
    "Y": r"(?P<year>[12]\d{3})",
    "y": r"(?P<year>[12]\d{3}|\d\d)",
    "Q": r"(?P<quarter>0?[1-4]|iv|i{1,3})",
    "M": r"(?P<month>1[0-2]|0?[1-9])",
    "N": rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*",
    "D": r"(?:3[01]|[12]\d|0?[1-9])",
    "_": r"[-/.:,_ ]{1,2}",
    "~": r"[-/.:,_ ]{0,2}",
}


def _spelled(*forms: str) -> Reading:
    patterns = ["".join(_FIELDS.get(letter, letter) for letter in form) for form in forms]

    def read(text: str) -> int | None:
        match = next(filter(None, (re.fullmatch(pattern, text) for pattern in patterns)), None)
        if match is None:
            return None
        parts, year = match.groupdict(), int(match["year"])
        year += 0 if year > 99 else 1900 if year >= 40 else 2000
        if quarter := parts.get("quarter"):
            return 12 * year + 3 * ((_ROMAN.get(quarter) or int(quarter)) - 1)
        month = parts["month"]
        return 12 * year + (_MONTHS.index(month) if month in _MONTHS else int(month) - 1)

    return read


def _decimal_year(text: str) -> int | None:
    found = re.fullmatch(r"[12]\d{3}([.,]\d+)?", text)
    return int(12 * float(text.replace(",", ".")) + 0.1) if found else None


def _spreadsheet_day(text: str) -> int | None:
    if not re.fullmatch(r"[1-6]\d{4}([.,]0+)?", text):
        return None
    day = date(1899, 12, 30) + timedelta(int(text[:5]))
    return 12 * day.year + day.month - 1


_READINGS = (
    _spelled("y~[qt]Q", "[qt]Q_y", "Q[qt]~y", "Y~Q", "Q_Y"),
    _spelled("Y~mM", "Y~M", "M_Y", "N~y", "Y_N"),
    _spelled("Y_M_D", r"Y(?=\d{4}$)MD", "D~N~y", "N_D_Y", "Y_N_D"),
    _spelled("M_D_y"),
    _spelled("D_M_y"),
    _decimal_year,
    _spreadsheet_day,
)


def _plain(text: str) -> str:
    return _TIME.sub("", text[:60].lower().strip("'\" "))


def is_date(text: str) -> bool:
    return any(read(_plain(text)) is not None for read in _READINGS)


def months_of(texts: Sequence[str]) -> list[int] | None:
    """By the reading that spaces them most evenly, which tells 1/4/1966 from 4/1/1966."""

    def evenness(months: list[int]) -> int:
        gaps = Counter(b - a for a, b in pairwise(sorted(months)))
        return max(gaps[1], gaps[3], gaps[12])

    plain, complete = list(map(_plain, texts)), []
    for read in _READINGS:
        if read(plain[0]) is not None:
            months = [month for text in plain if (month := read(text)) is not None]
            if len(months) == len(plain):
                complete.append(months)
    return max(complete, key=evenness, default=None)


def calendar_from(first: str) -> "Calendar | None":
    """From one of Dynare's dates: 1950Q1, 1950M1 or 1950Y."""
    if not (found := re.fullmatch(r"(\d{4})(?:(q)([1-4])|(m)(1[0-2]|[1-9])|[ya])", first.lower())):
        return None
    months = 3 if found[2] else 1 if found[4] else 12
    return Calendar(int(found[1]) * 12 // months + int(found[3] or found[5] or 1) - 1, months)


class Calendar(NamedTuple):
    """Rows are `months` apart, or with 0 merely numbered. `first` counts periods of that length."""

    first: int = 1
    months: int = 0

    def label(self, row: int) -> str:
        if self.months in (0, 12):
            return str(self.first + row)
        year, part = divmod(self.first + row, 12 // self.months)
        return f"{year}Q{part + 1}" if self.months == 3 else f"{year}M{part + 1:02}"

    def times(self, count: int, start: int = 0) -> Floats:
        """Of so many rows from `start` on, for an axis: in years, or else their numbers."""
        periods = np.arange(count, dtype=float) + self.first + start
        return periods * (self.months / 12 or 1)

    def rows(self, text: str) -> tuple[int, int] | None:
        """The first and last row of a date. A year stands for all of its periods."""
        text = _plain(text)
        if not self.months:
            return (int(text) - self.first,) * 2 if re.fullmatch(r"\d{1,9}", text) else None
        # Under monthly data, 1966:2 is February.
        for read in (_READINGS[1], *_READINGS) if self.months == 1 else _READINGS:
            if (month := read(text)) is not None:
                last = month + (11 if len(text) == 4 and text.isdigit() else 2 * ("q" in text))
                return month // self.months - self.first, last // self.months - self.first
        return None

    def span(self, sample: str, count: int) -> tuple[int, int]:
        """The first row of FIRST:LAST, and the one after its last. Either end may be left out."""
        whole = f"The data run from {self.label(0)} to {self.label(count - 1)}"
        whole += "." if self.months else ", and have no dates."
        spans = list(self._spans(sample[:200], count))
        if not spans:
            raise HexpError(f"The sample '{excerpt(sample)}' is not FIRST:LAST. {whole}")
        for first, last in spans:
            if 0 <= first <= last < count:
                return first, last + 1
        raise HexpError(f"The sample {excerpt(sample)} is empty or outside the data. {whole}")

    def _spans(self, sample: str, count: int) -> Iterator[tuple[int, int]]:
        for colon in re.finditer(":", sample):
            left, right = sample[: colon.start()].strip(), sample[colon.end() :].strip()
            first = self.rows(left) if left else (0, 0)
            last = self.rows(right) if right else (0, count - 1)
            if first and last:
                yield first[0], last[1]
