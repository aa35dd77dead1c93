"""The numbers of an estimation: as the entries of its JSON, and as tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hexp.api.estimate.ranking import ranking_tables, simulated
from hexp.estimation.after.predictions import BAND
from hexp.estimation.equilibria.held import own_scheme
from hexp.estimation.fit import Fit
from hexp.kernel.scheme.belief_map import Equilibrium
from hexp.kernel.scheme.option_paths import setter
from hexp.kernel.scheme.scheme import Scheme
from hexp.modelling import calibrated
from hexp.report.tables import Row, Table, by_scheme, fixed, number

Entry = dict[str, Any]

FIT = {
    "log_likelihood": "log-likelihood",
    "log_likelihood_se": "Monte Carlo error of the log-likelihood",
    "log_prior": "log prior",
    "log_posterior": "log posterior kernel",
    "laplace": "log marginal likelihood, Laplace",
    "harmonic_mean": "log marginal likelihood, harmonic mean",
    "smc": "log marginal likelihood, SMC",
    "log10_bayes_factor": "log10 Bayes factor, Laplace",
    "log10_bayes_factor_harmonic": "log10 Bayes factor, harmonic mean",
    "log10_bayes_factor_smc": "log10 Bayes factor, SMC",
}
_FACTORS = {
    "log10_bayes_factor": "laplace",
    "log10_bayes_factor_harmonic": "harmonic_mean",
    "log10_bayes_factor_smc": "smc",
}


def entries(fits: Mapping[str, Fit | str]) -> list[Entry]:
    """Bayes factors are against the first scheme that has a marginal likelihood."""
    found = [{"name": name, **_entry(fit), **simulated(fit)} for name, fit in fits.items()]
    for factor, key in _FACTORS.items():
        first = next((entry[key] for entry in found if math.isfinite(entry[key])), math.nan)
        for entry in found:
            entry[factor] = (entry[key] - first) / math.log(10)
    return found


def _entry(fit: Fit | str) -> Entry:
    entry: Entry = dict.fromkeys([*FIT, "harmonic_mean_se", "acceptance"], math.nan)
    entry |= {key: {} for key in ("mode", "standard_error", "posterior", "beliefs", "set")}
    entry |= {"e_stable": None, "equilibria": [], "notes": [], "error": None}
    entry |= {"scheme": None, "estimated_scheme": None}
    if isinstance(fit, str):
        return entry | {"error": fit}
    entry |= {key: str(scheme) for key, scheme in schemes_of(fit).items()}
    entry |= {
        "mode": dict(zip(fit.names, fit.mode.tolist(), strict=True)),
        "standard_error": dict(zip(fit.names, fit.errors.tolist(), strict=True)),
        "set": _set_by_hand(fit),
        "log_likelihood": fit.log_likelihood,
        "log_likelihood_se": fit.log_likelihood_se,
        "log_prior": fit.log_prior,
        "log_posterior": fit.log_likelihood + fit.log_prior,
        "laplace": fit.laplace,
        "beliefs": _nested(
            {x: v[-1] for (k, x), v in fit.filtered.beliefs.items() if k == "belief"}
        ),
        "notes": fit.notes,
    }
    if fit.verdict and (own := fit.verdict.own):
        listed = [_equilibrium(found) for found in (own, *fit.verdict.others)]
        entry |= {"beliefs": listed[0]["beliefs"], "e_stable": own.e_stable, "equilibria": listed}
    if draws := fit.draws:
        flat = draws.theta.reshape(-1, len(fit.mode))
        columns = [flat.mean(axis=0), flat.std(axis=0), *np.quantile(flat, BAND, axis=0)]
        keys = ("mean", "std", "lower", "upper", "r_hat", "ess")
        rows = np.array([*columns, draws.r_hat, draws.effective_size]).T.tolist()
        for name, row in zip(fit.names, rows, strict=True):
            entry["posterior"][name] = dict(zip(keys, row, strict=True))
        entry |= {x: getattr(draws, x) for x in ("harmonic_mean", "harmonic_mean_se", "acceptance")}
    return entry


def _set_by_hand(fit: Fit) -> dict[str, float]:
    """What the user set and did not estimate. The mode is one only together with these."""
    estimated = {unknown.target for unknown in fit.posterior.unknowns}
    given = calibrated(fit.posterior.model).fixed
    return {x: value for x, value in given.items() if x not in estimated and math.isfinite(value)}


def schemes_of(fit: Fit) -> dict[str, Scheme]:
    """As it was given, and at the mode: with its estimated options, and in its equilibrium."""
    given = ended = own_scheme(fit.posterior)
    for unknown, value in zip(fit.posterior.unknowns, fit.mode.tolist(), strict=True):
        if not unknown.target and (put := setter(ended, unknown.name)):
            ended = put(ended, value)
    if fit.verdict and fit.verdict.own and fit.verdict.own.scheme:
        ended = fit.verdict.own.scheme
    return {"scheme": given, "estimated_scheme": ended}


def _nested(beliefs: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """A belief named "pi: beta" goes under beta and then pi."""
    found: dict[str, dict[str, float]] = {}
    for label, value in beliefs.items():
        variable, _, kind = label.rpartition(": ")
        found.setdefault(kind, {})[variable] = float(value)
    return found


def _equilibrium(found: Equilibrium) -> Entry:
    deciding = found.deciding.real if found.deciding is not None else math.nan
    return {"beliefs": _nested(found.beliefs), "e_stable": found.e_stable, "eigenvalue": deciding}


def tables(found: Sequence[Entry], fits: Mapping[str, Fit], evaluated: bool) -> list[Table]:
    found = [entry for entry in found if entry["name"] in fits]
    priors = {e.name: str(e.prior) for fit in fits.values() for e in fit.posterior.unknowns}
    names = list(fits)

    def by_parameter(title: str, key: str, cell: Any) -> Table:
        rows = [
            Row(x, prior, [cell(entry, x) if x in entry[key] else "" for entry in found])
            for x, prior in priors.items()
        ]
        return Table(title, names, rows if any(entry[key] for entry in found) else [])

    def mode(entry: Entry, x: str) -> str:
        return number(entry["mode"][x], entry["standard_error"][x])

    def spread(entry: Entry, x: str) -> str:
        mean, lower, upper = (entry["posterior"][x][key] for key in ("mean", "lower", "upper"))
        return f"{number(mean, digits=3)} [{number(lower, digits=3)}, {number(upper, digits=3)}]"

    fit = [
        Row(label, "", [fixed(entry[key], 6 if evaluated else 2) for entry in found])
        for key, label in FIT.items()
        if any(math.isfinite(entry[key]) for entry in found)
        and (len(found) > 1 or key not in _FACTORS)
    ]
    quality = {
        entry["name"]: {
            "share of moves accepted": entry["acceptance"],
            "largest R-hat": max(row["r_hat"] for row in entry["posterior"].values()),
            "least effective sample size": min(row["ess"] for row in entry["posterior"].values()),
            **_precision(entry),
        }
        for entry in found
        if entry["posterior"]
    }
    held = {
        x: fit.verdict.own.beliefs for x, fit in fits.items() if fit.verdict and fit.verdict.own
    }
    return [
        by_parameter(
            "Starting values" if evaluated else "Mode \u00b1 standard error", "mode", mode
        ),
        by_parameter("Posterior mean [5%, 95%]", "posterior", spread),
        *by_scheme("Equilibrium beliefs", held),
        *by_scheme("Chains", quality),
        Table("Fit", names, fit),
        *ranking_tables(found),
    ]


def _precision(entry: Entry) -> dict[str, float]:
    if entry["smc_runs"]:
        return {
            "error of the SMC value": entry["smc_se"],
            "likelihoods computed": entry["smc_evaluations"],
        }
    return {"error of the harmonic mean": entry["harmonic_mean_se"]}


def posterior(scheme: str, rows: Mapping[str, Mapping[str, float]]) -> list[Table]:
    keys = next(iter(rows.values()))
    columns = {key: {name: row[key] for name, row in rows.items()} for key in keys}
    return by_scheme(f"Posterior under {scheme}", columns)
