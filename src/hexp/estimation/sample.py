"""What is observed, and over which periods: from the model file, and then from the user."""

import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hexp.analysis.sampling import whole_number
from hexp.arrays import Floats
from hexp.data.dates import Calendar, calendar_from
from hexp.data.formulas import without_ranges
from hexp.errors import HexpError, excerpt, listing
from hexp.estimation.observed.columns import Observe, Readings, readings
from hexp.estimation.observed.file_options import FileOptions
from hexp.estimation.observed.trends import Trends, trends_of
from hexp.model.replacement import with_variables
from hexp.modelling import Model, calibrated, respecified

_log = logging.getLogger("hexp")
_HORIZON = 12


class Holdout(NamedTuple):
    """Forecasts reach `horizon` periods ahead, and are tested on the `later` rows of the data.

    The mode is found anew after every `refit` of those rows, or with 0 never.
    """

    later: Floats
    horizon: int = _HORIZON
    refit: int = 0


class Sample(NamedTuple):
    """`model` has a variable for each of the `observed` names or expressions, in `variables`.

    `columns` says what each was read from. The `values` still hold their `trends`.
    """

    model: Model
    observed: tuple[str, ...]
    variables: tuple[str, ...]
    values: Floats
    calendar: Calendar
    presample: int
    demeaned: bool
    wide_start: bool
    notes: tuple[str, ...]
    columns: tuple[str, ...] = ()
    loglinear: bool = False
    trends: Trends | None = None
    holdout: Holdout = Holdout(np.zeros((0, 0)))

    @property
    def dates(self) -> list[str]:
        return [self.calendar.label(row) for row in range(len(self.values))]

    def forecast_dates(self, periods: int | None = None) -> list[str]:
        """Those after the sample, by default up to the horizon."""
        steps = range(self.holdout.horizon if periods is None else periods)
        return [self.calendar.label(len(self.values) + step) for step in steps]

    @property
    def variable_of(self) -> dict[str, str]:
        """For each observed name or expression, and for each column that only one of them reads."""
        columns = ["".join(text.split()).strip("`") for text in self.columns]
        taken = {*self.model.variables, *self.model.shocks}
        pairs = zip(columns, self.variables, strict=False)
        by_column = {x: own for x, own in pairs if columns.count(x) == 1 and x not in taken}
        return by_column | dict(zip(self.observed, self.variables, strict=True))

    def extended(self, rows: int) -> "Sample":
        """With so many of the later rows."""
        later = self.holdout.later
        values = np.vstack([self.values, later[:rows]])
        return self._replace(values=values, holdout=self.holdout._replace(later=later[rows:]))


def sample_of(
    model: Model, data: Any, observe: Observe, options: FileOptions, **given: Any
) -> Sample:
    """`given` may hold the user's sample, presample, prefilter, lik_init, sheet, quarterly,
    holdout, refit and horizon."""
    source, sheet = _source(model, data, options), options.text("xls_sheet", given.get("sheet"))
    read = readings(model, source, observe, sheet, given.get("quarterly"))
    observed, (values, calendar, notes) = tuple(read.texts), read.series
    if (start_date := options.text("set_time")) and not calendar.months:
        calendar = calendar_from(start_date) or calendar
    first, stop = _span(calendar, range(read.lost, len(values)), given.get("sample"), options)
    values, calendar = values[first:stop], calendar._replace(first=calendar.first + first)
    presample = options.count("presample", given.get("presample"), 0, 0)
    count = len(values) - _holdout(given, len(values) - presample)
    notes += _checked(read, values, count, presample, calendar)

    formulas = list(observed)
    if loglinear := options.is_on("loglinear"):
        formulas = [f"log({x})" for x in observed]
        if not options.is_on("logdata"):
            if (values <= 0).any():
                raise HexpError(
                    f"{read.source}: loglinear takes logarithms, but not all values are positive."
                )
            values = np.log(values)
    if demeaned := bool(options.count("prefilter", _as_number(given.get("prefilter")), 0, 0, 1)):
        values = values - np.nanmean(values[:count], axis=0)
    for name in ("diffuse_filter", "qz_criterium", "steadystate.nocheck"):
        options.text(name)
    if (start := options.count("lik_init", given.get("lik_init"), 1, 1, 5)) > 3:
        notes += (f"lik_init={start} is ignored: the filter starts as under lik_init=1.",)
    names = {text: text if text in model.variables else f"[{text}]" for text in formulas}
    if added := {name: without_ranges(text) for text, name in names.items() if name != text}:
        model = respecified(model, with_variables(calibrated(model).specification, added))
    # As in Dynare, time is the row's number in the file, and demeaned data have a demeaned trend.
    origin = (1 - count) / 2 if demeaned else first + 1
    return Sample(
        model=model,
        observed=observed,
        variables=tuple(names.values()),
        values=np.array(values[:count], order="C"),
        calendar=calendar,
        presample=presample,
        demeaned=demeaned,
        wide_start=start == 2,
        notes=notes,
        columns=tuple(read.texts.values()),
        loglinear=loglinear,
        trends=trends_of(options.block("observation_trends"), observed, origin),
        holdout=Holdout(
            values[count:],
            _counted(given, "horizon", _HORIZON, 1000),
            _counted(given, "refit", 0, 10**9),
        ),
    )


