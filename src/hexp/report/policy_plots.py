"""Pictures of a search for rules."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hexp.arrays import Floats
from hexp.report.layout import WIDTH, labelled_panels, legend, literal, rows_for, style

_MARKERS = "*DPsv^X<>o"


def frontiers(figure: Figure, terms: Sequence[str], edges: Mapping[str, Floats]) -> Figure:
    figure.set_size_inches(7.5, 4.8 + legend(figure, edges))
    (panel,) = labelled_panels(figure, 1, 1, [f"mean square of {literal(x)}" for x in terms])
    for at, edge in enumerate(edges.values()):
        panel.plot(edge[:, 1], edge[:, 2], marker="o", markersize=3.5, **style(at))
    panel.set_title("Efficiency frontiers", fontsize=11, fontweight="bold")
    return figure


def surfaces(
    figure: Figure,
    names: Sequence[str],
    met: Mapping[str, Floats],
    marks: Mapping[str, Sequence[float]],
) -> Figure:
    """`met` has a row for each rule that was tried, which ends in its loss.

    Two names get a map, and any other number a panel for each name.
    """
    count = len(met) * (1 if len(names) == 2 else len(names))
    across = 3 if len(names) <= 2 else min(len(names), 4)
    figure.set_size_inches(WIDTH if count > 1 else 7.5, 3.4 * rows_for(count, across) + 0.9)
    panels = iter(labelled_panels(figure, count, across, []))
    looks: list[dict[str, Any]] = [
        {"marker": _MARKERS[at % 10], "linestyle": "", "markersize": 9, "markeredgecolor": "black"}
        | {"color": style(at + 1)["color"], "clip_on": False, "zorder": 3}
        for at in range(len(marks))
    ]
    for scheme, rows in met.items():
        for axes in [(0, 1)] if len(names) == 2 else [(at,) for at in range(len(names))]:
            panel = next(panels)
            panel.set_title(literal(scheme, 45), fontsize=10)
            labels = [*(literal(names[at]) for at in axes), "loss"]
            panel.set(xlabel=labels[0], ylabel=labels[1])
            (_map if len(axes) == 2 else _profile)(panel, rows[:, [*axes, -1]])
            for rule, look in zip(marks.values(), looks, strict=True):
                if len(axes) == 2:
                    panel.plot(*rule, **look)
                else:
                    panel.plot(rule[axes[0]], 0.03, transform=panel.get_xaxis_transform(), **look)
    keys = [Line2D([], [], **look) for look in looks]
    keys.append(Line2D([], [], marker="x", linestyle="", color="#b9502a"))
    labels = [*(literal(key, 45) for key in marks), "excluded"]
    figure.legend(keys, labels, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def _top(losses: Floats) -> float:
    """Points crowd near the optimum, and a few near a boundary would take up the whole scale."""
    return float(max(np.quantile(losses, 0.95), losses.min() * (1 + 1e-6) + 1e-300))


def _map(panel: Axes, rows: Floats) -> None:
    fine = rows[~np.isnan(rows[:, 2])]
    if len(np.unique(fine[:, :2].round(4), axis=0)) > 5:
        spaced = fine[np.unique(fine[:, :2].round(4), axis=0, return_index=True)[1]]
        levels = np.linspace(fine[:, 2].min(), _top(spaced[:, 2]), 13)
        filled = panel.tricontourf(
            spaced[:, 0], spaced[:, 1], spaced[:, 2], levels=levels, extend="max", cmap="Blues"
        )
        bar = panel.figure.colorbar(filled, ax=panel, ticks=levels[::3], format="%.4g")
        bar.ax.tick_params(labelsize=8)
    panel.plot(*rows[np.isnan(rows[:, 2]), :2].T, "x", color="#b9502a", markersize=4)


def _profile(panel: Axes, rows: Floats) -> None:
    excluded = np.isnan(rows[:, 1])
    panel.plot(*rows.T, ".", color="#0072B2", markersize=3)
    ceiling = np.full(excluded.sum(), 0.98)
    panel.plot(
        rows[excluded, 0], ceiling, "x", color="#b9502a", transform=panel.get_xaxis_transform()
    )
    if not excluded.all():
        least, top = np.nanmin(rows[:, 1]), _top(rows[~excluded, 1])
        panel.set_ylim(least - 0.1 * (top - least), top)
