"""Forecasts from a variable's own past: behavioral equilibria, and two ways of learning them."""

from pathlib import Path

from hexp.plugin import Replication, Scheme, hookimpl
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
    title = "Hommes, Mavromatis, Özden and Zhu (2020), behavioral equilibria"
    return [Replication("ble", title, results)]
