"""What all figures share: colours, titles that keep users' text as text, and panels."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hexp.errors import excerpt
from hexp.modelling import Model
from hexp.report.tex import mathematics

_COLOURS = ("#333333", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C564B")
WIDTH, ROW = 11.0, 2.1
ACROSS = 4


def style(at: int) -> dict[str, Any]:
    return {"color": _COLOURS[at % 8], "linestyle": ("-", "--", ":")[at // 8 % 3]}


def literal(text: str, most: int = 70) -> str:
    return excerpt(text, most).replace("\\", "/").replace("$", r"\$")


def title(model: Model, name: str, most: int = 30) -> str:
    symbol = mathematics(model.tex_names.get(name, "")) or literal(name)
    words = model.long_names.get(name, name)
    return symbol if words == name else f"{symbol}: {literal(words, most)}"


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
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        panel.yaxis.set_major_locator(MaxNLocator(4))
        panel.yaxis.get_offset_text().set_fontsize(8)
    return axes


def labelled_panels(
    figure: FigureBase, count: int, across: int, labels: Sequence[str]
) -> list[Axes]:
    """Panels whose axes are parameters, with `labels` for x and perhaps y."""
    axes = panels(figure, count, across)
    for panel in axes:
        panel.locator_params(nbins=6, integer=False)
        panel.set(**dict(zip(("xlabel", "ylabel"), labels, strict=False)))
    return axes


def legend(figure: Figure, schemes: Iterable[str]) -> float:
    """Returns the height that it takes, in inches."""
    names = [literal(name) for name in schemes]
    across = max(1, min(len(names), 150 // (max(map(len, names)) + 4)))
    lines = [Line2D([], [], linewidth=2.5, **style(at)) for at in range(len(names))]
    figure.legend(lines, names, loc="outside lower center", ncols=across, frameon=False, fontsize=9)
    return 0.15 + 0.22 * rows_for(len(names), across)


def stacked(figure: Figure, heights: Sequence[float]) -> list[FigureBase]:
    return list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)
