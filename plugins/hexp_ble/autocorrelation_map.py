"""From believed to actual means and autocorrelations: equation (2.29) of the paper.

Its fixed points are the behavioral learning equilibria. The blocks alpha and beta of its
derivative are conditions (i) and (ii) of Proposition 2.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product

import numpy as np

from hexp.plugin import BeliefMap, Floats, LinearRule, Scheme, Setting, batches, economies

# Equilibria crowd towards a unit root, and so do the starts.
_LEVELS = (-0.6, 0.0, 0.3, 0.5, 0.65, 0.75, 0.82, 0.87, 0.91, 0.94, 0.97, 0.99)
_RANDOM_STARTS = 60
_WORK = 1e8


class Ar1Rules:
    """x(t+h) is forecast by alpha + beta^(h+1) (x(t-1) - alpha), or from x(t) if that is seen."""

    def __init__(self, setting: Setting, observes: Sequence[str]) -> None:
        terms, self._setting = setting.terms, setting
        self._own = np.array([setting.variables.index(t.variable) for t in terms], dtype=np.int64)
        self._states = setting.positions(setting.variables)
        lagged = np.array([term.lagged for term in terms], dtype=bool)
        self._current = setting.seen(observes)[self._states[self._own]] & ~lagged
        self._powers = np.array([term.horizon for term in terms]) + ~self._current
        self._discounts = np.array([term.discount for term in terms])
        self._shapes = [part.shape for part in setting.zero_rule()]

    def many(self, alpha: Floats, beta: Floats) -> LinearRule:
        """For each row of both."""
        rules = LinearRule._make(np.zeros((len(beta), *shape)) for shape in self._shapes)
        alpha, beta = alpha[:, self._own], beta[:, self._own]
        weights = beta**self._powers / (1 - self._discounts * beta)
        places = np.s_[:, np.arange(len(self._own)), self._states[self._own]]
        rules.on_today[places] = np.where(self._current, weights, 0.0)
        rules.on_past[places] = np.where(self._current, 0.0, weights)
        rules.constant[:] = (1 / (1 - self._discounts) - weights) * alpha
        return rules

    def one(self, alpha: Floats, beta: Floats) -> LinearRule:
        return LinearRule._make(part[0] for part in self.many(alpha[None], beta[None]))

    def actual_moments(self, thetas: Floats) -> Floats:
        """The means and autocorrelations that each row of alphas and betas brings about."""
        setting, states, size, found = self._setting, self._states, len(self._states), []
        for part in batches(setting, thetas):
            economy = economies(setting, self.many(part[:, :size], part[:, size:]), states)
            variance = economy.covariance[:, states, states]
            moves = variance > 1e-24 * setting.scale[states] ** 2
            actual = economy.persistence[:, states] / np.where(moves, variance, np.inf)
            found.append(np.concatenate([economy.mean[:, states], actual], axis=1))
        return np.concatenate(found)


@cache
def _scattered(size: int) -> Floats:
    drawn = np.random.default_rng(0).choice(_LEVELS[1:], (_RANDOM_STARTS, size))
    return np.vstack([np.outer(np.roll(_LEVELS, -1), np.ones(size)), drawn])


def _starts(setting: Setting, first: Floats) -> Floats:
    """A Newton step from one start solves an economy for each beta, so large models get fewer."""
    size = len(first)
    if size <= 2:
        return np.array([first, *product(_LEVELS, repeat=size)])
    starts = np.vstack([first, _scattered(size)])
    affordable = max(3, int(_WORK / (size * len(setting.model.states) ** 3)))
    if affordable < len(starts):
        setting.note(f"The model is large, so equilibria are sought from only {affordable} starts.")
    return starts[:affordable]


def autocorrelation_map(
    setting: Setting,
    observes: Sequence[str],
    first: Floats,
    gain: Callable[[Floats], Floats],
    start_at: Callable[[dict[str, float]], Scheme],
) -> BeliefMap:
    """theta is alpha and then beta. `first` is the first beta."""
    variables, size = setting.variables, len(setting.variables)
    states, rules = setting.positions(variables), Ar1Rules(setting, observes)
    betas = _starts(setting, first)

    return BeliefMap(
        names=[f"{x}: {name}" for name in ("alpha", "beta") for x in variables],
        image=rules.actual_moments,
        law=lambda theta: setting.outcome(rules.one(theta[:size], theta[size:])),
        starts=np.concatenate([np.zeros(betas.shape), betas], axis=1),
        gain=gain,
        rule=lambda theta: rules.one(theta[:size], theta[size:]),
        kind="behavioral",
        offset=np.concatenate([setting.model.steady_state[states], np.zeros(size)]),
        scale=np.concatenate([setting.scale[states], np.ones(size)]),
        blocks={"alpha": np.arange(size), "beta": np.arange(size, 2 * size)},
        scheme=lambda theta: start_at(dict(zip(variables, theta[size:].tolist(), strict=True))),
    )
