"""The economy's law at each date ahead, found backward from the one that holds for ever.

With V(s) the true forecasts of date s as functions of z(s), the equations of that date give the
law z(s) = L(s) (z(s-1), 1), and the two together give V(s-1). See `linear/horizons.py`.
"""

from typing import NamedTuple

from hexp.arrays import Flags, Floats, Integers
from hexp.kernel.compiled.numerics import solve_in_place
from hexp.kernel.compiled.protocol import called
from hexp.kernel.compiled.vectors import add_multiple, add_rows, dot, set_multiple, set_zero
from hexp.kernel.linear.horizons import Horizons


class Announced(NamedTuple):
    """Date d, that many periods after it was `heard`, has `shocks[d]` and the model `regime[d]`.

    By model, there are the `equations` of `branches.py`, the `discounts` of a view's rows, and the
    rule by which agents who hear nothing forecast the `known` exogenous processes. `lags` marks
    the states whose last value any equation holds.
    """

    heard: Integers
    regime: Integers
    shocks: Floats
    equations: Floats
    discounts: Floats
    known: Floats
    lags: Flags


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


@called
def substitute(table: Timetable, date: int, pattern: int, view: Floats, given: Floats) -> None:
    """Put the forecasts into the equations of a date, leaving the result in `work`.

    `given` has the true values of the lagged terms, or is empty if `view` gives those too.
    """
    equations, work = table.announced.equations[table.announced.regime[date], pattern], table.work
    terms, states, width = len(table.lagged), view.shape[1] - 1, work.shape[1]
    for i in range(len(work)):
        set_multiple(work[i], 1.0, equations[i, terms:], width)
    for term in range(terms):
        share, true, forecast = (
            table.shares[date, term],
            view[table.rows.place[term]],
            table.forecast,
        )
        set_multiple(forecast, 1.0, table.rules[date, term], width)
        if len(given) > 0 and table.lagged[term]:
            forecast[width - 1] += share * given[term]
        else:
            forecast[width - 1] += share * true[states]
            add_multiple(forecast, share, true, states)
        for i in range(len(work)):
            if equations[i, term] != 0.0:
                add_multiple(work[i], equations[i, term], forecast, width)


@called
def find_law(table: Timetable, date: int, pattern: int, view: Floats, law: Floats) -> None:
    substitute(table, date, pattern, view, table.forecast[:0])
    work, shocks, states = table.work, table.announced.shocks[date], view.shape[1] - 1
    for i in range(len(work)):
        set_multiple(law[i], -1.0, work[i, states:], states)
        law[i, states] = -value_at(work[i, 2 * states :], shocks)
    solve_for_states(work, law, states)


@called
def solve_for_states(work: Floats, found: Floats, states: int) -> None:
    """`found` comes as minus what is given in each row, and leaves as states and conditions."""
    columns = found.shape[1]
    solve_in_place(work, found, states, columns)
    for i in range(states, len(work)):
        set_multiple(found[i], -1.0, found[i], columns)
        add_rows(found[i], 1.0, work[i], found, states, columns)


@called
def find_earlier_view(table: Timetable, date: int, view: Floats, law: Floats, out: Floats) -> None:
    """That of `date`, from the next period's `view` and `law`."""
    rows, states = table.rows, view.shape[1] - 1
    for row in range(len(view)):
        later, weight = view[rows.shorter[row]], 1.0
        set_zero(out[row], states)
        if rows.horizon[row] == 0:
            weight = table.announced.discounts[table.announced.regime[date], row]
            out[row, rows.state[row]] = 1.0
        out[row, states] = weight * later[states]
        if weight != 0.0:
            add_rows(out[row], weight, later, law, states, states + 1)


def fill(table: Timetable, first: int) -> None:
    """The laws and views back to the date `first`, given the last view."""
    last, states = len(table.laws) - 1, table.views.shape[2] - 1
    for date in range(last, first - 1, -1):
        if date < last:
            later = date + 1
            find_earlier_view(table, date, table.views[later], table.laws[later], table.views[date])
        find_law(table, date, 0, table.views[date], table.laws[date])
    carried, count = table.carried, 0
    for state in range(states):
        matters = table.announced.lags[state]
        for date in range(first, last + 1):
            for term in range(len(table.lagged)):
                matters |= table.rules[date, term, states + state] != 0.0
        carried[count] = state
        count += matters
    carried[states] = count


def value_at(row: Floats, states: Floats) -> float:
    """Of a row whose last entry is a constant."""
    return dot(row, states, len(row) - 1) + row[len(row) - 1]


@called
def lagged_value(row: Floats, law: Floats, past: Floats) -> float:
    """Of a row of a view, as it is expected a period earlier."""
    total = row[len(row) - 1]
    for j in range(len(row) - 1):
        if row[j] != 0.0:
            total += row[j] * value_at(law[j], past)
    return total
