"""Impulse responses under several schemes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from hexp import limits
from hexp.analysis.reliability import DOMINATED, LOST, NOISY
from hexp.analysis.responses import Band, Impulses, SchemeResponses, no_responses, responses
from hexp.analysis.sampling import whole_number
from hexp.api.catalogue import ModelLike, as_model
from hexp.api.plain import ordered_index, plain
from hexp.api.study import Schemes, Start, Study, StudyResult
from hexp.arrays import Floats
from hexp.errors import HexpError, counted, listing
from hexp.kernel.scheme.facts import Facts
from hexp.modelling import open_to_news
from hexp.report import tables
from hexp.report.labels import chosen, series_name, shown_variables
from hexp.report.presented import Shown
from hexp.report.section import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_HORIZONS = (0, 1, 2, 4, 8, 12, 20)
MOST_REPORTED_SHOCKS = 12
_MEAN, _LOWER, _UPPER, _ERROR, _MEDIAN, _MEDIAN_ERROR = range(6)


def irf(
    model: ModelLike,
    schemes: Schemes | None = None,
    *,
    periods: int = 40,
    unit: bool = False,
    shocks: Sequence[str] | Mapping[str, float | None] | None = None,
    ahead: int = 0,
    histories: bool | None = None,
    paths: int = 100,
    burn_in: int = 300,
    seed: int = 0,
    jobs: int | None = None,
    band: float = 0.9,
    start: Start = None,
    client: Any = None,
    log: bool = False,
    progress: bool | None = None,
) -> Responses:
    """Deviations from the baseline after a shock, under each scheme.

    Where beliefs change, each history is continued with and without the shock, and the result is
    the mean difference.

    Args:
        model: A `Model`, a .mod file, or a name from `models`.
        schemes: A scheme or its text, a list of them, or a dict of them by label. By default those
            under which the model was estimated, or else the rational one.
        periods: The length of each response, from its impact.
        unit: Whether a shock has the size 1, in place of one standard deviation.
        shocks: Their names, or a signed size for each in its own units, as in {"e": -0.25}.
        ahead: The shock is announced in period 0, and comes so many periods later.
        histories: True runs histories for fixed rules at a bound too. With False, every scheme
            starts at the steady state and meets no other shock.
        paths: The number of histories.
        burn_in: The length of each history.
        seed: The seed of all random draws.
        jobs: The number of threads; by default one for each core.
        band: The share of the histories that the band holds.
        start: A `Snapshot`, or its file, from which each path goes on.
        client: A Dask client, or the address of a scheduler, to do the work on.
        log: Whether to report percent deviations from the steady state.
        progress: Whether to show progress bars; by default only in a terminal.
    """
    model = open_to_news(as_model(model)) if ahead else model
    study = Study(
        model, schemes, (paths, periods, burn_in), seed, jobs, log, progress, client, start
    )
    if not isinstance(band, Real) or not 0 < band <= 1:
        raise HexpError("The band is a share of the histories, such as 0.8.")
    ahead = whole_number("The periods ahead", ahead, 0, limits.AHEAD)
    if ahead:
        study.notes += (f"Each shock is announced in period 0, and comes in period {ahead:,}.",)
    if histories is False:
        study.sampling = attrs.evolve(study.sampling, burn_in=0)
        study.notes += ("There are no other shocks, before or after.",)
    ends = round(0.5 - band / 2, 12), round(0.5 + band / 2, 12)
    names, impulses = _impulses(study, shocks, unit)
    if idle := [name for name, row in zip(names, impulses, strict=True) if not row.any()]:
        study.notes += (
            f"The model gives no variance to {listing(idle)}, so the responses are zero. Give each "
            f"a size, as in --shock {idle[0]}=1.",
        )
    if np.triu(study.linear.covariance, 1).any():
        study.notes += ("Each shock moves alone: correlated shocks are not orthogonalised.",)
    shape = (len(names), study.sampling.periods, len(study.model.variables))
    asked = Impulses(impulses, ahead, histories)
    results = study.run(
        lambda assembly, sampling: responses(assembly, asked, sampling, ends),
        lambda diagnostics: no_responses(shape, diagnostics),
    )
    return Responses(
        study, results, dict(zip(names, impulses.sum(axis=1).tolist(), strict=True)), ends, ahead
    )


def _impulses(
    study: Study, shocks: Sequence[str] | Mapping[str, float | None] | None, unit: bool
) -> tuple[Sequence[str], Floats]:
    """The chosen shocks, and for each a row that holds its size in its own column."""
    known, covariance = study.model.shocks, study.linear.covariance
    names = (
        known
        if shocks is None
        else chosen(list(shocks) if isinstance(shocks, Mapping) else shocks, known, "shock")
    )
    sizes = np.ones(len(known)) if unit else np.sqrt(np.diag(covariance))
    for name, size in shocks.items() if isinstance(shocks, Mapping) else ():
        if size is None:
            continue
        if isinstance(size, bool) or not isinstance(size, Real) or not 0 < abs(size) < 1e100:
            raise HexpError(f"The size of '{name}' must be a finite number other than 0.")
        sizes[known.index(name)] = size
    return names, np.diag(sizes)[[known.index(name) for name in names]]


class Responses(StudyResult):
    """`mean`, `median`, `lower`, `upper` and `standard_error` are by scheme, shock and period.

    Period 0 is the impact. The columns are the variables, then any disagreement and shares.
    `sizes` gives the size of each shock. If it is announced `ahead`, period 0 is the announcement.
    """

    def __init__(
        self,
        study: Study,
        results: dict[str, SchemeResponses],
        sizes: dict[str, float],
        band: Band,
        ahead: int = 0,
    ) -> None:
        super().__init__(study, {name: found.diagnostics for name, found in results.items()})
        self.sizes, self.band, self.ahead = sizes, band, ahead
        self._results = results
        self._series: dict[str, list[str]] = {}
        self._arrays: dict[str, Floats] = {}
        for name, found in results.items():
            records = [series_name(*record) for record in found.records]
            self._series[name] = [*self.model.variables, *records]
            of = [of if kind == "disagreement" else None for kind, of in found.records]
            factors = study.units_of[name].factors([*self.model.variables, *of])
            self._arrays[name] = found.statistics * factors

    def _frame(self, statistic: int) -> DataFrame:
        import pandas as pd

        periods = range(self._study.sampling.periods)
        frames = [
            pd.DataFrame(self._arrays[name][statistic].reshape(-1, len(of)), columns=of)
            for name, of in self._series.items()
        ]
        index = ordered_index(scheme=self._series, shock=self.sizes, period=periods)
        return pd.concat(frames).set_axis(index)

    @property
    def mean(self) -> DataFrame:
        return self._frame(_MEAN)

    @property
    def lower(self) -> DataFrame:
        """The lower quantile over histories, by default 5%."""
        return self._frame(_LOWER)

    @property
    def upper(self) -> DataFrame:
        """The upper quantile."""
        return self._frame(_UPPER)

    @property
    def standard_error(self) -> DataFrame:
        """The Monte Carlo standard error of the mean."""
        return self._frame(_ERROR)

    @property
    def median(self) -> DataFrame:
        return self._frame(_MEDIAN)

    def _after(self, shock: str, median: bool = False) -> dict[str, dict[str, Floats]]:
        """By marked scheme and series: the central, lower and upper response in each period.

        The centre is the mean, unless a few histories dominate that.
        """
        at, found = list(self.sizes).index(shock), dict[str, dict[str, Floats]]()
        for name, series in self._series.items():
            found[name + self._mark(name)] = own = {}
            for column, label in enumerate(series):
                centre = _MEDIAN if median or self._is_heavy(name, at, column) else _MEAN
                own[label] = self._arrays[name][[centre, _LOWER, _UPPER], at, :, column]
        return found

    def _is_heavy(self, name: str, shock: int, column: int) -> bool:
        heavy = self._results[name].heavy
        return column < heavy.shape[1] and bool(heavy[shock, column])

    def _active_shocks(self) -> list[str]:
        return [shock for shock, size in self.sizes.items() if size]

    def plot(
        self, variables: Sequence[str] | None = None, shock: str | None = None, median: bool = False
    ) -> Figure:
        """A panel for each variable, with a line for each scheme.

        Args:
            variables: Those to show; by default the ones that the file lists.
            shock: The one to show; by default all that have a size.
            median: Whether lines are medians. They are so anyway where a few histories dominate the
                mean.
        """
        from hexp.report import plots

        shown = shown_variables(self.model, variables)
        shocks = chosen([shock], list(self.sizes), "shock") if shock else self._active_shocks()
        if not shocks:
            raise HexpError("No shock has a variance. Ask for the responses with unit=True.")
        after = {name: self._after(name, median) for name in shocks}
        return plots.responses(plots.window(), self.model, after, shown, self._study.units.words)

    def _sections(self, shown: Sequence[str]) -> list[Section]:
        from hexp.report import plots

        sampling, shocks = self._study.sampling, self._active_shocks()[:MOST_REPORTED_SHOCKS]
        text = f"Deviations from the baseline, in {self._study.units.words}. "
        if self._simulated():
            text += (
                f"Where beliefs change, a line is the mean over {sampling.paths:,} histories of "
                f"{sampling.burn_in:,} periods, and its band holds "
                f"{self.band[1] - self.band[0]:.0%} of them. Where a few histories dominate the "
                "mean, the line is the median. Axes fit the lines, and may cut the bands. "
            )
        text += f"Shock sizes: {', '.join(f'{s} {self.sizes[s]:.4g}' for s in shocks) or 'none'}."
        if others := len(self.model.shocks) - len(shocks):
            text += f" Not shown: {counted(others, 'other shock')}."
        figures = []
        for shock in shocks:
            after, units = {shock: self._after(shock)}, self._study.units.words
            figure = plots.responses(plots.canvas(), self.model, after, shown, units)
            figures.append((f"Responses to {shock}", figure))
        return [Section("Impulse responses", text, self._scheme_notes(), figures)]

    def to_dict(self) -> dict[str, Any]:
        """What `hexp irf --json` prints."""
        count, entries = len(self.model.variables), []
        for name, series in self._series.items():
            entry, keys = self._entry(name), ("irf", "lower", "upper", "se", "median", "median_se")
            for prefix, columns in (("", range(count)), ("belief_", range(count, len(series)))):
                for key, values in zip(keys, self._arrays[name], strict=True):
                    entry[prefix + key] = {
                        shock: {series[column]: paths[:, column] for column in columns}
                        for shock, paths in zip(self.sizes, values, strict=True)
                    }
            mean, error = self._arrays[name][[_MEAN, _ERROR], :, :, :count]
            flags = {"heavy_tails": self._results[name].heavy}
            flags["significant"] = (np.abs(mean) > 2 * error).swapaxes(1, 2)
            for key, values in flags.items():
                by_shock = (
                    dict(zip(self.model.variables, v, strict=True)) for v in values.tolist()
                )
                entry[key] = dict(zip(self.sizes, by_shock, strict=True))
            entries.append(entry)
        header = self._study.header()
        return plain(
            {
                **header,
                "sizes": self.sizes,
                "band": self.band,
                "ahead": self.ahead,
                "schemes": entries,
            }
        )

    def _tables(self, variables: Shown = None, every: bool = False) -> list[tables.Table]:
        rows, periods = shown_variables(self.model, variables), self._study.sampling.periods
        horizons = [
            h for h in range(periods) if every or h in (*_HORIZONS, self.ahead, periods - 1)
        ]
        width, shown = max(map(len, rows)), []
        for shock in self._active_shocks():
            lines = [
                self._line(shock, x, width, scheme, horizons, every)
                for x in rows
                for scheme in self._series
            ]
            title = f"{shock} = {self.sizes[shock]:.4g}, by period"
            shown.append(tables.Table(title, [str(h) for h in horizons], lines))
        return shown

    def _line(
        self, shock: str, variable: str, width: int, scheme: str, horizons: list[int], means: bool
    ) -> tables.Row:
        """Unless `means` are wanted throughout, the median stands in where tails are heavy."""
        at, column = list(self.sizes).index(shock), self.model.variables.index(variable)
        found, heavy = self._results[scheme], self._is_heavy(scheme, at, column)
        as_median = heavy and not means
        statistics = [_MEDIAN, _MEDIAN_ERROR] if as_median else [_MEAN, _ERROR]
        values, errors = self._arrays[scheme][statistics, at, :, column][:, horizons]
        doubt = DOMINATED if heavy and means else NOISY if found.noisy[at, column] else ""
        doubt = LOST if found.diagnostics.diverged else doubt
        cells, rounding = [], self._rounding(scheme, at)[column]
        for value, error in zip(values.tolist(), errors.tolist(), strict=True):
            if abs(value) <= rounding and not error > rounding:
                cells.append(tables.number(0.0))
            elif abs(value) < 2 * error:
                cells.append(tables.doubted(tables.number(value, error), "may be zero", "~"))
            else:
                cells.append(tables.doubted(tables.number(value, error), doubt))
        return tables.Row(
            f"{variable:{width}}  {scheme}{' [median]' if as_median else ''}", "", cells
        )

    def _rounding(self, scheme: str, shock: int) -> Floats:
        """For each variable, the size below which its response is rounding error."""
        count = len(self.model.variables)
        scale = self._scale * self._study.units_of[scheme].factors(self.model.variables)
        standard = np.abs(self._arrays[scheme][_MEDIAN, shock, :, :count]) / scale
        return 1e-12 * scale * standard[np.isfinite(standard)].max(initial=0.0)

    @cached_property
    def _scale(self) -> Floats:
        return Facts(self._study.linear).scale[: len(self.model.variables)]

    def _remarks(self) -> list[str]:
        if not (names := ", ".join(self._simulated())):
            return list(self.notes)
        sampling = self._study.sampling
        legend = (
            f"Simulated, on {sampling.paths:,} histories of {sampling.burn_in:,} periods: {names}. "
            "A Monte Carlo standard error follows \u00b1. A ~ marks a response that cannot be told "
            "from zero, and a ? one that cannot be trusted. Where a few histories dominate the "
            "mean, the [median] is shown."
        )
        return [*self.notes, legend]

    def _whole_tables(self, variables: Shown) -> list[tables.Table]:
        return self._tables(variables or self.model.variables, every=True)
