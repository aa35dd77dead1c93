"""The posterior's curvature at its mode, and the Laplace approximation."""

import math
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.errors import listing
from hexp.estimation.equilibria import solved
from hexp.estimation.mode import outer_product, scores
from hexp.estimation.posterior import Posterior


class Curvature(NamedTuple):
    """`covariance` is the inverse of minus the Hessian, in the parameters' own units."""

    covariance: Floats
    laplace: float
    notes: list[str]


def curvature_at(posterior: Posterior, mode: Floats) -> Curvature:
    """A mode at the end of a branch of equilibria is no smooth peak in the parameters.

    It is one in coordinates that run along the branch, whose Jacobian is D = det(I - DT). Laplace's
    method there takes the curvature of the density times D, and the density alone at that peak.
    """
    if not (isinstance(posterior.scheme, solved.Solved) and solved.at_a_fold(posterior, mode)):
        return _at_a_peak(posterior, mode)
    inward, peak = solved.inner_peak(posterior, mode)
    found = _at_a_peak(inward, peak)
    said = (
        "Standard errors and the Laplace value are taken inside the branch, at a point "
        f"{posterior(mode) - posterior(peak):.2g} lower in log density than the mode on its edge."
    )
    laplace = found.laplace - inward(peak) + posterior(peak)
    return Curvature(found.covariance, laplace, [*found.notes, said])


def _at_a_peak(posterior: Posterior, mode: Floats) -> Curvature:
    coordinates, notes = posterior.coordinates, []
    near = coordinates.inside(mode, 0.01 * coordinates.spread)
    near = near if math.isfinite(posterior(near)) else mode
    units, here = coordinates.slopes(near), posterior.parts(near[None])[0]
    slopes = scores(posterior, coordinates.free(near), here, central=True) / units[:, None]
    rough = outer_product(slopes * coordinates.spread[:, None])
    rough /= np.outer(coordinates.spread, coordinates.spread)
    sizes = 1 / np.sqrt(np.diag(rough))
    room = np.minimum(mode - coordinates.lower, coordinates.upper - mode)
    if bound := [
        x.name for x, gap in zip(posterior.unknowns, room / sizes, strict=True) if gap < 0.01
    ]:
        notes.append(
            f"On a bound at the mode: {listing(bound)}. Standard errors and the Laplace value "
            "assume a mode inside the bounds."
        )
    precision = _precision(posterior, mode, 0.01 * sizes)
    # A jump between the points shows as a curvature far beyond what the scores suggest.
    if not (_is_positive(precision, sizes) and (np.diag(precision) * sizes**2).max() < 50):
        precision = rough
        notes.append(
            "The Hessian at the mode is not that of a smooth peak, so the outer product of the "
            "scores stands in for it. Prefer the harmonic mean to the Laplace value."
        )
    scaled = precision * np.outer(sizes, sizes)
    log_size = 2 * np.log(sizes).sum() - np.linalg.slogdet(scaled)[1]
    laplace = posterior(mode) + (len(mode) * math.log(2 * math.pi) + log_size) / 2
    covariance = np.linalg.inv(scaled) * np.outer(sizes, sizes)
    return Curvature(covariance, laplace if posterior.proper else math.nan, notes)


def _is_positive(matrix: Floats, sizes: Floats) -> bool:
    scaled = matrix * np.outer(sizes, sizes)
    return bool(np.isfinite(scaled).all() and np.linalg.eigvalsh(scaled)[0] > 0)


def _precision(posterior: Posterior, mode: Floats, steps: Floats) -> Floats:
    """Minus the Hessian, from n (n + 1) points about the mode."""
    centre, size = posterior.coordinates.inside(mode, 1.5 * steps), len(mode)
    rows, columns = np.triu_indices(size)
    moves = np.diag(steps)[rows] + np.diag(steps)[columns] * (rows != columns)[:, None]
    bends = np.zeros((size, size))
    with np.errstate(invalid="ignore"):
        total = posterior.many(centre + moves) + posterior.many(centre - moves)
        bends[rows, columns] = bends[columns, rows] = 2 * posterior(centre) - total
        own = np.diag(bends)
        crossed = (bends - own - own[:, None]) / 2
    return np.where(np.eye(size, dtype=bool), own, crossed) / np.outer(steps, steps)
