"""The economy's law at each date ahead, found backward from the one that holds for ever.

With V(s) the true forecasts of date s as functions of z(s), the equations of that date give the
law z(s) = L(s) (z(s-1), 1), and the two together give V(s-1). See `linear/horizons.py`.
"""

from typing import NamedTuple

from hexp.arrays import Flags, Floats, Integers
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.linear.horizons import Horizons


class Announced(NamedTuple):
    """Date d, that many periods after it was `heard`, has `shocks[d]` and the model `regime[d]`.

    By model, there are the `equations` of `branches.py`, the `discounts` of a view's rows, and the
    rule by which agents who hear nothing forecast the `known` exogenous processes.
    """

    heard: Integers
    regime: Integers
    shocks: Floats
    equations: Floats
    discounts: Floats
    known: Floats


class Timetable(NamedTuple):
    """By date, forecasts are `rules` (z(t), z(t-1), e(t), 1) plus `shares` of the true ones.

    `laws` and `views` are those of each date while no constraint binds. Below its states, a law
    has the rows of the constraints' conditions. Only the `carried` states matter a period later;
    the last entry counts them.
    """

    announced: Announced
    rows: Horizons
    lagged: Flags
    rules: Floats
    shares: Floats
    laws: Floats
    views: Floats
    carried: Integers
    work: Floats
    forecast: Floats


def substitute(table: Timetable, date: int, pattern: int, view: Floats, given: Floats) -> None:
    """Put the forecasts into the equations of a date, leaving the result in `work`.

    `given` has the true values of the lagged terms, or is empty if `view` gives those too.
    """
    equations, work = table.announced.equations[table.announced.regime[date], pattern], table.work
    terms, states, width = len(table.lagged), view.shape[1] - 1, work.shape[1]
    for i in range(len(work)):
        for j in range(width):
            work[i, j] = equations[i, terms + j]
    for term in range(terms):
        share, row, forecast = table.shares[date, term], table.rows.place[term], table.forecast
        for j in range(width):
            forecast[j] = table.rules[date, term, j]
        if len(given) > 0 and table.lagged[term]:
            forecast[width - 1] += share * given[term]
        else:
            forecast[width - 1] += share * view[row, states]
            for j in range(states):
                forecast[j] += share * view[row, j]
        for i in range(len(work)):
            effect = equations[i, term]
            if effect != 0.0:
                for j in range(width):
                    work[i, j] += effect * forecast[j]


def find_law(table: Timetable, date: int, pattern: int, view: Floats, law: Floats) -> None:
    substitute(table, date, pattern, view, table.forecast[:0])
    work, shocks, states = table.work, table.announced.shocks[date], view.shape[1] - 1
    for i in range(len(work)):
        constant = work[i, work.shape[1] - 1]
        for shock in range(len(shocks)):
            constant += work[i, 2 * states + shock] * shocks[shock]
        for j in range(states):
            law[i, j] = -work[i, states + j]
        law[i, states] = -constant
    solve_for_states(work, law, states)


def solve_for_states(work: Floats, found: Floats, states: int) -> None:
    """`found` comes as minus what is given in each row, and leaves as states and conditions."""
    solve_in_place(work, found, states, found.shape[1])
    for i in range(states, len(work)):
        for j in range(found.shape[1]):
            total = -found[i, j]
            for k in range(states):
                total += work[i, k] * found[k, j]
            found[i, j] = total


def find_earlier_view(table: Timetable, date: int, view: Floats, law: Floats, out: Floats) -> None:
    """That of `date`, from the next period's `view` and `law`."""
    rows, states = table.rows, view.shape[1] - 1
    for row in range(len(view)):
        later, weight = rows.shorter[row], 1.0
        if rows.horizon[row] == 0:
            weight = table.announced.discounts[table.announced.regime[date], row]
        for j in range(states):
            out[row, j] = 1.0 if rows.horizon[row] == 0 and j == rows.state[row] else 0.0
        out[row, states] = weight * view[later, states] if weight != 0.0 else 0.0
        for k in range(states if weight != 0.0 else 0):
            factor = weight * view[later, k]
            if factor != 0.0:
                for j in range(states + 1):
                    out[row, j] += factor * law[k, j]


def fill(table: Timetable, first: int) -> None:
    """The laws and views back to the date `first`, given the last view."""
    last, states = len(table.laws) - 1, table.views.shape[2] - 1
    for date in range(last, first - 1, -1):
        if date < last:
            later = date + 1
            find_earlier_view(table, date, table.views[later], table.laws[later], table.views[date])
        find_law(table, date, 0, table.views[date], table.laws[date])
    equations, terms, count = table.announced.equations, len(table.lagged), 0
    for state in range(states):
        matters = False
        for model in range(len(equations)):
            for pattern in range(equations.shape[1]):
                for i in range(equations.shape[2]):
                    matters |= equations[model, pattern, i, terms + states + state] != 0.0
        for date in range(first, last + 1):
            for term in range(terms):
                matters |= table.rules[date, term, states + state] != 0.0
        table.carried[count] = state
        count += matters
    table.carried[states] = count


def value_at(row: Floats, states: Floats) -> float:
    """Of a row of a view or a law."""
    total = row[len(row) - 1]
    for j in range(len(row) - 1):
        total += row[j] * states[j]
    return total


def lagged_value(row: Floats, law: Floats, past: Floats) -> float:
    """Of a row of a view, as it is expected a period earlier."""
    total = row[len(row) - 1]
    for j in range(len(row) - 1):
        if row[j] != 0.0:
            total += row[j] * value_at(law[j], past)
    return total
