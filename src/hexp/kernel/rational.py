"""The rational solution, by the generalised Schur (QZ) decomposition.

The transition matrix is that of the economy without shocks, where every forecast is the outcome.
When a forecast was made matters only for the impact of shocks.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import ordqz, qr

from hexp.arrays import Floats, Integers
from hexp.errors import SolutionError, counted
from hexp.kernel.clearing import Clearing, units
from hexp.kernel.laws import LawOfMotion, consistent_rule, horizon_weights, substitute
from hexp.model.linear import LinearModel, check_size

UNIT_ROOT = 1e-6
"""A root this close to the unit circle counts as on it, and so as stable, as in Dynare."""

Determinacy = Literal["determinate", "indeterminate", "explosive"]


class RationalSolution(NamedTuple):
    """`law` is None unless the verdict is determinate. `roots` holds the roots' moduli."""

    determinacy: Determinacy
    reason: str
    roots: Floats
    law: LawOfMotion | None = None

    def require_law(self) -> LawOfMotion:
        if self.law is None:
            kind = "unique" if self.determinacy == "indeterminate" else "stable"
            raise SolutionError(f"No {kind} rational solution: {self.reason} ({self.determinacy}).")
        return self.law


class OneStepForm(NamedTuple):
    """Every term as an entry of w(t) or w(t+1), where w extends z by shorter forecasts.

    Term j is w[entry[j]], a period ahead if `ahead[j]`. The added rows of the model are
    `on_next` w(t+1) + `on_today` w(t) = 0.
    """

    entry: Integers
    ahead: Integers
    on_next: Floats
    on_today: Floats


def one_step_form(model: LinearModel, columns: Integers) -> OneStepForm:
    size = len(model.states)
    added: dict[tuple[int, float, int], int] = {}
    entries = []
    for term in (model.terms[column] for column in columns):
        entry = model.position[term.variable]
        if term.discount:
            entry = added.setdefault((entry, term.discount, 0), size + len(added))
        for _ in range(term.horizon - 1):
            entry = added.setdefault((entry, 0.0, 1), size + len(added))
        entries.append(entry)
        check_size(size + len(added), model.source)
    on_next, on_today = np.zeros((2, len(added), size + len(added)))
    for (source, discount, is_lead), entry in added.items():
        on_today[entry - size, entry] = 1.0
        (on_next if is_lead else on_today)[entry - size, source] = -1.0
        on_next[entry - size, entry] = -discount
    ahead = [min(model.terms[column].horizon, 1) for column in columns]
    return OneStepForm(np.array(entries, dtype=int), np.array(ahead, dtype=int), on_next, on_today)


def solve_rational(model: LinearModel) -> RationalSolution:
    """The solution in which every term left in `model` is a model-consistent forecast."""
    used = np.flatnonzero(model.on_forecasts.any(axis=0))
    verdict, transition = _transition(model, used)
    if transition is None:
        return verdict
    terms, effect = [model.terms[column] for column in used], model.on_forecasts[:, used]
    rows = [model.position[term.variable] for term in terms]
    on_state, on_intercept = horizon_weights(transition, rows, terms)
    current = np.array([not term.lagged for term in terms], dtype=float)
    clearing = Clearing(model, model.on_today + (effect * current) @ on_state)
    if clearing.singular:
        return verdict._replace(determinacy="indeterminate", reason=clearing.fault())
    intercept = np.zeros(len(model.states))
    if model.constant.any():
        levels = Clearing(model, model.on_today + effect @ (on_state + on_intercept))
        intercept = levels.response(model.constant)
    return verdict._replace(
        law=LawOfMotion(intercept, transition, clearing.response(model.on_shocks))
    )


def forward_solution(model: LinearModel) -> LawOfMotion | None:
    """The limit of economies in which rational agents look ever further ahead, if it is stable."""
    size = len(model.states)
    law = LawOfMotion(np.zeros(size), np.zeros((size, size)), np.zeros_like(model.on_shocks))
    for _ in range(int(np.clip(1e9 / size**3, 50, 2000))):
        try:
            rule = consistent_rule(model, law, model.terms)
        except SolutionError:
            return None
        fixed = substitute(model, np.arange(len(model.terms)), rule)
        clearing = Clearing(model, fixed.on_today)
        if clearing.singular:
            return None
        last, transition = law.transition, clearing.response(fixed.on_past)
        law = LawOfMotion(law.intercept, transition, clearing.response(fixed.on_shocks))
        if not (largest := np.abs(transition).max()) < 1e12:
            return None
        if np.abs(transition - last).max() <= 1e-13 * largest:
            return law if np.abs(np.linalg.eigvals(transition)).max() < 1 + UNIT_ROOT else None
    return None


