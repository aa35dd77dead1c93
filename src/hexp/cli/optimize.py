"""hexp optimize"""

from pathlib import Path

import click

import hexp
from hexp.cli import arguments as a
from hexp.cli import flags
from hexp.cli.flags import Texts
from hexp.cli.model_flags import takes_model
from hexp.errors import HexpError, excerpt


@click.command()
@flags.repeated("--over", required=True, metavar="NAME=LOW:HIGH", help="A parameter to choose.")
@flags.loss(required=True)
@flags.schemes
@takes_model()
@flags.repeated("--robust", metavar="HOW", help="Also minimise the average, worst or regret.")
@click.option("--weights", metavar="W,W,...", help="The schemes' weights in the average.")
@flags.number("--frontier", 0, "N", "Trace the frontier between two terms, at N weights.")
@flags.paths(20)
@flags.periods
@flags.burn_in(300)
@flags.seed_jobs_scheduler
@flags.report_export_json
def optimize(
    model: "hexp.Model",
    over: Texts,
    loss: Texts,
    schemes: Texts,
    robust: Texts,
    weights: str | None,
    frontier: int,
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
    """Find the best simple rule under each scheme, and rules that are robust across them."""
    try:
        odds = None if weights is None else [float(weight) for weight in weights.split(",")]
    except ValueError:
        raise HexpError(
            f"--weights needs numbers and commas, not '{excerpt(str(weights))}'."
        ) from None
    result = hexp.optimize(
        model,
        schemes or None,
        over=a.ranges(over, "LOW:HIGH"),
        loss=a.loss(loss),
        robust=robust,
        weights=odds,
        frontier=frontier,
        paths=paths,
        periods=periods,
        burn_in=burn_in,
        seed=seed,
        jobs=jobs,
        client=scheduler,
    )
    a.deliver(result, as_json, report, export)
