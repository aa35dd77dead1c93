"""What is observed, and over which periods: from the model file, and then from the user."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hexp.analysis.sampling import whole_number
from hexp.arrays import Floats
from hexp.data.dates import Calendar, calendar_from
from hexp.data.series import series_in
from hexp.data.sources import table_from
from hexp.errors import HexpError, ModelError, excerpt, listing, suggestion
from hexp.model.grammar import NAME, NUMBER
from hexp.model.replacement import with_variables
from hexp.modelling import Model, calibrated, respecified

Observe = Mapping[str, str | None] | Sequence[str] | None

_WITHOUT_EFFECT = re.compile(r"no\w*(graph|print|display|diagnostic)\w*|tex|plot_priors|graph_\w+")


class FileOptions:
    """The options of the file's estimation command. Those that nobody asks for are reported."""

    def __init__(self, model: Model) -> None:
        self._options = dict(calibrated(model).specification.estimation)
        self._taken: dict[str, str] = {}

    def text(self, name: str, given: Any = None) -> Any:
        """The user's value if there is one, else the file's, else None."""
        if name not in self._options:
            return given
        value, place = self._options[name]
        if value == "?" and given is None:
            raise HexpError(f"{place}: hexp cannot compute the value of options_.{name}.")
        self._taken[name] = "" if given is not None else f"{name}={value}".rstrip("=")
        return value if given is None else given

    def count(
        self, name: str, given: Any, default: int, low: int, high: int = 10**9, label: str = ""
    ) -> int:
        if (value := self.text(name, given)) is None:
            return default
        if given is not None:
            return whole_number(label or name, given, low, high)
        where = f"{self._options[name][1]}: {name}"
        if several := re.fullmatch(r"\[\s*(\d+)([\s\d,:]*)\]", value):
            value = several[1]
            if several[2].strip():
                self._taken[name] = f"{name}={value} (the first of several)"
        try:
            number: Any = float(value or 1)
        except ValueError:
            number = value
        return whole_number(where, number, low, high)

    def is_on(self, name: str) -> bool:
        """A flag in the command has no value, and one in options_ is a number."""
        return self.text(name) not in (None, "0")

    def share(self, name: str) -> float:
        """A probability below one half, which is zero unless it is given."""
        text = self.text(name) or "0"
        if not re.fullmatch(NUMBER, text) or not float(text.lower().replace("d", "e")) < 0.5:
            raise HexpError(f"{self._options[name][1]}: {name} must lie between 0 and 0.5.")
        return float(text.lower().replace("d", "e"))

    @property
    def notes(self) -> list[str]:
        used = [text for name, text in self._taken.items() if text and name != "use_calibration"]
        notes = [f"From the file's estimation command: {listing(used)}."] if used else []
        ignored: dict[Any, list[str]] = {}
        for name, (_, place) in self._options.items():
            if name not in self._taken and not _WITHOUT_EFFECT.fullmatch(name):
                ignored.setdefault(place, []).append(excerpt(name))
        return notes + [f"{at}: ignored: {listing(names, 40)}." for at, names in ignored.items()]


class Sample(NamedTuple):
    """`model` has a variable for each of the `observed` names or expressions, in `variables`."""

    model: Model
    observed: tuple[str, ...]
    variables: tuple[str, ...]
    values: Floats
    calendar: Calendar
    presample: int
    demeaned: bool
    wide_start: bool
    notes: tuple[str, ...]

    @property
    def dates(self) -> list[str]:
        return [self.calendar.label(row) for row in range(len(self.values))]


