"""The result of `compare`: its frames, tables, JSON and report."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.analysis.moments import SchemeMoments
from hexp.analysis.reliability import UNSETTLED
from hexp.analysis.statistics.correlations import LAGS
from hexp.analysis.statistics.details import Wanted
from hexp.api.irf import Responses
from hexp.api.plain import plain
from hexp.api.statistics import further_runs, surveys
from hexp.api.statistics.comovement import LEADS_AND_LAGS, Comovement
from hexp.api.statistics.findings import findings
from hexp.api.study import Study, StudyResult, sections
from hexp.arrays import Floats
from hexp.errors import counted
from hexp.report import tables
from hexp.report.labels import shown_variables, subject_of
from hexp.report.presented import Shown
from hexp.report.section import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from hexp.api.statistics.observed import DataMoments

_MOST_PATHS_DRAWN = 3
_ROUNDING = 1e-13


class Comparison(StudyResult):
    """Frames that have a row for each scheme and variable are read as in `.loc["sac", "pi"]`."""

    _folding = True

    def __init__(
        self,
        study: Study,
        results: dict[str, SchemeMoments],
        wanted: Wanted,
        exact: bool,
        printed: set[str],
        data: DataMoments | None,
    ) -> None:
        super().__init__(study, {name: found.diagnostics for name, found in results.items()})
        self._statistics = {name: self._in_units(name, found) for name, found in results.items()}
        self._shares = {name: found.shares for name, found in results.items()}
        self._dispersion = {name: found.dispersion for name, found in results.items()}
        self._unsettled = {name: found.unsettled for name, found in results.items()}
        self._disagreement = {
            name: {
                x: value * study.units_of[name].factors([x])[0]
                for x, value in found.disagreement.items()
            }
            for name, found in results.items()
        }
        self._wanted, self._exact, self._printed, self._data = wanted, exact, printed, data
        self._label = "data"
        while self._label in results:
            self._label = f"the {self._label}"
        self._beside = dict(self._statistics)
        if data:
            unknown = np.full(len(self.model.variables), np.nan)
            keys = next(iter(self._statistics.values()))
            self._beside[self._label] = dict.fromkeys(keys, unknown) | data.statistics
            study.notes += tuple(data.notes)
        self._comovement = Comovement(
            self.model,
            wanted,
            {name: found.details for name, found in results.items()},
            {name: results[name].statistics.variance for name in self._simulated()},
            [name for name, found in self.diagnostics.items() if found.exact and found.beliefs],
            {self._label: data.correlations} if data else {},
        )

    def _in_units(self, name: str, result: SchemeMoments) -> dict[str, Floats]:
        found, variables = result.statistics, self.model.variables
        units = self._study.units_of[name]
        factors = units.factors(variables)
        steady = self._study.models[name].linearize().steady_state[: len(variables)]
        deviation, typical = np.sqrt(found.variance), result.diagnostics.typical_variance
        mean, sizes = found.mean * factors + units.levels(variables, steady), deviation * factors
        # A variable that has no spread of its own is judged by the least of the others'.
        sizes = np.where(sizes > 0, sizes, min(sizes[sizes > 0], default=0.0))
        return {
            "mean": np.where(np.abs(mean) < _ROUNDING * sizes, 0.0, mean),
            "mean_se": found.mean_se * factors,
            "std": deviation * factors,
            "std_se": found.variance_se * factors / np.where(deviation > 0, 2 * deviation, 1.0),
            "variance": found.variance * factors**2,
            "variance_se": found.variance_se * factors**2,
            "within_variance": found.within_variance * factors**2,
            "autocorrelation": found.autocorrelation,
            "autocorrelation_se": found.autocorrelation_se,
            "typical_variance": np.array([typical.get(x, np.nan) for x in variables]) * factors**2,
        }

    @property
    def moments(self) -> DataFrame:
        """A row for each variable. `moments["variance"]` has a column for each scheme.

        The statistics are mean, std, variance and autocorrelation, each with its Monte Carlo
        standard error as in `variance_se`, `within_variance`, and the median over paths,
        `typical_variance`. Any data stand beside the schemes, as "data".
        """
        import pandas as pd

        found = self._beside
        statistics = next(iter(found.values()))
        columns = {(key, name): found[name][key] for key in statistics for name in found}
        frame = pd.DataFrame(columns, index=pd.Index(self.model.variables, name="variable"))
        return frame.rename_axis(columns=["statistic", "scheme"])

    @property
    def correlation(self) -> DataFrame:
        """By scheme and variable: the correlation with each variable in the same period."""
        found = {name: own.today.value for name, own in self._comovement.correlations.items()}
        return self._by_variable(found, other=self.model.variables)

    @property
    def autocorrelations(self) -> DataFrame:
        """By scheme and variable: the correlation with its own value 1 to 5 periods earlier."""
        found = {name: own.own.value for name, own in self._comovement.correlations.items()}
        return self._by_variable(found, lag=range(1, LAGS + 1))

    @property
    def cross_correlation(self) -> DataFrame:
        """By scheme and variable x: that of x(t + k) with `against` at t, for k from -5 to 5."""
        found = {name: own.cross.value for name, own in self._comovement.correlations.items()}
        return self._by_variable(found, k=LEADS_AND_LAGS)

    @property
    def variance_decomposition(self) -> DataFrame:
        """By scheme and variable: each shock's share of 1. Beliefs that change are held."""
        found = {name: own.shares.value for name, own in self._comovement.decompositions.items()}
        return self._by_variable(found, shock=self.model.shocks)

    @property
    def conditional_variance_decomposition(self) -> DataFrame:
        """By scheme, variable and horizon: each shock's share in the error of the best forecast.

        Horizon 1 is the impact. No filter applies.
        """
        parts = self._comovement.decompositions
        found = {name: own.by_horizon.value.swapaxes(1, 2) for name, own in parts.items()}
        return self._by_variable(found, horizon=self._wanted.horizons, shock=self.model.shocks)

    def _by_variable(self, values: dict[str, Floats], **levels: Sequence[Any]) -> DataFrame:
        return self._comovement.frame(values, variable=self.model.variables, **levels)

    @cached_property
    def _errors(self) -> surveys.ErrorTests:
        return surveys.ErrorTests(self._study, self._exact, self._data, self._label)

    @property
    def forecast_errors(self) -> DataFrame:
        """A row for each forecast. `forecast_errors["bias"]` has a column for each scheme.

        The statistics are bias, rmse, error_autocorrelation and revision_slope, each with its
        standard error as in `bias_se`. They take a further run, when they are first needed.
        """
        return self._errors.frame()

    @property
    def disagreement(self) -> DataFrame:
        """The typical standard deviation of beliefs across agents, for schemes that have one."""
        from pandas import DataFrame

        return DataFrame(self._disagreement)

    @property
    def dispersion(self) -> DataFrame:
        """The same for what single agents hold and decide, in a model that has them."""
        from pandas import DataFrame

        return DataFrame(self._dispersion)

    @property
    def shares(self) -> DataFrame:
        """The mean share of each group, for schemes in which agents move between groups."""
        from pandas import DataFrame

        return DataFrame(self._shares)

    def findings(self, variables: Sequence[str] | None = None) -> list[str]:
        """The sentences that open the report: what changes against the first scheme, and what not.

        Args:
            variables: Those to look at; by default the ones that plots show.
        """
        entries = self._responses.to_dict()["schemes"]
        shown = self._shown(variables)
        return findings(self.model, self._statistics, self.diagnostics, entries, shown)

    def plot(self, variables: Sequence[str] | None = None) -> Figure:
        """Standard deviations and autocorrelations, with two standard errors either side.

        Args:
            variables: Those to show; by default the data's, or those that the file lists.
        """
        from hexp.report import plots

        return self._figure(plots.window(), self._shown(variables))

    def _figure(self, figure: Figure, shown: Sequence[str]) -> Figure:
        from hexp.report import plots

        units, filtered = self._study.units.words, self._comovement.filtered
        return plots.moments(figure, self.model, self._marked(), shown, units, filtered)

    def _shown(self, variables: Shown) -> Sequence[str]:
        default = self._data.sample.variables if self._data else None
        return shown_variables(self.model, default if variables is None else variables)

    @cached_property
    def _responses(self) -> Responses:
        return further_runs.responses(self._study)

    def report(self, path: str | os.PathLike[str], variables: Sequence[str] | None = None) -> None:
        """Write one HTML page that needs no other file, with responses and paths as well.

        Args:
            path: The file to write.
            variables: The only ones to show. By default the others' moments are folded away.
        """
        self._folding = not variables
        super().report(path, self._shown(variables))

    def _sections(self, shown: Sequence[str]) -> list[Section]:
        from hexp.report import plots

        study, sampling, parts = self._study, self._study.sampling, self._comovement
        text = f"In {study.units.words}{parts.filtered}. All are exact."
        if self._simulated():
            text = (
                f"In {study.units.words}{parts.filtered}. Numbers with a Monte Carlo standard "
                f"error (\u00b1) come from {counted(sampling.paths, 'path')} of "
                f"{sampling.periods:,} periods after a burn-in of {sampling.burn_in:,}, on the "
                f"same shocks for every scheme (seed {sampling.seed}). Whiskers reach two standard "
                "errors."
            )
            if any(found.exact for found in self.diagnostics.values()):
                text += " The other schemes' numbers are exact."
        rest = [x for x in self.model.variables if x not in shown and self._folding]
        others = [
            table._replace(title=f"Other variables: {table.title}")
            for table in (self._moment_tables(rest) if rest else ())
        ]
        own = Section(
            "Moments",
            text,
            [*(self._data.notes if self._data else ()), *self._scheme_notes()],
            [("Moments by scheme", self._figure(plots.canvas(), shown))],
            self._moment_tables(shown),
            folded=[*self._belief_tables(None if self._folding else shown), *others],
        )
        paths = further_runs.one_path(study)
        errors = self._errors.table(None if self._folding else shown, self._doubt)
        today, *over_time = parts.correlation_tables(shown, self._doubt)
        return [
            Section("In short", "", [], [], points=self.findings(shown)),
            own,
            *sections([self._responses], shown),
            Section(
                "Shares of the shocks",
                "Each shock's share in a variance, and in the error of the best forecast.",
                parts.notes(),
                [],
                [parts.decomposition_table(shown, self._doubt)],
                folded=parts.horizon_tables(shown, self._doubt),
            ),
            Section("Correlations", "", [], [], [today], folded=over_time),
            Section("Forecast errors", surveys.ABOUT, self._errors.notes, [], [errors]),
            *sections([paths], shown[:_MOST_PATHS_DRAWN] if self._folding else shown),
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `hexp compare --json` prints."""
        parts, cycle = self._comovement, self._wanted.cycle

        def errors(name: str) -> dict[str, Any]:
            asked = "errors" in self._printed
            return {"forecast_errors": self._errors.to_dict(name) if asked else None}

        entries = [
            plain(
                self._entry(name)
                | {k: dict(zip(self.model.variables, v, strict=True)) for k, v in found.items()}
                | {"disagreement": self._disagreement[name], "shares": self._shares[name]}
                | {"dispersion": self._dispersion[name]}
                | errors(name)
            )
            | parts.to_dict(name)
            for name, found in self._statistics.items()
        ]
        data = self._data and (
            plain(self._data.to_dict() | errors(self._label))
            | parts.to_dict(self._label, self._data.sample.variables)
        )
        header = self._study.header() | {
            "filter": cycle and {"name": str(cycle), **cycle._asdict()},
            "horizons": parts.horizons,
            "against": parts.against,
            "statistics_notes": self._further_notes(),
        }
        return plain(header) | {"data": data, "schemes": entries}

    def _doubt(self, name: str, subject: str) -> str:
        return self.diagnostics[name].doubt(subject) if name in self.diagnostics else ""

    def _marked(self) -> dict[str, dict[str, Floats]]:
        return {
            name + (self._mark(name) if name in self.diagnostics else ""): statistics
            for name, statistics in self._beside.items()
        }

    def _moment_tables(self, rows: Sequence[str]) -> list[tables.Table]:
        doubts = [{x: self._doubt(name, x) for x in rows} for name in self._beside]
        filtered = self._comovement.filtered
        return tables.moments(self.model, self._marked(), rows, doubts, filtered, bool(self._data))

    def _belief_tables(self, variables: Shown) -> list[tables.Table]:
        """What concerns a variable other than these is left out."""
        hidden = set(self.model.variables).difference(variables or self.model.variables)

        def drifts(scheme: str, subject: str) -> str:
            return UNSETTLED if subject in self._unsettled[scheme] else ""

        def kept(values: dict[str, dict[str, float]]) -> dict[str, dict[str, float]]:
            return {
                scheme: {x: found[x] for x in found if subject_of(x) not in hidden}
                for scheme, found in values.items()
            }

        fixed = {name: found.beliefs for name, found in self.diagnostics.items() if found.exact}
        return [
            *tables.by_scheme("Disagreement", kept(self._disagreement)),
            *tables.by_scheme("Dispersion across agents", kept(self._dispersion), drifts),
            *tables.by_scheme("Mean share", kept(self._shares)),
            *tables.by_scheme("Equilibrium beliefs", kept(fixed)),
        ]

    def _tables(self, variables: Shown = None) -> list[tables.Table]:
        shown, parts, doubt = self._shown(variables), self._comovement, self._doubt
        found = self._moment_tables(shown if variables or self._data else self.model.variables)
        found += self._belief_tables(variables)
        if np.count_nonzero(self.model.shock_covariance.diagonal()) > 1:
            found.append(parts.decomposition_table(shown, doubt))
        if "horizons" in self._printed:
            found += parts.horizon_tables(shown, doubt)
        if "correlations" in self._printed:
            found += parts.correlation_tables(shown, doubt)
        if "errors" in self._printed:
            found.append(self._errors.table(variables, doubt))
        return found

    def _further_notes(self) -> list[str]:
        several = np.count_nonzero(self.model.shock_covariance.diagonal()) > 1
        notes = self._comovement.notes() if several else []
        return [*notes, *(self._errors.notes if "errors" in self._printed else ())]

    def _remarks(self) -> list[str]:
        about = [surveys.ABOUT] if "errors" in self._printed and self._errors.terms else []
        return [*self.notes, *self._simulation_note(), *about, *self._further_notes()]
