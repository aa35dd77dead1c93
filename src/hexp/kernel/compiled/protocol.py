"""What passes between the period loop, beliefs and the economy.

Beliefs are a NamedTuple of arrays, numbers and further such tuples, with two methods:
`forecast(information, out)` and `update(information, rng)`. Both are compiled by numba where
they can be. They call the steps of nested beliefs through the functions here, which in compiled
code choose the method by the tuple's class.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from hexp.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)


class Information(NamedTuple):
    """One period's data, in deviations from the steady state.

    `past` is z(t-1) and `shocks` is e(t). `today` is z(t), and `rational` holds the
    model-consistent forecast of each term where some agents make one; both are for `update`
    alone, because the economy has not cleared when `forecast` runs.
    """

    period: int
    past: Floats
    shocks: Floats
    today: Floats
    rational: Floats


class Forecast(NamedTuple):
    """The forecast of term j: level[j] + slope[j] @ z(t) + rational[j] * the rational forecast.

    The arrays start at zero and keep their values between periods, so beliefs may ignore the
    last two.
    """

    level: Floats
    slope: Floats
    rational: Floats


class Beliefs(Protocol):
    def forecast(self, information: Information, out: Forecast) -> None:
        """Fill `out`. This may run several times a period, so it must not revise beliefs."""

    def update(self, information: Information, rng: np.random.Generator) -> None:
        """Revise beliefs in place, once the economy has cleared."""


class Economy(Protocol):
    def clear(
        self, information: Information, out: Forecast, forecasts: Floats, rng: np.random.Generator
    ) -> None:
        """Fill `information.today`, and `forecasts` with the values that `out` then takes.

        `rng` is for what befalls single agents, and is the same under every scheme.
        """


def forecast(beliefs: Beliefs, information: Information, out: Forecast) -> None:
    """Let nested beliefs forecast, in compiled code too.

    Args:
        beliefs: Those of a member.
        information: The period's data.
        out: Receives the forecasts.
    """
    beliefs.forecast(information, out)


def update(beliefs: Beliefs, information: Information, rng: np.random.Generator) -> None:
    """Let nested beliefs learn from the period, in compiled code too.

    Args:
        beliefs: Those of a member, which are revised in place.
        information: The period's data.
        rng: The source of their random draws.
    """
    beliefs.update(information, rng)


def clear(
    economy: Economy,
    information: Information,
    out: Forecast,
    forecasts: Floats,
    rng: np.random.Generator,
) -> None:
    """Let an economy find today's variables, in compiled code too.

    Args:
        economy: Anything with a `clear` method.
        information: The period's data.
        out: The forecasts, as a level and a slope.
        forecasts: Receives the values that these then take.
        rng: For what befalls single agents.
    """
    economy.clear(information, out, forecasts, rng)


DISPATCHED = (forecast, update, clear)


def called(function: Function) -> Function:
    """Compiled code calls this `function` in place of copying it in, and so compiles sooner."""
    function.is_called = True  # type: ignore[attr-defined]
    return function


def delegates(*fields: str, stays: bool = False) -> Callable[[Class], Class]:
    """Say that compiled code only calls the steps of these fields, and so may do so by address.

    A class whose own steps take unusual arguments `stays` within the code of its caller.
    """

    def mark(cls: Class) -> Class:
        cls._delegated, cls._stays = fields, stays  # type: ignore[attr-defined]
        return cls

    return mark


def blank_forecast(terms: int, states: int) -> Forecast:
    return Forecast(np.zeros(terms), np.zeros((terms, states)), np.zeros(terms))


def value_of(out: Forecast, term: int, today: Floats) -> float:
    """The forecast of a term once today's variables are known, apart from its rational share."""
    total = out.level[term]
    for state in range(len(today)):
        total += out.slope[term, state] * today[state]
    return total
