"""A list of equations with their exact first derivatives."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hexp import limits
from hexp.errors import ModelError, Place
from hexp.model.expression import ONE, Expression, Symbol, symbols, walk
from hexp.model.operations import OPERATIONS
from hexp.model.tape import Tape


class Constraint(NamedTuple):
    """A constraint that comes to bind where `bind` is positive, and relaxes where `relax` is."""

    name: str
    bind: Expression
    relax: Expression


class Variant(NamedTuple):
    """The form of an equation while the switches in `binding` bind and those in `slack` do not."""

    binding: tuple[str, ...]
    slack: tuple[str, ...]
    residual: Expression


class Equation(NamedTuple):
    """`residual` holds unless one of the `variants` does, which the `switches` decide."""

    residual: Expression
    text: str
    place: Place
    tags: Mapping[str, str]
    variants: tuple[Variant, ...] = ()
    switches: tuple[Constraint, ...] = ()

    @property
    def beyond_first_order(self) -> list[Expression]:
        conditions = [gap for switch in self.switches for gap in (switch.bind, switch.relax)]
        return [*(variant.residual for variant in self.variants), *conditions]

    def describe(self) -> str:
        if self.tags.get("instrument") and "static" not in self.tags:
            return f"the rule {self.place}"
        name = f" '{self.tags['name']}'" if self.tags.get("name") else ""
        return f"the equation{name} at {self.place}"


class System:
    """Residuals and derivatives as functions of the values of `symbols`.

    `slopes` gives the derivative of equation `rows[i]` in symbol `columns[i]`, for the symbols
    whose names are in `moving`.
    """

    def __init__(self, equations: Sequence[Equation], moving: Collection[str]) -> None:
        self.equations, self.moving = tuple(equations), moving
        self.symbols: dict[Symbol, int] = {}
        self.places: dict[str, Place | None] = {}
        residuals = [equation.residual for equation in equations]
        active = _depending(residuals, lambda s: s.name in moving)
        others = [each for equation in equations for each in equation.beyond_first_order]
        for node in symbols([*residuals, *others]):
            self.symbols.setdefault(node.value, len(self.symbols))
            self.places.setdefault(node.value.name, node.place)

        rows, columns, slopes = [], [], []
        work = 0
        for row, equation in enumerate(equations):
            nodes = list(walk([equation.residual], active.__contains__))
            work += len(nodes)
            if work > limits.EXPRESSION_NODES:
                raise ModelError(
                    f"{equation.place}: with their locals written out, the equations grow past "
                    f"the limit of {limits.EXPRESSION_NODES:,} operations."
                )
            for leaf, slope in _gradient(nodes, active):
                rows.append(row)
                columns.append(self.symbols[leaf])
                slopes.append(slope)
        self.rows, self.columns = np.array(rows, dtype=int), np.array(columns, dtype=int)
        self.residuals = Tape(residuals, self.symbols)
        self.slopes = Tape(slopes, self.symbols)

    @cached_property
    def dated(self) -> set[Expression]:
        """The nodes that change from period to period."""
        residuals = [equation.residual for equation in self.equations]
        return _depending(residuals, lambda s: s.name in self.moving and not s.steady)

    def _rows_with(self, holds: Callable[[Expression], bool]) -> list[int]:
        found = {node for node in self.dated if node.arguments and holds(node)}
        return [
            row
            for row, equation in enumerate(self.equations if found else ())
            if not found.isdisjoint(walk([equation.residual], self.dated.__contains__))
        ]

    @cached_property
    def kinked(self) -> list[int]:
        return self._rows_with(lambda node: OPERATIONS[node.operation].kinked)

    @cached_property
    def switching(self) -> list[int]:
        return [row for row, equation in enumerate(self.equations) if equation.variants]

    @cached_property
    def curved(self) -> list[int]:
        """The equations that are not linear."""

        def bends(node: Expression) -> bool:
            moves = [argument in self.dated for argument in node.arguments]
            linear = {"+": True, "-": True, "negate": True, "*": not all(moves), "/": not moves[-1]}
            return not linear.get(node.operation)

        return self._rows_with(bends)


def _depending(roots: Sequence[Expression], on: Callable[[Symbol], bool]) -> set[Expression]:
    found: set[Expression] = set()
    for node in walk(roots):
        if on(node.value) if node.operation == "symbol" else not found.isdisjoint(node.arguments):
            found.add(node)
    return found


def gradient(root: Expression, moving: Collection[str]) -> dict[Symbol, Expression]:
    active = _depending([root], lambda s: s.name in moving)
    return dict(_gradient(list(walk([root], active.__contains__)), active))


def _gradient(nodes: list[Expression], active: set[Expression]) -> list[tuple[Symbol, Expression]]:
    """The last node's derivative in each symbol, by the chain rule from the top down."""
    adjoints = {nodes[-1]: ONE} if nodes else {}
    gradient: dict[Symbol, Expression] = {}
    for node in reversed(nodes):
        if (adjoint := adjoints.get(node)) is None:
            continue
        if node.operation == "symbol":
            leaf = node.value
            gradient[leaf] = gradient[leaf] + adjoint if leaf in gradient else adjoint
        elif partials := OPERATIONS[node.operation].partials:
            for argument, partial in zip(
                node.arguments, partials(node, *node.arguments), strict=True
            ):
                if argument in active:
                    term = adjoint * partial
                    adjoints[argument] = adjoints[argument] + term if argument in adjoints else term
    return list(gradient.items())
