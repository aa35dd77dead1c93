"""Rational forecasts among agents who are not rational.

Where the others' rule is fixed, the rational agents' law is found once, by QZ. Where it changes,
they take today's rule for permanent and solve the model again each period.
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Forecast,
    Information,
    blank_forecast,
    forecast,
    update,
    value_of,
)
from hexp.kernel.linear.doubling import Doubling, doubling_space, stable_solution
from hexp.kernel.linear.pencil import one_step_form
from hexp.kernel.scheme.announcement import at_last
from hexp.kernel.scheme.perceived import PerceivedLaw
from hexp.kernel.scheme.setting import Setting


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
        theirs, consistent = self.theirs, self.consistent
        for term in range(len(out.level)):
            share = theirs.rational[term]
            out.level[term] = theirs.level[term] + share * consistent.level[term]
            for i in range(len(information.past)):
                out.slope[term, i] = theirs.slope[term, i] + share * consistent.slope[term, i]

    def update(self, information: Information, rng: np.random.Generator) -> None:
        for term in range(len(self.columns)):
            information.rational[self.columns[term]] = value_of(
                self.consistent, term, information.today
            )
        update(self.others, information, rng)
        update(self.rational, information, rng)


def with_rational(setting: Setting, others: Beliefs, rational: Beliefs) -> WithRational:
    theirs, consistent = (
        blank_forecast(len(setting.terms), len(setting.model.states)) for _ in range(2)
    )
    return WithRational(others, rational, theirs, consistent, setting.columns)


class Equations(NamedTuple):
    """effect f(t) + on_next w(t+1) + on_today w(t) + on_past (z(t-1), 1) = 0; see OneStepForm.

    `guess` is an approximate map from z(t) to the entries of w(t+1) that are `led`.
    """

    effect: Floats
    on_next: Floats
    on_today: Floats
    on_past: Floats
    entry: Integers
    ahead: Integers
    led: Integers
    guess: Floats


@remembers("others", "law", "failed", "failures")
class Anticipating(NamedTuple):
    """Agents whose `law` is the economy's, should the `others` keep today's rule for ever.

    In a period with no unique such law they keep the last one, and `failures` counts it.
    """

    others: Beliefs
    law: PerceivedLaw
    equations: Equations
    probe: Forecast
    past: Floats
    no_shocks: Floats
    on_past: Floats
    on_today: Floats
    on_next: Floats
    reduced: Floats
    lagged: Integers
    doubling: Doubling
    failed: Floats
    failures: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        _substitute_others(self, information)
        self.failed[0] = not _solve(self)
        forecast(self.law, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        self.failures[0] += self.failed[0]


def _substitute_others(agents: Anticipating, information: Information) -> None:
    """Read the others' linear rule off their forecasts at unit states, into the equations."""
    equations, probe, states = agents.equations, agents.probe, len(agents.past)
    size, terms = equations.effect.shape
    asked = Information(
        information.period, agents.past, agents.no_shocks, information.today, information.rational
    )
    for column in range(states, -1, -1):
        for i in range(states):
            agents.past[i] = i == column
        forecast(agents.others, asked, probe)
        for term in range(terms):
            if column == states:
                agents.on_past[size + term, states] = probe.level[term]
            else:
                agents.on_past[size + term, column] = (
                    probe.level[term] - agents.on_past[size + term, states]
                )
    for row in range(size):
        for column in range(size):
            agents.on_today[row, column] = equations.on_today[row, column]
            agents.on_next[row, column] = equations.on_next[row, column]
        for column in range(states + 1):
            agents.on_past[row, column] = equations.on_past[row, column]
        for term in range(terms):
            effect = equations.effect[row, term]
            if effect == 0.0:
                continue
            for column in range(states):
                agents.on_today[row, column] += effect * probe.slope[term, column]
            for column in range(states + 1):
                agents.on_past[row, column] += effect * agents.on_past[size + term, column]
            matrix = agents.on_next if equations.ahead[term] else agents.on_today
            matrix[row, equations.entry[term]] += effect * probe.rational[term]


