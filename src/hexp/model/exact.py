"""The equations that a linear model only approximates, as a program to evaluate them."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, lru_cache, reduce
from operator import mul
from typing import Literal, NamedTuple

import attrs

from hexp.arrays import Floats, Integers
from hexp.model.expression import (
    ONE,
    Expression,
    Symbol,
    call,
    substituted,
    symbol,
    symbols,
    walk,
)
from hexp.model.system import Constraint, Equation, System, gradient
from hexp.model.tape import Tape

Exactness = Literal["default", "kinks", "all", "none"]
"""Which equations are solved as written. By default the kinks and constraints are."""

FORECASTS, TODAY, PAST, SHOCKS, NOWHERE = range(5)
"""Where the value of a symbol is found."""


def switches_in(system: System, rows: Iterable[int]) -> list[Constraint]:
    found = {each.name: each for row in rows for each in system.equations[row].switches}
    return [found[name] for name in sorted(found)]


class ExactProgram:
    """The tape's outputs are the rows' residuals, their slopes, two sides of each max or min, and
    the two conditions of each of the `switches`.

    `slopes` gives the row and symbol of each of those, and `bounds` the row of each pair of sides.
    The inputs are the system's symbols, their values at the steady state, and whether each switch
    binds. Unless `as_written`, the forms of a switching equation are linearised, as in OccBin.
    """

    def __init__(self, system: System, rows: tuple[int, ...], as_written: bool) -> None:
        self._system, self._as_written = system, as_written
        self.switches = switches_in(system, rows)
        residuals = [self._residual(system.equations[row]) for row in rows]
        slopes: list[Expression] = []
        sides: list[Expression] = []
        self.slopes: list[tuple[int, int]] = []
        self.bounds: list[int] = []
        for at, residual in enumerate(residuals):
            for leaf, slope in gradient(residual, system.moving).items():
                if not leaf.steady:
                    self.slopes.append((at, system.symbols[leaf]))
                    slopes.append(slope)
            for node in bounds_in(system, residual):
                self.bounds.append(at)
                holds = call(">=" if node.operation == "max" else "<=", *node.arguments)
                sides += [holds, call("==", *node.arguments)]
        gaps = [self._form(gap) for each in self.switches for gap in (each.bind, each.relax)]
        inputs = [*system.symbols, *map(_at_rest, system.symbols)]
        inputs += [_binds(each.name) for each in self.switches]
        self.tape = Tape([*residuals, *slopes, *sides, *gaps], {s: k for k, s in enumerate(inputs)})

    def _residual(self, equation: Equation) -> Expression:
        if not equation.variants:
            return equation.residual
        total = usual = self._form(equation.residual)
        for variant in equation.variants:
            holds = [symbol(_binds(name)) for name in variant.binding]
            holds += [ONE - symbol(_binds(name)) for name in variant.slack]
            total += reduce(mul, holds) * (self._form(variant.residual) - usual)
        return total

    def _form(self, root: Expression) -> Expression:
        if self._as_written:
            return root

        def resting(leaf: Expression) -> Expression:
            return symbol(_at_rest(leaf.value))

        total = substituted(root, resting)
        for leaf, slope in gradient(root, self._system.moving).items():
            total += substituted(slope, resting) * (symbol(leaf) - symbol(_at_rest(leaf)))
        return total


def _at_rest(moving: Symbol) -> Symbol:
    return moving._replace(name=f"{moving.name} at rest")


def _binds(switch: str) -> Symbol:
    return Symbol(f"{switch} binds")


def bounds_in(system: System, residual: Expression) -> list[Expression]:
    """The max and min whose arguments move, inner ones first."""
    return [x for x in walk([residual]) if x.operation in ("max", "min") and x in system.dated]


_program = lru_cache(16)(ExactProgram)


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
        return tuple(sorted({*rows, *self.system.switching}.difference(self.rewritten)))

    @property
    def program(self) -> ExactProgram:
        return _program(self.system, self.rows, self.exactness == "all")

    def linked(self) -> Iterator[tuple[int, int]]:
        """Each switching equation with each variable that its other forms and conditions hold."""
        for row in self.rows:
            for leaf in symbols(self.system.equations[row].beyond_first_order):
                variable = self.sources.variables[self.system.symbols[leaf.value]]
                if variable >= 0 and not leaf.value.steady:
                    yield row, variable
