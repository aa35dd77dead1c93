"""What a sweep works out at each point, as a row of plain values."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hexp.agents.assembly import assemble
from hexp.analysis import losses
from hexp.analysis.description import leaning
from hexp.analysis.diagnostics import Diagnostics, EquilibriumCount, equilibria
from hexp.analysis.equilibria import stability
from hexp.analysis.moments import moments
from hexp.analysis.orbits import orbit
from hexp.analysis.sampling import Sampling
from hexp.arrays import Complexes, Floats
from hexp.errors import HexpError, ModelError, SchemeError, SolutionError
from hexp.kernel.linear.many_verdicts import verdicts
from hexp.kernel.linear.rational import is_stable
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.scheme.option_paths import Setter
from hexp.kernel.scheme.scheme import Scheme
from hexp.modelling import Model, calibrated

Row = dict[str, Any]

MEASURES = ("stability", "moments", "orbit", "loss")
_MOMENTS = ("variance", "variance_se", "autocorrelation")
_MOST_STATES_AT_ONCE = 30
_AT_REST = 1e-18
_FAILURES = (ModelError, SchemeError, SolutionError, np.linalg.LinAlgError)
_VERDICTS = {0: "determinate", 1: "indeterminate", -1: "explosive"}


def columns(measure: str, variables: Sequence[Any]) -> list[str]:
    """`details` holds what is no single value: each equilibrium, or an orbit's points."""
    if measure == "stability":
        own = ["determinacy", "unstable_root", "root_angle", "equilibria", "e_stable", "details"]
    elif measure == "loss":
        own = ["loss", "loss_se", *(_column(component) for component in variables)]
    elif measure == "moments":
        own = ["diverged", *(f"{k} {x}" for k in _MOMENTS for x in variables)]
    else:
        own = ["lyapunov", *(f"{k} {x}" for x in variables for k in ("least", "most")), "details"]
    return [*own, *(["reliable", "caveat"] if measure in ("moments", "loss") else []), "error"]


def _column(component: losses.Component) -> str:
    return component.label if component.periods else f"mean square {component.label}"


