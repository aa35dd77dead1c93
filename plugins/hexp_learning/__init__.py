"""Adaptive learning by least squares."""

from pathlib import Path

from hexp.plugin import Replication, Scheme, hookimpl
from hexp_learning.least_squares import LeastSquares
from hexp_learning.long_horizon import LongHorizon
from hexp_learning.replication import results
from hexp_learning.steady_state import SteadyStateLearning


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [LeastSquares, LongHorizon, SteadyStateLearning]


@hookimpl
def hexp_models() -> list[Path]:
    return [Path(__file__).with_name("cobweb.mod")]


@hookimpl
def hexp_replications() -> list[Replication]:
    title = "Evans and McGough (2020), adaptive learning"
    return [Replication("learning", title, results)]
