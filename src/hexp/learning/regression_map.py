"""The projected T-map of a regression, whose fixed points are restricted perceptions equilibria.

T gives the coefficients that fit best in the economy that the present ones bring about. theta
holds the coefficients by regressor, then any on the shocks.
"""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.errors import SolutionError
from hexp.kernel.linear.laws import LawOfMotion, LinearRule
from hexp.kernel.linear.solutions import Solutions
from hexp.kernel.scheme.belief_map import BeliefMap
from hexp.kernel.scheme.economies import economies
from hexp.kernel.scheme.setting import Setting
from hexp.learning.first_estimates import projected
from hexp.learning.regression import RegressionStart, adopt

_STARTS = 12
_MOST_SEARCHED = 60


class Fitted(NamedTuple):
    """T(theta), and the regressors' second moments in that economy."""

    theta: Floats
    moments: Floats


class RegressionMap:
    def __init__(self, setting: Setting, first: RegressionStart, nowcast: bool) -> None:
        self._setting, self._first, self._fit = setting, first, first.regression
        self._shocks = len(setting.model.shocks) * nowcast
        self.start = self._flat(self._fit.coefficients, self._fit.on_shocks)

    def _flat(self, coefficients: Floats, on_shocks: Floats) -> Floats:
        return np.hstack([coefficients, on_shocks[:, : self._shocks]]).T.ravel()

    def _rule(self, theta: Floats) -> LinearRule:
        table, size = theta.reshape(-1, len(self._fit.y)).T, len(self._fit.x)
        self._fit.on_shocks[:, : self._shocks] = table[:, size:]
        adopt(self._fit, table[:, :size], False)
        return self._setting.rule_of(self._fit.law)

    def fitted(self, theta: Floats) -> Fitted | None:
        """None if the economy is not stationary."""
        chosen = self._first.chosen
        try:
            rule = LinearRule._make(part[None] for part in self._rule(theta))
        except (SolutionError, np.linalg.LinAlgError):
            return None
        economy = economies(self._setting, rule, chosen.modelled)
        mean, covariance = economy.mean[0], economy.covariance[0]
        if not np.isfinite(covariance).all():
            return None
        law = LawOfMotion._make(part[0] for part in economy.laws)
        coefficients, on_shocks, moments = projected(self._setting, chosen, law, covariance)
        x = np.concatenate([[0.0], mean[[*chosen.lagged, *chosen.current]]])
        coefficients[:, 0] = self._fit.x[0] * (mean[chosen.explained] - coefficients @ x)
        x[0], moments[0, 0] = 1.0, 0.0
        return Fitted(self._flat(coefficients, on_shocks), moments + np.outer(x, x))

    def belief_map(self, gain: Callable[[Floats], Floats]) -> BeliefMap:
        first, model, rows = self._first, self._setting.model, len(self._fit.y)
        deviations = np.sqrt(np.diag(model.covariance))[: self._shocks]
        sizes = np.concatenate([first.x_scale, np.where(deviations > 0, deviations, 1.0)])
        scale = np.outer(1 / sizes, first.y_scale).ravel()
        # The constants are zero in any equilibrium, so only the slopes are searched.
        many = _STARTS if len(scale) <= _MOST_SEARCHED else 1
        noise = np.random.default_rng(0).normal(size=(many, len(scale))) * scale / len(sizes) ** 0.5
        slopes = np.arange(len(scale)) >= rows
        solutions = islice(Solutions(model, self._setting.rational), many)
        spread = self._setting.spread
        rational = [
            self._flat(*projected(self._setting, first.chosen, s.law, spread)[:2])
            for s in solutions
        ]
        offset = np.pad(model.steady_state[first.chosen.explained], (0, len(scale) - rows))

        def image(thetas: Floats) -> Floats:
            found = map(self.fitted, thetas)
            return np.array([f.theta if f else np.full(len(scale), np.nan) for f in found])

        labels = [*first.x_names, *model.shocks[: self._shocks]]
        return BeliefMap(
            names=[f"{y}: {x}" for x in labels for y in first.y_names],
            image=image,
            law=lambda theta: self._setting.outcome(self._rule(theta)),
            starts=np.vstack([self.start, 0 * scale, *rational, self.start + noise]) * slopes,
            first=self.start,
            gain=gain,
            rule=self._rule,
            kind="restricted perceptions",
            offset=offset,
            scale=scale,
            blocks={"constant": np.flatnonzero(~slopes), "slopes": np.flatnonzero(slopes)},
        )
