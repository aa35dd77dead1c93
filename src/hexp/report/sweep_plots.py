"""Pictures of a sweep over one or two names."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from hexp.arrays import Flags, Floats
from hexp.modelling import Model
from hexp.report.layout import (
    ACROSS,
    WIDTH,
    heading,
    key_below,
    labelled_panels,
    legend,
    literal,
    rows_for,
    stacked,
    style,
    title,
)

_ONE, _NONE, _SEVERAL, _NO_EQUILIBRIUM, _ONE_OF_SEVERAL = range(5)
"""The places in a verdict's shades, by how many equilibria are E-stable."""
_SHADES = {
    "determinate": ("#8fd3b6", "#dff2e9", "#2f8f6a", "#b9c4bf", "#b7dd8b"),
    "indeterminate": ("#f0bd55", "#fcefd2", "#b97c0a", "#cfc7b4", "#ffe066"),
    "explosive": ("#e58a68", "#f8dbd0", "#b9502a", "#eda48a", "#f3b6c2"),
    "unknown": ("#d9d9d9",),
    "failed": ("#999999",),
}
_LEARNING = {"": _ONE, "E-stable": _ONE, "E-unstable": _NONE, "no equilibrium": _NO_EQUILIBRIUM}
_HATCHES = {"indeterminate": "//", "explosive": "xx", "failed": "++"}
_MARKS = {
    "fold": ("o", "-"),
    "flip": ("s", "--"),
    "Neimark-Sacker": ("^", "-."),
    "Hopf": ("v", ":"),
}
_LINES = {"fold": "#0050a0", "flip": "#b0105e", "Neimark-Sacker": "#111111", "Hopf": "#6a3d9a"}
_MOST_PANELS = ACROSS
_NO_RESULT: dict[str, Any] = {"facecolor": "white", "edgecolor": "#aaaaaa", "hatch": "++"}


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
    labels = [title(model, name) for name in axes]
    grid = list(axes.values())
    if measure == "stability":
        (_region_maps if len(grid) == 2 else _branches)(figure, grid, labels, schemes)
        _key(figure, schemes, len(grid) == 2)
    elif len(grid) == 2:
        shown = [f"variance {x}" for x in variables[:3]] if measure == "moments" else []
        shown = shown or ["loss" if measure == "loss" else "lyapunov"]
        _heat_maps(figure, grid, labels, shown, schemes)
    elif measure == "loss":
        figure.set_size_inches(5.5, 3.3 + legend(figure, schemes, _failed(schemes), room=5.5))
        _lines(labelled_panels(figure, 1, 1, [*labels, "loss"])[0], grid[0], "loss", "", schemes)
    elif measure == "moments":
        below = legend(figure, schemes, _failed(schemes))
        figure.set_size_inches(WIDTH, 2.2 * rows_for(len(variables)) + below)
        parts = labelled_panels(figure, len(variables), ACROSS, [*labels, "variance"])
        for panel, name in zip(parts, variables, strict=True):
            _lines(panel, grid[0], "variance", f" {name}", schemes)
            panel.set_title(title(model, name), fontsize=9)
    else:
        _orbits(figure, grid[0], labels, (variables[0], title(model, variables[0])), schemes)
    return figure


def _failed(schemes: Mapping[str, Swept]) -> list[str]:
    return [name for name, swept in schemes.items() if all(row["error"] for row in swept.rows)]


def _lines(panel: Axes, x: Floats, key: str, of: str, schemes: Mapping[str, Swept]) -> None:
    for at, swept in enumerate(schemes.values()):
        value, error = swept.column(key + of), swept.column(f"{key}_se{of}")
        panel.plot(x, value, marker="." * (len(x) < 15), markersize=4, linewidth=1.3, **style(at))
        band = {"color": style(at)["color"], "alpha": 0.12, "linewidth": 0}
        panel.fill_between(x, value - 2 * error, value + 2 * error, **band)


def _parts(figure: Figure, schemes: Mapping[str, Swept], height: float) -> list[FigureBase]:
    figure.set_size_inches(WIDTH, height * len(schemes))
    parts = stacked(figure, [height] * len(schemes))
    for part, name in zip(parts, schemes, strict=True):
        heading(part, literal(name))
    return parts


