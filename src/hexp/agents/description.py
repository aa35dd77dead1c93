"""What a plugin says about an economy of individual agents."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hexp.agents.population import Population

if TYPE_CHECKING:
    from hexp.agents.market import Market
    from hexp.kernel.compiled.protocol import Economy


class Agents:
    """The individual side of an aggregate model, whose .mod file is at `path` if it is bundled."""

    path: Path

    def populations(self, parameters: Mapping[str, float]) -> Sequence[Population]:
        raise NotImplementedError

    def start(self, market: Market) -> Economy:
        """The temporary-equilibrium map: a NamedTuple with the method `clear`."""
        raise NotImplementedError
