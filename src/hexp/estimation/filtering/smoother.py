"""The expected states and shocks, given the whole sample and the laws that the filter met.

Durbin and Koopman's recursion runs back for r, the weight that later errors put on w(t), with a
second r for the diffuse start. The states then follow forward from the smoothed shocks.
"""

import math

from hexp.arrays import Floats, Integers
from hexp.estimation.filtering.state_space import (
    DIFFUSE_GAIN,
    DIFFUSE_PRECISION,
    ERROR,
    GAIN,
    INTERCEPT,
    LOADINGS,
    MEAN,
    PRECISION,
    Observations,
    Trace,
)

_WEIGHT, _DIFFUSE_WEIGHT, _ROW, _SMOOTHED = SCRATCH = range(4)
"""The rows of `work`: both kinds of r, an observation's row h, and the smoothed w(t)."""


def smooth(
    history: Trace,
    seen: Observations,
    order: Integers,
    diffuse: Floats,
    work: Floats,
    noises: Floats,
    states: Floats,
) -> None:
    """Fill `noises` and `states`, by period, from the `history` of a pass over what was `seen`.

    `order` is that of the law, and `diffuse` is as at the start. `work` holds zeros, with the rows
    of SCRATCH and a column for each entry of w.
    """
    noise, width = len(seen.noise), work.shape[1]
    r, r1, h, w = work[_WEIGHT], work[_DIFFUSE_WEIGHT], work[_ROW], work[_SMOOTHED]
    for t in range(len(states) - 1, -1, -1):
        for j in range(len(seen.states) - 1, -1, -1):
            error, diffuse_precision = (
                history.terms[t, ERROR, j],
                history.terms[t, DIFFUSE_PRECISION, j],
            )
            if math.isnan(error):
                continue
            gain, added = history.steps[t, GAIN, j], history.steps[t, DIFFUSE_GAIN, j]
            weight, weight1 = error * history.terms[t, PRECISION, j], error * diffuse_precision
            for k in range(width):
                weight -= gain[k] * r[k]
                weight1 -= gain[k] * r1[k] + (added[k] * r[k] if diffuse_precision else 0.0)
                h[k] = history.laws[t, seen.states[j], LOADINGS + k] + (k == seen.errors[j])
            for k in range(width):
                r[k] += weight * h[k]
                r1[k] += weight1 * h[k]
        for i in range(noise):
            for k in range(noise):
                noises[t, i] += seen.noise[i, k] * r[k]
        for vector in work[: _ROW if t > 0 else 0]:
            for k in range(width):
                h[k] = 0.0
                for i in range(history.carried[t]):
                    h[k] += vector[noise + i] * history.laws[t - 1, order[i], LOADINGS + k]
            for k in range(width):
                vector[k] = h[k]

    for i in range(width):
        w[i] = history.first[MEAN, i]
        for k in range(width):
            w[i] += history.first[i, k] * r[k]
            for direction in diffuse:
                w[i] += direction[i] * direction[k] * r1[k]
    for t in range(len(states)):
        for k in range(noise + history.carried[t] if t else 0):
            w[k] = noises[t, k] if k < noise else states[t - 1, order[k - noise]]
        for i in range(states.shape[1]):
            states[t, i] = history.laws[t, i, INTERCEPT]
            for k in range(width):
                states[t, i] += history.laws[t, i, LOADINGS + k] * w[k]
