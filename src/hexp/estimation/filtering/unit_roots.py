"""The filter's start where the law of motion is not stationary."""

import numpy as np
from scipy.linalg import schur

from hexp.arrays import Floats
from hexp.errors import SolutionError
from hexp.estimation.filtering.state_space import Space
from hexp.kernel.linear.moments import accumulated
from hexp.kernel.linear.rational import UNIT_ROOT


def diffuse_start(space: Space, units: Floats | None = None) -> Space:
    """Nothing is known along the unit roots, and the rest has its stationary distribution.

    As in Dynare, the diffuse directions are orthonormal among the first period's carried states.
    That choice shifts the log-likelihood by a constant. The first states are measured in `units`.
    """
    law, seen, known, _ = space
    noise, carried = len(seen.noise), law.order[: law.carried[0]]
    at = slice(noise, noise + len(carried))
    loading = law.loading[:, at]
    if not np.isfinite(law.loading).all():
        raise SolutionError("With the first beliefs there is no temporary equilibrium.")
    if (root := np.abs(np.linalg.eigvals(loading[carried])).max()) > 1 + 10 * UNIT_ROOT:
        raise SolutionError(
            f"The economy is explosive at the start (a root of {root:.5g}), so the filter has no "
            "distribution to start from. --lik-init 2 needs none."
        )
    block, basis, count = schur(loading[carried], sort=lambda x, y: np.hypot(x, y) > 1 - UNIT_ROOT)
    unit, stable, block = basis[:, :count], basis[:, count:], block[count:, count:]
    impact = stable.T @ law.loading[carried, :noise]
    spread = accumulated(block, impact @ seen.noise @ impact.T, doublings=40)
    centre = np.linalg.solve(np.eye(len(block)) - block, stable.T @ law.intercept[carried])
    known.mean[at], known.variance[at, at] = stable @ centre, stable @ spread @ stable.T
    sizes = np.ones(len(law.order))
    if units is not None:
        sizes[: len(units)] = units
    triangle = np.linalg.qr(loading[carried] @ unit / sizes[carried, None]).R
    diffuse = np.zeros((count, len(known.mean)))
    diffuse[:, at] = np.linalg.solve(triangle.T, unit.T)
    return space._replace(known=known._replace(diffuse=diffuse))
