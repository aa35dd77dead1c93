"""Splitting a file into statements.

Dynare's rule: a statement that starts with a keyword or a declared parameter runs to its
semicolon. Anything else is MATLAB and ends with its line.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from hexp.model.grammar import NAME
from hexp.modfile.keywords import BLOCKS, COMMANDS
from hexp.modfile.text import QUOTED, Text

_COMMENT = r"//[^\n]*|%[^\n]*|/\*.*?(?:\*/|\Z)"
_GAP = re.compile(rf"(?:[\s;]++|{_COMMENT})*+", re.DOTALL)
_WORD = re.compile(rf"({NAME})\s*(=(?!=)|[.{{])?")
_DATA_COMMAND = re.compile(r"data\s*\(\s*\w+\s*=(?!=)", re.IGNORECASE)
_DYNARE_MARK = re.compile(rf"(?P<comment>{_COMMENT})|{QUOTED}|;", re.DOTALL)
# After a name or a closing bracket, MATLAB's apostrophe transposes and opens no string.
_MATLAB_MARK = re.compile(
    rf"""(?P<comment>{_COMMENT}|\.\.\.[^\n]*\n?)|(?<![\w)\]}}.'])'(?:[^'\n]|'')*+'|"[^"\n]*"|"""
    r"[][(){};,\n]",
    re.DOTALL,
)


class Statement(NamedTuple):
    """`keyword` is in lower case; it is "=" for a parameter's value and empty for MATLAB.

    It is "after MATLAB" for what looks like a parameter's value, but shares a line with MATLAB.
    `text` has its comments blanked and leaves out the keyword. `body` is a block's content.
    """

    keyword: str
    text: Text
    body: tuple[Text, ...] = ()


class Scanner:
    def __init__(self, text: Text) -> None:
        self._text, self._content, self._at = text, text.content, 0

    def statements(self, is_parameter: Callable[[str], bool]) -> Iterator[Statement]:
        matlab_until = 0
        while self._more():
            word = _WORD.match(self._content, self._at)
            keyword = self._keyword()
            sets_parameter = bool(word and word[2] == "=" and is_parameter(word[1]))
            if sets_parameter and self._at >= matlab_until:
                yield Statement("=", self._to_semicolon())
            elif not keyword:
                yield Statement("after MATLAB" if sets_parameter else "", self._to_line_end())
                if self._at > matlab_until:
                    matlab_until = self._content.find("\n", self._at - 1) + 1 or len(self._content)
            else:
                # Dynare could not read this after MATLAB on one line, so no meaning is changed.
                matlab_until = 0
                whole = self._to_semicolon()
                head = whole.cut(len(keyword))
                if keyword == "verbatim":
                    yield from self._verbatim(whole)
                else:
                    body = self._body(whole, keyword) if keyword in BLOCKS else ()
                    yield Statement(keyword, head, body)

    def _more(self) -> bool:
        gap = _GAP.match(self._content, self._at)
        assert gap
        if gap.end() == len(self._content):
            for comment in re.compile(_COMMENT, re.DOTALL).finditer(self._content, self._at):
                self._check_closed(comment)
        self._at = gap.end()
        return self._at < len(self._content)

    def _check_closed(self, comment: re.Match[str]) -> None:
        if comment[0].startswith("/*") and not comment[0].endswith("*/"):
            raise self._text.error("this comment is never closed with '*/'.", comment.start())

    def _keyword(self) -> str:
        word = _WORD.match(self._content, self._at)
        name = word[1].lower() if word and not word[2] else ""
        if name == "data" and not _DATA_COMMAND.match(self._content, self._at):
            return ""
        return name if name in BLOCKS or name in COMMANDS else ""

    def _piece(self, start: int, stop: int, comments: list[re.Match[str]]) -> Text:
        parts, done = [], start
        for comment in comments:
            self._check_closed(comment)
            parts += [self._content[done : comment.start()], " " * len(comment[0])]
            done = comment.end()
        content = "".join([*parts, self._content[done:stop]])
        return Text(content.rstrip(), start, self._text.locate)

    def _to_semicolon(self) -> Text:
        start, comments = self._at, []
        for mark in _DYNARE_MARK.finditer(self._content, start):
            if mark["comment"]:
                comments.append(mark)
            elif mark[0] == ";":
                self._at = mark.end()
                return self._piece(start, mark.start(), comments)
        self._piece(start, len(self._content), comments)
        raise self._text.error("this statement does not end with a semicolon.", start)

    def _to_line_end(self) -> Text:
        start, comments, opened = self._at, [], []
        for mark in _MATLAB_MARK.finditer(self._content, start):
            if mark["comment"]:
                comments.append(mark)
            elif mark[0] in ("(", "[", "{"):
                opened.append(mark[0])
            elif mark[0] in (")", "]", "}"):
                del opened[-1:]
            elif mark[0] in (";", ",", "\n"):
                self._at = mark.end()
                if not opened or (mark[0] == "\n" and (opened[-1] == "(" or self._keyword())):
                    return self._piece(start, mark.start(), comments)
        self._at = len(self._content)
        return self._piece(start, self._at, comments)

    def _body(self, head: Text, keyword: str) -> tuple[Text, ...]:
        body: list[Text] = []
        while self._more():
            statement = self._to_semicolon()
            if statement.content.lower() == "end":
                return tuple(body)
            if stray := re.search(r"(?:\A|\n)[ \t]*(end)[ \t]*(?:\Z|\n)", statement.content, re.I):
                where = "before" if stray.start() else "after"
                raise statement.error(f"a semicolon is missing {where} 'end'.", stray.start(1))
            body.append(statement)
        raise head.error(f"this {keyword} block is not closed with 'end;'.")

    def _verbatim(self, head: Text) -> Iterator[Statement]:
        while self._more():
            if closing := re.compile(r"end\s*;", re.IGNORECASE).match(self._content, self._at):
                self._at = closing.end()
                return
            yield Statement("", self._to_line_end())
        raise head.error("this verbatim block is not closed with 'end;'.")
