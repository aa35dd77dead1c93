"""Figures of an estimation. A scheme without a result keeps its colour, and is left out."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure, FigureBase
from matplotlib.patches import Patch

from hexp.arrays import Floats
from hexp.estimation.after.predictions import Predictions
from hexp.estimation.fit import Fit
from hexp.estimation.priors import Prior
from hexp.estimation.sample import Sample
from hexp.modelling import Model
from hexp.report import plots
from hexp.report.layout import (
    ROW,
    WIDTH,
    filling,
    heading,
    key_below,
    legend,
    literal,
    panels,
    rows_for,
    stacked,
    style,
    title,
)

_MOST_SHOCKS, _MOST_PANELS, _RECENT = 12, 100, 40
_PART_COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9"),
    *("#D55E00", "#F0E442", "#8C564B", "#99DDBB", "#FFBBAA"),
)
# In grey this is far lighter than the other parts that have no hatching.
_BELIEF_COLOUR = "#DCCFF5"


def _key(figure: Figure, found: Mapping[str, object]) -> float:
    return legend(figure, found, [name for name, each in found.items() if each is None])


def _date(sample: Sample) -> str:
    return "date" if sample.calendar.months else "period"


def _labelled(figure: Figure, x: str, y: str) -> FigureBase:
    """A part that fills the figure, so that its labels keep clear of the legend."""
    (part,) = stacked(figure, [1.0])
    heading(part, "", x, y)
    return part


def densities(figure: Figure, model: Model, fits: Mapping[str, Fit | str]) -> Figure:
    sound = {at: fit for at, fit in enumerate(fits.values()) if isinstance(fit, Fit)}
    priors = {e.name: e.prior for fit in sound.values() for e in fit.posterior.unknowns}
    names = list(priors)[:_MOST_PANELS]
    found = {name: fit if isinstance(fit, Fit) else None for name, fit in fits.items()}
    heading(figure, "", y="density")
    figure.set_size_inches(WIDTH, 1.4 * rows_for(len(names), 4) + _key(figure, found))
    figure.set_layout_engine("constrained", h_pad=0.12)
    for panel, name in zip(panels(figure, len(names), 4) if names else [], names, strict=True):
        held = {at: (fit, fit.names.index(name)) for at, fit in sound.items() if name in fit.names}
        curves = {at: _posterior(*pair) for at, pair in held.items()}
        ends = [x for points, _ in curves.values() for x in points[[0, -1]]]
        ends += _bulk(priors[name])
        panel.fill_between(*_prior(priors[name], min(ends), max(ends)), color="#dddddd")
        for at, (points, heights) in curves.items():
            if len(points) > 1:
                panel.plot(points, heights, linewidth=1.4, **style(at))
            else:
                panel.axvline(points[0], **style(at))
        panel.locator_params("x", integer=False)
        panel.spines["left"].set_visible(False)
        panel.set(yticks=[], ylim=(0, None))
        panel.set_title(title(model, name, 24), fontsize=9)
    return figure


def _bulk(prior: Prior) -> list[float]:
    """The ends of nearly all of it, but for a long right tail."""
    if (found := prior.quantiles([0.01, 0.25, 0.75, 0.99])) is None:
        return []
    low, first, third, high = found.tolist()
    return [low, min(high, third + 1.5 * (third - first))]


def _prior(prior: Prior, low: float, high: float) -> tuple[Floats, Floats]:
    points = np.linspace(max(low, prior.bounds[0]), min(high, prior.bounds[1]), 300)[1:-1]
    return points, np.exp([prior.density.log(x) for x in points.tolist()]) * (prior.shape != "flat")


def _posterior(fit: Fit, at: int) -> tuple[Floats, Floats]:
    """A mixture of normal densities: one at the mode, or one at each of many quantiles."""
    centres, width = fit.mode[at : at + 1], fit.errors[at]
    if fit.draws is not None:
        centres = np.quantile(fit.draws.theta[..., at], np.linspace(0.001, 0.999, 500))
        quarter = len(centres) // 4
        width = 0.2 * (centres[-1 - quarter] - centres[quarter])
    if not width > 0:
        return centres[:1], np.zeros(1)
    lower, upper = fit.posterior.unknowns[at].prior.bounds
    points = np.linspace(
        max(centres[0] - 3 * width, lower), min(centres[-1] + 3 * width, upper), 200
    )
    gaps = (points[:, None] - centres) / width
    return points, np.exp(-(gaps**2) / 2).mean(axis=1) / (width * np.sqrt(2 * np.pi))


def responses(
    figure: Figure, model: Model, outlooks: Mapping[str, Predictions | None], shown: Sequence[str]
) -> Figure:
    after = {
        shock: {
            scheme: {x: found.responses[:, at, :, model.variables.index(x)] for x in shown}
            if found
            else {}
            for scheme, found in outlooks.items()
        }
        for at, shock in enumerate(model.shocks[:_MOST_SHOCKS])
    }
    return plots.responses(figure, model, after, shown) if after else figure


def forecasts(figure: Figure, sample: Sample, outlooks: Mapping[str, Predictions | None]) -> Figure:
    count, model = len(sample.values), sample.model
    figure.set_size_inches(
        WIDTH, 0.3 + ROW * rows_for(len(sample.variables), 3) + _key(figure, outlooks)
    )
    past = _times(sample)[-_RECENT:]
    part = _labelled(
        figure, _date(sample), "demeaned data" if sample.demeaned else "the data's units"
    )
    for column, panel in enumerate(panels(part, len(sample.variables), 3)):
        name = sample.variables[column]
        panel.plot(past, sample.values[-_RECENT:, column], ".-", color="#888888", markersize=3)
        if len(later := sample.holdout.later[: sample.holdout.horizon]):
            came = sample.calendar.times(len(later), count)
            panel.plot(came, later[:, column], ".", color="#888888", markersize=4)
        for at, found in enumerate(outlooks.values()):
            if found:
                mean, lower, upper = found.forecasts[:, :, model.variables.index(name)]
                ahead = sample.calendar.times(len(mean), count)
                panel.plot(ahead, mean, linewidth=1.4, **style(at))
                panel.fill_between(ahead, lower, upper, color=style(at)["color"], alpha=0.12, lw=0)
        panel.set_title(title(model, name.strip("[]")), fontsize=9)
    return figure


def _times(sample: Sample) -> Floats:
    return sample.calendar.times(len(sample.values))


def shocks(
    figure: Figure, sample: Sample, found: Mapping[str, Mapping[str, Floats] | None]
) -> Figure:
    names = sample.model.shocks[:_MOST_PANELS]
    figure.set_size_inches(WIDTH, 0.3 + 0.8 * ROW * rows_for(len(names), 2) + _key(figure, found))
    part = _labelled(figure, _date(sample), "the model's units")
    for panel, name in zip(panels(part, len(names), 2) if names else [], names, strict=True):
        panel.axhline(0, color="#bbbbbb", linewidth=0.7)
        for at, paths in enumerate(found.values()):
            if paths:
                panel.plot(_times(sample), paths[name], linewidth=0.8, **style(at))
        panel.set_title(title(sample.model, name), fontsize=9)
    return figure


def decomposition(
    figure: Figure, sample: Sample, found: Mapping[str, Mapping[str, Mapping[str, Floats]]]
) -> Figure:
    """`found` is by scheme, variable and part. Parts above zero stack up, and the others down."""
    model, times = sample.model, _times(sample)
    grouped = _grouped(found, model.shocks)
    names = list(dict.fromkeys(x for each in grouped.values() for p in each.values() for x in p))
    hues, greys = iter(_PART_COLOURS), iter(("#999999", "#222222"))
    colours = {x: next(hues) if x in model.shocks else next(greys, "#666666") for x in names}
    colours |= {x: _BELIEF_COLOUR for x in names if x.endswith("beliefs") and x not in model.shocks}
    # Only shocks are hatched, and faintly, since their bars can be very thin.
    looks = {
        x: dict[str, Any](
            filling(at * (x in model.shocks)), facecolor=colours[x], edgecolor="#ffffff70"
        )
        for at, x in enumerate(names)
    }
    heights = [ROW * rows_for(len(each), 2) + 0.55 for each in grouped.values()]
    patches, labels = [Patch(**looks[x]) for x in names], [title(model, x) for x in names]
    figure.set_size_inches(WIDTH, sum(heights) + key_below(figure, patches, labels, WIDTH))
    for part, (scheme, variables) in zip(stacked(figure, heights), grouped.items(), strict=True):
        heading(part, f"Under {literal(scheme)}", _date(sample), "deviation from\nthe steady state")
        for panel, (name, parts) in zip(
            panels(part, len(variables), 2), variables.items(), strict=True
        ):
            values = np.array(list(parts.values()))
            values = np.where(np.abs(values) < 1e100, values, 0.0)
            for side in (values.clip(min=0), values.clip(max=0)):
                for label, top, own in zip(parts, side.cumsum(axis=0), side, strict=True):
                    # As vectors, the bars of a medium-scale model would take megabytes.
                    look: dict[str, Any] = looks[label] | {"rasterized": True}
                    panel.fill_between(times, top - own, top, step="mid", **look)
            panel.plot(times, values.sum(axis=0), color="black", linewidth=0.8)
            panel.set_title(title(model, name), fontsize=9)
    return figure


def _grouped(
    found: Mapping[str, Mapping[str, Mapping[str, Floats]]], shocks: Sequence[str]
) -> dict[str, dict[str, dict[str, Floats]]]:
    """The shocks that matter least share a part, where there are more than colours."""
    shares = dict.fromkeys(shocks, 0.0)
    for parts in (parts for variables in found.values() for parts in variables.values()):
        whole = sum(np.abs(values).sum() for values in parts.values()) or 1.0
        for shock in shocks:
            shares[shock] += np.abs(parts[shock]).sum() / whole
    minor = sorted(shocks, key=lambda shock: -shares[shock])[len(_PART_COLOURS) :]

    def joined(parts: Mapping[str, Floats]) -> dict[str, Floats]:
        others = {"other shocks": np.sum([parts[x] for x in minor], axis=0)} if minor else {}
        return {name: values for name, values in parts.items() if name not in minor} | others

    return {s: {x: joined(parts) for x, parts in each.items()} for s, each in found.items()}


def forecast_errors(figure: Figure, sample: Sample, found: Mapping[str, Floats | None]) -> Figure:
    """Root mean squared errors, by horizon and series."""
    names = sample.observed
    figure.set_size_inches(WIDTH, 0.3 + ROW * rows_for(len(names), 3) + _key(figure, found))
    part = _labelled(figure, "periods ahead", "root mean squared error")
    for column, panel in enumerate(panels(part, len(names), 3)):
        for at, errors in enumerate(found.values()):
            if errors is not None:
                steps = range(1, len(errors) + 1)
                panel.plot(steps, errors[:, column], marker=".", linewidth=1.4, **style(at))
        panel.set_ylim(bottom=0)
        panel.set_title(title(sample.model, names[column]), fontsize=9)
    return figure
