"""Each variable is forecast from its own past, by an autoregression that agents keep revising.

With two lags these are the beliefs that fit US data best in Hommes, Mavromatis, Özden and Zhu
(2023). `updating.py` has the recursion, and `own_lags.py` the regressions' population values.
"""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from hexp.plugin import (
    BeliefMap,
    Floats,
    LinearModel,
    Scheme,
    SchemeError,
    Setting,
    adopt,
    lag_name,
    options,
    projection_options,
    start_projection,
    start_regression,
)
from hexp_ble.first_beliefs import SOURCES, first_beliefs
from hexp_ble.own_lags import OwnLagsMap, Projected, labels, lag_states
from hexp_ble.updating import Autoregressions, Weighting

Initial = str | dict[str, tuple[float, ...]]

_PROJECTION, _REVERSION = projection_options()
# The observations that the first beliefs are worth when a training sample is to replace them.
_UNTRAINED = 1e-6


def _initial(value: Any) -> Initial:
    if isinstance(value, str) and value in (*SOURCES, "zero"):
        return value
    if not isinstance(value, Mapping):
        raise ValueError('"rational", "equilibrium", "zero", or slopes such as {"pi": [1.2, -0.3]}')
    rows = {x: row if isinstance(row, list | tuple) else [row] for x, row in value.items()}
    return {str(x): tuple(map(options.real(), row)) for x, row in rows.items()}


