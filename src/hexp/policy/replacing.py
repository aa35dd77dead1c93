"""Putting a rule in the place of the equation that sets its instrument."""

from hexp.errors import ModelError, excerpt, listing, suggestion
from hexp.model import replacement
from hexp.model.scope import Kind
from hexp.model.specification import Specification
from hexp.policy.own_rules import WrittenRule
from hexp.policy.rule import RATES, PolicyRule, Vocabulary


def applied(rule: PolicyRule, specification: Specification) -> Specification:
    instrument = _instrument(rule, specification)
    old = replacement.setting_equation(specification, instrument, rule.equation)
    words = Vocabulary(specification, instrument)
    texts = rule.equations(words)
    label = f"{rule}, with {listing(words.guessed)}," if words.guessed else str(rule)
    place = str(rule)
    return replacement.with_rule(
        specification, old, instrument, texts, rule.coefficients(), (place, label)
    )


def _instrument(rule: PolicyRule, specification: Specification) -> str:
    variables, source = specification.names(Kind.VARIABLE), specification.source
    named = rule.instrument or (rule.left_side() if isinstance(rule, WrittenRule) else None)
    if named is not None:
        if named not in variables:
            hint = suggestion(named, variables)
            raise ModelError(f"{source}: there is no variable '{excerpt(named)}'.{hint}")
        return named
    equations = specification.dynamic.equations
    if rule.equation is not None:
        equations = (replacement.setting_equation(specification, "", rule.equation),)
    sides = [(e, set(replacement.left_variables(specification, e.text))) for e in equations]
    lefts = [(e, min(names)) for e, names in sides if len(names) == 1]
    usual = [(e, name) for e, name in lefts if name.lower() in rule.usual_instruments()]
    tagged = [(e, name) for e, name in usual or lefts if replacement.is_named_as_policy(e)]
    if rule.usual_instruments() is not RATES:
        tagged = [pair for pair in tagged if pair in usual]
    found = list({name: None for _, name in (lefts if rule.equation else tagged or usual)})
    if len(found) != 1:
        could = f" It could be {listing(found, separator=' or ')}." if found else ""
        raise ModelError(f"{source}: say which variable {rule} sets, with instrument=NAME.{could}")
    return found[0]
