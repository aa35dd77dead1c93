"""Rational expectations, and the schemes that depart from them in one known way."""

from pathlib import Path

from hexp.plugin import Scheme, hookimpl
from hexp_rational.distortions import Diagnostic, Myopic, StickyInformation
from hexp_rational.imagined import LevelK, Mistaken
from hexp_rational.schemes import Fundamentalist, Rational


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [Rational, Fundamentalist, Myopic, Diagnostic, StickyInformation, LevelK, Mistaken]


@hookimpl
def hexp_models() -> list[Path]:
    return [Path(__file__).with_name("rbc.mod")]
