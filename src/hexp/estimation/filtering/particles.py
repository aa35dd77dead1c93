"""A particle filter over beliefs that change at random, with the Kalman filter inside.

A particle is one history of the agents' luck. Given it the economy is linear, so the particle
carries its own beliefs and its own Kalman filter, and its weight grows by that filter's density of
each period's data. Once fewer than half the particles are effective, they are drawn anew by their
weights. The product of the periods' mean weights estimates the likelihood without bias.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hexp import limits
from hexp.arrays import Floats, Integers
from hexp.estimation.filtering.law_under_beliefs import (
    Learners,
    Watch,
    learn_one_period,
    learners,
)
from hexp.estimation.filtering.learning_pass import BeliefSeries, NoLikelihoodError, compiled_pass
from hexp.estimation.filtering.state_space import (
    DONE,
    Space,
    Trace,
    blank_space,
    carry_first,
    copy_into,
)
from hexp.kernel.compiled.compiler import Loop
from hexp.kernel.compiled.packing import Packing, arrays, remembering
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.scheme.layers import paired
from hexp.kernel.scheme.records import Records, statistic

Words = NDArray[np.uint64]

_EFFECTIVE = 0.5


class Particles(NamedTuple):
    """How many there are, and the seed of their luck."""

    number: int = 200
    seed: int = 0


class Cloud(NamedTuple):
    """The particles take turns in `memory`, of which they own the `spans`: a first word, a count.

    `stored` is by the period's parity and by particle. Each goes on from its one of `parents`,
    and leaves its log density and its filtered state.
    """

    memory: Words
    spans: Integers
    stored: Words
    parents: Integers
    densities: Floats
    states: Floats


def advance(
    agents: Learners,
    cloud: Cloud,
    rng: np.random.Generator,
    watch: Watch,
    run_filter: Callable[[Space, int, int, int], int],
    space: Space,
    start: int,
    t: int,
    first: int,
    stop: int,
) -> int:
    """Take the particles from `first` up to `stop` through row t. Returns the last one's status."""
    status = DONE
    for particle in range(first, stop):
        _load(cloud, cloud.stored[t % 2, cloud.parents[particle]])
        status = learn_one_period(agents, rng, run_filter, space, start, t)
        cloud.densities[particle] = space.history.densities[t] if status == DONE else -math.inf
        copy_into(cloud.states[particle], space.known.today)
        for i in range(len(watch.places)):
            watch.records[particle, i] = statistic(watch.memory, watch.places[i])
        _store(cloud, cloud.stored[1 - t % 2, particle])
    return status


def _load(cloud: Cloud, own: Words) -> None:
    at = 0
    for span in range(len(cloud.spans)):
        first, count = cloud.spans[span, 0], cloud.spans[span, 1]
        copy_into(cloud.memory[first : first + count], own[at:])
        at += count


def _store(cloud: Cloud, own: Words) -> None:
    at = 0
    for span in range(len(cloud.spans)):
        first, count = cloud.spans[span, 0], cloud.spans[span, 1]
        copy_into(own[at : at + count], cloud.memory[first:])
        at += count


