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
"""An operation's code is its place here."""

TIMES, PLUS, MINUS, DIVIDE, NEGATE = map(CODES.index, ("*", "+", "-", "/", "negate"))
POWER, POWER_SLOPE, EXP, LOG = map(CODES.index, ("^", "power slope", "exp", "log"))
MAX, MIN, AND, OR = map(CODES.index, ("max", "min", "&&", "||"))
LESS, GREATER, AT_MOST, AT_LEAST = map(CODES.index, ("<", ">", "<=", ">="))
EQUAL, UNEQUAL = map(CODES.index, ("==", "!="))
SQRT, ABS, SIGN, LOG10, CBRT = map(CODES.index, ("sqrt", "abs", "sign", "log10", "cbrt"))
FLOOR, CEIL, ROUND = map(CODES.index, ("floor", "ceil", "round"))
ERF, ERFC, NORMINV = map(CODES.index, ("erf", "erfc", "norminv"))
SIN, COS, TAN = map(CODES.index, ("sin", "cos", "tan"))
ASIN, ACOS, ATAN = map(CODES.index, ("asin", "acos", "atan"))
SINH, COSH, TANH = map(CODES.index, ("sinh", "cosh", "tanh"))
ASINH, ACOSH, ATANH = map(CODES.index, ("asinh", "acosh", "atanh"))

CODE, LEFT, RIGHT, RESULT = range(4)
"""The columns of a step: its operation, and where its arguments and result lie among the values."""


def run_tape(steps: Integers, values: Floats) -> None:
    for at in range(len(steps)):
        a, b = values[steps[at, LEFT]], values[steps[at, RIGHT]]
        values[steps[at, RESULT]] = operate(steps[at, CODE], a, b)


# fmt: off
def operate(code: int, a: float, b: float) -> float:
    if code == TIMES: return a * b
    if code == PLUS: return a + b
    if code == MINUS: return a - b
    if code == DIVIDE: return a / b
    if code == NEGATE: return -a
    if code == POWER: return np.power(a, b)
    if code == POWER_SLOPE: return b * np.power(a, b - 1) if b != 0 else 0.0
    if code == EXP: return np.exp(a)
    if code == LOG: return np.log(a)
    if math.isnan(a) or math.isnan(b): return math.nan
    if code == MAX: return max(a, b)
    if code == MIN: return min(a, b)
    if code == LESS: return 1.0 * (a < b)
    if code == GREATER: return 1.0 * (a > b)
    if code == AT_MOST: return 1.0 * (a <= b)
    if code == AT_LEAST: return 1.0 * (a >= b)
    if code == EQUAL: return 1.0 * (a == b)
    if code == UNEQUAL: return 1.0 * (a != b)
    if code == AND: return 1.0 * (a != 0 and b != 0)
    if code == OR: return 1.0 * (a != 0 or b != 0)
    return _rare(code, a)


def _rare(code: int, a: float) -> float:
    if code == SQRT: return np.sqrt(a)
    if code == ABS: return abs(a)
    if code == SIGN: return np.sign(a)
    if code == LOG10: return np.log10(a)
    if code == CBRT: return math.copysign(abs(a) ** (1 / 3), a)
    if code == FLOOR: return np.floor(a)
    if code == CEIL: return np.ceil(a)
    if code == ROUND: return math.copysign(np.floor(abs(a) + 0.5), a)
    if code == ERF: return math.erf(a)
    if code == ERFC: return math.erfc(a)
    if code == NORMINV: return _normal_quantile(a)
    if code == SIN: return np.sin(a)
    if code == COS: return np.cos(a)
    if code == TAN: return np.tan(a)
    if code == ASIN: return np.arcsin(a)
    if code == ACOS: return np.arccos(a)
    if code == ATAN: return np.arctan(a)
    if code == SINH: return np.sinh(a)
    if code == COSH: return np.cosh(a)
    if code == TANH: return np.tanh(a)
    if code == ASINH: return np.arcsinh(a)
    if code == ACOSH: return np.arccosh(a)
    return np.arctanh(a) if code == ATANH else math.nan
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
