"""A specification with the values that its user has set, and the numbers that follow from both."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import ModelError, listing
from hexp.model import calibration
from hexp.model.calibration import Unknown, Values
from hexp.model.linear import LinearModel
from hexp.model.long_horizons import with_long_horizons
from hexp.model.many import ManyModels, linearize_many
from hexp.model.scope import Kind
from hexp.model.script.staging import course_of
from hexp.model.script.steps import Course
from hexp.model.settling import problem_at, settled
from hexp.model.specification import Specification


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

    @property
    def variables(self) -> tuple[str, ...]:
        return self.specification.variables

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

    @cached_property
    def course(self) -> Course:
        """All the assignments. The file runs again if what is `fixed` bears on its MATLAB."""
        specification = self.specification
        course, script = specification.course, specification.script
        if script is None or course.holds_for(self.fixed):
            steady = specification.steady_assignments
            return course._replace(assignments=specification.assignments, steady_assignments=steady)
        added = specification.assignments[len(course.assignments) :]
        course = course_of(script, self.fixed)
        if missing := sorted(course.skipped - specification.course.skipped):
            raise ModelError(
                f"{self.name}: at these values the file calls {listing(missing)}, which is not "
                "beside it."
            )
        return course._replace(assignments=(*course.assignments, *added))

    def _replay(self, fixed: Mapping[str, Any]) -> Values:
        assignments = (*self.course.assignments, *self.course.steady_assignments)
        return calibration.replay(assignments, self.specification.first_values(), fixed)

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
        if not self.course.holds_for(targets) or self.course.fault:
            return None
        with np.errstate(all="ignore"):
            return linearize_many(
                self.specification, self._replay({**self.fixed, **targets}), count
            )

    @cached_property
    def steady_state(self) -> Floats:
        if self.course.fault:
            raise ModelError(self.course.fault)
        targets = {assignment.target for assignment in self.course.steady_assignments}
        found = settled(
            self.specification,
            self.values,
            targets,
            self.fixed,
            lambda trials: self._replay({**trials, **self.fixed}),
        )
        self._discounts()
        return found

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
        point = problem_at(specification.dynamic, self.variables, self.values).point(steady)
        linear = specification.layout.linearize(
            point, self._discounts(), steady, self.shock_covariance
        )
        numbers = {name: v for name, v in self.values.items() if not isinstance(v, Unknown)}
        parameters = {
            x: numbers[own] for x, own in specification.settable.items() if own in numbers
        }
        exact = linear.exact and attrs.evolve(linear.exact, exactness=specification.exactness)
        linear = attrs.evolve(
            linear,
            parameters=parameters,
            exact=exact,
            agents=specification.agents,
            qz_criterium=specification.qz_criterium,
        )
        linear = with_long_horizons(linear, self.long_horizons)
        for matrix in vars(linear).values():
            if isinstance(matrix, np.ndarray):
                matrix.flags.writeable = False
        return linear
