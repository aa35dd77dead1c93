"""hexp compare"""

import re
from pathlib import Path
from typing import Any

import click

import hexp
from hexp.cli import arguments as a
from hexp.cli import flags
from hexp.cli.flags import Texts
from hexp.cli.model_flags import takes_model
from hexp.errors import HexpError, excerpt


@click.command()
@flags.schemes
@takes_model()
@flags.paths(50)
@flags.periods
@flags.burn_in(300)
@click.option("--simulate", is_flag=True, help="Simulate even where exact moments exist.")
@click.option("--full", is_flag=True, help="Add correlations, horizons and forecast errors.")
@click.option(
    "--hp-filter", type=float, metavar="LAMBDA", help="Moments of the HP cycle; 1600 for quarters."
)
@click.option(
    "--band-pass", metavar="SHORTEST:LONGEST", help="Moments of these cycles; 6:32 for quarters."
)
@click.option(
    "--horizons", metavar="H,H,...", help="Decompose the errors of forecasts this far ahead."
)
@click.option("--against", metavar="VARIABLE", help="Correlate all with its leads and lags.")
@click.option("--data", type=flags.FILE, metavar="FILE", help="Show these data's moments too.")
@flags.repeated(
    "--observe", metavar="VAR=COLUMN", help="The data of a variable, or of a forecast like pi(+1)."
)
@click.option("--sample", metavar="FIRST:LAST", help="The dates or rows of the data to use.")
@flags.sheet
@flags.quarterly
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
    full: bool,
    hp_filter: float | None,
    band_pass: str | None,
    horizons: str | None,
    against: str | None,
    data: Path | None,
    observe: Texts,
    sample: str | None,
    sheet: str | None,
    quarterly: Texts,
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
    """Show each variable's moments, and each shock's share in them, under each scheme."""
    variables = a.shown(model, show)
    result = hexp.compare(
        model,
        schemes or None,
        paths=paths,
        periods=periods,
        burn_in=burn_in,
        start=start,
        seed=seed,
        jobs=jobs,
        client=scheduler,
        exact=not simulate,
        log=log,
        full=full,
        hp_filter=hp_filter,
        band_pass=_numbers(band_pass, "--band-pass", "6:32"),
        horizons=_numbers(horizons, "--horizons", "1,4,40"),
        against=against,
        data=data,
        observe=a.pairs(observe, "--observe"),
        quarterly=quarterly or None,
        sample=sample,
        sheet=sheet,
    )
    hint = "" if full else "--full adds correlations, shares by horizon and forecast errors."
    a.deliver(result, as_json, report, export, variables, hint=hint)


def _numbers(text: str | None, flag: str, example: str) -> Any:
    """Dynare's [6 32] will do too."""
    if text is None:
        return None
    try:
        return [float(number) for number in re.split(r"[\s,:]+", text.strip("[] "))]
    except ValueError:
        raise HexpError(f"{flag} needs numbers such as {example}, not '{excerpt(text)}'.") from None
