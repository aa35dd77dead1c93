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
from hexp.api.estimate.accuracy import Accuracy
from hexp.api.estimate.paths import BANDS, JSON_KEYS, EstimatedPaths, explosive_outlook, shown_names
from hexp.api.estimate.ranking import ranked, ranking
from hexp.api.plain import plain
from hexp.arrays import Floats
from hexp.data.estimates import HasEstimates
from hexp.errors import HexpError, counted, listing
from hexp.estimation.after import history
from hexp.estimation.after.predictions import Predictions
from hexp.estimation.fit import Fit
from hexp.estimation.sample import Sample
from hexp.files import check_writable
from hexp.modelling import Model, holding
from hexp.report.labels import chosen, series_name
from hexp.report.presented import Presented, Shown
from hexp.report.section import Section
from hexp.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from hexp.api.estimate.sections import Figures

_log = logging.getLogger("hexp.results")


class Estimation(Presented, HasEstimates):
    """Where a method takes a scheme's name, that may be left out if there is only one."""

    def __init__(
        self,
        model: Model,
        sample: Sample,
        fits: Mapping[str, Fit | str],
        notes: Sequence[str],
        evaluated: bool,
        progress: bool | None = None,
    ) -> None:
        self.model, self._sample, self._evaluated = model, sample, evaluated
        self._all, self._notes = fits, notes
        self._fits = {name: fit for name, fit in fits.items() if isinstance(fit, Fit)}
        self._paths = {
            name: EstimatedPaths(fit)
            for name, fit in self._fits.items()
            if history.is_linear(fit.posterior)
        }
        self._accuracy = Accuracy(sample, self._fits, evaluated, progress)
        for note in (*self._scheme_notes(), *self._accuracy.notes):
            if "Warning: " in note or "E-unstable" in note:
                _log.warning("%s", note)

    @cached_property
    def _entries(self) -> list[dict[str, Any]]:
        return estimation_tables.entries(self._all)

    def _scheme_notes(self) -> list[str]:
        return [f"{name}: {note}" for name in self._all for note in self._notes_on(name)]

    def _notes_on(self, name: str) -> list[str]:
        if isinstance(fit := self._all[name], str):
            return [fit]
        return fit.notes if name in self._paths else [*fit.notes, history.NOT_LINEAR]

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self._notes, *self._scheme_notes(), *self._accuracy.notes)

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

    def _paths_of(self, scheme: str | None) -> EstimatedPaths:
        if (name := self._name(scheme)) not in self._paths:
            raise HexpError(f"{name}: {history.NOT_LINEAR}")
        return self._paths[name]

    def _modes(self) -> list[dict[str, Any]]:
        return [
            entry | estimation_tables.schemes_of(self._fits[entry["name"]])
            for entry in self._entries
            if entry["name"] in self._fits
        ]

    def at_mode(self, scheme: str | None = None) -> Model:
        """The model at the scheme's mode. An analysis that names no scheme runs this one.

        Args:
            scheme: The label of a scheme. It may be left out if there is only one.
        """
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
        """A row for each chain and draw after the warm-up.

        Args:
            scheme: The label of a scheme. It may be left out if there is only one.
        """
        from pandas import DataFrame, MultiIndex

        columns, density = self._drawn(scheme)
        index = MultiIndex.from_product(list(map(range, density.shape)), names=["chain", "draw"])
        return DataFrame({name: column.ravel() for name, column in columns.items()}, index)

    def to_arviz(self, scheme: str | None = None) -> Any:
        """The draws in the form that ArviZ takes.

        Args:
            scheme: The label of a scheme. It may be left out if there is only one.
        """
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

    def filtered(self, scheme: str | None = None) -> DataFrame:
        """At the mode: each variable given the data up to then, and the beliefs formed from it.

        Args:
            scheme: The label of a scheme. It may be left out if there is only one.
        """
        fit = self._fit(scheme)
        states = history.levels(fit, fit.filtered.space.history.filtered)
        beliefs = {series_name(*label): x for label, x in fit.filtered.beliefs.items()}
        return self._by_date(dict(zip(self.model.variables, states.T, strict=False)) | beliefs)

    def smoothed(self, scheme: str | None = None) -> DataFrame:
        """At the mode: each variable and shock, given all the data.

        Args:
            scheme: The label of a scheme. It may be left out if there is only one.
        """
        paths = self._paths_of(scheme)
        return self._by_date({x: paths.smoothed[x] for x in self.model.variables} | paths.shocks)

    def decomposition(self, scheme: str | None = None) -> DataFrame:
        """The historical decomposition at the mode, with a row for each variable and date.

        The columns are the shocks, the "initial state" and, where those change, "beliefs". They
        add up to the smoothed variable's deviation from its steady state.

        Args:
            scheme: The label of a scheme. It may be left out if there is only one.
        """
        from pandas import concat

        name, paths = self._name(scheme), self._paths_of(scheme)
        _warn(name, paths.decomposition_notes)
        frames = {x: self._by_date(parts) for x, parts in paths.decomposition.items()}
        return concat(frames, names=["variable"])

    def _outlook(self, scheme: str | None, periods: int) -> Predictions:
        name, paths = self._name(scheme), self._paths_of(scheme)
        found = paths.outlook(whole_number("periods", periods, 1, 1000))
        _warn(name, explosive_outlook(found))
        return found

    def _banded(self, values: Floats, **levels: Sequence[Any]) -> DataFrame:
        from pandas import DataFrame, MultiIndex

        levels["variable"] = variables = self.model.variables
        index = MultiIndex.from_product(list(levels.values()), names=list(levels))
        return DataFrame(values[..., : len(variables)].reshape(3, -1).T, index, list(BANDS))

    def responses(self, scheme: str | None = None, periods: int = 20) -> DataFrame:
        """To one standard deviation, at the last beliefs: the posterior mean and a 90% band.

        Args:
            scheme: The label of a scheme. It may be left out if there is only one.
            periods: The length of each response.
        """
        values = self._outlook(scheme, periods).responses
        return self._banded(values, shock=self.model.shocks, period=range(values.shape[2]))

    def forecasts(self, scheme: str | None = None, periods: int = 12) -> DataFrame:
        """With a 90% band for future shocks, today's state and the parameters.

        Args:
            scheme: The label of a scheme. It may be left out if there is only one.
            periods: How far ahead they reach.
        """
        values = self._outlook(scheme, periods).forecasts
        return self._banded(values, date=self._sample.forecast_dates(values.shape[1]))

    @property
    def forecast_errors(self) -> DataFrame:
        """In the holdout, by scheme, series and horizon: `rmse`, `mean_error` and their `count`.

        The `p_value` is that of a test that the errors are as large as the first scheme's.
        """
        from pandas import DataFrame, MultiIndex

        if not (found := self._accuracy.statistics):
            raise HexpError(
                "\n".join(self._accuracy.notes) or "No periods were held out. Give holdout=20, say."
            )
        levels = [list(found), self._sample.observed, self._accuracy.horizons]
        index = MultiIndex.from_product(levels, names=["scheme", "series", "horizon"])
        keys = next(iter(found.values()))
        return DataFrame({k: np.ravel([each[k].T for each in found.values()]) for k in keys}, index)

    def _summary(self) -> str:
        return "\n".join(filter(None, [self._observed(), self._accuracy.summary]))

    def _observed(self) -> str:
        sample = self._sample
        first, last = (sample.calendar.label(at) for at in (0, len(sample.values) - 1))
        counts = counted(len(sample.values) - sample.presample, "period")
        after = f" after a presample of {sample.presample}" if sample.presample else ""
        text = f"Observed: {listing(sample.observed)}, from {first} to {last}: {counts}{after}."
        return " ".join([text, *ranking(self._entries)])

    def _estimates(self) -> list[Table]:
        return estimation_tables.tables(self._entries, self._fits, self._evaluated)

    def _dated(self, variables: Shown, whole: bool) -> list[Table]:
        shown = variables and chosen(
            variables, shown_names(self._sample.model.variables), "variable"
        )
        return [
            table for x, paths in self._paths.items() for table in paths.tables(x, shown, whole)
        ]

    def _tables(self, variables: Shown = None) -> list[Table]:
        """The history and the forecasts are printed only for the variables that are asked for."""
        dated = self._dated(variables, whole=False) if variables else []
        return [*self._estimates(), *self._accuracy.tables(whole=False), *dated]

    def _whole_tables(self, variables: Shown) -> list[Table]:
        drawn = [(e["name"], e["posterior"]) for e in self._entries if e["posterior"]]
        more = [table for name, rows in drawn for table in estimation_tables.posterior(name, rows)]
        errors, dated = self._accuracy.tables(whole=True), self._dated(variables, whole=True)
        return [*self._estimates(), *more, *errors, *dated]

    def export(
        self, path: str | os.PathLike[str], variables: Shown = None, booktabs: bool = False
    ) -> None:
        """Write the tables to a file.

        Args:
            path: A name that ends in .tex gives LaTeX, with the history of the last periods. One
                in .csv gives all digits and dates.
            variables: Those whose history and forecasts are written. By default they are all in
                CSV, and the observed ones in LaTeX.
            booktabs: Whether LaTeX draws its rules with the booktabs package.
        """
        if not variables and os.fspath(path).lower().endswith(".tex"):
            variables = shown_names(self._sample.variables)
        super().export(path, variables, booktabs)

    def _figures(self, variables: Shown) -> Figures:
        from hexp.api.estimate.sections import Figures

        return Figures(self.model, self._sample, self._all, self._paths, self._accuracy, variables)

    def plot(self, what: str = "posteriors", variables: Sequence[str] | None = None) -> Figure:
        """One figure of the report.

        Args:
            what: Priors against "posteriors", or else the smoothed "shocks", the "decomposition",
                "responses", "forecasts" or "forecast_errors".
            variables: Those to show; by default the ones that the file lists.
        """
        from hexp.report import plots

        return self._figures(variables).drawing(what)(plots.window())

    def report(self, path: str | os.PathLike[str], variables: Sequence[str] | None = None) -> None:
        """Write the estimates, beliefs, history, responses and forecasts as one HTML page.

        Args:
            path: The file to write.
            variables: Those to show; by default the ones that the file lists.
        """
        from hexp.api.estimate.sections import sections
        from hexp.report.page import write_page

        check_writable(path)
        warnings = [note for note in self._notes if note.startswith("Warning: ")]
        notes = [*warnings, *self._scheme_notes()]
        parts = [Section("Estimates", self._observed(), notes, [], self._estimates())]
        parts += sections(self._figures(variables), self._evaluated)
        about = f"The values below are those under {next(iter(self._fits))}."
        at_mode = self.at_mode(next(iter(self._fits)))
        write_page(path, at_mode, list(self._all), about, self._notes, parts)

    def _with_paths(self, entry: Mapping[str, Any]) -> dict[str, Any]:
        more: dict[str, Any] = {key: {} for key in JSON_KEYS}
        if paths := self._paths.get(entry["name"]):
            more = paths.entry() | {"notes": [*entry["notes"], *paths.notes]}
        elif entry["name"] in self._fits:
            more["notes"] = self._notes_on(entry["name"])
        return {**entry, **more, "forecast_errors": self._accuracy.entry(entry["name"])}

    def to_dict(self) -> dict[str, Any]:
        """What `hexp estimate --json` prints."""
        sample, notes = self._sample, [*self._notes, *self._accuracy.notes]
        return plain(
            {"model": self.model.name, "observed": sample.observed, "notes": notes}
            | {"first": sample.dates[0], "last": sample.dates[-1], "periods": len(sample.values)}
            | {"presample": sample.presample, "holdout": len(sample.holdout.later)}
            | {"ranking": ranked(self._entries)}
            | {"schemes": [self._with_paths(entry) for entry in self._entries]}
            | {"dates": sample.dates, "forecast_dates": sample.forecast_dates()}
        )


def _warn(scheme: str, notes: Sequence[str]) -> None:
    for note in notes:
        _log.warning("%s: %s", scheme, note)
