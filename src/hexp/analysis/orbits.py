"""Where an economy goes without shocks, and how fast nearby paths part."""

from collections import deque
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.path import Path

KEPT = 100
_NUDGE, _GAP, _RESCALE_EVERY = 1e-3, 1e-8, 4


class Orbit(NamedTuple):
    """The last KEPT deviations by period and variable, and the largest Lyapunov exponent."""

    points: Floats
    lyapunov: float


def orbit(assembly: Assembly, periods: int, burn_in: int, seed: int) -> Orbit | None:
    """After one small push on every shock; None if the economy diverges.

    A twin is pushed a little differently. Their gap, in states and beliefs alike, is shrunk back
    every few periods, and the exponent is the mean logarithm of its growth in a period.
    """
    model, size = assembly.setting.model, assembly.setting.scale.max()
    engine = Engine(assembly, kinds=[])
    path, twin = Path(engine), Path(engine)
    deviations = np.sqrt(np.diag(model.covariance))
    push = _NUDGE * (deviations if deviations.any() else np.ones(len(deviations)))
    calm = np.zeros((max(_RESCALE_EVERY, 1024), len(push)))

    path.restart(seed)
    deque(path.advance(push[None]), maxlen=0)
    for done in range(0, burn_in, len(calm)):
        deque(path.advance(calm[: burn_in - done]), maxlen=0)
    twin.restore(path.save())
    for economy, shock in ((path, 0 * push), (twin, _GAP / _NUDGE * push)):
        deque(economy.advance(shock[None]), maxlen=0)

    points: deque[Floats] = deque(maxlen=KEPT)
    growth, rounds = [], -(-periods // _RESCALE_EVERY)
    for _ in range(rounds):
        growth.append(twin.approach(path, _GAP * size))
        for block in path.advance(calm[:_RESCALE_EVERY]):
            points.extend(block.states[:, : len(model.variables)].copy())
        deque(twin.advance(calm[:_RESCALE_EVERY]), maxlen=0)
        if path.diverged or twin.diverged:
            return None
    # The first rounds turn the gap towards the direction in which it grows fastest.
    settled = np.array([*growth[1:], twin.approach(path, _GAP * size)])[rounds // 10 :]
    with np.errstate(divide="ignore"):
        return Orbit(np.array(points), float(np.log(settled).mean() / _RESCALE_EVERY))
