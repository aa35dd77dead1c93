"""Estimating a model under each of several schemes."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from hexp import limits
from hexp.analysis.sampling import checked_seed, job_count, whole_number
from hexp.api.at_estimates import at_estimates, default_schemes
from hexp.api.catalogue import ModelLike, as_model, refuse_scheme_as_data
from hexp.api.estimate.result import Estimation
from hexp.api.study import Schemes, named_schemes, naming, one_economy
from hexp.discovery.own_code import own_code
from hexp.errors import HexpError, SolutionError, excerpt
from hexp.estimation.chains import LAST_COLUMNS, Schedule
from hexp.estimation.checkpoint import Checkpoint
from hexp.estimation.equilibrium import solving
from hexp.estimation.filtering.learning_pass import NoLikelihoodError
from hexp.estimation.filtering.particles import Particles
from hexp.estimation.fit import Fit, evaluated, fitted, judged
from hexp.estimation.models import Models
from hexp.estimation.observed.columns import Observe
from hexp.estimation.observed.file_options import FileOptions
from hexp.estimation.posterior import Posterior
from hexp.estimation.priors import refuse_dynare_spelling
from hexp.estimation.sample import sample_of
from hexp.estimation.samplers.draws import MANY_PARAMETERS
from hexp.estimation.samplers.smc import Runs
from hexp.estimation.unknowns import Unknowns
from hexp.kernel.scheme.scheme import Scheme
from hexp.model.script.staging import at_estimation
from hexp.modelling import Model, calibrated, respecified
from hexp.parallel.cluster import connected
from hexp.parallel.threads import serial_algebra
from hexp.report.terminal import progress_bar

_ABOUT_SOLVING = re.compile("ignored in estimation|follow the first stoch_simul|later experiment")


def estimate(
    model: ModelLike,
    data: Any = None,
    schemes: Schemes | None = None,
    *,
    observe: Observe = None,
    sample: str | tuple[Any, Any] | None = None,
    presample: int | None = None,
    prefilter: bool | None = None,
    lik_init: int | None = None,
    sheet: str | None = None,
    quarterly: str | Sequence[str] | Mapping[str, str] | None = None,
    holdout: int | None = None,
    refit: int | None = None,
    horizon: int | None = None,
    priors: Mapping[str, str | None] | None = None,
    errors: Mapping[str, float] | None = None,
    beliefs: str = "held",
    particles: int | None = None,
    evaluate: bool = False,
    starts: int | None = None,
    sampler: str = "metropolis",
    draws: int | None = None,
    chains: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool | None = None,
    client: Any = None,
) -> Estimation:
    """The posterior of the model's parameters under each scheme, and which scheme fits best.

    What is left at None comes from the file's estimation command, if that says anything about it.

    Args:
        model: A `Model`, a .mod file, or a name from `models`.
        data: A file or a DataFrame; by default the model's datafile.
        schemes: A scheme or its text, a list of them, or a dict of them by label. By default those
            under which the model was estimated, or else the rational one.
        observe: The column or expression for each variable or forecast, such as {"y":
            "100*diff(log(GDP))", "pi(+1)": "survey"}. It adds to the file's varobs.
        sample: The first and last date to use, such as "1966Q1:2008Q4", or else rows counted from
            1.
        presample: The first periods of the sample, which are filtered but do not count.
        prefilter: Whether to take the means out of the data.
        lik_init: 1 starts the filter at the stationary distribution, and 2 with a variance of 10.
        sheet: The sheet of an Excel file.
        quarterly: How months become quarters: by their "mean", "sum", "first" or "last".
        holdout: The number of last periods that are kept for forecast errors.
        refit: In the holdout, the mode is found anew every so many periods.
        horizon: How far ahead to forecast; by default 12 periods.
        priors: They add to the file's, as in {"gain": "beta(0.03, 0.015)"}. None holds a parameter
            fixed.
        errors: The standard deviation of the measurement error in each observed series that has
            one.
        beliefs: Where beliefs are an equilibrium: "held" revises them and the parameters in turn,
            and "solved" finds it at every point.
        particles: How many the filter takes to follow beliefs that change at random.
        evaluate: Whether to stay at the starting values.
        starts: From how many points to seek the mode.
        sampler: "metropolis", or "smc" for sequential Monte Carlo.
        draws: The length of each chain, or the particles in each run of SMC. 0 stops at the mode.
        chains: The number of chains, or of independent runs of SMC.
        checkpoint: A file in which progress is saved, and from which the same call goes on.
        seed: The seed of all random draws.
        jobs: The number of cores to use; by default all.
        progress: Whether to show progress bars; by default only in a terminal.
        client: A Dask client, or the address of a scheduler, on which SMC runs.
    """
    model = as_model(model)
    refuse_scheme_as_data(data)
    named = named_schemes(default_schemes(model) if schemes is None else schemes)
    if not all(isinstance(given, Mapping | None) for given in (priors, errors)):
        raise HexpError('priors and errors are dicts by name, such as {"rho": "beta(0.5, 0.2)"}.')
    for name in priors or ():
        refuse_dynare_spelling(str(name))
    _check_choice("beliefs", beliefs, "held", "solved")
    _check_choice("sampler", sampler, "metropolis", "smc")
    if client is not None and sampler != "smc":
        raise HexpError("Only sequential Monte Carlo runs on a cluster. Add --sampler smc.")
    model = respecified(model, at_estimation(calibrated(model).specification))
    economy, about_bounds = _economy(model, named.values())
    options = FileOptions(model)
    observed = sample_of(
        economy,
        data,
        observe,
        options,
        sample=sample,
        presample=presample,
        prefilter=prefilter,
        lik_init=lik_init,
        sheet=sheet,
        quarterly=quarterly,
        holdout=holdout,
        refit=refit,
        horizon=horizon,
    )
    uses_calibration = options.text("use_calibration") is not None
    models, named, at_notes = at_estimates(observed.model, named)
    listed, truncation = list(named.values()), options.share("prior_trunc")
    # Each scheme starts at its own earlier estimates, if there are any.
    unknowns_of = {
        own: Unknowns(
            observed._replace(model=own),
            priors or {},
            errors or {},
            uses_calibration,
            listed,
            truncation,
        )
        for own in dict.fromkeys(models.values())
    }
    unknowns = next(iter(unknowns_of.values()))
    plan = _plan(options, sampler, 0 if evaluate else draws, chains, seed)
    jobs = job_count(jobs)
    default = 2 if len(unknowns.of_model) <= MANY_PARAMETERS else 1
    slow_starts = whole_number("starts", default if starts is None else starts, 1, 1000)
    # Long strides make a second start cheap, but they cannot follow a solved equilibrium.
    starts = 2 if starts is None and sampler == "smc" else slow_starts
    luck = Particles(
        whole_number("particles", Particles().number if particles is None else particles, 2, 10**6),
        plan.seed,
    )
    posteriors = {
        name: Posterior(observed, own.model, own.under(scheme), scheme, jobs, None, luck)
        for name, scheme in named.items()
        for own in [unknowns_of[models[name]]]
    }
    _check_size(plan, sum(len(posterior.start) + LAST_COLUMNS for posterior in posteriors.values()))
    # What is wrong with the model or the data is wrong under every scheme.
    doubts = Models(observed, unknowns.model, unknowns.of_model).doubts()
    checkpoint = None if evaluate else checkpoint
    code = "" if checkpoint is None else own_code(named.values())
    settings = _settings(model, posteriors, plan, starts)
    settings |= {} if beliefs == "held" else {"beliefs": beliefs}
    settings |= {} if sampler == "metropolis" else {"sampler": sampler}
    settings |= {} if luck.number == Particles().number else {"particles": luck.number}
    store = Checkpoint(checkpoint, settings, code)

    fits: dict[str, Fit | str] = {}
    with store, connected(client) as cluster, serial_algebra(), np.errstate(all="ignore"):
        for at, (name, posterior) in enumerate(posteriors.items()):

            def bar(step: str, name: str = name) -> Any:
                return progress_bar(f"{step}: {name}", progress)

            try:
                with naming(name, SolutionError, NoLikelihoodError):
                    chosen = solving(posterior) if beliefs == "solved" else posterior
                    tries = starts if chosen is posterior else slow_starts
                    if evaluate or not chosen.unknowns:
                        fits[name] = judged(evaluated(chosen, chosen.start))
                    else:
                        fits[name] = fitted(chosen, tries, plan, store, str(at), bar, cluster)
            except (SolutionError, NoLikelihoodError) as error:
                fits[name] = str(error)
    if all(isinstance(fit, str) for fit in fits.values()):
        raise SolutionError("\n".join(f"{name}: {fit}" for name, fit in fits.items()))
    notes = [note for note in model.notes if not _ABOUT_SOLVING.search(note)]
    notes += [*observed.notes, *doubts, *about_bounds, *options.notes, *unknowns.notes, *at_notes]
    if calibrated(model).specification.agents is not None:
        notes.append("The likelihood is that of the aggregate equations, without single agents.")
    if not all(posterior.proper for posterior in posteriors.values()):
        notes.append("With a flat prior there are no draws and no marginal likelihood.")
    if not evaluate and not all(posterior.unknowns for posterior in posteriors.values()):
        notes.append("Without estimated_params or --prior, there is only a likelihood to show.")
    if store.unwritten:
        notes.append(f"Warning: {store.unwritten}")
    return Estimation(model, observed, fits, notes, evaluate, progress)


def _check_choice(name: str, given: object, first: str, second: str) -> None:
    if not isinstance(given, str) or given not in (first, second):
        raise HexpError(f'{name} must be "{first}" or "{second}", not {excerpt(repr(given))}.')


def _plan(
    options: FileOptions, sampler: str, draws: int | None, chains: int | None, seed: int
) -> Schedule:
    """The file's numbers of draws and chains are meant for Metropolis."""
    seed = checked_seed(seed)
    if sampler == "metropolis":
        return Schedule(
            options.count("mh_replic", draws, 4000, 0, label="draws"),
            options.count("mh_nblocks", chains, 4, 1, 1000, label="chains"),
            seed,
        )
    draws = whole_number("draws", 2000 if draws is None else draws, 0, 10**9)
    if 0 < draws < 100:
        raise HexpError("Take at least 100 draws with smc, or 0 to stop at the mode.")
    label = "The number of runs, whose spread gives the error,"
    return Runs(draws, whole_number(label, 4 if chains is None else chains, 2, 1000), seed)


