"""Beliefs that are learned in real time, beside the differential equation of learning."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.analysis import belief_paths as analysis
from hexp.analysis.belief_paths import SchemeDynamics
from hexp.api.catalogue import ModelLike
from hexp.api.plain import plain
from hexp.api.study import Schemes, Study, StudyResult
from hexp.arrays import Floats
from hexp.errors import counted, ignoring_warnings
from hexp.report.labels import shown_variables
from hexp.report.presented import Shown
from hexp.report.section import Section
from hexp.report.tables import Row, Table, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_log = logging.getLogger("hexp.results")
_MOST_SHOWN = 6
_NO_DIP_TEST = (
    "The dip test's p-values are missing. They need a package that hexp does not install, because "
    "its licence is the GPL: pip install diptest"
)


def mean_dynamics(
    model: ModelLike,
    schemes: Schemes = "least_squares",
    *,
    paths: int = 200,
    periods: int = 2000,
    seed: int = 0,
    jobs: int | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> MeanDynamics:
    """How beliefs move on average from their start, and where each simulated path ends.

    Args:
        model: A `Model`, a .mod file, or a name from `models`.
        schemes: A scheme or its text, a list of them, or a dict of them by label.
        paths: The number of simulated paths.
        periods: The periods of learning.
        seed: The seed of all random draws.
        jobs: The number of threads; by default one for each core.
        client: A Dask client, or the address of a scheduler, to do the work on.
        progress: Whether to show progress bars; by default only in a terminal.
    """
    study = Study(model, schemes, (paths, periods, 0), seed, jobs, False, progress, client)
    study.diagnoses = False
    return MeanDynamics(study, study.run(analysis.mean_dynamics, analysis.no_dynamics))


def _dip_test() -> Callable[[Floats], tuple[float, float]] | None:
    """The package is under the GPL, so hexp does not require it."""
    try:
        from diptest import diptest
    except ImportError:
        return None
    return diptest


def _dip(values: Floats) -> float:
    """The p-value of Hartigan's test that the distribution has one mode."""
    if (test := _dip_test()) is None or len(values) < 4 or not np.ptp(values) > 0:
        return np.nan
    # Beyond its tables, diptest uses the largest sample that they hold, and says so.
    with ignoring_warnings():
        return float(test(values)[1])


class MeanDynamics(StudyResult):
    def __init__(self, study: Study, results: dict[str, SchemeDynamics]) -> None:
        super().__init__(study, {name: found.diagnostics for name, found in results.items()})
        self._results = {name: found for name, found in results.items() if found.names}
        self._untested = [] if _dip_test() else [_NO_DIP_TEST]
        self._unimodality = {
            name: dict(zip(found.names, map(_dip, found.final.T), strict=True))
            for name, found in results.items()
        }

    @property
    def unimodality(self) -> dict[str, dict[str, float]]:
        """By scheme and belief: the dip test's p-value for the last period; NaN without diptest."""
        for note in self._untested:
            _log.warning("%s", note)
        return self._unimodality

    def _scheme_notes(self) -> list[str]:
        return [*super()._scheme_notes(), *self._untested]

    @property
    def mean(self) -> DataFrame:
        """The solution of the differential equation, by scheme and period."""
        import pandas as pd

        frames = {n: pd.DataFrame(f.mean, f.periods, f.names) for n, f in self._results.items()}
        return pd.concat(frames, names=["scheme", "period"])

    @property
    def final(self) -> DataFrame:
        """The last beliefs, by scheme and each path that did not diverge."""
        import pandas as pd

        frames = {n: pd.DataFrame(f.final, columns=f.names) for n, f in self._results.items()}
        return pd.concat(frames, names=["scheme", None])

    def _shown(self, name: str, variables: Sequence[str]) -> list[int]:
        names = self._results[name].names
        wanted = [at for at, label in enumerate(names) if label.partition(":")[0] in variables]
        return (wanted or list(range(len(names))))[:_MOST_SHOWN]

    def _figure(self, figure: Figure, shown: Sequence[str]) -> Figure:
        from hexp.report.learning_plots import Learned, learning

        panels = {
            name: [
                Learned(
                    f.names[at],
                    f.periods,
                    f.mean[:, at],
                    f.drawn[:, :, at],
                    f.final[:, at],
                    self._unimodality[name][f.names[at]],
                )
                for at in self._shown(name, shown)
            ]
            for name, f in self._results.items()
        }
        return learning(figure, panels)

    def plot(self, variables: Sequence[str] | None = None) -> Figure:
        """For each belief, some paths under the mean dynamics, and its last distribution.

        Args:
            variables: Those to show; by default the ones that the file lists.
        """
        from hexp.report import plots

        return self._figure(plots.window(), shown_variables(self.model, variables))

    def _tables(self, variables: Shown = None) -> list[Table]:
        shown, tables = shown_variables(self.model, variables), []
        for name, found in self._results.items():
            rows = []
            for at in self._shown(name, shown):
                last, label = found.final[:, at], found.names[at]
                simulated = (last.mean(), last.std()) if len(last) else (np.nan, np.nan)
                values = (found.mean[-1, at], *simulated, self._unimodality[name][label])
                rows.append(Row(label, "", [number(round(float(value), 12)) for value in values]))
            columns = ["mean dynamics", "mean of paths", "their deviation", "dip test's p"]
            tables.append(Table(f"{name} in period {found.periods[-1]:,}", columns, rows))
        return tables

    def _sections(self, shown: Sequence[str]) -> list[Section]:
        from hexp.report import plots

        paths = counted(self._study.sampling.paths, "path")
        text = (
            "The dark line solves the differential equation of learning, and the light ones are "
            f"simulated. Histograms show the last beliefs of {paths}. "
            "A small p-value of the dip test speaks for more than one mode."
        )
        figures = [("Mean dynamics", self._figure(plots.canvas(), shown))]
        return [Section("Mean dynamics", text, self._scheme_notes(), figures, self._tables(shown))]

    def to_dict(self) -> dict[str, Any]:
        """What `hexp stability --dynamics --json` prints under `dynamics`."""
        entries: list[dict[str, Any]] = [
            self._entry(name) | {"unimodality": p} for name, p in self._unimodality.items()
        ]
        for entry, name in zip(entries, self._unimodality, strict=True):
            if found := self._results.get(name):
                entry["periods"] = found.periods
                entry["mean"] = dict(zip(found.names, found.mean.T, strict=True))
                entry["final"] = dict(zip(found.names, found.final.T, strict=True))
        header = self._study.header()
        return plain({**header, "notes": [*header["notes"], *self._untested], "schemes": entries})

    def _remarks(self) -> list[str]:
        return self._scheme_notes()
