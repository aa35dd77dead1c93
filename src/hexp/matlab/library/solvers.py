"""fsolve, fzero, csolve and integrals, by SciPy.

They solve to full precision whatever tolerance is asked for. Where they fail, the result is lost
rather than flagged, because MATLAB's own method might have succeeded.
"""

import math
import re
from collections.abc import Callable

import numpy as np

from hexp.matlab.expression_parser import WORD
from hexp.matlab.library.entry import Builtin, Request
from hexp.matlab.values import (
    Array,
    Lost,
    LostError,
    UnsupportedError,
    Value,
    has_nan,
    narrow,
    numbers_of,
    reals_of,
    scalar_of,
)

_SOLVED = 1e-7
_FAR = 1e30
_MOST_UNKNOWNS = 500


def _outputs(request: Request, function: Value, extra: tuple[Value, ...]) -> Callable[..., Array]:
    """The function of a point, with NaN where its value is complex."""
    machine = request.machine
    if isinstance(function, str) and not WORD.fullmatch(function):
        (function,) = machine.run_text(f"@(x) {function}", 1)

    def at(point: Value) -> Array:
        if machine.exhausted:
            raise LostError(machine.exhausted)
        result = machine.call(function, [narrow(np.array(point, dtype=float)), *extra], 1)[0]
        if machine.doubt and has_nan(result):
            raise LostError(machine.doubt)
        array = numbers_of(result)
        return np.where(np.abs(array.imag) > 1e-14 * np.abs(array), np.nan, array.real)

    return at


def _solve(
    request: Request, function: Value, start: Value, extra: tuple[Value, ...]
) -> list[Value]:
    from scipy.optimize import least_squares, root

    outputs, first = _outputs(request, function, extra), reals_of(start)
    if first.size > _MOST_UNKNOWNS:
        raise UnsupportedError(f"there are more than {_MOST_UNKNOWNS} unknowns")

    def residuals(x: Array) -> Array:
        request.machine.spend(10 + x.size**2 / 2000)
        found = outputs(x.reshape(first.shape, order="F")).ravel(order="F")
        return np.clip(np.nan_to_num(found, nan=_FAR), -_FAR, _FAR)

    x = first.ravel(order="F")
    at_start = residuals(x)
    # A short first step keeps to the root that is nearest the start, as MATLAB's does.
    steps = {"factor": 1.0 / max(float(np.linalg.norm(x)), 1.0), "diag": np.ones(len(x))}
    methods = [
        lambda: root(residuals, x, options={"xtol": 1e-13, **steps}).x,
        lambda: root(residuals, x, options={"xtol": 1e-13, "factor": 0.1}).x,
        lambda: least_squares(residuals, x, xtol=1e-15, ftol=1e-15, gtol=1e-15).x,
    ]
    if len(at_start) < len(x):
        raise UnsupportedError("there are fewer equations than unknowns")
    for method in methods if len(at_start) == len(x) else methods[-1:]:
        found = method().reshape(first.shape, order="F")
        if np.abs(left := outputs(found)).max() <= _SOLVED:
            return [narrow(found), narrow(left)]
    raise UnsupportedError("hexp found no solution from this start")


def _fsolve(
    request: Request, function: Value, start: Value, options: Value = None, *extra: Value
) -> list[Value]:
    jacobian = Lost(f"{request.machine.place}: hexp's fsolve gives no Jacobian")
    return [*_solve(request, function, start, extra), 1.0, {}, jacobian]


def _csolve(request: Request, function: Value, start: Value, *rest: Value) -> list[Value]:
    """Sims's solver. Its derivative, criterion and iterations precede the extra arguments."""
    return [_solve(request, function, start, rest[3:])[0], 0.0]


def _fzero(
    request: Request, function: Value, start: Value, options: Value = None, *extra: Value
) -> list[Value]:
    from scipy.optimize import brentq

    outputs = _outputs(request, function, extra)

    def at(x: float) -> float:
        return scalar_of(outputs(x))

    ends = reals_of(start).ravel().tolist()
    low, high = _bracket(at, ends[0]) if len(ends) == 1 else ends
    if not at(low) * at(high) <= 0:
        raise UnsupportedError("the function has the same sign at both ends")
    x = float(brentq(at, low, high, xtol=1e-300, maxiter=500, disp=False))
    if not abs(left := at(x)) <= 1e-6 * max(1.0, min(abs(at(low)), abs(at(high)))):
        raise UnsupportedError("the function changes sign without a root")
    return [x, left, 1.0, {}]


def _bracket(at: Callable[[float], float], start: float) -> tuple[float, float]:
    """The nearest change of sign. A side is given up where the function stops being real."""
    first, reach = at(start), abs(start) / 50 or 1 / 50
    last = {-1: start, 1: start}
    while last and math.isfinite(first) and reach < 1e30:
        reach *= math.sqrt(2)
        for side, before in list(last.items()):
            last[side] = start + side * reach
            if not math.isfinite(value := at(last[side])):
                del last[side]
            elif value * first <= 0:
                return before, last[side]
    raise UnsupportedError("hexp found no change of sign from this start")


def _integral(request: Request, function: Value, low: Value, high: Value, *options: Value) -> Value:
    from scipy.integrate import quad

    if not all(re.fullmatch("(?i)(abs|rel)tol", str(name)) for name in options[::2]):
        raise UnsupportedError("hexp does not have these options")
    outputs, ends = _outputs(request, function, ()), (scalar_of(low), scalar_of(high))
    value, error, *_ = quad(
        lambda x: scalar_of(outputs(x)), *ends, epsabs=1e-12, epsrel=1e-11, full_output=True
    )
    if not error <= 1e-8 * max(abs(value), 1.0):
        raise UnsupportedError("the integral does not converge")
    return float(value)


FUNCTIONS = {
    "fsolve": Builtin(_fsolve, "gaps", asks=True),
    "csolve": Builtin(_csolve, "gaps", asks=True, prevails=True),
    "fzero": Builtin(_fzero, "gaps", asks=True),
    **dict.fromkeys(("integral", "quad", "quadgk", "quadl"), Builtin(_integral, asks=True)),
    "optimset": Builtin(lambda *given: {}, "anything"),
    "optimoptions": Builtin(lambda *given: {}, "anything"),
}