def _economy(model: Model, schemes: Iterable[Scheme]) -> tuple[Model, list[str]]:
    """Of first order, between any bounds that hold."""
    own, notes = calibrated(model).specification, []
    if own.exactness == "all":
        model = model.with_nonlinear(False).with_bounds()
        notes.append("The likelihood is that of the first-order model, between any bounds.")
    if (chosen := one_economy(model, schemes)) is not model:
        notes.append(
            "The likelihood ignores the model's bounds and kinks, as Dynare's estimation does when "
            "everyone is rational. --bounds honours them."
        )
    return chosen, notes


def _check_size(plan: Schedule, columns: int) -> None:
    if 0 < plan.draws < 20:
        raise HexpError("Take at least 20 draws, or 0 to stop at the mode.")
    if plan.chains * plan.length * columns > limits.KEPT_NUMBERS:
        raise HexpError(f"So many draws pass the limit of {limits.KEPT_NUMBERS:,} kept numbers.")


def _settings(
    given: Model, posteriors: Mapping[str, Posterior], plan: Schedule, starts: int
) -> dict[str, Any]:
    """In a form that must not change between releases."""
    first = next(iter(posteriors.values()))
    sample, asked = first.sample, calibrated(given).specification.exactness
    model = respecified(
        first.model, attrs.evolve(calibrated(first.model).specification, exactness=asked)
    )
    priors = [
        [entry.name, entry.prior.shape, *(x and f"{x:.9g}" for x in numbers)]
        for posterior in posteriors.values()
        for entry in posterior.unknowns
        for numbers in [(entry.start, *attrs.astuple(entry.prior)[1:])]
    ]
    return {
        "model": calibrated(model).identity(),
        "data": [sample.variables, [f"{x:.9g}" for x in sample.values.ravel().tolist()]],
        "filter": [sample.presample, sample.demeaned, sample.wide_start],
        "schemes": [str(posterior.scheme) for posterior in posteriors.values()],
        "priors": priors,
        "starts": starts,
        **plan._asdict(),
    }
