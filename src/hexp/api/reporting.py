"""Gathering what an HTML report shows."""

import os
from collections.abc import Sequence
from typing import Any

from hexp.api.comparison import Comparison
from hexp.api.responses import Responses, irf
from hexp.api.simulation import Simulation, simulate
from hexp.api.solution import solve
from hexp.api.study import Study, StudyResult
from hexp.errors import counted
from hexp.files import check_writable
from hexp.report import plots
from hexp.report.labels import shown_variables
from hexp.report.page import Section, write_page

_MOST_SHOCKS = 12
_MOST_HISTORIES = 100
_MOST_PERIODS = 2000


def write_report(
    path: str | os.PathLike[str],
    study: Study,
    variables: Sequence[str] | None,
    comparison: Comparison | None = None,
    responses: Responses | None = None,
    simulation: Simulation | None = None,
) -> None:
    check_writable(path)
    shown = shown_variables(study.model, variables)
    sections = []
    if comparison is not None:
        sections.append(_moments(comparison, shown))
        responses, simulation = _companions(study)
    if responses is not None:
        sections.append(_responses(responses, shown))
    if simulation is not None:
        sections.append(_paths(simulation, shown))
    solution = solve(study.model)
    verdict = f"Under rational expectations it is {solution.determinacy}: {solution.reason}."
    write_page(path, study.model, list(study.schemes), verdict, study.notes, sections)


def _companions(study: Study) -> tuple[Responses, Simulation]:
    sampling, model, schemes = study.sampling, study.model, study.schemes
    common: dict[str, Any] = {"seed": sampling.seed, "jobs": sampling.jobs}
    common |= {"log": study.units.log, "progress": study.progress}
    variances = zip(model.shocks, study.linear.covariance.diagonal(), strict=True)
    shocks = [shock for shock, variance in variances if variance][:_MOST_SHOCKS]
    paths, burn_in = min(sampling.paths, _MOST_HISTORIES), min(sampling.burn_in, _MOST_PERIODS)
    periods = min(sampling.burn_in + sampling.periods, _MOST_PERIODS)
    return (
        irf(model, schemes, shocks=shocks, paths=paths, burn_in=burn_in, **common),
        simulate(model, schemes, periods=periods, **common),
    )


def _units(result: StudyResult) -> str:
    return "percent of the steady state" if result._study.units.log else "the model's units"


def _simulated(result: StudyResult) -> bool:
    return any(found.compiled is not None for found in result.diagnostics.values())


def _moments(result: Comparison, shown: Sequence[str]) -> Section:
    sampling = result._study.sampling
    text = f"In {_units(result)}. All are exact."
    if _simulated(result):
        text = (
            f"In {_units(result)}. Numbers with a Monte Carlo standard error (\u00b1) come from "
            f"{counted(sampling.paths, 'path')} of {sampling.periods:,} periods after a burn-in of "
            f"{sampling.burn_in:,}, on the same shocks for every scheme (seed {sampling.seed}). "
            "Whiskers reach two standard errors. The others are exact."
        )
    figure = plots.moments(plots.canvas(), result.model, result._statistics, shown)
    figures = [("Moments by scheme", figure)]
    return Section("Moments", text, result._scheme_notes(), figures, result._tables())


def _responses(result: Responses, shown: Sequence[str]) -> Section:
    sampling, shocks = result._study.sampling, result._active_shocks()[:_MOST_SHOCKS]
    text = f"Deviations from the baseline, in {_units(result)}. "
    if _simulated(result):
        text += (
            f"Where beliefs change, a line is the mean over {sampling.paths:,} histories of "
            f"{sampling.burn_in:,} periods, and its band holds 90% of them. "
        )
    text += f"Shock sizes: {', '.join(f'{s} {result.sizes[s]:.4g}' for s in shocks) or 'none'}."
    if others := len(result.model.shocks) - len(shocks):
        text += f" Not shown: {counted(others, 'other shock')}."
    figures = []
    for shock in shocks:
        figure = plots.responses(plots.canvas(), result.model, {shock: result._after(shock)}, shown)
        figures.append((f"Responses to {shock}", figure))
    return Section("Impulse responses", text, result._scheme_notes(), figures)


def _paths(result: Simulation, shown: Sequence[str]) -> Section:
    first = result._first_paths()
    figures = [("Simulated variables", plots.paths(plots.canvas(), result.model, first, shown))]
    if plots.has_beliefs(first):
        figures.append(("Belief paths", plots.beliefs(plots.canvas(), first, shown)))
    text = f"One history, in {_units(result)}, on the same shocks for every scheme."
    return Section("Paths and beliefs", text, result._scheme_notes(), figures)
