"""Forecasts from a variable's own past: behavioral equilibria, and two ways of learning them."""

from pathlib import Path

from hexp.plugin import Replication, Scheme, hookimpl
from hexp_ble import estimation_results, medium_results
from hexp_ble.autoregression import Autoregression
from hexp_ble.equilibrium import Ble
from hexp_ble.replication import results
from hexp_ble.sac import Sac

_MODELS = ("nk-ble", "nk-estimation", "sw")


@hookimpl
def hexp_schemes() -> list[type[Scheme]]:
    return [Ble, Sac, Autoregression]


@hookimpl
def hexp_models() -> list[Path]:
    return [Path(__file__).with_name(f"{name}.mod") for name in _MODELS]


@hookimpl
def hexp_replications() -> list[Replication]:
    authors = "Hommes, Mavromatis, Özden and Zhu"
    return [
        Replication(
            "ble", f"{authors} (2020), behavioral equilibria", results, estimation_results.COLUMNS
        ),
        Replication(
            "sw",
            f"{authors} (2023), Smets-Wouters under five kinds of beliefs",
            medium_results.results,
            medium_results.COLUMNS,
        ),
    ]
