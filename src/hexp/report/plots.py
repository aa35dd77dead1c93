"""Figures. A scheme keeps its colour and its dashes in all of them."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hexp.arrays import Floats
from hexp.kernel.scheme.facts import Facts
from hexp.modelling import Model
from hexp.report.labels import distances, subject_of
from hexp.report.layout import (
    ACROSS,
    ROW,
    WIDTH,
    filling,
    heading,
    legend,
    literal,
    marked,
    panels,
    rows_for,
    stacked,
    style,
    title,
)

Series = Mapping[str, Mapping[tuple[str, str], Floats]]
"""By scheme, then by kind and name."""

_OWN_UNITS = "the model's units"
_ROUNDING, _RUNAWAY = 1e-10, 10.0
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
    units: str,
    filtered: str,
) -> Figure:
    failed = [name for name, found in statistics.items() if not np.isfinite(found["std"]).any()]
    sound = [(at, statistics[name]) for at, name in enumerate(statistics) if name not in failed]
    across = ACROSS + (rows_for(len(shown), ACROSS + 1) < rows_for(len(shown)))
    height = 1.5 * rows_for(len(shown), across) + 0.35
    figure.set_size_inches(WIDTH, 2 * height + legend(figure, statistics, failed, filling))
    parts = (("Standard deviation", "std", units), ("Autocorrelation", "autocorrelation", "lag 1"))
    for part, (text, key, label) in zip(stacked(figure, [height, height]), parts, strict=True):
        heading(part, text + filtered, y=literal(label, 20 * rows_for(len(shown), across)))
        for panel, name in zip(panels(part, len(shown), across), shown, strict=True):
            row = model.variables.index(name)
            for place, (at, found) in enumerate(sound):
                value, error = found[key][row], found[f"{key}_se"][row]
                if np.isfinite(value):
                    whiskers = 2 * error if error > 0 else None
                    panel.bar(place, value, yerr=whiskers, ecolor="#777777", **filling(at))
                else:
                    panel.text(place, 0, "n/a", ha="center", va="bottom", fontsize=7)
            if key == "std":
                _cut_runaways(panel, [found[key][row] for _, found in sound])
            panel.set(xticks=[], xlim=(-0.6, max(len(sound), 1) - 0.4))
            panel.set_title(title(model, name, 96 // across), fontsize=9)
    return figure


def _cut_runaways(panel: Axes, heights: Sequence[float]) -> None:
    """A bar that would flatten the first scheme's is cut off, and says how tall it is."""
    limit = _RUNAWAY * next((x for x in heights if np.isfinite(x)), 0.0)
    tall = {place: x for place, x in enumerate(heights) if limit < x < np.inf}
    # Beside a first bar that is only rounding error, the others are the ones to see.
    if not tall or limit < _ROUNDING * max(tall.values()):
        return
    top = 1.6 * max(x for x in heights if x <= limit)
    panel.set_ylim(0, top)
    plate = {"facecolor": "white", "linewidth": 0, "pad": 1}
    for place, height in tall.items():
        text = f"{height:.3g} \u2192"
        panel.text(place, top, text, ha="center", va="top", rotation=90, fontsize=7, bbox=plate)


def responses(
    figure: Figure,
    model: Model,
    after: Mapping[str, Mapping[str, Mapping[str, Floats]]],
    shown: Sequence[str],
    units: str = _OWN_UNITS,
) -> Figure:
    """`after` holds, by shock, scheme and series, the mean, lower and upper response."""
    schemes, scale = next(iter(after.values())), _scale(model)
    records = {s for found in schemes.values() for s in found if s not in model.variables}
    room = min(len(records), -len(shown) % ACROSS or ACROSS)
    rows = rows_for(len(shown) + room)
    failed = [x for x in schemes if not any(np.isfinite(y).any() for y in schemes[x].values())]
    height = ROW * rows + 0.55
    figure.set_size_inches(WIDTH, height * len(after) + legend(figure, schemes, failed, marked))
    for part, shock in zip(stacked(figure, [height] * len(after)), after, strict=True):
        up = "deviation," + (" " if rows > 1 else "\n") + literal(f"in {units}", 28 * rows)
        heading(part, f"Responses to {title(model, shock, 70)}", "periods after the shock", up)
        drawn = {name: _without_rounding(found, scale) for name, found in after[shock].items()}
        names = [*shown, *_most_telling(drawn, records, shown)[:room]]
        for panel, name in zip(panels(part, len(names)), names, strict=True):
            lines = {at: found[name] for at, found in enumerate(drawn.values()) if name in found}
            _draw_responses(panel, lines)
            panel.set_title(title(model, name), fontsize=9)
    return figure


