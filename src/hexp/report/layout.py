"""What all figures share: colours and dashes, titles that keep users' text as text, and panels.

A figure is as wide as the text of a paper, so that its labels stay legible there.
"""

import re
import textwrap
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hexp.errors import excerpt
from hexp.modelling import Model
from hexp.report.tex import mathematics

_COLOURS = ("#333333", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C564B")
_DASHES = (
    "-",
    (0, (4, 1.6)),
    (0, (1, 1.2)),
    (0, (5, 1.3, 1, 1.3)),
    (0, (9, 2)),
    (0, (3.5, 1.2, 1, 1.2, 1, 1.2)),
    (0, (2, 2.6)),
)
_MARKERS = ("", "o", "s", "^", "D", "v", "P")
_HATCHES = ("", "////", "....", "\\\\\\\\", "----", "xxxx", "||||")
WIDTH, ROW = 7.5, 1.8
ACROSS = 3
_LONGEST_TEXT = 300
_LETTERS_AN_INCH = 14


def style(at: int) -> dict[str, Any]:
    """Of a scheme's line. The dashes tell lines apart in grey, and where they coincide."""
    return {"color": _COLOURS[at % len(_COLOURS)], "linestyle": _DASHES[at % len(_DASHES)]}


def marked(at: int) -> dict[str, Any]:
    """Of a response. Its few marks are out of step with the others', so no line hides another."""
    marker = {"marker": _MARKERS[at % len(_MARKERS)], "markevery": (0.04 * (at % 6), 0.26)}
    hollow = {"markersize": 3.6, "markerfacecolor": "white", "markeredgewidth": 0.8}
    return style(at) | marker | hollow | {"linewidth": 1.3}


def filling(at: int) -> dict[str, Any]:
    """Of a scheme's bar."""
    hatch = _HATCHES[at % len(_HATCHES)]
    return {"facecolor": style(at)["color"], "hatch": hatch, "edgecolor": "white", "linewidth": 0}


def literal(text: str, most: int = 70) -> str:
    """In lines of at `most` so many letters. A longer word is parted after a slash or bracket."""
    words = excerpt(text, _LONGEST_TEXT).split()
    # A vertical tab lets a line end, and is then taken out.
    parted = (re.sub(r"(?<=[/(])", "\v", word) if len(word) > most else word for word in words)
    lines = textwrap.fill(" ".join(parted), most, break_on_hyphens=False, replace_whitespace=False)
    return lines.replace("\v", "").replace("\\", "/").replace("$", r"\$")


def title(model: Model, name: str, most: int = 32) -> str:
    symbol, words = mathematics(model.tex_names.get(name, "")), model.long_names.get(name, name)
    if words == name:
        return symbol or literal(name, most)
    if not symbol:
        return literal(f"{name}: {words}", most)
    # The symbol takes about the room of three letters.
    return symbol + literal(f"___: {words}", most)[3:]


def heading(part: FigureBase, text: str, x: str = "", y: str = "") -> None:
    """Above a group of panels, with the labels that their axes share."""
    if text:
        part.suptitle(text, fontweight="bold", fontsize=10)
    if x:
        part.supxlabel(x, fontsize=8.5)
    if y:
        part.supylabel(y, fontsize=8.5, multialignment="center")


def rows_for(count: int, across: int = ACROSS) -> int:
    return -(-count // across)


def panels(figure: FigureBase, count: int, across: int = ACROSS, fill: bool = True) -> list[Axes]:
    """With `fill`, rows are shortened so that the last is as full as can be."""
    rows = rows_for(count, across)
    columns = rows_for(count, rows) if fill else min(count, across)
    axes = [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 4, 5, 10]))
        panel.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 4, 5, 10]))
        for axis in (panel.xaxis, panel.yaxis):
            axis.get_offset_text().set_fontsize(8)
            axis.label.set_fontsize(8.5)
    return axes


def labelled_panels(
    figure: FigureBase, count: int, across: int, labels: Sequence[str]
) -> list[Axes]:
    """Panels whose axes are parameters, with `labels` for x and perhaps y."""
    axes = panels(figure, count, across)
    for panel in axes:
        panel.locator_params(nbins=5, integer=False)
        panel.set(**dict(zip(("xlabel", "ylabel"), labels, strict=False)))
    return axes


def legend(
    figure: Figure,
    schemes: Iterable[str],
    without: Collection[str] = (),
    look: Callable[[int], dict[str, Any]] = style,
    room: float = WIDTH,
) -> float:
    """Returns the height that it takes, in inches. Schemes keep their look `without` the others."""
    keys = {
        literal(name): Patch(**look(at)) if look is filling else Line2D([], [], **look(at))
        for at, name in enumerate(schemes)
        if name not in without
    }
    return key_below(figure, list(keys.values()), list(keys), room)


def key_below(figure: Figure, handles: Sequence[Any], labels: Sequence[str], room: float) -> float:
    """A legend with as many columns as fit in this `room`. Returns its height, in inches."""
    if not labels:
        return 0.0
    lines = [label.split("\n") for label in labels]
    longest = max(len(line) for label in lines for line in label)
    rows = rows_for(len(labels), max(1, int(_LETTERS_AN_INCH * room) // (longest + 9)))
    figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=rows_for(len(labels), rows),
        frameon=False,
        fontsize=8.5,
        handlelength=3.4,
        handleheight=1.1,
    )
    return 0.15 + 0.2 * rows * max(map(len, lines))


def stacked(figure: Figure, heights: Sequence[float]) -> list[FigureBase]:
    return list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)
