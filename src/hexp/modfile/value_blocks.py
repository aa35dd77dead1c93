"""The blocks that give numbers: initval, steady_state_model, homotopy_setup and shocks."""

import re

from hexp.errors import Place
from hexp.model.calibration import Assignment, Unknown
from hexp.model.expression import ZERO, Expression, Symbol, call, symbol
from hexp.model.grammar import NAME
from hexp.model.scope import Kind
from hexp.model.script.steps import Formula, Overwrite
from hexp.modfile.draft import Draft
from hexp.modfile.text import Text

PATH_IGNORED = "is ignored, as no deterministic experiment comes first."

_ASSIGNMENT = re.compile(rf"({NAME}|\[[\w\s,]*\])\s*=(?!=)(.*)", re.DOTALL)
_VALUED = (Kind.VARIABLE, Kind.SHOCK, Kind.DETERMINISTIC, Kind.PARAMETER)
_SHOCK_ENTRY = re.compile(r"(var|corr|stderr|periods|values|skew)\b([^=]*)(?:=(.*))?", re.I | re.S)


def sides(statement: Text) -> tuple[Text, Text]:
    match = _ASSIGNMENT.fullmatch(statement.content)
    if not match:
        raise statement.error("NAME = VALUE is expected here.")
    return statement.group(match, 1), statement.group(match, 2)


def initval(draft: Draft, body: tuple[Text, ...]) -> None:
    for statement in body:
        left, right = sides(statement)
        if not draft.excuses(left):
            draft.add(draft.formula(draft.declared(left, *_VALUED), right, statement.place()))


def steady_state_model(draft: Draft, body: tuple[Text, ...]) -> list[Formula]:
    steps = []
    for statement in body:
        left, right = sides(statement)
        names = re.findall(NAME, left.content)
        for at, name in enumerate(names):
            step = draft.formula(name, right, statement.place(), lenient=len(names) > 1)
            if len(names) > 1:
                needs = Unknown(name, f"{right.place()}: several outputs need MATLAB")
                step = Formula(step.row._replace(value=needs), step.text, False, at, len(names))
            steps.append(step)
    return steps


def homotopy(draft: Draft, body: tuple[Text, ...]) -> tuple[tuple[Formula | None, Formula], ...]:
    paths = []
    for statement in body:
        first, *ends = statement.split()
        if len(ends) not in (1, 2):
            raise statement.error("NAME, LAST or NAME, FIRST, LAST is expected here.")
        name = draft.declared(first, *_VALUED)
        steps = [draft.formula(name, end, statement.place()) for end in ends]
        paths.append((steps[0] if len(steps) == 2 else None, steps[-1]))
    return tuple(paths)


def shocks(draft: Draft, head: Text, body: tuple[Text, ...]) -> None:
    """As in Dynare, a block's sizes are set before its covariances and correlations."""
    options = head.options()
    if "overwrite" in options and not options.keys() & {"surprise", "learnt_in"}:
        draft.add(Overwrite(head.place()))
    current, excused, sizes, pairs = "", False, list[Formula](), list[tuple[str, list[str], Text]]()
    for statement in body:
        entry = _SHOCK_ENTRY.fullmatch(statement.content)
        if not entry:
            raise statement.error("var, stderr, corr, periods or values is expected here.")
        word, place = entry[1].lower(), statement.place()
        if word in ("var", "corr"):
            excused = draft.excuses(statement.group(entry, 2))
        if excused:
            continue
        if word == "stderr":
            if not current:
                raise statement.error("stderr must follow 'var NAME;'.")
            sizes.append(draft.formula(f"stderr {current}", statement.cut(len(word)), place))
        elif word == "periods":
            draft.remark(f"{place}: the deterministic path of '{current}' {PATH_IGNORED}")
        elif word in ("var", "corr"):
            names = draft.declared_list(
                statement.group(entry, 2), Kind.SHOCK, Kind.DETERMINISTIC, Kind.VARIABLE
            )
            given = None if entry[3] is None else statement.group(entry, 3)
            if word == "var" and len(names) == 1:
                current = names[0]
                if given:
                    sizes.append(_variance(draft, current, given))
            elif given and len(set(names)) == len(names) == 2:
                pairs.append(("cov" if word == "var" else "corr", names, given))
            else:
                raise statement.error(f"'{word} A, B = VALUE' with two names is expected here.")
    resized = {step.row.target.removeprefix("stderr ") for step in sizes}
    _keep_covariances(draft, resized, head.place())
    for step in sizes:
        draft.add(step)
    for pair in pairs:
        _pair(draft, *pair)


def _keep_covariances(draft: Draft, resized: set[str], place: Place) -> None:
    """Dynare has turned each earlier correlation into a covariance, which new sizes leave alone."""
    for pair in [pair for pair in draft.correlated if resized.intersection(pair.split(", "))]:
        keys = (f"cov {pair}", f"corr {pair}", *(f"stderr {name}" for name in pair.split(", ")))
        covariance, correlation, first, second = (symbol(Symbol(key), place) for key in keys)
        total = covariance + correlation * call("abs", first * second)
        draft.add(Formula(Assignment(keys[0], total, place)))
        draft.add(Formula(Assignment(keys[1], ZERO, place)))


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
                draft.add(_variance(draft, names[i], entry))
            else:
                _pair(draft, "cov", [names[i], names[j]], entry)


def _variance(draft: Draft, name: str, given: Text) -> Formula:
    target, variance, place = draft.formula(f"stderr {name}", given, given.place()).row
    root = call("sqrt", variance) if isinstance(variance, Expression) else variance
    return Formula(Assignment(target, root, place), f"sqrt({given.content})")


def _pair(draft: Draft, kind: str, names: list[str], given: Text) -> None:
    # Between variables it describes measurement errors.
    if any(all(draft.is_a(x, role) for x in names) for role in (Kind.SHOCK, Kind.VARIABLE)):
        pair, other = ", ".join(sorted(names)), "cov" if kind == "corr" else "corr"
        draft.add(draft.formula(f"{kind} {pair}", given, given.place()))
        draft.add(Formula(Assignment(f"{other} {pair}", ZERO, given.place())))
        if kind == "corr":
            draft.correlated[pair] = None
