"""Which states depend on which.

A block is a set of states that all depend on each other, at some date or through forecasts. The
blocks follow from where the equations have zeros, and so not from their order or their units.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Integers
from hexp.model.linear import LinearModel, incidence


def reached(depends: Flags, start: Sequence[int]) -> Flags:
    reached = np.isin(np.arange(len(depends)), start)
    new = reached.copy()
    while new.any():
        new = depends[new].any(axis=0) & ~reached
        reached |= new
    return reached


class Blocks(NamedTuple):
    """`depends[i, j]` says that state i depends on state j, however indirectly, or is j.

    `equations` gives the equation that determines each state. `main` marks the block with the most
    forecasts that feed back into it, or several if nothing ranks them, and `core` adds all that
    it depends on. The other states are only reported: the core is the same without them.
    """

    depends: Flags
    equations: Integers
    feeds_back: Flags
    """The variables whose forecast enters their own block."""
    main: Flags
    core: Flags

    def block_of(self, state: int) -> Flags:
        return self.depends[state] & self.depends[:, state]


def blocks_of(model: LinearModel, links: Flags | None = None) -> Blocks:
    """`links` says which states depend on which beyond what the equations show."""
    itself, forecast = incidence(model)
    holds = itself | forecast
    more = b"" if links is None else links.tobytes()
    return _blocks(len(holds), holds.tobytes(), forecast.tobytes(), more)


@lru_cache(8)
def _blocks(size: int, holds: bytes, forecasts: bytes, links: bytes) -> Blocks:
    """Kept, because estimation and sweeps meet the same pattern again and again."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching, shortest_path

    held, forecast = (np.frombuffer(b, dtype=bool).reshape(size, size) for b in (holds, forecasts))
    equations = maximum_bipartite_matching(csr_array(held), perm_type="row").astype(np.int64)
    if (equations < 0).any():
        every = np.ones(size, dtype=bool)
        return Blocks(np.outer(every, every), np.arange(size), every, every, every)
    direct = held[equations] | (
        np.frombuffer(links, dtype=bool).reshape(size, size) if links else False
    )
    depends = np.isfinite(shortest_path(csr_array(direct), "D", unweighted=True))
    together = depends & depends.T
    feeds_back = (forecast[equations] & together).any(axis=0)
    counts = (together & feeds_back).sum(axis=1)
    main = counts == counts.max()
    if counts.any():
        main &= ~(depends & ~together)[:, main].any(axis=1)
        main &= together.sum(axis=1) == together[main].sum(axis=1).max()
    return Blocks(depends, equations, feeds_back, main, depends[main].any(axis=0))
