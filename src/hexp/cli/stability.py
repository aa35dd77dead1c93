"""hexp stability"""

from pathlib import Path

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
@flags.seed
@flags.jobs
@flags.scheduler
@flags.show
@flags.report
@flags.export
@flags.as_json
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

    variables, schemes = a.shown(model, show), schemes or ("least_squares",)
    result, learning = hexp.stability(model, schemes), None
    if dynamics:
        learning = hexp.mean_dynamics(
            model, schemes, paths=paths, periods=periods, seed=seed, jobs=jobs, client=scheduler
        )
    if report:
        write_report(report, variables, [result, learning] if learning else [result])
    if export:
        result.export(export, variables)
    if as_json:
        return a.print_json(
            result.to_dict() | ({"dynamics": learning.to_dict()} if learning else {})
        )
    print(as_text(result, variables))
    if learning:
        print(f"\n{as_text(learning, variables)}")
    if files := " and ".join(str(path) for path in (report, export) if path):
        print(f"Wrote {files}.")