@attrs.frozen
class Autoregression(Scheme):
    """Fit each variable to its own past, by least squares or a Kalman filter."""

    lags: int = options.count(2, "how many of its own lags explain a variable", 1, 12, True)
    gain: float | None = options.number(
        None, "the constant weight on new data; by default 1/(experience + t)", 0, 0.9, True, True
    )
    algorithm: str = options.choice(
        "recursive",
        '"recursive" least squares, or a "kalman" filter of drifting coefficients',
        "kalman",
    )
    initial: Initial = options.option(
        "rational",
        'the first beliefs: the best fit to the "rational" economy, these agents\' own '
        '"equilibrium", "zero", or the slopes by variable',
        _initial,
    )
    training: int = options.count(
        0, "for how many periods agents only watch, before they fit them by least squares", 0, 10**6
    )
    experience: float = options.number(
        100.0, "how many observations the first beliefs are worth under the decreasing gain", 0.01
    )
    intercept: bool = options.flag(True, "whether the constant is estimated")
    projection: bool | str = _PROJECTION
    reversion: float = _REVERSION
    observes: tuple[str, ...] = options.observes()

    linear = True

    def __attrs_post_init__(self) -> None:
        if 0 < self.training < (least := 2 * self.lags + 2):
            raise SchemeError(f"'training' must be 0 or at least {least}, to fit so many lags.")
        for name, slopes in self.initial.items() if isinstance(self.initial, dict) else ():
            if len(slopes) > self.lags:
                raise SchemeError(f"'initial' gives {name} more slopes than the {self.lags} lags.")

    def prepare(self, model: LinearModel) -> LinearModel:
        return model.with_lags(self.forecast_variables(model), self.lags - 1)

    def alternatives(self) -> list[tuple[Scheme | str, str]]:
        means = f"steady_state_learning(gain={self.gain or 0.02!r})"
        return [(means, "the dynamics known and only the means learned")]

    def start(self, setting: Setting) -> Autoregressions:
        variables, first = setting.variables, self._first(setting)
        regressors = [lag_name(x, 1 + lag) for x in variables for lag in range(self.lags)]
        whole = start_regression(setting.silent(), regressors, "zero", self.observes, nowcast=False)
        fit = whole.regression
        setting.track(_discounts, into=fit.law.discounts)
        rows = np.searchsorted(fit.law.states[fit.explained], setting.positions(variables))
        columns = np.pad(1 + np.arange(len(regressors)).reshape(-1, self.lags), ((0, 0), (1, 0)))
        fit.coefficients[rows[:, None], columns], fit.x[0] = first.coefficients, self.intercept
        adopt(fit, fit.coefficients, False)
        whole = whole._replace(regression=fit._replace(radius=_radius(first.coefficients)))

        doubt = self._doubt(setting, first)
        beliefs = Autoregressions(
            fit=whole.regression,
            estimates=first.coefficients.copy(),
            doubt=doubt,
            first_estimates=first.coefficients.copy(),
            first_doubt=doubt.copy(),
            retreats=np.zeros(1),
            method=self._method(),
            projection=start_projection(setting, whole, self.projection, 0.0),
            rows=rows,
            columns=columns,
            proposal=np.zeros_like(fit.coefficients),
            direction=np.zeros(1 + self.lags),
        )
        self._record(setting, beliefs)
        return beliefs

    def restart(self, setting: Setting, beliefs: Autoregressions) -> Autoregressions:
        first, fit = self._first(setting), beliefs.fit
        table, law = first.coefficients, fit.law
        fit.coefficients[beliefs.rows[:, None], beliefs.columns] = table
        rows = fit.explained[beliefs.rows]
        law.intercept[rows], law.discounts[:] = table[:, 0], _discounts(setting)
        law.transition[rows[:, None], fit.lagged[beliefs.columns[:, 1:] - 1]] = table[:, 1:]
        beliefs.estimates[:] = beliefs.first_estimates[:] = table
        beliefs.doubt[:] = beliefs.first_doubt[:] = self._doubt(setting, first)
        fit = fit._replace(radius=_radius(table))
        projection = beliefs.projection.restarted(setting, fit, 0.0)
        return beliefs._replace(fit=fit, method=self._method(), projection=projection)

    def belief_map(self, setting: Setting) -> BeliefMap:
        first, own = self._first(setting), OwnLagsMap(setting, self.lags, self.observes)
        start, doubt = first.coefficients.T.ravel(), _inverse(setting, first.moments)
        back = self.reversion / self.gain if self.gain else 0.0
        estimated = np.arange(1 + self.lags) >= (not self.intercept)

        def gain(periods: Floats) -> Floats:
            return 0 * periods + self.gain if self.gain else 1 / (self.experience + periods)

        def drift(state: Floats) -> Floats:
            """The recursion's mean step over the gain. After theta, the state holds P / g."""
            theta, now = state[: len(start)], state[len(start) :].reshape(doubt.shape)
            best, moments = (part[0] for part in own.actual(theta[None]))
            weights = now @ (moments * np.outer(estimated, estimated))
            step = (weights @ (best - own.table(theta))[:, :, None])[:, :, 0].T.ravel()
            growth = doubt - 2 * back * now if self._kalman() else now
            return np.append(step + back * (start - theta), growth - weights @ now)

        def start_at(theta: Floats) -> Scheme:
            slopes = own.table(theta)[:, 1:].tolist()
            initial: Any = dict(zip(setting.variables, slopes, strict=True))
            return attrs.evolve(self, initial=initial, training=0)

        found = own.belief_map(start, gain)
        return found._replace(drift=drift, extra=doubt.ravel(), scheme=start_at)

    def _kalman(self) -> bool:
        return self.algorithm == "kalman" and self.gain is not None

    def _method(self) -> Weighting:
        gain = self.gain or 0.0
        return Weighting(
            inflation=(1 - self.reversion) ** 2 if self._kalman() else 1 / (1 - gain),
            drift=gain * self._kalman(),
            reversion=self.reversion,
            training=self.training,
            renewal=gain * self.training or 1.0,
        )

    def _first(self, setting: Setting) -> Projected:
        return first_beliefs(setting, self.lags, self.initial, self.observes)

    def _doubt(self, setting: Setting, first: Projected) -> Floats:
        """P(0). A constant gain g weighs the past like 1/g observations."""
        worth = 1 / self.gain if self.gain else self.experience
        return _inverse(setting, first.moments) / (_UNTRAINED if self.training else worth)

    def _record(self, setting: Setting, beliefs: Autoregressions) -> None:
        """What agents forecast with, which in a training sample is not yet their estimate."""
        names = np.reshape(labels(setting, self.lags), (1 + self.lags, -1)).T.tolist()
        steady = setting.model.steady_state[lag_states(setting, 1)[:, 0]]
        for at, (constant, *slopes) in enumerate(names):
            row, first = beliefs.fit.coefficients[beliefs.rows[at]], beliefs.columns[at, 1]
            setting.record("belief", [constant], row[:1], steady[at])
            setting.record("belief", slopes, row[first : first + self.lags])
        setting.record("safeguard", ["projection facility"], beliefs.retreats)


def _discounts(setting: Setting) -> Floats:
    return np.array([term.discount for term in setting.terms])


def _inverse(setting: Setting, moments: Floats) -> Floats:
    """Of each variable's moments. One that never moves counts as having its typical size."""
    lags = moments.shape[-1] - 1
    typical = setting.scale[lag_states(setting, 1)][:, :, None] ** 2
    variance = moments[:, 1:2, 1:2]
    floor = np.where(variance > 1e-20 * typical, 1e-12 * variance, typical)
    inverse = np.linalg.inv(moments + floor * np.diag(np.arange(1 + lags) > 0))
    return np.asarray((inverse + inverse.mT) / 2)


def _radius(coefficients: Floats) -> float:
    """The largest root that beliefs may have: one, or a little more than they start with."""
    count, lags = len(coefficients), coefficients.shape[1] - 1
    companions = np.tile(np.eye(lags, k=-1), (count, 1, 1))
    companions[:, 0] = coefficients[:, 1:]
    root = float(np.abs(np.linalg.eigvals(companions)).max())
    return 1.0 if root < 1 - 1e-5 else root + 1e-3
