"""The data's moments, to set beside the model's."""

from typing import Any

import numpy as np

from hexp.analysis.statistics import correlations
from hexp.analysis.statistics.filters import FEWEST_PERIODS, Filter
from hexp.analysis.statistics.pooling import Measured
from hexp.api.units import Units
from hexp.arrays import Floats
from hexp.errors import counted, listing
from hexp.estimation.observed.columns import Observe
from hexp.estimation.observed.file_options import FileOptions
from hexp.estimation.sample import Sample, sample_of
from hexp.modelling import Model


def read_data(model: Model, data: Any, observe: Observe, **given: Any) -> Sample:
    """As an estimation would, but that all rows count and the means stay in."""
    own = {"presample": 0, "prefilter": False, "lik_init": 1}
    return sample_of(model, data, observe, FileOptions(model), **own, **given)


class DataMoments:
    """`values` has a column for each of the model's variables, with NaN where nothing is known.

    The moments are those of the sample, about its own mean and with the divisor T.
    """

    def __init__(self, sample: Sample, units: Units, cycle: Filter | None, against: int) -> None:
        self.sample, variables = sample, sample.model.variables
        steady = np.array([sample.model.steady_state[name] for name in variables])
        self.values = np.full((len(sample.values), len(variables)), np.nan)
        places = [variables.index(name) for name in sample.variables]
        self.values[:, places] = sample.values
        self.values = (self.values - steady) * units.factors(variables)
        self.values += units.levels(variables, steady)
        first, last = sample.dates[0], sample.dates[-1]
        ends = f"{'from' if sample.calendar.months else 'rows'} {first} to {last}"
        span = f"The data are {counted(len(self.values), 'period')}, {ends}."
        self.notes = [span, *sample.notes]
        if sample.trends:
            self.notes.append(
                "The data still hold the file's observation_trends; the model has none."
            )
        series = self.values.T if cycle is None else self._filtered(cycle, places)
        mean, variance = np.full((2, len(variables)), np.nan)
        for at in places:
            known = series[at, np.isfinite(series[at])]
            mean[at] = np.nanmean(self.values[:, at])
            variance[at] = known.var() if len(known) > 1 else np.nan
        found = correlations.of_data(series, against)
        self.correlations = correlations.Correlations(
            *(Measured(part.value, np.nan * part.error) for part in found)
        )
        self.statistics = {
            "mean": mean,
            "std": np.sqrt(variance),
            "variance": variance,
            "autocorrelation": found.own.value[:, 0],
        }

    def _filtered(self, cycle: Filter, places: list[int]) -> Floats:
        """Each series from its first value to its last."""
        series, broken = np.full(self.values.T.shape, np.nan), []
        for at in places:
            known = np.flatnonzero(np.isfinite(self.values[:, at]))
            if len(known) < FEWEST_PERIODS or np.ptp(known) >= len(known):
                broken.append(self.sample.model.variables[at])
            else:
                series[at, known] = cycle.cycle(self.values[None, known, at])[0]
        if broken:
            self.notes.append(
                f"These data have gaps or are too short, and cannot be filtered: {listing(broken)}."
            )
        return series

    def to_dict(self) -> dict[str, Any]:
        sample = self.sample
        places = {name: sample.model.variables.index(name) for name in sample.variables}
        span = {"periods": len(self.values), "first": sample.dates[0], "last": sample.dates[-1]}
        return span | {
            key: {name: values[at] for name, at in places.items()}
            for key, values in self.statistics.items()
        }
