"""Many random numbers at once, for steps in which drawing them is most of the work."""

import math

import numpy as np

from hexp.arrays import Floats


def fill_uniform(rng: np.random.Generator, out: Floats) -> None:
    """Fill `out` with independent uniform draws on [0, 1), for the price of one from `rng`.

    That one seeds a SplitMix64 sequence, whose terms do not depend on each other and so are
    computed several at a time.
    """
    state = np.uint64(rng.random() * 2.0**53) << np.uint64(11)
    for at in range(len(out)):
        state += np.uint64(0x9E3779B97F4A7C15)
        bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        out[at] = np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


_LAYERS = 1024
_TAIL = 4.038849846109505
"""Where the tail must begin for this many layers of equal area to reach the top of the density."""


def _layer_edges() -> Floats:
    """The widths of layers under exp(-x^2 / 2), from the bottom. The lowest includes the tail."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _layer_edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)


def make_normal(rng: np.random.Generator, draws: Floats) -> None:
    """Turn uniform `draws` into standard normal ones, by the ziggurat method.

    Each picks a layer and a point across it. That nearly always lies under the density, so `rng`
    is seldom needed.
    """
    doubtful = 0
    for at in range(len(draws)):
        scaled = draws[at] * _LAYERS
        layer = np.int32(scaled) & (_LAYERS - 1)
        x = (2 * (scaled - layer) - 1) * _EDGES[layer]
        # Points near the edge are marked and put off, so that this loop has no branch.
        inside = abs(x) < _EDGES[layer + 1]
        draws[at] = x if inside else -scaled - _LAYERS
        doubtful += not inside
    for at in range(len(draws) if doubtful else 0):
        if draws[at] <= -_LAYERS:
            draws[at] = _near_the_edge(rng, -draws[at] - _LAYERS)


def _near_the_edge(rng: np.random.Generator, scaled: float) -> float:
    layer = min(int(scaled), _LAYERS - 1)
    x = (2 * (scaled - layer) - 1) * _EDGES[layer]
    while layer == 0 and abs(x) >= _TAIL:
        beyond = -math.log(1 - rng.random()) / _TAIL
        if -2 * math.log(1 - rng.random()) > beyond * beyond:
            return math.copysign(_TAIL + beyond, x)
    height = _HEIGHTS[layer] + rng.random() * (_HEIGHTS[layer + 1] - _HEIGHTS[layer])
    return x if height < math.exp(-x * x / 2) else rng.standard_normal()