class Probe(NamedTuple):
    """One scheme's measure, as a function of the values of `names`.

    A name may stand for one of the model's `parameters`, or have one of the scheme's `setters`.
    For a loss, `variables` holds its components.
    """

    model: Model
    scheme: Scheme
    names: Sequence[str]
    parameters: dict[str, str]
    setters: dict[str, Setter]
    measure: str
    variables: Sequence[Any]
    sampling: Sampling

    def rows(self, points: Floats) -> list[Row]:
        quick = self._rational_rows(points) if self.measure == "stability" else {}
        return [quick.get(at) or self._row(point) for at, point in enumerate(points.tolist())]

    def _assembly(self, point: Sequence[float]) -> Assembly:
        values, scheme = dict(zip(self.names, point, strict=True)), self.scheme
        for name, put in self.setters.items():
            scheme = put(scheme, values[name])
        model = self.model.with_parameters({own: values[x] for x, own in self.parameters.items()})
        return assemble(model.linearize(), scheme)

    def _row(self, point: list[float]) -> Row:
        ways = {
            "stability": self._stability,
            "moments": self._moments,
            "orbit": self._orbit,
            "loss": self._loss,
        }
        try:
            return ways[self.measure](self._assembly(point))
        except _FAILURES as error:
            return {"error": " ".join(str(error).split())}

    def loss(self, point: Sequence[float], wary: bool) -> losses.SchemeLoss | str:
        """Or why the point is excluded. Learnability is looked at only if `wary`."""
        try:
            return self._admissible_loss(self._assembly(point), wary)
        except _FAILURES as error:
            return " ".join(str(error).split())

    def equilibria(self, point: Sequence[float]) -> EquilibriumCount | None:
        try:
            return equilibria(self._assembly(point))
        except _FAILURES:
            return None

    @staticmethod
    def unlearnable(counts: EquilibriumCount | None) -> str:
        return "No equilibrium is E-stable." if counts and counts.unlearnable else ""

    def _admissible_loss(self, assembly: Assembly, wary: bool) -> losses.SchemeLoss:
        found = losses.loss(assembly, self.variables, self.sampling, strict=True)
        if wary and (reason := self.unlearnable(equilibria(assembly))):
            raise SolutionError(reason)
        return found

    def _loss(self, assembly: Assembly) -> Row:
        found = self._admissible_loss(assembly, wary=True)
        total = found.total(np.array([component.weight for component in self.variables]))
        values = (*total, *found.values.tolist())
        return dict(zip(columns("loss", self.variables), values, strict=False)) | _trust(
            found.diagnostics
        )

    def _stability(self, assembly: Assembly) -> Row:
        found = stability(assembly, solutions=False)
        if found.provisional:
            return {"determinacy": "unknown"}
        row = _verdict(found.determinacy, complex(_first_unstable(found.roots[None])[0]))
        if found.learns:
            kept = [each for each in found.equilibria if each.sunspot is None]
            row |= {"equilibria": len(kept), "e_stable": sum(bool(e.e_stable) for e in kept)}
            row["details"] = [
                {
                    "e_stable": e.e_stable,
                    "eigenvalue": _pair(e.deciding),
                    "beliefs": self._shown(e.beliefs),
                }
                for e in kept
            ]
        return row

    def _shown(self, beliefs: Any) -> dict[str, float]:
        shown = {k: v for k, v in beliefs.items() if k.partition(":")[0] in self.variables}
        return shown or dict(beliefs)

    def _moments(self, assembly: Assembly) -> Row:
        found, row = moments(assembly, self.sampling), Row()
        for key in _MOMENTS:
            values = dict(zip(self.model.variables, getattr(found.statistics, key), strict=True))
            row |= {f"{key} {name}": float(values[name]) for name in self.variables}
        if found.diagnostics.explosive:
            return {"error": "The economy is explosive, and has no moments."}
        return {"diverged": found.diagnostics.diverged, **row, **_trust(found.diagnostics)}

    def _orbit(self, assembly: Assembly) -> Row:
        sampling, model = self.sampling, assembly.setting.model
        if (found := orbit(assembly, sampling.periods, sampling.burn_in, sampling.seed)) is None:
            return {"error": "The economy diverges."}
        row: Row = {"lyapunov": found.lyapunov, "details": {}}
        for name in self.variables:
            at = model.position[name]
            levels = found.points[:, at] + model.steady_state[at]
            ends = np.array([levels.min(), levels.max()])
            ends[np.abs(ends) < _AT_REST * assembly.setting.scale[at]] = 0.0
            row[f"least {name}"], row[f"most {name}"] = ends.tolist()
            row["details"][name] = sorted({float(f"{level:.7g}") for level in levels})
        return row

    def _rational_rows(self, points: Floats) -> dict[int, Row]:
        """All points at once, where every forecast is rational whatever the parameters."""
        values = {own: points[:, self.names.index(name)] for name, own in self.parameters.items()}
        if self.setters or not self._is_rational():
            return {}
        if (many := calibrated(self.model).linearize_many(values, len(points))) is None:
            return {}
        clear, excess, roots = verdicts(self.model.linearize(), many)
        signs, first = np.sign(excess).tolist(), _first_unstable(roots).tolist()
        return {
            at: _verdict(_VERDICTS[signs[at]], first[at]) for at in np.flatnonzero(clear).tolist()
        }

    def _is_rational(self) -> bool:
        try:
            linear = self.model.linearize()
            assembly = assemble(linear, self.scheme).representative
            setting = assembly.setting
            if (
                setting.model.states != linear.states
                or setting.model.terms != linear.terms
                or len(linear.states) > _MOST_STATES_AT_ONCE
            ):
                return False
            return not self.scheme.belief_map(setting) and assembly.everyone_rational
        except HexpError:
            return False


def _trust(found: Diagnostics) -> Row:
    caveats = [*found.caveats, *leaning(found.safeguards)]
    return {"reliable": found.reliable, "caveat": " ".join(caveats) or None}


def _first_unstable(roots: Complexes) -> Complexes:
    """Of each row, the unstable root nearest the unit circle; infinite if there is none."""
    padded = np.pad(roots, ((0, 0), (0, 1)), constant_values=np.inf)
    unstable = np.where(is_stable(padded) | np.isnan(padded), np.inf, padded)
    return np.take_along_axis(unstable, np.abs(unstable).argmin(axis=1)[:, None], axis=1)[:, 0]


def _verdict(determinacy: str | None, root: complex) -> Row:
    if not abs(root) < 1e8:
        return {"determinacy": determinacy}
    angle = abs(math.atan2(root.imag, root.real))
    return {"determinacy": determinacy, "unstable_root": abs(root), "root_angle": angle}


def _pair(value: complex | None) -> list[float] | None:
    return None if value is None else [value.real, abs(value.imag)]
