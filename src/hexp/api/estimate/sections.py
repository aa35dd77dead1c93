"""The figures of an estimation, and the parts of its report that hold them."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from hexp.api.estimate.accuracy import Accuracy
from hexp.api.estimate.paths import EstimatedPaths
from hexp.errors import HexpError
from hexp.estimation.after.history import NOT_LINEAR
from hexp.estimation.after.predictions import Predictions
from hexp.estimation.fit import Fit
from hexp.estimation.sample import Sample
from hexp.modelling import Model
from hexp.report import estimation_plots, plots
from hexp.report.labels import chosen, shown_variables
from hexp.report.section import Section


class Figures(NamedTuple):
    """`fits` has every scheme, so that each keeps its colour; `paths` has those with a result."""

    model: Model
    sample: Sample
    fits: Mapping[str, Fit | str]
    paths: Mapping[str, EstimatedPaths]
    accuracy: Accuracy
    variables: Sequence[str] | None

    def drawing(self, what: str) -> Callable[[Figure], Figure]:
        ways = {
            "posteriors": self.posteriors,
            "shocks": self.shocks,
            "decomposition": self.decomposition,
            "responses": self.responses,
            "forecasts": self.forecasts,
            "forecast_errors": self.forecast_errors,
        }
        if what == "forecast_errors" and not self.accuracy.found:
            raise HexpError("There are no forecast errors. Give holdout=20, say.")
        if chosen([what], list(ways), "plot") != ("posteriors",) and not self.paths:
            raise HexpError(NOT_LINEAR)
        shown_variables(self.model, self.variables)
        return ways[what]

    def posteriors(self, figure: Figure) -> Figure:
        return estimation_plots.densities(figure, self.model, self.fits)

    def shocks(self, figure: Figure) -> Figure:
        found = {x: self.paths[x].shocks if x in self.paths else None for x in self.fits}
        return estimation_plots.shocks(figure, self.sample, found)

    def decomposition(self, figure: Figure, schemes: Sequence[str] = ()) -> Figure:
        shown = shown_variables(self.model, self.variables) if self.variables else None
        found = {
            scheme: {name: paths.decomposition[name] for name in shown or paths.observed}
            for scheme, paths in self.paths.items()
            if scheme in (schemes or self.paths)
        }
        return estimation_plots.decomposition(figure, self.sample, found)

    def _outlooks(self) -> dict[str, Predictions | None]:
        return {x: self.paths[x].usual_outlook if x in self.paths else None for x in self.fits}

    def responses(self, figure: Figure) -> Figure:
        shown = shown_variables(self.model, self.variables)
        return estimation_plots.responses(figure, self.model, self._outlooks(), shown)

    def forecasts(self, figure: Figure) -> Figure:
        return estimation_plots.forecasts(figure, self.sample, self._outlooks())

    def forecast_errors(self, figure: Figure) -> Figure:
        known = self.accuracy.statistics
        found = {x: known[x]["rmse"] if x in known else None for x in self.fits}
        return estimation_plots.forecast_errors(figure, self.sample, found)


def sections(figures: Figures, evaluated: bool) -> list[Section]:
    """Those that follow the tables of estimates."""
    sample, paths, found = figures.sample, figures.paths, list[Section]()
    fits = {name: fit for name, fit in figures.fits.items() if isinstance(fit, Fit)}
    point = "the starting values" if evaluated else "the mode"

    def add(title: str, text: str, draw: Callable[[Figure], Figure], *notes: str) -> None:
        found.append(Section(title, text, notes, [(title, draw(plots.canvas()))]))

    if any(fit.names for fit in fits.values()):
        text = "The prior is shaded."
        undrawn = [fit.errors for fit in fits.values() if fit.draws is None]
        if any((errors > 0).any() for errors in undrawn):
            text += " Without draws, a posterior is its normal approximation."
        if not all((errors > 0).all() for errors in undrawn):
            text += f" A vertical line marks {point}."
        add("Priors and posteriors", text, figures.posteriors)
    beliefs = {name: fit.filtered.beliefs for name, fit in fits.items()}
    if plots.has_beliefs(beliefs):
        times = sample.calendar.times(len(sample.values))
        shown = shown_variables(figures.model, figures.variables)
        text = f"At {point}, once agents have learned from each period's filtered state."
        model = figures.model
        add("Beliefs", text, lambda figure: plots.beliefs(figure, model, beliefs, shown, times))
    if not paths:
        return found
    if figures.model.shocks:
        add("Smoothed shocks", f"At {point}, given all the data of the sample.", figures.shocks)
    text = (
        f"At {point}. The line is the smoothed deviation from the steady state, and the shaded "
        "parts add up to it. A shock's part is what it would have done had beliefs stayed as they "
        "began; where they change, the rest is the part of beliefs."
    )
    notes = [f"{x}: {note}" for x in paths for note in paths[x].decomposition_notes]
    drawn = [
        (f"Historical decomposition under {x}", figures.decomposition(plots.canvas(), [x]))
        for x in paths
    ]
    found.append(Section("Historical decomposition", text, notes, drawn))
    notes = [f"{x}: {note}" for x in paths for note in paths[x].forecast_notes]
    has_draws = any(fit.draws is not None for fit in fits.values())
    text = "To one standard deviation, with the last beliefs held. "
    text += "Bands hold 90% of the draws." if has_draws else f"The parameters are at {point}."
    add("Responses", text, figures.responses, *notes)
    text = "With the last beliefs held. The 90% bands count future shocks and today's state"
    text += (
        ", and the draws of the parameters." if has_draws else f", with the parameters at {point}."
    )
    text += " Single dots are data that were held out." if len(sample.holdout.later) else ""
    add("Forecasts", text, figures.forecasts, *notes)
    if (accuracy := figures.accuracy).found:
        add("Forecast errors", accuracy.summary, figures.forecast_errors, *accuracy.notes)
        found[-1] = found[-1]._replace(tables=accuracy.tables(whole=False))
    return found
