"""A policy rule from any of the ways to give one. Text is parsed, never evaluated."""

import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import attrs

from hexp.discovery.registry import registry
from hexp.discovery.scheme_text import parse_call
from hexp.errors import ModelError, SchemeError, excerpt
from hexp.policy.own_rules import TracedRule, WrittenRule
from hexp.policy.rule import PolicyRule


def is_equation(text: str) -> bool:
    """Whether an equals sign stands outside all brackets."""
    depth = 0
    for mark in re.findall(r"[][(){}=]", text):
        depth += (mark in "([{") - (mark in ")]}")
        if mark == "=" and not depth:
            return True
    return False


def new_coefficients(
    taken: Iterable[str], rule: Any, values: Mapping[str, float]
) -> dict[str, float]:
    """Those of `values` whose names stand in a rule's equation, and are not `taken` already."""
    words = set(re.findall(r"\w+", rule)) if isinstance(rule, str) and is_equation(rule) else set()
    words.difference_update(taken)
    return {name: value for name, value in values.items() if name in words}


def as_policy(given: Any, values: Mapping[str, float], where: Mapping[str, Any]) -> PolicyRule:
    for name in where.keys() - {"instrument", "equation"}:
        raise ModelError(f"with_policy takes instrument= and equation=, but no {excerpt(name)}=.")
    if not isinstance(values, Mapping) or not all(isinstance(v, Real) for v in values.values()):
        raise ModelError('The coefficients of a rule are a dict of numbers, such as {"a": 1.5}.')
    if isinstance(given, str) and is_equation(given):
        return WrittenRule(text=given, values=values, **where)
    if values:
        raise ModelError("Only an equation takes a dict of coefficients.")
    try:
        if isinstance(given, str):
            given = parse_call(given, registry().policy)
        elif isinstance(given, type) and issubclass(given, PolicyRule):
            given = given()
        if isinstance(given, PolicyRule):
            return attrs.evolve(given, **where)
    except SchemeError as error:
        raise ModelError(str(error)) from None
    if not callable(given):
        raise ModelError(f"{excerpt(repr(given))} is no policy rule, equation or function.")
    return TracedRule(function=given, **where)
