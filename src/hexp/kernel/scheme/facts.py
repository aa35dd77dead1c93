"""What follows from a model alone."""

from functools import cached_property

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.kernel.linear import laws
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.moments import accumulated
from hexp.kernel.linear.rational import RationalSolution, solve_rational
from hexp.kernel.linear.solutions import Solutions
from hexp.model.linear import LinearModel


@attrs.frozen(slots=False)
class Facts:
    """Each is computed once for all who ask. `Setting` says what they are.

    `anchor` is the one of many rational solutions from which beliefs start, if one was chosen.
    """

    model: LinearModel
    anchor: LawOfMotion | None = None

    @cached_property
    def rational(self) -> RationalSolution:
        return solve_rational(self.model)

    @cached_property
    def exogenous_law(self) -> LawOfMotion:
        return laws.exogenous_law(self.model)

    @cached_property
    def minimal_state(self) -> LawOfMotion | None:
        if self.anchor is None and self.rational.determinacy == "indeterminate":
            return next((found.law for found in Solutions(self.model, self.rational)), None)
        return self.anchor or self.rational.law

    @cached_property
    def spread(self) -> Floats:
        law, covariance = self.minimal_state, self.model.covariance
        if law is None:
            return np.eye(len(self.model.states)) * covariance.max(initial=0.0)
        return accumulated(law.transition, law.impact @ covariance @ law.impact.T, doublings=8)

    @cached_property
    def scale(self) -> Floats:
        deviations = np.sqrt(np.abs(np.diag(self.spread)))
        largest = deviations.max() or 1.0
        return np.where(deviations > 1e-9 * largest, deviations, largest)
