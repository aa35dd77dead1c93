"""Constants, and functions that act on each element."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hexp.matlab import operators
from hexp.matlab.library.entry import Builtin
from hexp.matlab.values import (
    Array,
    Traced,
    UnsupportedError,
    Value,
    narrow,
    numbers_of,
    reals_of,
    whole_of,
)

_SMOOTH: dict[str, Callable[[Array], Any]] = {
    **{name: getattr(np, name) for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(np.emath, name) for name in ("sqrt", "log", "log2", "log10")},
    **{name: getattr(np, name) for name in ("abs", "real", "conj")},
    "ln": np.emath.log,
}
_OF_REALS: dict[str, Callable[[Array], Any]] = {
    **{name: getattr(np, name) for name in ("floor", "ceil", "sign", "expm1", "log1p", "cbrt")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sinh", "cosh", "tanh")},
    "fix": np.trunc,
}
_SPECIAL = ("erf", "erfc", "erfinv", "erfcinv", "gamma", "gammaln")


def _special(name: str, *arrays: Array) -> Array:
    from scipy import special

    return getattr(special, name)(*arrays)


def _each(name: str, function: Callable[..., Any], of_reals: bool) -> Builtin:
    def apply(*values: Value) -> Value:
        for value in values:
            if isinstance(value, Traced):
                return value.apply(name, list(values))
        for other in values[1:]:
            operators.paired(values[0], other)
        return narrow(function(*map(reals_of if of_reals else numbers_of, values)))

    return Builtin(apply, "gaps")


def _one(function: Callable[[Array], Any]) -> Callable[[Array], Any]:
    """NumPy would take a second argument for the place of the result."""
    return lambda x: function(x)


def _real(function: Callable[[Array], Any]) -> Callable[[Array], Any]:
    def apply(x: Array) -> Array:
        if (np.isnan(result := function(x)) & np.isfinite(x)).any():
            raise UnsupportedError("the argument lies where the function has no real value")
        return result

    return apply


def _round(x: Array, digits: Value = 0.0) -> Array:
    scale = 10.0 ** whole_of(digits)
    whole = np.trunc(x * scale)
    return (whole + np.sign(x) * (np.abs(x * scale - whole) >= 0.5)) / scale


def _remainder(x: Array, y: Array, rounded: Callable[[Array], Array]) -> Array:
    """A quotient that is whole but for rounding leaves nothing, as in mod(0.3, 0.1)."""
    ratio = x / y
    whole = (y % 1 != 0) & (np.abs(ratio - np.rint(ratio)) < 2.0**-52 * np.abs(np.rint(ratio)))
    return np.where(whole, 0.0, x - rounded(ratio) * y)


def _normcdf(x: Array, mean: Any = 0.0, deviation: Any = 1.0) -> Array:
    return np.where(deviation > 0, _special("ndtr", (x - mean) / deviation), np.nan)


def _normpdf(x: Array, mean: Any = 0.0, deviation: Any = 1.0) -> Array:
    density = np.exp(-(((x - mean) / deviation) ** 2) / 2) / (deviation * math.sqrt(math.tau))
    return np.where(deviation > 0, density, np.nan)


def _norminv(p: Array, mean: Any = 0.0, deviation: Any = 1.0) -> Array:
    return np.where(deviation > 0, mean + deviation * _special("ndtri", p), np.nan)


_OF_SEVERAL: dict[str, Callable[..., Any]] = {
    "round": _round,
    "mod": lambda x, y: np.where(y == 0, x, _remainder(x, y, np.floor)),
    "rem": lambda x, y: _remainder(x, y, np.trunc),
    "atan2": lambda y, x: np.arctan2(y, x),
    "hypot": lambda x, y: np.hypot(x, y),
    "nthroot": lambda x, n: (
        np.where((x >= 0) | (n % 2 == 1), np.sign(x), np.nan) * abs(x) ** (1 / n)
    ),
    "factorial": lambda n: np.where(n % 1 == 0, np.rint(_special("gamma", n + 1)), np.nan),
    "normcdf": _normcdf,
    "normpdf": _normpdf,
    "norminv": _norminv,
    "logncdf": lambda x, *about: _normcdf(np.log(np.maximum(x, 0)), *about),
    "lognpdf": lambda x, *about: np.where(x <= 0, 0.0, _normpdf(np.log(x), *about) / x),
    "logninv": lambda p, *about: np.exp(_norminv(p, *about)),
}
_OPERATORS = {"plus": "+", "minus": "-", "times": ".*", "rdivide": "./", "power": ".^"}
_TESTS = {"and": "&", "or": "|", "eq": "==", "ne": "~="}
_CONSTANTS = {"pi": math.pi, "i": 1j, "j": 1j, "realmax": 2.0**1023 * (2 - 2.0**-52)}


def _operator(sign: str, left: Value, right: Value) -> Value:
    return operators.binary(sign, left, right, lambda steps: None)


FUNCTIONS = {
    **{name: _each(name, _one(f), of_reals=False) for name, f in _SMOOTH.items()},
    **{name: _each(name, _real(f), of_reals=True) for name, f in _OF_REALS.items()},
    **{name: _each(name, _real(partial(_special, name)), of_reals=True) for name in _SPECIAL},
    **{name: _each(name, f, of_reals=True) for name, f in _OF_SEVERAL.items()},
    **{name: Builtin(partial(_operator, sign), "gaps") for name, sign in _OPERATORS.items()},
    **{name: Builtin(partial(_operator, sign)) for name, sign in _TESTS.items()},
    **{name: Builtin(partial(narrow, value)) for name, value in _CONSTANTS.items()},
    "realmin": Builtin(lambda: 2.0**-1022),
    "eps": Builtin(lambda x=1.0: narrow(np.spacing(np.abs(reals_of(x))))),
    "imag": Builtin(lambda x: narrow(numbers_of(x).imag)),
    "isnan": Builtin(lambda x: narrow(np.isnan(numbers_of(x)))),
    "isinf": Builtin(lambda x: narrow(np.isinf(numbers_of(x)))),
    "isfinite": Builtin(lambda x: narrow(np.isfinite(numbers_of(x)))),
    "not": Builtin(partial(operators.unary, "~")),
    "xor": Builtin(lambda a, b: _operator("~=", operators.flags_of(a), operators.flags_of(b))),
    "double": Builtin(lambda x: narrow(numbers_of(x)), "gaps"),
    "logical": Builtin(lambda x: narrow(operators.flags_of(x))),
}