class ParticlePass:
    """One estimate of the likelihood. Called like the Kalman filter, it fills the same `space`.

    The densities, the filtered states and `beliefs` are those of all particles together. The rest
    of the space is that of one particle's history, drawn by the last weights.

    The luck follows from the seed, the parameters and the `replica`. So the estimate is the same
    wherever it is computed, while its errors at two points are independent, as samplers need.
    """

    def __init__(
        self,
        assembly: Assembly,
        particles: Particles,
        theta: Floats,
        replica: int,
        run_filter: Loop,
        loops: dict[Any, Loop],
    ) -> None:
        self._assembly, self._count = assembly, particles.number
        self._filter, self._loops = run_filter.passed, loops
        # In single precision, so that a machine's last digits do not matter.
        self._seed = [particles.seed, replica, *theta.astype(np.float32).view(np.uint32).tolist()]
        self.beliefs: BeliefSeries = {}

    def __call__(self, space: Space, start: int) -> int:
        status, lineage = self._filtered(space, start, None)
        if status == DONE and len(space.history.laws):
            self._filtered(space, start, lineage)
        return status

    def _filtered(self, space: Space, start: int, lineage: Integers | None) -> tuple[int, Integers]:
        """A second pass meets the same luck, and keeps the history of the `lineage` that won."""
        begun, count, periods = self._assembly.start(), self._count, len(space.seen.values)
        carry_first(space.law, 0)
        shared = (learners(self._assembly.setting, begun.beliefs), space.law, space.known)
        packing = Packing(shared)
        cloud = _cloud(packing, count, len(space.law.order), space.known.work)
        agents, law, known = packing.unpack(packing.initial)
        records = Records.of([] if lineage is None else begun.requests.records, packing)
        watch = Watch(packing.initial, records.places, np.zeros((count, len(records.places))))
        streams = np.random.default_rng(self._seed).spawn(2 + len(begun.layers))
        unkept: Trace = blank_space(len(law.order), space.seen, False).history
        most, one = (Space(law, space.seen, known, trace) for trace in (unkept, space.history))
        fixed = (agents, cloud, paired(streams[1:]), watch, self._filter)
        run = compiled_pass(
            advance, (*fixed, most, 0, 0, 0, 0), self._assembly.scheme, self._loops
        ).run

        weights, family = np.full(count, 1 / count), np.zeros((periods, count), dtype=np.int64)
        table, status = np.zeros((periods, len(records.places))), DONE
        for t in range(periods):
            own = count - 1 if lineage is None else int(lineage[t])
            if lineage is None:
                status = run(*fixed, most, start, t, 0, count)
            else:
                for part, first, stop in (
                    (most, 0, own),
                    (one, own, own + 1),
                    (most, own + 1, count),
                ):
                    run(*fixed, part, start, t, first, stop)
            if (highest := cloud.densities.max()) == -np.inf:
                break
            family[t], status = cloud.parents, DONE
            weights = weights * np.exp(cloud.densities - highest)
            space.history.densities[t] = highest + math.log(weights.sum())
            weights /= weights.sum()
            if lineage is not None:
                alive = weights > 0
                space.history.filtered[t] = weights[alive] @ cloud.states[alive]
                table[t] = weights[alive] @ watch.records[alive]
            cloud.parents[:] = np.arange(count)
            # A particle that has failed has nothing to go on from.
            if weights @ weights > 1 / (_EFFECTIVE * count) or not weights.all():
                cloud.parents[:], weights = (
                    resampled(weights, count, streams[0]),
                    np.full(count, 1 / count),
                )
        else:
            chosen = cloud.parents[resampled(weights, 1, streams[0])[0]]
            _load(cloud, cloud.stored[periods % 2, chosen])
            lineage = _ancestors(family, chosen)
        for array, found in zip(
            arrays((space.law, space.known)), arrays((law, known)), strict=True
        ):
            array[...] = found
        self.beliefs = records.by_label(table)
        return status, family[:, 0] if lineage is None else lineage


def _cloud(packing: Packing, count: int, states: int, work: Floats) -> Cloud:
    """A particle owns what is remembered between periods, and not the filter's room to `work`."""
    memory, owned = packing.initial.view(np.uint64), np.zeros_like(packing.initial)
    for array in remembering(packing.tree).values():
        if array is not work:
            packing.view(array, owned)[...] = 1
    edges = np.flatnonzero(np.diff(owned.view(np.uint64) != 0, prepend=False, append=False))
    spans = np.column_stack([edges[::2], edges[1::2] - edges[::2]])
    if 2 * count * int(spans[:, 1].sum()) > limits.KEPT_NUMBERS:
        raise NoLikelihoodError(
            f"So many particles, each with all agents' beliefs, pass the limit of "
            f"{limits.KEPT_NUMBERS:,} kept numbers. Take fewer particles or fewer agents."
        )
    stored = np.empty((2, count, spans[:, 1].sum()), dtype=np.uint64)
    stored[0, 0] = memory[owned.view(np.uint64) != 0]
    parents = np.zeros(count, dtype=np.int64)
    return Cloud(memory, spans, stored, parents, np.zeros(count), np.zeros((count, states)))


def _ancestors(family: Integers, last: int) -> Integers:
    lineage = np.zeros(len(family), dtype=np.int64)
    for t in reversed(range(len(family))):
        lineage[t], last = last, family[t, last]
    return lineage


def resampled(weights: Floats, count: int, rng: np.random.Generator) -> Integers:
    """Systematically, and so in order."""
    totals = np.cumsum(weights)
    return np.searchsorted(totals, (np.arange(count) + 1 - rng.random()) / count * totals[-1])
