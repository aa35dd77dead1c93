"""A model without shocks as A w(t+1) + B w(t) + C w(t-1) = 0, and its generalised Schur form."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Complexes, Flags, Floats, Integers
from hexp.kernel.linear.clearing import units
from hexp.lapack import lapack, unsorted
from hexp.model.linear import LinearModel, check_size


class OneStepForm(NamedTuple):
    """Every term as an entry of w(t) or w(t+1), where w extends z by shorter forecasts.

    Term j is w[entry[j]], a period ahead if `ahead[j]`. The added rows of the model are
    `on_next` w(t+1) + `on_today` w(t) = 0.
    """

    entry: Integers
    ahead: Integers
    on_next: Floats
    on_today: Floats


def one_step_form(model: LinearModel, columns: Integers) -> OneStepForm:
    size = len(model.states)
    added: dict[tuple[int, float, int], int] = {}
    entries = []
    for term in (model.terms[column] for column in columns):
        entry = model.position[term.variable]
        if term.discount:
            entry = added.setdefault((entry, term.discount, 0), size + len(added))
        for _ in range(term.horizon - 1):
            entry = added.setdefault((entry, 0.0, 1), size + len(added))
        entries.append(entry)
        check_size(size + len(added), model.source)
    on_next, on_today = np.zeros((2, len(added), size + len(added)))
    for (source, discount, is_lead), entry in added.items():
        on_today[entry - size, entry] = 1.0
        (on_next if is_lead else on_today)[entry - size, source] = -1.0
        on_next[entry - size, entry] = -discount
    ahead = [min(model.terms[column].horizon, 1) for column in columns]
    return OneStepForm(np.array(entries, dtype=int), np.array(ahead, dtype=int), on_next, on_today)


def roots_of(top: Complexes, bottom: Floats) -> Complexes:
    """Infinite over a zero, and NaN for 0/0, which means that the equations are not independent."""
    finite = np.abs(bottom) > 1e-14
    roots = np.where(finite, top / np.where(finite, bottom, 1.0), np.inf).astype(complex)
    roots[np.maximum(np.abs(top), np.abs(bottom)) < 1e-11] = np.nan
    return roots


class Pencil:
    """`a`, `b` and `c` are for w divided by `units`. A solution takes `lagged` of the roots.

    The states in `without_lags` are treated as if their old values mattered to nothing.
    """

    def __init__(self, model: LinearModel, without_lags: Flags | None = None) -> None:
        size, used = len(model.states), np.flatnonzero(model.on_forecasts.any(axis=0))
        form = one_step_form(model, used)
        added = len(form.on_next)
        b, c = np.pad(model.on_today, (0, added)), np.pad(model.on_past, (0, added))
        a = np.zeros_like(b)
        a[size:], b[size:] = form.on_next, form.on_today
        for column, entry, ahead in zip(used, form.entry, form.ahead, strict=True):
            (a if ahead else b)[:size, entry] += model.on_forecasts[:, column]
        self.row_units, self.units = units(model)
        # Each added entry is a forecast of an earlier one, and has its units.
        for row in np.abs(form.on_next) + np.abs(form.on_today):
            unit = self.units[np.flatnonzero(row)[0]]
            self.row_units, self.units = (
                np.append(self.row_units, 1 / unit),
                np.append(self.units, unit),
            )
        self.a, self.b, self.c = (m * self.row_units[:, None] * self.units for m in (a, b, c))
        self._c = self.c.copy()
        if without_lags is not None:
            self._c[:, np.flatnonzero(without_lags)] = 0.0
        self._earlier, self._later = _pencil(self.a, self.b, self._c)
        self.lagged = int(self._c.any(axis=0).sum())
        self.led = len(self._later) - self.lagged

    def order(self, select: Callable[[Complexes], Flags]) -> tuple[Complexes, Floats]:
        """The roots, always in the same order, and a basis that starts with the selected ones'."""
        size, failure = len(self._later), (np.full(1, np.nan, dtype=complex), np.zeros((0, 0)))
        if not size:
            return np.zeros(0, dtype=complex), np.zeros((0, 0))
        if not (np.isfinite(self._earlier).all() and np.isfinite(self._later).all()):
            return failure
        found = lapack.dgges(unsorted, self._earlier, self._later, lwork=64 * size + 16)
        s, t, _, real, imaginary, bottom, q, z, _, failed = found
        if failed:
            return failure
        roots = roots_of(real + 1j * imaginary, bottom)
        ordered = lapack.dtgsen(select(roots), s, t, q, z, ijob=0, lwork=4 * size + 16, liwork=1)
        return failure if ordered[-1] else (roots, ordered[6])

    def on_today(self, basis: Floats, tolerance: float) -> Floats | None:
        """A P + B for the solution P that `basis` spans, or None if the rank condition fails."""
        top_left = basis[: self.lagged, : self.lagged]
        if top_left.size and np.linalg.svd(top_left, compute_uv=False)[-1] < tolerance:
            return None
        forecasts = np.linalg.solve(top_left.T, basis[self.lagged :, : self.lagged].T).T
        matrix = self.b.copy()
        matrix[:, self._c.any(axis=0)] += self.a[:, self.a.any(axis=0)] @ forecasts
        return matrix

    def transition(self, on_today: Floats) -> Floats | None:
        """P, in the pencil's units, or None if today's variables are not determined."""
        try:
            transition: Any = -np.linalg.solve(on_today, self._c)
        except np.linalg.LinAlgError:
            return None
        return transition if np.isfinite(transition).all() else None

    def transition_within(self, basis: Floats, on_today: Floats) -> Floats:
        """P, also where `on_today` is singular because the solution leaves out a root of zero."""
        span, backward = basis[:, : self.lagged], np.asarray(self._c.any(axis=0))
        step = np.linalg.lstsq(self._later @ span, self._earlier @ span, rcond=None)[0]
        among_lagged = np.zeros((self.lagged, len(backward)))
        among_lagged[:, backward] = np.linalg.solve(
            span[: self.lagged].T, (span[: self.lagged] @ step).T
        ).T
        matrix = np.vstack([on_today, np.eye(len(backward))[backward]])
        return np.linalg.lstsq(matrix, np.vstack([-self._c, among_lagged]), rcond=None)[0]

    def in_model_units(self, transition: Floats, size: int) -> Floats:
        return (transition * self.units[:, None] / self.units)[:size, :size] + 0.0


def _pencil(a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats]:
    """(E, D) with D x(t+1) = E x(t), for x(t) = (lagged entries of w(t-1), led entries of w(t)).

    Entries with neither a lead nor a lag are eliminated first, which keeps the QZ step small.
    """
    backward, forward = c.any(axis=0), a.any(axis=0)
    static = ~(backward | forward)
    rest = (
        np.linalg.qr(b[:, static], "complete")[0][:, static.sum() :].T
        if static.any()
        else np.eye(len(b))
    )
    both = np.eye(len(b))[backward & forward]
    later = np.block(
        [[rest @ b[:, backward], rest @ a[:, forward]], [both[:, backward], 0 * both[:, forward]]]
    )
    earlier = np.block(
        [
            [-rest @ c[:, backward], -rest @ (b * ~backward)[:, forward]],
            [0 * both[:, backward], both[:, forward]],
        ]
    )
    return earlier, later
