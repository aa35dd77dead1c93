"""One scheme, from its starting values to its draws."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import SolutionError, counted, listing
from hexp.estimation import chains, equilibrium, summaries
from hexp.estimation.chains import DENSITY, MOVED, Proposal, Schedule
from hexp.estimation.checkpoint import Checkpoint
from hexp.estimation.curvature import curvature_at
from hexp.estimation.equilibrium import Verdict
from hexp.estimation.likelihood import Filtered
from hexp.estimation.mode import Mode, climb, feasible_start, find_mode
from hexp.estimation.posterior import Posterior
from hexp.estimation.recheck import as_stored, resumed
from hexp.estimation.sample import Sample
from hexp.estimation.samplers import smc
from hexp.estimation.samplers.batches import Batches
from hexp.estimation.samplers.mixture import single
from hexp.estimation.samplers.smc import Evidence, Runs
from hexp.estimation.samplers.strides import Hilltop, hilltops

Progress = Callable[[str], AbstractContextManager[Callable[[float], None]]]

WORST_R_HAT, _FEWEST_EFFECTIVE = 1.05, 200
MANY_PARAMETERS = 20
"""With more, it takes too long to seek modes or to start particles all over the prior."""


class Draws(NamedTuple):
    """`theta` is by chain, draw and parameter. Sequential Monte Carlo has runs, and `evidence`."""

    theta: Floats
    log_posterior: Floats
    acceptance: float
    r_hat: Floats
    effective_size: Floats
    harmonic_mean: float = math.nan
    harmonic_mean_se: float = math.nan
    evidence: Evidence | None = None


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
    log_likelihood_se: float = math.nan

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
    posterior: Posterior,
    starts: int,
    plan: Schedule,
    store: Checkpoint,
    key: str,
    bar: Progress,
    client: Any = None,
) -> Fit:
    """What `store` holds under `key` is checked, and not computed again."""
    key, notes, outdated = resumed(posterior, plan, store, key)
    if f"{key} mode" not in store.arrays:
        with bar("the mode") as advance:
            _search(posterior, starts, plan, store, key, advance)
        store.save()
    mode, beliefs = store.arrays[f"{key} mode"], store.arrays.get(f"{key} beliefs")
    verdict = None if beliefs is None else equilibrium.verdict(posterior, mode, beliefs)
    posterior, notes = as_stored(posterior, store, key), [*notes, *store.notes.get(key, ())]
    curvature, draws = curvature_at(posterior, mode), None
    if plan.draws and posterior.proper:
        first = chains.first_proposal(posterior, mode, curvature.covariance)
        with bar("draws") as advance:
            if isinstance(plan, Runs):
                draws = _by_smc(posterior, first, plan, store, key, advance, client)
            else:
                draws = _by_chains(posterior, first, plan, store, key, advance)
        notes += _warnings([entry.name for entry in posterior.unknowns], draws)
        if not outdated and draws.log_posterior.max() > (before := posterior(mode)) + 0.05:
            best = draws.theta.reshape(-1, len(mode))[np.argmax(draws.log_posterior)]
            mode = posterior.coordinates.bounded(climb(posterior, best).point)
            curvature = curvature_at(posterior, mode)
            notes.append(
                f"The draws led to a mode {posterior(mode) - before:.3g} higher in log density "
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


def refitted(fit: Fit, sample: Sample) -> Fit:
    """The mode on another sample, by one climb from the fit's. Held beliefs are then revised."""
    posterior = fit.posterior.on(sample)
    if not posterior.unknowns:
        return evaluated(posterior, fit.mode)
    if not math.isfinite((summit := climb(posterior, fit.mode)).value):
        raise SolutionError("The earlier mode has no likelihood on the longer sample.")
    mode = posterior.coordinates.bounded(summit.point)
    if isinstance(held := posterior.scheme, equilibrium.Held):
        posterior = posterior.under(held.scheme, None)
        mode, beliefs = equilibrium.iterate(posterior, mode, np.array(held.beliefs))
        posterior = equilibrium.holding(posterior, beliefs)
    return evaluated(posterior, mode)


def _search(
    posterior: Posterior,
    starts: int,
    plan: Schedule,
    store: Checkpoint,
    key: str,
    advance: Callable[[float], None],
) -> None:
    rng, beliefs = np.random.default_rng(plan.seed), equilibrium.first_beliefs(posterior)
    held = posterior if beliefs is None else equilibrium.holding(posterior, beliefs)
    first = feasible_start(held, rng)
    held = held.under(held.scheme, first.theta)
    if isinstance(plan, Runs):
        tops = hilltops(held, first.theta, starts, rng, advance)
        mode, notes = _summit(held, tops)
        if beliefs is None:
            store.arrays[f"{key} hilltops"] = np.array([[x.point, *x.axes] for x in tops])
    else:
        mode, notes = find_mode(held, first.theta, starts, rng, advance)
    if beliefs is not None:
        mode, store.arrays[f"{key} beliefs"] = equilibrium.iterate(posterior, mode, beliefs)
    store.arrays[f"{key} mode"], store.notes[key] = mode, first.notes + notes
    store.arrays[f"{key} density"] = np.array(as_stored(posterior, store, key)(mode))


