"""Running paths: a compiled loop, and for each thread a state that it advances."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.errors import SchemeError, SolutionError
from hexp.kernel.assembly import Assembly
from hexp.kernel.linear_map import LinearEconomy, linear_economy
from hexp.kernel.packing import Packing, arrays
from hexp.kernel.protocol import Beliefs, Forecast, Information, blank_forecast
from hexp.kernel.setting import Facts, Record, Requests, Setting
from hexp.model.linear import LinearModel

BLOCK = 1024
"""The most periods in one call of the loop. Between calls, runs report their progress."""

DIVERGENCE = 1e4
"""A path has diverged once a state exceeds this multiple of the model's largest typical size."""


Patch = tuple[np.ndarray, np.ndarray]
"""An array in which beliefs track the model, and new values for it."""


class Regime(NamedTuple):
    """`size` is the largest deviation that is ordinary in this economy."""

    economy: LinearEconomy
    patches: list[Patch]
    size: float


class Records(NamedTuple):
    """For each recorded number: its kind and name, place in a path's memory, offset and unit."""

    labels: list[tuple[str, str]]
    places: Integers
    offsets: Floats
    units: list[str | None]

    @classmethod
    def of(cls, records: list[Record], packing: Packing) -> Records:
        places = [packing.indices(record.values) for record in records]
        return cls(
            [(record.kind, name) for record in records for name in record.names],
            np.concatenate([np.zeros(0, dtype=np.int64), *places]),
            np.concatenate([np.zeros(0), *(record.offset for record in records)]),
            [unit for record in records for unit in record.units],
        )


class Block(NamedTuple):
    """Consecutive periods, a row each. The arrays are overwritten by the next block."""

    shocks: Floats
    states: Floats
    forecasts: Floats
    records: Floats


class Engine:
    """Everything that the paths of one model and scheme share.

    `changes` gives the model that holds from each period on, the first period being 1.
    `kinds` selects the records to keep each period; None keeps all. `largest_shock` is the
    largest that the caller will supply, if it may be out of proportion to the model's own.
    """

    def __init__(
        self,
        assembly: Assembly,
        changes: Mapping[int, LinearModel] | None = None,
        kinds: Collection[str] | None = None,
        largest_shock: float = 0.0,
        compiled: bool = True,
    ) -> None:
        from hexp.kernel import compiler

        setting = self.setting = assembly.setting
        model = setting.model
        beliefs, preview, requests = assembly.start()
        out = blank_forecast(len(setting.terms), len(model.states))
        self.packing = Packing((beliefs, out, np.zeros(len(model.terms)), preview))
        self.regimes = {1: self._regime(setting, [])}
        for period, changed in sorted((changes or {}).items()):
            other = Assembly(changed, assembly.scheme).setting
            if _form(other) != _form(setting) or not set(other.columns) <= set(setting.columns):
                raise SchemeError("The change of parameters alters what agents must forecast.")
            facts = Facts(other.model.around(model.steady_state))
            patches = list(self._patches(facts, requests))
            self.regimes[period] = self._regime(Setting(facts, setting.columns), patches)

        self.recorded = Records.of(requests.records, self.packing)
        kept = [record for record in requests.records if kinds is None or record.kind in kinds]
        self.watched = Records.of(kept, self.packing)
        usual_shock = np.sqrt(model.covariance.max(initial=0.0)) or 1.0
        self.bound = np.full(1, DIVERGENCE * max(regime.size for regime in self.regimes.values()))
        self.bound *= max(1.0, float(largest_shock / usual_shock))
        self.loop = compiler.Loop(compiler.uncompiled, "that was asked for")
        if compiled:
            example = Path(self).arguments(np.zeros((1, len(model.shocks))))
            self.loop = compiler.loop_for(example, str(assembly.scheme))

    @cached_property
    def smooth(self) -> Flags:
        """The entries of a path's memory that can vary by a little: floats, but no counts."""
        flags, (labels, places, *_) = self.packing.holds_floats(), self.recorded
        flags[places[[kind == "safeguard" for kind, _ in labels]]] = False
        return flags

    def halt(self) -> None:
        """End all paths after their present period, for good: no state is within this bound."""
        self.bound[0] = -1.0

    def _patches(self, facts: Facts, requests: Requests) -> Iterator[Patch]:
        for target, compute, columns in requests.tracked:
            if self.packing.holds(target):
                old, new = arrays(target), arrays(compute(Setting(facts, columns)))
                if [array.shape for array in old] != [array.shape for array in new]:
                    raise SchemeError("The change of parameters alters the form of beliefs.")
                yield from zip(old, new, strict=True)

    def apply(self, patches: list[Patch], memory: Floats) -> None:
        for target, value in patches:
            self.packing.view(target, memory)[...] = value

    def _regime(self, setting: Setting, patches: list[Patch]) -> Regime:
        """The economy is factorised at the slope of a first forecast."""
        memory = self.packing.initial.copy()
        self.apply(patches, memory)
        _, out, rational, preview = self.packing.unpack(memory)
        model = setting.open_model
        rest, calm = np.zeros(len(model.states)), np.zeros(len(model.shocks))
        with np.errstate(all="ignore"):
            preview.forecast(Information(1, rest, calm, rest + np.nan, rational), out)
        if not (np.isfinite(out.level).all() and np.isfinite(out.slope).all()):
            raise SolutionError(
                "The first forecast is not finite. A scheme cannot read information.today when it "
                "forecasts; it gives a slope on today's variables instead."
            )
        economy = linear_economy(model, setting.columns, out.slope)
        sizes = np.concatenate([setting.scale, out.level, economy.intercept])
        return Regime(economy, patches, float(np.abs(sizes).max()))