def _as_number(flag: Any) -> Any:
    return int(flag) if isinstance(flag, bool) else flag


def _counted(given: Mapping[str, Any], name: str, default: int, most: int) -> int:
    value = given.get(name)
    return default if value is None else whole_number(name, value, min(default, 1), most)


def _holdout(given: Mapping[str, Any], periods: int) -> int:
    if (holdout := _counted(given, "holdout", 0, 10**9)) >= periods > 0:
        raise HexpError(
            f"A holdout of {holdout:,} leaves none of the {periods:,} periods to estimate on."
        )
    if given.get("refit") and not holdout:
        raise HexpError("The mode is found anew only within a holdout. Add --holdout N.")
    return holdout if periods > 0 else 0


def _checked(
    read: Readings, values: Floats, count: int, presample: int, calendar: Calendar
) -> tuple[str, ...]:
    """Notes on the rows of the sample. Its first `count` must hold something of every series."""
    for row, column in np.argwhere(np.isinf(values))[:1].tolist():
        raise HexpError(
            f"{read.source}: in period {calendar.label(row)}, "
            f"'{excerpt(list(read.texts.values())[column])}' has no finite value. It may divide by "
            "zero, or take the logarithm of a number that is not positive."
        )
    missing = np.isnan(values[:count])
    if read.mixed and missing.all(axis=0).any():
        raise HexpError(f"{read.source}: {read.mixed}")
    if missing[presample:].all():
        raise HexpError(
            f"Nothing is observed in the {count:,} rows after a presample of {presample:,}."
        )
    if empty := [x for x, own in zip(read.texts, missing.T, strict=True) if own.all()]:
        named = (x if (text := read.texts[x]) == x else f"{x} ({excerpt(text)})" for x in empty)
        raise HexpError(
            f"{read.source}: the sample has no value of {listing(named)}. Leave it out with "
            f"--observe {empty[0]}="
        )
    notes = [f"Missing values: {missing.sum():,} of {missing.size:,}."] if missing.any() else []
    if read.mixed:
        notes.append(f"Warning: {read.mixed}")
        _log.warning("%s", notes[-1])
    return tuple(notes)


def _source(model: Model, data: Any, options: FileOptions) -> Any:
    if (named := options.text("datafile", data)) is None:
        raise HexpError(f"{model.name} names no datafile, so the data must be given.")
    if data is not None:
        return data
    path = Path(model.name).parent / named.replace("\\", "/")
    endings = ("", ".mat", ".csv", ".xlsx", ".xls", ".m")
    return next((f"{path}{end}" for end in endings if os.path.isfile(f"{path}{end}")), path)


def _span(calendar: Calendar, rows: range, sample: Any, options: FileOptions) -> tuple[int, int]:
    """Unless it is told otherwise, the sample has the `rows` that all lags allow."""
    count = rows.stop
    if sample is not None:
        for name in ("first_obs", "last_obs", "nobs"):
            options.text(name, sample)
        if isinstance(sample, tuple | list):
            sample = ":".join("" if end is None else str(end) for end in sample)
        first, stop = calendar.span(str(sample), count)
        is_open = str(sample).lstrip().startswith(":") and rows.start < stop
        return rows.start if is_open else first, stop
    if re.fullmatch(r"\d+[QqMm]\d+", dated := options.text("first_obs") or ""):
        first = calendar.span(f"{dated}:", count)[0]
    else:
        first = options.count("first_obs", None, rows.start + 1, 1, count) - 1
    if last := options.text("last_obs"):
        return first, calendar.span(f"{calendar.label(first)}:{last}", count)[1]
    return first, first + options.count("nobs", None, count - first, 1, count - first)
