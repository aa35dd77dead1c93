"""hexp irf"""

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
@flags.number("--periods", 40, "T", "The periods, counting the impact.")
@click.option("--unit", is_flag=True, help="Shocks of size 1, not of one standard deviation.")
@flags.repeated(
    "--shock", metavar="NAME[=SIZE]", help="Only this shock, perhaps with a signed size."
)
@flags.number("--ahead", 0, "K", "Announce the shock in period 0; it comes in period K.")
@click.option(
    "--histories/--from-rest",
    default=None,
    help="Average over random histories, as learners do by default, or meet no other shock.",
)
@flags.number("--band", 0.9, "SHARE", "Of the histories, in a band.")
@flags.paths(100)
@flags.burn_in(300)
@flags.start
@flags.seed_jobs_scheduler
@flags.log
@flags.show
@flags.report_export_json
def irf(
    model: "hexp.Model",
    schemes: Texts,
    periods: int,
    unit: bool,
    shock: Texts,
    ahead: int,
    histories: bool | None,
    band: float,
    paths: int,
    burn_in: int,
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
    """Show impulse responses; under learning, their mean over many histories."""
    variables = a.shown(model, show)
    sizes = dict(a.assignment(text, "--shock") if "=" in text else (text, None) for text in shock)
    result = hexp.irf(
        model,
        schemes or None,
        periods=periods,
        unit=unit,
        shocks=sizes or None,
        ahead=ahead,
        histories=histories,
        band=band,
        paths=paths,
        burn_in=burn_in,
        start=start,
        seed=seed,
        jobs=jobs,
        client=scheduler,
        log=log,
    )
    hint = "For plots and bands, add --report FILE.html or --json."
    a.deliver(result, as_json, report, export, variables, hint=hint)
