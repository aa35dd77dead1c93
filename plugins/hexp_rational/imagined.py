"""Agents who forecast by the law of an economy other than the one that they live in."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from hexp.plugin import (
    Announcement,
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

    def hears(self, announcement: Announcement) -> list[LinearRule]:
        """Each level knows what is announced, and what it does to the economy of the one below."""
        if self.k == 1:
            return announcement.each(_at_rest)
        everyone = announcement.alone(self.forecast_variables(announcement.settings[0].model))
        laws = everyone.outcomes(everyone.each(_at_rest))
        for _ in range(self.k - 2):
            laws = everyone.outcomes(everyone.consistent_rules(laws))
        return announcement.consistent_rules(laws)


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

    def _imagined(self, setting: Setting) -> LinearModel:
        imagined = setting.model.with_parameters(self.values)
        return imagined.around(setting.model.steady_state[: len(imagined.states)])

    def rule(self, setting: Setting) -> LinearRule:
        solution = solve_rational(self._imagined(setting))
        if solution.law is None:
            raise SolutionError(
                f"At the parameters that agents believe in, the model is {solution.determinacy}: "
                f"{solution.reason}."
            )
        return setting.consistent_rule(_for_all_states(solution.law, setting))

    def hears(self, announcement: Announcement) -> list[LinearRule]:
        laws = announcement.rational_laws(announcement.each(self._imagined))
        setting = announcement.settings[0]
        return announcement.consistent_rules([_for_all_states(law, setting) for law in laws])


def _for_all_states(law: LawOfMotion, setting: Setting) -> LawOfMotion:
    """Other groups of agents may have added states, which the imagined model lacks."""
    added = len(setting.model.states) - len(law.intercept)
    return LawOfMotion(
        np.pad(law.intercept, (0, added)),
        np.pad(law.transition, (0, added)),
        np.pad(law.impact, ((0, added), (0, 0))),
    )
