"""What one scheme's estimate says of each date: smoothed paths, their causes, and forecasts."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.estimation.after import history
from hexp.estimation.after.predictions import Predictions, outlook
from hexp.estimation.filtering.smoother import Smoothed
from hexp.estimation.fit import Fit
from hexp.parallel.threads import serial_algebra
from hexp.report.tables import Row, Table, doubted, number

BANDS = ("mean", "lower", "upper")
JSON_KEYS = ("smoothed", "smoothed_shocks", "historical_decomposition", "forecasts")
RESPONSE_PERIODS = 20

_MOST_NUMBERS = 250_000
"""Of a decomposition in JSON or CSV. A larger one is given for the observed series alone."""

_PRINTED_PERIODS = 8


class EstimatedPaths:
    """Each part is worked out when it is first needed. An observed expression is a variable too."""

    def __init__(self, fit: Fit) -> None:
        self._fit, self._sample = fit, fit.posterior.sample
        self.variables = shown_names(self._sample.model.variables)
        self.observed = shown_names(self._sample.variables)
        self._outlooks: dict[int, Predictions] = {}

    @cached_property
    def _path(self) -> Smoothed:
        with serial_algebra():
            return history.smoothed(self._fit)

    @cached_property
    def smoothed(self) -> dict[str, Floats]:
        levels = history.levels(self._fit, self._path.states)
        return dict(zip(self.variables, levels.T, strict=True))

    @cached_property
    def shocks(self) -> dict[str, Floats]:
        return dict(zip(self._sample.model.shocks, self._path.noises.T, strict=False))

    @cached_property
    def _parts(self) -> history.Decomposition:
        with serial_algebra():
            return history.decomposition(self._fit, self._path)

    @cached_property
    def decomposition(self) -> dict[str, dict[str, Floats]]:
        """By variable, and then by shock, the initial state and perhaps beliefs."""
        found = self._parts
        parts = dict(zip(self.shocks, found.shocks, strict=True)) | {"initial state": found.initial}
        if found.beliefs is not None:
            parts["agents' beliefs" if "beliefs" in parts else "beliefs"] = found.beliefs
        return {
            name: {part: values[:, at] for part, values in parts.items()}
            for at, name in enumerate(self.variables)
        }

    def outlook(self, periods: int) -> Predictions:
        if periods not in self._outlooks:
            with serial_algebra():
                self._outlooks[periods] = outlook(self._fit, periods)
        return self._outlooks[periods]

    @cached_property
    def _usual(self) -> Predictions | str:
        try:
            return self.outlook(max(self._sample.holdout.horizon, RESPONSE_PERIODS))
        except HexpError as error:
            return f"There are no forecasts. {error}"

    @property
    def usual_outlook(self) -> Predictions | None:
        """For the report and the JSON, which go on without it if it fails."""
        if isinstance(found := self._usual, str):
            return None
        return found._replace(
            responses=found.responses[:, :, :RESPONSE_PERIODS],
            forecasts=found.forecasts[:, : self._sample.holdout.horizon],
        )

    @property
    def forecasts(self) -> dict[str, dict[str, Floats]]:
        if (found := self.usual_outlook) is None:
            return {}
        return {
            name: dict(zip(BANDS, found.forecasts[..., at], strict=True))
            for at, name in enumerate(self.variables)
        }

    @property
    def decomposition_notes(self) -> list[str]:
        text = (
            "Under the first beliefs the economy is explosive, so the parts of the historical "
            "decomposition grow and offset each other. Only their sum can be trusted."
        )
        return [text] if self._parts.explosive else []

    @property
    def forecast_notes(self) -> list[str]:
        return [self._usual] if isinstance(self._usual, str) else explosive_outlook(self._usual)

    @property
    def notes(self) -> list[str]:
        return [*self.decomposition_notes, *self.forecast_notes]

    def _decomposed(self) -> Sequence[str]:
        size = len(self.variables) * len(self._sample.values) * (len(self.shocks) + 2)
        return self.variables if size <= _MOST_NUMBERS else self.observed

    def entry(self) -> dict[str, Any]:
        """The keys that this adds to the scheme's JSON."""
        parts = {name: self.decomposition[name] for name in self._decomposed()}
        return dict(
            zip(JSON_KEYS, (self.smoothed, self.shocks, parts, self.forecasts), strict=True)
        )

    def tables(self, scheme: str, variables: Sequence[str] | None, whole: bool) -> list[Table]:
        """Unless they are to be `whole`, those of the sample have only its last periods."""
        sample, shown = self._sample, variables or self.variables
        dates = sample.dates if whole else sample.dates[-_PRINTED_PERIODS:]
        found = (
            [_by_date(f"Smoothed shocks under {scheme}", dates, self.shocks)] if self.shocks else []
        )
        if whole:
            levels = {name: self.smoothed[name] for name in shown}
            found.append(_by_date(f"Smoothed variables under {scheme}", dates, levels))
        for name in variables or self._decomposed():
            title = f"Historical decomposition of {name} under {scheme}"
            found.append(_by_date(title, dates, self.decomposition[name], self._parts.explosive))
        for name, bands in self.forecasts.items():
            if name in shown:
                title = f"Forecast of {name} under {scheme}"
                found.append(
                    _by_date(title, sample.forecast_dates(), bands, bool(self.forecast_notes))
                )
        return found


def shown_names(variables: Sequence[str]) -> list[str]:
    """The variable that stands for an observed expression has its text in square brackets."""
    return [name.strip("[]") for name in variables]


def explosive_outlook(found: Predictions) -> list[str]:
    where = "" if found.explosive == 1 else f" at {found.explosive:.1%} of the draws"
    text = (
        f"The last beliefs make the economy explosive{where}, so forecasts and responses far "
        "ahead cannot be trusted."
    )
    return [text] if found.explosive else []


def _by_date(
    title: str, dates: Sequence[str], columns: Mapping[str, Floats], explosive: bool = False
) -> Table:
    """The last rows of the columns. What is rounding error beside the largest entry is zero."""
    values = np.array([column[-len(dates) :] for column in columns.values()]).T
    largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    cleaned = np.where(np.abs(values) < 1e-13 * min(largest, 1e3), 0.0, values).tolist()
    doubt = "explosive" if explosive else ""
    rows = [
        Row(date, "", [doubted(number(value), doubt) for value in line])
        for date, line in zip(dates, cleaned, strict=False)
    ]
    return Table(f"{title} [{doubt}]" if doubt else title, list(columns), rows)
