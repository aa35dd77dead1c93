"""The spells at a bound that rational agents foresee: OccBin (Guerrieri and Iacoviello, 2015).

They guess in which periods each constraint binds, should no more shocks come. The laws of those
periods follow backward, and the path forward. The guess is revised until the path bears it out.
"""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.protocol import Information, called
from hexp.kernel.compiled.vectors import add_multiple, dot, set_multiple, set_zero
from hexp.kernel.run.foresight.timetable import (
    Timetable,
    find_earlier_view,
    find_law,
    solve_for_states,
    substitute,
    value_at,
)

HORIZON = 200
"""So many periods ahead are checked, as in Dynare. A spell must end within them."""

LONGEST_RIVAL = 40
"""Other spells of up to this length, from today on, are tried to see whether there are several."""

TOLERANCE = 1e-10
_REVISIONS, _CAUTIOUS_REVISIONS = 30, 2 * HORIZON
_DATE, _DATE_BEFORE, _PATTERN = range(3)
"""The columns of `held`."""


class Spells(NamedTuple):
    """`plan` has the pattern of each period from today, and `wanted` what a guess's path implies.

    `laws` and `views` count back from the last period in which a guess binds, so that they serve
    again for a longer spell; `held` has the date and pattern of each, and -1 after the last.
    `tail` gives the conditions of later periods as functions of the states at their start.
    `today` has today's states and conditions under the last guess.
    """

    plan: Integers
    guess: Integers
    wanted: Integers
    laws: Floats
    views: Floats
    held: Integers
    tail: Floats
    gaps: Floats
    today: Floats
    path: Floats
    given: Floats


def prepare(spells: Spells, table: Timetable) -> None:
    """For a timetable that has changed."""
    law, tail = table.laws[len(table.laws) - 1], spells.tail
    row, later = spells.path[0], spells.path[1]
    states = law.shape[1] - 1
    spells.held[0, _DATE] = -1
    for c in range(len(tail)):
        set_multiple(row, 1.0, law[states + 2 * c], states + 1)
        for h in range(HORIZON):
            for j in range(states + 1):
                # Numbers near the smallest are slow to compute with.
                tail[c, j, h] = row[j] = row[j] if abs(row[j]) > 1e-200 else 0.0
            set_zero(later, states)
            later[states] = row[states]
            for a in range(table.carried[states]):
                add_multiple(later, row[table.carried[a]], law[table.carried[a]], states + 1)
            row, later = later, row


def last_binding(patterns: Integers) -> int:
    """Zero if that is today or never."""
    last = 0
    for h in range(len(patterns)):
        if patterns[h] != 0:
            last = h
    return last


def _work_backward(spells: Spells, table: Timetable, today: int, last: int) -> None:
    end, kept = len(table.laws) - 1, True
    for k in range(last):
        date, pattern = min(today + last - k, end), spells.guess[last - k]
        before = min(today + last - k - 1, end)
        held = spells.held[k]
        kept &= held[_DATE] == date and held[_DATE_BEFORE] == before and held[_PATTERN] == pattern
        if not kept:
            view = table.views[date] if k == 0 else spells.views[k - 1]
            find_law(table, date, pattern, view, spells.laws[k])
            find_earlier_view(table, before, view, spells.laws[k], spells.views[k])
            held[_DATE], held[_DATE_BEFORE], held[_PATTERN] = date, before, pattern
            spells.held[k + 1, _DATE] = -1


def _implied(pattern: int, c: int, bind: float, relax: float, margin: float) -> int:
    binds = not relax > margin if pattern >> c & 1 else bind > TOLERANCE
    return (1 << c) * binds


