"""Sample autocorrelation learning: equation (2.8) of Hommes, Mavromatis, Özden and Zhu (2020).

With gain g, d = x(t) - alpha and the history starting at the steady state x(0) = 0:

    R     += g ((1 - g) d^2 - R)
    beta  += g / R (d (x(t-1) - (1 + g - g^2) alpha - g^2 x(t)) - (1 - g) beta d^2)
    alpha += g d

For g = 1 / (t + 1) these are the sample variance, autocorrelation and mean of x(0) to x(t).
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.plugin import (
    BeliefMap,
    Floats,
    Forecast,
    Information,
    PerceivedLaw,
    Scheme,
    Setting,
    forecast,
    options,
    remembers,
)
from hexp_ble.autocorrelation_map import autocorrelation_map
from hexp_ble.first_beliefs import SOURCES, first_beliefs


@remembers("law", "alpha", "beta", "variance", "clipped")
class SampleMoments(NamedTuple):
    """A `gain` of zero stands for the decreasing one. Variances below `noise` are rounding."""

    law: PerceivedLaw
    alpha: Floats
    beta: Floats
    variance: Floats
    noise: Floats
    gain: float
    experience: float
    clipped: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.law, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        g = self.gain if self.gain > 0 else 1 / (self.experience + information.period + 1)
        clipped = False
        for i in range(len(self.alpha)):
            today, past = (
                information.today[self.law.states[i]],
                information.past[self.law.states[i]],
            )
            alpha, beta = self.alpha[i], self.beta[i]
            d = today - alpha
            self.variance[i] += g * ((1 - g) * d * d - self.variance[i])
            if self.variance[i] > self.noise[i]:
                product = d * (past - (1 + g - g * g) * alpha - g * g * today)
                beta += g / self.variance[i] * (product - (1 - g) * beta * d * d)
            clipped |= abs(beta) > 1
            self.alpha[i], self.beta[i] = alpha + g * d, min(max(beta, -1.0), 1.0)
            self.law.intercept[i] = (1 - self.beta[i]) * self.alpha[i]
            self.law.transition[i, i] = self.beta[i]
        self.clipped[0] += clipped


def _initial(value: Any) -> float | dict[str, float] | str:
    if isinstance(value, str):
        if value not in SOURCES:
            raise ValueError('a number, numbers by variable, "rational" or "equilibrium"')
        return value
    beta = options.real(-1, 1)
    return (
        {str(x): beta(v) for x, v in value.items()} if isinstance(value, Mapping) else beta(value)
    )


@attrs.frozen
class Sac(Scheme):
    """AR(1) forecast rules, learned from sample means and autocorrelations."""

    gain: float | None = options.number(
        None, "the constant weight on new data; by default 1/(t+1)", 0, 1, True, positional=True
    )
    initial: float | dict[str, float] | str = options.option(
        0.0,
        'the first beta; or that of the "rational" economy, or of the behavioral "equilibrium"',
        _initial,
    )
    experience: float = options.number(
        0.0, "how many observations the first beliefs are worth under the decreasing gain", 0
    )
    observes: tuple[str, ...] = options.observes()
    variance: float | dict[str, float] | None = options.numbers(
        None, "the first estimate of each variable's variance; by default the rational one", 0
    )

    linear = True

    def start(self, setting: Setting) -> SampleMoments:
        variables = setting.variables
        law = setting.perceived_law(variables, self.observes)
        beta, variance = self._first(setting)
        law.transition[:] = np.diag(beta)
        beliefs = SampleMoments(
            law=law,
            alpha=np.zeros(len(variables)),
            beta=beta,
            variance=variance,
            noise=1e-24 * setting.scale[law.states] ** 2,
            gain=self.gain or 0.0,
            experience=self.experience,
            clipped=np.zeros(1),
        )
        steady = setting.model.steady_state[law.states]
        setting.record("belief", [f"{x}: alpha" for x in variables], beliefs.alpha, steady)
        setting.record("belief", [f"{x}: beta" for x in variables], beliefs.beta)
        setting.record("safeguard", ["beta held within [-1, 1]"], beliefs.clipped)
        return beliefs

    def restart(self, setting: Setting, beliefs: SampleMoments) -> SampleMoments:
        beliefs.beta[:], beliefs.variance[:] = self._first(setting)
        beliefs.noise[:] = 1e-24 * setting.scale[beliefs.law.states] ** 2
        beliefs.law.discounts[:] = [term.discount for term in setting.terms]
        np.fill_diagonal(beliefs.law.transition, beliefs.beta)
        return beliefs._replace(gain=self.gain or 0.0, experience=self.experience)

    def _first(self, setting: Setting) -> tuple[Floats, Floats]:
        """beta and R. The latter is zero where the first beliefs have no weight."""
        variance = setting.scale[setting.positions(setting.variables)] ** 2
        if isinstance(self.initial, str):
            first = first_beliefs(setting, 1, self.initial, self.observes)
            beta = first.coefficients[:, 1].clip(-1, 1)
            variance = first.moments[:, 1, 1].copy() if self.initial == "equilibrium" else variance
        else:
            beta = options.per_variable(self.initial, setting.variables, 0.0, "initial")
        variance = options.per_variable(self.variance, setting.variables, variance, "variance")
        return beta, variance if self.gain or self.experience else np.zeros(len(beta))

    def alternatives(self) -> list[tuple[Scheme | str, str]]:
        return [
            (
                f"steady_state_learning(gain={self.gain or 0.02!r})",
                "the dynamics known and only the means learned",
            )
        ]

    def belief_map(self, setting: Setting) -> BeliefMap:
        def gain(periods: Floats) -> Floats:
            return 0 * periods + self.gain if self.gain else 1 / (self.experience + periods + 1)

        def start_at(beta: dict[str, float]) -> Scheme:
            return attrs.evolve(self, initial=beta, experience=self.experience or 100.0)

        beta, _ = self._first(setting)
        return autocorrelation_map(setting, self.observes, beta, gain, start_at)
