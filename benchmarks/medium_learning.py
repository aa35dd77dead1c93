"""Smets-Wouters under least squares, 48 paths on one thread, against NumPy over all paths at once.

python benchmarks/medium_learning.py [Smets_Wouters_2007.mod]

Without a file it takes the bundled `sw`. NumPy starts from hexp's first beliefs and matrices, and
has the same ridge and projection facility. It looks for explosive roots as a NumPy user would,
with `eigvals`, or as hexp does, by squaring.
"""

import logging
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from timing import best_times, one_thread

import hexp
from hexp.kernel.run.assembly import Assembly
from hexp.schemes import least_squares

PATHS, PERIODS, GAIN = 48, 1300, 0.02


def by_eigenvalues(matrices: np.ndarray) -> np.ndarray:
    return np.abs(np.linalg.eigvals(matrices)).max(axis=1) < 1


def by_squaring(powers: np.ndarray) -> np.ndarray:
    """Tested after every second squaring, when the decided matrices are dropped."""
    stable, left = np.zeros(len(powers), dtype=bool), np.arange(len(powers))
    for _ in range(3):
        powers = powers @ powers
    for _ in range(11):
        powers = powers @ powers
        powers = powers @ powers
        small = np.einsum("pij,pij->p", powers, powers) < 1
        stable[left[small]] = True
        undecided = ~small & (np.abs(np.einsum("pii->p", powers)) <= powers.shape[1])
        if not undecided.any():
            break
        powers, left = powers[undecided], left[undecided]
    return stable


def with_numpy(assembly: Assembly, is_stable: Callable, shocks: np.ndarray) -> np.ndarray:
    """The states by period and path, for shocks in that form.

    Row i of `phi` explains state i of the perceived law by a constant, the regressors and the
    shocks. The learned rows stand first, and the rest are known.
    """
    first, (periods, paths, _) = assembly.start().beliefs, shocks.shape
    fit, law, ridge, actual = first.fit, first.fit.law, first.ridge, first.projection.actual
    order = np.append(fit.explained, np.setdiff1d(np.arange(len(law.states)), fit.explained))
    place, learned, size = np.argsort(order), len(fit.explained), len(fit.x)
    start = np.column_stack([law.intercept, law.transition[:, fit.lagged], law.impact])[order]
    outcomes, regressors = law.states[fit.explained], law.states[fit.lagged]
    terms, lagged, feedback = place[law.rows], place[fit.lagged], place[fit.feedback]
    own = 1 + np.searchsorted(fit.lagged, fit.feedback)
    held = np.flatnonzero(np.isin(regressors, actual.carried))
    carried = np.searchsorted(actual.carried, regressors[held])
    on_past, on_forecasts = (part[: len(actual.carried)] for part in actual.feedback[:2])
    fixed, effect = assembly.setting.without_slopes
    economy = np.hstack([fixed[:, 1:], effect]).T.copy()

    phi, moments = np.tile(start, (paths, 1, 1)), np.tile(first.moments, (paths, 1, 1))
    u, z = np.ones((paths, start.shape[1])), np.zeros((periods + 1, paths, len(fixed)))
    x, diagonal = u[:, :size], np.arange(size)
    for t, e in enumerate(shocks):
        u[:, 1:size], u[:, size:] = z[t][:, regressors], e
        nowcast, rule = (phi @ u[:, :, None])[:, :, 0], phi[:, terms, :size]
        forecasts = rule[:, :, 0] + (rule[:, :, 1:] @ nowcast[:, lagged, None])[:, :, 0]
        z[t + 1] = np.hstack([z[t], e, forecasts]) @ economy

        moments *= 1 - GAIN
        moments += np.einsum("pi,pj->pij", GAIN * x, x)
        ridged = moments + ridge.fixed
        floors = ridge.floor * np.maximum(ridged[:, diagonal, diagonal], ridge.typical)
        lowered = ridged.copy()
        lowered[:, diagonal, diagonal] -= floors
        try:
            np.linalg.cholesky(lowered)
        except np.linalg.LinAlgError:
            ridged[:, diagonal, diagonal] += floors * (np.linalg.eigvalsh(lowered)[:, :1] <= 0)
        direction = np.linalg.solve(ridged, GAIN * x[:, :, None])[:, :, 0]
        errors = z[t + 1][:, outcomes] - (phi[:, :learned, :size] @ x[:, :, None])[:, :, 0]
        surprise = e @ first.method.precision
        surprise *= GAIN / (1 - GAIN + GAIN * (surprise * e).sum(axis=1, keepdims=True))
        step = np.einsum("pi,pj->pij", errors, direction)
        phi[:, :learned, :size] += step
        rest = z[t + 1][:, outcomes] - nowcast[:, :learned]
        phi[:, :learned, size:] += np.einsum("pi,pj->pij", rest, surprise)

        slopes = phi[:, terms, 1:size] @ phi[:, lagged[:, None], 1 + held]
        closed = np.tile(on_past, (paths, 1, 1))
        closed[:, :, carried] += on_forecasts @ slopes
        stable = is_stable(phi[:, feedback[:, None], own]) & is_stable(closed)
        if len(out := np.flatnonzero(~stable)):
            phi[out, :learned, :size] -= step[out]
            phi[out] = (phi[out] + start) / 2
    return z[1:]


def numpy_moments(assembly: Assembly, is_stable: Callable, periods: int) -> np.ndarray:
    sizes = np.sqrt(np.diag(assembly.setting.model.covariance))
    shocks = np.random.default_rng(0).standard_normal((periods, PATHS, len(sizes))) * sizes
    return with_numpy(assembly, is_stable, shocks).var(axis=0)


if __name__ == "__main__":
    one_thread()
    logging.getLogger("hexp").setLevel(logging.ERROR)
    model = hexp.load(sys.argv[1]).with_estimates("mode") if sys.argv[1:] else hexp.load("sw")
    scheme = least_squares(GAIN)
    assembly = Assembly(model.linearize(), scheme)
    run = hexp.simulate(model, scheme, periods=300)
    ours = run.variables.to_numpy() - list(model.steady_state.values())
    for test in (by_eigenvalues, by_squaring):
        theirs = with_numpy(assembly, test, run.shocks.to_numpy()[:, None])[:, 0, : ours.shape[1]]
        print(f"Same shocks: NumPy {test.__name__} differs by {np.abs(theirs - ours).max():.0e}")

    sizes = {"paths": PATHS, "periods": PERIODS, "burn_in": 0, "jobs": 1}
    jobs = {
        "hexp, with all its moments": partial(hexp.compare, model, scheme, **sizes),
        "NumPy, by squaring": partial(numpy_moments, assembly, by_squaring, PERIODS),
        "NumPy, by eigenvalues": partial(numpy_moments, assembly, by_eigenvalues, PERIODS),
    }
    times = best_times(*jobs.values(), repeats=3, clock=time.process_time)
    for name, seconds in zip(jobs, times, strict=True):
        each = 1e6 * seconds / (PATHS * PERIODS)
        print(f"{name:28}{each:6.1f} microseconds a period, {seconds / times[0]:5.1f} times hexp's")
