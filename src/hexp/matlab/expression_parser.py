"""MATLAB's expressions.

There is no separate lexer, since what a space or an apostrophe means depends on where it stands:
[a -b] has two elements and (a -b) is a difference; a' is a transpose and [a 'b'] holds a string.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hexp import limits
from hexp.matlab.syntax import (
    Access,
    Anonymous,
    Brackets,
    Identifier,
    Literal,
    NamedHandle,
    Node,
    Operations,
    Progression,
    Unary,
    Unreadable,
)
from hexp.matlab.values import narrow, unescaped

WORD = re.compile(r"[A-Za-z_]\w*", re.ASCII)
KEYWORDS = frozenset(
    {"if", "elseif", "else", "for", "parfor", "while", "switch", "case", "otherwise", "try"}
    | {"catch", "function", "break", "continue", "return", "global", "persistent", "end"}
    | {"endif", "endfor", "endwhile", "endswitch", "endfunction", "end_try_catch", "endparfor"}
)
_SPACE = re.compile(r"(?:[ \t\f\v]++|\.\.\.[^\n]*+\n?(?:[ \t]*+%[^\n]*+\n)*+|[%#][^\n]*+)*+")
_SPACE_AND_LINES = re.compile(r"(?:\s++|\.\.\.[^\n]*+|[%#][^\n]*+)*+")
_NUMBER = re.compile(r"((?:\d++(?:\.(?![*/\\^']|\.\.)\d*+)?|\.\d++)(?:[eEdD][-+]?\d++)?)([ij]\b)?")
_DATE = re.compile(r"\d++[QMWYA]\d*+\b", re.IGNORECASE)
"""Dynare allows dates such as 1950Q1 in MATLAB lines."""
_STRING = re.compile(r"""'((?:[^'\n]|'')*+)'|"((?:[^"\\\n]|\\.|"")*+)\"""")
_BINARY = re.compile(r"\|\||&&|[=~!<>]=|[<>|&:]|\.[*/\\]|[-+*/\\](?!=)")
_POWER = re.compile(r"\.?\^")
_PREFIX = re.compile(r"[-+]|[~!](?!=)")
_TRANSPOSE = re.compile(r"\.?'")
_ALONE = re.compile(r"[:~](?=\s*[,)\]}])")
_INPUTS = re.compile(r"\(([\w\s,~.]*)\)")
_PLAIN_NUMBER = r"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?|NaN|nan|Inf)"
_PLAIN_MATRIX = re.compile(
    rf"\[([\s;]*+(?:{_PLAIN_NUMBER}(?:[ \t]*+,)?(?:[\s;]++|(?<=,)|(?=\])))++)\]"
)
_LEVELS = (
    ("||",),
    ("&&",),
    ("|",),
    ("&",),
    ("==", "~=", "!=", "<", ">", "<=", ">="),
    (":",),
    ("+", "-"),
    ("*", "/", "\\", ".*", "./", ".\\"),
)
_BINDING = {operator: level for level, row in enumerate(_LEVELS) for operator in row}


class GrammarError(Exception):
    pass