def _scale(model: Model) -> dict[str, float]:
    return dict(zip(model.variables, Facts(model.linearize()).scale.tolist(), strict=False))


def _without_rounding(found: Mapping[str, Floats], scale: Mapping[str, float]) -> dict[str, Floats]:
    """A variable's response is zero if it is only rounding error beside the largest at first."""
    kept = {name: np.where(np.abs(own) < 1e100, own, np.nan) for name, own in found.items()}
    sizes = {
        name: np.fmax.reduce(np.abs(own), axis=0) / scale[name]
        for name, own in kept.items()
        if name in scale
    }
    # In an explosive economy, rounding errors grow with the rest.
    largest = np.fmax.accumulate(np.fmax.reduce(list(sizes.values()))) if sizes else 0.0
    idle = [name for name in sizes if not (sizes[name] > _ROUNDING * largest).any()]
    return kept | {name: 0 * np.abs(kept[name]) for name in idle}


def _draw_responses(panel: Axes, lines: Mapping[int, Floats]) -> None:
    """The axis fits the lines. A band, or a line that runs away, may leave the panel."""
    panel.axhline(0, color="#bbbbbb", linewidth=0.7)
    banded = {at: own for at, own in lines.items() if (own[2] > own[1]).any()}
    for at, (_, lower, upper) in banded.items():
        shade = {"color": style(at)["color"], "alpha": 0.14 / len(banded) ** 0.5, "linewidth": 0}
        panel.fill_between(range(len(lower)), lower, upper, **shade)
    for at, own in lines.items():
        # matplotlib fails to space marks along a line that has no points.
        panel.plot(own[0], **(marked if np.isfinite(own[0]).any() else style)(at))
    centres = [np.abs(np.nan_to_num(own[0])) for own in lines.values()]
    calm = max((x.max() for x in centres if x.argmax() < 0.75 * len(x)), default=0.0) or np.inf
    fitted = [
        own
        for own, x in zip(lines.values(), centres, strict=True)
        if x.max() < _RUNAWAY * calm or x.argmax() < 0.75 * len(x)
    ]
    values = np.nan_to_num(np.hstack([np.zeros((3, 1)), *fitted]))
    low, high = values[0].min(), values[0].max()
    if span := high - low:
        low, high = max(values.min(), low - span / 4), min(values.max(), high + span / 4)
        panel.set_ylim(low - span / 20, high + span / 20)
    elif not values.any():
        panel.set_yticks([0])
    panel.margins(x=0.01)


def _most_telling(
    schemes: Mapping[str, Mapping[str, Floats]], records: set[str], shown: Sequence[str]
) -> list[str]:
    """Those of beliefs that stand out from their band: of shown variables first, then by size."""
    sizes = {
        name: float(np.nanmax(np.abs(values)))
        for found in schemes.values()
        for name, values in found.items()
        if name in records and np.abs(values[0]).max() > _ROUNDING + np.ptp(values[1:]) / 5
    }
    return sorted(sizes, key=lambda name: (subject_of(name) not in shown, -sizes[name]))


