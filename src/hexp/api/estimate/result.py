"""The result of estimating a model under several schemes."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.analysis.sampling import whole_number
from hexp.api.estimate import tables as estimation_tables
from hexp.api.estimate.ranking import ranked, ranking
from hexp.api.plain import plain
from hexp.arrays import Floats
from hexp.data.estimates import HasEstimates
from hexp.errors import HexpError, counted, listing
from hexp.estimation import predictions
from hexp.estimation.fit import Fit
from hexp.estimation.sample import Sample
from hexp.files import check_writable
from hexp.modelling import Model, holding
from hexp.parallel.threads import serial_algebra
from hexp.report.labels import chosen, series_name, shown_variables
from hexp.report.presented import Presented, Shown
from hexp.report.section import Section
from hexp.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_log = logging.getLogger("hexp.results")
_BANDS = ("mean", "lower", "upper")


class Estimation(Presented, HasEstimates):
    """Where a method takes a scheme's name, that may be left out if there is only one."""

    def __init__(
        self,
        model: Model,
        sample: Sample,
        fits: Mapping[str, Fit | str],
        notes: Sequence[str],
        evaluated: bool,
    ) -> None:
        self.model, self._sample, self._evaluated = model, sample, evaluated
        self._all, self._notes = fits, notes
        self._fits = {name: fit for name, fit in fits.items() if isinstance(fit, Fit)}
        for note in self._scheme_notes():
            if "Warning: " in note or "E-unstable" in note:
                _log.warning("%s", note)

    @cached_property
    def _entries(self) -> list[dict[str, Any]]:
        return estimation_tables.entries(self._all)

    def _scheme_notes(self) -> list[str]:
        said = {x: [fit] if isinstance(fit, str) else fit.notes for x, fit in self._all.items()}
        return [f"{name}: {note}" for name, notes in said.items() for note in notes]

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._notes, *self._scheme_notes())

    @property
    def mode(self) -> dict[str, dict[str, float]]:
        """By scheme and parameter. A shock's name stands for its standard deviation."""
        return {e["name"]: e["mode"] for e in self._entries if e["name"] in self._fits}

    @property
    def fit(self) -> DataFrame:
        """A row for each scheme. Logarithms are natural, but for the Bayes factor's."""
        from pandas import DataFrame

        table = DataFrame(self._entries).set_index("name").rename_axis("scheme")
        return table[list(estimation_tables.FIT)].astype(float)

    @property
    def estimates(self) -> DataFrame:
        """A row for each scheme and parameter."""
        from pandas import DataFrame

        rows = [
            {"scheme": entry["name"], "parameter": name, "mode": value}
            | {"standard_error": entry["standard_error"][name]}
            | entry["posterior"].get(name, {})
            for entry in self._entries
            for name, value in entry["mode"].items()
        ]
        empty = DataFrame(columns=["scheme", "parameter", "mode"])
        return (DataFrame(rows) if rows else empty).set_index(["scheme", "parameter"])

    def _name(self, scheme: str | None) -> str:
        if scheme is None and len(self._all) > 1:
            raise HexpError(f"Name one of the schemes: {listing(self._all)}.")
        (name,) = chosen([scheme] if scheme else self._all, list(self._all), "scheme")
        if isinstance(fit := self._all[name], str):
            raise HexpError(f"{name}: {fit}")
        return name

    def _fit(self, scheme: str | None) -> Fit:
        return self._fits[self._name(scheme)]

    def _modes(self) -> list[dict[str, Any]]:
        return [
            {"name": name, "mode": self.mode[name], **estimation_tables.schemes_of(fit)}
            for name, fit in self._fits.items()
        ]

    def at_mode(self, scheme: str | None = None) -> Model:
        """The model at the scheme's mode. An analysis that names no scheme runs this one."""
        name, fit = self._name(scheme), self._fit(scheme)
        # Measurement errors are held too, for a later likelihood.
        pairs = zip(fit.posterior.unknowns, fit.mode.tolist(), strict=True)
        model = holding(self.model, {entry.target: x for entry, x in pairs if entry.target})
        return model.with_estimates({"schemes": [e for e in self._modes() if e["name"] == name]})

    def _drawn(self, scheme: str | None) -> tuple[dict[str, Floats], Floats]:
        if (draws := (fit := self._fit(scheme)).draws) is None:
            raise HexpError("No draws were taken. Give draws=4000, say.")
        columns = np.moveaxis(draws.theta, 2, 0)
        return dict(zip(fit.names, columns, strict=True)), draws.log_posterior

    def draws(self, scheme: str | None = None) -> DataFrame:
        """A row for each chain and draw after the warm-up."""
        from pandas import DataFrame, MultiIndex

        columns, density = self._drawn(scheme)
        index = MultiIndex.from_product(list(map(range, density.shape)), names=["chain", "draw"])
        return DataFrame({name: column.ravel() for name, column in columns.items()}, index)

    def to_arviz(self, scheme: str | None = None) -> Any:
        columns, density = self._drawn(scheme)
        try:
            import arviz
        except ImportError:
            raise HexpError("This needs ArviZ: pip install arviz") from None
        groups: dict[str, Any] = {"posterior": columns, "sample_stats": {"lp": density}}
        build: Any = arviz.from_dict
        return build(**groups) if arviz.__version__.startswith("0.") else build(groups)

    def _by_date(self, columns: Mapping[str, Floats]) -> DataFrame:
        from pandas import DataFrame, Index

        return DataFrame(dict(columns), Index(self._sample.dates, name="date"))

    def _variables(self, table: Floats) -> dict[str, Floats]:
        return dict(zip(self.model.variables, table.T, strict=False))

    def filtered(self, scheme: str | None = None) -> DataFrame:
        """At the mode: each variable given the data up to then, and the beliefs formed from it."""
        fit = self._fit(scheme)
        states = predictions.levels(fit, fit.filtered.space.history.filtered)
        beliefs = {series_name(*label): x for label, x in fit.filtered.beliefs.items()}
        return self._by_date(self._variables(states) | beliefs)

    def smoothed(self, scheme: str | None = None) -> DataFrame:
        """At the mode: each variable and shock, given all the data."""
        states, shocks = predictions.smoothed(self._fit(scheme))
        named = dict(zip(self.model.shocks, shocks.T, strict=True))
        return self._by_date(self._variables(states) | named)

    def _outlook(self, fit: Fit, periods: int) -> predictions.Predictions:
        with serial_algebra():
            return predictions.outlook(fit, whole_number("periods", periods, 1, 1000))

    def _banded(self, values: Floats, **levels: Sequence[Any]) -> DataFrame:
        from pandas import DataFrame, MultiIndex

        levels["variable"] = variables = self.model.variables
        index = MultiIndex.from_product(list(levels.values()), names=list(levels))
        return DataFrame(values[..., : len(variables)].reshape(3, -1).T, index, list(_BANDS))

    def responses(self, scheme: str | None = None, periods: int = 20) -> DataFrame:
        """To one standard deviation, at the last beliefs: the posterior mean and a 90% band."""
        values = self._outlook(self._fit(scheme), periods).responses
        return self._banded(values, shock=self.model.shocks, period=range(values.shape[2]))

    def forecasts(self, scheme: str | None = None, periods: int = 12) -> DataFrame:
        """With a 90% band for future shocks, today's state and the parameters."""
        values, sample = self._outlook(self._fit(scheme), periods).forecasts, self._sample
        dates = [sample.calendar.label(len(sample.values) + at) for at in range(values.shape[1])]
        return self._banded(values, date=dates)

    def _summary(self) -> str:
        sample = self._sample
        first, last = (sample.calendar.label(at) for at in (0, len(sample.values) - 1))
        counts = counted(len(sample.values) - sample.presample, "period")
        after = f" after a presample of {sample.presample}" if sample.presample else ""
        text = f"Observed: {listing(sample.observed)}, from {first} to {last}: {counts}{after}."
        return " ".join([text, *ranking(self._entries)])

    def _tables(self, variables: Shown = None) -> list[Table]:
        return estimation_tables.tables(self._entries, self._fits, self._evaluated)

    def _whole_tables(self, variables: Shown) -> list[Table]:
        drawn = [(e["name"], e["posterior"]) for e in self._entries if e["posterior"]]
        more = [table for name, rows in drawn for table in estimation_tables.posterior(name, rows)]
        return [*self._tables(), *more]

    def _priors(self, figure: Figure) -> Figure:
        from hexp.report import estimation_plots

        return estimation_plots.densities(figure, self.model, self._all)

    def plot(self) -> Figure:
        """Priors against posteriors."""
        from hexp.report import plots

        return self._priors(plots.window())

    def report(self, path: str | os.PathLike[str], variables: Sequence[str] | None = None) -> None:
        """Write the estimates, beliefs, responses and forecasts as one HTML page."""
        from hexp.report import estimation_plots, plots
        from hexp.report.page import write_page

        check_writable(path)
        model, sample = self.model, self._sample
        shown = shown_variables(model, variables)
        outlooks = {
            x: self._outlook(self._fits[x], 20) if x in self._fits else None for x in self._all
        }
        sections = [Section("Estimates", self._summary(), self._scheme_notes(), [], self._tables())]
        if any(fit.names for fit in self._fits.values()):
            text = "The prior is shaded. Without draws, a posterior is its normal approximation."
            figures = [("Priors and posteriors", self._priors(plots.canvas()))]
            sections.append(Section("Priors and posteriors", text, [], figures))
        beliefs = {name: fit.filtered.beliefs for name, fit in self._fits.items()}
        if plots.has_beliefs(beliefs):
            times = np.array([sample.calendar.time(at) for at in range(len(sample.values))])
            figures = [("Filtered beliefs", plots.beliefs(plots.canvas(), beliefs, shown, times))]
            text = "At the mode, once agents have learned from each period's filtered state."
            sections.append(Section("Beliefs", text, [], figures))
        text = "To one standard deviation, with the last beliefs held. Bands hold 90% of the draws."
        figure = estimation_plots.responses(plots.canvas(), model, outlooks, shown)
        sections.append(Section("Responses", text, [], [("Posterior responses", figure)]))
        text = "With the last beliefs held. The 90% bands count shocks, the state and any draws."
        figure = estimation_plots.forecasts(plots.canvas(), sample, outlooks)
        sections.append(Section("Forecasts", text, [], [("Forecasts", figure)]))
        about = f"The values below are those under {next(iter(self._fits))}."
        at_mode = self.at_mode(next(iter(self._fits)))
        write_page(path, at_mode, list(self._all), about, self._notes, sections)

    def to_dict(self) -> dict[str, Any]:
        """What `hexp estimate --json` prints."""
        sample = self._sample
        return plain(
            {"model": self.model.name, "observed": sample.observed, "notes": self._notes}
            | {"first": sample.dates[0], "last": sample.dates[-1], "periods": len(sample.values)}
            | {"presample": sample.presample, "schemes": self._entries}
            | {"ranking": ranked(self._entries)}
        )