class ExpressionParser:
    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
        self._open = [""]

    def skip(self) -> bool:
        """Move past any space, and say whether there was some."""
        space = (_SPACE_AND_LINES if self._open[-1] == "(" else _SPACE).match(self.text, self.at)
        assert space
        self.at = space.end()
        return bool(space[0])

    def take(self, expected: str) -> bool:
        self.skip()
        found = self.text.startswith(expected, self.at)
        self.at += len(expected) if found else 0
        return found

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self.text, self.at):
            self.at = found.end()
        return found

    def expect(self, expected: str) -> None:
        if not self.take(expected):
            raise GrammarError

    @contextmanager
    def _within(self, bracket: str) -> Iterator[None]:
        if len(self._open) > limits.MATLAB_NESTING:
            raise GrammarError
        self._open.append(bracket)
        try:
            yield
        finally:
            self._open.pop()

    def expression(self, least: int = 0) -> Node:
        first = self._signed(in_exponent=False)
        rest: list[tuple[str, Node]] = []
        while operator := self._binary(least):
            right = self.expression(_BINDING[operator] + 1)
            if operator != ":":
                rest.append((operator, right))
                continue
            bounds = [Operations(first, tuple(rest)) if rest else first, right]
            if self._binary(_BINDING[":"]):
                bounds.append(self.expression(_BINDING[":"] + 1))
            first, rest = Progression(tuple(bounds)), []
        return Operations(first, tuple(rest)) if rest else first

    def _binary(self, least: int) -> str:
        start, spaced = self.at, self.skip()
        found = self.match(_BINARY)
        if found and _BINDING[found[0]] >= least:
            is_sign = found[0] in "+-" and spaced and self._open[-1] == "[" and not self.skip()
            if not is_sign:
                return found[0].replace("!", "~")
        self.at = start
        return ""

    def _signed(self, in_exponent: bool) -> Node:
        self.skip()
        if alone := self.match(_ALONE):
            return Identifier(alone[0])
        if sign := self.match(_PREFIX):
            with self._within(self._open[-1]):
                return Unary(sign[0].replace("!", "~"), self._signed(in_exponent))
        node = self._indexed(self._primary())
        for _ in range(0 if in_exponent else limits.MATLAB_NESTING):
            start, spaced = self.at, self.skip()
            if not (spaced and self._open[-1] == "[") and (mark := self.match(_TRANSPOSE)):
                node = self._indexed(Unary(mark[0], node))
            elif mark := self.match(_POWER):
                node = Operations(node, ((mark[0], self._signed(in_exponent=True)),))
            else:
                self.at = start
                break
        return node

    def _indexed(self, base: Node) -> Node:
        steps: list[tuple[str, tuple[Node, ...]]] = []
        while len(steps) < limits.MATLAB_NESTING:
            start = self.at
            if self.skip() and self._open[-1] == "[":
                self.at = start
                break
            if self.take("("):
                steps.append(("(", self._arguments(")")))
            elif self.take("{"):
                steps.append(("{", self._arguments("}")))
            elif self.take(".("):
                if len(named := self._arguments(")")) != 1:
                    raise GrammarError
                steps.append((".", named))
            elif self.take(".") and (name := self.match(WORD)):
                steps.append((".", (Literal(name[0]),)))
            else:
                self.at = start
                break
        return Access(base, tuple(steps)) if steps else base

    def _arguments(self, closing: str) -> tuple[Node, ...]:
        found: list[Node] = []
        with self._within("("):
            while not self.take(closing):
                if found:
                    self.expect(",")
                found.append(self.expression())
        return tuple(found)

    def _primary(self) -> Node:
        if name := self.match(WORD):
            if name[0] in KEYWORDS and not (name[0] == "end" and "(" in self._open):
                raise GrammarError
            return Identifier(name[0])
        if date := self.match(_DATE):
            return Unreadable(date[0])
        if number := self.match(_NUMBER):
            value = float(number[1].lower().replace("d", "e"))
            return Literal(complex(0, value) if number[2] else value)
        if string := self.match(_STRING):
            if string[1] is None:
                return Literal(unescaped(string[2].replace('""', '"')))
            return Literal(string[1].replace("''", "'"))
        if self.take("("):
            with self._within("("):
                inner = self.expression()
                self.expect(")")
            return inner
        if self.take("@"):
            return self._handle()
        if self.take("{"):
            return self._brackets("}")
        if matrix := self._plain_matrix():
            return matrix
        self.expect("[")
        return self._brackets("]")

    def _handle(self) -> Node:
        self.skip()
        if name := self.match(WORD):
            return NamedHandle(name[0])
        if not (inputs := self.match(_INPUTS)):
            raise GrammarError
        start = self.at
        with self._within(self._open[-1]):
            body = self.expression()
        mentioned = frozenset(WORD.findall(self.text, start, self.at))
        return Anonymous(tuple(re.findall(r"[\w~]+", inputs[1])), body, mentioned)

    def _plain_matrix(self) -> Literal | None:
        """Data scripts hold long lists of bare numbers, which are read at once."""
        if not (found := _PLAIN_MATRIX.match(self.text, self.at)):
            return None
        lines = found[1].replace(",", " ").replace(";", "\n").split("\n")
        rows = [row for line in lines if (row := line.split())]
        if len(set(map(len, rows))) > 1 or len(rows) * len(rows[0]) > limits.MATLAB_ELEMENTS:
            raise GrammarError
        self.at = found.end()
        return Literal(narrow(np.array(rows, dtype=float)))

    def _brackets(self, closing: str) -> Brackets:
        rows: list[list[Node]] = [[]]
        with self._within("["):
            while not self.take(closing):
                if self.take(";") or self.take("\n"):
                    rows.append([])
                elif not self.take(","):
                    rows[-1].append(self.expression())
                    if self.text[self.at : self.at + 1].isalnum():
                        raise GrammarError
        return Brackets(tuple(tuple(row) for row in rows if row), closing == "}")
