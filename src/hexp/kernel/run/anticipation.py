"""Rational forecasts among agents who are not rational.

Where the others' rule is fixed, the rational agents' law is found once, by QZ. Where it changes,
they take today's rule for permanent and solve the model again each period.
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Forecast,
    Information,
    blank_forecast,
    delegates,
    forecast,
    update,
)
from hexp.kernel.compiled.vectors import dot, set_sum
from hexp.kernel.run.anticipated_law import LawSolver, equations_of, solve, solver_for
from hexp.kernel.run.rule_reading import Reader, read_rule, reader_for
from hexp.kernel.scheme.announcement import at_last
from hexp.kernel.scheme.perceived import PerceivedLaw
from hexp.kernel.scheme.setting import Setting


@delegates("others", "rational")
class WithRational(NamedTuple):
    """The `others`' forecasts, with their rational share filled in by `rational`."""

    others: Beliefs
    rational: Beliefs
    theirs: Forecast
    consistent: Forecast
    columns: Integers

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.rational, information, self.consistent)
        forecast(self.others, information, self.theirs)
        theirs, consistent, states = self.theirs, self.consistent, len(information.past)
        for term in range(len(out.level)):
            share = theirs.rational[term]
            out.level[term] = theirs.level[term] + share * consistent.level[term]
            set_sum(out.slope[term], 1.0, theirs.slope[term], share, consistent.slope[term], states)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        consistent, today = self.consistent, information.today
        for term in range(len(self.columns)):
            moved = dot(consistent.slope[term], today, len(today))
            information.rational[self.columns[term]] = consistent.level[term] + moved
        update(self.others, information, rng)
        update(self.rational, information, rng)


def with_rational(setting: Setting, others: Beliefs, rational: Beliefs) -> WithRational:
    theirs, consistent = (
        blank_forecast(len(setting.terms), len(setting.model.states)) for _ in range(2)
    )
    return WithRational(others, rational, theirs, consistent, setting.columns)


@delegates("others")
@remembers("others", "law", "failed", "failures")
class Anticipating(NamedTuple):
    """Agents whose `law` is the economy's, should the `others` keep today's rule for ever.

    In a period with no unique such law they keep the last one, and `failures` counts it.
    """

    others: Beliefs
    law: PerceivedLaw
    reader: Reader
    probe: Forecast
    solver: LawSolver
    failed: Floats
    failures: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        read_rule(self.reader, self.others, information, self.probe)
        law, rule = self.law, self.reader.rule
        self.failed[0] = not solve(self.solver, rule, self.probe, law.transition, law.intercept)
        forecast(self.law, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        self.failures[0] += self.failed[0]


def anticipating(setting: Setting, others: Beliefs) -> Anticipating:
    model = setting.model
    law = setting.perceived_law(model.states)
    law.seen[:] = True
    if setting.rational.law is not None:
        law.transition[:] = setting.rational.law.transition
    guess, states, terms = law.transition.copy(), len(model.states), len(setting.terms)
    equations = setting.track(lambda changed: equations_of(at_last(changed), guess))
    agents = Anticipating(
        others=others,
        law=law,
        reader=reader_for(others, terms, states, len(model.shocks)),
        probe=blank_forecast(terms, states),
        solver=solver_for(equations),
        failed=np.zeros(1),
        failures=np.zeros(1),
    )
    setting.record("safeguard", ["rational agents kept their last law"], agents.failures)
    return agents
