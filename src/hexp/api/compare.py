"""Moments under several schemes, side by side."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from hexp.analysis.moments import SchemeMoments, moments, no_statistics
from hexp.analysis.sampling import whole_number
from hexp.analysis.statistics.details import Wanted
from hexp.analysis.statistics.filters import chosen_filter
from hexp.api.catalogue import ModelLike, as_model
from hexp.api.statistics import surveys
from hexp.api.statistics.comparison import Comparison
from hexp.api.study import Schemes, Start, Study
from hexp.errors import HexpError
from hexp.report.labels import chosen, shown_variables

if TYPE_CHECKING:
    from hexp.estimation.observed.columns import Observe

_HORIZONS = (1, 4, 12, 40)
_FARTHEST, _MOST_HORIZONS = 10_000, 200


def compare(
    model: ModelLike,
    schemes: Schemes | None = None,
    *,
    paths: int = 50,
    periods: int = 1000,
    burn_in: int = 300,
    seed: int = 0,
    jobs: int | None = None,
    start: Start = None,
    client: Any = None,
    exact: bool = True,
    log: bool = False,
    progress: bool | None = None,
    hp_filter: float | None = None,
    band_pass: tuple[float, float] | None = None,
    horizons: Sequence[int] | None = None,
    against: str | None = None,
    full: bool = False,
    data: Any = None,
    observe: Observe = None,
    sample: str | tuple[Any, Any] | None = None,
    sheet: str | None = None,
    quarterly: Any = None,
) -> Comparison:
    """Each variable's moments, correlations and variance decomposition under each scheme.

    They are exact where the law of motion is fixed. Otherwise they are simulated, on the same
    shocks for every scheme, and have standard errors.

    Args:
        model: A `Model`, a .mod file, or a name from `models`.
        schemes: A scheme or its text, a list of them, or a dict of them by label. By default
            those under which the model was estimated, or else the rational one.
        paths: The number of simulated paths.
        periods: The length of each path, after the burn-in.
        burn_in: The periods that run first and are left out.
        seed: The seed of all random draws.
        jobs: The number of threads; by default one for each core.
        start: A `Snapshot`, or its file, from which each path goes on.
        client: A Dask client, or the address of a scheduler, to run the paths on.
        exact: False simulates even where exact moments exist.
        log: Whether to report percent deviations from the steady state.
        progress: Whether to show progress bars; by default only in a terminal.
        hp_filter: The smoothing of a Hodrick-Prescott filter, such as 1600. The second moments
            are then those of the cycle.
        band_pass: In its place, the shortest and the longest cycle to keep, such as (6, 32).
        horizons: Those of the decomposition of forecast errors; by default 1, 4, 12 and 40.
        against: The variable with whose leads and lags all are correlated; by default the first
            that plots show.
        full: Whether to print every table, and to put the forecast errors in `to_dict`.
        data: A file or DataFrame, whose moments stand beside the model's.
        observe: The column or expression for each variable or forecast, such as
            {"pi": "inflation", "pi(+1)": "survey"}. It adds to the file's varobs.
        sample: The first and last date of the data to use, such as "1966Q1:2008Q4".
        sheet: The sheet of an Excel file.
        quarterly: How months become quarters: by their "mean", "sum", "first" or "last".
    """
    model, cycle, observed = as_model(model), chosen_filter(hp_filter, band_pass), None
    if data is not None or observe or sample is not None or sheet is not None or quarterly:
        from hexp.api.statistics.observed import DataMoments, read_data

        observed = read_data(model, data, observe, sample=sample, sheet=sheet, quarterly=quarterly)
        model = observed.model
    study = Study(
        model, schemes, (paths, periods, burn_in), seed, jobs, log, progress, client, start
    )
    first = (observed.variables if observed else shown_variables(model, None))[0]
    first = first if against is None else chosen([against], model.variables, "variable")[0]
    wanted = Wanted(cycle, model.variables.index(first), _checked(horizons))
    beside = observed and DataMoments(observed, study.units, cycle, wanted.against)
    nothing = no_statistics(len(model.variables))
    results = study.run(
        lambda assembly, sampling: moments(assembly, sampling, exact, wanted),
        lambda diagnostics: SchemeMoments(nothing, diagnostics),
    )
    asked = {
        "horizons": horizons is not None,
        "correlations": against is not None or beside,
        "errors": surveys.surveyed(beside),
    }
    printed = {part for part in asked if full or asked[part]}
    return Comparison(study, results, wanted, exact, printed, beside)


def _checked(horizons: Any) -> Sequence[int]:
    if horizons is None:
        return _HORIZONS
    many = isinstance(horizons, Iterable) and not isinstance(horizons, str)
    given = [whole_number("A horizon", h, 1, _FARTHEST) for h in (horizons if many else [horizons])]
    if not 0 < len(given) <= _MOST_HORIZONS:
        raise HexpError(f"Give from 1 to {_MOST_HORIZONS} horizons.")
    return sorted(set(given))
