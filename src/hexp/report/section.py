"""A part of the HTML report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hexp.report.tables import Table


class Section(NamedTuple):
    """Each figure comes with the words that stand in for it.

    `points` are listed first, and `folded` tables open at a click.
    """

    title: str
    text: str
    notes: Sequence[str]
    figures: Sequence[tuple[str, Figure]]
    tables: Sequence[Table] = ()
    points: Sequence[str] = ()
    folded: Sequence[Table] = ()
