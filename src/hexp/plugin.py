"""All that a plugin needs from hexp to define a scheme, a policy rule or an economy.

Most schemes need only twelve names:

    Scheme, Setting, options    a scheme, what it is told at the start, and its options
    LinearRule, PerceivedLaw    forecasts that never change, and a VAR that agents believe
    Information, Forecast       what the two steps of beliefs read, and what `forecast` fills in
    forecast, remembers         calling nested beliefs, and listing what beliefs carry forward
    SchemeError, SolutionError  a wrong option, and no equilibrium
    hookimpl                    offering the scheme as a package

The others serve regressions, equilibria, hybrids, policy rules, single agents and replications.
"""

from hexp.agents.description import Agents
from hexp.agents.market import Aggregate, Market
from hexp.agents.population import Population
from hexp.arrays import Floats, Integers
from hexp.discovery.hookspecs import hookimpl
from hexp.discovery.replication import Picture, Replication, Result
from hexp.errors import SchemeError, SolutionError
from hexp.kernel.compiled.draws import fill_uniform, make_normal
from hexp.kernel.compiled.lanes import LANE_COUNT, Lanes, lane_room
from hexp.kernel.compiled.numerics import total
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Forecast,
    Information,
    called,
    clear,
    forecast,
    update,
)
from hexp.kernel.compiled.vectors import add_multiple, add_rows, dot, set_multiple, set_sum
from hexp.kernel.linear.laws import LawOfMotion, LinearRule, horizon_weights
from hexp.kernel.linear.moments import largest_root, stationary_moments
from hexp.kernel.linear.rational import UNIT_ROOT, solve_rational
from hexp.kernel.scheme import options
from hexp.kernel.scheme.announcement import Announcement
from hexp.kernel.scheme.belief_map import BeliefMap, Equilibrium, fixed_points
from hexp.kernel.scheme.distorted import Distorted, TrueForecast
from hexp.kernel.scheme.economies import batches, economies
from hexp.kernel.scheme.groups import Groups
from hexp.kernel.scheme.hybrid import Hybrid
from hexp.kernel.scheme.perceived import PerceivedLaw
from hexp.kernel.scheme.scheme import Scheme, literal
from hexp.kernel.scheme.setting import Setting
from hexp.learning.e_stability import numbered_solution, rational_equilibria
from hexp.learning.first_estimates import Initial, initial_option, pseudo_inverse
from hexp.learning.projection import Projection, projection_options, revise, start_projection
from hexp.learning.regression import Regression, RegressionStart, adopt, observe, start_regression
from hexp.learning.regression_map import RegressionMap
from hexp.learning.regressors import with_regressors
from hexp.model.linear import LinearModel, Memory, Term, lag_name
from hexp.model.long_horizons import with_long_horizons
from hexp.modelling import Model
from hexp.policy.loss import Loss
from hexp.policy.rule import PolicyRule, Vocabulary, coefficient, formula

__all__ = [
    "LANE_COUNT",
    "UNIT_ROOT",
    "Agents",
    "Aggregate",
    "Announcement",
    "BeliefMap",
    "Beliefs",
    "Distorted",
    "Equilibrium",
    "Floats",
    "Forecast",
    "Groups",
    "Hybrid",
    "Information",
    "Initial",
    "Integers",
    "Lanes",
    "LawOfMotion",
    "LinearModel",
    "LinearRule",
    "Loss",
    "Market",
    "Memory",
    "Model",
    "PerceivedLaw",
    "Picture",
    "PolicyRule",
    "Population",
    "Projection",
    "Regression",
    "RegressionMap",
    "RegressionStart",
    "Replication",
    "Result",
    "Scheme",
    "SchemeError",
    "Setting",
    "SolutionError",
    "Term",
    "TrueForecast",
    "Vocabulary",
    "add_multiple",
    "add_rows",
    "adopt",
    "batches",
    "called",
    "clear",
    "coefficient",
    "dot",
    "economies",
    "fill_uniform",
    "fixed_points",
    "forecast",
    "formula",
    "hookimpl",
    "horizon_weights",
    "initial_option",
    "lag_name",
    "lane_room",
    "largest_root",
    "literal",
    "make_normal",
    "numbered_solution",
    "observe",
    "options",
    "projection_options",
    "pseudo_inverse",
    "rational_equilibria",
    "remembers",
    "revise",
    "set_multiple",
    "set_sum",
    "solve_rational",
    "start_projection",
    "start_regression",
    "stationary_moments",
    "total",
    "update",
    "with_long_horizons",
    "with_regressors",
]
