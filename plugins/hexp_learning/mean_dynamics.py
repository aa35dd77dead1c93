"""The differential equation that recursive least squares follows on average.

With M the regressors' second moments in the economy that C brings about:

    dC = (T(C) - C) M R^-1,    dR = M - R

Reversion at the rate r under the constant gain g adds (r / g) (C(0) - C) to dC.
"""

import numpy as np

from hexp.plugin import BeliefMap, Floats, RegressionMap, RegressionStart, Setting
from hexp_learning.recursion import Estimates
from hexp_learning.ridge import with_ridge


def learning_map(setting: Setting, first: RegressionStart, beliefs: Estimates) -> BeliefMap:
    method, ridge = beliefs.method, beliefs.ridge
    regression = RegressionMap(setting, first, method.nowcast)
    count, size, rows = len(regression.start), len(first.x_names), len(first.y_names)

    def gain(periods: Floats) -> Floats:
        return 0 * periods + method.gain if method.gain else 1 / (method.experience + periods)

    def drift(state: Floats) -> Floats:
        if not np.isfinite(state).all() or (actual := regression.fitted(state[:count])) is None:
            return state * np.nan
        step = (actual.theta - state[:count]).reshape(-1, rows)
        pull, moments = actual.moments @ step[:size], state[count:].reshape(size, size)
        if method.recursive:
            step[:size] = np.linalg.solve(with_ridge(ridge, moments), pull)
        else:
            step[:size] = pull / ridge.typical[:, None]
        step[0] *= beliefs.fit.x[0]
        if method.gain:
            back = (regression.start - state[:count]).reshape(-1, rows)
            step += beliefs.projection.reversion / method.gain * back
        return np.concatenate([step.ravel(), (actual.moments - moments).ravel()])

    return regression.belief_map(gain)._replace(drift=drift, extra=first.moments.flatten())
