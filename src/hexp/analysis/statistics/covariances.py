"""Exact autocovariances of a fixed law, plain or filtered, and each shock's part in them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from hexp.analysis.statistics.filters import Filter
from hexp.arrays import Complexes, Floats
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.moments import (
    SchurForm,
    accumulated,
    schur_form,
    standardised,
    without_rounding,
)
from hexp.kernel.linear.rational import UNIT_ROOT

_NODES = 12
_WIDEST, _NARROWEST = 0.5, 1e-7
_FINEST = 5e-4
"""Half a width on which even the longest chain of lags that a model may have is smooth."""


class Covariances(NamedTuple):
    """`by_lag[k, i, j]` is cov(x_i(t), x_j(t - k)), and `by_shock[i, s]` is s's part of var x_i.

    A variable without a finite variance has NaN throughout.
    """

    by_lag: Floats
    by_shock: Floats

    @property
    def variance(self) -> Floats:
        return self.by_lag[0].diagonal()


def covariances(
    law: LawOfMotion,
    factor: Floats,
    scale: Floats,
    count: int,
    lags: int,
    cycle: Filter | None = None,
) -> Covariances:
    """Of the first `count` states, when the shocks are `factor` times independent unit ones."""
    form = schur_form(standardised(law._replace(impact=law.impact @ factor), scale))
    if cycle is None or not _removes(cycle, form.block[: form.persistent, : form.persistent]):
        form, finite = form.stable(), form.stationary[:count]
    else:
        finite = np.ones(count, dtype=bool)
    form = form._replace(loading=form.loading[:count], direct=form.direct[:count])
    by_lag, by_shock = _plain(form, lags) if cycle is None else _filtered(form, lags, cycle)
    moves = without_rounding(by_shock.sum(axis=1) * finite) > 0
    sizes = np.where(finite, scale[:count] * moves, np.nan)
    return Covariances(by_lag * np.outer(sizes, sizes), by_shock * np.square(sizes)[:, None])


def _removes(cycle: Filter, persistent: Floats) -> bool:
    """Whether the filter's gain is zero at all these unit roots."""
    roots = np.linalg.eigvals(persistent)
    passed = cycle.gain(np.abs(np.angle(roots))) > 1e-12
    return not (passed | (np.abs(roots) > 1 + UNIT_ROOT)).any()


def _plain(form: SchurForm, lags: int) -> tuple[Floats, Floats]:
    spread, by_shock = np.zeros_like(form.block), np.square(form.direct)
    moving = np.flatnonzero(form.impact.any(axis=0))
    # Shocks share the powers of the block, as many at a time as fit in little memory.
    for shocks in np.array_split(moving, 1 + len(moving) * form.block.size // 2_000_000):
        impacts = form.impact.T[shocks]
        parts = accumulated(form.block, impacts[:, :, None] * impacts[:, None, :], doublings=40)
        by_shock[:, shocks] += np.abs(np.vecdot(form.loading @ parts, form.loading)).T
        spread += parts.sum(axis=0)
    by_lag = [form.loading @ spread @ form.loading.T + form.direct @ form.direct.T]
    with_earlier = form.block @ spread @ form.loading.T + form.impact @ form.direct.T
    for _ in range(lags):
        by_lag.append(form.loading @ with_earlier)
        with_earlier = form.block @ with_earlier
    return np.array(by_lag), by_shock


def _filtered(form: SchurForm, lags: int, cycle: Filter) -> tuple[Floats, Floats]:
    """The integral over w from 0 to pi of gain(w)^2 Re(exp(iwk) H(w) H(w)*) / pi."""
    count = len(form.loading)
    by_lag, by_shock = np.zeros((lags + 1, count, count)), np.zeros(form.direct.shape)
    for frequencies, weights, transfers in _panels(form, cycle):
        transfers *= (cycle.gain(frequencies) * np.sqrt(weights / np.pi))[:, None]
        by_shock += np.square(np.abs(transfers)).sum(axis=1)
        earlier = transfers.reshape(count, -1).conj().T
        for lag, total in enumerate(by_lag):
            later = transfers * np.exp(1j * lag * frequencies)[:, None]
            total += (later.reshape(count, -1) @ earlier).real
    return by_lag, by_shock


def _panels(form: SchurForm, cycle: Filter) -> Iterator[tuple[Floats, Floats, Complexes]]:
    """Gauss's nodes and weights on parts of the band, and H by variable, node and shock.

    The transfer function is H(w) = direct + loading (exp(iw) - block)^-1 impact. A part is halved
    while it is wider than its distance to a pole, or while H is no polynomial on it. A long chain
    of lags has no pole, and yet makes H swing.
    """
    from scipy.linalg import rsf2csf, solve_triangular

    size, (low, high) = len(form.block), cycle.band
    block, turn = rsf2csf(form.block, np.eye(size)) if size else (form.block, form.block)
    roots, shifted = block.diagonal(), np.asfortranarray(-block, dtype=complex)
    loading, impact = form.loading @ turn, turn.conj().T @ form.impact
    poles = np.append(roots[np.abs(roots) > 0.1], cycle.poles)
    places = np.abs(np.angle(poles)) + 1j * np.log(np.abs(poles))
    points, weights = legendre.leggauss(_NODES)
    highest_terms = np.linalg.inv(legendre.legvander(points, _NODES - 1))[-2:]
    waiting = [((low + high) / 2, (high - low) / 2)]
    while waiting:
        middle, half = waiting.pop()
        if half < _NARROWEST or 2 * half <= np.abs(places - middle).min(initial=_WIDEST):
            frequencies = middle + half * points
            transfers = np.repeat(form.direct[:, None], _NODES, axis=1).astype(complex)
            for at, frequency in enumerate(frequencies if impact.size else ()):
                np.fill_diagonal(shifted, np.exp(1j * frequency) - roots)
                transfers[:, at] += loading @ solve_triangular(shifted, impact, check_finite=False)
            sizes = np.abs(transfers).max(axis=(1, 2), initial=0.0)
            rough = np.abs(highest_terms @ transfers).max(axis=(1, 2), initial=0.0)
            # The error of the integral is of the order of the square of what is left.
            if half < _FINEST or not (rough > 1e-5 * sizes + 1e-9 * sizes.max()).any():
                yield frequencies, half * weights, transfers
                continue
        waiting += [(middle + half / 2, half / 2), (middle - half / 2, half / 2)]
