"""Populations with fixed shares of any schemes."""

from hexp.plugin import Scheme, hookimpl
from hexp_hybrid.by_agents import ByAgents
from hexp_hybrid.by_variable import ByVariable
from hexp_hybrid.mix import Mix


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [Mix, ByVariable, ByAgents]
