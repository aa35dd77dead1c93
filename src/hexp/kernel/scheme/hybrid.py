"""The base class of schemes that hold schemes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import attrs
import numpy as np

from hexp import limits
from hexp.arrays import Floats, Integers
from hexp.errors import SchemeError, excerpt
from hexp.kernel.linear.laws import LinearRule
from hexp.kernel.scheme.belief_map import BeliefMap
from hexp.kernel.scheme.company import Company, Group, add_share
from hexp.kernel.scheme.delegation import beliefs_for, rule_for
from hexp.kernel.scheme.groups import Groups, groups
from hexp.kernel.scheme.joint_map import joint_map
from hexp.kernel.scheme.scheme import Scheme, defines, scheme_name
from hexp.kernel.scheme.setting import Setting, facts, recorder
from hexp.model.linear import LinearModel
from hexp.with_options import check_names


def checked_schemes(given: Iterable[Any]) -> tuple[Scheme, ...]:
    """Schemes from themselves or their classes."""
    schemes = tuple(s() if isinstance(s, type) and issubclass(s, Scheme) else s for s in given)
    for scheme in schemes:
        if not isinstance(scheme, Scheme):
            shown = excerpt(repr(scheme))
            raise SchemeError(f"{shown} is not a scheme. Options need a name, as in weights=[...].")
    if not schemes:
        raise SchemeError("A hybrid needs at least one scheme.")
    if sum(map(_size, schemes)) > limits.SCHEMES_IN_A_HYBRID:
        raise SchemeError(f"A hybrid may hold {limits.SCHEMES_IN_A_HYBRID} schemes, at any depth.")
    return schemes


def _size(scheme: Scheme) -> int:
    return 1 + sum(map(_size, scheme.schemes)) if isinstance(scheme, Hybrid) else 1


@attrs.frozen(init=False)
class Hybrid(Scheme):
    """A subclass takes `@attrs.frozen(init=False)`, so that its schemes can be given one by one."""

    schemes: tuple[Scheme, ...] = attrs.field(
        default=(),
        converter=checked_schemes,
        metadata={"help": "the scheme that each group follows", "spread": True},
    )

    joins_equals: ClassVar[bool] = False
    """Whether equal schemes for different terms are one group, with one set of beliefs."""

    def __init__(self, *schemes: Any, **options: Any) -> None:
        check_names(scheme_name(type(self)), options, list(attrs.fields_dict(type(self))))
        if len(schemes) == 1 and isinstance(schemes[0], list | tuple):
            schemes = tuple(schemes[0])
        self.__attrs_init__(**{"schemes": schemes, **options})

    def members(self) -> Sequence[Scheme]:
        """The schemes, each with the hybrid's `variables` unless it names its own."""
        if self.variables is None:
            return self.schemes
        return [attrs.evolve(s, variables=s.variables or self.variables) for s in self.schemes]

    def labels(self) -> list[str]:
        """The groups' names in results: those of their schemes, numbered where they repeat."""
        names = [scheme_name(type(scheme)) for scheme in self.schemes]
        return [f"{n} {at}" if names.count(n) > 1 else n for at, n in enumerate(names, start=1)]

    def rows(self, setting: Setting, group: int) -> Integers:
        """Which of the setting's terms a group forecasts."""
        return np.arange(len(setting.terms))

    def forecast_variables(self, model: LinearModel) -> tuple[str, ...]:
        if self.variables is not None:
            return super().forecast_variables(model)
        named = {name for scheme in self.members() for name in scheme.forecast_variables(model)}
        return tuple(name for name in model.states if name in named)

    def rewrite(self, model: LinearModel) -> LinearModel:
        for scheme in self.members():
            model = scheme.rewrite(model)
        return model

    def prepare(self, model: LinearModel) -> LinearModel:
        for scheme in self.members():
            model = scheme.prepare(model)
        return model

    def is_linear(self) -> bool:
        return self.linear and all(scheme.is_linear() for scheme in self.schemes)

    def _company(self, setting: Setting, shares: Floats) -> Company:
        if len({_rewrites(scheme) for scheme in self.schemes}) > 1:
            setting.note("One group's scheme rewrites the model's equations, for every group.")
        members, found = self.members(), list[Group]()
        for at, (label, scheme) in enumerate(zip(self.labels(), members, strict=True)):
            rows = self.rows(setting, at)
            group = Group(label, rows, scheme, np.asarray(shares[at], dtype=float)[rows])
            twins = [k for k, other in enumerate(found) if _one_mind(other, group)]
            if twins and self.joins_equals and not facts(setting).first_format:
                found[twins[0]] = _joined(found[twins[0]], group)
            else:
                found.append(group)
        return Company(setting, found)

    def weighted_rule(self, setting: Setting, shares: Floats) -> LinearRule | None:
        """The rule at `shares` by group and term, or None if any group's rule changes."""
        total, company = setting.zero_rule(), self._company(setting, shares)
        with self._labelling(setting, company):
            for at, group in enumerate(company.groups):
                if (rule := rule_for(company.setting_of(at), group.scheme)) is None:
                    return None
                add_share(total, group, rule)
        return total

    def groups(self, setting: Setting, shares: Floats) -> Groups:
        """Every group's first beliefs, with `shares` by group and term."""
        company = self._company(setting, shares)
        if len(company.groups) < len(self.schemes):
            shares = np.zeros((len(company.groups), len(setting.terms)))
            for own, group in zip(shares, company.groups, strict=True):
                own[group.rows] = group.shares
        with self._labelling(setting, company):
            members = [
                (group.label, group.rows, beliefs_for(company.setting_of(at), group.scheme))
                for at, group in enumerate(company.groups)
            ]
            return groups(setting, members, shares)

    def joint_map(self, setting: Setting, shares: Floats) -> BeliefMap | None:
        """The groups' maps from perceived to actual law as one, for `shares` that never move."""
        return joint_map(self._company(setting, shares))

    @contextmanager
    def _labelling(self, setting: Setting, company: Company) -> Iterator[None]:
        """What joined groups record about a variable keeps the label of that variable's group."""
        records, outer = recorder(setting).requests.records, recorder(setting).label
        first = len(records)
        yield
        if len(company.groups) == len(self.schemes):
            return
        label_of = {
            setting.terms[row].variable: label
            for at, label in enumerate(self.labels())
            for row in self.rows(setting, at)
        }
        owner = {setting.terms[row].variable: g.label for g in company.groups for row in g.rows}

        def relabelled(name: str) -> str:
            label, _, rest = name.removeprefix(outer).partition("/")
            named = (x for x in re.findall(r"\w+", rest.partition(":")[0]) if owner.get(x) == label)
            return f"{outer}{label_of.get(next(named, ''), label)}/{rest}"

        records[first:] = [
            r._replace(names=tuple(map(relabelled, r.names))) for r in records[first:]
        ]


def _one_mind(one: Group, other: Group) -> bool:
    same = attrs.evolve(one.scheme, variables=other.scheme.variables) == other.scheme
    return same and not np.isin(one.rows, other.rows).any()


def _joined(one: Group, other: Group) -> Group:
    named = [group.scheme.variables for group in (one, other)]
    variables = None if None in named else tuple(x for names in named for x in names or ())
    rows, shares = np.append(one.rows, other.rows), np.append(one.shares, other.shares)
    order = np.argsort(rows)
    return Group(
        one.label, rows[order], attrs.evolve(one.scheme, variables=variables), shares[order]
    )


def _rewrites(scheme: Scheme) -> bool:
    if isinstance(scheme, Hybrid):
        return any(map(_rewrites, scheme.schemes))
    return defines(scheme, Scheme.rewrite)