def sample_of(
    model: Model, data: Any, observe: Observe, options: FileOptions, **given: Any
) -> Sample:
    """`given` holds the user's sample, presample, prefilter, lik_init and sheet."""
    columns, notes = _columns(model, observe), list[str]()
    wanted = list(columns.values() or model.variables)
    table = table_from(
        _source(model, data, options), wanted, options.text("xls_sheet", given["sheet"])
    )
    if not columns:
        cells = table.header.cells
        others = {cell.lower() for cell in cells if cell not in model.variables}
        columns = {x: x for x in model.variables if x in cells or x.lower() in others}
        if not columns:
            raise HexpError(f"{table.source}: no column is named after a variable. Give --observe.")
        notes.append(
            f"The model has no varobs. Observed, as columns have their names: {listing(columns)}."
        )
    series = series_in(table, list(columns.values()))
    if (start_date := options.text("set_time")) and not series.calendar.months:
        series = series._replace(calendar=calendar_from(start_date) or series.calendar)
    first, stop = _span(series.calendar, len(series.values), given["sample"], options)
    values, calendar = series.values[first:stop], series.calendar
    presample = options.count("presample", given["presample"], 0, 0)
    if np.isnan(values[presample:]).all():
        raise HexpError(
            f"Nothing is observed in the {len(values):,} rows after a presample of {presample:,}."
        )
    if empty := [x for x, own in zip(columns, values.T, strict=True) if np.isnan(own).all()]:
        raise HexpError(
            f"{table.source}: the sample has no value of {listing(empty)}. Leave it out with "
            f"--observe {empty[0]}="
        )
    if gaps := int(np.isnan(values).sum()):
        notes.append(f"Missing values: {gaps:,} of {values.size:,}.")

    formulas = {x: x for x in columns}
    if options.is_on("loglinear"):
        formulas = {x: f"log({x})" for x in columns}
        if not options.is_on("logdata"):
            if (values <= 0).any():
                raise HexpError(
                    f"{table.source}: loglinear takes logarithms, but not all values are positive."
                )
            values = np.log(values)
    if demeaned := bool(options.count("prefilter", _as_number(given["prefilter"]), 0, 0, 1)):
        values = values - np.nanmean(values, axis=0)
    for name in ("diffuse_filter", "qz_criterium", "steadystate.nocheck"):
        options.text(name)
    if (start := options.count("lik_init", given["lik_init"], 1, 1, 5)) > 3:
        notes.append(f"lik_init={start} is ignored: the filter starts as under lik_init=1.")
    names = {text: text if text in model.variables else f"[{text}]" for text in formulas.values()}
    if added := {name: text for text, name in names.items() if name != text}:
        model = respecified(model, with_variables(calibrated(model).specification, added))
    return Sample(
        model=model,
        observed=tuple(columns),
        variables=tuple(names.values()),
        values=np.array(values, order="C"),
        calendar=calendar._replace(first=calendar.first + first),
        presample=presample,
        demeaned=demeaned,
        wide_start=start == 2,
        notes=(*series.notes, *notes),
    )


def _as_number(flag: Any) -> Any:
    return int(flag) if isinstance(flag, bool) else flag


def _columns(model: Model, observe: Observe) -> dict[str, str]:
    """The column of each variable or expression. The user's add to the file's varobs."""
    listed = [observe] if isinstance(observe, str) else observe or ()
    given = listed if isinstance(listed, Mapping) else {name: name for name in listed}
    columns: dict[str, str | None] = {name: name for name in model.observed}
    for key, column in given.items():
        name = "".join(str(key).split())
        if re.fullmatch(NAME, name) and name not in model.variables:
            hint = suggestion(name, model.variables)
            raise ModelError(f"{model.name}: there is no variable '{excerpt(name)}'.{hint}")
        columns[name] = None if column is None else str(column)
    if columns and not any(columns.values()):
        raise HexpError("Nothing is left to observe.")
    return {name: column for name, column in columns.items() if column}


def _source(model: Model, data: Any, options: FileOptions) -> Any:
    if (named := options.text("datafile", data)) is None:
        raise HexpError(f"{model.name} names no datafile, so the data must be given.")
    if data is not None:
        return data
    path = Path(model.name).parent / named.replace("\\", "/")
    endings = ("", ".mat", ".csv", ".xlsx", ".xls", ".m")
    return next((f"{path}{end}" for end in endings if os.path.isfile(f"{path}{end}")), path)


def _span(calendar: Calendar, count: int, sample: Any, options: FileOptions) -> tuple[int, int]:
    if sample is not None:
        for name in ("first_obs", "last_obs", "nobs"):
            options.text(name, sample)
        if isinstance(sample, tuple | list):
            sample = ":".join("" if end is None else str(end) for end in sample)
        return calendar.span(str(sample), count)
    if re.fullmatch(r"\d+[QqMm]\d+", dated := options.text("first_obs") or ""):
        first = calendar.span(f"{dated}:", count)[0]
    else:
        first = options.count("first_obs", None, 1, 1, count) - 1
    if last := options.text("last_obs"):
        return first, calendar.span(f"{calendar.label(first)}:{last}", count)[1]
    return first, first + options.count("nobs", None, count - first, 1, count - first)
