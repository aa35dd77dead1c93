"""How well each scheme forecasts the periods that were held out of its estimate."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hexp.errors import HexpError, counted
from hexp.estimation.after.holdout import ForecastErrors, accuracy, forecast_errors
from hexp.estimation.fit import Fit
from hexp.estimation.sample import Sample
from hexp.parallel.threads import serial_algebra
from hexp.report.tables import Row, Table, doubted, number
from hexp.report.terminal import progress_bar

_PRINTED_HORIZONS = (1, 4, 8)
_LEVEL = 0.05
_TITLES = {
    "rmse": "Root mean squared forecast error",
    "mean_error": "Mean forecast error",
    "count": "Number of forecasts",
    "p_value": "p-value of equal accuracy",
}


class Accuracy:
    """`statistics` is by scheme and statistic, and empty without a holdout."""

    def __init__(
        self, sample: Sample, fits: Mapping[str, Fit], evaluated: bool, progress: bool | None
    ) -> None:
        self._sample, self._failures = sample, list[str]()
        self._evaluated = evaluated
        self.found: dict[str, ForecastErrors] = {}
        for name, fit in fits.items() if len(sample.holdout.later) else ():
            try:
                bar = progress_bar(f"forecast errors: {name}", progress)
                with bar as advance, serial_algebra(), np.errstate(all="ignore"):
                    self.found[name] = forecast_errors(fit, advance)
            except HexpError as error:
                self._failures.append(f"{name}: Warning: there are no forecast errors. {error}")
        errors = [each.errors for each in self.found.values()]
        self.statistics = {
            name: accuracy(errors[at], errors[0] if at else None)
            for at, name in enumerate(self.found)
        }
        self.horizons = range(1, errors[0].shape[1] + 1 if errors else 1)

    @property
    def notes(self) -> list[str]:
        return self._failures + [
            f"{name}: Beliefs made the economy explosive at {each.explosive} of the "
            f"{counted(len(each.errors), 'date')} from which it was forecast."
            for name, each in self.found.items()
            if each.explosive
        ]

    @property
    def summary(self) -> str:
        if not self.found:
            return ""
        later, _, refit = self._sample.holdout
        dates = self._sample.forecast_dates(len(later))
        mode = f"found anew every {counted(refit, 'period')}" if refit else "held"
        text = f"Held out: {dates[0]} to {dates[-1]}, forecast with the mode {mode}."
        if self._evaluated:
            text = (
                f"Held out: {dates[0]} to {dates[-1]}. The forecasts are out of sample only if the "
                "starting values were chosen without those data."
            )
        if len(self.found) > 1:
            text += (
                f" A * marks errors that differ from those of {next(iter(self.found))} at the "
                f"{_LEVEL:.0%} level; where a ? stands, they could not be tested."
            )
        return text

    def entry(self, scheme: str) -> dict[str, Any]:
        """By series and statistic, with a value for each horizon."""
        found = self.statistics.get(scheme)
        return {
            name: {key: values[:, at] for key, values in found.items()}
            for at, name in enumerate(self._sample.observed)
            if found
        }

    def tables(self, whole: bool) -> list[Table]:
        steps = [h for h in self.horizons if whole or h in (*_PRINTED_HORIZONS, self.horizons[-1])]
        return [
            Table(
                title,
                list(self.statistics),
                [
                    Row(f"{name}, {h} ahead", "", self._cells(key, h - 1, at))
                    for at, name in enumerate(self._sample.observed)
                    for h in steps
                ],
            )
            for key, title in _TITLES.items()
            if self.found and (whole or key == "rmse")
        ]

    def _cells(self, key: str, step: int, series: int) -> list[str]:
        cells = []
        for at, found in enumerate(self.statistics.values()):
            shown, p = (
                number(float(found[key][step, series]), digits=3),
                found["p_value"][step, series],
            )
            if at and key == "rmse" and np.isnan(p):
                shown = doubted(shown, "not tested against the first scheme")
            elif key == "rmse" and p < _LEVEL:
                shown = doubted(shown, "differs from the first scheme", "*")
            cells.append(shown)
        return cells
