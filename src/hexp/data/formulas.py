"""Arithmetic on a table's columns, such as 100*diff(log(GDP)). It is parsed, and never run."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np

from hexp import limits
from hexp.arrays import Floats
from hexp.data.delimited import TextTable
from hexp.errors import HexpError, Place, counted, excerpt, listing, suggestion
from hexp.model.expression import Expression, fold, walk
from hexp.model.grammar import NAME, parse
from hexp.model.operations import FUNCTIONS, apply

_QUOTED = re.compile(r"`([^`]+)`")
_DATE = "[-+]?[0-9]{1,9}"
_RANGE = re.compile(
    rf"\b(mean|sum)\s*\(\s*({NAME})\s*\(\s*({_DATE})\s*:\s*({_DATE})\s*\)\s*\)",
    re.IGNORECASE,
)
_ARITY = {name: FUNCTIONS[name].arity for name in ("log", "log10", "exp", "sqrt", "abs")}
_ARITY |= {"ln": 1, "min": 2, "max": 2}
_SHIFTS = ("diff", "lag")
_FAR = 10**9


def without_ranges(text: str) -> str:
    """With mean(x(+1:+3)) written as ((x(1) + x(2) + x(3))/3), and likewise sum(x(-3:0))."""
    spans = sum(abs(int(a) - int(b)) for *_, a, b in _RANGE.findall(text))
    if len(text) + 10 * spans > limits.FORMULA_CHARACTERS:
        most = f"{limits.FORMULA_CHARACTERS:,}"
        raise HexpError(f"'{excerpt(text)}': written out, it passes {most} characters.")

    def terms(found: re.Match[str]) -> str:
        first, last = sorted(map(int, found.group(3, 4)))
        if max(-first, last) > limits.LEAD_OR_LAG:
            most = f"{limits.LEAD_OR_LAG:,}"
            raise HexpError(f"'{excerpt(text)}': leads and lags are limited to {most}.")
        total = " + ".join(f"{found[2]}({date})" for date in range(first, last + 1))
        return f"(({total})/{last - first + 1})" if found[1].lower() == "mean" else f"({total})"

    if ":" in (written := _RANGE.sub(terms, text)):
        raise HexpError(
            f"'{excerpt(text)}': a range of dates stands alone in mean or sum, as in "
            "mean(pi(+1:+40))."
        )
    return written


def candidate_columns(text: str) -> list[str]:
    """The names by which a table's header can be found, before it is known what `text` is."""
    with suppress(HexpError):
        return list(dict.fromkeys([*_columns(_parsed(text), ()), text]))
    return [text]


class ColumnFormula:
    """What the user has written for a series. The name of a column is never read as arithmetic."""

    def __init__(self, text: str, table: TextTable, only_a_name: bool = False) -> None:
        self._known = {cell.lower() for cell in table.header.cells}
        self._root = Expression("name", value=text)
        if not (only_a_name or text.lower() in self._known) and re.search(r"[-+*/^(`]", text):
            try:
                self._root = _parsed(text)
                for node in walk([self._root]):
                    if node.operation in ("call", "dated") and not _is_column(node, self._known):
                        _check_call(node)
            except HexpError as error:
                raise HexpError(f"{error}\n{_advice(table)}") from None
        self.columns = _columns(self._root, self._known) or [text]

    @property
    def lags(self) -> int:
        """How many of the first rows have no value, because it reaches back before them."""

        def combine(node: Expression, lags: list[int]) -> int:
            if _is_column(node, self._known):
                return -_date(node)
            if node.operation == "dated":
                return lags[0] + (node.value.lower() in _SHIFTS) - _whole(node.arguments[1])
            if node.operation == "call" and node.value.lower() in _SHIFTS:
                return lags[0] + _distance(node)
            return max(lags, default=-_FAR)

        return max(fold(self._root, combine), 0)

    def values(self, columns: Mapping[str, Floats]) -> Floats:
        """NaN where a number that it needs is missing, and infinite where it cannot be computed."""
        count = len(next(iter(columns.values())))

        def combine(node: Expression, arguments: list[Floats]) -> Floats:
            if node.operation == "number":
                return np.full(count, node.value)
            if _is_column(node, self._known):
                return _earlier(columns[node.value], -_date(node))
            if node.operation == "dated":
                value = _called(node.value.lower(), arguments[:1], 1)
                return _earlier(value, -_whole(node.arguments[1]))
            if node.operation == "call":
                return _called(node.value.lower(), arguments, _distance(node))
            return _computed(node.operation, arguments)

        return fold(self._root, combine)


