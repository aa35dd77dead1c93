"""Rules of thumb."""

from hexp.plugin import Scheme, hookimpl
from hexp_heuristics.schemes import Adaptive, Constant, Mean, Naive, Trend


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [Naive, Adaptive, Trend, Mean, Constant]
