"""Agents who choose among predictors by their past performance."""

from pathlib import Path

from hexp.plugin import Replication, Scheme, hookimpl
from hexp_switching.continuous import ContinuousBeliefs
from hexp_switching.discrete import Switching
from hexp_switching.replication import results


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [Switching, ContinuousBeliefs]


@hookimpl
def hexp_models() -> list[Path]:
    return [Path(__file__).with_name("nk-massaro.mod")]


@hookimpl
def hexp_replications() -> list[Replication]:
    title = "Massaro (2012), heterogeneous expectations"
    return [Replication("massaro", title, results)]
