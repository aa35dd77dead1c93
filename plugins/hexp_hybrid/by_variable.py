"""Each variable is forecast by its own scheme."""

import keyword
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from hexp.plugin import (
    BeliefMap,
    Floats,
    Groups,
    Hybrid,
    Integers,
    LinearModel,
    LinearRule,
    Scheme,
    SchemeError,
    Setting,
    literal,
    options,
)

_FIELDS = ("schemes", "names", "variables")


@attrs.frozen(init=False)
class ByVariable(Hybrid):
    """A scheme for each variable, as in by_variable(pi=sac, y=naive). Others are rational."""

    names: tuple[str, ...] = options.names((), "the variable of each scheme")

    linear = True
    joins_equals = True

    def __init__(self, *given: Any, **named: Any) -> None:
        """A dict serves for a name that Python keeps for itself, such as lambda."""
        if len(given) > 1 or not all(isinstance(entry, Mapping) for entry in given):
            raise SchemeError("Name each scheme's variable, as in by_variable(pi=sac, y=naive).")
        fields = {name: named.pop(name) for name in _FIELDS if name in named}
        pairs = dict(*given, **named)
        super().__init__(**{"schemes": pairs.values(), "names": list(pairs), **fields})
        if len(self.names) != len(self.schemes):
            raise SchemeError("Each scheme needs one variable.")

    def __str__(self) -> str:
        pairs = dict(zip(self.names, self.schemes, strict=True))
        plain = all(
            x.isidentifier() and not keyword.iskeyword(x) and x not in _FIELDS for x in pairs
        )
        given = [f"{x}={scheme}" for x, scheme in pairs.items()] if plain else [literal(pairs)]
        if self.variables is not None:
            given.append(f"variables={literal(self.variables)}")
        return f"by_variable({', '.join(given)})"

    def members(self) -> list[Scheme]:
        pairs = zip(self.names, self.schemes, strict=True)
        return [attrs.evolve(scheme, variables=(name,)) for name, scheme in pairs]

    def forecast_variables(self, model: LinearModel) -> tuple[str, ...]:
        kept = [x for x in self.names if self.variables is None or x in self.variables]
        return Scheme(variables=tuple(kept)).forecast_variables(model)

    def rows(self, setting: Setting, group: int) -> Integers:
        return np.flatnonzero([term.variable == self.names[group] for term in setting.terms])

    def _shares(self, setting: Setting) -> Floats:
        return np.ones((len(self.schemes), len(setting.terms)))

    def rule(self, setting: Setting) -> LinearRule | None:
        return self.weighted_rule(setting, self._shares(setting))

    def belief_map(self, setting: Setting) -> BeliefMap | None:
        return self.joint_map(setting, self._shares(setting))

    def start(self, setting: Setting) -> Groups:
        return self.groups(setting, self._shares(setting))
