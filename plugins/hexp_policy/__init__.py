"""The standard monetary and fiscal rules."""

from hexp.plugin import PolicyRule, hookimpl
from hexp_policy.rules import AverageInflation, LowerBound, Peg, PriceLevel, Surplus, Taylor


@hookimpl
def hexp_policies() -> list[type[PolicyRule]]:
    return [Taylor, AverageInflation, PriceLevel, Peg, LowerBound, Surplus]
