"""One scheme, from its starting values to its draws."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import attrs
import numpy as np
from scipy.special import logsumexp

from hexp.arrays import Floats
from hexp.errors import SolutionError, counted, listing
from hexp.estimation import chains, equilibrium
from hexp.estimation.chains import Schedule
from hexp.estimation.checkpoint import Checkpoint
from hexp.estimation.curvature import curvature_at
from hexp.estimation.equilibria.solved import Solved
from hexp.estimation.equilibrium import Verdict
from hexp.estimation.likelihood import Filtered
from hexp.estimation.mode import Mode, climb, find_mode
from hexp.estimation.posterior import Posterior
from hexp.estimation.recheck import as_stored, resumed
from hexp.estimation.sample import Sample
from hexp.estimation.samplers.draws import Draws, drawn, warnings_about
from hexp.estimation.samplers.smc import Runs
from hexp.estimation.samplers.strides import Hilltop, broad_curvature, hilltops, stride

Progress = Callable[[str], AbstractContextManager[Callable[[float], None]]]

_PASSES, _NOISY = 10, 1.5
"""How often a particle filter runs for its error, and the most that one pass should have."""
_WORTH_PARTICLES = 20.0
"""How far below the mode, in log density, a hilltop may lie and still be a start for particles."""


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
    if posterior.has_bounds:
        binding = [x for (kind, _), x in filtered.beliefs.items() if kind == "binding"]
        periods = counted(int(np.any(binding, axis=0).sum()), "period")
        notes.append(
            f"The likelihood honours the model's bounds, which bind in {periods}. A spell that "
            "agents only expect moves it too."
        )
    fit = Fit(posterior, theta, filtered, notes, np.full(len(theta), np.nan))
    return _with_its_error(fit) if posterior.likelihood().at_random else fit


def _with_its_error(fit: Fit) -> Fit:
    """From fresh passes of the particle filter, since a search favours a lucky one."""
    likelihood, presample = fit.posterior.likelihood(), fit.posterior.sample.presample
    passes = [
        likelihood.run(fit.mode, replica=1 + at).space.history.densities[presample:].cumsum()
        for at in range(_PASSES)
    ]
    pooled = logsumexp(passes, axis=0) - math.log(_PASSES)
    fit.filtered.space.history.densities[presample:] = np.diff(pooled, prepend=0.0)
    spread, count = float(np.std(np.array(passes)[:, -1], ddof=1)), fit.posterior.particles.number
    notes = [
        f"Beliefs change at random, so the likelihood is the mean of {_PASSES} passes of a filter "
        f"with {count:,} particles. One pass has a standard deviation of {spread:.2g} in the "
        "log-likelihood. Smoothed paths and forecasts follow one drawn history of beliefs."
    ]
    if spread > _NOISY:
        notes.append(
            f"Warning: with a standard deviation of {spread:.2g}, the particle filter's "
            "log-likelihood is too low by more than its error, and estimates that rest on it "
            "cannot be trusted. Take more --particles, or add a measurement error."
        )
    return attrs.evolve(fit, notes=fit.notes + notes, log_likelihood_se=spread / math.sqrt(_PASSES))


def judged(fit: Fit) -> Fit:
    """With the verdict on its equilibrium, if beliefs are one."""
    verdict = equilibrium.verdict(fit.posterior, fit.mode)
    return attrs.evolve(fit, verdict=verdict, notes=fit.notes + (verdict.notes if verdict else []))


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
    mode = store.arrays[f"{key} mode"]
    posterior, notes = as_stored(posterior, store, key), [*notes, *store.notes.get(key, ())]
    noisy, draws = posterior.is_noisy(mode), None
    if noisy:
        curvature = broad_curvature(posterior, mode, store.arrays[f"{key} hilltops"][0, 1:])
    else:
        curvature = curvature_at(posterior, mode)
    if plan.draws and posterior.proper:
        first = chains.first_proposal(posterior, mode, curvature.covariance)
        with bar("draws") as advance:
            draws = drawn(posterior, first, plan, store, key, advance, client)
        notes += warnings_about([entry.name for entry in posterior.unknowns], draws)
        if (
            not (outdated or noisy)
            and draws.log_posterior.max() > (before := posterior(mode)) + 0.05
        ):
            best = draws.theta.reshape(-1, len(mode))[np.argmax(draws.log_posterior)]
            mode = posterior.coordinates.bounded(climb(posterior, best).point)
            curvature = curvature_at(posterior, mode)
            notes.append(
                f"The draws led to a mode {posterior(mode) - before:.3g} higher in log density "
                "than the first search did. That is shown."
            )
    fit = judged(evaluated(posterior, mode))
    luck = posterior(mode) - fit.log_likelihood - fit.log_prior if noisy else 0.0
    return attrs.evolve(
        fit,
        notes=[*fit.notes, *notes, *curvature.notes],
        errors=np.sqrt(np.diag(curvature.covariance)),
        laplace=curvature.laplace - luck,
        draws=draws,
    )


def refitted(fit: Fit, sample: Sample) -> Fit:
    """The mode on another sample, by one climb from the fit's. Held beliefs are then revised."""
    posterior = fit.posterior.on(sample)
    if not posterior.unknowns:
        return evaluated(posterior, fit.mode)
    summit = (climb if math.isnan(fit.log_likelihood_se) else stride)(posterior, fit.mode)
    if not math.isfinite(summit.value):
        raise SolutionError("The earlier mode has no likelihood on the longer sample.")
    mode, beliefs, _ = equilibrium.agreement(posterior, posterior.coordinates.bounded(summit.point))
    if beliefs is not None:
        posterior = equilibrium.at_beliefs(posterior, beliefs)
    return evaluated(posterior, mode)


def _search(
    posterior: Posterior,
    starts: int,
    plan: Schedule,
    store: Checkpoint,
    key: str,
    advance: Callable[[float], None],
) -> None:
    rng = np.random.default_rng(plan.seed)
    held, first = equilibrium.beginning(posterior, rng)
    tops: list[Hilltop] = []
    # An equilibrium that is solved must be followed in short steps, or its branch is lost.
    is_solved = isinstance(held.scheme, Solved)
    if not is_solved and (isinstance(plan, Runs) or held.has_bounds or held.is_noisy(first.theta)):
        tops = hilltops(held, first.theta, starts, rng, advance)
        mode, notes = _summit(held, tops)
    else:
        mode, notes = find_mode(held, first.theta, starts, rng, advance)
    mode, beliefs, more = equilibrium.agreement(held, mode)
    if beliefs is not None:
        store.arrays[f"{key} beliefs"] = beliefs
    store.arrays[f"{key} mode"], store.notes[key] = mode, first.notes + notes + more
    stored = as_stored(posterior, store, key)
    store.arrays[f"{key} density"] = height = np.array(stored(mode))
    bounded = posterior.coordinates.bounded
    rivals = [x for x in tops if stored(bounded(x.point)) >= height - _WORTH_PARTICLES]
    if rivals:
        store.arrays[f"{key} hilltops"] = np.array([[x.point, *x.axes] for x in rivals])


def _summit(posterior: Posterior, tops: list[Hilltop]) -> Mode:
    bounded, notes = posterior.coordinates.bounded, []
    if (gap := tops[0].value - tops[-1].value) > 2:
        notes.append(
            f"Searches from different starts ended up to {gap:.3g} apart in log density, so there "
            "may be several modes. The best is shown; --starts tries more."
        )
    best = bounded(tops[0].point)
    return Mode(
        best if posterior.likelihood().at_random else bounded(climb(posterior, best).point), notes
    )
