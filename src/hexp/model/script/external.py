"""External functions in equations.

The function is run once, on symbols in place of numbers. What it does to them becomes part of the
equation, so its derivatives are exact and it costs nothing afterwards.
"""

import math
from pathlib import Path

from hexp.errors import ModelError, Place
from hexp.matlab.machine import Machine
from hexp.matlab.values import Lost, Traced, UnsupportedError, Value, scalar_of
from hexp.model.expression import ONE, Expression, call, number
from hexp.model.operations import FUNCTIONS, SPELLINGS

_ARITHMETIC = ("+", "-", "*", "/", "^")


class _Recorded(Traced):
    def __init__(self, expression: Expression) -> None:
        self.expression = expression

    def apply(self, operation: str, arguments: list[Value]) -> Value:
        parts, name = list(map(_expression, arguments)), operation.removeprefix(".")
        if name == "same":
            return self
        if name in (*_ARITHMETIC, "negate"):
            return _Recorded(call(name, *parts))
        if name in FUNCTIONS and FUNCTIONS[name].arity == len(parts):
            return _Recorded(call(name, *parts))
        if len(parts) in SPELLINGS.get(name, ()):
            return _Recorded(SPELLINGS[name][len(parts)](*parts))
        if (name, len(parts)) == ("lognpdf", 3):
            return _Recorded(SPELLINGS["normpdf"][3](call("log", parts[0]), *parts[1:]) / parts[0])
        if name in ("expm1", "log1p"):
            (x,) = parts
            return _Recorded(call("exp", x) - ONE if name == "expm1" else call("log", ONE + x))
        raise UnsupportedError(f"hexp cannot differentiate through '{operation}'")


def _expression(value: Value) -> Expression:
    if isinstance(value, _Recorded):
        return value.expression
    if math.isnan(constant := scalar_of(value)):
        raise UnsupportedError("a value is NaN")
    return number(constant)


def written_out(
    name: str, arguments: list[Expression], place: Place, folder: Path, setup: list[str]
) -> Expression:
    """A call as an expression in its arguments. The `setup` lines add folders to the path."""
    machine, found = Machine(folder), list[Value]()
    machine.place = place
    # The function sees only its arguments, so what it would read from Dynare must not be empty.
    machine.hidden_globals = Lost(f"{place}: an external function cannot use global variables")

    def work() -> None:
        for line in setup:
            machine.run_text(line, 0)
        given = [a.value if a.operation == "number" else _Recorded(a) for a in arguments]
        outputs = machine.call(name, given, 1) or [machine.lose(f"'{name}' returns nothing")]
        found.append(machine.guarded(_expression, outputs[0]))

    machine.run(work)
    if not found or isinstance(found[0], Lost):
        cause = f"\n{found[0].cause}." if found else ""
        raise ModelError(f"{place}: the external function '{name}' cannot be written out.{cause}")
    return found[0]
