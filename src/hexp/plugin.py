"""All that a plugin may import from hexp. Our own plugins use nothing else."""

from hexp.arrays import Flags, Floats, Integers
from hexp.errors import SchemeError, SolutionError
from hexp.hookspecs import hookimpl
from hexp.kernel import options
from hexp.kernel.draws import fill_uniform, make_normal
from hexp.kernel.laws import LawOfMotion, LinearRule, horizon_weights
from hexp.kernel.moments import largest_root, stationary_moments
from hexp.kernel.numerics import roots_within
from hexp.kernel.perceived import PerceivedLaw
from hexp.kernel.protocol import Beliefs, Forecast, Information, forecast, update
from hexp.kernel.rational import UNIT_ROOT, solve_rational
from hexp.kernel.scheme import Scheme
from hexp.kernel.setting import Setting
from hexp.model.linear import LinearModel, Memory, Term, lag_name, one_period_older
from hexp.model.model import Model

__all__ = [
    "UNIT_ROOT",
    "Beliefs",
    "Flags",
    "Floats",
    "Forecast",
    "Information",
    "Integers",
    "LawOfMotion",
    "LinearModel",
    "LinearRule",
    "Memory",
    "Model",
    "PerceivedLaw",
    "Scheme",
    "SchemeError",
    "Setting",
    "SolutionError",
    "Term",
    "fill_uniform",
    "forecast",
    "hookimpl",
    "horizon_weights",
    "lag_name",
    "largest_root",
    "make_normal",
    "one_period_older",
    "options",
    "roots_within",
    "solve_rational",
    "stationary_moments",
    "update",
]
