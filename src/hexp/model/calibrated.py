"""A specification with the values that its user has set, and the numbers that follow from both."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import ModelError
from hexp.model import calibration, steady_state
from hexp.model.calibration import Unknown, Values
from hexp.model.linear import LinearModel
from hexp.model.long_horizons import with_long_horizons
from hexp.model.many import ManyModels, linearize_many
from hexp.model.scope import Kind
from hexp.model.specification import Specification
from hexp.model.steady_state import GIVEN_TOLERANCE, TOLERANCE, StaticProblem
from hexp.model.system import System


@attrs.frozen(slots=False, eq=False)
class Calibrated:
    """`fixed` holds what the user has set, by the target of the assignment that it overrules.

    `long_horizons` gives the discount of each Euler equation that is to be solved forward.
    """

    specification: Specification
    fixed: Mapping[str, float] = attrs.Factory(dict)
    long_horizons: Mapping[str, float | str] = attrs.Factory(dict)

    @property
    def name(self) -> str:
        return self.specification.source

    @cached_property
    def variables(self) -> tuple[str, ...]:
        return self.specification.names(Kind.VARIABLE)

    @cached_property
    def shocks(self) -> tuple[str, ...]:
        return self.specification.names(Kind.SHOCK)

    @property
    def parameters(self) -> dict[str, float]:
        values = {name: self.values[own] for name, own in self.specification.parameters.items()}
        return {name: math.nan if isinstance(v, Unknown) else v for name, v in values.items()}

    @property
    def shock_covariance(self) -> Floats:
        return calibration.covariance(self.shocks, self.values, self.name)

    @cached_property
    def values(self) -> Values:
        return self._replay(self.fixed)

    def _replay(self, fixed: Mapping[str, Any]) -> Values:
        specification = self.specification
        start: Values = dict.fromkeys((f"stderr {shock}" for shock in self.shocks), 0.0)
        for name, declared in specification.declarations.items():
            unset = Unknown(name, f"{declared.place}: the parameter '{name}' is given no value")
            start[name] = unset if declared.kind is Kind.PARAMETER else 0.0
        assignments = (*specification.assignments, *specification.steady_assignments)
        return calibration.replay(assignments, start, fixed)

    def identity(self) -> list[Any]:
        """What the user wrote and set, in a form that must not change between releases."""
        values = [f"{value:.9g}" for value in self.parameters.values()]
        changes = (sorted(self.fixed.items()), sorted(self.long_horizons.items()))
        exactness = {self.specification.exactness} - {"default"}
        return [self.specification.digest, values, *changes, *exactness]

    def linearize_many(self, values: Mapping[str, Floats], count: int) -> ManyModels | None:
        """For `count` values of some parameters, if that can be done at once."""
        targets = {self.specification.settable[name]: given for name, given in values.items()}
        if self.long_horizons or any(" " in target for target in targets):
            return None
        with np.errstate(all="ignore"):
            return linearize_many(
                self.specification, self._replay({**self.fixed, **targets}), count
            )

    def _problem(self, system: System) -> StaticProblem:
        variables = set(self.variables)
        names = [name for name in system.places if name not in variables]
        known = dict(zip(names, calibration.require(names, self.values), strict=True))
        point = np.array([known.get(s.name, 0.0) for s in system.symbols])
        return StaticProblem(system, self.variables, point)

    @cached_property
    def steady_state(self) -> Floats:
        specification = self.specification
        problem = self._problem(specification.static)
        self._discounts()
        targets = {assignment.target for assignment in specification.steady_assignments}
        values = [self.values[name] for name in self.variables]
        unknown = [v for v in values if isinstance(v, Unknown)]
        # A value that hexp cannot evaluate is only a starting point lost: the equations decide.
        guess = np.array([0.0 if isinstance(v, Unknown) else v for v in values])
        given = np.array([name in targets for name in self.variables])
        given &= np.array([not isinstance(value, Unknown) for value in values])
        if not np.isfinite(guess).all():
            name = self.variables[int(np.argmin(np.isfinite(guess)))]
            raise ModelError(f"{self.name}: the steady-state value of '{name}' is infinite.")
        checked = specification.check_steady_state or specification.revised
        if not unknown and (targets or not checked):
            with np.errstate(all="ignore"):
                solves = problem.errors(guess).max() <= GIVEN_TOLERANCE
            if solves or not checked:
                return guess
        # Where the user sets what the block would have calibrated, its values no longer hold.
        holds = targets.isdisjoint(self.fixed) and not specification.revised
        free = ~given if holds else np.ones(len(guess), dtype=bool)
        found, solved = steady_state.solve(problem, [*self._trials(unknown), guess], free)
        with np.errstate(all="ignore"):
            near = not free.all() and problem.errors(found).max() <= GIVEN_TOLERANCE
            if solved or near:
                return found
            worst = problem.worst(found, TOLERANCE if free.all() else GIVEN_TOLERANCE)
        raise ModelError(self._no_steady_state(bool(free.all()), worst, unknown))

    def _trials(self, unknown: list[Unknown]) -> list[Floats]:
        """Starting points with a trial number for what hexp cannot evaluate, and what follows."""
        roots = {entry.name for entry in unknown}.intersection(self.variables)
        trials = []
        for level in (0.5, 2.0) if roots else ():
            values = self._replay({**dict.fromkeys(roots, level), **self.fixed})
            numbers = [level if isinstance(v := values[x], Unknown) else v for x in self.variables]
            trials.append(np.nan_to_num(numbers, posinf=level, neginf=level))
        return trials

    def _no_steady_state(self, searched: bool, worst: str, unknown: list[Unknown]) -> str:
        lines = [f"{cause}." for cause in dict.fromkeys(entry.cause for entry in unknown)][:5]
        if not searched:
            lines.append(f"{self.name}: the given steady state does not solve the model.")
            return "\n".join([*lines, "The largest residuals:", worst])
        lines += [f"{self.name}: no steady state was found. The largest residuals:", worst]
        if file := self.specification.steady_state_file:
            lines.append(f"Dynare takes the steady state from {file}, which hexp cannot run.")
        lines.append("Give closer starting values in initval, or a steady_state_model block.")
        return "\n".join(lines)

    def _discounts(self) -> dict[str, float]:
        discounts = {}
        for label, expression in self.specification.discounts.items():
            value = calibration.evaluate(expression, self.values)
            (discounts[label],) = calibration.require([label], {label: value})
            if not abs(discounts[label]) < 1:
                raise ModelError(
                    f"{self.name}: the discount of PV({label}, ...) is {discounts[label]:g}. "
                    "It must lie strictly between -1 and 1."
                )
        return discounts

    @cached_property
    def linear(self) -> LinearModel:
        specification, steady = self.specification, self.steady_state
        point = self._problem(specification.dynamic).point(steady)
        linear = specification.layout.linearize(
            point, self._discounts(), steady, self.shock_covariance
        )
        numbers = {name: v for name, v in self.values.items() if not isinstance(v, Unknown)}
        parameters = {
            x: numbers[own] for x, own in specification.settable.items() if own in numbers
        }
        exact = linear.exact and attrs.evolve(linear.exact, exactness=specification.exactness)
        linear = attrs.evolve(
            linear, parameters=parameters, exact=exact, agents=specification.agents
        )
        linear = with_long_horizons(linear, self.long_horizons)
        for matrix in vars(linear).values():
            if isinstance(matrix, np.ndarray):
                matrix.flags.writeable = False
        return linear
