"""The equations that a linear model only approximates, as a program to evaluate them."""

from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import attrs

from hexp.arrays import Floats, Integers
from hexp.model.expression import Expression, call, walk
from hexp.model.system import System, gradient
from hexp.model.tape import Tape

Exactness = Literal["default", "kinks", "all", "none"]
"""Which equations are solved as written. By default the kinks are, unless everyone is rational."""

FORECASTS, TODAY, PAST, SHOCKS, NOWHERE = range(5)
"""Where the value of a symbol is found."""


class ExactProgram:
    """The tape's outputs are the rows' residuals, their slopes, and two sides of each max or min.

    `slopes` gives the row and symbol of each of those, and `bounds` the row of each pair of sides.
    """

    def __init__(self, system: System, rows: tuple[int, ...]) -> None:
        residuals = [system.equations[row].residual for row in rows]
        slopes: list[Expression] = []
        sides: list[Expression] = []
        self.slopes: list[tuple[int, int]] = []
        self.bounds: list[int] = []
        for at, residual in enumerate(residuals):
            for leaf, slope in gradient(residual, system.moving).items():
                if not leaf.steady:
                    self.slopes.append((at, system.symbols[leaf]))
                    slopes.append(slope)
            for node in walk([residual], system.dated.__contains__):
                if node.operation in ("max", "min"):
                    self.bounds.append(at)
                    holds = call(">=" if node.operation == "max" else "<=", *node.arguments)
                    sides += [holds, call("==", *node.arguments)]
        self.tape = Tape([*residuals, *slopes, *sides], system.symbols)


program = lru_cache(16)(ExactProgram)


class Sources(NamedTuple):
    """For each symbol: its array, its place there, and its variable's among the states or -1."""

    arrays: Integers
    places: Integers
    variables: Integers


@attrs.frozen(eq=False, slots=False)
class Exact:
    """`point` holds each symbol's value at the steady state. The `rewritten` rows stay linear.

    The places of forecasts are among `terms`.
    """

    system: System
    point: Floats
    sources: Sources
    terms: tuple[object, ...]
    discounts: Mapping[str, float]
    exactness: Exactness = "default"
    rewritten: tuple[int, ...] = ()

    @cached_property
    def rows(self) -> tuple[int, ...]:
        if self.exactness == "none":
            return ()
        rows = self.system.curved if self.exactness == "all" else self.system.kinked
        return tuple(row for row in rows if row not in self.rewritten)
