"""Whether a checkpoint's modes and draws belong to the posterior that this hexp computes.

A release may correct a likelihood. No list says which: the density is computed again at the stored
mode and at some stored draws. Draws from two different posteriors never join one chain.
"""

import math
from typing import NamedTuple

import numpy as np

from hexp.estimation import equilibrium
from hexp.estimation.chains import DENSITY, LAST_COLUMNS, Schedule, log_density
from hexp.estimation.checkpoint import Checkpoint
from hexp.estimation.mode import climb
from hexp.estimation.posterior import Posterior

_DRAWS_CHECKED = 64
# In log density. The first is far too little to show in draws, and the second in a mode.
_SAME, _NO_HIGHER = 1e-4, 0.02


class Resumed(NamedTuple):
    """The `key` to work under. If `outdated`, its work is finished, and is shown as it is."""

    key: str
    notes: list[str]
    outdated: bool = False


def as_stored(posterior: Posterior, store: Checkpoint, key: str) -> Posterior:
    """The posterior whose mode is stored under `key`."""
    beliefs = store.arrays.get(f"{key} beliefs")
    posterior = posterior.under(posterior.scheme, store.arrays[f"{key} mode"])
    return posterior if beliefs is None else equilibrium.at_beliefs(posterior, beliefs)


def resumed(posterior: Posterior, plan: Schedule, store: Checkpoint, key: str) -> Resumed:
    """Unfinished work that is outdated stays under its key, and is begun anew under another."""
    notes: list[str] = []
    why = "hexp, a plugin or your own code" if store.code else "hexp or a plugin"
    while f"{key} mode" in store.arrays:
        stored = as_stored(posterior, store, key)
        height, draws = stored(store.arrays[f"{key} mode"]), store.arrays.get(f"{key} draws")
        if not (evidence := _difference(stored, height, store, key)):
            break
        said = (
            f"Warning: the work stored in {store.path} cannot be reproduced: {evidence}. Most "
            f"likely {why} has been corrected since."
        )
        wanted = plan.chains * plan.length if plan.draws and posterior.proper else 0
        finished = wanted == (0 if draws is None else draws[..., 0].size)
        if finished and math.isfinite(height) and f"{key} anew mode" not in store.arrays:
            shown = (
                "The mode, and any draws with their summaries, are shown as they were stored. All "
                "else is computed at them by today's likelihood. For today's numbers throughout, "
                "name another checkpoint."
            )
            return Resumed(key, [f"{said} {shown}"], outdated=True)
        notes = [f"{said} That work stays in the file, unused. These results were computed anew."]
        key += " anew"
    return Resumed(key, notes)


def _difference(posterior: Posterior, height: float, store: Checkpoint, key: str) -> str:
    mode, then = store.arrays[f"{key} mode"], store.arrays.get(f"{key} density")
    draws = store.arrays.get(f"{key} draws", np.zeros((0, 0, len(mode) + LAST_COLUMNS)))
    if not math.isfinite(height):
        return "its mode now has no likelihood"
    if then is not None and not abs(height - then) <= _SAME:
        return f"the log density at its mode was {then:.4f} and is now {height:.4f}"
    rows = draws.reshape(-1, draws.shape[2])
    rows = np.concatenate([rows, store.arrays.get(f"{key} swarm particles", rows[:0])])
    for at in np.linspace(0, len(rows) - 1, min(len(rows), _DRAWS_CHECKED)).astype(int):
        before, now = rows[at, DENSITY], log_density(posterior, rows[at, :DENSITY])
        if not (now == before or abs(now - before) <= _SAME):
            return f"the log density of a draw was {before:.4f} and is now {now:.4f}"
    # A mode of format 1 has no density beside it, so all that can be asked is if it is still one.
    if then is None and not len(rows):
        gain = climb(posterior, mode).value - height
        return f"its mode is now {gain:.3g} below a point nearby" if gain > _NO_HIGHER else ""
    return ""
