"""hexp compare"""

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
@flags.paths(50)
@flags.periods
@flags.burn_in(300)
@click.option("--simulate", is_flag=True, help="Simulate even where exact moments exist.")
@flags.start
@flags.seed_jobs_scheduler
@flags.log
@flags.show
@flags.report_export_json
def compare(
    model: "hexp.Model",
    schemes: Texts,
    paths: int,
    periods: int,
    burn_in: int,
    simulate: bool,
    start: Path | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    log: bool,
    show: Texts,
    report: Path | None,
    export: Path | None,
    as_json: bool,
) -> None:
    """Show each variable's moments under each scheme."""
    variables = a.shown(model, show)
    result = hexp.compare(
        model,
        schemes or ["rational"],
        paths=paths,
        periods=periods,
        burn_in=burn_in,
        start=start,
        seed=seed,
        jobs=jobs,
        client=scheduler,
        exact=not simulate,
        log=log,
    )
    a.deliver(result, as_json, report, export, variables)
