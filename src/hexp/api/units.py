"""The units in which results are shown: the model's own, or percent of the steady state."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from hexp.arrays import Floats
from hexp.errors import listing
from hexp.modelling import Model

# A steady state that was found numerically may stand this far from a true zero.
_ZERO = 1e-9


class Units:
    def __init__(self, model: Model, log: bool) -> None:
        self.log = log
        self.words = "percent of the steady state" if log else "the model's units"
        steady = model.steady_state if log else {}
        self._factors = {name: 100 / level for name, level in steady.items() if level > _ZERO}
        kept = [name for name in steady if name not in self._factors]
        self.notes: tuple[str, ...] = ()
        if kept:
            self.notes = (
                f"With no positive steady state, these stay in their own units: {listing(kept)}.",
            )

    def factors(self, names: Sequence[str | None]) -> Floats:
        """What a deviation of each is multiplied by. A group's label may precede the name."""
        return np.array([self._factors.get((n or "").rpartition("/")[2], 1.0) for n in names])

    def levels(self, names: Sequence[str | None], steady: ArrayLike) -> Floats:
        """What is then added: the steady state, unless the number is a percent deviation."""
        return np.where([name in self._factors for name in names], 0.0, steady)
