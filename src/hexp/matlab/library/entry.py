"""What the interpreter knows of a built-in function."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from hexp.matlab.state import MachineState

Functions = dict[str, Callable[..., Any]]


class Request(NamedTuple):
    """The running program, and the number of outputs that it wants."""

    machine: MachineState
    wanted: int


class Builtin(NamedTuple):
    """`function` returns a value, or a list of outputs. If it `asks`, it first takes a `Request`.

    It `takes` known "numbers"; or "gaps" too, which are NaNs that stand for lost numbers, if it
    passes each NaN on; or "anything". One that `prevails` is used even if a file has its name.
    """

    function: Callable[..., Any]
    takes: Literal["numbers", "gaps", "anything"] = "numbers"
    asks: bool = False
    prevails: bool = False
