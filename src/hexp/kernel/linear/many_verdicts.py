"""The rational verdict for many small models of one form, with little Python between them."""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Complexes, Flags, Floats, Integers
from hexp.kernel.linear.pencil import one_step_form, roots_of
from hexp.kernel.linear.rational import is_stable
from hexp.lapack import lapack, unsorted
from hexp.model.linear import LinearModel
from hexp.model.many import ManyModels


class Verdicts(NamedTuple):
    """Where `clear`, `excess` counts the stable roots beyond those that a solution takes.

    Anything near singular is not clear, and is left to the careful solver.
    """

    clear: Flags
    excess: Integers
    roots: Complexes


def verdicts(form_of: LinearModel, many: ManyModels) -> Verdicts:
    earlier, later, lagged = _pencils(form_of, many)
    count, size = earlier.shape[:2]
    real, imaginary, bottom = np.zeros((3, count, size))
    clear, corners = many.sound.copy(), np.tile(np.eye(lagged), (count, 1, 1))
    forms = {}
    for at in np.flatnonzero(clear).tolist():
        s, t, _, real[at], imaginary[at], bottom[at], q, z, _, failed = lapack.dgges(
            unsorted, earlier[at], later[at]
        )
        clear[at], forms[at] = not failed, (s, t, q, z)
    roots = roots_of(real + 1j * imaginary, bottom)
    stable = is_stable(roots, form_of.qz_criterium)
    excess = stable.sum(axis=1) - lagged
    clear &= (np.maximum(np.hypot(real, imaginary), np.abs(bottom)) > 1e-7).all(axis=1)
    select = stable.astype(np.int32)
    for at in np.flatnonzero(clear & (excess == 0)).tolist():
        ordered = lapack.dtgsen(select[at], *forms[at], ijob=0, lwork=4 * size + 16, liwork=1)
        corners[at], clear[at] = ordered[6][:lagged, :lagged], not ordered[-1]
    if lagged:
        clear &= np.linalg.svd(corners, compute_uv=False)[:, -1] > 1e-7
    return Verdicts(clear, excess, roots)


def _pencils(model: LinearModel, many: ManyModels) -> tuple[Floats, Floats, int]:
    """As in `pencil.py`, but a variable with no lead counts as lagged, with a root of zero."""
    size = len(model.states)
    form = one_step_form(model, np.arange(len(model.terms)))
    added = ((0, 0), (0, len(form.on_next)), (0, len(form.on_next)))
    b, c = np.pad(many.on_today, added), np.pad(many.on_past, added)
    a = np.zeros_like(b)
    a[:, size:], b[:, size:] = form.on_next, form.on_today
    for column, (entry, ahead) in enumerate(zip(form.entry, form.ahead, strict=True)):
        (a if ahead else b)[:, :size, entry] += many.on_forecasts[:, :, column]
    largest = np.maximum.reduce([np.abs(m).max(axis=2, keepdims=True) for m in (a, b, c)])
    a, b, c = (matrix / np.where(largest > 0, largest, 1.0) for matrix in (a, b, c))

    forward = np.asarray(a.any(axis=(0, 1)))
    backward = c.any(axis=(0, 1)) | ~forward
    both = np.tile(np.eye(len(forward))[backward & forward], (len(a), 1, 1))
    later = np.block(
        [[b[..., backward], a[..., forward]], [both[..., backward], 0 * both[..., forward]]]
    )
    earlier = np.block(
        [
            [-c[..., backward], -(b * ~backward)[..., forward]],
            [0 * both[..., backward], both[..., forward]],
        ]
    )
    return earlier, later, int(backward.sum())
