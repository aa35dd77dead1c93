"""Agents who forecast by the law of an economy other than the one that they live in."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from hexp.plugin import (
    LawOfMotion,
    LinearModel,
    LinearRule,
    Scheme,
    Setting,
    SolutionError,
    literal,
    options,
    solve_rational,
)


@attrs.frozen
class LevelK(Scheme):
    """Level 1 forecasts the steady state, and level k the economy of level k - 1."""

    k: int = options.count(2, "the level of reasoning", 1, 1000, positional=True)

    linear = True

    def rule(self, setting: Setting) -> LinearRule:
        if self.k == 1:
            return _at_rest(setting)
        everyone = setting.alone(self.forecast_variables(setting.model))
        law = everyone.outcome(_at_rest(everyone))
        with np.errstate(all="ignore"):
            for _ in range(self.k - 2):
                law = everyone.outcome(everyone.consistent_rule(law))
        if not np.isfinite(law.transition).all():
            raise SolutionError(f"The levels of reasoning run away before level {self.k}.")
        return setting.consistent_rule(law)


def _at_rest(setting: Setting) -> LinearRule:
    centre = setting.model.centre[setting.positions([term.variable for term in setting.terms])]
    return setting.zero_rule()._replace(constant=centre / [1 - t.discount for t in setting.terms])


def _values(given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise ValueError('a number for each of some parameters, such as {"rho": 0.95}')
    return {str(name): options.real()(value) for name, value in given.items()}


@attrs.frozen(init=False)
class Mistaken(Scheme):
    """Forecast by the rational solution at other parameters, as in mistaken(rho=0.95)."""

    values: dict[str, float] = options.option(None, "the parameters as agents see them", _values)

    linear = True

    def __init__(self, values: Any = None, variables: Any = None, **named: float) -> None:
        """A dict serves for a name that Python keeps for itself, such as lambda."""
        given = {**(values or {}), **named} if isinstance(values, Mapping | None) else values
        self.__attrs_init__(variables=variables, values=given)

    def __str__(self) -> str:
        named = {"values": self.values, "variables": self.variables}
        given = ", ".join(f"{name}={literal(value)}" for name, value in named.items() if value)
        return f"mistaken({given})" if given else "mistaken"

    def forecast_variables(self, model: LinearModel) -> tuple[str, ...]:
        """They may misjudge exogenous processes too."""
        if self.variables is not None:
            return super().forecast_variables(model)
        forecast = {term.variable for term in model.terms} - model.true_copies
        return tuple(name for name in model.states if name in forecast)

    def rule(self, setting: Setting) -> LinearRule:
        model, imagined = setting.model, setting.model.with_parameters(self.values)
        size, added = len(imagined.states), len(model.states) - len(imagined.states)
        solution = solve_rational(imagined.around(model.steady_state[:size]))
        if solution.law is None:
            raise SolutionError(
                f"At the parameters that agents believe in, the model is {solution.determinacy}: "
                f"{solution.reason}."
            )
        intercept, transition, impact = solution.law
        law = LawOfMotion(
            np.pad(intercept, (0, added)),
            np.pad(transition, (0, added)),
            np.pad(impact, ((0, added), (0, 0))),
        )
        return setting.consistent_rule(law)
