"""What every analysis says about a run, besides its numbers."""

import logging
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.analysis import reliability
from hexp.analysis.description import forecast_variables, in_words, leaning, separate_block_note
from hexp.arrays import Flags, Floats
from hexp.errors import HexpError, counted
from hexp.kernel.linear.moments import largest_root, stationary_moments
from hexp.kernel.linear.rational import UNIT_ROOT
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.equilibria import scheme_equilibria
from hexp.kernel.run.foresight.spells import HORIZON
from hexp.kernel.run.path import Path
from hexp.kernel.scheme.delegation import narrowed
from hexp.kernel.scheme.hybrid import Hybrid
from hexp.kernel.scheme.setting import Setting, facts

_MOST_BELIEFS, _MOST_STATES = 60, 500

_log = logging.getLogger("hexp")
_noticed: set[tuple[type, str]] = set()


@attrs.frozen
class Diagnostics:
    """`compiled` is None if nothing was simulated. `error` says why there are no numbers at all.

    `explosive` marks a fixed law of motion with a root outside the unit circle.
    `safeguards` gives the share of periods in which each acted. `beliefs` gives fixed beliefs, or
    their mean at the end of the paths that did not diverge. `bounds` gives, for each equation with
    a max or min, the `share` of periods in which it binds, its `mean_spell` and `longest_spell`.

    The numbers are not `reliable` if there are none, or if any of the `caveats` concerns them as a
    whole or a variable that is more than reported. `unreliable` gives the doubt about each variable
    that has one, and `typical_variance` the median over paths. The `notes` include the caveats.
    `forecasts` lists what the scheme forecasts, and `choices` the defaults that it worked out.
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
    reliable: bool = attrs.Factory(lambda self: not (self.error or self.explosive), takes_self=True)
    caveats: tuple[str, ...] = ()
    unreliable: dict[str, str] = attrs.Factory(dict)
    typical_variance: dict[str, float] = attrs.Factory(dict)
    forecasts: tuple[str, ...] = ()
    choices: dict[str, Any] = attrs.Factory(dict)

    def doubt(self, subject: str) -> str:
        """Why the number for this subject cannot be trusted, or else nothing."""
        if self.explosive or self.diverged:
            return "explosive" if self.explosive else reliability.LOST
        return self.unreliable.get(subject, "")

    def remarks(self) -> list[str]:
        """All that a reader of the numbers should be told."""
        if self.error:
            return [self.error]
        return [*in_words(self.forecasts, self.choices), *self.notes, *leaning(self.safeguards)]


def explosive_root(assembly: Assembly) -> float | None:
    """The largest root of a fixed law of motion, if it lies outside the unit circle."""
    root = 0.0 if assembly.law is None else largest_root(assembly.law)
    return root if root > 1 + UNIT_ROOT else None


def _first_notes(assembly: Assembly) -> list[str]:
    root = explosive_root(assembly)
    explosive = (
        [f"The economy is explosive under this rule, with a root of {root:.6g}."] if root else []
    )
    return [*assembly.requests.notes, *explosive, *separate_block_note(assembly)]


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
        forecasts=forecast_variables(assembly),
        choices=dict(assembly.requests.choices),
    )


def stationary_states(assembly: Assembly) -> Flags:
    """Without a stable law of its own, a scheme inherits the rational solution's unit roots."""
    setting = assembly.setting
    if assembly.law is None or explosive_root(assembly):
        return rationally_stationary(setting)
    return stationary_moments(assembly.law, setting.model.covariance, setting.scale).stationary


def rationally_stationary(setting: Setting) -> Flags:
    """The states that have a variance under rational expectations, or all if that has no law."""
    if (law := setting.rational.law) is None:
        return np.ones(len(setting.model.states), dtype=bool)
    return stationary_moments(law, setting.model.covariance, setting.scale).stationary


class EquilibriumCount(NamedTuple):
    """Those without a sunspot."""

    found: int
    e_stable: int

    @property
    def unlearnable(self) -> bool:
        return self.found > 0 and self.e_stable == 0


def equilibria(assembly: Assembly) -> EquilibriumCount | None:
    """None if the scheme cannot say, or not without a wait that nobody has asked for."""
    return None if _too_large(assembly) else _counted(assembly)


def _counted(assembly: Assembly) -> EquilibriumCount | None:
    if assembly.setting.model.agents:
        return None
    if (found := scheme_equilibria(assembly.setting.silent(), assembly.scheme)) is None:
        return None
    kept = [each for each in found if each.sunspot is None]
    return EquilibriumCount(len(kept), sum(bool(each.e_stable) for each in kept))


def _too_large(assembly: Assembly) -> str:
    """Why equilibria are not sought unasked, if they are not.

    Their E-stability takes time in the fourth power of the states. A hybrid's map solves the
    economy anew for each belief, in each step from each start.
    """
    if assembly.setting.model.agents:
        return ""
    if len(assembly.setting.model.states) > _MOST_STATES:
        return f"This model has more than {_MOST_STATES} states"
    if not isinstance(assembly.scheme, Hybrid):
        return ""
    try:
        own, rows = narrowed(assembly.setting.silent(), assembly.scheme)
        found = assembly.scheme.belief_map(own) if len(rows) else None
    except (HexpError, np.linalg.LinAlgError):
        return ""
    vast = found is not None and len(found.names) > _MOST_BELIEFS
    return f"This hybrid has more than {_MOST_BELIEFS} beliefs" if vast else ""


