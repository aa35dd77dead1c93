"""Expressions as graphs of shared nodes, walked without recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from hexp.errors import Place

T = TypeVar("T")


class Symbol(NamedTuple):
    """A name at a date. Dates count from today.

    With `shift` after `known_at` the symbol is a forecast. With a `discount` d it is the average
    of the values from `shift` on, with weights (1 - d) d^k.
    """

    name: str
    shift: int = 0
    known_at: int = 0
    steady: bool = False
    discount: str = ""


class Expression:
    """An operation on other expressions; a "number" or a "symbol" holds a `value` instead."""

    __slots__ = ("arguments", "operation", "place", "value")

    def __init__(
        self,
        operation: str,
        arguments: tuple[Expression, ...] = (),
        value: Any = None,
        place: Place | None = None,
    ) -> None:
        self.operation = operation
        self.arguments = arguments
        self.value = value
        self.place = place

    def __add__(self, other: Expression) -> Expression:
        return Expression("+", (self, other))

    def __sub__(self, other: Expression) -> Expression:
        return Expression("-", (self, other))

    def __mul__(self, other: Expression) -> Expression:
        if self is ONE or other is ONE:
            return other if self is ONE else self
        return Expression("*", (self, other))

    def __truediv__(self, other: Expression) -> Expression:
        return Expression("/", (self, other))

    def __neg__(self) -> Expression:
        return Expression("negate", (self,))

    def __reduce__(self) -> tuple[Any, ...]:
        # Flattened, because pickle recurses and a long sum is a deep graph.
        position = {node: at for at, node in enumerate(walk([self]))}
        rows = [
            (n.operation, [position[a] for a in n.arguments], n.value, n.place) for n in position
        ]
        return _rebuild, (rows,)


def _rebuild(rows: list[tuple[str, list[int], Any, Place | None]]) -> Expression:
    nodes: list[Expression] = []
    for operation, arguments, value, place in rows:
        nodes.append(Expression(operation, tuple(nodes[at] for at in arguments), value, place))
    return nodes[-1]


def number(value: float) -> Expression:
    return Expression("number", value=float(value))


def symbol(value: Symbol, place: Place | None = None) -> Expression:
    return Expression("symbol", value=value, place=place)


def call(operation: str, *arguments: Expression) -> Expression:
    return Expression(operation, arguments)


ZERO, ONE, TWO = number(0), number(1), number(2)


def walk(
    roots: Iterable[Expression], enter: Callable[[Expression], bool] | None = None
) -> Iterator[Expression]:
    """Each node once, after its arguments; nodes that `enter` rejects are left out."""
    seen: set[Expression] = set()
    for root in roots:
        stack = [(root, False)]
        while stack:
            node, ready = stack.pop()
            if ready:
                yield node
            elif node not in seen and (enter is None or enter(node)):
                seen.add(node)
                stack.append((node, True))
                stack.extend([(argument, False) for argument in node.arguments[::-1]])


def fold(root: Expression, combine: Callable[[Expression, list[T]], T]) -> T:
    """The value of `combine` at the root, given its values at each node's arguments."""
    values: dict[Expression, T] = {}
    for node in walk([root]):
        values[node] = combine(node, [values[argument] for argument in node.arguments])
    return values[root]


def substituted(root: Expression, change: Callable[[Expression], Expression]) -> Expression:
    """With what `change` gives for each "symbol" node in its place."""

    def combine(node: Expression, arguments: list[Expression]) -> Expression:
        if node.operation == "symbol":
            return change(node)
        return Expression(node.operation, tuple(arguments), node.value, node.place)

    return fold(root, combine)


def symbols(roots: Iterable[Expression]) -> Iterator[Expression]:
    return (node for node in walk(roots) if node.operation == "symbol")
