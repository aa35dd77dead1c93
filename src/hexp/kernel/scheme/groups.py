"""A population in groups, each with its own beliefs. The economy meets their weighted forecast."""

from __future__ import annotations

from collections.abc import Sequence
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
from hexp.kernel.compiled.vectors import add_multiple, dot, set_zero
from hexp.kernel.scheme.records import Individuals
from hexp.kernel.scheme.setting import Setting, recorder


class Nobody(NamedTuple):
    """The end of a chain of members or of layers."""

    unused: int = 0

    def forecast(self, information: Information, out: Forecast) -> None:
        pass

    def update(self, information: Information, rng: np.random.Generator) -> None:
        pass


@delegates("beliefs", "rest")
@remembers("beliefs", "own", "shares", "values", "rest")
class Member(NamedTuple):
    """One group, which forecasts the terms in `rows`, and then the `rest`.

    Its `forecast` adds to `out`. `shares` and `values` are its rows of those in `Groups`.
    """

    beliefs: Beliefs
    own: Forecast
    rows: Integers
    columns: Integers
    shares: Floats
    values: Floats
    rest: Beliefs

    def forecast(self, information: Information, out: Forecast) -> None:
        forecast(self.beliefs, information, self.own)
        _add_share(self.own, self.rows, self.shares, out)
        forecast(self.rest, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        for at in range(len(self.rows)):
            rational = self.own.rational[at] * information.rational[self.columns[at]]
            today = dot(self.own.slope[at], information.today, len(information.today))
            self.values[self.rows[at]] = self.own.level[at] + today + rational
        update(self.beliefs, information, rng)
        update(self.rest, information, rng)


def _add_share(own: Forecast, rows: Integers, shares: Floats, out: Forecast) -> None:
    for at in range(len(rows)):
        term, share = rows[at], shares[rows[at]]
        out.level[term] += share * own.level[at]
        out.rational[term] += share * own.rational[at]
        add_multiple(out.slope[term], share, own.slope[at], own.slope.shape[1])


@delegates("members")
@remembers("members", "shares", "forecasts", "errors", "pending")
class Groups(NamedTuple):
    """`shares`, `forecasts` and `errors` are by group and term. A hybrid may move the shares.

    After `update`, `errors` holds today's outcome less the forecast that was made of it. It is
    NaN where there is none: in the first periods, and for discounted sums. Forecasts wait in
    `pending` for as many periods as `horizons` says.
    """

    members: Beliefs
    shares: Floats
    forecasts: Floats
    errors: Floats
    pending: Floats
    targets: Integers
    horizons: Integers

    def forecast(self, information: Information, out: Forecast) -> None:
        _erase(out)
        forecast(self.members, information, out)

    def update(self, information: Information, rng: np.random.Generator) -> None:
        update(self.members, information, rng)
        for term in range(len(self.targets)):
            if self.horizons[term] >= 0:
                slots = self.horizons[term] + 1
                now = information.period % slots
                due = now + 1 if now + 1 < slots else 0
                outcome = information.today[self.targets[term]]
                for group in range(len(self.shares)):
                    self.pending[now, group, term] = self.forecasts[group, term]
                    self.errors[group, term] = outcome - self.pending[due, group, term]


def _erase(out: Forecast) -> None:
    for term in range(len(out.level)):
        out.level[term] = out.rational[term] = 0.0
        set_zero(out.slope[term], out.slope.shape[1])


def groups(
    setting: Setting, members: Sequence[tuple[str, Integers, Beliefs]], shares: Floats
) -> Groups:
    """From each group's label, its rows among the setting's terms, and its beliefs about those."""
    terms, states = setting.terms, len(setting.model.states)
    horizons = np.array([-1 if term.discount else term.horizon for term in terms], dtype=np.int64)
    shares = np.array(shares, dtype=float, order="C")
    forecasts, errors = np.full((2, *shares.shape), np.nan)
    chain: Beliefs = Nobody()
    for at, (_, rows, beliefs) in reversed(list(enumerate(members))):
        own = blank_forecast(len(rows), states)
        chain = Member(beliefs, own, rows, setting.columns[rows], shares[at], forecasts[at], chain)
    targets = setting.positions([term.variable for term in terms])
    for at, (label, rows, _) in enumerate(members):
        for row in rows:
            term, place = terms[row], np.s_[at, row : row + 1]
            names, units = [f"{label}/{term}"], [term.variable]
            level = setting.model.steady_state[targets[row]] / (1 - term.discount)
            setting.record("group forecast", names, forecasts[place], level, units)
            if not term.discount:
                setting.record("group error", names, errors[place], units=units)
    labels = [f"{recorder(setting).label}{label}/" for label, _, _ in members]
    between = Individuals(
        recorder(setting).label, setting.columns, np.zeros(0), forecasts.T, shares.T, labels
    )
    recorder(setting).requests.individuals.append(between)
    pending = np.full((horizons.max(initial=0) + 1, *shares.shape), np.nan)
    return Groups(chain, shares, forecasts, errors, pending, targets, horizons)
