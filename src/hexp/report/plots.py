"""Figures. A scheme keeps its colour in all of them."""

import re
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from hexp.arrays import Floats
from hexp.modelling import Model
from hexp.report.layout import (
    ACROSS,
    ROW,
    WIDTH,
    legend,
    literal,
    panels,
    rows_for,
    stacked,
    style,
    title,
)

Series = Mapping[str, Mapping[tuple[str, str], Floats]]
"""By scheme, then by kind and name."""

_MOST_LINES = 6
_MOST_BELIEF_PANELS = 4
_BELIEF_KINDS = ("belief", "disagreement", "share")


def canvas() -> Figure:
    return Figure(layout="constrained")


def window() -> Figure:
    """A figure that pyplot knows, so that notebooks and `pyplot.show()` display it."""
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")


def moments(
    figure: Figure,
    model: Model,
    statistics: Mapping[str, Mapping[str, Floats]],
    shown: Sequence[str],
) -> Figure:
    height = 1.7 * rows_for(len(shown)) + 0.3
    figure.set_size_inches(WIDTH, 2 * height + legend(figure, statistics))
    parts = (("Standard deviation", "std"), ("Autocorrelation", "autocorrelation"))
    for part, (heading, key) in zip(stacked(figure, [height, height]), parts, strict=True):
        part.suptitle(heading, fontweight="bold", fontsize=11)
        for panel, name in zip(panels(part, len(shown)), shown, strict=True):
            row = model.variables.index(name)
            for at, found in enumerate(statistics.values()):
                value, error = found[key][row], found[f"{key}_se"][row]
                if np.isfinite(value):
                    whiskers = 2 * error if error > 0 else None
                    panel.bar(at, value, yerr=whiskers, color=style(at)["color"], ecolor="#888888")
                else:
                    panel.text(at, 0, "n/a", ha="center", va="bottom", fontsize=8)
            panel.set(xticks=[], xlim=(-0.6, len(statistics) - 0.4))
            panel.set_title(title(model, name), fontsize=10)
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
    room = min(len(records), -len(shown) % ACROSS or ACROSS)
    height = ROW * rows_for(len(shown) + room) + 0.3
    figure.set_size_inches(WIDTH, height * len(after) + legend(figure, schemes))
    for part, shock in zip(stacked(figure, [height] * len(after)), after, strict=True):
        part.suptitle(f"Responses to {title(model, shock, 60)}", fontweight="bold", fontsize=11)
        names = [*shown, *_most_telling(after[shock], records, shown)[:room]]
        for panel, name in zip(panels(part, len(names)), names, strict=True):
            panel.axhline(0, color="#bbbbbb", linewidth=0.7)
            for at, found in enumerate(after[shock].values()):
                if name in found:
                    mean, lower, upper = np.where(np.abs(found[name]) < 1e100, found[name], np.nan)
                    panel.plot(mean, linewidth=1.4, **style(at))
                    if (upper > lower).any():
                        band = {"color": style(at)["color"], "alpha": 0.15, "linewidth": 0}
                        panel.fill_between(range(len(mean)), lower, upper, **band)
            panel.set_title(title(model, name), fontsize=10)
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
    figure.set_size_inches(WIDTH, ROW * rows_for(len(shown), 2) + legend(figure, series))
    for panel, name in zip(panels(figure, len(shown), 2), shown, strict=True):
        for at, found in enumerate(series.values()):
            if (values := found.get(("variable", name))) is not None:
                periods = np.arange(1, len(values) + 1)
                panel.plot(periods, values, linewidth=0.7, alpha=0.85, **style(at))
        panel.set_title(title(model, name, 60), fontsize=10)
    return figure


def has_beliefs(series: Series) -> bool:
    return any(kind in _BELIEF_KINDS for found in series.values() for kind, _ in found)


def _belief_panels(
    found: Mapping[tuple[str, str], Floats], shown: Sequence[str]
) -> dict[str, dict[str, Floats]]:
    """A belief named "pi: beta" is the line pi in the panel beta. Shown variables come first."""
    groups: dict[str, dict[str, Floats]] = {}
    for (kind, name), values in found.items():
        if kind in _BELIEF_KINDS:
            line, _, panel = name.rpartition(": ") if kind == "belief" else (name, "", kind)
            groups.setdefault(panel if line else kind, {})[line or name] = values
    titles = sorted(groups, key=lambda heading: heading not in _BELIEF_KINDS[1:])[
        :_MOST_BELIEF_PANELS
    ]
    kept = {}
    for heading in (heading for heading in groups if heading in titles):
        lines = sorted(groups[heading], key=lambda line: re.split("[ /]", line)[-1] not in shown)[
            :_MOST_LINES
        ]
        kept[heading] = {line: groups[heading][line] for line in lines}
    return kept


def beliefs(
    figure: Figure, series: Series, shown: Sequence[str], times: Floats | None = None
) -> Figure:
    by_scheme = {name: _belief_panels(found, shown) for name, found in series.items()}
    by_scheme = {name: groups for name, groups in by_scheme.items() if groups}
    heights = [ROW * rows_for(len(groups), 2) + 0.3 for groups in by_scheme.values()]
    figure.set_size_inches(WIDTH, sum(heights))
    for part, (scheme, groups) in zip(stacked(figure, heights), by_scheme.items(), strict=True):
        part.suptitle(f"Beliefs under {literal(scheme, 100)}", fontweight="bold", fontsize=11)
        for panel, (heading, lines) in zip(
            panels(part, len(groups), 2), groups.items(), strict=True
        ):
            drawn = [
                panel.plot(np.arange(1, len(y) + 1) if times is None else times, y, linewidth=0.9)[
                    0
                ]
                for y in lines.values()
            ]
            names = [textwrap.fill(literal(line, 48), 24) for line in lines]
            panel.legend(
                drawn, names, loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False
            )
            panel.set_title(literal(heading), fontsize=10)
    return figure
