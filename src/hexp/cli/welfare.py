"""hexp welfare"""

from pathlib import Path

import click

import hexp
from hexp.cli import arguments as a
from hexp.cli import flags
from hexp.cli.flags import Texts
from hexp.cli.model_flags import takes_model


@click.command()
@flags.loss(required=True)
@flags.schemes
@takes_model()
@flags.paths(50)
@flags.periods
@flags.burn_in(300)
@flags.seed_jobs_scheduler
@flags.tables_report_export_json
def welfare(
    model: "hexp.Model",
    loss: Texts,
    schemes: Texts,
    paths: int,
    periods: int,
    burn_in: int,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    report: Path | None,
    export: Path | None,
    as_json: bool,
) -> None:
    """Show a quadratic loss and its parts under each scheme."""
    result = hexp.welfare(
        model,
        schemes or None,
        loss=a.loss(loss),
        paths=paths,
        periods=periods,
        burn_in=burn_in,
        seed=seed,
        jobs=jobs,
        client=scheduler,
    )
    a.deliver(result, as_json, report, export)
