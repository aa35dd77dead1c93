"""Pictures of a search for rules."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hexp.arrays import Floats
from hexp.report.layout import (
    ACROSS,
    WIDTH,
    key_below,
    labelled_panels,
    legend,
    literal,
    rows_for,
    style,
)

_MARKERS = "*DPsv^X<>o"
_EXCLUDED = "#b9502a"
_GRID, _POINTS = 25, 100


class ExactLoss(NamedTuple):
    """A loss that is cheap and free of noise: a function of the rule, NaN where it is excluded."""

    at: Callable[[Sequence[float]], float]
    low: Floats
    high: Floats


def frontiers(figure: Figure, terms: Sequence[str], edges: Mapping[str, Floats]) -> Figure:
    figure.set_size_inches(
        5.5, 3.6 + legend(figure, edges, [x for x in edges if not len(edges[x])], room=5.5)
    )
    (panel,) = labelled_panels(figure, 1, 1, [f"mean square of {literal(x)}" for x in terms])
    for at, edge in enumerate(edges.values()):
        panel.plot(edge[:, 1], edge[:, 2], marker="o", markersize=3.5, **style(at))
    panel.set_title("Efficiency frontiers", fontsize=10, fontweight="bold")
    return figure


def surfaces(
    figure: Figure,
    names: Sequence[str],
    met: Mapping[str, Floats],
    marks: Mapping[str, Sequence[float]],
    exact: Mapping[str, ExactLoss] = {},
) -> Figure:
    """`met` has a row for each rule that was tried, which ends in its loss.

    Two names get a map, and any other number a panel for each name. Over one name or two, an
    `exact` loss is worked out anew on a grid.
    """
    count = len(met) * (1 if len(names) == 2 else len(names))
    across = 2 if len(names) <= 2 else ACROSS
    panels = iter(labelled_panels(figure, count, across, []))
    looks: dict[str, dict[str, Any]] = {
        key: {"marker": _MARKERS[at % len(_MARKERS)], "linestyle": "", "markersize": 8, "zorder": 3}
        | {"color": style(at + 1)["color"], "markeredgecolor": "black", "clip_on": False}
        for at, key in enumerate(marks)
        if np.isfinite(marks[key]).all()
    }
    excluded = False
    for scheme, tried in met.items():
        regular = scheme in exact and len(names) <= 2
        rows = _on_grid(exact[scheme]) if regular else tried
        excluded |= bool(np.isnan(rows[:, -1]).any())
        for axes in [(0, 1)] if len(names) == 2 else [(at,) for at in range(len(names))]:
            panel = next(panels)
            panel.set_title(literal(scheme, 84 // across), fontsize=9)
            labels = [*(literal(names[at]) for at in axes), "loss"]
            panel.set(xlabel=labels[0], ylabel=labels[1])
            (_map if len(axes) == 2 else _profile)(panel, rows[:, [*axes, -1]], regular)
            points = np.array([marks[key] for key in looks]).reshape(-1, len(names))[:, axes]
            _mark(panel, points, list(looks.values()))
    keys = {literal(key, 45): Line2D([], [], **look) for key, look in looks.items()}
    if excluded:
        keys["excluded"] = Line2D([], [], marker="x", linestyle="", color=_EXCLUDED)
    width, height = (WIDTH, 2.8 * rows_for(count, across)) if count > 1 else (5.5, 3.8)
    figure.set_size_inches(width, height + key_below(figure, [*keys.values()], [*keys], width))
    return figure


def _mark(panel: Axes, points: Floats, looks: Sequence[Mapping[str, Any]]) -> None:
    """Marks that would hide each other are piled up on a profile, and nested on a map."""
    spans = np.ptp([panel.get_xlim(), panel.get_ylim()], axis=1)[: points.shape[1]]
    for at, (point, look) in enumerate(zip(points, looks, strict=True)):
        near = (np.abs(points - point) < 0.02 * spans).all(axis=1)
        if len(point) == 2:
            size = look["markersize"] + 8 * near[at + 1 :].sum()
            panel.plot(*point, **{**look, "markersize": size})
        else:
            height = 0.03 + 0.07 * near[:at].sum()
            panel.plot(*point, height, transform=panel.get_xaxis_transform(), **look)


def _on_grid(loss: ExactLoss) -> Floats:
    sides = np.linspace(loss.low, loss.high, _GRID if len(loss.low) == 2 else _POINTS).T
    return np.array([[*rule, loss.at(rule)] for rule in product(*sides.tolist())])


def _top(losses: Floats) -> float:
    """Points crowd near the optimum, and a few near a boundary would take up the whole scale."""
    return float(max(np.quantile(losses, 0.95), losses.min() * (1 + 1e-6) + 1e-300))


def _map(panel: Axes, rows: Floats, regular: bool) -> None:
    """Levels crowd near the least loss, so that contours of a bowl are evenly spaced."""
    fine = rows[~np.isnan(rows[:, 2])]
    spaced = (
        fine if regular else fine[np.unique(fine[:, :2].round(4), axis=0, return_index=True)[1]]
    )
    if len(spaced) > 5:
        least = fine[:, 2].min()
        levels = least + (_top(spaced[:, 2]) - least) * np.linspace(0, 1, 13) ** 2
        look: dict[str, Any] = {"levels": levels, "extend": "max", "cmap": "Blues"}
        look["norm"] = PowerNorm(0.5, levels[0], levels[-1] + (levels[-1] - least) / 2)
        filled: ContourSet
        if regular:
            filled = panel.contourf(*rows.T.reshape(3, _GRID, _GRID), **look)
            panel.contour(filled, colors="white", linewidths=0.4)
        else:
            filled = panel.tricontourf(*spaced.T, **look)
        bar = panel.figure.colorbar(filled, ax=panel, ticks=levels[::3], format="%.4g")
        bar.ax.tick_params(labelsize=8)
        bar.set_label("loss", fontsize=8.5)
    panel.plot(*rows[np.isnan(rows[:, 2]), :2].T, "x", color=_EXCLUDED, markersize=3)
    # A best rule often lies on the edge, where its mark would run into the title.
    panel.use_sticky_edges = False
    panel.margins(0.04)


def _profile(panel: Axes, rows: Floats, regular: bool) -> None:
    excluded = np.isnan(rows[:, 1])
    panel.plot(*rows.T, "-" if regular else ".", color="#0072B2", markersize=3)
    ceiling = np.full(excluded.sum(), 0.98)
    panel.plot(
        rows[excluded, 0], ceiling, "x", color=_EXCLUDED, transform=panel.get_xaxis_transform()
    )
    if not excluded.all():
        least, top = np.nanmin(rows[:, 1]), _top(rows[~excluded, 1])
        panel.set_ylim(least - 0.1 * (top - least), top)
