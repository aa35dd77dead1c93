"""Which states depend on which."""

from collections.abc import Sequence

import numpy as np

from hexp.arrays import Flags


def reached(depends: Flags, start: Sequence[int]) -> Flags:
    reached = np.isin(np.arange(len(depends)), start)
    new = reached.copy()
    while new.any():
        new = depends[new].any(axis=0) & ~reached
        reached |= new
    return reached
