"""Pictures of a sweep over one or two names."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hexp.arrays import Floats
from hexp.modelling import Model
from hexp.report.layout import (
    WIDTH,
    labelled_panels,
    legend,
    literal,
    rows_for,
    stacked,
    style,
    title,
)

# For one E-stable equilibrium, none of some, several, no equilibrium, and one of several.
_SHADES = {
    "determinate": ("#8fd3b6", "#dff2e9", "#2f8f6a", "#b9c4bf", "#b7dd8b"),
    "indeterminate": ("#f0bd55", "#fcefd2", "#b97c0a", "#cfc7b4", "#ffe066"),
    "explosive": ("#e58a68", "#f8dbd0", "#b9502a", "#eda48a", "#f3b6c2"),
    "unknown": ("#d9d9d9",),
    "failed": ("#999999",),
}
_LEARNING = {"": 0, "E-stable": 0, "E-unstable": 1, "no equilibrium": 3}
_LINES = {"fold": "#0050a0", "flip": "#b0105e", "Neimark-Sacker": "#111111", "Hopf": "#6a3d9a"}
_MOST_PANELS = 4


class Swept(NamedTuple):
    """One scheme's rows in the order of the grid, their regions, and the points between those."""

    rows: Sequence[Mapping[str, Any]]
    regions: Sequence[str]
    boundaries: Sequence[Any]

    def column(self, name: str) -> Floats:
        return np.array([row[name] for row in self.rows], dtype=float)


def draw(
    figure: Figure,
    model: Model,
    axes: Mapping[str, Floats],
    measure: str,
    variables: Sequence[Any],
    schemes: Mapping[str, Swept],
) -> Figure:
    labels = [title(model, name, 40) for name in axes]
    grid = list(axes.values())
    if measure == "stability":
        (_region_maps if len(grid) == 2 else _branches)(figure, grid, labels, schemes)
        _key(figure, schemes)
    elif len(grid) == 2:
        shown = [f"variance {x}" for x in variables[:3]] if measure == "moments" else []
        shown = shown or ["loss" if measure == "loss" else "lyapunov"]
        _heat_maps(figure, grid, labels, shown, schemes)
    elif measure == "loss":
        figure.set_size_inches(7.5, 4.2 + legend(figure, schemes))
        _lines(labelled_panels(figure, 1, 1, [*labels, "loss"])[0], grid[0], "loss", "", schemes)
    elif measure == "moments":
        figure.set_size_inches(WIDTH, 2.6 * rows_for(len(variables)) + legend(figure, schemes))
        for panel, name in zip(
            labelled_panels(figure, len(variables), 4, labels), variables, strict=True
        ):
            _lines(panel, grid[0], "variance", f" {name}", schemes)
            panel.set_title(f"Variance of {title(model, name, 20)}", fontsize=10)
    else:
        _orbits(figure, grid[0], labels, (variables[0], title(model, variables[0])), schemes)
    return figure


def _lines(panel: Axes, x: Floats, key: str, of: str, schemes: Mapping[str, Swept]) -> None:
    for at, swept in enumerate(schemes.values()):
        value, error = swept.column(key + of), swept.column(f"{key}_se{of}")
        panel.plot(x, value, marker=".", markersize=3, **style(at))
        band = {"color": style(at)["color"], "alpha": 0.2, "linewidth": 0}
        panel.fill_between(x, value - 2 * error, value + 2 * error, **band)


def _parts(figure: Figure, schemes: Mapping[str, Swept], height: float) -> list[FigureBase]:
    figure.set_size_inches(WIDTH, height * len(schemes) + 0.6)
    parts = stacked(figure, [height] * len(schemes))
    for part, name in zip(parts, schemes, strict=True):
        part.suptitle(literal(name, 100), fontweight="bold", fontsize=11)
    return parts


def _colours(schemes: Mapping[str, Swept]) -> dict[str, str]:
    """A hue for each rational verdict, and a shade of it for each region within."""
    colours: dict[str, str] = {}
    for name in sorted({name for swept in schemes.values() for name in swept.regions}):
        verdict, _, learning = name.partition(", ")
        stable, _, count = learning.removesuffix(" E-stable").partition(" of ")
        shade = {"0": 1, "1": 4}.get(stable, 2) if count else _LEARNING[learning]
        colours[name] = _SHADES[verdict][shade]
    return colours


def _key(figure: Figure, schemes: Mapping[str, Swept]) -> None:
    keys: list[Any] = [
        Patch(color=colour, label=name) for name, colour in _colours(schemes).items()
    ]
    kinds = {edge.kind for swept in schemes.values() for edge in swept.boundaries}
    keys += [
        Line2D([], [], color=_LINES.get(kind, "#777777"), label=kind) for kind in sorted(kinds)
    ]
    if figure.axes[0].get_lines() and any(
        row["details"] for s in schemes.values() for row in s.rows
    ):
        dots: dict[str, Any] = {"linestyle": "", "marker": "o", "color": "#222222", "markersize": 4}
        keys += [
            Line2D([], [], label="E-stable", **dots),
            Line2D([], [], label="E-unstable", markerfacecolor="white", **dots),
        ]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False, fontsize=9)


