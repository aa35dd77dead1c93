"""Rational expectations, and agents who assume that everyone has them."""

from pathlib import Path

from hexp.plugin import Scheme, hookimpl
from hexp_rational.schemes import Fundamentalist, Rational


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [Rational, Fundamentalist]


@hookimpl
def hexp_models() -> list[Path]:
    return [Path(__file__).with_name("rbc.mod")]