def _form(setting: Setting) -> tuple[Any, ...]:
    terms = [(*term[:3], bool(term.discount)) for term in setting.model.terms]
    return setting.model.states, terms


class Path:
    """One history at a time, and the buffers that it fills."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._memory = engine.packing.initial.copy()
        self._state: tuple[Beliefs, Forecast, Floats] = engine.packing.unpack(self._memory)[:3]
        self._economies = {
            period: deepcopy(regime.economy) for period, regime in engine.regimes.items()
        }
        self._states = np.zeros((BLOCK + 1, len(engine.setting.model.states)))
        self._forecasts = np.zeros((BLOCK, len(engine.setting.terms)))
        self._records = np.zeros((BLOCK, len(engine.watched.labels)))
        self._rng = np.random.default_rng(0)
        self.restart(0)

    def restart(self, seed: int | np.random.SeedSequence) -> None:
        """Return to the steady state and the first beliefs, whose updates draw on `seed`."""
        self._memory[:] = self._engine.packing.initial
        self._states[0] = 0.0
        # A new generator would cost more to hand to compiled code than a short path takes.
        self._rng.bit_generator.state = np.random.PCG64(seed).state
        self.period = 1
        self.diverged = False

    @property
    def state(self) -> Floats:
        return self._states[0].copy()

    @property
    def recorded(self) -> Floats:
        """The present value of all that beliefs record, watched or not."""
        return self._memory[self._engine.recorded.places] + self._engine.recorded.offsets

    def save(self) -> tuple[Any, ...]:
        return self._memory.copy(), self.state, self._rng.bit_generator.state, self.period

    def restore(self, saved: tuple[Any, ...]) -> None:
        self._memory[:], self._states[0], self._rng.bit_generator.state, self.period = saved
        self.diverged = False

    def approach(self, other: Path, distance: float) -> float:
        """Move to this distance from `other`, in a straight line. Returns old over new distance."""
        smooth = self._engine.smooth
        gaps = np.nan_to_num(self._memory[smooth] - other._memory[smooth]), self.state - other.state
        ratio = math.hypot(*map(np.linalg.norm, gaps)) / distance
        if ratio > 0:
            self._memory[smooth] = other._memory[smooth] + gaps[0] / ratio
            self._states[0] = other._states[0] + gaps[1] / ratio
        return ratio

    def arguments(self, shocks: Floats) -> tuple[Any, ...]:
        economy = self._economies[max(p for p in self._economies if p <= self.period)]
        watched = self._engine.watched.places
        buffers = (self._states, self._forecasts, self._memory, watched, self._records)
        return economy, *self._state, self._rng, self.period, shocks, *buffers, self._engine.bound

    def advance(self, shocks: Floats) -> Iterator[Block]:
        """Run a period for each row of `shocks`, stopping before the first that diverges."""
        engine = self._engine
        while len(shocks) and not self.diverged:
            if self.period in engine.regimes:
                engine.apply(engine.regimes[self.period].patches, self._memory)
            until_change = [
                period - self.period for period in engine.regimes if period > self.period
            ]
            length = min(len(shocks), BLOCK, *until_change)
            given = np.require(shocks[:length], float, ["C", "A", "W"])
            done = engine.loop.run(*self.arguments(given))
            self.period += done
            self.diverged = done < length
            self._states[0] = self._states[done]
            states = self._states[1 : done + 1]
            yield Block(given[:done], states, self._forecasts[:done], self._records[:done])
            shocks = shocks[length:]
