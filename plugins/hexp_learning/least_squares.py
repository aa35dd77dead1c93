"""Euler-equation learning: agents estimate a linear law and put its forecasts in the model."""

from typing import Any

import attrs
import numpy as np

from hexp.plugin import (
    BeliefMap,
    Equilibrium,
    Floats,
    Initial,
    LinearModel,
    RegressionStart,
    Scheme,
    SchemeError,
    Setting,
    fixed_points,
    initial_option,
    numbered_solution,
    options,
    projection_options,
    pseudo_inverse,
    rational_equilibria,
    start_projection,
    start_regression,
    with_regressors,
)
from hexp_learning.crowd import ManyEstimates, many_estimates
from hexp_learning.mean_dynamics import learning_map
from hexp_learning.recursion import Estimates, Method, Step
from hexp_learning.ridge import Ridge, start_ridge

_PROJECTION, _REVERSION = projection_options()


@attrs.frozen
class LeastSquares(Scheme):
    """Learn a linear forecasting model by recursive least squares."""

    gain: float | None = options.number(
        None, "the constant weight on new data; by default 1/(experience + t)", 0, 1, True, True
    )
    regressors: tuple[str, ...] | None = options.names(
        None,
        'what agents regress on, such as ["g", "y(-1)"]; by default the lagged minimal state',
        positional=True,
    )
    intercept: bool = options.flag(True, "whether the constant is estimated")
    algorithm: str = options.choice(
        "recursive",
        '"recursive" least squares, stochastic "gradient" learning, or "scaled_gradient" with'
        " regressors in standard units",
        "gradient",
        "scaled_gradient",
    )
    initial: Initial = initial_option()
    solution: int | None = options.count(
        None, "from which of many rational solutions to start, as 'hexp stability' counts", 1, 1000
    )
    experience: float = options.number(
        100.0, "how many observations the first beliefs are worth under the decreasing gain", 0
    )
    nowcast: bool | None = options.flag(
        None,
        "whether agents learn how shocks move today's variables; by default they do, unless"
        " `regressors` is given",
    )
    ridge: float | None = options.number(
        None,
        "the least eigenvalue of the regressors' correlations that is left alone; by default 0.1 "
        "for those with which they start, and 0.00001 later",
        0,
        1,
        above=True,
    )
    projection: bool | str = _PROJECTION
    observes: tuple[str, ...] = options.observes()
    reversion: float = _REVERSION

    linear = True

    def prepare(self, model: LinearModel) -> LinearModel:
        return with_regressors(model, self.regressors)

    def _nowcast(self) -> bool:
        return self.regressors is None if self.nowcast is None else self.nowcast

    def _first(self, setting: Setting) -> RegressionStart:
        if self.solution is not None:
            if (law := numbered_solution(setting, self.solution)) is None:
                raise SchemeError(f"There is no solution {self.solution}. See 'hexp stability'.")
            setting = setting.anchored(law)
        return start_regression(
            setting, self.regressors, self.initial, self.observes, nowcast=self._nowcast()
        )

    def equilibria(self, setting: Setting) -> list[Equilibrium]:
        if self.reversion:
            setting.note(
                "Equilibria and their E-stability are those of learning without reversion."
            )
        if self.regressors is None and self._nowcast():
            return rational_equilibria(setting, self.observes, self.intercept, self._start_at)
        return fixed_points(self.belief_map(setting.silent()))

    def _start_at(
        self, number: int, regressors: list[str] | None, values: dict[str, dict[str, float]]
    ) -> Scheme:
        given: dict[str, Any] = {"regressors": regressors, "nowcast": True} if regressors else {}
        return attrs.evolve(self, solution=number, initial=values or "rational", **given)

    def belief_map(self, setting: Setting) -> BeliefMap:
        first = self._first(setting.muted())
        return learning_map(setting, first, self._estimates(setting.muted(), first))

    def start(self, setting: Setting) -> Estimates:
        return self._estimates(setting, self._first(setting))

    def restart(self, setting: Setting, beliefs: Estimates) -> Estimates | None:
        if self.solution is not None:
            return None
        fit, moments = beliefs.fit.restarted(setting, self.initial, self._nowcast())
        scales = np.ones(len(moments))
        scales[1:] = setting.scale[fit.law.states[np.concatenate([fit.lagged, fit.current])]]
        return beliefs._replace(
            fit=fit,
            moments=moments,
            method=self._method(_precision(setting)),
            ridge=self._ridge(moments, scales),
            projection=beliefs.projection.restarted(setting, fit, self.reversion),
        )

    def start_many(self, setting: Setting, count: int) -> ManyEstimates | None:
        first = self._first(setting.muted())
        return many_estimates(setting, first, self._estimates(setting.muted(), first), count)

    def _estimates(self, setting: Setting, first: RegressionStart) -> Estimates:
        fit, size = first.regression, len(first.x_scale)
        fit.x[0] = self.intercept
        shocks = len(setting.model.shocks)
        beliefs = Estimates(
            fit=fit,
            moments=first.moments,
            safeguards=np.zeros(2),
            method=self._method(setting.track(_precision)),
            ridge=self._ridge(first.moments, first.x_scale),
            projection=start_projection(setting, first, self.projection, self.reversion),
            step=Step(np.zeros(size), np.zeros(len(fit.y)), np.zeros(shocks), 0 * fit.coefficients),
        )
        setting.record("safeguard", ["ridge", "projection facility"], beliefs.safeguards)
        return beliefs

    def _method(self, precision: Floats) -> Method:
        recursive = self.algorithm == "recursive"
        return Method(self.gain or 0.0, self.experience, recursive, self._nowcast(), precision)

    def _ridge(self, moments: Floats, scales: Floats) -> Ridge:
        typical = np.ones(len(scales)) if self.algorithm == "gradient" else scales**2
        return start_ridge(moments, typical, self.ridge, self.intercept)


def _precision(setting: Setting) -> Floats:
    """Agents heed only the shocks that can move what they forecast."""
    heeded = setting.moving_shocks
    return pseudo_inverse(setting.model.covariance * (heeded & heeded[:, None]))
