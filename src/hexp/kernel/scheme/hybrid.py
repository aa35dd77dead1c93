"""The base class of schemes that hold schemes."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from hexp import limits
from hexp.arrays import Floats, Integers
from hexp.errors import SchemeError, excerpt, listing, suggestion
from hexp.kernel.linear.laws import LinearRule
from hexp.kernel.scheme.delegation import beliefs_for, rule_for
from hexp.kernel.scheme.groups import Groups, groups
from hexp.kernel.scheme.scheme import Scheme, scheme_name
from hexp.kernel.scheme.setting import Setting
from hexp.model.linear import LinearModel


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
        metadata={"help": "one for each group", "spread": True},
    )

    def __init__(self, *schemes: Any, **options: Any) -> None:
        known = [field.name for field in attrs.fields(type(self))]
        for name in options.keys() - set(known):
            raise SchemeError(
                f"{scheme_name(type(self))} has no option '{excerpt(name)}'."
                f"{suggestion(name, known)} Its options are: {listing(known)}."
            )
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

    def _settings(self, setting: Setting) -> Iterator[tuple[str, Integers, Scheme, Setting]]:
        if len({_rewrites(scheme) for scheme in self.schemes}) > 1:
            setting.note("One group's scheme rewrites the model's equations, for every group.")
        for at, (label, scheme) in enumerate(zip(self.labels(), self.members(), strict=True)):
            rows = self.rows(setting, at)
            yield label, rows, scheme, setting.for_group(label, rows)

    def weighted_rule(self, setting: Setting, shares: Floats) -> LinearRule | None:
        """The rule at `shares` by group and term, or None if any group's rule changes."""
        total = setting.zero_rule()
        for weights, (_, rows, scheme, own) in zip(shares, self._settings(setting), strict=True):
            if (rule := rule_for(own, scheme)) is None:
                return None
            for part, given in zip(total, rule, strict=True):
                part[rows] += (given.T * weights[rows]).T
        return total

    def groups(self, setting: Setting, shares: Floats) -> Groups:
        """Every group's first beliefs, with `shares` by group and term."""
        members = [
            (label, rows, beliefs_for(own, scheme))
            for label, rows, scheme, own in self._settings(setting)
        ]
        return groups(setting, members, shares)


def _rewrites(scheme: Scheme) -> bool:
    if isinstance(scheme, Hybrid):
        return any(map(_rewrites, scheme.schemes))
    return type(scheme).rewrite is not Scheme.rewrite