def _colours(schemes: Mapping[str, Swept]) -> dict[str, str]:
    """A hue for each rational verdict, and a shade of it for each region within."""
    colours: dict[str, str] = {}
    for name in sorted({name for swept in schemes.values() for name in swept.regions}):
        verdict, _, learning = name.partition(", ")
        stable, _, count = learning.removesuffix(" E-stable").partition(" of ")
        among_several = {"0": _NONE, "1": _ONE_OF_SEVERAL}.get(stable, _SEVERAL)
        shade = among_several if count else _LEARNING[learning]
        colours[name] = _SHADES[verdict][shade]
    return colours


def _boundary(kind: str, on_map: bool) -> dict[str, Any]:
    marker, dashes = _MARKS.get(kind, ("D", (0, (8, 2))))
    look = {"marker": marker, "markersize": 2, "linestyle": ""} if on_map else {"linestyle": dashes}
    return {"color": _LINES.get(kind, "#777777"), "linewidth": 1, **look}


def _key(figure: Figure, schemes: Mapping[str, Swept], on_map: bool) -> None:
    keys: list[Any] = [
        Patch(
            facecolor=colour,
            edgecolor="#00000066",
            label=name,
            hatch=_hatch(name),
            linewidth=0,
        )
        for name, colour in _colours(schemes).items()
    ]
    kinds = {edge.kind for swept in schemes.values() for edge in swept.boundaries}
    keys += [Line2D([], [], label=kind, **_boundary(kind, on_map)) for kind in sorted(kinds)]
    if not on_map and any(row["details"] for s in schemes.values() for row in s.rows):
        dots: dict[str, Any] = {"linestyle": "", "marker": "o", "color": "#222222", "markersize": 4}
        keys += [
            Line2D([], [], label="E-stable", **dots),
            Line2D([], [], label="E-unstable", markerfacecolor="white", **dots),
        ]
    width, height = figure.get_size_inches()
    below = key_below(figure, keys, [key.get_label() for key in keys], width)
    figure.set_size_inches(width, height + below)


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
    for name, at in code.items():
        if (hatch := _hatch(name)) and (cells == at).any():
            outline = PathPatch(_outline(x, y, cells == at), fill=False, **on_line)
            panel.add_artist(outline).set(hatch=hatch, edgecolor="#00000066", linewidth=0)


def _hatch(region: str) -> str:
    """In grey, this tells the verdicts apart, and the regions whose shades are alike."""
    verdict, _, learning = region.partition(", ")
    more = ".." if learning == "no equilibrium" else "--" if learning.startswith("1 of") else ""
    return _HATCHES.get(verdict, "") + ("" if verdict == "explosive" else more)


def _outline(x: Floats, y: Floats, inside: Flags) -> Path:
    """A rectangle for each run of cells that are `inside`, in each row."""
    across, up = (
        np.convolve(np.pad(c, 1, "reflect", reflect_type="odd"), [0.5, 0.5], "valid")
        for c in (x, y)
    )
    rows, columns = np.nonzero(np.diff(np.pad(inside, ((0, 0), (1, 1)))))
    left, right = across[columns[::2]], across[columns[1::2]]
    low, high = up[rows[::2]], up[rows[::2] + 1]
    corners = np.array([[left, low], [right, low], [right, high], [left, high]])
    return Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))


def _region_maps(
    figure: Figure, grid: Sequence[Floats], labels: Sequence[str], schemes: Mapping[str, Swept]
) -> None:
    size = (WIDTH, 3.3 * rows_for(len(schemes), 2)) if len(schemes) > 1 else (5.5, 4.0)
    figure.set_size_inches(*size)
    colours = _colours(schemes)
    for panel, (name, swept) in zip(
        labelled_panels(figure, len(schemes), 2, labels), schemes.items(), strict=True
    ):
        _paint(panel, grid[0], grid[1], swept, colours)
        for kind in sorted({edge.kind for edge in swept.boundaries}):
            points = np.array([edge.point for edge in swept.boundaries if edge.kind == kind])
            panel.plot(*points.T, **_boundary(kind, on_map=True))
        panel.set_title(literal(name, 48), fontsize=9)


