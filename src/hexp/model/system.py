"""A list of equations with their exact first derivatives."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hexp import limits
from hexp.errors import ModelError, Place
from hexp.model.expression import ONE, Expression, Symbol, walk
from hexp.model.operations import OPERATIONS
from hexp.model.tape import Tape


class Equation(NamedTuple):
    residual: Expression
    text: str
    place: Place
    tags: Mapping[str, str]

    def describe(self) -> str:
        name = f" '{self.tags['name']}'" if self.tags.get("name") else ""
        return f"the equation{name} at {self.place}"


class System:
    """Residuals and derivatives as functions of the values of `symbols`.

    `slopes` gives the derivative of equation `rows[i]` in symbol `columns[i]`, for the symbols
    whose names are in `moving`.
    """

    def __init__(self, equations: Sequence[Equation], moving: Collection[str]) -> None:
        self.equations = tuple(equations)
        self.symbols: dict[Symbol, int] = {}
        self.places: dict[str, Place | None] = {}
        active: set[Expression] = set()
        residuals = [equation.residual for equation in equations]
        for node in walk(residuals):
            if node.operation == "symbol":
                self.symbols.setdefault(node.value, len(self.symbols))
                self.places.setdefault(node.value.name, node.place)
                if node.value.name in moving:
                    active.add(node)
            elif not active.isdisjoint(node.arguments):
                active.add(node)

        rows, columns, slopes = [], [], []
        self.kinked: list[int] = []
        work = 0
        for row, equation in enumerate(equations):
            nodes = list(walk([equation.residual], active.__contains__))
            work += len(nodes)
            if work > limits.EXPRESSION_NODES:
                raise ModelError(
                    f"{equation.place}: with their locals written out, the equations grow past "
                    f"the limit of {limits.EXPRESSION_NODES:,} operations."
                )
            if any(node.arguments and OPERATIONS[node.operation].kinked for node in nodes):
                self.kinked.append(row)
            for leaf, slope in _gradient(nodes, active):
                rows.append(row)
                columns.append(self.symbols[leaf])
                slopes.append(slope)
        self.rows, self.columns = np.array(rows, dtype=int), np.array(columns, dtype=int)
        self.residuals = Tape(residuals, self.symbols)
        self.slopes = Tape(slopes, self.symbols)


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
