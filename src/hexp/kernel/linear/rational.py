"""The rational solution, by the generalised Schur (QZ) decomposition.

The transition matrix is that of the economy without shocks, where every forecast is the outcome.
When a forecast was made matters only for the impact of shocks.
"""

from typing import Literal, NamedTuple

import numpy as np

from hexp.arrays import Complexes, Flags, Floats
from hexp.errors import SolutionError, counted
from hexp.kernel.linear.clearing import Clearing
from hexp.kernel.linear.laws import LawOfMotion, horizon_weights
from hexp.kernel.linear.pencil import Pencil
from hexp.model.linear import LinearModel

UNIT_ROOT = 1e-6
"""A root this close to the unit circle counts as on it, and so as stable, as in Dynare."""

RANK_TOLERANCE = 1e-12

Determinacy = Literal["determinate", "indeterminate", "explosive"]


class RationalSolution(NamedTuple):
    """`law` is None unless the verdict is determinate. `eigenvalues` rise in modulus."""

    determinacy: Determinacy
    reason: str
    eigenvalues: Complexes
    law: LawOfMotion | None = None

    @property
    def roots(self) -> Floats:
        return np.abs(self.eigenvalues)

    def require_law(self) -> LawOfMotion:
        if self.law is None:
            kind = "unique" if self.determinacy == "indeterminate" else "stable"
            hint = (
                " 'hexp stability' lists the solutions, and which can be learned."
                if kind == "unique"
                else ""
            )
            raise SolutionError(
                f"No {kind} rational solution: {self.reason} ({self.determinacy}).{hint}"
            )
        return self.law


class _Determinate(RationalSolution):
    """The rest of the verdict costs a decomposition, and so waits until it is asked for."""

    model: LinearModel
    reason = property(lambda self: solve_rational(self.model).reason)
    eigenvalues = property(lambda self: solve_rational(self.model).eigenvalues)


def known_solution(model: LinearModel, law: LawOfMotion) -> RationalSolution:
    """For a `law` that is known to be the model's only stable one."""
    found = _Determinate("determinate", "", np.zeros(0, dtype=complex), law)
    found.model = model
    return found


def is_stable(roots: Complexes, qz_criterium: float | None = None) -> Flags:
    return np.abs(roots) < (qz_criterium or 1 + UNIT_ROOT)


def solve_rational(model: LinearModel) -> RationalSolution:
    """The solution in which every term left in `model` is a model-consistent forecast."""
    pencil, size = Pencil(model), len(model.states)
    roots, basis = pencil.order(lambda found: is_stable(found, model.qz_criterium))
    roots = roots[np.argsort(np.abs(roots))]
    if np.isnan(roots).any():
        static = model.on_today + 0.7 * model.on_past
        for term, column in zip(model.terms, model.on_forecasts.T, strict=True):
            static[:, model.position[term.variable]] += column / 0.7**term.horizon
        return RationalSolution("indeterminate", Clearing(model, static).fault(), roots)
    unstable, led = int((~is_stable(roots, model.qz_criterium)).sum()), pencil.led
    reason = f"{counted(unstable, 'unstable root')} for {counted(led, 'forward-looking variable')}"
    if unstable != led:
        return RationalSolution("indeterminate" if unstable < led else "explosive", reason, roots)
    if (on_today := pencil.on_today(basis, RANK_TOLERANCE)) is None:
        reason += ", but forecasts cannot offset those roots: the rank condition fails"
        return RationalSolution("explosive", reason, roots)
    if (transition := pencil.transition(on_today)) is None:
        unscaled = (on_today / np.outer(pencil.row_units, pencil.units))[:size, :size]
        return RationalSolution("indeterminate", Clearing(model, unscaled).fault(), roots)
    law = law_with(model, pencil.in_model_units(transition, size))
    if isinstance(law, str):
        return RationalSolution("indeterminate", law, roots)
    return RationalSolution("determinate", reason, roots, law)


def law_with(model: LinearModel, transition: Floats) -> LawOfMotion | str:
    """The rational law that has this transition matrix, or why shocks' impact is not determined."""
    used = np.flatnonzero(model.on_forecasts.any(axis=0))
    terms, effect = [model.terms[column] for column in used], model.on_forecasts[:, used]
    rows = [model.position[term.variable] for term in terms]
    on_state, on_intercept = horizon_weights(transition, rows, terms)
    current = np.array([not term.lagged for term in terms], dtype=float)
    clearing = Clearing(model, model.on_today + (effect * current) @ on_state)
    if clearing.singular:
        return clearing.fault()
    intercept = np.zeros(len(model.states))
    if model.constant.any():
        levels = Clearing(model, model.on_today + effect @ (on_state + on_intercept))
        intercept = levels.response(model.constant)
    return LawOfMotion(intercept, transition, clearing.response(model.on_shocks))
