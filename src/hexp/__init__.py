"""Macroeconomic models in which agents need not have rational expectations."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from hexp.errors import HexpError, ModelError, SchemeError, SolutionError

if _TYPE_CHECKING:
    from hexp.api.catalogue import load, models, plugins, register
    from hexp.api.compare import compare
    from hexp.api.estimate.result import Estimation
    from hexp.api.estimate.run import estimate
    from hexp.api.irf import Responses, irf
    from hexp.api.mean_dynamics import MeanDynamics, mean_dynamics
    from hexp.api.optimize.result import Optimum
    from hexp.api.optimize.run import optimize
    from hexp.api.scorecard import Scorecard, replicate
    from hexp.api.simulate import Simulation, simulate
    from hexp.api.solve import Solution, solve
    from hexp.api.stability import Stability, stability
    from hexp.api.statistics.comparison import Comparison
    from hexp.api.sweep.result import Sweep
    from hexp.api.sweep.run import sweep
    from hexp.api.welfare import Welfare, welfare
    from hexp.discovery.scheme_text import parse_scheme
    from hexp.kernel.run.snapshot import Snapshot
    from hexp.modelling import Model

__version__ = "0.2.0"
__all__ = [
    "Comparison",
    "Estimation",
    "HexpError",
    "MeanDynamics",
    "Model",
    "ModelError",
    "Optimum",
    "Responses",
    "SchemeError",
    "Scorecard",
    "Simulation",
    "Snapshot",
    "Solution",
    "SolutionError",
    "Stability",
    "Sweep",
    "Welfare",
    "compare",
    "estimate",
    "irf",
    "load",
    "mean_dynamics",
    "models",
    "optimize",
    "parse_scheme",
    "plugins",
    "register",
    "replicate",
    "simulate",
    "solve",
    "stability",
    "sweep",
    "welfare",
]

# Modules load on first use, so that a command imports only what it needs.
_MODULES = ("plugin", "policies", "schemes", "testing")
_HOMES = {
    "api.catalogue": ("load", "models", "plugins", "register"),
    "api.compare": ("compare",),
    "api.statistics.comparison": ("Comparison",),
    "api.estimate.run": ("estimate",),
    "api.estimate.result": ("Estimation",),
    "api.irf": ("Responses", "irf"),
    "api.simulate": ("Simulation", "simulate"),
    "api.solve": ("Solution", "solve"),
    "api.mean_dynamics": ("MeanDynamics", "mean_dynamics"),
    "api.optimize.run": ("optimize",),
    "api.optimize.result": ("Optimum",),
    "api.welfare": ("Welfare", "welfare"),
    "api.scorecard": ("Scorecard", "replicate"),
    "api.stability": ("Stability", "stability"),
    "api.sweep.run": ("sweep",),
    "api.sweep.result": ("Sweep",),
    "kernel.run.snapshot": ("Snapshot",),
    "modelling": ("Model",),
    "discovery.scheme_text": ("parse_scheme",),
}


def __getattr__(name: str) -> _Any:
    if name in _MODULES:
        return _import_module(f"hexp.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"hexp.{home}"), name)
    raise AttributeError(f"module 'hexp' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
