"""The schemes in the order of their marginal likelihoods, and which cannot be told apart."""

import math
from collections.abc import Sequence
from typing import Any

from scipy.special import stdtrit

from hexp.errors import listing
from hexp.estimation.fit import Fit
from hexp.estimation.samplers.draws import WORST_R_HAT
from hexp.report.tables import Row, Table, fixed

Entry = dict[str, Any]

_METHODS = {
    "smc": "sequential Monte Carlo",
    "harmonic_mean": "the harmonic mean",
    "laplace": "Laplace",
}
_SLIGHT = 0.5 * math.log(10)
"""A Bayes factor of about 3."""


def simulated(fit: Fit | str) -> Entry:
    """The part of a scheme's entry that sequential Monte Carlo fills."""
    evidence = None if isinstance(fit, str) or fit.draws is None else fit.draws.evidence
    return {
        "smc": evidence.value if evidence else math.nan,
        "smc_se": evidence.error if evidence else math.nan,
        "smc_runs": evidence.runs.tolist() if evidence else [],
        "smc_reliable": evidence.reliable if evidence else None,
        "smc_evaluations": evidence.evaluations if evidence else None,
    }


def ranked(found: Sequence[Entry]) -> list[Entry]:
    """Best first, by the best method that all the schemes which could be estimated have."""
    fitted = [entry for entry in found if entry["error"] is None]
    mixed = all(row["r_hat"] <= WORST_R_HAT for e in fitted for row in e["posterior"].values())
    usable = (key for key in _METHODS if mixed or key != "harmonic_mean")
    key = next((key for key in usable if all(math.isfinite(e[key]) for e in fitted)), None)
    if key is None or len(fitted) < 2:
        return []
    fitted.sort(key=lambda entry: -entry[key])
    return [
        {
            "name": entry["name"],
            "method": key,
            "log_marginal_likelihood": entry[key],
            "standard_error": entry.get(f"{key}_se", math.nan),
            "reliable": entry.get(f"{key}_reliable") is not False,
            "tied_with": [x["name"] for x in fitted if x is not entry and _tied(entry, x, key)],
        }
        for entry in fitted
    ]


def _tied(one: Entry, other: Entry, key: str) -> bool:
    """Either the data say too little, or the gap is within its 95% margin of simulation error."""
    gap, margin = abs(one[key] - other[key]), 0.0
    variances = [entry.get(f"{key}_se", 0.0) ** 2 for entry in (one, other)]
    if (total := sum(variances)) > 0:
        # Errors that come from a few runs are themselves uncertain: Welch's degrees of freedom.
        runs = len(one.get(f"{key}_runs", ())) or 1000
        freedom = (runs - 1) / sum((variance / total) ** 2 for variance in variances)
        margin = float(stdtrit(freedom, 0.975)) * math.sqrt(total)
    return bool(gap < max(_SLIGHT, margin))


def ranking(found: Sequence[Entry]) -> list[str]:
    """In words."""
    if not (rows := ranked(found)):
        return []
    best, second = rows[:2]
    factor = (best["log_marginal_likelihood"] - second["log_marginal_likelihood"]) / math.log(10)
    said = [
        f"By {_METHODS[best['method']]}, {best['name']} fits best, with a log10 Bayes factor of "
        f"{factor:.2f} over {second['name']}."
    ]
    if tied := best["tied_with"]:
        said.append(f"That is too close to call: it cannot be told apart from {listing(tied)}.")
    if doubtful := [row["name"] for row in rows if not row["reliable"]]:
        said.append(f"The value for {listing(doubtful)} may be too low: take more draws.")
    return said


def ranking_tables(found: Sequence[Entry]) -> list[Table]:
    """Only where the values have errors, which the table of fit does not set beside them."""
    rows = ranked(found)
    if not rows or rows[0]["method"] == "laplace":
        return []
    places = {row["name"]: str(place) for place, row in enumerate(rows, 1)}
    lines = [
        Row(
            f"{places[row['name']]}. {row['name']}",
            "" if row["reliable"] else "may be too low",
            [
                fixed(row["log_marginal_likelihood"], 2),
                fixed(row["standard_error"], 2),
                ", ".join(places[name] for name in row["tied_with"]),
            ],
        )
        for row in rows
    ]
    columns = ["log marginal likelihood", "standard error", "cannot be told apart from"]
    return [Table(f"Ranking by {_METHODS[rows[0]['method']]}", columns, lines)]
