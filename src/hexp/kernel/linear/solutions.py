"""Every real stationary solution in the minimal state, where the rational model has many.

Each takes as many of the stable roots as there are lagged endogenous states. The exogenous
states keep their own law, and their effects then follow from a Sylvester equation.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from hexp.arrays import Complexes, Flags, Floats
from hexp.errors import SolutionError
from hexp.kernel.linear.laws import LawOfMotion, consistent_rule, exogenous_law
from hexp.kernel.linear.pencil import Pencil
from hexp.kernel.linear.rational import RationalSolution, is_stable, law_with
from hexp.model.linear import LinearModel

MOST_CHOICES = 200
_RANK_TOLERANCE = 1e-8


class MinimalState(NamedTuple):
    """`spare` holds the stable roots that it leaves out, one of each conjugate pair."""

    law: LawOfMotion
    spare: Complexes


class Solutions:
    """They come with the least roots first. After the last, `notes` says if there may be more."""

    def __init__(self, model: LinearModel, rational: RationalSolution) -> None:
        self._model, self._rational = model, rational
        self.notes: list[str] = []

    def __iter__(self) -> Iterator[MinimalState]:
        if self._rational.law is not None:
            yield MinimalState(self._rational.law, np.zeros(0, dtype=complex))
        if self._rational.determinacy != "indeterminate" or np.isnan(self._rational.roots).any():
            return
        pencil = Pencil(self._model, without_lags=self._model.exogenous)
        roots, _ = pencil.order(is_stable)
        stable = is_stable(roots, self._model.qz_criterium)
        choices = _left_out(roots, stable, int(stable.sum()) - pencil.lagged)
        seen: list[Floats] = []
        for spare in islice(choices, MOST_CHOICES):
            taken = stable.copy()
            # In a real Schur form, a complex root's conjugate follows it.
            taken[[*spare, *(at + 1 for at in spare if roots[at].imag)]] = False
            law = self._law(pencil, pencil.order(lambda _, taken=taken: taken)[1])  # type: ignore[misc]
            if law and not any(np.allclose(law.transition, p, 1e-6, 1e-9) for p in seen):
                seen.append(law.transition)
                yield MinimalState(law, roots[list(spare)])
        if next(choices, None) is not None:
            self.notes = [f"Only {MOST_CHOICES} choices of roots were tried, so there may be more."]

    def _law(self, pencil: Pencil, basis: Floats) -> LawOfMotion | None:
        failed = len(basis) != pencil.lagged + pencil.led
        on_today = None if failed else pencil.on_today(basis, _RANK_TOLERANCE)
        if on_today is None:
            return None
        transition = pencil.transition_within(basis, on_today)
        inside = np.flatnonzero(self._model.exogenous)
        own = exogenous_law(self._model).transition[np.ix_(inside, inside)]
        own = own * pencil.units[inside] / pencil.units[inside, None]
        effects = _sylvester(on_today, pencil.a, own, -pencil.c[:, inside])
        if effects is None or not is_stable(np.linalg.eigvals(own).astype(complex)).all():
            return None
        transition[:, inside] = effects
        transition[np.abs(transition) < 1e-13] = 0.0
        try:
            return _with_impact(
                self._model, pencil.in_model_units(transition, len(self._model.states))
            )
        except SolutionError:
            return None


def _with_impact(model: LinearModel, transition: Floats) -> LawOfMotion | None:
    """Where the impact of shocks is not determined, they act through the states that they move."""
    law = law_with(model, transition)
    if not isinstance(law, str):
        return law
    own, zero = exogenous_law(model), np.zeros(len(transition))
    impact = transition @ np.linalg.pinv(own.transition) @ own.impact
    rule = consistent_rule(model, LawOfMotion(zero, transition, impact), model.terms)
    on_today = model.on_today + model.on_forecasts @ rule.on_today
    impact -= np.linalg.lstsq(on_today, on_today @ impact + model.on_shocks, rcond=1e-10)[0]
    solves = np.allclose(on_today @ impact, -model.on_shocks, atol=1e-8)
    return LawOfMotion(zero, transition, impact) if solves else None


def _left_out(roots: Complexes, stable: Flags, count: int) -> Iterator[tuple[int, ...]]:
    """Each way to leave out `count` stable roots and no half of a pair, the largest first."""
    order = [at for at in np.argsort(-np.abs(roots)).tolist() if stable[at]]
    real, paired = (
        [at for at in order if test(roots[at].imag, 0)] for test in (np.equal, np.greater)
    )
    sizes = np.cumsum([1 + (at in paired) for at in order if at in real or at in paired])
    largest = tuple(at for at in order if at in real or at in paired)[
        : np.searchsorted(sizes, count) + 1
    ]
    if count in sizes:
        yield largest
    for pairs in range(max(0, -((len(real) - count) // 2)), min(count // 2, len(paired)) + 1):
        for some in combinations(paired, pairs):
            for others in combinations(real, count - 2 * pairs):
                if {*some, *others} != set(largest):
                    yield (*some, *others)


def _sylvester(left: Floats, ahead: Floats, right: Floats, given: Floats) -> Floats | None:
    """X with left X + ahead X right = given. It is zero in what resonance leaves open."""
    if not right.size:
        return given
    from scipy.linalg import schur

    triangle, basis = schur(right, output="complex")
    turned, x = given @ basis, np.zeros(given.shape, dtype=complex)
    for j in range(len(right)):
        target = turned[:, j] - ahead @ (x[:, :j] @ triangle[:j, j])
        x[:, j] = np.linalg.lstsq(left + triangle[j, j] * ahead, target, rcond=1e-12)[0]
    solution = (x @ basis.conj().T).real
    solves = np.allclose(left @ solution + ahead @ solution @ right, given, atol=1e-8)
    return solution if solves else None
