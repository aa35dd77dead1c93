"""Setting up rational agents who look ahead to announcements and spells."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from hexp import limits
from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.kernel.compiled.protocol import Beliefs, Economy, blank_forecast
from hexp.kernel.linear import horizons
from hexp.kernel.linear.horizons import Horizons
from hexp.kernel.linear.laws import LawOfMotion, LinearRule, zero_rule
from hexp.kernel.run.anticipation import anticipating
from hexp.kernel.run.foresight import agents as findings
from hexp.kernel.run.foresight.agents import Foreseeing, Others, WithHeard
from hexp.kernel.run.foresight.branches import equations_by_pattern
from hexp.kernel.run.foresight.spells import HORIZON, Spells
from hexp.kernel.run.foresight.timetable import Announced, Timetable
from hexp.kernel.scheme.announcement import TODAY, at_last
from hexp.kernel.scheme.facts import News
from hexp.kernel.scheme.groups import Nobody
from hexp.kernel.scheme.perceived import PerceivedLaw
from hexp.kernel.scheme.setting import Setting, facts

_FINDINGS = {
    "_no spell": findings.NO_SPELL,
    "_several spells": findings.SEVERAL,
    "_rival spell": findings.RIVAL,
}


def _news_of(setting: Setting) -> News:
    """Without an announcement there is one date, which holds for ever."""
    known, calm = facts(setting), np.zeros((1, len(setting.model.shocks)))
    return known.news or News(0, known, (known,), np.zeros(1, np.int64), calm, np.array([TODAY, 0]))


def _announced(setting: Setting, rows: Horizons, constraints: Sequence[str]) -> Announced:
    news, model = _news_of(setting), setting.model
    width = 2 * len(model.states) + len(model.shocks) + 1
    known = np.zeros((len(news.regimes), len(model.terms), width))
    for table, regime in zip(known, news.regimes, strict=True):
        columns, rule = Setting(regime, setting.columns).known_forecasts
        table[columns] = np.column_stack(
            [rule.on_today, rule.on_past, rule.on_shocks, rule.constant]
        )
    equations = np.array([equations_by_pattern(each, constraints) for each in news.regimes])
    on_past = equations[..., len(model.terms) + len(model.states) :][..., : len(model.states)]
    return Announced(
        heard=np.array([news.heard]),
        regime=news.regime.copy(),
        shocks=np.array(news.shocks, order="C"),
        equations=equations,
        discounts=np.array([horizons.discounts_in(each.model, rows) for each in news.regimes]),
        known=known,
        lags=np.asarray(on_past.any(axis=(0, 1, 2))),
    )


def _timetable(setting: Setting, rows: Horizons, constraints: Sequence[str]) -> Timetable:
    model, dates = setting.model, len(_news_of(setting).regime)
    states, terms = len(model.states), len(model.terms)
    size, width = states + 2 * len(constraints), 2 * states + len(model.shocks) + 1
    kept = (dates + HORIZON * bool(constraints)) * (size + len(rows.state) + terms) * width
    if kept > limits.KEPT_NUMBERS // 4:
        raise HexpError(
            f"{model.source}: with {states:,} states, the laws of all periods ahead are too many "
            "to keep. Announce less far ahead, or leave out the bounds with --linear."
        )
    return Timetable(
        announced=setting.track(lambda changed: _announced(changed, rows, constraints)),
        rows=rows,
        lagged=np.array([term.lagged for term in model.terms], dtype=bool),
        rules=np.zeros((dates, terms, width)),
        shares=np.zeros((dates, terms)),
        laws=np.zeros((dates, size, states + 1)),
        views=np.zeros((dates, len(rows.state), states + 1)),
        carried=np.zeros(states + 1, dtype=np.int64),
        work=np.zeros((size, width)),
        forecast=np.zeros(width),
    )


def _spells(table: Timetable, constraints: int) -> Spells:
    periods = HORIZON if constraints else 0
    plan, guess, wanted = (np.zeros(periods, dtype=np.int64) for _ in range(3))
    return Spells(
        plan=plan,
        guess=guess,
        wanted=wanted,
        laws=np.zeros((periods, *table.laws.shape[1:])),
        views=np.zeros((periods, *table.views.shape[1:])),
        held=np.full((periods + 1, 3), -1),
        tail=np.zeros((constraints, table.laws.shape[2], HORIZON)),
        gaps=np.zeros(periods),
        today=np.zeros((len(table.work), 1)),
        path=np.zeros((2, len(table.work))),
        given=np.zeros(len(table.lagged)),
    )


def _others(setting: Setting, beliefs: Beliefs, fixed: bool) -> Others:
    model = setting.model
    always_true = np.array([term.variable in model.true_copies for term in model.terms], dtype=bool)
    weights = 1.0 * ~(always_true[setting.columns] | setting.reported_terms)
    return Others(
        beliefs=beliefs,
        columns=setting.columns,
        known=np.setdiff1d(np.arange(len(model.terms)), setting.columns),
        always_true=always_true | (not weights.any()),
        weights=weights / max(weights.sum(), 1),
        asked=_news_of(setting).asked,
        fixed=fixed,
        stale=setting.track(lambda changed: np.ones(1)),
        probe=blank_forecast(len(setting.terms), len(model.states)),
        data=np.zeros(len(model.states) + len(model.shocks)),
    )


def _lasting_rules(setting: Setting, rows: Horizons, law: LawOfMotion) -> tuple[LinearRule, ...]:
    """For the rows of a view, and with the very same slopes for the setting's terms."""
    view = horizons.lasting_view(setting.model, rows, law)
    whole, own = zero_rule(setting.model, len(view)), setting.zero_rule()
    whole.constant[:], whole.on_today[:] = view[:, -1], view[:, :-1]
    current = np.array([not term.lagged for term in setting.terms], dtype=bool)
    own.on_today[current] = whole.on_today[rows.place[setting.columns[current]]]
    own.constant[current] = whole.constant[rows.place[setting.columns[current]]]
    return whole, own


