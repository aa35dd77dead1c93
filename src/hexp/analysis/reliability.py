"""Whether a simulated number can be trusted, and what to do if it cannot.

Paths are independent, so the scatter of a statistic across them gives its standard error. That
error itself is believable only if no few paths dominate. The doubts here are about one variable.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from hexp.arrays import Flags, Floats
from hexp.errors import listing

FEWEST_PATHS = 5
LARGEST_ERROR = 0.1
"""As a share of a variance, and so half as much of a standard deviation."""
LARGEST_RESPONSE_ERROR = 0.2
"""As a share of the response at its peak."""

_TOP, _FAIR_SHARES = 0.02, 6.0
_DRIFT, _DRIFT_ERRORS = 1.5, 4.0
_EFFICIENCY = 3.0

FEW, DOMINATED, UNSETTLED, NOISY = "few paths", "a few paths dominate", "not settled", "large error"
LOST = "paths were lost"
_SENTENCES = {
    FEW: f"fewer than {FEWEST_PATHS} paths say little about the error of {{}}. Take more paths.",
    DOMINATED: "a few paths dominate {}, so another seed may give a very different mean. Go by the "
    "median over paths, or make beliefs less volatile, as a smaller gain does.",
    UNSETTLED: "the variance of {} changes by more than half between the two halves of the "
    "periods. The economy has not settled, and may never do. Try a longer burn-in.",
    NOISY: "the Monte Carlo error of {} is large. Take more paths or periods.",
}


def caveats(doubts: Mapping[str, str]) -> list[str]:
    """A sentence for each kind of doubt."""
    named = {kind: [name for name in doubts if doubts[name] == kind] for kind in _SENTENCES}
    return [
        "Unreliable: " + _SENTENCES[kind].format(listing(names, 8))
        for kind, names in named.items()
        if names
    ]


def _first_that_holds(names: Sequence[str], holds: Mapping[str, Flags]) -> dict[str, str]:
    found = {x: [kind for kind, flags in holds.items() if flags[at]] for at, x in enumerate(names)}
    return {name: kinds[0] for name, kinds in found.items() if kinds}


def of_squares(
    names: Sequence[str], squares: Floats, halves: Sequence[Floats] = ()
) -> dict[str, str]:
    """The doubt about each mean of `squares`, which is by path and name. Zero and NaN raise none.

    `halves` holds the same for the first and for the second half of the periods.
    """
    paths, mean = len(squares), squares.mean(axis=0)
    if paths < FEWEST_PATHS:
        return _first_that_holds(names, {FEW: mean > 0})
    top = np.sort(squares, axis=0)[-max(round(_TOP * paths), 1) :]
    holds = {}
    if halves:
        first, second = (np.log(np.maximum(half, 1e-300)) for half in halves)
        error = (second - first).std(axis=0, ddof=1) / np.sqrt(paths)
        drift = np.abs((second - first).mean(axis=0))
        holds[UNSETTLED] = (mean > 0) & (drift > np.maximum(np.log(_DRIFT), _DRIFT_ERRORS * error))
    holds[DOMINATED] = top.mean(axis=0) > min(_FAIR_SHARES, 0.6 * paths) * mean
    holds[NOISY] = squares.std(axis=0, ddof=1) / np.sqrt(paths) > LARGEST_ERROR * mean
    return _first_that_holds(names, holds)


def median_error(histories: Floats) -> Floats:
    """From the two order statistics between which the median lies with a chance of 95%."""
    reach = min(0.98 / np.sqrt(len(histories)), 0.5)
    low, high = np.quantile(histories, [0.5 - reach, 0.5 + reach], axis=0)
    return (high - low) / (2 * 1.96)


def of_responses(
    median: Floats, error: Floats, error_of_median: Floats, scale: Floats, core: Flags
) -> tuple[Flags, Flags]:
    """By impulse and variable: where tails are heavy, and where else the mean is too noisy.

    The arrays are by impulse, period and variable. A response that is tiny beside the others to
    the same impulse may be all noise, and misleads nobody.
    """
    peak = np.abs(median).max(axis=1) / scale
    size = np.maximum(peak, 0.1 * peak[:, core].max(axis=1, keepdims=True, initial=0.0)) * scale
    worst, worst_of_median = error.max(axis=1), error_of_median.max(axis=1)
    heavy = (worst > _EFFICIENCY * worst_of_median) & (worst > LARGEST_RESPONSE_ERROR / 2 * size)
    return heavy, ~heavy & (worst > LARGEST_RESPONSE_ERROR * size)
