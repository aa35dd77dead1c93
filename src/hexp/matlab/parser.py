"""MATLAB's statements. One that cannot be read is kept as such, and the next is read as usual."""

import re
from bisect import bisect_right
from collections.abc import Callable
from functools import lru_cache

from hexp import limits
from hexp.errors import ModelError, Place
from hexp.matlab import syntax
from hexp.matlab.expression_parser import KEYWORDS, WORD, ExpressionParser, GrammarError
from hexp.matlab.syntax import Access, Assign, Body, Identifier, Literal, Node, Unit, Unreadable

_GAP = re.compile(r"(?:[\s,;]++|\.\.\.[^\n]*+|[%#][^\n]*+)*+")
_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_STEP = re.compile(rf"{syntax.STEP_MARK}(\d+)")
_COMMAND = re.compile(
    r"""[ \t]++(?=[\w'"]|-\w|\.{0,2}[/\\]\w|\.\.(?!\.))((?:'[^'\n]*'|[^,;%\n])*+)"""
)
_UPDATE = re.compile(r"([-+*/]?)=(?!=)")
_LOOP_HEAD = re.compile(r"(\(?)\s*(\w+)\s*=")
_HEADER = re.compile(r"(?:([\w\s,~[\]]*?)=)?\s*([\w.]+)[ \t]*(?:\(([^)]*)\))?")
_MARK = re.compile(r"""%[^\n]*|\.\.\.[^\n]*\n|(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*"|[][(){},;\n\0]""")
_FUNCTION_FIRST = re.compile(rf"{_GAP.pattern}function\b")
_VALIDATION = re.compile(
    rf"{_GAP.pattern}arguments[ \t]*(\(\w+\))?[ \t]*(%.*)?\n(.*\n)*?[ \t]*end\b"
)
_DO_UNTIL = re.compile(r"do(?=[ \t]*[\n,%#])|until(?=[ \t]*\(|[ \t]+[\w~!])")
_CONTINUATION = re.compile(r"\.\.\.[^\n]*\n")
_CONTINUING = ("elseif", "else", "case", "otherwise", "catch", "function", "until")


def parse_file(text: str, file: str) -> Unit:
    text = _without_block_comments(text)
    starts = [0, *(mark.end() for mark in re.finditer("\n", text))]
    unit = _Parser(text, lambda at: Place(file, bisect_right(starts, at))).unit()
    if unit.script and unit.functions and _FUNCTION_FIRST.match(text):
        # An `end` too many has cut a function short, so nothing is known of what it does.
        first, place = next(iter(unit.functions.values())), unit.script[0][1]
        body = ((Assign((), Access(Identifier("eval"), (("(", (Unreadable("end"),)),))), place),)
        return Unit((), {first.name: first._replace(body=body)})
    return unit


def parse_lines(lines: tuple[tuple[str, Place], ...]) -> Unit:
    """Statements that were gathered from a model file, each with its place."""
    starts = [0]
    for text, _ in lines:
        starts.append(starts[-1] + len(text) + 1)
    joined = "\n".join(text for text, _ in lines)
    return _Parser(joined, lambda at: lines[bisect_right(starts, at) - 1][1]).unit()


def parse_text(text: str) -> Body:
    """The text of an `eval`. Steady-state files build the same short ones at every call."""
    return (_remembered if len(text) < 500 else _remembered.__wrapped__)(text)


@lru_cache(8192)
def _remembered(text: str) -> Body:
    return _Parser(text.replace(syntax.STEP_MARK, "?"), lambda at: None).unit().script


def _without_block_comments(text: str) -> str:
    parts, depth, done = [], 0, 0
    for mark in _BLOCK_COMMENT.finditer(text):
        piece, done = text[done : mark.end()], mark.end()
        parts.append("\n" * piece.count("\n") if depth else piece)
        depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
    return "".join([*parts, "" if depth else text[done:]])


