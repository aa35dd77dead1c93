"""Learning by a genetic algorithm."""

from hexp.plugin import Scheme, hookimpl
from hexp_genetic.scheme import Genetic


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [Genetic]
