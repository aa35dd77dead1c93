"""A user's own policy rule: equations as text, or a Python function."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import attrs

from hexp import limits
from hexp.errors import ModelError, excerpt
from hexp.model.grammar import NAME
from hexp.model.operations import FUNCTIONS
from hexp.policy.rule import PolicyRule, Vocabulary

_NUMPY_NAMES = {"maximum": "max", "minimum": "min", "absolute": "abs"}
_NUMPY_OPERATORS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "^"}


@attrs.frozen
class WrittenRule(PolicyRule):
    """Equations between semicolons. The last sets the instrument; others define new variables."""

    text: str = ""
    values: Mapping[str, float] = attrs.field(factory=dict, hash=False)

    def __str__(self) -> str:
        return " ".join(self.text.split())

    def _parts(self) -> list[str]:
        return [part.strip() for part in self.text.split(";") if part.strip()]

    def equations(self, model: Vocabulary) -> list[str]:
        *definitions, rule = self._parts()
        return [rule, *definitions]

    def coefficients(self) -> dict[str, float]:
        return dict(self.values)

    def usual_instruments(self) -> Sequence[str]:
        return ()

    def left_side(self) -> str | None:
        """The name on the left of the last equation, if there is just one."""
        left = re.findall(NAME, self._parts()[-1].partition("=")[0])
        named = [name for name in left if name not in FUNCTIONS]
        return named[0] if len(named) == 1 else None


@attrs.frozen
class TracedRule(PolicyRule):
    """A function's arguments are variables and parameters. Those with defaults are coefficients."""

    function: Callable[..., Any] = attrs.field(kw_only=True)

    def __str__(self) -> str:
        return f"the function {getattr(self.function, '__name__', 'given')}"

    def _arguments(self) -> Mapping[str, inspect.Parameter]:
        return inspect.signature(self.function).parameters

    def coefficients(self) -> dict[str, float]:
        given = {name: p.default for name, p in self._arguments().items()}
        return {name: float(value) for name, value in given.items() if isinstance(value, Real)}

    def equations(self, model: Vocabulary) -> list[str]:
        try:
            result = self.function(**{name: _Formula(name) for name in self._arguments()})
            return [f"{model.instrument} = {_text(result)}"]
        except TypeError as error:
            raise ModelError(
                f"{self} cannot be made into an equation: {error}. It may use arithmetic, lags "
                "and leads as in pi(-1), and NumPy's functions, such as maximum and log."
            ) from None


def _text(value: Any) -> str:
    if isinstance(value, _Formula):
        return value.text
    if not isinstance(value, Real):
        raise TypeError(f"{excerpt(repr(value))} is not a number")
    return f"({float(value)!r})" if value < 0 else repr(float(value))


def _binary(sign: str, reflected: bool = False) -> Callable[[Any, Any], _Formula]:
    def operate(one: Any, other: Any) -> _Formula:
        left, right = (other, one) if reflected else (one, other)
        return _Formula(f"({_text(left)} {sign} {_text(right)})")

    return operate


class _Formula:
    """Stands in for a number, and writes down what is done with it."""

    def __init__(self, text: str) -> None:
        if len(text) > limits.SCHEME_CHARACTERS:
            raise TypeError(f"it grows past {limits.SCHEME_CHARACTERS:,} characters")
        self.text = text

    __add__, __sub__, __mul__, __truediv__, __pow__ = map(_binary, "+-*/^")
    __radd__, __rsub__, __rmul__, __rtruediv__, __rpow__ = map(_binary, "+-*/^", 5 * [True])
    __lt__, __gt__, __le__, __ge__ = map(_binary, ("<", ">", "<=", ">="))

    def __neg__(self) -> _Formula:
        return _Formula(f"(-{self.text})")

    def __abs__(self) -> _Formula:
        return _Formula(f"abs({self.text})")

    def __bool__(self) -> bool:
        raise TypeError("it branches, with if or Python's own max or min")

    def __float__(self) -> float:
        raise TypeError("it needs a plain number, as the functions of math do")

    def __call__(self, shift: int) -> _Formula:
        if not re.fullmatch(NAME, self.text) or not isinstance(shift, int):
            raise TypeError("only a variable can have a lag or lead, of whole periods")
        return _Formula(f"{self.text}({shift:+})")

    def __array_ufunc__(self, ufunc: Any, method: str, *arguments: Any) -> _Formula:
        name = _NUMPY_NAMES.get(ufunc.__name__, ufunc.__name__.replace("arc", "a"))
        if name in _NUMPY_OPERATORS:
            return _binary(_NUMPY_OPERATORS[name])(*arguments)
        if name not in FUNCTIONS:
            raise TypeError(f"the model language has no {name}")
        return _Formula(f"{name}({', '.join(map(_text, arguments))})")
