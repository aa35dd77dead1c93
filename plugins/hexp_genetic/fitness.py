"""How well a rule would have fitted the whole past, from sums that grow by one term a period.

For coefficients c, the discounted squared errors of y - c x are yy - 2 c xy + c xx c'.
"""

from typing import NamedTuple

from hexp.plugin import Floats


class PastSums(NamedTuple):
    """`xy` and `yy` have a row for each explained variable."""

    xx: Floats
    xy: Floats
    yy: Floats
    memory: float


def remember(history: PastSums, x: Floats, y: Floats) -> None:
    for j in range(len(x)):
        for k in range(len(x)):
            history.xx[j, k] = history.memory * history.xx[j, k] + x[j] * x[k]
    for i in range(len(y)):
        history.yy[i] = history.memory * history.yy[i] + y[i] * y[i]
        for j in range(len(x)):
            history.xy[i, j] = history.memory * history.xy[i, j] + y[i] * x[j]


def squared_errors(history: PastSums, rule: Floats, out: Floats) -> None:
    """For each explained variable. `rule` holds their rows of coefficients end to end."""
    size = len(history.xx)
    for i in range(len(out)):
        c, total = rule[i * size : (i + 1) * size], history.yy[i]
        for j in range(size):
            half = 0.5 * history.xx[j, j] * c[j] - history.xy[i, j]
            for k in range(j):
                half += history.xx[j, k] * c[k]
            total += 2 * c[j] * half
        out[i] = max(total, 0.0)
