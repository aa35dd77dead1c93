"""What every analysis says about a run, besides its numbers."""

import logging
from typing import NamedTuple

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import counted
from hexp.kernel.linear.moments import largest_root
from hexp.kernel.linear.rational import UNIT_ROOT
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.path import Path

_log = logging.getLogger("hexp")
_noticed: set[tuple[type, str]] = set()


@attrs.frozen
class Diagnostics:
    """`compiled` is None if nothing was simulated. `error` says why there are no numbers at all.

    `explosive` marks a fixed law of motion with a root outside the unit circle.
    `safeguards` gives the share of periods in which each acted. `beliefs` gives fixed beliefs, or
    their mean at the end of the paths that did not diverge. `bounds` gives, for each equation with
    a max or min, the `share` of periods in which it binds, its `mean_spell` and `longest_spell`.
    """

    exact: bool = False
    explosive: bool = False
    compiled: bool | None = None
    diverged: int = 0
    safeguards: dict[str, float] = attrs.Factory(dict)
    beliefs: dict[str, float] = attrs.Factory(dict)
    bounds: dict[str, dict[str, float]] = attrs.Factory(dict)
    notes: tuple[str, ...] = ()
    error: str | None = None


def explosive_root(assembly: Assembly) -> float | None:
    """The largest root of a fixed law of motion, if it lies outside the unit circle."""
    root = 0.0 if assembly.law is None else largest_root(assembly.law)
    return root if root > 1 + UNIT_ROOT else None


def _first_notes(assembly: Assembly) -> list[str]:
    root = explosive_root(assembly)
    explosive = (
        [f"The economy is explosive under this rule, with a root of {root:.6g}."] if root else []
    )
    return [*assembly.requests.notes, *explosive]


def fixed_records(assembly: Assembly, kind: str) -> dict[str, float]:
    """What a fixed rule recorded while it was worked out."""
    return {
        name: float(value)
        for record in assembly.requests.records
        if record.kind == kind
        for name, value in zip(record.names, record.values + record.offset, strict=True)
    }


def exact_diagnostics(assembly: Assembly) -> Diagnostics:
    return Diagnostics(
        exact=True,
        explosive=bool(explosive_root(assembly)),
        beliefs=fixed_records(assembly, "belief"),
        notes=tuple(_first_notes(assembly)),
    )


class Ending(NamedTuple):
    diverged: bool
    period: int
    recorded: Floats


def ending(path: Path) -> Ending:
    return Ending(path.diverged, path.period, path.recorded)


class Tally:
    """Collects how each path ended."""

    def __init__(self, assembly: Assembly, engine: Engine) -> None:
        self._assembly, self._engine = assembly, engine
        self._all, self._survivors = np.zeros((2, len(engine.recorded.labels)))
        self._paths = self._periods = 0
        self._largest = self._all.copy()
        self._diverged_in: list[int] = []
        self._stuck_in: list[int] = []
        self._stuck = np.array([kind == "_no equilibrium" for kind, _ in engine.recorded.labels])
        obstacle = engine.loop.obstacle
        if obstacle and (type(assembly.scheme), obstacle) not in _noticed:
            _noticed.add((type(assembly.scheme), obstacle))
            _log.warning(
                "%s runs uncompiled, and so far more slowly: %s", assembly.scheme, obstacle
            )

    def add(self, end: Ending) -> None:
        self._paths += 1
        self._periods += end.period - 1
        with np.errstate(all="ignore"):
            self._all += end.recorded
            self._largest = np.fmax(self._largest, end.recorded)
            if end.recorded[np.flatnonzero(self._stuck)].any():
                self._stuck_in.append(end.period)
            if end.diverged:
                self._diverged_in.append(end.period)
            else:
                self._survivors += end.recorded

    def _bounds(self) -> dict[str, dict[str, float]]:
        at = {label: place for place, label in enumerate(self._engine.recorded.labels)}
        found = {}
        for name in (name for kind, name in at if kind == "binding"):
            periods, spells = (float(self._all[at[kind, name]]) for kind in ("_periods", "_spells"))
            found[name] = {
                "share": periods / max(self._periods, 1),
                "mean_spell": periods / max(spells, 1),
                "longest_spell": float(self._largest[at["_longest", name]]),
            }
        return found

    def diagnostics(self, consequence: str, *more_notes: str) -> Diagnostics:
        """`consequence` says what became of the paths that diverged."""
        labels, diverged = self._engine.recorded.labels, len(self._diverged_in)
        survivors = self._paths - diverged
        notes = [*_first_notes(self._assembly), *more_notes]
        if diverged:
            notes.append(
                f"{diverged:,} of {counted(self._paths, 'path')} diverged, the first in period "
                f"{min(self._diverged_in):,}. {consequence if survivors else ''}".strip()
            )
        if self._stuck_in:
            notes.append(
                f"On {len(self._stuck_in):,} of them the equations had no solution, first in "
                f"period {min(self._stuck_in):,}: there was no temporary equilibrium."
            )
        bounds = self._bounds()
        notes += [
            f"The bound on {name} binds in {found['share']:.2%} of periods, for "
            f"{found['mean_spell']:.1f} at a time and at most {found['longest_spell']:,.0f}."
            if found["share"]
            else f"The bound on {name} never binds."
            for name, found in bounds.items()
        ]
        return Diagnostics(
            bounds=bounds,
            explosive=bool(explosive_root(self._assembly)),
            compiled=not self._engine.loop.obstacle,
            diverged=diverged,
            safeguards={
                name: float(total / max(self._periods, 1))
                for (kind, name), total in zip(labels, self._all, strict=True)
                if kind == "safeguard"
            },
            beliefs={
                name: float(total / survivors)
                for (kind, name), total in zip(labels, self._survivors, strict=True)
                if kind == "belief" and survivors
            },
            notes=tuple(notes),
        )
