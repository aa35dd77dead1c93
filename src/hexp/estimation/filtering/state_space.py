"""What the Kalman filter reads, remembers and records.

It tracks w(t): the period's shocks and measurement errors, then those of z(t-1) that matter.
"""

from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.linear.doubling import in_registers

STATIONARY, GIVEN, WIDE = range(3)
"""How the filter starts. WIDE is Dynare's lik_init=2: z(1) has mean 0 and variance 10."""

DONE, NOT_STATIONARY, SINGULAR, NOT_FINITE = range(4)

GAIN, DIFFUSE_GAIN = _STEPS = range(2)
"""The slots of `steps`: an observation's gain K, and what a diffuse start adds to it."""

PRECISION, DIFFUSE_PRECISION, LOG_CONSTANT, FIRST_VARIANCE, ERROR = _TERMS = range(5)
"""The slots of `terms`, for an observation whose forecast error has the variance F.

They hold 1/F, the same for the diffuse part of F, the constant of the log density, the series'
variance in the first period, and the error itself.
"""

WIDTH, DIFFUSE_LEFT, LAST_PERIOD, LAST_SERIES = _COUNTS = range(4)
"""The slots of `counts`: the size of w, the diffuse directions that remain, and where it ended."""

ROWS, COLUMNS, OBSERVED, PRODUCTS, SPARE, PREVIOUS = _WORK = range(6)
"""The slots of `work`: the carried rows of a loading and their transpose, the observations' rows,
a product with any of them, a vector in the first row, and the variance that the period before
carried."""

INTERCEPT, LOADINGS = range(2)
"""The column of a recorded law's intercept, and the one at which its loadings begin."""

MEAN = -1
"""The row of `first` that lies below the variance."""


class Law(NamedTuple):
    """z(t) = intercept + loading w(t), where w(t) ends in z(t-1)[order[:carried[0]]].

    A law that changes may carry more states as time goes on, but never fewer.
    """

    intercept: Floats
    loading: Floats
    order: Integers
    carried: Integers


def carry_first(law: Law, count: int) -> None:
    """Put the states back in their own order, and carry so many of them."""
    law.order[:], law.carried[0] = np.arange(len(law.order)), count


class Observations(NamedTuple):
    """Column j of `values` is offsets[j] + z[states[j]], plus w[errors[j]] unless that is -1.

    `noise` is the covariance of the shocks and errors.
    """

    values: Floats
    states: Integers
    errors: Integers
    offsets: Floats
    noise: Floats


class Knowledge(NamedTuple):
    """w has this mean, and the variance `variance` + infinity * diffuse' diffuse.

    `loading` is that of the latest period, and `today` the filtered z(t). `steps` and `terms` are
    by slot and then by observed series. The slots are named at the top of this module.
    """

    mean: Floats
    variance: Floats
    diffuse: Floats
    loading: Floats
    today: Floats
    steps: Floats
    terms: Floats
    counts: Integers
    work: Floats


class Trace(NamedTuple):
    """Each period's log density. The rest has room for every period, or for none.

    `first` is the first variance of w above its MEAN, and `laws` has intercepts beside loadings.
    """

    densities: Floats
    first: Floats
    laws: Floats
    carried: Integers
    steps: Floats
    terms: Floats
    filtered: Floats


class Space(NamedTuple):
    law: Law
    seen: Observations
    known: Knowledge
    history: Trace


def blank_space(states: int, seen: Observations, keep: bool) -> Space:
    width, (periods, count) = len(seen.noise) + states, seen.values.shape
    kept = periods * keep
    law = Law(np.zeros(states), np.zeros((states, width)), np.arange(states), np.zeros(1, np.int64))
    known = Knowledge(
        mean=np.zeros(width),
        variance=np.zeros((width, width)),
        diffuse=np.zeros((0, width)),
        loading=np.zeros((states, width)),
        today=np.zeros(states),
        steps=np.zeros((len(_STEPS), count, width)),
        terms=np.zeros((len(_TERMS), count)),
        counts=np.zeros(len(_COUNTS), dtype=np.int64),
        work=in_registers(len(_WORK), width, width),
    )
    history = Trace(
        densities=np.zeros(periods),
        first=np.zeros(((width + 1) * keep, width)),
        laws=np.zeros((kept, states, LOADINGS + width)),
        carried=np.zeros(kept, dtype=np.int64),
        steps=np.zeros((kept, len(_STEPS), count, width)),
        terms=np.zeros((kept, len(_TERMS), count)),
        filtered=np.zeros((kept, states)),
    )
    return Space(law, seen, known, history)


def copy_into(to: Any, values: Any) -> None:
    """Bit for bit, since a filter saves and restores memory that holds numbers of any kind."""
    for at in range(len(to)):
        to[at] = values[at]
