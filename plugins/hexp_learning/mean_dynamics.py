"""The differential equation that recursive least squares follows on average.

With M the regressors' second moments in the economy that C brings about:

    dC = (T(C) - C) M R^-1,    dR = M - R
"""

import numpy as np

from hexp.plugin import BeliefMap, Floats, RegressionMap, RegressionStart, Setting
from hexp_learning.recursion import Estimates, factorise


def learning_map(setting: Setting, first: RegressionStart, beliefs: Estimates) -> BeliefMap:
    regression = RegressionMap(setting, first, beliefs.nowcast)
    count, size, rows = len(regression.start), len(first.x_names), len(first.y_names)

    def gain(periods: Floats) -> Floats:
        return 0 * periods + beliefs.gain if beliefs.gain else 1 / (beliefs.experience + periods)

    def drift(state: Floats) -> Floats:
        if (actual := regression.fitted(state[:count])) is None:
            return state * np.nan
        step = (actual.theta - state[:count]).reshape(-1, rows)
        pull, beliefs.moments[:] = actual.moments @ step[:size], state[count:].reshape(size, size)
        if beliefs.recursive:
            factorise(beliefs)
            step[:size] = np.linalg.solve(beliefs.factor @ beliefs.factor.T, pull)
        else:
            step[:size] = pull / beliefs.typical[:, None]
        step[0] *= beliefs.fit.x[0]
        return np.concatenate([step.ravel(), (actual.moments - beliefs.moments).ravel()])

    return regression.belief_map(gain)._replace(drift=drift, extra=first.moments.flatten())
