"""hexp stability"""

from pathlib import Path
from typing import Any

import click

import hexp
from hexp.cli import arguments as a
from hexp.cli import flags
from hexp.cli.flags import Texts
from hexp.cli.model_flags import takes_model


@click.command()
@flags.schemes
@takes_model()
@click.option(
    "--dynamics", is_flag=True, help="Add the mean dynamics of learning, beside simulations."
)
@flags.paths(200)
@flags.number("--periods", 2000, "T", "The periods of learning.")
@flags.seed_jobs_scheduler
@flags.show
@flags.report_export_json
def stability(
    model: "hexp.Model",
    schemes: Texts,
    dynamics: bool,
    paths: int,
    periods: int,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    show: Texts,
    report: Path | None,
    export: Path | None,
    as_json: bool,
) -> None:
    """List the equilibria, and which of them can be learned."""
    from hexp.api.study import write_report
    from hexp.report.presented import as_text

    if flags.delivered("figure") and not dynamics:
        raise hexp.HexpError("--figure draws the mean dynamics of learning, and needs --dynamics.")
    variables, schemes = a.shown(model, show), schemes or ("least_squares",)
    result, learning = hexp.stability(model, schemes), None
    if dynamics:
        learning = hexp.mean_dynamics(
            model, schemes, paths=paths, periods=periods, seed=seed, jobs=jobs, client=scheduler
        )
    results: list[Any] = [result, learning] if learning else [result]

    def shown() -> Any:
        if as_json:
            return result.to_dict() | ({"dynamics": learning.to_dict()} if learning else {})
        return "\n\n".join(as_text(each, variables) for each in results)

    outputs: list[a.Output] = [
        (report, lambda path: write_report(path, variables, results)),
        a.figure_output(learning, variables),
        a.export_output(result, export, variables),
    ]
    a.print_and_write(shown, outputs)
