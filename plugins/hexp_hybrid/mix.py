"""The economy meets the weighted mean of the groups' forecasts."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from hexp.plugin import (
    BeliefMap,
    Floats,
    Groups,
    Hybrid,
    LinearRule,
    Scheme,
    SchemeError,
    Setting,
    options,
)


@attrs.frozen(init=False)
class Mix(Hybrid):
    """Fixed shares of agents follow each scheme."""

    weights: tuple[float, ...] | None = options.number_list(
        "the share of each scheme; equal by default", shares=True
    )

    linear = True

    def __attrs_post_init__(self) -> None:
        if self.weights is not None and len(self.weights) != len(self.schemes):
            raise SchemeError(f"'weights' needs {len(self.schemes)} numbers, one for each scheme.")
        if self.weights is not None and not math.isclose(sum(self.weights), 1, abs_tol=1e-6):
            raise SchemeError(f"'weights' must sum to 1, not to {sum(self.weights):.7g}.")

    def _shares(self, setting: Setting) -> Floats:
        weights = np.array(self.weights or np.ones(len(self.schemes)))
        return np.outer(weights / weights.sum(), np.ones(len(setting.terms)))

    def rule(self, setting: Setting) -> LinearRule | None:
        shares = self._shares(setting)
        setting.record("share", self.labels(), shares[:, 0])
        return self.weighted_rule(setting, shares)

    def belief_map(self, setting: Setting) -> BeliefMap | None:
        return self.joint_map(setting, self._shares(setting))

    def start(self, setting: Setting) -> Groups:
        groups = self.groups(setting, self._shares(setting))
        setting.record("share", self.labels(), groups.shares[:, 0])
        return groups

    def divided(
        self, population: str, count: int, populations: Sequence[str]
    ) -> list[tuple[str, Scheme, int]]:
        weights = np.array(self.weights or np.ones(len(self.schemes)))
        counts = np.diff(np.round(count * np.cumsum(weights) / weights.sum()), prepend=0)
        return [
            (f"{label}/{inner}", scheme, size)
            for label, member, own in zip(self.labels(), self.members(), counts, strict=True)
            for inner, scheme, size in member.divided(population, int(own), populations)
        ]

    def forecast_variance(self, setting: Setting) -> float:
        variances = [scheme.forecast_variance(setting) for scheme in self.schemes]
        return float(np.average(variances, weights=self.weights))
