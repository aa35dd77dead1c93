"""Text that remembers where the user wrote it, through macros and includes."""

from __future__ import annotations

import re
from bisect import bisect_right
from typing import NamedTuple

from hexp import limits
from hexp.errors import ModelError, Place
from hexp.model.expression import Expression
from hexp.model.grammar import Locate, parse

QUOTED = r"""'[^'\n]*'|"[^"\n]*"|\$[^$\n]*\$"""


class Text(NamedTuple):
    """A piece of a longer text, starting at `start` in it."""

    content: str
    start: int
    locate: Locate

    def place(self, at: int = 0) -> Place:
        return self.locate(self.start + at)

    def cut(self, start: int, stop: int | None = None) -> Text:
        """A slice, without surrounding space."""
        piece = self.content[start:stop]
        indent = len(piece) - len(piece.lstrip())
        return Text(piece.strip(), self.start + start + indent, self.locate)

    def group(self, match: re.Match[str], name: str | int) -> Text:
        return self.cut(*match.span(name))

    def split(self, separator: str = ",") -> list[Text]:
        """The parts between separators that lie outside brackets and quotes."""
        parts, start, depth = [], 0, 0
        for mark in re.finditer(rf"{QUOTED}|[][(){{}}{separator}]", self.content):
            depth += (mark[0] in "([{") - (mark[0] in ")]}")
            if mark[0] == separator and depth == 0:
                parts.append(self.cut(start, mark.start()))
                start = mark.end()
        return [*parts, self.cut(start)]

    def bracketed(self, opening: str = "(") -> tuple[Text, Text]:
        """What lies within a leading bracket (empty without one), and what follows it."""
        if not self.content.startswith(opening):
            return self.cut(0, 0), self
        depth = 0
        for mark in re.finditer(rf"{QUOTED}|[][()]", self.content):
            depth += (mark[0] in "([") - (mark[0] in ")]")
            if depth == 0:
                return self.cut(1, mark.start()), self.cut(mark.end())
        raise self.error(f"this '{opening}' is never closed.")

    def options(self) -> dict[str, Text]:
        """The entries of `name = value, flag`, by lower-case name."""
        entries = {}
        for part in self.split():
            name, equals, _ = part.content.partition("=")
            if name:
                entries[name.strip().lower()] = part.cut(len(name) + len(equals))
        return entries

    def unquoted(self) -> str:
        return self.content[1:-1] if re.fullmatch(QUOTED, self.content) else self.content

    def expression(self, equation: bool = False) -> Expression:
        return parse(self.content, self.place, equation)

    def error(self, message: str, at: int = 0) -> ModelError:
        return ModelError(f"{self.place(at)}: {message}")


class TextBuilder:
    """Joins pieces of at most one line, keeping each one's origin."""

    def __init__(self, file: str) -> None:
        self._pieces: list[str] = []
        self._starts = [0]
        self._origins = [(Place(file, 1, 1), False)]
        self._length = 0

    def add(self, piece: str, origin: Place, literal: bool = True) -> None:
        """A `literal` piece stands so in the file; any other came out of a macro at `origin`."""
        self._pieces.append(piece)
        self._starts.append(self._length)
        self._origins.append((origin, literal))
        self._length += len(piece)
        if self._length > limits.EXPANDED_CHARACTERS:
            most = f"{limits.EXPANDED_CHARACTERS:,}"
            raise ModelError(f"{origin}: the text expands past the limit of {most} characters.")

    def _locate(self, offset: int) -> Place:
        at = bisect_right(self._starts, offset) - 1
        (file, line, column), literal = self._origins[at]
        return Place(file, line, column + (offset - self._starts[at] if literal else 0))

    def text(self) -> Text:
        return Text("".join(self._pieces), 0, self._locate)


def plain_text(content: str, file: str) -> Text:
    builder = TextBuilder(file)
    for number, line in enumerate(content.split("\n"), start=1):
        builder.add(line + "\n", Place(file, number, 1))
    return builder.text()