def _branches(
    figure: Figure, grid: Sequence[Floats], labels: Sequence[str], schemes: Mapping[str, Swept]
) -> None:
    """The beliefs that move most in each equilibrium; where nobody learns, the deciding root."""
    colours = _colours(schemes)
    for part, swept in zip(_parts(figure, schemes, 2.6), schemes.values(), strict=True):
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
                panel.axvline(edge.point[0], **_boundary(edge.kind, on_map=False))
            panel.set_title(literal(name, 32) or "The least unstable root", fontsize=9)
            panel.set_ylabel("belief" if name else "modulus")


def _heat_maps(
    figure: Figure,
    grid: Sequence[Floats],
    labels: Sequence[str],
    shown: Sequence[str],
    schemes: Mapping[str, Swept],
) -> None:
    pairs = [(scheme, name) for scheme in schemes for name in shown]
    across = max(2, len(shown))
    rows = rows_for(len(pairs), across)
    width, height = (WIDTH, 5.8 / across * rows) if len(pairs) > 1 else (5.5, 3.8)
    gaps = False
    for panel, (scheme, name) in zip(
        labelled_panels(figure, len(pairs), across, labels), pairs, strict=True
    ):
        gaps |= _heat_map(panel, grid, schemes[scheme], name)
        panel.set_title(literal(f"{name} under {scheme}", 72 // across), fontsize=9)
    below = key_below(figure, [Patch(**_NO_RESULT)], ["no result"], width) if gaps else 0.0
    figure.set_size_inches(width, height + below)


def _heat_map(panel: Axes, grid: Sequence[Floats], swept: Swept, name: str) -> bool:
    """Returns whether some points have no number."""
    cells = np.ma.masked_invalid(swept.column(name).reshape(len(grid[0]), -1).T)
    # A few points near a boundary would otherwise take up the whole scale.
    top = np.quantile(cells.compressed(), 0.95) if cells.count() else None
    mesh: Any
    bar: dict[str, Any] = {}
    if _is_smooth(swept, name) and min(cells.shape) > 2 and top and top > cells.min():
        levels = MaxNLocator(12).tick_values(cells.min(), top)
        mesh = panel.contourf(*grid, cells, levels=levels, extend="max")
    else:
        mesh = panel.pcolormesh(*grid, cells, shading="nearest", vmax=top, rasterized=True)
        bar["extend"] = "max"
    panel.figure.colorbar(mesh, ax=panel, **bar).ax.tick_params(labelsize=8)
    if gaps := bool(cells.count() < cells.size):
        panel.patch.set(**_NO_RESULT)
    return gaps


def _is_smooth(swept: Swept, name: str) -> bool:
    """Whether this loss or variance is exact, and so has no noise for contours to trace."""
    key, space, of = name.partition(" ")
    known = np.isfinite(swept.column(name))
    return key != "lyapunov" and not swept.column(f"{key}_se{space}{of}")[known].any()


def _orbits(
    figure: Figure,
    x: Floats,
    labels: Sequence[str],
    variable: tuple[str, str],
    schemes: Mapping[str, Swept],
) -> None:
    for part, swept in zip(_parts(figure, schemes, 2.9), schemes.values(), strict=True):
        diagram, exponent = labelled_panels(part, 2, 2, labels)
        levels = [(row["details"] or {}).get(variable[0], []) for row in swept.rows]
        across = np.repeat(x, list(map(len, levels)))
        diagram.scatter(
            across,
            np.concatenate(levels),
            s=1.2 if len(across) > 300 else 6,
            c="#222222",
            linewidths=0,
            rasterized=True,
        )
        diagram.set_title(f"Orbits of {variable[1]}", fontsize=9)
        diagram.set_ylabel("the model's units")
        exponent.set_ylabel("per period")
        exponent.axhline(0, color="#bbbbbb", linewidth=0.7)
        exponent.plot(x, swept.column("lyapunov"), color="#0072B2", linewidth=1)
        exponent.set_title("The largest Lyapunov exponent", fontsize=9)
