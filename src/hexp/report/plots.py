"""Figures. A scheme keeps its colour in all of them."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hexp.arrays import Floats
from hexp.errors import excerpt
from hexp.model.model import Model
from hexp.report.tex import mathematics

Series = Mapping[str, Mapping[tuple[str, str], Floats]]
"""By scheme, then by kind and name."""

_COLOURS = ("#333333", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C564B")
_WIDTH, _ROW = 11.0, 2.1
_ACROSS = 4
_MOST_LINES = 6
_MOST_BELIEF_PANELS = 4
_BELIEF_KINDS = ("belief", "disagreement", "share")


def canvas() -> Figure:
    return Figure(layout="constrained")


def window() -> Figure:
    """A figure that pyplot knows, so that notebooks and `pyplot.show()` display it."""
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")


def _style(at: int) -> dict[str, Any]:
    return {"color": _COLOURS[at % 8], "linestyle": ("-", "--", ":")[at // 8 % 3]}


def _literal(text: str, most: int = 70) -> str:
    return excerpt(text, most).replace("\\", "/").replace("$", r"\$")


def _title(model: Model, name: str, most: int = 30) -> str:
    symbol = mathematics(model.tex_names.get(name, "")) or _literal(name)
    words = model.long_names.get(name, name)
    return symbol if words == name else f"{symbol}: {_literal(words, most)}"


def _rows(panels: int, across: int = _ACROSS) -> int:
    return -(-panels // across)


def _panels(figure: FigureBase, count: int, across: int = _ACROSS) -> list[Axes]:
    rows = _rows(count, across)
    columns = _rows(count, rows)
    axes = [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        panel.yaxis.set_major_locator(MaxNLocator(4))
        panel.yaxis.get_offset_text().set_fontsize(8)
    return axes


def _legend(figure: Figure, schemes: Iterable[str]) -> float:
    """Returns the height that it takes, in inches."""
    names = [_literal(name) for name in schemes]
    across = max(1, min(len(names), 150 // (max(map(len, names)) + 4)))
    lines = [Line2D([], [], linewidth=2.5, **_style(at)) for at in range(len(names))]
    figure.legend(lines, names, loc="outside lower center", ncols=across, frameon=False, fontsize=9)
    return 0.15 + 0.22 * _rows(len(names), across)


def _stacked(figure: Figure, heights: Sequence[float]) -> list[FigureBase]:
    return list(figure.subfigures(len(heights), squeeze=False, height_ratios=heights).flat)


def moments(
    figure: Figure,
    model: Model,
    statistics: Mapping[str, Mapping[str, Floats]],
    shown: Sequence[str],
) -> Figure:
    height = 1.7 * _rows(len(shown)) + 0.3
    figure.set_size_inches(_WIDTH, 2 * height + _legend(figure, statistics))
    parts = (("Standard deviation", "std"), ("Autocorrelation", "autocorrelation"))
    for part, (title, key) in zip(_stacked(figure, [height, height]), parts, strict=True):
        part.suptitle(title, fontweight="bold", fontsize=11)
        for panel, name in zip(_panels(part, len(shown)), shown, strict=True):
            row = model.variables.index(name)
            for at, found in enumerate(statistics.values()):
                value, error = found[key][row], found[f"{key}_se"][row]
                if np.isfinite(value):
                    whiskers = 2 * error if error > 0 else None
                    panel.bar(at, value, yerr=whiskers, color=_style(at)["color"], ecolor="#888888")
                else:
                    panel.text(at, 0, "n/a", ha="center", va="bottom", fontsize=8)
            panel.set(xticks=[], xlim=(-0.6, len(statistics) - 0.4))
            panel.set_title(_title(model, name), fontsize=10)
    return figure


def responses(
    figure: Figure,
    model: Model,
    after: Mapping[str, Mapping[str, Mapping[str, Floats]]],
    shown: Sequence[str],
) -> Figure:
    """`after` holds, by shock, scheme and series, the mean, lower and upper response."""
    schemes = next(iter(after.values()))
    records = {s for found in schemes.values() for s in found if s not in model.variables}
    room = min(len(records), -len(shown) % _ACROSS or _ACROSS)
    height = _ROW * _rows(len(shown) + room) + 0.3
    figure.set_size_inches(_WIDTH, height * len(after) + _legend(figure, schemes))
    for part, shock in zip(_stacked(figure, [height] * len(after)), after, strict=True):
        part.suptitle(f"Responses to {_title(model, shock, 60)}", fontweight="bold", fontsize=11)
        names = [*shown, *_most_telling(after[shock], records, shown)[:room]]
        for panel, name in zip(_panels(part, len(names)), names, strict=True):
            panel.axhline(0, color="#bbbbbb", linewidth=0.7)
            for at, found in enumerate(after[shock].values()):
                if name in found:
                    mean, lower, upper = np.where(np.abs(found[name]) < 1e100, found[name], np.nan)
                    panel.plot(mean, linewidth=1.4, **_style(at))
                    if (upper > lower).any():
                        band = {"color": _style(at)["color"], "alpha": 0.15, "linewidth": 0}
                        panel.fill_between(range(len(mean)), lower, upper, **band)
            panel.set_title(_title(model, name), fontsize=10)
    return figure


def _most_telling(
    schemes: Mapping[str, Mapping[str, Floats]], records: set[str], shown: Sequence[str]
) -> list[str]:
    """The responses of beliefs that move at all: about shown variables first, then by size."""
    sizes = {
        name: float(np.abs(values).max())
        for found in schemes.values()
        for name, values in found.items()
        if name in records and values.any()
    }
    return sorted(sizes, key=lambda name: (re.split("[ /]", name)[-1] not in shown, -sizes[name]))


def paths(figure: Figure, model: Model, series: Series, shown: Sequence[str]) -> Figure:
    figure.set_size_inches(_WIDTH, _ROW * _rows(len(shown), 2) + _legend(figure, series))
    for panel, name in zip(_panels(figure, len(shown), 2), shown, strict=True):
        for at, found in enumerate(series.values()):
            if (values := found.get(("variable", name))) is not None:
                periods = np.arange(1, len(values) + 1)
                panel.plot(periods, values, linewidth=0.7, alpha=0.85, **_style(at))
        panel.set_title(_title(model, name, 60), fontsize=10)
    return figure


def has_beliefs(series: Series) -> bool:
    return any(kind in _BELIEF_KINDS for found in series.values() for kind, _ in found)


def _belief_panels(
    found: Mapping[tuple[str, str], Floats], shown: Sequence[str]
) -> dict[str, dict[str, Floats]]:
    """A belief named "pi: beta" is the line pi in the panel beta. Shown variables come first."""
    panels: dict[str, dict[str, Floats]] = {}
    for (kind, name), values in found.items():
        if kind in _BELIEF_KINDS:
            line, _, panel = name.rpartition(": ") if kind == "belief" else (name, "", kind)
            panels.setdefault(panel if line else kind, {})[line or name] = values
    titles = sorted(panels, key=lambda title: title not in _BELIEF_KINDS[1:])[:_MOST_BELIEF_PANELS]
    kept = {}
    for title in (title for title in panels if title in titles):
        lines = sorted(panels[title], key=lambda line: re.split("[ /]", line)[-1] not in shown)[
            :_MOST_LINES
        ]
        kept[title] = {line: panels[title][line] for line in lines}
    return kept


def beliefs(figure: Figure, series: Series, shown: Sequence[str]) -> Figure:
    by_scheme = {name: _belief_panels(found, shown) for name, found in series.items()}
    by_scheme = {name: panels for name, panels in by_scheme.items() if panels}
    heights = [_ROW * _rows(len(panels), 2) + 0.3 for panels in by_scheme.values()]
    figure.set_size_inches(_WIDTH, sum(heights))
    for part, (scheme, panels) in zip(_stacked(figure, heights), by_scheme.items(), strict=True):
        part.suptitle(f"Beliefs under {_literal(scheme, 100)}", fontweight="bold", fontsize=11)
        for panel, (title, lines) in zip(
            _panels(part, len(panels), 2), panels.items(), strict=True
        ):
            drawn = [
                panel.plot(np.arange(1, len(y) + 1), y, linewidth=0.9)[0] for y in lines.values()
            ]
            names = [textwrap.fill(_literal(line, 48), 24) for line in lines]
            panel.legend(
                drawn, names, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False
            )
            panel.set_title(_literal(title), fontsize=10)
    return figure
