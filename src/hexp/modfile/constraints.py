"""Occasionally binding constraints: the occbin_constraints block with its tags, and mcp tags."""

import re
from collections.abc import Mapping, Sequence

from hexp.errors import ModelError, Place, excerpt, listing, suggestion
from hexp.model.expression import Expression
from hexp.model.grammar import NAME, parse
from hexp.model.scope import Kind
from hexp.model.system import Constraint, Equation, Variant
from hexp.modfile.draft import Draft
from hexp.modfile.text import Text

Conditions = dict[str, dict[str, Text]]
"""By constraint, its `name`, `bind` and `relax` statements."""

_ENTRY = re.compile(r"(name|bind|relax|error_bind|error_relax)\b\s*(.+)", re.I | re.S)
_MCP = re.compile(rf"\s*({NAME})\s*([<>])=?(.+)", re.S)


def read(conditions: Conditions, body: Sequence[Text]) -> None:
    current: dict[str, Text] | None = None
    for statement in body:
        if not (entry := _ENTRY.fullmatch(statement.content)):
            raise statement.error("name, bind, relax, error_bind or error_relax is expected here.")
        word, given = entry[1].lower(), statement.group(entry, 2)
        if word == "name":
            if given.unquoted() in conditions:
                raise given.error("there is a constraint of this name already.")
            current = conditions[given.unquoted()] = {}
        if current is None:
            raise statement.error("a constraint begins with its name, as in name 'zlb';")
        current[word] = given


def _gap(draft: Draft, text: Text) -> Expression:
    """What is positive where the inequality holds."""
    condition = text.expression()
    if condition.operation not in ("<", "<=", ">", ">="):
        raise text.error("an inequality is expected here, such as i < bound.")
    left, right = map(draft.scope.resolve, condition.arguments)
    return left - right if ">" in condition.operation else right - left


def _switch(draft: Draft, name: str, given: Mapping[str, Text]) -> Constraint:
    if "bind" not in given:
        raise given["name"].error("this constraint needs a bind condition.")
    bind = _gap(draft, given["bind"])
    return Constraint(name, bind, _gap(draft, given["relax"]) if "relax" in given else -bind)


def _named(equation: Equation, tag: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, equation.tags.get(tag, "").split(","))))


def joined(
    draft: Draft, equations: Sequence[Equation], conditions: Conditions
) -> tuple[Equation, ...]:
    """Those tagged `bind` become variants of the equation with the same name tag."""
    usual = [each for each in equations if "bind" not in each.tags]
    binding = [each for each in equations if "bind" in each.tags]
    if binding and not conditions:
        draft.notes.append(
            f"{binding[0].place}: without an occbin_constraints block, the equations tagged "
            "'bind' are left out."
        )
        binding = []
    switches = {name: _switch(draft, name, given) for name, given in conditions.items()}
    names = [each.tags.get("name") for each in usual]
    for equation in binding:
        variant = Variant(_named(equation, "bind"), _named(equation, "relax"), equation.residual)
        used = (*variant.binding, *variant.slack)
        if unknown := [name for name in used if name not in switches] if used else [""]:
            raise ModelError(
                f"{equation.place}: there is no constraint '{excerpt(unknown[0])}'."
                f"{suggestion(unknown[0], switches)} The constraints are: {listing(switches)}."
            )
        if "name" not in equation.tags or names.count(equation.tags["name"]) != 1:
            raise ModelError(
                f"{equation.place}: an equation tagged 'bind' needs the name tag of the one "
                "equation that it replaces."
            )
        at = names.index(equation.tags["name"])
        _check_apart(equation.place, variant, usual[at].variants)
        usual[at] = usual[at]._replace(
            variants=(*usual[at].variants, variant),
            switches=(*usual[at].switches, *(switches[name] for name in used)),
        )
    taken = set(switches)
    return tuple(_complementary(draft, e, taken) if "mcp" in e.tags else e for e in usual)


def _check_apart(place: Place, new: Variant, others: Sequence[Variant]) -> None:
    for old in others:
        if {*old.binding, *new.binding}.isdisjoint({*old.slack, *new.slack}):
            raise ModelError(f"{place}: an earlier form of this equation holds in the same regime.")


def _complementary(draft: Draft, equation: Equation, taken: set[str]) -> Equation:
    """With x > b, either the equation holds, or x = b and its left side exceeds its right."""
    match = _MCP.fullmatch(equation.tags["mcp"])
    if not match or not draft.is_a(match[1], Kind.VARIABLE) or equation.variants:
        raise ModelError(
            f"{equation.place}: an mcp tag bounds one variable, as in [mcp='i > 0'], in an "
            "equation with no other constraint."
        )
    variable, bound = (
        draft.scope.resolve(parse(text, lambda at: equation.place)) for text in match.group(1, 3)
    )
    bind, relax = bound - variable, -equation.residual
    switch = Constraint(match[1], *((bind, relax) if match[2] == ">" else (-bind, -relax)))
    if switch.name in taken:
        switch = switch._replace(name=f"{switch.name} on line {equation.place.line}")
    taken.add(switch.name)
    return equation._replace(variants=(Variant((switch.name,), (), bind),), switches=(switch,))
