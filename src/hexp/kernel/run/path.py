"""One history: a copy of the engine's memory, which the loop advances."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.run.blueprint import Blueprint
from hexp.kernel.scheme.layers import paired

BLOCK = 4096
"""The most periods in one call of the loop. Between calls, runs report their progress."""

_MOST_RECORDED = 4_000_000

Seed = int | np.random.SeedSequence


class Block(NamedTuple):
    """Consecutive periods, a row each. The arrays are overwritten by the next block."""

    shocks: Floats
    states: Floats
    forecasts: Floats
    records: Floats


class Path:
    """`streams` are for learning, for what befalls single agents, and for each further layer."""

    def __init__(self, engine: Blueprint, filled: bool = True) -> None:
        """If not `filled`, its memory is never touched, and it only shows the loop's types."""
        self.engine = engine
        self.memory = engine.packing.room()
        beliefs, *self._state, economies = engine.packing.unpack(self.memory)
        self._regimes = {
            period: engine.loop.link(economy, beliefs)
            for period, economy in zip(engine.patches, economies, strict=True)
        }
        width = len(engine.watched.places)
        self._block = max(
            1, min(BLOCK, _MOST_RECORDED // (width + len(engine.setting.model.states)))
        )
        self._states = np.zeros((self._block + 1, len(engine.setting.model.states)))
        self._forecasts = np.zeros((self._block, len(engine.setting.terms)))
        self._records = np.zeros((self._block, width))
        self.streams = [np.random.default_rng(0) for _ in range(2 + len(engine.layers))]
        self.period = engine.first_period
        if filled:
            self.restart(0)

    def restart(self, *seeds: Seed) -> None:
        """Return to the engine's first state and beliefs, with seeds for the first streams."""
        engine = self.engine
        self.memory[:] = engine.packing.initial
        self._states[0] = engine.first_state
        # A new generator would cost more to hand to compiled code than a short path takes.
        for stream, seed in zip(self.streams, chain(seeds, repeat(0)), strict=False):
            stream.bit_generator.state = np.random.PCG64(seed).state
        self.period = engine.first_period
        self.diverged = False

    @property
    def state(self) -> Floats:
        return self._states[0].copy()

    @property
    def recorded(self) -> Floats:
        """The present value of all that is recorded, watched or not."""
        return self.engine.recorded.read(self.memory)

    def save(self) -> tuple[Any, ...]:
        streams = [stream.bit_generator.state for stream in self.streams]
        return self.memory.copy(), self.state, self.period, streams

    def restore(self, saved: tuple[Any, ...]) -> None:
        self.memory[:], self._states[0], self.period, streams = saved
        for stream, state in zip(self.streams, streams, strict=True):
            stream.bit_generator.state = state
        self.diverged = False

    def announce(self, alternative: int) -> None:
        """In the period of the run's notice."""
        self.engine.packing.apply(self.engine.announcements[alternative], self.memory)

    def approach(self, other: Path, distance: float) -> float:
        """Move to this distance from `other`, in a straight line. Returns old over new distance."""
        smooth = self.engine.smooth
        gaps = np.nan_to_num(self.memory[smooth] - other.memory[smooth]), self.state - other.state
        ratio = math.hypot(*map(np.linalg.norm, gaps)) / distance
        if ratio > 0:
            self.memory[smooth] = other.memory[smooth] + gaps[0] / ratio
            self._states[0] = other._states[0] + gaps[1] / ratio
        return ratio

    def arguments(self, shocks: Floats, recording: bool = True) -> tuple[Any, ...]:
        economy, beliefs, *_ = self._regimes[max(p for p in self._regimes if p <= self.period)]
        watched = self.engine.watched.places[: None if recording else 0]
        buffers = (self._states, self._forecasts, self.memory, watched, self._records)
        learning, chance, *layers = self.streams
        start = (*self._state, paired([learning, *layers]), chance, self.period)
        return economy, beliefs, *start, shocks, *buffers, self.engine.bound

    def outcomes(self, pasts: Floats, shocks: Floats) -> Floats:
        """The next state after each row of these, if nobody learns. This uses up the path."""
        engine, given, found = self.engine, np.zeros((1, shocks.shape[1])), np.zeros(pasts.shape)
        engine.packing.apply(engine.patches.get(self.period, ()), self.memory)
        # No state lies within a negative bound, so the loop stops before beliefs are revised.
        held, (*arguments, bound) = self.memory.copy(), self.arguments(given, recording=False)
        arguments.append(np.full_like(bound, -1.0))
        for at in range(len(pasts)):
            self.memory[:], self._states[0], given[0] = held, pasts[at], shocks[at]
            engine.loop.run(*arguments)
            found[at] = self._states[1]
        return found

    def advance(self, shocks: Floats, recording: bool = True) -> Iterator[Block]:
        """Run a period for each row of `shocks`, stopping before the first that diverges."""
        engine = self.engine
        while len(shocks) and not self.diverged:
            engine.packing.apply(engine.patches.get(self.period, ()), self.memory)
            changes = [period - self.period for period in engine.patches if period > self.period]
            length = min(len(shocks), self._block, *changes)
            given = np.require(shocks[:length], float, ["C", "A", "W"])
            done = engine.loop.run(*self.arguments(given, recording))
            self.period += done
            self.diverged = done < length
            self._states[0] = self._states[done]
            states = self._states[1 : done + 1]
            yield Block(given[:done], states, self._forecasts[:done], self._records[:done])
            shocks = shocks[length:]
