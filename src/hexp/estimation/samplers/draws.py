"""Draws by either sampler: kept in the checkpoint as they come, and then summarised."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.errors import listing
from hexp.estimation import chains, summaries
from hexp.estimation.chains import DENSITY, MOVED, Proposal, Schedule
from hexp.estimation.checkpoint import Checkpoint
from hexp.estimation.posterior import Posterior
from hexp.estimation.samplers import smc
from hexp.estimation.samplers.batches import Batches
from hexp.estimation.samplers.mixture import single
from hexp.estimation.samplers.smc import Evidence, Runs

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


def drawn(
    posterior: Posterior,
    first: Proposal,
    plan: Schedule,
    store: Checkpoint,
    key: str,
    advance: Callable[[float], None],
    client: Any,
) -> Draws:
    """It goes on from what `store` holds under `key`."""
    if isinstance(plan, Runs):
        return _by_smc(posterior, first, plan, store, key, advance, client)
    return _by_chains(posterior, first, plan, store, key, advance)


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


def warnings_about(names: list[str], draws: Draws) -> list[str]:
    found, evidence = [], draws.evidence
    poor = ~((draws.r_hat <= WORST_R_HAT) & (draws.effective_size >= _FEWEST_EFFECTIVE))
    if poor.any():
        found.append(
            f"Warning: the {'runs' if evidence else 'chains'} have not converged for "
            f"{listing(np.array(names)[poor], 6)}. R-hat reaches {draws.r_hat.max():.3g}, and the "
            f"effective sample size falls to {draws.effective_size.min():.0f}. Take more draws."
        )
    if evidence and not evidence.reliable:
        found.append(
            "Warning: the log marginal likelihood may be too low by more than its error: "
            f"{evidence.doubt}. Take more draws."
        )
    return found