def paths(
    figure: Figure, model: Model, series: Series, shown: Sequence[str], units: str = _OWN_UNITS
) -> Figure:
    """A panel for each variable and scheme, on one scale for the schemes that do not explode."""
    sound = {name: at for at, name in enumerate(series) if series[name]}
    scale, alone = _scale(model), len(sound) == 1
    groups = [list(shown)] if alone else [[name] for name in shown]
    across = 2 if alone else ACROSS
    rows = rows_for(len(groups[0]) * len(sound), across)
    height = (ROW if alone else 1.15) * rows + 0.55
    figure.set_size_inches(WIDTH, height * len(groups))
    for part, names in zip(stacked(figure, [height] * len(groups)), groups, strict=True):
        text = f"Paths under {literal(next(iter(sound)))}" if alone else title(model, names[0], 80)
        heading(part, text, "period", literal(units, 18 * rows))
        pairs = [(name, scheme) for name in names for scheme in sound]
        axes, spans = panels(part, len(pairs), across), []
        for panel, (name, scheme) in zip(axes, pairs, strict=True):
            values = series[scheme]["variable", name]
            spans.append(np.ptp(values) if len(values) else 0.0)
            if spans[-1] < _ROUNDING * scale[name]:
                values = np.full(len(values), (values[:1] / scale[name]).round(9) * scale[name])
            look = {
                "color": style(sound[scheme])["color"],
                "linewidth": 0.9 - (len(values) > 400) / 2,
            }
            panel.plot(np.arange(1, len(values) + 1), values, **look)
            panel.set_title(title(model, name, 48) if alone else literal(scheme, 26), fontsize=9)
        least = min(filter(None, spans), default=0.0)
        alike = [panel for panel, span in zip(axes, spans, strict=True) if span <= _RUNAWAY * least]
        ends = [end for panel in alike for end in panel.get_ylim()]
        for panel in () if alone else alike:
            panel.set_ylim(min(ends), max(ends))
    return figure


def has_beliefs(series: Series) -> bool:
    return any(kind in _BELIEF_KINDS for found in series.values() for kind, _ in found)


def _belief_panels(
    found: Mapping[tuple[str, str], Floats], shown: Sequence[str], steps: Mapping[str, float]
) -> dict[str, dict[str, Floats]]:
    """A belief named "pi: beta" is the line pi in the panel beta.

    Where any line is about a shown variable, the others are left out. Where there are too many,
    those stay whose variables are the fewest `steps` from the shown ones.
    """

    def distance(name: str) -> float:
        return steps.get(subject_of(name).partition("(")[0], 0)

    groups: dict[str, dict[str, Floats]] = {}
    for (kind, name), values in found.items():
        if kind in _BELIEF_KINDS:
            line, _, panel = name.rpartition(": ") if kind == "belief" else (name, "", kind)
            groups.setdefault(panel if line else kind, {})[line or name] = values
    titles = sorted(groups, key=lambda text: (text not in _BELIEF_KINDS[1:], distance(text)))
    kept = {}
    for text in (text for text in groups if text in titles[:_MOST_BELIEF_PANELS]):
        lines = [line for line in groups[text] if subject_of(line) in shown] or list(groups[text])
        kept[text] = {
            line: groups[text][line] for line in sorted(lines, key=distance)[:_MOST_LINES]
        }
    return kept


def beliefs(
    figure: Figure, model: Model, series: Series, shown: Sequence[str], times: Floats | None = None
) -> Figure:
    steps = distances(model, shown)
    by_scheme = {name: _belief_panels(found, shown, steps) for name, found in series.items()}
    by_scheme = {name: groups for name, groups in by_scheme.items() if groups}
    heights = [1.6 * rows_for(len(groups), 2) + 0.55 for groups in by_scheme.values()]
    figure.set_size_inches(WIDTH, sum(heights))
    for part, (scheme, groups) in zip(stacked(figure, heights), by_scheme.items(), strict=True):
        across = "period" if times is None else "date"
        count = sum(map(len, groups.values()))
        total = sum(kind in _BELIEF_KINDS for kind, _ in series[scheme])
        some = f": {count} of {total}" if count < total else ""
        heading(part, f"Beliefs under {literal(scheme)}{some}", across, "the model's units")
        for panel, (text, lines) in zip(panels(part, len(groups), 2), groups.items(), strict=True):
            drawn = [
                panel.plot(np.arange(1, len(y) + 1) if times is None else times, y, lw=0.8, **look)
                for y, look in zip(lines.values(), map(style, range(len(lines))), strict=True)
            ]
            panel.legend(
                [line for (line,) in drawn],
                [literal(line, 18) for line in lines],
                loc="upper left",
                bbox_to_anchor=(1, 1),
                fontsize=8,
                frameon=False,
                borderaxespad=0.1,
            )
            panel.set_title(literal(text, 36), fontsize=9)
    return figure
