"""All that the paths of one model and scheme share: their first memory, and what is recorded."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from hexp.arrays import Flags, Floats
from hexp.errors import SchemeError, SolutionError
from hexp.kernel.compiled.packing import Packing, Patch, arrays, remembering
from hexp.kernel.compiled.protocol import Economy, Forecast, Information, blank_forecast
from hexp.kernel.run.assembly import Assembly, Start
from hexp.kernel.run.foresight.start import hearing_economy
from hexp.kernel.run.news import Bulletins, Notice
from hexp.kernel.run.regimes import Regimes
from hexp.kernel.run.shock_order import shock_order
from hexp.kernel.run.snapshot import Snapshot, contents
from hexp.kernel.scheme.facts import Facts, News
from hexp.kernel.scheme.recorder import Requests
from hexp.kernel.scheme.records import Records
from hexp.kernel.scheme.setting import Setting, facts, recording_into
from hexp.model.linear import LinearModel

if TYPE_CHECKING:
    from hexp.kernel.compiled.compiler import Loop

DIVERGENCE = 1e4
"""A path has diverged once a state exceeds this multiple of its own typical size."""


@attrs.frozen
class Run:
    """`changes` gives the model that holds from each period on, the first period being 1.

    `kinds` selects the records to keep each period; None keeps all that users see. With
    `individuals`, the arrays of individual forecasts follow them. `largest_shocks` has the
    largest value of each that the caller will supply, which may be out of proportion to its own.
    `agents` are recorded one by one. Paths begin at `start`, if that is given. `notice` is what
    agents are told in advance.
    """

    changes: Mapping[int, LinearModel] = attrs.Factory(dict)
    kinds: Collection[str] | None = None
    individuals: bool = False
    agents: Sequence[int] = ()
    largest_shocks: Floats | float = 0.0
    compiled: bool = True
    start: Snapshot | None = None
    notice: Notice | None = None
    first_state: Mapping[str, float] = attrs.Factory(dict)
    """Deviations with which paths begin, if not from a snapshot."""
    periods: int | None = None
    """Of all paths together, if the caller knows."""


class Blueprint:
    """`patches` holds what is written into a path's memory at the start of each regime.

    `announcements` holds the same for each alternative of the run's notice.
    """

    loop: Loop

    def __init__(self, assembly: Assembly, run: Run) -> None:
        self.scheme = assembly.scheme
        self.first_format = run.start is not None and contents(run.start).first_format
        self.setting, self.shocks = assembly.setting, shock_order(assembly.given, self.first_format)
        model, earlier = self.setting.model, run.start.period - 1 if run.start else 0
        self.first_period, self.first_state = 1, np.zeros(len(model.states))
        for name, deviation in run.first_state.items():
            self.first_state[model.position[name]] = deviation
        regimes = {1: self.setting}
        for period, changed in sorted(run.changes.items()):
            following = type(assembly)(changed, assembly.scheme).setting
            regimes[period + earlier] = self._following(following)
        models = [regime.model for regime in regimes.values()]
        exact = any(assembly.solves_as_written(each) for each in models)
        notice = run.notice and run.notice._replace(period=run.notice.period + earlier)
        regimes, empty, alternatives = self._informed(regimes, notice)

        start = assembly.start_for(models, empty, self.first_format)
        self.layers, self.requests = start.layers, start.requests
        self.looks_ahead = start.ahead is not None or notice is not None
        self.patches = {
            period: list(_patches(regime, start.requests)) if regime is not self.setting else []
            for period, regime in regimes.items()
        }
        self.announcements = [list(_patches(each, start.requests)) for each in alternatives]
        maps = Regimes(recording_into(self.setting, start.requests), models, exact, start)
        firsts = [
            _first_forecast(start, regimes[p], patches, p) for p, patches in self.patches.items()
        ]
        economies = tuple(
            _economy(start, maps, regime, out.slope, notice is not None)
            for regime, out in zip(regimes.values(), firsts, strict=True)
        )
        out = blank_forecast(len(self.setting.terms), len(model.states))
        self.packing = Packing((start.beliefs, out, np.zeros(len(model.terms)), economies))

        self.recorded = Records.of(start.requests.records, self.packing, run.agents)
        self.watched = self._watched(run)
        pairs = zip(regimes.values(), firsts, strict=True)
        reaches = [_reach(regime, first, run.largest_shocks) for regime, first in pairs]
        reach = np.max(reaches, axis=0)
        self.bound = DIVERGENCE * reach * max(np.max(np.abs(self.first_state) / reach), 1.0)

    def _informed(
        self, regimes: dict[int, Setting], notice: Notice | None
    ) -> tuple[dict[int, Setting], News | None, list[Setting]]:
        """The regimes with their news, the news before any, and the settings of alternatives."""
        if notice is None:
            return regimes, None, []
        in_force = {period: facts(regime) for period, regime in regimes.items()}
        before = [self.setting, *(s for period, s in regimes.items() if period < notice.period)][-1]
        bulletins = Bulletins(notice, in_force, facts(before))

        def told(regime: Setting, news: News) -> Setting:
            return Setting(attrs.evolve(facts(regime), news=news), regime.columns)

        empty = bulletins.empty(facts(self.setting))
        if not notice.at_once:
            choices = range(len(notice.shocks))
            return regimes, empty, [told(before, bulletins.at(notice.period, k)) for k in choices]
        dated = sorted(({notice.period: before} | regimes).items())
        return {period: told(regime, bulletins.at(period)) for period, regime in dated}, empty, []

    def _following(self, other: Setting) -> Setting:
        setting = self.setting
        if _form(other) != _form(setting) or not set(other.columns) <= set(setting.columns):
            raise SchemeError("The change alters what agents must forecast.")
        return Setting(Facts(other.model.around(setting.model.steady_state)), setting.columns)

    def _watched(self, run: Run) -> Records:
        kinds = [kind for kind, _ in self.recorded.labels]
        watched = self.recorded.only(
            [not k.startswith("_") if run.kinds is None else k in run.kinds for k in kinds]
        )
        if not run.individuals:
            return watched
        parts = arrays(tuple((i.loading, i.traits, i.shares) for i in self.requests.individuals))
        first = np.concatenate([np.zeros(0, np.int64), *map(self.packing.indices, parts)])
        more = np.column_stack([first, np.broadcast_to([1, 1, 0], (len(first), 3))])
        return watched._replace(places=np.vstack([watched.places, more]))

    @cached_property
    def smooth(self) -> Flags:
        """The entries of a path's memory that can vary by a little: floats, but no counts."""
        marks, (labels, places, *_) = np.zeros(len(self.packing.initial)), self.recorded
        for array in remembering(self.packing.tree).values():
            if array.dtype == np.float64:
                self.packing.view(array, marks)[...] = 1.0
        for (kind, _), (first, count, stride, _) in zip(labels, places, strict=True):
            if kind in ("safeguard", "binding") or kind.startswith("_"):
                marks[first : first + count * stride : stride] = 0.0
        return marks > 0

    def halt(self) -> None:
        """End all paths after their present period, for good: no state is within this bound."""
        self.bound[:] = -1.0


