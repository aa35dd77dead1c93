"""The blocks that give numbers: initval, steady_state_model and shocks."""

import re

from hexp.errors import Place
from hexp.model.calibration import Assignment, Unknown
from hexp.model.expression import ZERO, Expression, call, symbols
from hexp.model.grammar import NAME
from hexp.model.scope import Kind
from hexp.modfile.draft import Draft
from hexp.modfile.text import Text

_ASSIGNMENT = re.compile(rf"({NAME}|\[[\w\s,]*\])\s*=(?!=)(.*)", re.DOTALL)
_SHOCK_ENTRY = re.compile(r"(var|corr|stderr|periods|values|skew)\b([^=]*)(?:=(.*))?", re.I | re.S)


def sides(statement: Text) -> tuple[Text, Text]:
    match = _ASSIGNMENT.fullmatch(statement.content)
    if not match:
        raise statement.error("NAME = VALUE is expected here.")
    return statement.group(match, 1), statement.group(match, 2)


def initval(draft: Draft, body: tuple[Text, ...]) -> None:
    for statement in body:
        left, right = sides(statement)
        name = draft.declared(left, Kind.VARIABLE, Kind.SHOCK, Kind.DETERMINISTIC, Kind.PARAMETER)
        draft.assign(name, draft.value(name, right), statement.place())


def steady_state_model(draft: Draft, body: tuple[Text, ...]) -> list[Assignment]:
    rows: list[Assignment] = []
    for statement in body:
        left, right = sides(statement)
        names = re.findall(NAME, left.content)
        for name in names:
            value = draft.value(name, right, lenient=len(names) > 1)
            rows.append(Assignment(name, value, statement.place()))
            draft.assigned[name] = None
    return rows


def parameter(draft: Draft, statement: Text, steady_at: Place | None) -> str:
    """After `steady`, a variable's name means its steady state, which is not known yet."""
    left, right = sides(statement)
    value = draft.value(left.content, right)
    for leaf in [] if isinstance(value, Unknown) or not steady_at else symbols([value]):
        if draft.is_a(leaf.value.name, Kind.VARIABLE):
            cause = f"'{leaf.value.name}' is the result of 'steady' at {steady_at}"
            value = Unknown(left.content, f"{leaf.place}: {cause}, which hexp does not keep")
    draft.assign(left.content, value, statement.place())
    return left.content


def shocks(draft: Draft, head: Text, body: tuple[Text, ...]) -> None:
    options = head.options()
    if "overwrite" in options and not options.keys() & {"surprise", "learnt_in"}:
        for target in [name for name in draft.assigned if re.match("(stderr|corr|cov) ", name)]:
            draft.assign(target, ZERO, head.place())
    current = ""
    for statement in body:
        entry = _SHOCK_ENTRY.fullmatch(statement.content)
        if not entry:
            raise statement.error("var, stderr, corr, periods or values is expected here.")
        word, place = entry[1].lower(), statement.place()
        if word == "stderr":
            if not current:
                raise statement.error("stderr must follow 'var NAME;'.")
            target = f"stderr {current}"
            draft.assign(target, draft.value(target, statement.cut(len(word))), place)
        elif word == "periods":
            draft.notes.append(f"{place}: the deterministic path of '{current}' is ignored.")
        elif word in ("var", "corr"):
            names = draft.declared_list(
                statement.group(entry, 2), Kind.SHOCK, Kind.DETERMINISTIC, Kind.VARIABLE
            )
            given = None if entry[3] is None else statement.group(entry, 3)
            if word == "var" and len(names) == 1:
                current = names[0]
                if given:
                    _variance(draft, current, given)
            elif given and len(set(names)) == len(names) == 2:
                _pair(draft, "cov" if word == "var" else "corr", names, given)
            else:
                raise statement.error(f"'{word} A, B = VALUE' with two names is expected here.")


def triangle(draft: Draft, text: Text) -> None:
    """The older Sigma_e = [...]: the upper or lower triangle of the covariance, row by row."""
    rows: list[list[Text]] = [[]]
    start = depth = 0
    for mark in re.finditer(r"[()]|[\s,;]|\Z", text.content):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if not depth and mark[0] != ")":
            if mark.start() > start:
                rows[-1].append(text.cut(start, mark.start()))
            if mark[0] == ";":
                rows.append([])
            start = mark.end()
    names, lengths = draft.names(Kind.SHOCK), [len(row) for row in rows if row]
    rising = list(range(1, len(names) + 1))
    if lengths not in (rising, rising[::-1]):
        raise text.error(f"Sigma_e needs a triangle of the covariance of {len(names)} shocks.")
    for i, row in enumerate(filter(None, rows)):
        for j, entry in enumerate(row, start=0 if lengths == rising else i):
            if i == j:
                _variance(draft, names[i], entry)
            else:
                _pair(draft, "cov", [names[i], names[j]], entry)


def _variance(draft: Draft, name: str, given: Text) -> None:
    variance = draft.value(f"stderr {name}", given)
    root = variance if isinstance(variance, Unknown) else call("sqrt", variance)
    draft.assign(f"stderr {name}", root, given.place())


def _pair(draft: Draft, kind: str, names: list[str], given: Text) -> None:
    # Between variables it describes measurement errors.
    if any(all(draft.is_a(x, role) for x in names) for role in (Kind.SHOCK, Kind.VARIABLE)):
        pair = ", ".join(sorted(names))
        value: Expression | Unknown = draft.value(f"{kind} {pair}", given)
        draft.assign(f"{kind} {pair}", value, given.place())
        draft.assignments.append(
            Assignment(f"{'cov' if kind == 'corr' else 'corr'} {pair}", ZERO, given.place())
        )
