"""Changing a model's equations: replacing one by a policy rule, and adding variables."""

import re
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add

import attrs

from hexp.errors import ModelError, Place, excerpt, listing, suggestion
from hexp.model.calibration import Assignment, Unknown
from hexp.model.expression import (
    ZERO,
    Expression,
    Symbol,
    number,
    substituted,
    symbol,
    symbols,
)
from hexp.model.grammar import NAME, parse
from hexp.model.scope import Kind, Scope
from hexp.model.specification import Declaration, Specification, digest_of
from hexp.model.system import Equation, gradient

FORMER, SHOCK = "FORMER_RULE", "POLICY_SHOCK"
_PREFIX = "policy_"


def left_variables(specification: Specification, text: str) -> list[str]:
    """The variables, once for each time that they stand on the left of an equation."""
    left, equals, _ = text.partition("=")
    variables = specification.names(Kind.VARIABLE)
    return [name for name in re.findall(NAME, left) if name in variables] if equals else []


def setting_equation(specification: Specification, instrument: str, tag: str | None) -> Equation:
    """The one with this name tag, or else the one with the instrument alone on its left."""
    equations, source = specification.dynamic.equations, specification.source
    if tag is not None:
        found = [equation for equation in equations if equation.tags.get("name") == tag]
        if not found:
            names = [e.tags["name"] for e in equations if e.tags.get("name")]
            raise ModelError(
                f"{source}: no equation is named '{excerpt(tag)}'.{suggestion(tag, names)} The "
                f"names are: {listing(names) or 'none'}."
            )
    else:
        found = [e for e in equations if e.tags.get("instrument") == instrument] or [
            e for e in equations if set(left_variables(specification, e.text)) == {instrument}
        ]
        found = [e for e in found if is_named_as_policy(e)] or found
    if len(found) == 1:
        return found[0]
    which = listing((e.describe() for e in found), 4, " or ")
    cause = f"it could be {which}" if found else f"none has '{instrument}' alone on its left"
    raise ModelError(
        f"{source}: which equation sets '{instrument}'? For hexp, {cause}. Put [name='rule'] "
        'above it, and give equation="rule".'
    )


def is_named_as_policy(equation: Equation) -> bool:
    return bool(re.search(r"policy|taylor|rule", equation.tags.get("name", ""), re.IGNORECASE))


def _names_in(equations: Sequence[Equation]) -> set[str]:
    roots = (x for equation in equations for x in (equation.residual, *equation.beyond_first_order))
    return {leaf.value.name for leaf in symbols(roots)}


def _at_rest(root: Expression, dated: set[str]) -> Expression:
    def resting(leaf: Expression) -> Expression:
        name = leaf.value.name
        return symbol(Symbol(name, steady=True), leaf.place) if name in dated else leaf

    return substituted(root, resting)


def _inherited(
    specification: Specification, old: Equation, instrument: str
) -> tuple[dict[str, Expression], list[str]]:
    """What FORMER and SHOCK stand for, and the names of the shocks.

    A variable counts as a policy shock if it follows its own law and enters nothing else.
    """
    shocks = set(specification.names(Kind.SHOCK))
    dated = shocks.union(specification.names(Kind.VARIABLE))
    slopes = {s: _at_rest(slope, dated) for s, slope in gradient(old.residual, dated).items()}
    if Symbol(instrument) not in slopes:
        raise ModelError(f"{old.place}: this equation does not hold today's '{instrument}'.")
    others = [_names_in([e]) & dated for e in specification.dynamic.equations if e is not old]

    def is_shock(name: str) -> bool:
        uses = [names - shocks for names in others if name in names]
        return name in shocks or uses == [{name}]

    kept = [s for s in slopes if not s.steady and is_shock(s.name)]
    gaps = [slopes[s] * (symbol(s) - symbol(Symbol(s.name, steady=True))) for s in kept]
    own = slopes[Symbol(instrument)]
    meanings = {
        FORMER: symbol(Symbol(instrument)) - old.residual / own,
        SHOCK: -(reduce(add, gaps) / own) if gaps else ZERO,
    }
    return meanings, list(dict.fromkeys(s.name for s in kept))


def _reworded(text: str, words: Mapping[str, str]) -> str:
    return re.sub(NAME, lambda name: words.get(name[0], name[0]), text)


def _scope(declarations: Mapping[str, Declaration], specification: Specification) -> Scope:
    kinds = {name: declared.kind for name, declared in declarations.items()}
    return Scope(kinds, discounts=dict(specification.discounts))


def _resolved(scope: Scope, text: str, where: str) -> Expression:
    return scope.resolve(parse(text, lambda at: Place(f"{where}, column {at + 1}"), equation=True))


def _needed(specification: Specification, equations: Sequence[Equation]) -> set[str]:
    """The names in these equations, and those that their values are computed from."""
    names = _names_in(equations) | {f"stderr {e}" for e in specification.names(Kind.SHOCK)}
    names |= {leaf.value.name for leaf in symbols(specification.discounts.values())}
    names |= specification.course.consulted or set()
    for target, value, _ in (*specification.assignments, *specification.steady_assignments)[::-1]:
        if (target in names or " " in target) and not isinstance(value, Unknown):
            names |= {leaf.value.name for leaf in symbols([value])}
    return names


