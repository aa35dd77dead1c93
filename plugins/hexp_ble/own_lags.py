"""Regressions of each variable on a constant and its own lags, and the T-map that they make.

Coefficients are a table with a row for each variable: the constant, then lags 1 to p. T gives the
table that fits best in the economy which the present one brings about. With one lag, its fixed
points are the behavioral learning equilibria.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hexp.plugin import (
    BeliefMap,
    Floats,
    Integers,
    LinearRule,
    Setting,
    batches,
    economies,
    lag_name,
)

_FIRST_LAGS = (0.5, 0.0, 0.8, 0.9, 0.97)


class Projected(NamedTuple):
    """What an endless sample teaches: the coefficients, and E x x' of each variable's regressors.

    Axes that come before the variables' run over economies.
    """

    coefficients: Floats
    moments: Floats


def lag_states(setting: Setting, lags: int) -> Integers:
    """For each variable, the states of last period that hold its lags 1 to `lags`."""
    names = [lag_name(x, lag) for x in setting.variables for lag in range(lags)]
    return setting.positions(names).reshape(-1, lags)


def projected(
    setting: Setting, lags: int, transition: Floats, mean: Floats, covariance: Floats
) -> Projected:
    """For an economy with this law and these moments. What never moves gets slopes of zero."""
    own = lag_states(setting, lags)
    spread = covariance[..., own[:, :, None], own[:, None, :]]
    with_today = np.take_along_axis(
        transition[..., own[:, 0], :] @ covariance, np.broadcast_to(own, spread.shape[:-1]), -1
    )
    rounding = 1e-14 * spread[..., :1, :1] + 1e-24 * setting.scale[own[:, :1, None]] ** 2
    slopes = np.linalg.solve(spread + rounding * np.eye(lags), with_today[..., None])[..., 0]
    centre = mean[..., own[:, :1]]
    x = np.concatenate([np.ones_like(centre), mean[..., own]], axis=-1)
    moments = x[..., :, None] * x[..., None, :]
    moments[..., 1:, 1:] += spread
    constant = centre * (1 - slopes.sum(axis=-1, keepdims=True))
    return Projected(np.concatenate([constant, slopes], axis=-1), moments)


class OwnLagsMap:
    """theta is the table of coefficients, column after column."""

    def __init__(self, setting: Setting, lags: int, observes: tuple[str, ...]) -> None:
        self._setting, self._lags, self._own = setting, lags, lag_states(setting, lags)
        names = [setting.model.states[state] for state in self._own.ravel()]
        self._law = setting.muted().perceived_law(names, observes)

    def table(self, theta: Floats) -> Floats:
        return theta.reshape(1 + self._lags, -1).T

    def rule(self, theta: Floats) -> LinearRule:
        law, lags = self._law, self._lags
        for at, (constant, *slopes) in enumerate(self.table(theta)):
            block = slice(at * lags, (at + 1) * lags)
            law.intercept[at * lags] = constant
            law.transition[block, block] = np.vstack([slopes, np.eye(lags)[:-1]])
        return self._setting.rule_of(law)

    def actual(self, thetas: Floats) -> Projected:
        """For each row. It is NaN where the economy is not stationary."""
        setting, found = self._setting, []
        for part in batches(setting, thetas):
            rules = LinearRule._make(map(np.array, zip(*map(self.rule, part), strict=True)))
            laws, mean, covariance, _ = economies(setting, rules, self._own.ravel())
            found.append(projected(setting, self._lags, laws.transition, mean, covariance))
        return Projected._make(map(np.concatenate, zip(*found, strict=True)))

    def image(self, thetas: Floats) -> Floats:
        return self.actual(thetas).coefficients.mT.reshape(thetas.shape)

    def starts(self) -> Floats:
        """They differ in the first lag. The last moves the others, so that all are sought."""
        tables = np.zeros((len(_FIRST_LAGS), 1 + self._lags, len(self._own)))
        tables[:, 1] = np.array(_FIRST_LAGS)[:, None]
        tables[-1, 2:] = -0.1 / self._lags
        return tables.reshape(len(tables), -1)

    def belief_map(self, first: Floats, gain: Callable[[Floats], Floats]) -> BeliefMap:
        setting, size = self._setting, len(self._own)
        states, slopes = self._own[:, 0], size * self._lags
        return BeliefMap(
            names=labels(setting, self._lags),
            image=self.image,
            law=lambda theta: setting.outcome(self.rule(theta)),
            starts=np.vstack([first * (np.arange(len(first)) >= size), self.starts()]),
            first=first,
            gain=gain,
            rule=self.rule,
            kind="restricted perceptions",
            offset=np.pad(setting.model.steady_state[states], (0, slopes)),
            scale=np.concatenate([setting.scale[states], np.ones(slopes)]),
            blocks={"constant": np.arange(size), "slopes": size + np.arange(slopes)},
        )


def labels(setting: Setting, lags: int) -> list[str]:
    """The names of theta's entries."""
    return [
        f"{x}: {lag_name(x, lag) if lag else 'constant'}"
        for lag in range(1 + lags)
        for x in setting.variables
    ]