def _paint(panel: Axes, x: Floats, y: Floats, swept: Swept, colours: Mapping[str, str]) -> None:
    code = {name: at for at, name in enumerate(colours)}
    cells = np.array([code[name] for name in swept.regions]).reshape(len(x), -1).T
    shades = ListedColormap(list(colours.values()))
    on_line: dict[str, Any] = (
        {} if len(cells) == len(y) else {"transform": panel.get_xaxis_transform()}
    )
    cells = np.broadcast_to(cells, (len(y), len(x)))
    panel.pcolormesh(
        x,
        y,
        cells,
        cmap=shades,
        vmin=-0.5,
        vmax=len(code) - 0.5,
        shading="nearest",
        rasterized=True,
        **on_line,
    )


def _region_maps(
    figure: Figure, grid: Sequence[Floats], labels: Sequence[str], schemes: Mapping[str, Swept]
) -> None:
    figure.set_size_inches(
        WIDTH if len(schemes) > 1 else 8.5, 4.6 * rows_for(len(schemes), 2) + 0.8
    )
    colours = _colours(schemes)
    for panel, (name, swept) in zip(
        labelled_panels(figure, len(schemes), 2, labels), schemes.items(), strict=True
    ):
        _paint(panel, grid[0], grid[1], swept, colours)
        if swept.boundaries:
            points = np.array([edge.point for edge in swept.boundaries])
            shades = [_LINES.get(edge.kind, "#777777") for edge in swept.boundaries]
            panel.scatter(points[:, 0], points[:, 1], s=5, c=shades, linewidths=0)
        panel.set_title(literal(name), fontsize=10)


def _branches(
    figure: Figure, grid: Sequence[Floats], labels: Sequence[str], schemes: Mapping[str, Swept]
) -> None:
    """The beliefs that move most in each equilibrium; where nobody learns, the deciding root."""
    colours = _colours(schemes)
    for part, swept in zip(_parts(figure, schemes, 3.4), schemes.values(), strict=True):
        found = [
            (x, each)
            for x, row in zip(grid[0], swept.rows, strict=True)
            for each in row["details"] or ()
        ]
        names = dict.fromkeys(name for _, each in found for name in each["beliefs"])
        series = {
            name: np.array([each["beliefs"].get(name, 0.0) for _, each in found]) for name in names
        }
        shown = ([name for name in series if np.ptp(series[name]) > 1e-9] or list(series))[
            :_MOST_PANELS
        ]
        for panel, name in zip(
            labelled_panels(part, len(shown) or 1, _MOST_PANELS, labels), shown or [""], strict=True
        ):
            _paint(panel, grid[0], np.array([0.25, 0.75]), swept, colours)
            if name:
                faces = ["#222222" if each["e_stable"] else "white" for _, each in found]
                panel.scatter(
                    [x for x, _ in found],
                    series[name],
                    s=12,
                    c=faces,
                    edgecolors="#222222",
                    linewidths=0.6,
                )
                values = series[name]
            else:
                values = swept.column("unstable_root")
                panel.plot(grid[0], values, color="#222222")
            if np.isfinite(values).any():
                margin = 0.06 * (np.nanmax(values) - np.nanmin(values)) or 0.5
                panel.set_ylim(np.nanmin(values) - margin, np.nanmax(values) + margin)
            for edge in swept.boundaries:
                panel.axvline(edge.point[0], color=_LINES.get(edge.kind, "#777777"), linewidth=1)
            panel.set_title(literal(name) or "The least unstable root", fontsize=10)


def _heat_maps(
    figure: Figure,
    grid: Sequence[Floats],
    labels: Sequence[str],
    shown: Sequence[str],
    schemes: Mapping[str, Swept],
) -> None:
    for part, swept in zip(_parts(figure, schemes, 3.4), schemes.values(), strict=True):
        for panel, name in zip(labelled_panels(part, len(shown), 3, labels), shown, strict=True):
            cells = np.ma.masked_invalid(swept.column(name).reshape(len(grid[0]), -1).T)
            # A few points near a boundary would otherwise take up the whole scale.
            top = np.quantile(cells.compressed(), 0.95) if cells.count() else None
            mesh = panel.pcolormesh(*grid, cells, shading="nearest", vmax=top, rasterized=True)
            part.colorbar(mesh, ax=panel, extend="max").ax.tick_params(labelsize=8)
            panel.set_title(literal(name), fontsize=10)


def _orbits(
    figure: Figure,
    x: Floats,
    labels: Sequence[str],
    variable: tuple[str, str],
    schemes: Mapping[str, Swept],
) -> None:
    for part, swept in zip(_parts(figure, schemes, 3.8), schemes.values(), strict=True):
        diagram, exponent = labelled_panels(part, 2, 2, labels)
        levels = [(row["details"] or {}).get(variable[0], []) for row in swept.rows]
        across = np.repeat(x, list(map(len, levels)))
        diagram.scatter(
            across, np.concatenate(levels), s=1.2, c="#222222", linewidths=0, rasterized=True
        )
        diagram.set_title(f"Orbits of {variable[1]}", fontsize=10)
        exponent.axhline(0, color="#bbbbbb", linewidth=0.7)
        exponent.plot(x, swept.column("lyapunov"), color="#0072B2", linewidth=1)
        exponent.set_title("The largest Lyapunov exponent", fontsize=10)
