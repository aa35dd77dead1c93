"""The base class of policy rules, and the model's words in which they are written."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import attrs

from hexp.errors import ModelError, listing
from hexp.kernel.scheme import options
from hexp.kernel.scheme.scheme import spelled
from hexp.model import replacement
from hexp.model.grammar import NAME
from hexp.model.scope import Kind
from hexp.model.specification import Specification
from hexp.with_options import WithOptions

_DATED = re.compile(rf"\b({NAME})(?:\s*\(\s*([-+]?\d+)\s*\))?")
RATES = ("i", "r", "rn", "r_n", "rnom", "r_nom", "int", "interest", "ffr")


def coefficient(default: float, help: str, **limits: Any) -> Any:
    """An option that becomes a parameter of the model, to be set, swept or optimised.

    Args:
        default: The value if the user gives none.
        help: What the option means, for `hexp plugins` and help().
        limits: `low`, `high` and `above`, as for `options.number`.
    """
    convert = options.real(**limits)
    return options.option(default, help, convert, positional=True, shape="coefficient")


def formula(help: str) -> Any:
    """An option that names a variable, or gives an expression such as "y - yf".

    Args:
        help: What the option means, for `hexp plugins` and help().
    """

    def convert(value: Any) -> str:
        if not isinstance(value, str) or not value.strip():
            raise ValueError('a name, or an expression in quotes such as "y - yf"')
        return value.strip()

    return options.option(None, help, convert)


class Vocabulary:
    """Pieces of equations, as text.

    `shock` stands for the shock of the rule being replaced, and `former` for the value that this
    rule would give the `instrument`.
    """

    shock, former = replacement.SHOCK, replacement.FORMER

    def __init__(self, specification: Specification, instrument: str) -> None:
        self._specification, self.instrument = specification, instrument
        self.variables = specification.names(Kind.VARIABLE)
        self.guessed: list[str] = []

    def find(self, role: str, given: str | None, usual: Sequence[str]) -> str:
        """What the user gave for an option, or else the one variable with a usual name."""
        if given is not None:
            return given
        found = [name for name in self.variables if name.lower() in usual]
        if len(found) != 1:
            could = f"It could be {listing(found, separator=' or ')}." if found else ""
            raise ModelError(
                f"{self._specification.source}: say which variable is {role}, with {role}=NAME. "
                + (could or f"The variables are: {listing(self.variables, 30)}.")
            )
        self.guessed.append(f"{found[0]} for {role}")
        return found[0]

    def gap(self, expression: str, shift: int = 0) -> str:
        """Its deviation from the steady state, `shift` periods later."""

        def dated(match: re.Match[str]) -> str:
            if match[1] not in self.variables:
                return match[0]
            date = int(match[2] or 0) + shift
            return f"{match[1]}({date:+})" if date else match[1]

        return f"({_DATED.sub(dated, expression)} - STEADY_STATE({expression}))"

    def new_variable(self, name: str) -> str:
        """This name, or if it is taken one like it."""
        while name in self._specification.declarations or name in self._specification.settable:
            name += "_"
        return name


@attrs.frozen
class PolicyRule(WithOptions):
    """A frozen set of options, and the equations that they give.

    A subclass is decorated with `attrs.frozen`. Its name is the class's in snake case.
    """

    instrument: str | None = formula("the variable that the rule sets")
    equation: str | None = formula("the name tag of the equation to replace")

    def __str__(self) -> str:
        return spelled(self)

    def equations(self, model: Vocabulary) -> list[str]:
        """The instrument's equation in Dynare's notation, then one for each new variable."""
        raise NotImplementedError

    def coefficients(self) -> dict[str, float]:
        fields = attrs.fields(type(self))
        named = [field.name for field in fields if field.metadata.get("shape") == "coefficient"]
        return {name: getattr(self, name) for name in named}

    def usual_instruments(self) -> Sequence[str]:
        """The names, in lower case, among which to look if the user gives no instrument."""
        return RATES
