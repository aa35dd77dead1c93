"""What a plugin offers to the scorecard of published results."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

Figures = float | str | Sequence[float]


class Result(NamedTuple):
    """`computed` must be within `tolerance` of `published`, entry by entry.

    Where the paper errs, `erratum` says how, and the target is the independently `derived` value.
    Where the two differ for no known reason, `unexplained` describes the gap, and the target is
    again `derived`. `fitted` names anything that was chosen by looking at the published figures.
    A `computed` of None means that the row needs data that were not given.
    """

    quantity: str
    published: Figures
    computed: Figures | None
    tolerance: float | Sequence[float] = 0.0
    derived: Figures | None = None
    erratum: str = ""
    fitted: str = ""
    unexplained: str = ""


class Picture(NamedTuple):
    """`draw` returns a matplotlib figure. It is called only for a report."""

    title: str
    draw: Callable[[], Any]


class Replication(NamedTuple):
    """`run` is given the path of the user's data file, or None.

    It gets None too if the file has the `columns` that another paper needs, and not its own.
    """

    paper: str
    title: str
    run: Callable[[Path | None], Iterable[Result | Picture]]
    columns: Sequence[str] = ()