def _summit(posterior: Posterior, tops: list[Hilltop]) -> Mode:
    bounded, notes = posterior.coordinates.bounded, []
    if (gap := tops[0].value - tops[-1].value) > 2:
        notes.append(
            f"Searches from different starts ended up to {gap:.3g} apart in log density, so there "
            "may be several modes. Particles start at each; --starts tries more."
        )
    return Mode(bounded(climb(posterior, bounded(tops[0].point)).point), notes)


def _by_chains(
    posterior: Posterior,
    first: Proposal,
    plan: Schedule,
    store: Checkpoint,
    key: str,
    advance: Callable[[float], None],
) -> Draws:
    def heard(table: Floats, share: float) -> None:
        store.arrays[f"{key} draws"] = table
        store.save(now=table.shape[1] == plan.length)
        advance(share)

    def has_density(trials: Floats) -> Floats:
        return np.isfinite(posterior.many(posterior.coordinates.bounded(trials)))

    table = chains.run_chains(posterior, first, plan, store.arrays.get(f"{key} draws"), heard)
    table = plan.kept(table)
    mean, error = summaries.harmonic_mean(
        table[..., :DENSITY], table[..., DENSITY], has_density, plan.seed
    )
    return _summarised(posterior, table)._replace(harmonic_mean=mean, harmonic_mean_se=error)


def _by_smc(
    posterior: Posterior,
    first: Proposal,
    plan: Runs,
    store: Checkpoint,
    key: str,
    advance: Callable[[float], None],
    client: Any,
) -> Draws:
    shown = 0.0

    def heard(work: smc.Work) -> None:
        nonlocal shown
        store.arrays |= {f"{key} {name}": array for name, array in work.arrays().items()}
        store.save(now=len(work.runs) == plan.chains)
        advance(work.share(plan) - shown)
        shown = work.share(plan)

    at_mode, wide = single(first.centre, first.covariance), None
    for count, top in enumerate(store.arrays.get(f"{key} hilltops", ()), 2):
        at_mode = at_mode.beside(single(top[0], top[1:] @ top[1:].T), 1 / count)
    if len(first.centre) <= MANY_PARAMETERS:
        # The coordinates are in units of the priors' spreads.
        medians = np.array([entry.prior.quantiles(0.5) for entry in posterior.unknowns])
        coordinates = posterior.coordinates
        centre = coordinates.free(coordinates.inside(medians, 0.01 * coordinates.spread))
        wide = single(centre, np.eye(len(centre)))
    done = smc.restored(store.arrays, f"{key} ")
    work = smc.run_smc(Batches(posterior, client), at_mode, wide, plan, done, heard)
    return _summarised(posterior, plan.kept(work.draws))._replace(evidence=work.evidence)


def _summarised(posterior: Posterior, table: Floats) -> Draws:
    coordinates = posterior.coordinates
    theta = coordinates.bounded(table[..., :DENSITY])
    by_parameter = np.moveaxis(theta, 2, 0)
    return Draws(
        theta,
        table[..., DENSITY] - np.log(np.abs(coordinates.slopes(theta))).sum(axis=2),
        float(table[..., MOVED].mean()),
        np.array(list(map(summaries.r_hat, by_parameter))),
        np.array(list(map(summaries.effective_size, by_parameter))),
    )


def _warnings(names: list[str], draws: Draws) -> list[str]:
    found, evidence = [], draws.evidence
    poor = ~((draws.r_hat <= WORST_R_HAT) & (draws.effective_size >= _FEWEST_EFFECTIVE))
    if poor.any():
        found.append(
            f"Warning: the {'runs' if evidence else 'chains'} have not converged for "
            f"{listing(np.array(names)[poor], 6)}. R-hat reaches {draws.r_hat.max():.3g}, and the "
            f"effective sample size falls to {draws.effective_size.min():.0f}. Take more draws."
        )
    if evidence and not evidence.reliable:
        cause = (
            f"the runs give values from {evidence.runs.min():.1f} to {evidence.runs.max():.1f}"
            if evidence.settled
            else "it was still rising when the warm-up ended"
        )
        found.append(
            f"Warning: the log marginal likelihood may be too low by more than its error: {cause}. "
            "Take more draws."
        )
    return found
