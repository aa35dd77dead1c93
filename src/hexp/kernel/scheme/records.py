"""The numbers in a path's memory that results show."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats, Integers
from hexp.kernel.compiled.packing import Packing

FIRST, COUNT, STRIDE, SPREAD = range(4)
"""The columns of a place: see `Records`."""


class Record(NamedTuple):
    """Reported values are `values` + `offset`.

    If `values` has a second axis, that runs over agents, of whom `first` come before these.
    """

    kind: str
    names: tuple[str, ...]
    values: Floats
    offset: Floats
    units: tuple[str | None, ...]
    first: int = 0


class Individuals(NamedTuple):
    """Agent j's forecasts of the model's terms in `columns` differ by loading @ traits[:, j].

    `group` labels these agents. If they are groups themselves, `shares` is by term and group and
    `members` has their labels.
    """

    group: str
    columns: Integers
    loading: Floats
    traits: Floats
    shares: Floats | None = None
    members: Sequence[str] = ()


class Records(NamedTuple):
    """For each recorded number: its kind and name, place in a path's memory, offset and unit.

    A place is a first index, a count, a stride, and 1 for a standard deviation or 0 for a mean.
    """

    labels: list[tuple[str, str]]
    places: Integers
    offsets: Floats
    units: list[str | None]

    @classmethod
    def of(cls, records: list[Record], packing: Packing, agents: Sequence[int] = ()) -> Records:
        rows = [row for record in records for row in _rows(record, packing, agents)]
        labels, places, offsets, units = map(list, zip(*rows, strict=True)) if rows else [[]] * 4
        table = np.array(places, dtype=np.int64).reshape(-1, 4)
        return cls(labels, table, np.array(offsets, dtype=float), units)

    def only(self, kept: Sequence[bool]) -> Records:
        at = np.flatnonzero(kept)
        labels, units = [self.labels[k] for k in at], [self.units[k] for k in at]
        return Records(labels, self.places[at], self.offsets[at], units)

    def by_label(self, table: Floats) -> dict[tuple[str, str], Floats]:
        """Each one's path, from a table with a row for each period and no offsets."""
        return dict(zip(self.labels, (table + self.offsets).T, strict=True))

    def read(self, memory: Floats) -> Floats:
        values = memory[self.places[:, FIRST]] * (1 - self.places[:, SPREAD])
        for at in np.flatnonzero(self.places[:, COUNT] > 1):
            first, count, stride, spread = self.places[at]
            entries = memory[first : first + count * stride : stride]
            with np.errstate(all="ignore"):
                values[at] = entries.std() if spread else entries.mean()
        return values + self.offsets


def _rows(record: Record, packing: Packing, agents: Sequence[int]) -> Iterator[tuple]:
    """Across agents there is a mean and a dispersion, and a number for each of `agents`."""
    kind, values = record.kind, record.values
    places = packing.indices(values if values.ndim == 1 else values[:, 0]).tolist()
    named = list(zip(record.names, places, record.offset.tolist(), record.units, strict=True))
    count, stride = (1, 1) if values.ndim == 1 else (values.shape[1], values.strides[1] // 8)
    for name, place, offset, unit in named:
        yield (kind, name), (place, count, stride, 0), offset, unit
    if values.ndim == 1 or kind == "safeguard":
        return
    prefix = "" if kind == "mean" else f"{kind} "
    for name, place, offset, unit in named:
        yield (f"{prefix}dispersion", name), (place, count, stride, 1), 0.0, unit
        for agent in agents:
            if 0 <= (at := agent - 1 - record.first) < count:
                label = (f"agent {agent}", prefix + name)
                yield label, (place + at * stride, 1, 1, 0), offset, unit


def statistic(memory: Floats, place: Integers) -> float:
    first, count, stride = place[FIRST], place[COUNT], place[STRIDE]
    if count == 1:
        return 0.0 if place[SPREAD] else memory[first]
    # Sums about the first agent's value lose no digits, and are zero if all are alike.
    total, squares = 0.0, 0.0
    for agent in range(count):
        gap = memory[np.uint64(first + agent * stride)] - memory[first]
        total += gap
        squares += gap * gap
    mean = total / count
    return (
        math.sqrt(max(squares / count - mean * mean, 0.0))
        if place[SPREAD]
        else memory[first] + mean
    )