def with_rule(
    specification: Specification,
    old: Equation,
    instrument: str,
    texts: Sequence[str],
    coefficients: Mapping[str, float],
    labels: tuple[str, str],
) -> Specification:
    """The first of `texts` replaces `old`, and each of the others defines a new variable.

    A rule that holds FORMER, or the instrument's STEADY_STATE, leaves the steady state to `old`.
    The `labels` are the rule's name in errors, and in the note.
    """
    place, dynamic = Place(excerpt(labels[0])), specification.dynamic.equations
    declarations, aliases = dict(specification.declarations), dict(specification.aliases)
    for text in texts[1:]:
        name = text.partition("=")[0].strip()
        if not re.fullmatch(NAME, name) or name in declarations or name in specification.settable:
            raise ModelError(f"{place}: '{excerpt(text)}' must have a new name alone on its left.")
        declarations[name] = Declaration(Kind.VARIABLE, place)

    wraps = any(FORMER in text for text in texts)
    staying = [equation for equation in dynamic if wraps or equation is not old]
    needed, shown = _needed(specification, staying), {}
    for name in coefficients:
        own = _PREFIX + name
        while own in needed:
            own += "_"
        declarations[own] = Declaration(Kind.PARAMETER, place)
        is_parameter = declarations.get(name, declarations[own]).kind is Kind.PARAMETER
        shown[name] = name if is_parameter and aliases.get(name, name) not in needed else own
        aliases[shown[name]] = own

    scope = _scope(declarations, specification)
    meanings, shocks = _inherited(specification, old, instrument)
    scope.locals = {name: symbol(Symbol(own), place) for name, own in aliases.items()} | meanings
    texts = [_reworded(text, shown) for text in texts]
    residuals = [_resolved(scope, text, str(place)) for text in texts]
    if scope.problems:
        hint = "\nA new coefficient needs a value, as in --set a=1.5."
        raise ModelError(listing(scope.problems.values(), separator="\n") + hint)

    left, _, right = (part.strip() for part in old.text.partition("="))
    words = {SHOCK: " + ".join(shocks) or "0"} | ({FORMER: right} if left == instrument else {})
    written = [_reworded(text, words).removesuffix(" + 0") for text in texts]
    steady = Symbol(instrument, steady=True)
    anchored = wraps or any(leaf.value == steady for leaf in symbols(residuals[:1]))
    equations = [e for e in specification.equations if anchored or not _anchors(e, instrument)]
    tags = {"name": old.tags.get("name", ""), "instrument": instrument}
    if anchored and "dynamic" not in old.tags:
        equations.append(old._replace(tags={**tags, "static": ""}))
    statics = sum("static" in e.tags for e in equations)
    if statics > sum("dynamic" in e.tags for e in equations if e is not old):
        tags["dynamic"] = ""
    equations[equations.index(old)] = Equation(residuals[0], written[0], place, tags)
    equations += [Equation(*pair, place, {}) for pair in zip(residuals, written, strict=True)][1:]

    values = [Assignment(aliases[shown[n]], number(v), place) for n, v in coefficients.items()]
    changed = attrs.evolve(
        specification,
        declarations=declarations,
        equations=tuple(equations),
        discounts=scope.discounts,
        assignments=(*specification.assignments, *values),
        aliases=aliases,
        revised=specification.revised or not anchored,
        digest=digest_of(specification.digest, *texts),
    )
    changed.check(scope)
    if changed.exactness == "default" and any(
        changed.dynamic.equations[row].place == place for row in changed.dynamic.kinked
    ):
        changed = attrs.evolve(changed, exactness="kinks")
    idle = _needed(specification, dynamic) - _needed(changed, changed.dynamic.equations)
    idle_names = [n for n in specification.names(Kind.PARAMETER) if n in idle and n not in aliases]
    said = [f"{excerpt(labels[1], 200)} {'wraps' if wraps else 'replaces'} {old.describe()}."]
    if shown:
        said.append(f"Its coefficients: {listing(shown.values())}.")
    if shocks and any(SHOCK in text for text in texts):
        said.append(f"It keeps {listing(shocks)}, with the same weight.")
    if idle_names := [name for name in idle_names if not name.startswith(_PREFIX)]:
        said.append(f"These no longer affect the dynamics: {listing(idle_names)}.")
    return attrs.evolve(changed, notes=(*changed.notes, " ".join(said)))


def _anchors(equation: Equation, instrument: str) -> bool:
    return "static" in equation.tags and equation.tags.get("instrument") == instrument


def with_variables(specification: Specification, formulas: Mapping[str, str]) -> Specification:
    """Each new variable equals its formula in the old ones."""
    declarations, equations = dict(specification.declarations), list(specification.equations)
    scope = _scope(declarations, specification)
    scope.locals = {name: symbol(Symbol(own)) for name, own in specification.aliases.items()}
    for name, formula in formulas.items():
        place = Place(f"'{excerpt(formula)}'")
        residual = symbol(Symbol(name), place) - _resolved(scope, formula, str(place))
        declarations[name] = Declaration(Kind.VARIABLE, place)
        equations.append(Equation(residual, f"{name} = {formula}", place, {}))
    if scope.problems:
        raise ModelError(listing(scope.problems.values(), separator="\n"))
    return attrs.evolve(
        specification,
        declarations=declarations,
        equations=tuple(equations),
        discounts=scope.discounts,
        digest=digest_of(specification.digest, *formulas.values()),
    )


def aligned(
    specifications: Sequence[Specification], rests: Mapping[str, float]
) -> list[Specification]:
    """Successive models with the same states and forecasts, so that one can follow another.

    Until a rule brings a variable in, that stays at its value in `rests`.
    """
    reserved = tuple(dict.fromkeys(s for each in specifications for s in each.dynamic.symbols))
    last, padded = specifications[-1], []
    for each in specifications:
        later = [name for name in last.names(Kind.VARIABLE) if name not in each.declarations]
        each = with_variables(each, {name: repr(rests[name]) for name in later})
        padded.append(attrs.evolve(each, reserved=reserved, discounts=last.discounts))
    return padded
