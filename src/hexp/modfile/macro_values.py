"""The values of the macro language, and its operators and functions on them.

A real is a float, an array a list. A misuse raises ValueError with the cause; the evaluator
adds the place.
"""

import math
import operator
from collections.abc import Callable
from itertools import product
from typing import Any

from hexp.model.operations import FUNCTIONS, OPERATORS

Spend = Callable[[float], None]
"""Charges work against the limit, before it is done."""

_TYPES = {bool: "boolean", float: "real", str: "string", tuple: "tuple", list: "array"}


def kind(value: Any) -> str:
    return _TYPES[type(value)]


def show(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float | str):
        return value if isinstance(value, str) else f"{value:.15g}"
    items = ", ".join(show(item) for item in value)
    return f"[{items}]" if isinstance(value, list) else f"({items})"


def truth(value: Any) -> bool:
    if not isinstance(value, bool | float):
        raise ValueError(f"a condition must be a boolean or a real, and this {kind(value)} is not")
    return bool(value)


def weight(value: Any) -> float:
    """The work of printing or comparing a value."""
    if isinstance(value, list | tuple):
        return 1 + sum(weight(item) for item in value)
    return 1 + len(value) / 20 if isinstance(value, str) else 1


def _frozen(value: Any) -> Any:
    """As in Dynare, values of different kinds are never equal, not even true and 1."""
    return type(value), *(map(_frozen, value) if isinstance(value, list | tuple) else [value])


def _cartesian(a: list[Any], b: list[Any], spend: Spend) -> list[Any]:
    spend(weight(a) * len(b) + weight(b) * len(a))
    flat = [[item if isinstance(item, tuple) else (item,) for item in side] for side in (a, b)]
    return [first + second for first, second in product(*flat)]


_ORDER = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}


def binary(sign: str, a: Any, b: Any, spend: Spend) -> Any:
    spend(weight(a) + weight(b) - 2)
    match sign, a, b:
        case ("==" | "!=", _, _):
            return (_frozen(a) == _frozen(b)) == (sign == "==")
        case ("in", _, list() | tuple()):
            return _frozen(a) in map(_frozen, b)
        case (_, float(), float()) | (_, str(), str()) if sign in _ORDER:
            return _ORDER[sign](a, b)
        case ("+" | "-" | "*" | "/" | "^", float() | bool(), float() | bool()):
            return OPERATORS[sign].value(float(a), float(b))
        case ("+", str(), str()) | ("+", list(), list()):
            return a + b
        case ("-" | "&" | "|", list(), list()):
            if sign == "|":
                present = set(map(_frozen, a))
                return a + [
                    v for key, v in {_frozen(v): v for v in b}.items() if key not in present
                ]
            # An intersection has the order of its second array.
            items, others = (b, set(map(_frozen, a))) if sign == "&" else (a, set(map(_frozen, b)))
            return [item for item in items if (_frozen(item) in others) == (sign == "&")]
        case ("*", list(), list()):
            return _cartesian(a, b, spend)
        case ("^", list(), float()) if b.is_integer() and b >= 1:
            spend(b)
            result = a
            for _ in range(int(b) - 1):
                result = _cartesian(result, a, spend)
            return result
    raise ValueError(f"'{sign}' cannot combine this {kind(a)} with this {kind(b)}")


def progression(bounds: list[Any], spend: Spend) -> list[float]:
    first, step, last = bounds if len(bounds) == 3 else (bounds[0], 1.0, bounds[1])
    if not all(isinstance(bound, float) for bound in bounds) or step == 0:
        raise ValueError("a range needs reals, and a step other than zero")
    count = (last - first) / step + 1 + 1e-10
    spend(max(count, 0))
    return [first + step * at for at in range(math.floor(max(count, 0)))]


def element(whole: Any, positions: list[Any]) -> Any:
    if not isinstance(whole, str | list | tuple):
        raise ValueError(f"this {kind(whole)} has no elements")
    wanted = [at for entry in positions for at in (entry if isinstance(entry, list) else [entry])]
    for at in wanted:
        if not isinstance(at, float) or not at.is_integer() or not 1 <= at <= len(whole):
            raise ValueError(f"the index {show(at)} is not one of 1 to {len(whole)}")
    items = [whole[int(at) - 1] for at in wanted]
    if isinstance(whole, str):
        return "".join(items)
    return items[0] if len(positions) == 1 and isinstance(positions[0], float) else items


def cast(target: str, value: Any) -> Any:
    several = isinstance(value, list | tuple)
    if target == "string":
        return show(value)
    if target in ("array", "tuple"):
        return (list if target == "array" else tuple)(value if several else [value])
    if several and len(value) == 1:
        return cast(target, value[0])
    if target == "bool" and value in ("true", "false"):
        return value == "true"
    try:
        return float(value) if target == "real" else bool(float(value))
    except (TypeError, ValueError):
        raise ValueError(f"this {kind(value)} cannot be cast to {target}") from None


def _is(wanted: str) -> Callable[[Any], bool]:
    return lambda value: kind(value) == wanted


BUILT_IN: dict[str, Callable[..., Any]] = {
    **{name: operation.value for name, operation in FUNCTIONS.items()},
    **{f"is{name}": _is(name) for name in _TYPES.values()},
    "ln": FUNCTIONS["log"].value,
    "mod": math.fmod,
    "trunc": lambda x: float(math.trunc(x)),
    "gamma": math.gamma,
    "lgamma": math.lgamma,
    "normpdf": lambda x, m=0, s=1: math.exp(-(((x - m) / s) ** 2) / 2) / (s * math.tau**0.5),
    "normcdf": lambda x, m=0, s=1: math.erfc((m - x) / s / math.sqrt(2)) / 2,
    "length": lambda value: float(len(value)),
    "empty": lambda value: len(value) == 0,
    "isempty": lambda value: len(value) == 0,
    "sum": math.fsum,
}
