"""The rational forecasts of a period, given what was announced and the spells that lie ahead."""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.kernel.compiled.packing import remembers
from hexp.kernel.compiled.protocol import (
    Beliefs,
    Economy,
    Forecast,
    Information,
    clear,
    delegates,
    forecast,
    update,
)
from hexp.kernel.run.foresight import spells as at_bound
from hexp.kernel.run.foresight.spells import Spells
from hexp.kernel.run.foresight.timetable import Timetable, fill, lagged_value, value_at
from hexp.kernel.scheme.announcement import DATE, PROBE, TODAY

NO_SPELL, SEVERAL, RIVAL, SEARCHES = range(4)
"""A path's findings: that no spell is consistent; the first period with several and the other
one's length; and how often others were sought."""

_MOST_SEARCHES = 4
"""Other spells are sought in a path's first period, and at the onset of its first three."""

EXPECTED, SPELL_PART, NEXT_SPELL_PART = range(3)


@delegates("beliefs")
class Others(NamedTuple):
    """The rest of the population, which forecasts the model's terms in `columns`.

    Its share of listeners is a mean by `weights`, and is the share that hears of the `known`
    exogenous processes. Forecasts that are `always_true` hear in full. The rule is read once if it
    is `fixed`, and again whenever it is `stale`.
    """

    beliefs: Beliefs
    columns: Integers
    known: Integers
    always_true: Flags
    weights: Floats
    asked: Integers
    fixed: bool
    stale: Floats
    probe: Forecast
    data: Floats


@delegates("solver", "lasting")
@remembers("solver", "pending")
class Foreseeing(NamedTuple):
    """`lasting` forecasts a view's rows by the last date's law, which `solver` keeps up to date.

    `pending` has the lagged terms as they were expected, and what a spell added to that.
    `heard` gets the forecasts of the known processes, among those of all the model's terms.
    """

    others: Others
    solver: Beliefs
    lasting: Beliefs
    table: Timetable
    spells: Spells
    own: Forecast
    last_view: Forecast
    heard: Forecast
    pending: Floats
    true: Floats
    findings: Floats

    def forecast(self, information: Information, out: Forecast) -> None:
        table, others = self.table, self.others
        today = min(information.period - table.announced.heard[0], len(table.laws) - 1)
        renewed = others.stale[0] != 0.0 or not others.fixed
        if renewed:
            _renew(self, information, today)
        view, states = table.views[today], len(information.past)
        for term in range(len(table.lagged)):
            row = view[table.rows.place[term]]
            if not table.lagged[term]:
                self.true[term] = row[states]
            elif information.period == table.announced.heard[0]:
                self.true[term] = self.pending[EXPECTED, term]
            else:
                expected = lagged_value(row, table.laws[today], information.past)
                self.true[term] = expected + self.pending[SPELL_PART, term]
        if len(self.spells.tail) > 0:
            _foresee_spells(self, information, today, renewed)
        for at in range(len(others.columns)):
            term = others.columns[at]
            out.level[at] = self.true[term]
            for i in range(states):
                out.slope[at, i] = 0.0 if table.lagged[term] else view[table.rows.place[term], i]
        for term in others.known:
            _forecast_known(self, information, today, term)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        update(self.solver, information, rng)
        table, plan = self.table, self.spells.plan
        date = min(information.period + 1 - table.announced.heard[0], len(table.laws) - 1)
        for term in range(len(table.lagged)):
            if table.lagged[term]:
                row, part = table.views[date, table.rows.place[term]], self.pending[:, term]
                part[SPELL_PART] = part[NEXT_SPELL_PART]
                expected = lagged_value(row, table.laws[date], information.today)
                part[EXPECTED] = expected + part[SPELL_PART]
        for h in range(len(plan)):
            plan[h] = plan[h + 1] if h + 1 < len(plan) else 0


def _renew(agents: Foreseeing, information: Information, today: int) -> None:
    table, others, states = agents.table, agents.others, len(information.past)
    last = len(table.laws) - 1
    others.asked[DATE] = last
    forecast(agents.solver, information, agents.own)
    forecast(agents.lasting, information, agents.last_view)
    for row in range(table.views.shape[1]):
        table.views[last, row, states] = agents.last_view.level[row]
        for i in range(states):
            table.views[last, row, i] = agents.last_view.slope[row, i]
    for date in range(today, last + 1):
        others.asked[DATE] = date
        _read_rule(others, table, information, date)
    others.asked[DATE], others.stale[0] = TODAY, 0.0
    fill(table, today)
    at_bound.prepare(agents.spells, table)


