"""What a plugin says about an economy of individual agents."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from hexp.model.linear import Term

if TYPE_CHECKING:
    from hexp.agents.market import Market
    from hexp.kernel.compiled.protocol import Economy


class Population(NamedTuple):
    """Agents who replace the equations of the variables that they `decide`.

    Each makes the `forecasts`, which are terms of the aggregate model, on last period's data. It
    sees those variables, the model's lagged states, and any more that it `observes`. `noise` gives
    the standard deviation of its private error in seeing some of them.
    """

    name: str
    size: float
    decides: Sequence[str]
    forecasts: Sequence[Term]
    observes: Sequence[str] = ()
    noise: Mapping[str, float] = {}


class Agents:
    """The individual side of an aggregate model, whose .mod file is at `path` if it is bundled."""

    path: Path

    def populations(self, parameters: Mapping[str, float]) -> Sequence[Population]:
        raise NotImplementedError

    def start(self, market: Market) -> Economy:
        """The temporary-equilibrium map: a NamedTuple with the method `clear`."""
        raise NotImplementedError
