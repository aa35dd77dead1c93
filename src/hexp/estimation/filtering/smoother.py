"""The expected states and shocks, given the whole sample and the laws that the filter met.

Durbin and Koopman's recursion runs back for r, the weight that later errors put on w(t), with a
second r for the diffuse start. The states then follow forward from the smoothed shocks.
"""

import math

from hexp.arrays import Floats, Integers
from hexp.estimation.filtering.state_space import Observations, Trace


def smooth(
    history: Trace,
    seen: Observations,
    order: Integers,
    diffuse: Floats,
    work: Floats,
    noises: Floats,
    states: Floats,
) -> None:
    """Fills `noises` and `states`. `work` is zeros of (4, width); `diffuse` is as at the start."""
    noise, width = len(seen.noise), work.shape[1]
    r, r1, h, w = work[0], work[1], work[2], work[3]
    for t in range(len(states) - 1, -1, -1):
        for j in range(len(seen.states) - 1, -1, -1):
            error, gain, added = (
                history.terms[t, 4, j],
                history.steps[t, 0, j],
                history.steps[t, 1, j],
            )
            if math.isnan(error):
                continue
            weight, weight1 = error * history.terms[t, 0, j], error * history.terms[t, 1, j]
            for k in range(width):
                weight -= gain[k] * r[k]
                weight1 -= gain[k] * r1[k] + (added[k] * r[k] if history.terms[t, 1, j] else 0.0)
                h[k] = history.laws[t, seen.states[j], 1 + k] + (k == seen.errors[j])
            for k in range(width):
                r[k] += weight * h[k]
                r1[k] += weight1 * h[k]
        for i in range(noise):
            for k in range(noise):
                noises[t, i] += seen.noise[i, k] * r[k]
        for vector in work[: 2 * (t > 0)]:
            for k in range(width):
                h[k] = 0.0
                for i in range(history.carried[t]):
                    h[k] += vector[noise + i] * history.laws[t - 1, order[i], 1 + k]
            for k in range(width):
                vector[k] = h[k]

    for i in range(width):
        w[i] = history.first[-1, i]
        for k in range(width):
            w[i] += history.first[i, k] * r[k]
            for direction in diffuse:
                w[i] += direction[i] * direction[k] * r1[k]
    for t in range(len(states)):
        for k in range(noise + history.carried[t] if t else 0):
            w[k] = noises[t, k] if k < noise else states[t - 1, order[k - noise]]
        for i in range(states.shape[1]):
            states[t, i] = history.laws[t, i, 0]
            for k in range(width):
                states[t, i] += history.laws[t, i, 1 + k] * w[k]
