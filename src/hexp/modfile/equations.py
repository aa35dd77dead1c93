"""The model block: equations, their tags, and `#` locals."""

import re
from typing import NamedTuple

from hexp.model.expression import Expression, walk
from hexp.model.grammar import NAME
from hexp.model.operations import FUNCTIONS, SPELLINGS
from hexp.model.scope import CONSTANTS, Kind
from hexp.model.specification import Declaration
from hexp.model.system import Equation
from hexp.modfile import declarations
from hexp.modfile.draft import Draft
from hexp.modfile.text import Text

_LOCAL = re.compile(rf"#\s*({NAME})\s*=(.*)", re.DOTALL)
_MARKED = re.compile(rf"\b({NAME})\|([exp])\b")
_DECLARING_MARKS = {"e": "var", "x": "varexo", "p": "parameters"}
_DECLARING_TAGS = {"endogenous": "var", "exogenous": "varexo", "parameter": "parameters"}


class Entry(NamedTuple):
    """An unresolved equation or, if it has a `local` name, a definition."""

    text: Text
    expression: Expression
    tags: dict[str, str]
    local: str = ""


def read(draft: Draft, body: tuple[Text, ...]) -> list[Entry]:
    entries = []
    for statement in body:
        tags: dict[str, str] = {}
        while statement.content.startswith("["):
            inside, statement = statement.bracketed("[")
            for name, value in inside.options().items():
                tags[name] = value.unquoted()
                if name in _DECLARING_TAGS and tags[name] not in draft.declarations:
                    declarations.declare(draft, _DECLARING_TAGS[name], value.cut(1, -1))
        statement = _declare_marked(draft, statement)
        if not statement.content.startswith("#"):
            entries.append(Entry(statement, statement.expression(equation=True), tags))
        elif local := _LOCAL.fullmatch(statement.content):
            entries.append(Entry(statement, statement.group(local, 2).expression(), tags, local[1]))
        else:
            raise statement.error("a local needs the form # NAME = EXPRESSION.")
    return entries


def _declare_marked(draft: Draft, statement: Text) -> Text:
    """Declare each c|e, u|x and beta|p, and blank out the marks."""
    if "|" not in statement.content:
        return statement
    for marked in _MARKED.finditer(statement.content):
        declarations.declare(draft, _DECLARING_MARKS[marked[2]], statement.group(marked, 1))
    return statement._replace(content=_MARKED.sub(r"\1  ", statement.content))


def take_out(entries: list[Entry], selection: Text) -> list[Entry]:
    """Remove and return the equations that model_remove or model_replace selects by tag."""
    removed = []
    for part in selection.split():
        inside = part.bracketed("[")[0] if part.content.startswith("[") else part
        wanted = {name: value.unquoted() for name, value in inside.options().items()}
        if part.unquoted() != part.content:
            wanted = {"name": part.unquoted()}
        found = [entry for entry in entries if wanted and wanted.items() <= entry.tags.items()]
        if not found:
            raise part.error("no equation has this tag.")
        entries[:] = [entry for entry in entries if not wanted.items() <= entry.tags.items()]
        removed += found
    return removed


def drop_variables(draft: Draft, removed: list[Entry], kept: list[Entry]) -> None:
    """The variable of a removed equation becomes a shock if still used, and else disappears."""
    nodes = walk(entry.expression for entry in kept)
    used = {node.value for node in nodes if node.operation in ("name", "call")}
    for entry in removed:
        name = entry.tags.get("endogenous", entry.text.content.partition("=")[0].strip())
        if not draft.is_a(name, Kind.VARIABLE):
            raise entry.text.error("to be removed, this equation needs an 'endogenous' tag.")
        if name in used:
            draft.scope.kinds[name] = Kind.SHOCK
            draft.declarations[name] = draft.declarations[name]._replace(kind=Kind.SHOCK)
        else:
            declarations.remove(draft, [name])


def excuse(draft: Draft, entries: list[Entry]) -> None:
    """Under nostrict, a name that is not declared is a shock, and an unused variable is dropped."""
    used = {entry.local for entry in entries}
    for node in walk(entry.expression for entry in entries):
        is_name = node.operation == "name" or (node.operation == "call" and _is_dated(draft, node))
        is_new = is_name and node.value not in used and node.value not in draft.declarations
        if is_new and node.place and node.value.lower() not in CONSTANTS:
            draft.declarations[node.value] = Declaration(Kind.SHOCK, node.place)
            draft.scope.kinds[node.value] = Kind.SHOCK
            draft.notes.append(f"{node.place}: '{node.value}' is not declared, so it is a shock.")
        if node.operation in ("name", "call"):
            used.add(node.value)
    for name in [name for name in draft.names(Kind.VARIABLE) if name not in used]:
        place = draft.declarations[name].place
        draft.notes.append(f"{place}: no equation uses the variable '{name}', so it is dropped.")
        declarations.remove(draft, [name])


def _is_dated(draft: Draft, call: Expression) -> bool:
    """Whether f(...) is a lead or a lag, rather than a function."""
    is_function = (
        call.value.lower() in (*FUNCTIONS, *SPELLINGS) or call.value in draft.scope.external
    )
    argument = call.arguments[0]
    whole = argument.arguments[0] if argument.operation == "negate" else argument
    return not is_function and len(call.arguments) == 1 and whole.operation == "number"


def resolve(draft: Draft, entries: list[Entry]) -> tuple[Equation, ...]:
    equations = []
    for text, expression, tags, local in entries:
        if local in draft.declarations:
            kind = draft.declarations[local].kind.value
            raise text.error(f"'{local}' is a {kind} and cannot be a local as well.")
        if local:
            draft.scope.locals[local] = draft.scope.resolve(expression)
        else:
            written = " ".join(text.content.split())
            equations.append(Equation(draft.scope.resolve(expression), written, text.place(), tags))
    return tuple(equations)
