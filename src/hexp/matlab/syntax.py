"""The tree of a MATLAB program."""

from __future__ import annotations

from typing import Any, NamedTuple

from hexp.errors import Place

Node = Any
"""One of the classes below."""

Body = tuple[tuple[Node, Place | None], ...]
"""Statements with their places. Those in the text of an `eval` have none."""


class Literal(NamedTuple):
    value: Any


class Identifier(NamedTuple):
    """Also "end" and ":" within an index, and "~" for an output that is thrown away."""

    name: str


class Unary(NamedTuple):
    operator: str
    operand: Node


class Operations(NamedTuple):
    """Operators applied from left to right, so that a long sum makes no deep tree."""

    first: Node
    rest: tuple[tuple[str, Node], ...]


class Progression(NamedTuple):
    bounds: tuple[Node, ...]


class Brackets(NamedTuple):
    rows: tuple[tuple[Node, ...], ...]
    is_cell: bool


class Access(NamedTuple):
    """Each step is "(" or "{" with its arguments, or "." with the field's name as its only one."""

    base: Node
    steps: tuple[tuple[str, tuple[Node, ...]], ...]


class Anonymous(NamedTuple):
    inputs: tuple[str, ...]
    body: Node
    mentioned: frozenset[str]


class NamedHandle(NamedTuple):
    name: str


class Unreadable(NamedTuple):
    """A statement or a condition that is outside the grammar."""

    text: str


class Assign(NamedTuple):
    """Without `targets` it is an expression that stands alone."""

    targets: tuple[Node, ...]
    value: Node


class If(NamedTuple):
    branches: tuple[tuple[Node, Place | None, Body], ...]
    otherwise: Body


class Switch(NamedTuple):
    subject: Node
    choices: If


class For(NamedTuple):
    name: str
    values: Node
    body: Body


class While(NamedTuple):
    condition: Node
    body: Body


class Try(NamedTuple):
    body: Body
    handler: Body


class Jump(NamedTuple):
    keyword: str


class Global(NamedTuple):
    names: tuple[str, ...]


class Persistent(NamedTuple):
    names: tuple[str, ...]


class HostStep(NamedTuple):
    """A statement of the model file that is not MATLAB, by its number."""

    number: int


class Definition(NamedTuple):
    """A nested function has the name of its `parent`, whose variables it shares."""

    name: str
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    body: Body
    parent: str = ""


class Unit(NamedTuple):
    """A file. That of a function has no `script`, and is called by the first of its `functions`."""

    script: Body
    functions: dict[str, Definition]


STEP_MARK = "\0"
"""Stands before the number of a `HostStep`. No text file can hold it."""
