"""Figures of an estimation. A scheme without a result keeps its colour, and is left out."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from hexp.arrays import Floats
from hexp.estimation.fit import Fit
from hexp.estimation.predictions import Predictions
from hexp.estimation.priors import Prior
from hexp.estimation.sample import Sample
from hexp.modelling import Model
from hexp.report import plots
from hexp.report.layout import ROW, WIDTH, legend, panels, rows_for, style, title

_MOST_SHOCKS, _MOST_PANELS, _RECENT = 12, 100, 40


def densities(figure: Figure, model: Model, fits: Mapping[str, Fit | str]) -> Figure:
    sound = {at: fit for at, fit in enumerate(fits.values()) if isinstance(fit, Fit)}
    priors = {e.name: e.prior for fit in sound.values() for e in fit.posterior.unknowns}
    names = list(priors)[:_MOST_PANELS]
    figure.set_size_inches(WIDTH, 1.9 * rows_for(len(names)) + legend(figure, fits))
    figure.set_layout_engine("constrained", h_pad=0.12)
    for panel, name in zip(panels(figure, len(names)) if names else [], names, strict=True):
        held = {at: (fit, fit.names.index(name)) for at, fit in sound.items() if name in fit.names}
        curves = {at: _posterior(*pair) for at, pair in held.items()}
        ends = [x for points, _ in curves.values() for x in points[[0, -1]]]
        central = priors[name].quantiles([0.02, 0.75])
        ends += [] if central is None else list(central)
        panel.fill_between(*_prior(priors[name], min(ends), max(ends)), color="#dddddd")
        for at, (points, heights) in curves.items():
            if len(points) > 1:
                panel.plot(points, heights, linewidth=1.4, **style(at))
            else:
                panel.axvline(points[0], **style(at))
        panel.locator_params("x", integer=False)
        panel.spines["left"].set_visible(False)
        panel.set(yticks=[], ylim=(0, None))
        panel.set_title(title(model, name), fontsize=10)
    return figure


def _prior(prior: Prior, low: float, high: float) -> tuple[Floats, Floats]:
    points = np.linspace(max(low, prior.bounds[0]), min(high, prior.bounds[1]), 300)[1:-1]
    return points, np.exp([prior.density.log(x) for x in points.tolist()]) * (prior.shape != "flat")


def _posterior(fit: Fit, at: int) -> tuple[Floats, Floats]:
    """A mixture of normal densities: one at the mode, or one at each of many quantiles."""
    centres, width = fit.mode[at : at + 1], fit.errors[at]
    if fit.draws is not None:
        centres = np.quantile(fit.draws.theta[..., at], np.linspace(0.001, 0.999, 500))
        width = 0.2 * (centres[374] - centres[125])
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
        WIDTH, ROW * rows_for(len(sample.variables), 3) + legend(figure, outlooks)
    )
    past = [sample.calendar.time(row) for row in range(max(count - _RECENT, 0), count)]
    for column, panel in enumerate(panels(figure, len(sample.variables), 3)):
        name = sample.variables[column]
        panel.plot(past, sample.values[-_RECENT:, column], ".-", color="#888888", markersize=3)
        for at, found in enumerate(outlooks.values()):
            if found:
                mean, lower, upper = found.forecasts[:, :, model.variables.index(name)]
                ahead = [sample.calendar.time(count + row) for row in range(len(mean))]
                panel.plot(ahead, mean, linewidth=1.4, **style(at))
                panel.fill_between(ahead, lower, upper, color=style(at)["color"], alpha=0.12, lw=0)
        panel.set_title(title(model, name, 40), fontsize=10)
    return figure
