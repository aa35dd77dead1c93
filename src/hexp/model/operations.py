"""Every operator and function of the model language, with its value and its derivatives.

Values follow floating-point rules and never raise: log(-1) is NaN and 1/0 is infinite. At a kink
the derivatives are Dynare's: zero for abs, sign and comparisons, the first argument's for max
and min.
"""

import math
import operator
from collections.abc import Callable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from hexp.model.expression import ONE, TWO, Expression, call, number


class Operation(NamedTuple):
    value: Callable[..., float]
    partials: Callable[..., tuple[Expression, ...]] | None
    """From the result and the arguments to a derivative for each; None if all are zero."""
    arity: int = 1
    kinked: bool = False


def _total(fast: Callable[..., float], careful: np.ufunc) -> Callable[..., float]:
    def value(*arguments: float) -> float:
        try:
            return fast(*arguments)
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return float(careful(*arguments))

    return value


def _test(holds: Callable[[float, float], object]) -> Operation:
    def value(a: float, b: float) -> float:
        return math.nan if math.isnan(a) or math.isnan(b) else float(bool(holds(a, b)))

    return Operation(value, None, 2, kinked=True)


def _root(x: Expression) -> Expression:
    return call("sqrt", x)


def _bell(x: Expression) -> Expression:
    return number(2 / math.sqrt(math.pi)) * call("exp", -(x * x))


def _normal_quantile(p: float) -> float:
    if 0 < p < 1:
        return NormalDist().inv_cdf(p)
    return math.copysign(math.inf, p - 0.5) if p in (0, 1) else math.nan


_power = _total(math.pow, np.power)
_MINUS_ONE = -ONE

OPERATORS = {
    "+": Operation(operator.add, lambda y, a, b: (ONE, ONE), 2),
    "-": Operation(operator.sub, lambda y, a, b: (ONE, _MINUS_ONE), 2),
    "*": Operation(operator.mul, lambda y, a, b: (b, a), 2),
    "/": Operation(_total(operator.truediv, np.divide), lambda y, a, b: (ONE / b, -(y / b)), 2),
    "^": Operation(_power, lambda y, a, b: (call("power slope", a, b), y * call("log", a)), 2),
    # The derivative of a^b in a, which is zero for b = 0 even at a = 0.
    "power slope": Operation(lambda a, b: b * _power(a, b - 1) if b else 0.0, None, 2),
    "negate": Operation(operator.neg, lambda y, a: (_MINUS_ONE,)),
    "<": _test(operator.lt),
    ">": _test(operator.gt),
    "<=": _test(operator.le),
    ">=": _test(operator.ge),
    "==": _test(operator.eq),
    "!=": _test(operator.ne),
    "&&": _test(lambda a, b: a and b),
    "||": _test(lambda a, b: a or b),
}

FUNCTIONS = {
    "exp": Operation(_total(math.exp, np.exp), lambda y, a: (y,)),
    "log": Operation(_total(math.log, np.log), lambda y, a: (ONE / a,)),
    "log10": Operation(_total(math.log10, np.log10), lambda y, a: (number(1 / math.log(10)) / a,)),
    "sqrt": Operation(_total(math.sqrt, np.sqrt), lambda y, a: (ONE / (TWO * y),)),
    "cbrt": Operation(math.cbrt, lambda y, a: (ONE / (number(3) * y * y),)),
    "sin": Operation(_total(math.sin, np.sin), lambda y, a: (call("cos", a),)),
    "cos": Operation(_total(math.cos, np.cos), lambda y, a: (-call("sin", a),)),
    "tan": Operation(_total(math.tan, np.tan), lambda y, a: (ONE + y * y,)),
    "asin": Operation(_total(math.asin, np.arcsin), lambda y, a: (ONE / _root(ONE - a * a),)),
    "acos": Operation(_total(math.acos, np.arccos), lambda y, a: (-ONE / _root(ONE - a * a),)),
    "atan": Operation(math.atan, lambda y, a: (ONE / (ONE + a * a),)),
    "sinh": Operation(_total(math.sinh, np.sinh), lambda y, a: (call("cosh", a),)),
    "cosh": Operation(_total(math.cosh, np.cosh), lambda y, a: (call("sinh", a),)),
    "tanh": Operation(math.tanh, lambda y, a: (ONE - y * y,)),
    "asinh": Operation(math.asinh, lambda y, a: (ONE / _root(a * a + ONE),)),
    "acosh": Operation(_total(math.acosh, np.arccosh), lambda y, a: (ONE / _root(a * a - ONE),)),
    "atanh": Operation(_total(math.atanh, np.arctanh), lambda y, a: (ONE / (ONE - a * a),)),
    "erf": Operation(math.erf, lambda y, a: (_bell(a),)),
    "erfc": Operation(math.erfc, lambda y, a: (-_bell(a),)),
    "norminv": Operation(_normal_quantile, lambda y, a: (ONE / _normal_pdf(y),)),
    "abs": Operation(abs, lambda y, a: (call("sign", a),), kinked=True),
    "sign": Operation(lambda a: float(np.sign(a)), None, kinked=True),
    "max": Operation(
        lambda a, b: float(np.maximum(a, b)),
        lambda y, a, b: (call(">=", a, b), call("<", a, b)),
        2,
        kinked=True,
    ),
    "min": Operation(
        lambda a, b: float(np.minimum(a, b)),
        lambda y, a, b: (call("<=", a, b), call(">", a, b)),
        2,
        kinked=True,
    ),
    "floor": Operation(lambda a: float(np.floor(a)), None, kinked=True),
    "ceil": Operation(lambda a: float(np.ceil(a)), None, kinked=True),
    "round": Operation(lambda a: math.copysign(np.floor(abs(a) + 0.5), a), None, kinked=True),
}

OPERATIONS = OPERATORS | FUNCTIONS


def apply(name: str, *arguments: Any) -> Any:
    """An operation's value, entry by entry where an argument is an array."""
    value = OPERATIONS[name].value
    if name in ("+", "-", "*", "/", "negate") or not any(
        isinstance(a, np.ndarray) for a in arguments
    ):
        return value(*arguments)
    return np.frompyfunc(value, len(arguments), 1)(*arguments).astype(float)


def _normal_cdf(x: Expression) -> Expression:
    return call("erfc", -x / number(math.sqrt(2))) / TWO


def _normal_pdf(x: Expression) -> Expression:
    return call("exp", -(x * x) / TWO) / number(math.sqrt(2 * math.pi))


def _cdf_about(x: Expression, mean: Expression, sd: Expression) -> Expression:
    return _normal_cdf((x - mean) / sd)


def _pdf_about(x: Expression, mean: Expression, sd: Expression) -> Expression:
    return _normal_pdf((x - mean) / sd) / sd


SPELLINGS: dict[str, dict[int, Any]] = {
    "ln": {1: lambda x: call("log", x)},
    "normcdf": {1: _normal_cdf, 3: _cdf_about},
    "norminv": {3: lambda p, mean, sd: mean + sd * call("norminv", p)},
    "logncdf": {3: lambda x, mean, sd: _cdf_about(call("log", x), mean, sd)},
    "normpdf": {1: _normal_pdf, 3: _pdf_about},
}
"""Functions written in terms of the others, by name and number of arguments."""