def _economy(
    start: Start, maps: Regimes, regime: Setting, slope: Floats, announced: bool
) -> Economy:
    if start.economy:
        return start.economy(maps, regime)
    if announced and start.ahead and len(start.ahead.others.known):
        return hearing_economy(start.ahead, maps, regime, slope)
    return maps.economy(regime, slope)


def _reach(regime: Setting, first: Forecast, largest_shocks: Floats | float) -> Floats:
    """How far each state may be expected to go: by shocks, a new steady state or first beliefs."""
    known, model = facts(regime), regime.model
    if (np.square(largest_shocks) > np.diag(model.covariance)).any():
        variances = np.maximum(np.square(largest_shocks), np.diag(model.covariance))
        known = Facts(attrs.evolve(model, covariance=np.diag(variances)))
    # A variable that is nearly still under rational expectations need not be so under others.
    sizes = np.maximum(known.scale, 0.01 * known.without_cancelling)
    forecast = regime.positions([term.variable for term in regime.terms])
    away = np.abs(model.centre)
    np.maximum.at(away, forecast, np.abs(first.level))
    return sizes * (known.blocks.depends * np.maximum(away / sizes, 1.0)).max(axis=1)


def _form(setting: Setting) -> tuple[Any, ...]:
    terms = [(t.variable, t.horizon, t.lagged, bool(t.discount)) for t in setting.model.terms]
    return setting.model.states, terms


def _patches(regime: Setting, requests: Requests) -> Iterator[Patch]:
    for target, compute, columns in requests.tracked:
        old, new = arrays(target), arrays(compute(attrs.evolve(regime.silent(), columns=columns)))
        if [array.shape for array in old] != [array.shape for array in new]:
            raise SchemeError("The change alters the form of beliefs.")
        yield from zip(old, new, strict=True)


def _first_forecast(start: Start, regime: Setting, patches: list[Patch], period: int) -> Forecast:
    """The economy is factorised at its slope."""
    model, packing = regime.model, Packing(start.preview)
    packing.apply(patches, packing.initial)
    out = blank_forecast(len(regime.terms), len(model.states))
    rest: Floats = np.zeros(len(model.states))
    calm, rational = np.zeros(len(model.shocks)), np.zeros(len(model.terms))
    with np.errstate(all="ignore"):
        preview = packing.unpack(packing.initial)
        period = period if facts(regime).news else 1
        preview.forecast(Information(period, rest, calm, rest + np.nan, rational), out)
    if not (np.isfinite(out.level).all() and np.isfinite(out.slope).all()):
        raise SolutionError(
            "The first forecast is not finite. A scheme cannot read information.today when it "
            "forecasts; it gives a slope on today's variables instead."
        )
    return out
