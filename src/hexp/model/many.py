"""A model at many parameter values at once, where its steady state needs no search."""

from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats
from hexp.model.calibration import Unknown, Values
from hexp.model.specification import Specification
from hexp.model.steady_state import TOLERANCE


class ManyModels(NamedTuple):
    """The matrices of a linear model, with a first axis. They hold only where `sound`."""

    sound: Flags
    on_forecasts: Floats
    on_today: Floats
    on_past: Floats


def linearize_many(specification: Specification, values: Values, count: int) -> ManyModels | None:
    """Each of `values` is a number or an array of `count`. None if this way is closed."""
    static, dynamic = specification.static, specification.dynamic
    needed = {*static.places, *dynamic.places}
    if specification.discounts or any(isinstance(values[name], Unknown) for name in needed):
        return None
    residuals = static.residuals.many([values[s.name] for s in static.symbols], count)
    slopes = dynamic.slopes.many([values[s.name] for s in dynamic.symbols], count)
    sound: Any = (np.abs(residuals) <= TOLERANCE).all(axis=0) & np.isfinite(slopes).all(axis=0)
    return ManyModels(sound, *specification.layout.matrices(np.where(sound, slopes, 0.0))[:3])
