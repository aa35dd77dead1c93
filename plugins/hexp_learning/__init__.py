"""Adaptive learning by least squares."""

from pathlib import Path

from hexp.plugin import Scheme, hookimpl
from hexp_learning.least_squares import LeastSquares
from hexp_learning.long_horizon import LongHorizon


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [LeastSquares, LongHorizon]


@hookimpl
def hexp_models() -> list[Path]:
    return [Path(__file__).with_name("cobweb.mod")]
