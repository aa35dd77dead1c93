"""Continuous choice among constant predictors: Massaro (2012), equations (3.32) to (3.45).

Agents pick a constant theta with density proportional to exp(-intensity (theta - x(t-1))^2), so
beliefs are normal with mean x(t-1) and variance 1 / (2 intensity). If rationality can be bought,
its share on n forecast variables is

    1 / (1 + exp(discrete_intensity (cost - n / (2 intensity)))).
"""

import math
from typing import NamedTuple

import attrs
import numpy as np

from hexp.plugin import (
    Floats,
    Forecast,
    Information,
    LinearRule,
    Scheme,
    Setting,
    forecast,
    options,
)
from hexp_switching.discrete import intensity_option


class Distribution(NamedTuple):
    """`shown` holds the rational share, and then the standard deviation of each belief.

    `scatter` stands in for the agents: two for each variable, with the right variance.
    """

    mean: LinearRule
    shown: Floats
    loading: Floats
    scatter: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.mean, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        pass


def _positive_intensity(value: object) -> float:
    if value == 0:
        raise ValueError("a number above 0, or inf")
    return intensity_option(value)


@attrs.frozen
class ContinuousBeliefs(Scheme):
    """Agents choose among all constant forecasts, favouring those near the last outcome."""

    intensity: float = options.option(
        1.0, "the intensity of choice among constants", _positive_intensity, positional=True
    )
    cost: float | None = options.number(
        None, "the cost of being rational instead, if agents can", 0
    )
    discrete_intensity: float = options.option(
        1.0, "the intensity of the choice whether to be rational", intensity_option
    )

    linear = True

    def forecast_variance(self, setting: Setting) -> float:
        return (1 - self._rational_share(setting)) / (2 * self.intensity)

    def _rational_share(self, setting: Setting) -> float:
        if self.cost is None:
            return 0.0
        excess = self.cost - len(setting.variables) / (2 * self.intensity)
        return (1 - math.tanh(self.discrete_intensity * excess / 2)) / 2 if excess else 0.5

    def _mean(self, setting: Setting) -> LinearRule:
        share, rule = self._rational_share(setting), setting.zero_rule()
        for at, term in enumerate(setting.terms):
            rule.on_past[at, setting.model.position[term.variable]] = (1 - share) / (
                1 - term.discount
            )
        rule.rational[:] = share
        return rule

    def _show(self, setting: Setting) -> Floats:
        shown = np.full(1 + len(setting.variables), math.sqrt(1 / (2 * self.intensity)))
        shown[0] = self._rational_share(setting)
        setting.record("disagreement", setting.variables, shown[1:])
        if self.cost is not None:
            setting.record("share", ["rational"], shown[:1])
        return shown

    def rule(self, setting: Setting) -> LinearRule:
        self._show(setting)
        return self._mean(setting)

    def start(self, setting: Setting) -> Distribution:
        variables, each = setting.variables, np.eye(len(setting.variables))
        loading = np.array(
            [each[variables.index(t.variable)] / (1 - t.discount) for t in setting.terms]
        )
        scatter = np.hstack([each, -each]) * math.sqrt(len(each) * self.forecast_variance(setting))
        setting.record_individuals(loading, scatter)
        return Distribution(setting.track(self._mean), self._show(setting), loading, scatter)
