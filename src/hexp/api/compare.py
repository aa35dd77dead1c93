"""Moments under several schemes, side by side."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.analysis.moments import SchemeMoments, moments, no_statistics
from hexp.api.catalogue import ModelLike
from hexp.api.irf import MOST_REPORTED_SHOCKS, irf
from hexp.api.plain import plain
from hexp.api.simulate import simulate
from hexp.api.study import Schemes, Start, Study, StudyResult, sections
from hexp.arrays import Floats
from hexp.errors import counted
from hexp.report import tables
from hexp.report.labels import shown_variables
from hexp.report.section import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_HISTORIES = 100
_MOST_PERIODS = 2000


def compare(
    model: ModelLike,
    schemes: Schemes,
    *,
    paths: int = 50,
    periods: int = 1000,
    burn_in: int = 300,
    seed: int = 0,
    jobs: int | None = None,
    start: Start = None,
    client: Any = None,
    exact: bool = True,
    log: bool = False,
    progress: bool | None = None,
) -> Comparison:
    """Each variable's moments under each scheme.

    They are exact where the law of motion is fixed, unless `exact` is false. Otherwise they come
    from `paths` paths of `periods` periods after the `burn_in`, on the same shocks for every
    scheme. With `log`, they are of percent deviations from the steady state.
    """
    study = Study(
        model, schemes, (paths, periods, burn_in), seed, jobs, log, progress, client, start
    )
    nothing = no_statistics(len(study.model.variables))
    results = study.run(
        lambda assembly, sampling: moments(assembly, sampling, exact),
        lambda diagnostics: SchemeMoments(nothing, diagnostics),
    )
    return Comparison(study, results)


class Comparison(StudyResult):
    def __init__(self, study: Study, results: dict[str, SchemeMoments]) -> None:
        super().__init__(study, {name: found.diagnostics for name, found in results.items()})
        self._statistics = {name: self._in_units(name, found) for name, found in results.items()}
        self._shares = {name: found.shares for name, found in results.items()}
        self._dispersion = {name: found.dispersion for name, found in results.items()}
        self._disagreement = {
            name: {
                x: value * study.units_of[name].factors([x])[0]
                for x, value in found.disagreement.items()
            }
            for name, found in results.items()
        }

    def _in_units(self, name: str, result: SchemeMoments) -> dict[str, Floats]:
        found, variables = result.statistics, self.model.variables
        units = self._study.units_of[name]
        factors = units.factors(variables)
        steady = self._study.models[name].linearize().steady_state[: len(variables)]
        deviation, typical = np.sqrt(found.variance), result.diagnostics.typical_variance
        return {
            "mean": found.mean * factors + units.levels(variables, steady),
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
        `typical_variance`.
        """
        import pandas as pd

        found = self._statistics
        statistics = next(iter(found.values()))
        columns = {(key, name): found[name][key] for key in statistics for name in found}
        frame = pd.DataFrame(columns, index=pd.Index(self.model.variables, name="variable"))
        return frame.rename_axis(columns=["statistic", "scheme"])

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

    def plot(self, variables: Sequence[str] | None = None) -> Figure:
        """Standard deviations and autocorrelations, with two standard errors either side."""
        from hexp.report import plots

        shown = shown_variables(self.model, variables)
        return plots.moments(plots.window(), self.model, self._statistics, shown)

    def _sections(self, shown: Sequence[str]) -> list[Section]:
        """A report has responses and belief paths besides the moments."""
        from hexp.report import plots

        study, sampling = self._study, self._study.sampling
        text = f"In {study.units.words}. All are exact."
        if self._simulated():
            text = (
                f"In {study.units.words}. Numbers with a Monte Carlo standard error (\u00b1) come "
                f"from {counted(sampling.paths, 'path')} of {sampling.periods:,} periods after a "
                f"burn-in of {sampling.burn_in:,}, on the same shocks for every scheme (seed "
                f"{sampling.seed}). Whiskers reach two standard errors. The others are exact."
            )
        figure = plots.moments(plots.canvas(), self.model, self._statistics, shown)
        figures = [("Moments by scheme", figure)]
        own = Section("Moments", text, self._scheme_notes(), figures, self._tables())

        common: dict[str, Any] = {"seed": sampling.seed, "jobs": sampling.jobs}
        common |= {"log": study.units.log, "progress": study.progress, "start": sampling.start}
        variances = zip(self.model.shocks, study.linear.covariance.diagonal(), strict=True)
        responses = irf(
            self.model,
            study.asked_for,
            shocks=[shock for shock, variance in variances if variance][:MOST_REPORTED_SHOCKS],
            paths=min(sampling.paths, _MOST_HISTORIES),
            burn_in=min(sampling.burn_in, _MOST_PERIODS),
            **common,
        )
        periods = min(sampling.burn_in + sampling.periods, _MOST_PERIODS)
        paths = simulate(self.model, study.asked_for, periods=periods, **common)
        # The page explains a failure once.
        responses.diagnosis = paths.diagnosis = {}
        return [own, *sections([responses, paths], shown)]

    def to_dict(self) -> dict[str, Any]:
        """What `hexp compare --json` prints."""
        entries = [
            self._entry(name)
            | {k: dict(zip(self.model.variables, v, strict=True)) for k, v in found.items()}
            | {"disagreement": self._disagreement[name], "shares": self._shares[name]}
            | {"dispersion": self._dispersion[name]}
            for name, found in self._statistics.items()
        ]
        return plain({**self._study.header(), "schemes": entries})

    def _tables(self, variables: Sequence[str] | None = None) -> list[tables.Table]:
        rows = self.model.variables if variables is None else shown_variables(self.model, variables)
        fixed = {name: found.beliefs for name, found in self.diagnostics.items() if found.exact}
        marked = {
            name + self._mark(name): statistics for name, statistics in self._statistics.items()
        }
        doubts = [{x: self._doubt(name, x) for x in rows} for name in self._statistics]
        return [
            *tables.moments(self.model, marked, rows, doubts),
            *tables.by_scheme("Disagreement", self._disagreement),
            *tables.by_scheme("Dispersion across agents", self._dispersion),
            *tables.by_scheme("Mean share", self._shares),
            *tables.by_scheme("Equilibrium beliefs", fixed),
        ]

    def _remarks(self) -> list[str]:
        return [*self.notes, *self._simulation_note()]