def _solve(agents: Anticipating) -> bool:
    """Put the stable solution of the substituted equations into `agents.law`, if it is unique.

    With s the lagged states and a constant, and u(t) the gap between the led entries of w(t+1)
    and their guess, w(t) = T s(t-1) + K u(t). Doubling finds u as a function of s.
    """
    equations, reduced, lagged = agents.equations, agents.reduced, agents.lagged
    size, states, led = len(agents.on_today), len(agents.past), len(equations.led)
    count = 0
    for column in range(states + 1):
        needed = column == states
        for row in range(size):
            needed |= agents.on_past[row, column] != 0.0
        for at in range(led):
            needed |= equations.guess[at, column] != 0.0
        lagged[count] = column
        count += needed
    for row in range(size):
        for at in range(count):
            reduced[row, at] = -agents.on_past[row, lagged[at]]
        for at in range(led):
            weight = agents.on_next[row, equations.led[at]]
            reduced[row, count + at] = -weight
            for column in range(states):
                agents.on_today[row, column] += weight * equations.guess[at, column]
    solve_in_place(agents.on_today, reduced, size, count + led)

    space = agents.doubling
    for i in range(count):
        for j in range(count):
            space.e[i, j] = reduced[lagged[i], j] if i < count - 1 else 1.0 * (j == i)
        for j in range(led):
            space.y[i, j] = reduced[lagged[i], count + j] if i < count - 1 else 0.0
    for i in range(led):
        for j in range(count):
            space.x[i, j] = reduced[equations.led[i], j] - equations.guess[i, lagged[j]]
        for j in range(led):
            space.f[i, j] = reduced[equations.led[i], count + j]
    if not stable_solution(space, count, led):
        return False

    for row in range(states):
        for column in range(states):
            agents.law.transition[row, column] = 0.0
        for at in range(count):
            total = reduced[row, at]
            for j in range(led):
                total += reduced[row, count + j] * space.solution[j, at]
            if at < count - 1:
                agents.law.transition[row, lagged[at]] = total
            else:
                agents.law.intercept[row] = total
    return True


def _equations(setting: Setting, guess: Floats) -> Equations:
    model = setting.open_model
    form = one_step_form(model, setting.columns)
    states, added = len(model.states), len(form.on_next)
    below = ((0, added), (0, 0))
    on_today = np.pad(model.on_today, (0, added))
    on_next = np.zeros_like(on_today)
    on_next[states:], on_today[states:] = form.on_next, form.on_today
    led = np.union1d(form.entry[form.ahead == 1], np.flatnonzero(on_next.any(axis=0)))
    return Equations(
        effect=np.pad(model.on_forecasts[:, setting.columns], below),
        on_next=on_next,
        on_today=on_today,
        on_past=np.pad(np.column_stack([model.on_past, model.constant]), below),
        entry=form.entry,
        ahead=form.ahead,
        led=led,
        guess=np.pad(guess, ((0, added), (0, 1)))[led],
    )


def anticipating(setting: Setting, others: Beliefs) -> Anticipating:
    model = setting.model
    law = setting.perceived_law(model.states)
    law.seen[:] = True
    if setting.rational.law is not None:
        law.transition[:] = setting.rational.law.transition
    guess = law.transition.copy()
    equations = setting.track(lambda changed: _equations(at_last(changed), guess))
    size, states, led = len(equations.on_today), len(model.states), len(equations.led)
    agents = Anticipating(
        others=others,
        law=law,
        equations=equations,
        probe=blank_forecast(len(setting.terms), states),
        past=np.zeros(states),
        no_shocks=np.zeros(len(model.shocks)),
        # The rows below the equations hold the others' rule.
        on_past=np.zeros((size + len(setting.terms), states + 1)),
        on_today=np.zeros((size, size)),
        on_next=np.zeros((size, size)),
        reduced=np.zeros((size, states + 1 + led)),
        lagged=np.zeros(states + 1, dtype=np.int64),
        doubling=doubling_space(states + 1, led),
        failed=np.zeros(1),
        failures=np.zeros(1),
    )
    setting.record("safeguard", ["rational agents kept their last law"], agents.failures)
    return agents
