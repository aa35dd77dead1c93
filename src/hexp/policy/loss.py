"""A quadratic loss, which a plugin can offer under a name."""

from collections.abc import Callable, Mapping
from typing import NamedTuple


class Loss(NamedTuple):
    """The sum of `weights` times mean squares. `summary` turns it into further named figures."""

    name: str
    weights: Mapping[str, float]
    summary: Callable[[float], Mapping[str, float]] | None = None
    notes: tuple[str, ...] = ()