def _transition(model: LinearModel, used: Integers) -> tuple[RationalSolution, Floats | None]:
    """The stable P with A P^2 + B P + C = 0, for A w(t+1) + B w(t) + C w(t-1) = 0."""
    size = len(model.states)
    form = one_step_form(model, used)
    added = len(form.on_next)
    b, c = np.pad(model.on_today, (0, added)), np.pad(model.on_past, (0, added))
    a = np.zeros_like(b)
    a[size:], b[size:] = form.on_next, form.on_today
    for column, entry, ahead in zip(used, form.entry, form.ahead, strict=True):
        (a if ahead else b)[:size, entry] += model.on_forecasts[:, column]
    row_units, column_units = (np.pad(u, (0, added), constant_values=1) for u in units(model))
    a, b, c = (matrix * row_units[:, None] * column_units for matrix in (a, b, c))

    backward, forward = c.any(axis=0), a.any(axis=0)
    verdict, forecasts = _stable_manifold(*_pencil(a, b, c), int(backward.sum()))
    if forecasts is None:
        if verdict.roots.size and np.isnan(verdict.roots).any():
            static = model.on_today + 0.7 * model.on_past
            for term, column in zip(model.terms, model.on_forecasts.T, strict=True):
                static[:, model.position[term.variable]] += column / 0.7**term.horizon
            verdict = verdict._replace(reason=Clearing(model, static).fault())
        return verdict, None
    b[:, backward] += a[:, forward] @ forecasts
    try:
        scaled = -np.linalg.solve(b, c)
    except np.linalg.LinAlgError:
        scaled = np.full_like(b, np.nan)
    if not np.isfinite(scaled).all():
        reason = Clearing(model, b[:size, :size] / np.outer(row_units, column_units)[:size, :size])
        return verdict._replace(determinacy="indeterminate", reason=reason.fault()), None
    return verdict, (scaled * column_units[:, None] / column_units)[:size, :size] + 0.0


def _pencil(a: Floats, b: Floats, c: Floats) -> tuple[Floats, Floats]:
    """(E, D) with D x(t+1) = E x(t), for x(t) = (lagged entries of w(t-1), led entries of w(t)).

    Entries with neither a lead nor a lag are eliminated first, which keeps the QZ step small.
    """
    backward, forward = c.any(axis=0), a.any(axis=0)
    static = ~(backward | forward)
    rest = qr(b[:, static])[0][:, static.sum() :].T if static.any() else np.eye(len(b))
    both = np.eye(len(b))[backward & forward]
    later = np.block(
        [[rest @ b[:, backward], rest @ a[:, forward]], [both[:, backward], 0 * both[:, forward]]]
    )
    earlier = np.block(
        [
            [-rest @ c[:, backward], -rest @ (b * ~backward)[:, forward]],
            [0 * both[:, backward], both[:, forward]],
        ]
    )
    return earlier, later


def _stable_manifold(
    earlier: Floats, later: Floats, lagged: int
) -> tuple[RationalSolution, Floats | None]:
    """The verdict and, if determinate, the led entries of w(t) as a function of the lagged."""
    led = len(later) - lagged
    if not len(later):
        return RationalSolution("determinate", "no leads and no lags", np.zeros(0)), np.zeros(
            (0, 0)
        )

    def is_stable(top: Floats, bottom: Floats) -> np.ndarray:
        return np.abs(top) < (1 + UNIT_ROOT) * np.abs(bottom)

    try:
        *_, top, bottom, _, basis = ordqz(earlier, later, sort=is_stable)
    except (ValueError, np.linalg.LinAlgError):
        return RationalSolution("indeterminate", "", np.full(1, np.nan)), None
    with np.errstate(divide="ignore", invalid="ignore"):
        roots = np.abs(top) / np.where(np.abs(bottom) > 1e-14, np.abs(bottom), 0.0)
    # A root of 0/0 means that the equations are not independent.
    roots[np.maximum(np.abs(top), np.abs(bottom)) < 1e-11] = np.nan
    roots = np.sort(roots)
    unstable = int((~is_stable(top, bottom)).sum())
    reason = f"{counted(unstable, 'unstable root')} for {counted(led, 'forward-looking variable')}"
    if unstable < led or np.isnan(roots).any():
        return RationalSolution("indeterminate", reason, roots), None
    if unstable > led:
        return RationalSolution("explosive", reason, roots), None
    top_left = basis[:lagged, :lagged]
    if np.linalg.svd(top_left, compute_uv=False).min(initial=1.0) < 1e-12:
        reason += ", but forecasts cannot offset those roots: the rank condition fails"
        return RationalSolution("explosive", reason, roots), None
    forecasts = np.linalg.solve(top_left.T, basis[lagged:, :lagged].T).T
    return RationalSolution("determinate", reason, roots), forecasts
