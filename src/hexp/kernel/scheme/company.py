"""What each group of a hybrid knows of the others.

A scheme such as a behavioral equilibrium asks what economy its rule brings about. In a hybrid that
depends on the other groups' rules, and theirs may depend on it. So the groups that ask take turns
at answering each other, until no rule moves.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple, NoReturn

import attrs
import numpy as np

from hexp.arrays import Floats, Integers
from hexp.errors import SolutionError
from hexp.kernel.linear.laws import LinearRule, rational_rule
from hexp.kernel.scheme.algebra import Partners, PartnersIn
from hexp.kernel.scheme.delegation import rule_for
from hexp.kernel.scheme.facts import Facts
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting, algebra, among

_TURNS, _SETTLED = 500, 1e-9

Rules = Mapping[int, LinearRule | None]
"""By group, and None for one whose beliefs change."""


class Group(NamedTuple):
    """It forecasts the hybrid's terms in `rows`, and has these `shares` in them."""

    label: str
    rows: Integers
    scheme: Scheme
    shares: Floats


class _AsksError(Exception):
    """Raised to find out whether a group's rule depends on the others."""


def _unknown(facts: Facts) -> NoReturn:
    raise _AsksError


def add_share(total: LinearRule, group: Group, rule: LinearRule) -> None:
    for part, given in zip(total, rule, strict=True):
        part[group.rows] += (given.T * group.shares).T


class Company:
    def __init__(self, setting: Setting, groups: Sequence[Group]) -> None:
        self.setting, self.groups = setting, groups
        self._known: dict[tuple[int, int], tuple[Facts, Partners]] = {}
        self._rules: dict[int, Rules] = {}

    def setting_of(self, at: int, partners: PartnersIn | None = None) -> Setting:
        """By default among the others as they settle. With no shares given, a group is alone."""
        own = self.setting.for_group(self.groups[at].label, self.groups[at].rows)
        if not any(group.shares.any() for group in self.groups):
            return own
        return among(own, partners or partial(self._settled_partners, at))

    def partners(self, at: int, rules: Rules, facts: Facts) -> Partners:
        """Of groups whose beliefs change, those of one's own kind count as oneself."""
        hybrid, own = attrs.evolve(self.setting, facts=facts), self.groups[at]
        total, shares, unknown = hybrid.zero_rule(), np.zeros(len(hybrid.terms)), []
        for other, group in enumerate(self.groups):
            rule = rules.get(other)
            if other == at or (rule is None and type(group.scheme) is type(own.scheme)):
                alike = np.isin(group.rows, own.rows)
                shares[group.rows] += group.shares * alike
                total.rational[group.rows] += group.shares * ~alike
            elif rule is None:
                total.rational[group.rows] += group.shares
                unknown += [group.label] if group.shares.any() else []
            else:
                add_share(total, group, rule)
        outer = algebra(hybrid)
        in_whole = np.zeros(len(outer.whole.columns))
        in_whole[outer.rows] = outer.shares * shares
        return Partners(outer.whole.columns, outer.joined(total), in_whole, tuple(unknown))

    def _settled_partners(self, at: int, facts: Facts) -> Partners:
        if (at, id(facts)) not in self._known:
            if id(facts) not in self._rules:
                self._rules[id(facts)] = self._settle(at, facts)
            # Holding the facts keeps their id from being reused.
            self._known[at, id(facts)] = facts, self.partners(at, self._rules[id(facts)], facts)
        return self._known[at, id(facts)][1]

    def _rule(self, at: int, partners: PartnersIn, facts: Facts) -> LinearRule | None:
        own = attrs.evolve(self.setting_of(at, partners).silent(), facts=facts)
        return rule_for(own, self.groups[at].scheme)

    def _settle(self, first: int, facts: Facts) -> Rules:
        rules: dict[int, LinearRule | None] = {}
        asking = []
        for at, group in enumerate(self.groups):
            try:
                rules[at] = self._rule(at, _unknown, facts)
            except _AsksError:
                rules[at] = rational_rule(facts.model, len(group.rows))
                asking.append(at)
        if asking == [first]:
            return rules
        for _ in range(_TURNS):
            before = dict(rules)
            for at in asking:
                partners = self.partners(at, rules, facts)
                rules[at] = self._rule(at, lambda _, found=partners: found, facts)  # type: ignore[misc]
            if all(self._unmoved(at, before[at], rules[at], facts) for at in asking):
                return rules
        raise SolutionError(
            f"No equilibrium of the hybrid was found: after {_TURNS} turns at answering each "
            "other, its groups' rules still move."
        )

    def _unmoved(
        self, at: int, old: LinearRule | None, new: LinearRule | None, facts: Facts
    ) -> bool:
        if old is None or new is None:
            return old is new
        terms = [self.setting.terms[row] for row in self.groups[at].rows]
        size = facts.scale[self.setting.positions([term.variable for term in terms])]
        shocks = np.sqrt(np.diag(facts.model.covariance))
        moved = LinearRule._make(np.abs(a - b) for a, b in zip(old, new, strict=True))
        change = moved.constant + (moved.on_past + moved.on_today) @ facts.scale
        change += moved.on_shocks @ shocks
        return bool((change / size + moved.rational < _SETTLED).all())