@called
def _borne_out(
    spells: Spells, table: Timetable, information: Information, today: int, margin: float
) -> bool:
    """Follow `guess` from today, and fill `wanted`. A bound relaxes above the `margin`."""
    guess, wanted, now, work = spells.guess, spells.wanted, spells.today, table.work
    states, constraints, last = len(information.past), len(spells.tail), last_binding(guess)
    _work_backward(spells, table, today, last)
    view = spells.views[last - 1] if last > 0 else table.views[today]
    substitute(table, today, guess[0], view, spells.given)
    for i in range(len(work)):
        given = value_at(work[i, 2 * states :], information.shocks)
        now[i, 0] = -given - dot(work[i, states:], information.past, states)
    solve_for_states(work, now, states)

    old, new, carried, count = spells.path[0], spells.path[1], table.carried, table.carried[states]
    for i in range(len(now)):
        old[i], new[i] = 0.0, now[i, 0]
    end, h, size = len(table.laws) - 1, 0, 0.0
    while True:
        wanted[h] = 0
        for c in range(constraints):
            wanted[h] += _implied(guess[h], c, new[states + 2 * c], new[states + 2 * c + 1], margin)
            size += new[states + 2 * c]
        old, new, h = new, old, h + 1
        if h == HORIZON or (h > last and today + h >= end):
            break
        law = spells.laws[last - h] if h <= last else table.laws[today + h]
        for b in range(count + 2 * constraints):
            i = carried[b] if b < count else states + b - count
            new[i] = value_at(law[i], old)
    _check_the_tail(spells, table, old, h)
    differences = 0
    for h in range(HORIZON):
        differences += wanted[h] != guess[h]
    return differences == 0 and np.isfinite(size)


def _check_the_tail(spells: Spells, table: Timetable, start: Floats, first: int) -> None:
    tail, gaps, wanted, periods = spells.tail, spells.gaps, spells.wanted[first:], HORIZON - first
    states = tail.shape[1] - 1
    for h in range(periods):
        wanted[h] = 0
    for c in range(len(tail)):
        set_multiple(gaps, 1.0, tail[c, states], periods)
        for a in range(table.carried[states]):
            add_multiple(gaps, start[table.carried[a]], tail[c, table.carried[a]], periods)
        for h in range(periods):
            wanted[h] += (1 << c) * (gaps[h] > TOLERANCE)


def _propose(spells: Spells, trial: int) -> None:
    """A single spell from today on, of one of the constraints. They come in order of length."""
    constraints = len(spells.tail)
    for h in range(HORIZON):
        spells.guess[h] = (1 << trial % constraints) * (h < trial // constraints)


def _revise(spells: Spells, cautious: bool) -> None:
    """Revising only the first mistake is slow, but does not go round in circles."""
    for h in range(HORIZON):
        if spells.guess[h] != spells.wanted[h]:
            spells.guess[h] = spells.wanted[h]
            if cautious:
                return


def settle(
    spells: Spells, table: Timetable, information: Information, today: int, surprised: bool
) -> bool:
    """Find a consistent `plan`, and leave its laws and today's states in place.

    Without a surprise, the first guess is last period's plan. After one, it is that nothing binds.
    """
    for h in range(HORIZON):
        spells.guess[h] = 0 if surprised else spells.plan[h]
    revisions = _REVISIONS + _CAUTIOUS_REVISIONS
    for trial in range(revisions + HORIZON * len(spells.tail)):
        if trial >= revisions:
            _propose(spells, trial - revisions)
        elif trial == _REVISIONS:
            _propose(spells, 0)
        elif trial > 0:
            _revise(spells, trial > _REVISIONS)
        found = _borne_out(spells, table, information, today, TOLERANCE)
        # A spell that lasts to the horizon has no end, unless an announcement may yet bring one.
        if found and (spells.guess[HORIZON - 1] == 0 or today + HORIZON < len(table.laws)):
            for h in range(HORIZON):
                spells.plan[h] = spells.guess[h]
            return True
    return False


def rival_length(spells: Spells, table: Timetable, information: Information, today: int) -> int:
    """That of another spell that is consistent too, or -1.

    A tie does not count, since some files' condition to relax is a tie whenever the bound binds.
    """
    constraints = len(spells.tail)
    for trial in range((LONGEST_RIVAL + 1) * constraints):
        _propose(spells, trial)
        differences = 0
        for h in range(HORIZON):
            differences += spells.guess[h] != spells.plan[h]
        if differences > 0 and _borne_out(spells, table, information, today, -TOLERANCE):
            return trial // constraints
    return -1
