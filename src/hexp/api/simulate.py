"""Simulated paths of variables, forecasts and beliefs."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from hexp import limits
from hexp.analysis import simulation
from hexp.analysis.sampling import Sampling, check_kept, whole_number
from hexp.analysis.simulation import Scenario, SchemePaths
from hexp.api.at_estimates import at_estimates
from hexp.api.catalogue import ModelLike, as_model
from hexp.api.changes import regimes
from hexp.api.experiment import PERIODS, events_in
from hexp.api.plain import plain
from hexp.api.shocks import given_shocks
from hexp.api.study import Schemes, Start, Study, StudyResult, is_single
from hexp.arrays import Floats
from hexp.errors import HexpError, listing
from hexp.files import as_cell, byte_order_mark, replacing
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.resuming import End, snapshot_of
from hexp.kernel.run.snapshot import Snapshot
from hexp.modelling import open_to_news
from hexp.report import tables
from hexp.report.labels import series_name, shown_variables
from hexp.report.presented import Shown
from hexp.report.section import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def simulate(
    model: ModelLike,
    schemes: Schemes | None = None,
    *,
    periods: int | None = None,
    paths: int | None = None,
    burn_in: int = 0,
    shocks: Any = None,
    changes: Mapping[int, Mapping[str, Any]] | None = None,
    announced: bool = False,
    foreseen: Any = None,
    experiment: bool = True,
    seed: int = 0,
    jobs: int | None = None,
    agents: Sequence[int] = (),
    start: Start = None,
    client: Any = None,
    log: bool = False,
    progress: bool | None = None,
) -> Simulation:
    """Run the economy from its steady state, by default once and for 200 periods.

    Args:
        model: A `Model`, a .mod file, or a name from `models`.
        schemes: A scheme or its text, a list of them, or a dict of them by label. By default those
            under which the model was estimated, or else the rational one.
        periods: The length of each path. Periods count from 1, after the burn-in.
        paths: The number of paths. If it is given, the tables are indexed by path too.
        burn_in: The periods that run first and are left out.
        shocks: In place of random ones: a CSV file, a DataFrame, an array, or a dict such as
            {"eps": [1, 0, 0]} or {"eps": {10: 1.0}}.
        changes: Parameters from a period on, such as {500: {"tax": 0.5}}. The key "policy" takes a
            rule, or a list of them.
        announced: Whether agents hear of the changes in the first period. Otherwise they are
            surprises.
        foreseen: Shocks that are announced in the first period and add to the others, in any form
            that `shocks` takes.
        experiment: A file's own deterministic experiment runs, without random shocks, unless this
            is False or the caller gives shocks, a burn-in, unannounced changes or a `start`.
        seed: The seed of all random draws.
        jobs: The number of threads; by default one for each core.
        agents: In a model of single agents, the numbers of those who get their own columns.
        start: A `Snapshot`, or its file, from which each path goes on.
        client: A Dask client, or the address of a scheduler, to do the work on.
        log: Whether to report percent deviations from the steady state.
        progress: Whether to show progress bars; by default only in a terminal.
    """
    model = as_model(model)
    if announced and not changes:
        raise HexpError("There is no change to announce. For shocks, use --foreseen.")
    surprised = changes and not announced
    experiment = experiment and start is None and not burn_in and not surprised
    events = events_in(model, shocks, foreseen, experiment)
    if events.from_file or events.foreseen is not None:
        model = open_to_news(model)
    periods = events.periods if periods is None else periods
    sizes = (1 if paths is None else paths, PERIODS if periods is None else periods, burn_in)
    dated = regimes(model, {} if changes is None else changes, events.levels)
    first, *later = dated.values()
    study = Study(first, schemes, sizes, seed, jobs, log, progress, client, start)
    study.as_stoch_simul = False
    agents = list(
        dict.fromkeys(whole_number("An agent's number", n, 1, limits.AGENTS) for n in agents)
    )
    study.notes += tuple(n for n in (later or [first])[-1].notes if n not in study.notes)
    study.notes = tuple(events.reworded.get(note, note) for note in study.notes)
    given = None if events.shocks is None else _fitted(study, events.shocks, periods)
    told = None if events.foreseen is None else given_shocks(events.foreseen, model.shocks)
    announced = announced or bool(events.levels)
    if announced and told is None:
        told = np.zeros((0, len(model.shocks)))
    if not announced:
        whole_number("The period of a change", max(dated) or 1, 1, study.sampling.periods)
    # Remedies are checked under ordinary shocks, and say nothing about a user's own experiment.
    study.diagnoses = given is None and told is None and not later
    by_period = {p: at_estimates(each, study.asked_for).models for p, each in dated.items() if p}

    def paths_under(assembly: Assembly, sampling: Sampling) -> SchemePaths:
        name = next(x for x, scheme in study.schemes.items() if scheme is assembly.scheme)
        linear = {period: models[name].linearize() for period, models in by_period.items()}
        scenario = Scenario(given, linear, told, announced, events.first_state)
        return simulation.simulate(assembly, sampling, scenario, agents)

    results = study.run(paths_under, lambda diagnostics: SchemePaths([], [], diagnostics))
    single = len(study.schemes) == 1 and (schemes is None or is_single(schemes))
    dropped = (["scheme"] if single else []) + (["path"] if paths is None else [])
    return Simulation(study, results, dropped)


def _fitted(study: Study, shocks: Any, periods: int | None) -> Floats:
    """The user's shocks for exactly the periods to be run. Without `periods`, they decide."""
    given = given_shocks(shocks, study.model.shocks)
    if periods is None:
        dated = isinstance(shocks, Mapping) and any(isinstance(s, Mapping) for s in shocks.values())
        length = max(len(given), PERIODS) if dated or not len(given) else len(given)
        study.sampling = attrs.evolve(study.sampling, periods=length)
    periods = study.sampling.periods
    check_kept(periods * given.shape[1], "Use fewer periods.")
    if isinstance(shocks, str | os.PathLike):
        idle = [
            name
            for name, column in zip(study.model.shocks, given.T, strict=True)
            if not column.any()
        ]
        if idle:
            study.notes += (f"{shocks}: leaves these shocks at zero: {listing(idle)}.",)
    if given[periods:].any():
        study.notes += (f"The shocks after period {periods:,} are not used.",)
    return np.pad(given[:periods], ((0, max(periods - len(given), 0)), (0, 0)))