def _read_rule(others: Others, table: Timetable, information: Information, date: int) -> None:
    """Off their forecasts: at the steady state, then with the probe, then at unit data."""
    data, probe, rule, states = others.data, others.probe, table.rules[date], len(information.past)
    asked = Information(
        information.period, data[:states], data[states:], information.today, information.rational
    )
    constant, listening = rule.shape[1] - 1, 0.0
    for trial in range(-2, len(data)):
        for i in range(len(data)):
            data[i] = i == trial
        others.asked[PROBE] = trial == -1
        forecast(others.beliefs, asked, probe)
        for at in range(len(others.columns)):
            term = others.columns[at]
            if trial >= 0:
                rule[term, states + trial] = probe.level[at] - rule[term, constant]
            elif trial == -1:
                share = probe.level[at] - rule[term, constant] + probe.rational[at]
                listening += others.weights[at] * share
            else:
                rule[term, constant], table.shares[date, term] = probe.level[at], probe.rational[at]
                for i in range(states):
                    rule[term, i] = probe.slope[at, i]
    others.asked[PROBE] = 0
    for term in others.known:
        share = table.shares[date, term] = 1.0 if others.always_true[term] else listening
        for j in range(constant + 1):
            rule[term, j] = (1 - share) * table.announced.known[
                table.announced.regime[date], term, j
            ]


def _foresee_spells(
    agents: Foreseeing, information: Information, today: int, renewed: bool
) -> None:
    """Add to the `true` levels what the spells ahead change, at the states that they bring."""
    spells, table, findings = agents.spells, agents.table, agents.findings
    surprised, was_binding = renewed, spells.plan[0] != 0 or at_bound.last_binding(spells.plan) > 0
    for shock in range(len(information.shocks)):
        surprised |= information.shocks[shock] != table.announced.shocks[today, shock]
    for term in range(len(table.lagged)):
        spells.given[term], agents.pending[NEXT_SPELL_PART, term] = agents.true[term], 0.0
    if not at_bound.settle(spells, table, information, today, surprised):
        findings[NO_SPELL] = 1.0
        for term in range(len(table.lagged)):
            agents.true[term] = np.nan
        return
    last, states = at_bound.last_binding(spells.plan), spells.today[:, 0]
    tomorrow = min(today + 1, len(table.laws) - 1)
    for term in range(len(table.lagged) if last > 0 else 0):
        row = table.rows.place[term]
        if table.lagged[term]:
            view = spells.views[last - 2] if last > 1 else table.views[tomorrow]
            planned = lagged_value(view[row], spells.laws[last - 1], states)
            usual = lagged_value(table.views[tomorrow, row], table.laws[tomorrow], states)
            agents.pending[NEXT_SPELL_PART, term] = planned - usual
        else:
            planned = value_at(spells.views[last - 1, row], states)
            agents.true[term] += planned - value_at(table.views[today, row], states)
    onset = (last > 0 or spells.plan[0] != 0) and not was_binding
    if findings[SEVERAL] == 0 and findings[SEARCHES] < (_MOST_SEARCHES if onset else 1):
        findings[SEARCHES] += 1
        length = at_bound.rival_length(spells, table, information, today)
        if length >= 0:
            findings[SEVERAL], findings[RIVAL] = information.period, length


def _forecast_known(agents: Foreseeing, information: Information, today: int, term: int) -> None:
    table, heard, states = agents.table, agents.heard, len(information.past)
    rule, share = table.rules[today, term], table.shares[today, term]
    level = rule[len(rule) - 1] + share * agents.true[term]
    for i in range(states):
        level += rule[states + i] * information.past[i]
        true = 0.0 if table.lagged[term] else table.views[today, table.rows.place[term], i]
        heard.slope[term, i] = rule[i] + share * true
    for shock in range(len(information.shocks)):
        level += rule[2 * states + shock] * information.shocks[shock]
    heard.level[term] = level


@delegates("whole")
@remembers("whole")
class WithHeard(NamedTuple):
    """An economy for the `whole` of the model's terms, as one for those in `columns`.

    The other rows of `heard` come from `Foreseeing`.
    """

    whole: Economy
    heard: Forecast
    values: Floats
    columns: Integers

    def clear(
        self, information: Information, out: Forecast, forecasts: Floats, rng: np.random.Generator
    ) -> None:
        for at in range(len(self.columns)):
            self.heard.level[self.columns[at]] = out.level[at]
            for i in range(len(information.past)):
                self.heard.slope[self.columns[at], i] = out.slope[at, i]
        clear(self.whole, information, self.heard, self.values, rng)
        for at in range(len(self.columns)):
            forecasts[at] = self.values[self.columns[at]]
