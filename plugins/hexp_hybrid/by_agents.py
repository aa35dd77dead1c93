"""In an economy of single agents, each population follows its own scheme."""

from collections.abc import Sequence
from typing import Any, NoReturn

import attrs

from hexp.plugin import Hybrid, Scheme, SchemeError, Setting, options


@attrs.frozen(init=False)
class ByAgents(Hybrid):
    """A scheme for each kind of agent, as in by_agents(households=sac, firms=least_squares)."""

    names: tuple[str, ...] = options.names((), "the population of each scheme")

    def __init__(self, **named: Any) -> None:
        fields = {
            name: named.pop(name) for name in ("schemes", "names", "variables") if name in named
        }
        super().__init__(**{"schemes": named.values(), "names": list(named), **fields})

    def __str__(self) -> str:
        pairs = zip(self.names, self.schemes, strict=True)
        return f"by_agents({', '.join(f'{name}={scheme}' for name, scheme in pairs)})"

    def labels(self) -> list[str]:
        return list(self.names)

    def divided(
        self, population: str, count: int, populations: Sequence[str]
    ) -> list[tuple[str, Scheme, int]]:
        options.positions(self.names, populations, "by_agents")
        if population not in self.names:
            raise SchemeError(f"by_agents needs a scheme for each of: {', '.join(populations)}.")
        return self.members()[self.names.index(population)].divided(population, count, populations)

    def start(self, setting: Setting) -> NoReturn:
        raise SchemeError(
            "by_agents is for simulating a model of single agents, such as nk-dispersed, and "
            "cannot stand inside switching."
        )
