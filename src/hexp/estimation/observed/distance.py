"""Warnings for series that the model could not have produced, such as levels for growth rates."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.estimation.filtering.state_space import Observations
from hexp.kernel.linear.moments import stationary_moments
from hexp.kernel.linear.rational import solve_rational
from hexp.model.linear import LinearModel

_FAR, _WIDE, _ONE_SIDED = 4.0, 50.0, 0.9


def far_series(model: LinearModel, seen: Observations, names: Sequence[str]) -> list[str]:
    """A series is far if nearly all of it lies to one side, by four standard deviations.

    They are the model's under rational expectations, or the series' own where that has no
    solution. A series with a unit root can lie anywhere.
    """
    spreads, found = _spreads(model, seen), []
    for at, name in enumerate(names):
        values, steady = seen.values[:, at][~np.isnan(seen.values[:, at])], seen.offsets[at]
        # Rounding errors are no steady state.
        shown = f"{steady if abs(steady) > 1e-10 else 0.0:.4g}"
        with np.errstate(all="ignore"):
            spread = values.std() if spreads is None else spreads[at]
            middle = float(np.median(values))
            one_side = np.mean((values - steady) * np.sign(middle - steady) > 0) >= _ONE_SIDED
            typical = float(np.median(np.abs(values - middle)))
        if len(values) < 8 or not spread > 0:
            continue
        if one_side and abs(middle - steady) > _FAR * spread:
            found.append(
                f"Warning: {name} lies near {_rough(middle)} in the data, but its steady state at "
                f"the starting values is {shown}. Check its units, transform it as in --observe "
                '"y=100*diff(log(GDP))", or take out the means with --prefilter.'
            )
        elif typical > _WIDE * spread:
            found.append(
                f"Warning: {name} moves by about {_rough(typical)} in the data, but its standard "
                f"deviation at the starting values is {_rough(spread)}. Check its units."
            )
    return found


def _rough(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.2g}"


def _spreads(model: LinearModel, seen: Observations) -> Floats | None:
    with suppress(HexpError, np.linalg.LinAlgError), np.errstate(all="ignore"):
        moments = stationary_moments(solve_rational(model).require_law(), model.covariance)
        errors = np.where(seen.errors >= 0, seen.noise.diagonal()[seen.errors], 0.0)
        return np.sqrt(moments.variance[seen.states] + errors)
    return None