class Simulation(StudyResult):
    """Tables indexed by period; by scheme too if a list was given, and by path if `paths` was."""

    def __init__(self, study: Study, results: dict[str, SchemePaths], dropped: list[Any]) -> None:
        super().__init__(study, {name: found.diagnostics for name, found in results.items()})
        self._results, self._dropped = results, dropped
        for name, found in results.items():
            units = [column.unit for column in found.columns]
            factors = study.units_of[name].factors(units)
            levels = study.units_of[name].levels(units, [column.offset for column in found.columns])
            for path in found.paths:
                path *= factors
                path += levels

    @cached_property
    def _table(self) -> DataFrame:
        import pandas as pd

        frames = {}
        for name, found in self._results.items():
            if found.paths:
                lengths = [len(path) for path in found.paths]
                path = np.repeat(np.arange(1, len(lengths) + 1), lengths)
                period = np.concatenate([np.arange(1, length + 1) for length in lengths])
                index = pd.MultiIndex.from_arrays([path, period], names=["path", "period"])
                columns = pd.MultiIndex.from_tuples([column.label for column in found.columns])
                frames[name] = pd.DataFrame(np.vstack(found.paths), index, columns)
        return pd.concat(frames, names=["scheme"], sort=False)

    def _part(self, kind: str) -> DataFrame:
        part = self._table.loc[:, self._table.columns.get_level_values(0) == kind]
        return part.droplevel(0, axis=1).droplevel(self._dropped)

    def _flat(self) -> DataFrame:
        names = [series_name(*column) for column in self._table.columns]
        return self._table.set_axis(names, axis=1)

    @property
    def data(self) -> DataFrame:
        """Everything, with the column names of the CSV file."""
        return self._flat().droplevel(self._dropped)

    @property
    def variables(self) -> DataFrame:
        return self._part("variable")

    @property
    def shocks(self) -> DataFrame:
        return self._part("shock")

    @property
    def forecasts(self) -> DataFrame:
        """The forecasts that entered each period's equations."""
        return self._part("forecast")

    @property
    def previous_forecasts(self) -> DataFrame:
        """The earlier forecasts whose target is this period."""
        return self._part("previous forecast")

    @property
    def errors(self) -> DataFrame:
        """The outcomes less `previous_forecasts`."""
        return self._part("error")

    @property
    def beliefs(self) -> DataFrame:
        """Beliefs once they have been revised with the period's outcome."""
        return self._part("belief")

    @property
    def disagreement(self) -> DataFrame:
        return self._part("disagreement")

    @property
    def shares(self) -> DataFrame:
        return self._part("share")

    @property
    def group_forecasts(self) -> DataFrame:
        """The forecasts of each group in a hybrid."""
        return self._part("group forecast")

    @property
    def group_errors(self) -> DataFrame:
        """Each period's outcome less each group's forecast of it."""
        return self._part("group error")

    def _last(self, scheme: str | None) -> tuple[str, Engine, End]:
        if scheme not in self._results and (scheme is not None or len(self._results) > 1):
            raise HexpError(f"Say under which scheme: {listing(self._results)}.")
        name = scheme or next(iter(self._results))
        if (last := self._results[name].last) is None:
            raise HexpError(f"Under {name} the first path did not reach its end.")
        return name, *last

    def snapshot(self, scheme: str | None = None) -> Snapshot:
        """The end of the first path, for another run to `start` from.

        Args:
            scheme: The label of a scheme. It may be left out if there is only one.
        """
        name, engine, end = self._last(scheme)
        return snapshot_of(engine, str(self.schemes[name]), self._study.sampling.seed, end)

    def cross_section(self, population: str, scheme: str | None = None) -> DataFrame:
        """A row for each single agent at the end of the first path, in the model's units.

        Args:
            population: The name of a kind of agent.
            scheme: The label of a scheme. It may be left out if there is only one.
        """
        import pandas as pd

        (_, engine, end), columns, known = self._last(scheme), {}, dict[str, None]()
        for record in (record for record in engine.requests.records if record.values.ndim == 2):
            values = engine.packing.view(record.values, end.memory) + record.offset[:, None]
            numbers = pd.RangeIndex(
                record.first + 1, record.first + 1 + values.shape[1], name="agent"
            )
            for label, row in zip(record.names, values, strict=True):
                owner, _, name = label.partition("/")
                known[owner] = None
                if owner == population:
                    kind = record.kind.removeprefix("group ").removeprefix("mean")
                    columns[f"{kind} {name}".strip()] = pd.Series(row, numbers)
        if not columns:
            raise HexpError(f"The model's populations are: {listing(known) or 'none'}.")
        return pd.DataFrame(columns)

    def _first_paths(self) -> dict[str, dict[tuple[str, str], Floats]]:
        return {
            name: {column.label: found.paths[0][:, at] for at, column in enumerate(found.columns)}
            for name, found in self._results.items()
        }

    def plot(self, variables: Sequence[str] | None = None) -> Figure:
        """The variables along the first path.

        Args:
            variables: Those to show; by default the ones that the file lists.
        """
        from hexp.report import plots

        shown = shown_variables(self.model, variables)
        return plots.paths(
            plots.window(), self.model, self._first_paths(), shown, self._study.units.words
        )

    def plot_beliefs(self, variables: Sequence[str] | None = None) -> Figure:
        """Beliefs, disagreement and shares along the first path.

        Args:
            variables: Those to show; by default the ones that the file lists.
        """
        from hexp.report import plots

        if not plots.has_beliefs(first := self._first_paths()):
            raise HexpError("These schemes have no beliefs that change.")
        return plots.beliefs(
            plots.window(), self.model, first, shown_variables(self.model, variables)
        )

    def _sections(self, shown: Sequence[str]) -> list[Section]:
        from hexp.report import plots

        first = self._first_paths()
        figures = [
            (
                "Simulated variables",
                plots.paths(plots.canvas(), self.model, first, shown, self._study.units.words),
            )
        ]
        if plots.has_beliefs(first):
            figures.append(
                ("Belief paths", plots.beliefs(plots.canvas(), self.model, first, shown))
            )
        text = f"One history, in {self._study.units.words}, on the same shocks for every scheme."
        return [Section("Paths and beliefs", text, self._scheme_notes(), figures)]

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """A row for each scheme, path and period.

        Args:
            path: The file to write.
        """
        table = self._flat().rename(index=as_cell, level="scheme")
        with replacing(path) as file:
            file.write(byte_order_mark([*table.columns, *table.index.unique("scheme")]))
            table.to_csv(file, lineterminator="\n")

    def to_dict(self) -> dict[str, Any]:
        """What `hexp simulate --json` prints: for each scheme and path, the series by name."""
        entries = []
        for name, found in self._results.items():
            names = [series_name(*column.label) for column in found.columns]
            paths = [dict(zip(names, path.T, strict=True)) for path in found.paths]
            entries.append({**self._entry(name), "paths": paths})
        return plain({**self._study.header(), "schemes": entries})

    def _tables(self, variables: Shown = None, every: bool = False) -> list[tables.Table]:
        columns, shown = shown_variables(self.model, variables), []
        for scheme, series in self._first_paths().items():
            if series:
                values = np.column_stack([series["variable", name] for name in columns])
                kept = [t for t in range(len(values)) if every or min(t, len(values) - 1 - t) < 5]
                shown.append(
                    tables.grid(scheme, [f"period {t + 1}" for t in kept], columns, values[kept])
                )
        return shown

    def _whole_tables(self, variables: Shown) -> list[tables.Table]:
        return self._tables(variables or self.model.variables, every=True)