class _Parser(ExpressionParser):
    def __init__(self, text: str, locate: Callable[[int], Place | None]) -> None:
        super().__init__(text)
        self._locate, self._depth = locate, 0

    def unit(self) -> Unit:
        """A function's `end` is optional, so only a closed function can hold another."""
        script: list[tuple[Node, Place | None]] = []
        found: list[syntax.Definition] = []
        unclosed: list[int] = []
        while True:
            body, word = self._block()
            if unclosed:
                own = found[unclosed[-1]]
                found[unclosed[-1]] = own._replace(body=own.body + body)
            else:
                script += body
            if not word:
                break
            if word == "function":
                unclosed.append(len(found))
                found.append(self._header())
            elif word == "end" and unclosed:
                at = unclosed.pop()
                found[at + 1 :] = [f._replace(parent=found[at].name) for f in found[at + 1 :]]
        return Unit(tuple(script), {function.name: function for function in found})

    def _header(self) -> syntax.Definition:
        start = self.at
        self._skip_statement()
        header = _HEADER.match(_CONTINUATION.sub(" ", self.text[start : self.at])[:20_000].strip())
        outputs, name, inputs = header.groups("") if header else ("", "", "")
        while self.match(_VALIDATION):
            pass
        ins, outs = (tuple(re.findall(r"[\w~]+", names)) for names in (inputs, outputs))
        return syntax.Definition(name, ins, outs, ())

    def _block(self) -> tuple[Body, str]:
        """The statements up to a word that ends a block, and that word."""
        self._depth += 1
        if self._depth > limits.MATLAB_NESTING:
            raise ModelError(
                f"{self._locate(self.at) or 'eval'}: MATLAB blocks are nested deeper than the "
                f"limit of {limits.MATLAB_NESTING}."
            )
        body, ending = [], ""
        while not ending and self.match(_GAP) and self.at < len(self.text):
            start, loop = self.at, self.match(_DO_UNTIL)
            word = loop or self.match(WORD)
            keyword = word[0] if word and (loop or word[0] in KEYWORDS) else ""
            if keyword.startswith("end") or keyword in _CONTINUING:
                ending = "end" if keyword.startswith("end") else keyword
            elif keyword:
                body.append((self._compound(keyword), self._locate(start)))
            else:
                self.at = start
                body.append((self._guarded(self._simple), self._locate(start)))
        self._depth -= 1
        return tuple(body), ending

    def _guarded(self, read: Callable[[], Node]) -> Node:
        start = self.at
        try:
            return read()
        except GrammarError:
            self.at = start
            self._skip_statement()
            return Unreadable(self.text[start : self.at])

    def _skip_statement(self) -> None:
        opened: list[str] = []
        for mark in _MARK.finditer(self.text, self.at):
            if mark[0] in ("(", "[", "{"):
                opened.append(mark[0])
            elif mark[0] in (")", "]", "}"):
                del opened[-1:]
            elif mark[0] == syntax.STEP_MARK or (
                mark[0] in (",", ";", "\n") and (not opened or mark[0] + opened[-1] == "\n(")
            ):
                self.at = mark.start()
                return
        self.at = len(self.text)

    def _simple(self) -> Node:
        if step := self.match(_STEP):
            return syntax.HostStep(int(step[1]))
        start = self.at
        if (word := self.match(WORD)) and (command := self.match(_COMMAND)):
            words = [Literal(w.strip("'\"")) for w in re.findall(r"'[^']*'|\S+", command[1])]
            return Assign((), Access(Identifier(word[0]), (("(", tuple(words)),)))
        self.at = start
        statement = Assign((), left := self.expression())
        self.skip()
        if update := self.match(_UPDATE):
            several = isinstance(left, syntax.Brackets) and len(left.rows) == 1
            targets, value = left.rows[0] if several else (left,), self.expression()
            if not all(isinstance(getattr(each, "base", each), Identifier) for each in targets):
                raise GrammarError
            updated = syntax.Operations(left, ((update[1], value),)) if update[1] else value
            statement = Assign(targets, updated)
        self.skip()
        following = WORD.match(self.text, self.at)
        closes = following and following[0] in KEYWORDS
        if self.text[self.at : self.at + 1] not in ("", ",", ";", "\n") and not closes:
            raise GrammarError
        return statement

    def _condition(self) -> Node:
        """A statement may follow a condition on its line, with nothing between them."""

        def read() -> Node:
            condition = self.expression()
            self.skip()
            if not re.fullmatch(r"[\w,;\n[]?", self.text[self.at : self.at + 1]):
                raise GrammarError
            return condition

        return self._guarded(read)

    def _compound(self, keyword: str) -> Node:
        if keyword == "if":
            return self._branches("elseif", "elseif")
        if keyword == "switch":
            subject = self._condition()
            return syntax.Switch(subject, self._branches("case", self._block()[1]))
        if keyword == "while":
            return syntax.While(self._condition(), self._block()[0])
        if keyword == "do":
            body, place = self._block()[0], self._locate(self.at - 1)
            leave = syntax.If(((self._condition(), place, ((syntax.Jump("break"), place),)),), ())
            return syntax.While(Literal(True), (*body, (leave, place)))
        if keyword in ("for", "parfor"):
            self.skip()
            head = self.match(_LOOP_HEAD)
            if head and head[1]:
                values = self._guarded(self.expression)
                self.take(")")
            else:
                values = self._condition()
            return syntax.For(head[2] if head else "~", values, self._block()[0])
        if keyword == "try":
            body, ending = self._block()
            self.match(re.compile(r"[ \t]+\w+[ \t]*(?=[\n,;%])" if ending == "catch" else ""))
            return syntax.Try(body, self._block()[0] if ending == "catch" else ())
        if keyword in ("global", "persistent"):
            start = self.at
            self._skip_statement()
            text = re.sub(r"(%|\.\.\.).*", "", self.text[start : self.at])
            if "=" in text:
                return Unreadable(f"[{text}] = {keyword}")
            kind = syntax.Global if keyword == "global" else syntax.Persistent
            return kind(tuple(WORD.findall(text)))
        return syntax.Jump(keyword)

    def _branches(self, continuing: str, word: str) -> syntax.If:
        branches = []
        while word == continuing:
            place, condition = self._locate(self.at - 1), self._condition()
            body, word = self._block()
            branches.append((condition, place, body))
        return syntax.If(tuple(branches), self._block()[0] if word in ("else", "otherwise") else ())
