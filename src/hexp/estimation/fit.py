"""One scheme, from its starting values to its draws."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import counted, listing
from hexp.estimation import chains, equilibrium, summaries
from hexp.estimation.chains import DENSITY, MOVED, Schedule
from hexp.estimation.checkpoint import Checkpoint
from hexp.estimation.curvature import curvature_at
from hexp.estimation.equilibrium import Verdict
from hexp.estimation.likelihood import Filtered
from hexp.estimation.mode import climb, feasible_start, find_mode
from hexp.estimation.posterior import Posterior
from hexp.estimation.recheck import as_stored, resumed

Progress = Callable[[str], AbstractContextManager[Callable[[float], None]]]

WORST_R_HAT, _FEWEST_EFFECTIVE = 1.05, 200


class Draws(NamedTuple):
    """`theta` is by chain, draw and parameter."""

    theta: Floats
    log_posterior: Floats
    acceptance: float
    r_hat: Floats
    effective_size: Floats
    harmonic_mean: float
    harmonic_mean_se: float


@attrs.frozen(eq=False)
class Fit:
    """`filtered` is the pass at the mode."""

    posterior: Posterior
    mode: Floats
    filtered: Filtered
    notes: list[str]
    errors: Floats
    laplace: float = math.nan
    verdict: Verdict | None = None
    draws: Draws | None = None

    @property
    def names(self) -> list[str]:
        return [entry.name for entry in self.posterior.unknowns]

    @property
    def log_likelihood(self) -> float:
        densities = self.filtered.space.history.densities
        return float(densities[self.posterior.sample.presample :].sum())

    @property
    def log_prior(self) -> float:
        return self.posterior.log_prior(self.mode)


def evaluated(posterior: Posterior, theta: Floats) -> Fit:
    filtered = posterior.likelihood().run(theta, keep=True)
    notes = list(filtered.assembly.requests.notes)
    if roots := len(filtered.diffuse):
        notes.append(
            f"The filter starts diffuse along {counted(roots, 'unit root')}. Likelihoods compare "
            "only between schemes with the same ones, or after a presample."
        )
    acted = [
        f"{name} {int(counts[-1])}"
        for (kind, name), counts in filtered.beliefs.items()
        if kind == "safeguard" and counts[-1]
    ]
    if acted:
        notes.append(f"Periods in which a safeguard acted: {listing(acted)}.")
    return Fit(posterior, theta, filtered, notes, np.full(len(theta), np.nan))


def fitted(
    posterior: Posterior, starts: int, plan: Schedule, store: Checkpoint, key: str, bar: Progress
) -> Fit:
    """What `store` holds under `key` is checked, and not computed again."""
    key, notes, outdated = resumed(posterior, plan, store, key)
    if f"{key} mode" not in store.arrays:
        with bar("the mode") as advance:
            _search(posterior, starts, plan.seed, store, key, advance)
        store.save()
    mode, beliefs = store.arrays[f"{key} mode"], store.arrays.get(f"{key} beliefs")
    verdict = None if beliefs is None else equilibrium.verdict(posterior, mode, beliefs)
    posterior, notes = as_stored(posterior, store, key), [*notes, *store.notes.get(key, ())]
    curvature, draws = curvature_at(posterior, mode), None
    if plan.draws and posterior.proper:
        with bar("draws") as advance:

            def heard(table: Floats, share: float) -> None:
                store.arrays[f"{key} draws"] = table
                store.save(now=table.shape[1] == plan.length)
                advance(share)

            first = chains.first_proposal(posterior, mode, curvature.covariance)
            table = chains.run_chains(
                posterior, first, plan, store.arrays.get(f"{key} draws"), heard
            )
        draws = _summarised(posterior, plan.kept(table), plan.seed)
        notes += _warnings([entry.name for entry in posterior.unknowns], draws)
        if not outdated and draws.log_posterior.max() > (before := posterior(mode)) + 0.05:
            best = draws.theta.reshape(-1, len(mode))[np.argmax(draws.log_posterior)]
            mode = posterior.coordinates.bounded(climb(posterior, best).point)
            curvature = curvature_at(posterior, mode)
            notes.append(
                f"The chains led to a mode {posterior(mode) - before:.3g} higher in log density "
                "than the first search did. That is shown."
            )
    fit = evaluated(posterior, mode)
    return attrs.evolve(
        fit,
        notes=[*fit.notes, *notes, *curvature.notes, *(verdict.notes if verdict else ())],
        errors=np.sqrt(np.diag(curvature.covariance)),
        laplace=curvature.laplace,
        verdict=verdict,
        draws=draws,
    )


def _search(
    posterior: Posterior,
    starts: int,
    seed: int,
    store: Checkpoint,
    key: str,
    advance: Callable[[float], None],
) -> None:
    rng, beliefs = np.random.default_rng(seed), equilibrium.first_beliefs(posterior)
    held = posterior if beliefs is None else equilibrium.holding(posterior, beliefs)
    first = feasible_start(held, rng)
    mode, notes = find_mode(held.under(held.scheme, first.theta), first.theta, starts, rng, advance)
    if beliefs is not None:
        mode, store.arrays[f"{key} beliefs"] = equilibrium.iterate(posterior, mode, beliefs)
    store.arrays[f"{key} mode"], store.notes[key] = mode, first.notes + notes
    store.arrays[f"{key} density"] = np.array(as_stored(posterior, store, key)(mode))


def _summarised(posterior: Posterior, table: Floats, seed: int) -> Draws:
    coordinates, points = posterior.coordinates, table[..., :DENSITY]
    theta = coordinates.bounded(points)
    by_parameter = np.moveaxis(theta, 2, 0)
    return Draws(
        theta,
        table[..., DENSITY] - np.log(np.abs(coordinates.slopes(theta))).sum(axis=2),
        float(table[..., MOVED].mean()),
        np.array(list(map(summaries.r_hat, by_parameter))),
        np.array(list(map(summaries.effective_size, by_parameter))),
        *summaries.harmonic_mean(
            points,
            table[..., DENSITY],
            lambda trials: np.isfinite(posterior.many(coordinates.bounded(trials))),
            seed,
        ),
    )


def _warnings(names: list[str], draws: Draws) -> list[str]:
    poor = ~((draws.r_hat <= WORST_R_HAT) & (draws.effective_size >= _FEWEST_EFFECTIVE))
    return (
        [
            f"Warning: the chains have not converged for {listing(np.array(names)[poor], 6)}. "
            f"R-hat reaches {draws.r_hat.max():.3g}, and the effective sample size falls to "
            f"{draws.effective_size.min():.0f}. Take more draws."
        ]
        if poor.any()
        else []
    )
