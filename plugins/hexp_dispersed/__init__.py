"""An economy of single households and firms with dispersed information."""

from hexp.plugin import Agents, Replication, hookimpl
from hexp_dispersed.economy import Dispersed
from hexp_dispersed.replication import results


@hookimpl
def hexp_models() -> list[Agents]:
    return [Dispersed()]


@hookimpl
def hexp_replications() -> list[Replication]:
    return [Replication("dispersed", "Gobbi and Grazzini (2017), dispersed information", results)]