def _hidden_instability(assembly: Assembly) -> list[str]:
    try:
        counts = _counted(assembly)
    except (HexpError, np.linalg.LinAlgError):
        return []
    if not (counts and counts.unlearnable):
        return []
    return [
        "Unreliable: no equilibrium of this scheme is E-stable, so learning does not come to rest "
        "and the numbers reflect its safeguards. 'hexp stability' shows the eigenvalues."
    ]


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
        self._at = {kind: at for at, (kind, _) in enumerate(engine.recorded.labels)}
        self._no_spell_in: list[int] = []
        self._several: list[tuple[float, float]] = []
        obstacle = "" if engine.is_brief else engine.loop.obstacle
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
            if self._found(end, "_no spell"):
                self._no_spell_in.append(end.period)
            if period := self._found(end, "_several spells"):
                self._several.append((period, self._found(end, "_rival spell")))
            if end.diverged:
                self._diverged_in.append(end.period)
            else:
                self._survivors += end.recorded

    def _found(self, end: Ending, kind: str) -> float:
        return float(end.recorded[self._at[kind]]) if kind in self._at else 0.0

    def _about_several(self) -> list[str]:
        if not self._several:
            return []
        period, length = map(int, min(self._several))
        other = f"a spell of {counted(length, 'period')} at the bound" if length else "no spell"
        return [
            f"There are several equilibria: in period {period:,}, {other} would be consistent too. "
            "Agents foresee the one that OccBin's guesses reach from an unbounded path."
        ]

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

    def diagnostics(
        self,
        consequence: str,
        *more_notes: str,
        doubts: Mapping[str, str] = {},
        variances: Floats | None = None,
        wary: bool = True,
    ) -> Diagnostics:
        """`consequence` says what became of the paths that diverged.

        `variances` is by path and variable. If `wary`, a safeguard that acted is a reason to look
        whether it hides an instability.
        """
        labels, diverged = self._engine.recorded.labels, len(self._diverged_in)
        survivors = self._paths - diverged
        assembly, caveats = self._assembly, list[str]()
        if diverged:
            caveats.append(
                f"{diverged:,} of {counted(self._paths, 'path')} diverged, the first in period "
                f"{min(self._diverged_in):,}. {consequence if survivors else ''}".strip()
            )
        if self._stuck_in:
            caveats.append(
                f"On {len(self._stuck_in):,} of them the equations had no solution, first in "
                f"period {min(self._stuck_in):,}: there was no temporary equilibrium."
            )
        if self._no_spell_in:
            caveats.append(
                f"On {len(self._no_spell_in):,} of them no spell at the bound was consistent, "
                f"first in period {min(self._no_spell_in):,}: rational agents found no path on "
                f"which it ends within {HORIZON} periods."
            )
        safeguards = {
            name: float(total / max(self._periods, 1))
            for (kind, name), total in zip(labels, self._all, strict=True)
            if kind == "safeguard"
        }
        if wary and any(safeguards.values()):
            if why := _too_large(assembly):
                unchecked = "so hexp did not check whether any of its equilibria is E-stable."
                more_notes = (*more_notes, f"{why}, {unchecked}")
            else:
                caveats += _hidden_instability(assembly)
        model, explosive = assembly.setting.model, bool(explosive_root(assembly))
        # Of an explosive economy's numbers, all is said.
        doubts = {} if explosive else doubts
        core = dict(zip(model.states, facts(assembly.setting).blocks.core, strict=True))
        reliable = not (caveats or explosive or any(core.get(name, True) for name in doubts))
        caveats += reliability.caveats(doubts)
        typical = {}
        if variances is not None and len(variances):
            typical = dict(zip(model.variables, np.median(variances, axis=0).tolist(), strict=True))
        bounds, notes = self._bounds(), [*_first_notes(assembly), *more_notes, *caveats]
        notes += self._about_several()
        notes += [
            f"The bound on {name} binds in {found['share']:.2%} of periods, for "
            f"{found['mean_spell']:.1f} at a time and at most {found['longest_spell']:,.0f}."
            if found["share"]
            else f"The bound on {name} never binds."
            for name, found in bounds.items()
        ]
        return Diagnostics(
            bounds=bounds,
            explosive=explosive,
            compiled=not self._engine.loop.obstacle,
            diverged=diverged,
            safeguards=safeguards,
            beliefs={
                name: float(total / survivors)
                for (kind, name), total in zip(labels, self._survivors, strict=True)
                if kind == "belief" and survivors
            },
            notes=tuple(notes),
            reliable=reliable,
            caveats=tuple(caveats),
            unreliable=dict(doubts),
            typical_variance=typical,
            forecasts=forecast_variables(assembly),
            choices=dict(assembly.requests.choices),
        )