def _columns(root: Expression, known: Collection[str]) -> list[str]:
    return list(dict.fromkeys(node.value for node in walk([root]) if _is_column(node, known)))


def _advice(table: TextTable) -> str:
    return (
        "A name with spaces or signs stands between backticks, as in log(`Real GDP`). The columns "
        f"of {table.source} are: {table.names}."
    )


def _parsed(text: str) -> Expression:
    """While it is parsed, a name in backticks is a plain one of the same length."""
    quoted: dict[str, str] = {}

    def plain(found: re.Match[str]) -> str:
        name = f"_{len(quoted)}_".ljust(len(found[0]), "_")
        quoted[name] = found[1].strip()
        return name

    shown = f"'{excerpt(text)}'"
    bare = _QUOTED.sub(plain, text).replace("\u2212", "-")
    if (written := without_ranges(bare)) == bare:
        root = parse(written, lambda at: Place(f"{shown}, column {at + 1}"))
    else:
        root = parse(written, lambda at: Place(shown))
    for node in walk([root]):
        if isinstance(node.value, str):
            node.value = quoted.get(node.value, node.value)
    return root


def _is_whole(node: Expression) -> bool:
    number = node.arguments[0] if node.operation == "negate" else node
    return number.operation == "number" and number.value.is_integer()


def _whole(node: Expression) -> int:
    return -int(node.arguments[0].value) if node.operation == "negate" else int(node.value)


def _is_column(node: Expression, known: Collection[str]) -> bool:
    """exp(-1) is a lag only if the table has a column exp."""
    if node.operation != "call" or len(node.arguments) > 1 or not _is_whole(node.arguments[0]):
        return node.operation == "name"
    return node.value.lower() in known or node.value.lower() not in (*_ARITY, *_SHIFTS)


def _date(column: Expression) -> int:
    return _whole(column.arguments[0]) if column.arguments else 0


def _distance(call: Expression) -> int:
    is_given = call.value.lower() in _SHIFTS and len(call.arguments) == 2
    return _whole(call.arguments[1]) if is_given else 1


def _check_call(node: Expression) -> None:
    name, arguments = node.value.lower(), node.arguments
    if node.operation == "dated":
        arguments, date = arguments[:1], arguments[1]
        if not _is_whole(date):
            raise HexpError(f"{node.place}: an operator is missing after '{node.value}(...)'.")
    if name in _SHIFTS:
        if len(arguments) > 2 or not (_is_whole(arguments[-1]) or len(arguments) == 1):
            raise HexpError(f"{node.place}: write {name}(x), or {name}(x, 4) for four periods.")
        if len(arguments) == 2 and _distance(node) < 1:
            raise HexpError(f"{node.place}: {name} needs a distance of at least 1 period.")
    elif name not in _ARITY:
        known = [*_ARITY, *_SHIFTS]
        raise HexpError(
            f"{node.place}: '{excerpt(node.value)}' is no function.{suggestion(name, known)} These "
            f"are: {listing(known)}. A lag is written x(-1), and an average mean(x(-3:0))."
        )
    elif len(arguments) != _ARITY[name]:
        raise HexpError(f"{node.place}: {name} takes {counted(_ARITY[name], 'argument')}.")


def _earlier(values: Floats, periods: int) -> Floats:
    periods = max(min(periods, len(values)), -len(values))
    padding = np.full(abs(periods), np.nan)
    if periods < 0:
        return np.concatenate([values[-periods:], padding])
    return np.concatenate([padding, values[: len(values) - periods]])


def _called(name: str, arguments: list[Floats], distance: int) -> Floats:
    if name not in _SHIFTS:
        return _computed("log" if name == "ln" else name, arguments)
    before = _earlier(arguments[0], distance)
    return before if name == "lag" else _computed("-", [arguments[0], before])


def _computed(operation: str, arguments: list[Floats]) -> Floats:
    with np.errstate(all="ignore"):
        result = apply(operation, *arguments)
    sound = np.isfinite(result) & np.isfinite(arguments).all(axis=0)
    return np.where(np.isnan(arguments).any(axis=0), np.nan, np.where(sound, result, np.inf))
