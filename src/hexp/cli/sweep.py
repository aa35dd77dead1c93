"""hexp sweep"""

from pathlib import Path

import click

import hexp
from hexp.cli import arguments as a
from hexp.cli import flags
from hexp.cli.flags import Texts
from hexp.cli.model_flags import takes_model


@click.command()
@flags.repeated(
    "--over",
    required=True,
    metavar="NAME=LOW:HIGH:COUNT",
    help="A parameter, or a scheme's option such as weights.rational.",
)
@flags.schemes
@takes_model()
@click.option(
    "--measure", metavar="WHAT", help="stability, moments, orbit or, the default with --loss, loss."
)
@flags.loss(required=False)
@click.option(
    "--output",
    "-o",
    type=flags.FILE,
    metavar="FILE.csv",
    help="Write rows here, or go on from here.",
)
@click.option("--refine/--no-refine", default=True, help="Find the boundaries between the points.")
@flags.paths(50)
@flags.periods
@click.option("--burn-in", type=int, metavar="B", help="By default 300, or 5000 for an orbit.")
@flags.seed_jobs_scheduler
@flags.show
@flags.report_export_json
def sweep(
    model: "hexp.Model",
    over: Texts,
    schemes: Texts,
    measure: str | None,
    loss: Texts,
    output: Path | None,
    refine: bool,
    paths: int,
    periods: int,
    burn_in: int | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    show: Texts,
    report: Path | None,
    export: Path | None,
    as_json: bool,
) -> None:
    """Map verdicts, equilibria, moments or orbits over a grid of parameters."""
    from hexp.api.sweep.result import check_stored

    result = hexp.sweep(
        model,
        schemes or None,
        over=a.ranges(over, "LOW:HIGH:COUNT"),
        measure=measure,
        loss=a.loss(loss) if loss else None,
        variables=a.shown(model, show),
        output=output,
        refine=refine,
        paths=paths,
        periods=periods,
        burn_in=burn_in,
        seed=seed,
        jobs=jobs,
        client=scheduler,
    )
    hint = "Add --output FILE.csv or --report FILE.html for more."
    a.deliver(
        result,
        as_json,
        report,
        export,
        first=[(output, lambda path: check_stored(result))],
        hint=hint,
    )