def _for_rows(setting: Setting, law: PerceivedLaw, rows: Horizons) -> PerceivedLaw:
    discounts = setting.track(lambda changed: horizons.discounts_in(at_last(changed).model, rows))
    current = np.zeros(len(rows.state), dtype=bool)
    return law._replace(rows=rows.state, horizons=rows.horizon, lagged=current, discounts=discounts)


def foreseeing(
    setting: Setting,
    others: Beliefs,
    constraints: Sequence[str],
    fixed_law: Callable[[Setting], LawOfMotion] | None,
) -> tuple[Foreseeing, Beliefs]:
    """The agents, and beliefs that forecast as they do when nothing is ahead.

    `fixed_law` gives the economy's law, or is None if the `others` revise their rule.
    """
    model, rows = setting.model, horizons.horizons_of(setting.model)
    solver: Beliefs = Nobody()
    if fixed_law is None:
        solver = revising = anticipating(setting, others)
        lasting, preview = _for_rows(setting, revising.law, rows), revising.law
    else:
        lasting, preview = setting.track(
            lambda s: _lasting_rules(last := at_last(s).muted(), rows, fixed_law(last))
        )
    table, states = _timetable(setting, rows, constraints), len(model.states)
    agents = Foreseeing(
        others=_others(setting, others, fixed_law is not None),
        solver=solver,
        lasting=lasting,
        table=table,
        spells=_spells(table, len(constraints)),
        own=blank_forecast(len(setting.terms), states),
        last_view=blank_forecast(len(rows.state), states),
        heard=blank_forecast(len(model.terms), states),
        pending=np.zeros((3, len(model.terms))),
        true=np.zeros(len(model.terms)),
        findings=np.zeros(4),
    )
    for kind, at in _FINDINGS.items():
        setting.record(kind, [""], agents.findings[at : at + 1])
    return agents, preview


def hearing_economy(agents: Foreseeing, maps: Any, regime: Setting, slope: Floats) -> Economy:
    """One in which the forecasts of exogenous processes are those that `agents` supply."""
    terms = len(regime.model.terms)
    slopes = np.zeros((terms, slope.shape[1]))
    slopes[regime.columns] = slope
    whole = maps.economy(attrs.evolve(regime, columns=np.arange(terms)), slopes)
    return WithHeard(whole, agents.heard, np.zeros(terms), regime.columns)
