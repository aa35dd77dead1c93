"""Equilibria under each scheme, and whether they can be learned."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hexp.analysis import equilibria as analysis
from hexp.analysis.equilibria import SchemeStability
from hexp.api.catalogue import ModelLike
from hexp.api.plain import plain
from hexp.api.study import Schemes, Study, StudyResult
from hexp.arrays import Complexes, Floats
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.linear.moments import stationary_moments
from hexp.kernel.scheme.belief_map import Equilibrium
from hexp.kernel.scheme.facts import Facts
from hexp.report import tables
from hexp.report.labels import shown_variables
from hexp.report.presented import Shown
from hexp.report.section import Section
from hexp.report.tables import Row, Table, number

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_EIGENVALUES, _MOST_BELIEFS = 20, 24
_VERDICTS = ("kind", "e_stable", "iteratively_e_stable", "deciding", "sunspot")


def stability(model: ModelLike, schemes: Schemes = "least_squares") -> Stability:
    """Determinacy, each stationary equilibrium, and its E-stability where a scheme learns.

    Args:
        model: A `Model`, a .mod file, or a name from `models`.
        schemes: A scheme or its text, a list of them, or a dict of them by label.
    """
    study = Study(model, schemes, (1, 1, 0), 0, 1, False, False)
    study.diagnoses = False
    return Stability(
        study, study.run(lambda assembly, _: analysis.stability(assembly), analysis.no_stability)
    )


class Stability(StudyResult):
    """`determinacy` and `equilibria` are dicts by scheme.

    An equilibrium has `kind`, `beliefs`, `e_stable`, `iteratively_e_stable`, the `deciding`
    eigenvalue and all `eigenvalues` by block. `scheme` starts learning at it; for a `sunspot`
    equilibrium, in `model.with_sunspot(equilibrium.sunspot)`.
    """

    def __init__(self, study: Study, results: dict[str, SchemeStability]) -> None:
        super().__init__(study, {name: found.diagnostics for name, found in results.items()})
        self._results = results
        self.determinacy = {name: found.determinacy for name, found in results.items()}
        self.equilibria = {name: found.equilibria for name, found in results.items()}
        self._facts = Facts(study.linear)
        self._rational = self._moments(self._facts.rational.law)

    def _moments(self, law: LawOfMotion | None) -> Floats:
        """Variances and autocorrelations."""
        count = len(self.model.variables)
        if law is None:
            return np.full((2, count), np.nan)
        # The states that a scheme adds have the units of none in particular.
        scale = np.pad(
            self._facts.scale, (0, len(law.intercept) - len(self._facts.scale)), "median"
        )
        found = stationary_moments(law, self._study.linear.covariance, scale)
        return np.array([found.variance, found.autocorrelation])[:, :count]

    def _amplification(self, equilibrium: Equilibrium) -> dict[str, Floats]:
        variance, persistence = self._moments(equilibrium.law)
        return {
            "variance": variance,
            "autocorrelation": persistence,
            "variance_ratio": variance / np.where(self._rational[0] > 0, self._rational[0], np.nan),
            "autocorrelation_gain": persistence - self._rational[1],
        }

    @property
    def table(self) -> DataFrame:
        """A row for each equilibrium, with its verdicts and beliefs."""
        from pandas import DataFrame

        return DataFrame(
            {"scheme": name, **{key: getattr(each, key) for key in _VERDICTS}, **each.beliefs}
            for name, found in self.equilibria.items()
            for each in found
        )

    def to_dict(self) -> dict[str, Any]:
        """What `hexp stability --json` prints."""
        entries = [
            {"name": name, "error": found.diagnostics.error, "notes": found.diagnostics.notes}
            | {"determinacy": found.determinacy, "reason": found.reason, "roots": abs(found.roots)}
            | {"equilibria": list(map(self._described, found.equilibria))}
            for name, found in self._results.items()
        ]
        return plain({"model": self.model.name, "notes": self._study.notes, "schemes": entries})

    def _described(self, equilibrium: Equilibrium) -> dict[str, Any]:
        beliefs: dict[str, dict[str, float]] = {}
        for label, value in equilibrium.beliefs.items():
            variable, _, name = label.partition(": ")
            beliefs.setdefault(name or "belief", {})[variable] = value
        moments = {
            key: dict(zip(self.model.variables, values, strict=True))
            for key, values in self._amplification(equilibrium).items()
        }
        return {key: getattr(equilibrium, key) for key in _VERDICTS} | {
            "beliefs": beliefs,
            "eigenvalues": {k: _largest(v).tolist() for k, v in equilibrium.eigenvalues.items()},
            "scheme": equilibrium.scheme and str(equilibrium.scheme),
            **moments,
        }

    def _verdict(self, name: str) -> str:
        found = self._results[name]
        if found.determinacy is None:
            return f"{name}: no verdict."
        subject = "the rational model is" if found.learns else "the economy is"
        moduli = np.abs(found.roots)
        near = np.sort(moduli[np.argsort(np.abs(moduli - 1))[:8]])
        roots = ", ".join(number(float(root)) for root in near if 1e-9 < root < 1e8) or "none"
        stable = sum(bool(each.e_stable) for each in found.equilibria)
        learnable = (
            f"\nEquilibria found: {len(found.equilibria)}. E-stable: {stable}."
            if found.learns
            else ""
        )
        return (
            f"{name}: {subject} {found.determinacy}, with {found.reason}.\n"
            f"The roots nearest the unit circle: {roots}.{learnable}"
        )

    def _table(self, name: str, shown: Sequence[str]) -> Table:
        found = self.equilibria[name]
        cells: list[dict[str, str]] = [{"kind": each.kind} for each in found]
        for own, each in zip(cells, found, strict=True):
            if each.sunspot is not None:
                own["sunspot's root"] = tables.complex_number(each.sunspot)
            if each.e_stable is not None:
                own["E-stable"] = "yes" if each.e_stable else "no"
                own["iteratively E-stable"] = "yes" if each.iteratively_e_stable else "no"
            for block, values in each.eigenvalues.items():
                for value in _largest(values)[:1]:
                    own[f"eigenvalue for {block}"] = tables.complex_number(value)
            labels = sorted(each.beliefs, key=lambda label: label.partition(":")[0] not in shown)
            own |= {
                label: number(round(each.beliefs[label], 12)) for label in labels[:_MOST_BELIEFS]
            }
            if others := max(len(labels) - _MOST_BELIEFS, 0):
                own["beliefs not shown"] = str(others)
            amplified = self._amplification(each)
            for key in ("variance_ratio", "autocorrelation_gain"):
                ratios = dict(zip(self.model.variables, amplified[key].tolist(), strict=True))
                if np.nanmax([0, *abs(amplified["variance_ratio"] - 1)]) > 1e-9:
                    own |= {f"{x}: {key.replace('_', ' ')}": number(ratios[x]) for x in shown}
        names = dict.fromkeys(label for own in cells for label in own)
        rows = [Row(label, "", [own.get(label, "") for own in cells]) for label in names]
        return Table("Equilibrium", [str(at + 1) for at in range(len(found))], rows)

    def _sections(self, shown: Sequence[str]) -> list[Section]:
        return [
            Section(
                f"Equilibria under {name}",
                self._verdict(name),
                [found.error] if found.error else found.notes,
                [],
                [self._table(name, shown)] if self.equilibria[name] else [],
            )
            for name, found in self.diagnostics.items()
        ]

    def _tables(self, variables: Shown = None) -> list[Table]:
        shown = shown_variables(self.model, variables)
        return [
            self._table(x, shown)._replace(title=f"Equilibria under {x}") for x in self._results
        ]

    def _summary(self) -> str:
        return "\n".join(map(self._verdict, self._results))


def _largest(values: Complexes) -> Complexes:
    return values[np.argsort(-values.real, kind="stable")[:_MOST_EIGENVALUES]]
