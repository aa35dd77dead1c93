"""Agents who choose among predictors by their past performance."""

from pathlib import Path

from hexp.plugin import Scheme, hookimpl
from hexp_switching.continuous import ContinuousBeliefs
from hexp_switching.discrete import Switching


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [Switching, ContinuousBeliefs]


@hookimpl
def hexp_models() -> list[Path]:
    return [Path(__file__).with_name("nk-massaro.mod")]
