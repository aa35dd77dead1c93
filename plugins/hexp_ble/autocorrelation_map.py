"""From believed to actual means and autocorrelations: equation (2.29) of the paper.

Its fixed points are the behavioral learning equilibria. The blocks alpha and beta of its
derivative are conditions (i) and (ii) of Proposition 2.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import numpy as np

from hexp.plugin import BeliefMap, Floats, LinearRule, Scheme, Setting, batches, economies

# Equilibria crowd towards a unit root, and so do the starts.
_LEVELS = (-0.6, 0.0, 0.3, 0.5, 0.65, 0.75, 0.82, 0.87, 0.91, 0.94, 0.97, 0.99)
_RANDOM_STARTS = 60
_WORK = 1e8


def ar1_rules(setting: Setting, observes: Sequence[str], alpha: Floats, beta: Floats) -> LinearRule:
    """For each row of both, x(t+h) is forecast by alpha + beta^(h+1) (x(t-1) - alpha)."""
    seen, count = setting.seen(observes), len(beta)
    rules = LinearRule._make(np.zeros((count, *part.shape)) for part in setting.zero_rule())
    for at, term in enumerate(setting.terms):
        k, state = setting.variables.index(term.variable), setting.model.position[term.variable]
        current = seen[state] and not term.lagged
        weight = beta[:, k] ** (term.horizon + (not current)) / (1 - term.discount * beta[:, k])
        (rules.on_today if current else rules.on_past)[:, at, state] = weight
        rules.constant[:, at] = (1 / (1 - term.discount) - weight) * alpha[:, k]
    return rules


def ar1_rule(setting: Setting, observes: Sequence[str], alpha: Floats, beta: Floats) -> LinearRule:
    return LinearRule._make(p[0] for p in ar1_rules(setting, observes, alpha[None], beta[None]))


def actual_moments(setting: Setting, observes: Sequence[str], thetas: Floats) -> Floats:
    """The means and autocorrelations that each row of alphas and betas brings about."""
    states, found = setting.positions(setting.variables), []
    for part in batches(setting, thetas):
        economy = economies(setting, ar1_rules(setting, observes, *np.hsplit(part, 2)), states)
        variance = economy.covariance[:, states, states]
        moves = variance > 1e-24 * setting.scale[states] ** 2
        actual = economy.persistence[:, states] / np.where(moves, variance, np.inf)
        found.append(np.hstack([economy.mean[:, states], actual]))
    return np.vstack(found)


def _starts(setting: Setting, first: Floats) -> Floats:
    """A Newton step from one start solves an economy for each beta, so large models get fewer."""
    size = len(first)
    if size <= 2:
        return np.array([first, *product(_LEVELS, repeat=size)])
    scattered = np.random.default_rng(0).choice(_LEVELS[1:], (_RANDOM_STARTS, size))
    starts = np.vstack([first, np.outer(np.roll(_LEVELS, -1), np.ones(size)), scattered])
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
    states = setting.positions(variables)

    return BeliefMap(
        names=[f"{x}: {name}" for name in ("alpha", "beta") for x in variables],
        image=partial(actual_moments, setting, observes),
        law=lambda theta: setting.outcome(ar1_rule(setting, observes, theta[:size], theta[size:])),
        starts=np.pad(_starts(setting, first), ((0, 0), (size, 0))),
        gain=gain,
        rule=lambda theta: ar1_rule(setting, observes, theta[:size], theta[size:]),
        kind="behavioral",
        offset=np.pad(setting.model.steady_state[states], (0, size)),
        scale=np.concatenate([setting.scale[states], np.ones(size)]),
        blocks={"alpha": np.arange(size), "beta": np.arange(size, 2 * size)},
        scheme=lambda theta: start_at(dict(zip(variables, theta[size:].tolist(), strict=True))),
    )
