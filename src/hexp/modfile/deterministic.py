"""A file's first deterministic experiment: its paths of shocks, endval and histval."""

import re

from hexp import limits
from hexp.errors import Place
from hexp.model.calibration import Assignment, names_in
from hexp.model.expression import Symbol, symbol
from hexp.model.grammar import NAME
from hexp.model.scope import Kind
from hexp.model.script.steps import Formula
from hexp.model.specification import EXPERIMENT, Deterministic, Stretch
from hexp.modfile.draft import Draft
from hexp.modfile.text import Text
from hexp.modfile.value_blocks import sides

SOLVERS = ("perfect_foresight_solver", "simul", "occbin_solver")
SETUPS = ("perfect_foresight_setup", "occbin_setup", "periods")
READ = (*SOLVERS, *SETUPS, "endval", "histval", "mshocks")

_EXOGENOUS = (Kind.SHOCK, Kind.DETERMINISTIC)
_FROM_FILES = ("initval_file", "histval_file", "smoother2histval", "shock_paths")
_PAST = re.compile(rf"({NAME})\s*\(\s*([-+]?\d{{1,6}})\s*\)\s*=(.*)", re.S)
_PERIODS = re.compile(r"(\d{1,12})(?:\s*:\s*(\d{1,12}))?[\s,]*")


class Experimenter:
    """Hears every statement. What it cannot run is an obstacle, and no fault of the model."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._is_over, self._keys = draft, False, 0
        self._stretches: list[Stretch] = []
        self._terminal: dict[str, str] = {}
        self._history: dict[tuple[str, int | None], str] | None = None
        self._periods: int | None = None
        self._at_rest, self._has_endval, self._obstacle = True, False, ""
        self.found: Deterministic | None = None

    def read(self, keyword: str, text: Text, body: tuple[Text, ...]) -> None:
        if self._is_over:
            return
        if keyword in ("stoch_simul", "estimation"):
            self._is_over = True
        elif keyword == "initval" or (keyword == "steady" and not self._has_endval):
            self._at_rest = keyword == "steady"
        elif keyword in _FROM_FILES:
            self._refuse(text.place(), keyword)
        elif keyword in ("shocks", "mshocks", "endval"):
            options = text.bracketed()[0].options()
            if "learnt_in" in options:
                self._refuse(text.place(), "learnt_in")
            elif keyword == "endval":
                self._endval(body)
            else:
                self._paths(
                    body, keyword == "mshocks", "surprise" in options, "overwrite" in options
                )
        elif keyword == "histval":
            self._histval(body)
        elif keyword in (*SOLVERS, *SETUPS):
            options = text.bracketed()[0].options()
            given = options.get("periods") or options.get("simul_periods") or text
            if re.fullmatch(r"\d{1,10}", count := given.content.lstrip("= ")):
                self._periods = int(count)
            if "filename" in options or "datafile" in options:
                self._refuse(text.place(), "values from a data file")
            if keyword in SOLVERS:
                self._finish(keyword, text.place())

    def _refuse(self, place: Place, what: str) -> None:
        self._obstacle = self._obstacle or f"{place}: hexp cannot run an experiment with {what}."

    def _keep(self, value: Text, text: str = "") -> str:
        self._keys += 1
        key = f"{EXPERIMENT}{self._keys}"
        step = self._draft.formula(key, value, value.place(), lenient=True)
        self._draft.add(step._replace(text=text or step.text))
        return key

    def _endval(self, body: tuple[Text, ...]) -> None:
        self._has_endval = True
        for left, right in map(sides, body):
            if self._draft.is_a(left.content, *_EXOGENOUS):
                self._terminal[left.content] = self._keep(right)

    def _histval(self, body: tuple[Text, ...]) -> None:
        self._history = self._history or {}
        for statement in body:
            entry = _PAST.fullmatch(statement.content)
            if entry and int(entry[2]) <= 0 and entry[1] in self._draft.declarations:
                self._history[entry[1], -int(entry[2])] = self._keep(statement.group(entry, 3))
            else:
                self._refuse(statement.place(), "this entry; x(0) = VALUE is expected")

    def _paths(self, body: tuple[Text, ...], relative: bool, surprise: bool, fresh: bool) -> None:
        if fresh:
            self._stretches = [each for each in self._stretches if each.surprise != surprise]
        name, spans = "", list[tuple[int, int]]()
        for statement in body:
            word = re.match(r"[A-Za-z]*", statement.content)[0].lower()  # type: ignore[index]
            rest = statement.cut(len(word))
            if word == "var":
                name = rest.content
            elif word == "periods":
                spans = self._spans(rest)
            elif word == "values" and self._draft.is_a(name, *_EXOGENOUS):
                values = _entries(rest)
                if len(values) != len(spans):
                    self._refuse(rest.place(), "other than one value for each period or range")
                for (first, last), value in zip(spans, values, strict=False):
                    self._stretches += (
                        Stretch(name, *part, relative, surprise)
                        for part in self._parts(first, last, value)
                    )

    def _spans(self, text: Text) -> list[tuple[int, int]]:
        spans = [(int(x[1]), int(x[2] or x[1])) for x in _PERIODS.finditer(text.content)]
        if _PERIODS.sub("", text.content) or not all(1 <= a <= b <= 10**6 for a, b in spans):
            self._refuse(text.place(), "these periods; they count from 1, as in 2 or 4:8")
            return []
        return spans

    def _parts(self, first: int, last: int, value: Text) -> list[tuple[int, int, str]]:
        """A MATLAB vector gives a value for each period of its range."""
        names = names_in(self._draft.value("", value, lenient=True))
        is_number = re.fullmatch(r"[-+(). \deE]+", value.content) or (
            names and all(name in self._draft.declarations for name in names)
        )
        if first == last or is_number or last - first > limits.AHEAD:
            return [(first, last, self._keep(value))]
        whole = f"reshape({value.content}, [], 1)"
        entry = "sum({0} .* ((1:numel({0}))' == min({1}, numel({0}))))"
        return [
            (period, period, self._keep(value, entry.format(whole, period - first + 1)))
            for period in range(first, last + 1)
        ]

    def _finish(self, command: str, place: Place) -> None:
        self._is_over, history = True, self._history
        if history is None and not self._at_rest:
            history = {}
            for name in self._draft.names(Kind.VARIABLE):
                history[name, None] = key = f"{EXPERIMENT}{name}"
                self._draft.add(Formula(Assignment(key, symbol(Symbol(name), place), place)))
        stretches = [each for each in self._stretches if each.surprise == ("occbin" in command)]
        self.found = Deterministic(
            command, place, self._periods, tuple(stretches), self._terminal, history, self._obstacle
        )


def _entries(text: Text) -> list[Text]:
    """Numbers and expressions in brackets, between spaces or commas."""
    found, start, depth = [], 0, 0
    for mark in re.finditer(r"[()]|[\s,]|\Z", text.content):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if not depth and mark[0] != ")" and text.content[start : mark.start()].strip() not in "+-":
            found.append(text.cut(start, mark.start()))
            start = mark.end()
        elif not depth and mark[0] != ")" and mark.start() == start:
            start = mark.end()
    return found
