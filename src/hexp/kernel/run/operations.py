"""The model language's operations for compiled code, which runs a tape of them as data."""
# ruff: noqa: E701

import math

import numpy as np

from hexp.arrays import Floats, Integers

CODES = (
    *("*", "+", "-", "/", "negate", "^", "power slope", "exp", "log", "max", "min"),
    *("<", ">", "<=", ">=", "==", "!=", "&&", "||"),
    *("sqrt", "abs", "sign", "log10", "cbrt", "floor", "ceil", "round", "erf", "erfc", "norminv"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
    *("asinh", "acosh", "atanh"),
)


def run_tape(steps: Integers, values: Floats) -> None:
    """Each step is an operation's place in CODES, and the slots of its arguments and result."""
    for at in range(len(steps)):
        values[steps[at, 3]] = operate(steps[at, 0], values[steps[at, 1]], values[steps[at, 2]])


def operate(code: int, a: float, b: float) -> float:
    if code < 5:
        return (a * b, a + b, a - b, a / b if code == 3 else 0.0, -a)[code]
    if code < 7:
        return np.power(a, b) if code == 5 else b * np.power(a, b - 1) if b != 0 else 0.0
    if code < 9:
        return np.exp(a) if code == 7 else np.log(a)
    if math.isnan(a) or math.isnan(b):
        return math.nan
    if code < 11:
        return max(a, b) if code == 9 else min(a, b)
    if code < 19:
        both, either = a != 0 and b != 0, a != 0 or b != 0
        return 1.0 * (a < b, a > b, a <= b, a >= b, a == b, a != b, both, either)[code - 11]
    return _rare(code, a)


def _rare(code: int, a: float) -> float:
    # fmt: off
    if code == 19: return np.sqrt(a)
    if code == 20: return abs(a)
    if code == 21: return np.sign(a)
    if code == 22: return np.log10(a)
    if code == 23: return math.copysign(abs(a) ** (1 / 3), a)
    if code == 24: return np.floor(a)
    if code == 25: return np.ceil(a)
    if code == 26: return math.copysign(np.floor(abs(a) + 0.5), a)
    if code == 27: return math.erf(a)
    if code == 28: return math.erfc(a)
    if code == 29: return _normal_quantile(a)
    if code == 30: return np.sin(a)
    if code == 31: return np.cos(a)
    if code == 32: return np.tan(a)
    if code == 33: return np.arcsin(a)
    if code == 34: return np.arccos(a)
    if code == 35: return np.arctan(a)
    if code == 36: return np.sinh(a)
    if code == 37: return np.cosh(a)
    if code == 38: return np.tanh(a)
    if code == 39: return np.arcsinh(a)
    return np.arccosh(a) if code == 40 else np.arctanh(a)
    # fmt: on


def _normal_quantile(p: float) -> float:
    """Newton's method on the logarithm of the smaller tail, which is concave."""
    if not 0 < p < 1:
        return math.copysign(math.inf, p - 0.5) if p == 0 or p == 1 else math.nan
    target = math.log(min(p, 1 - p))
    x = math.sqrt(-2 * target)
    for _ in range(10):
        tail = math.erfc(x / math.sqrt(2)) / 2
        x += (np.log(tail) - target) * tail * math.sqrt(2 * math.pi) / np.exp(-x * x / 2)
    return math.copysign(x, p - 0.5)
