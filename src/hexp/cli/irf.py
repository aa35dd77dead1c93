"""hexp irf"""

from typing import Annotated

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import takes_model
from hexp.cli.signatures import Option


@takes_model()
def irf(
    model: "hexp.Model",
    schemes: a.Schemes = None,
    periods: Annotated[int, Option(metavar="T", help="The periods, counting the impact.")] = 40,
    unit: Annotated[
        bool, Option("--unit", help="Shocks of size 1, not of one standard deviation.")
    ] = False,
    shock: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this shock. May be repeated.")
    ] = None,
    band: Annotated[float, Option(metavar="SHARE", help="Of the histories, in a band.")] = 0.9,
    paths: a.Paths = 100,
    burn_in: a.BurnIn = 300,
    start: a.Start = None,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    scheduler: a.Scheduler = None,
    log: a.Log = False,
    show: a.Shown = None,
    report: a.Report = None,
    export: a.Export = None,
    as_json: a.Json = False,
) -> None:
    """Show impulse responses; under learning, their mean over many histories."""
    variables = a.shown(model, show)
    result = hexp.irf(
        model,
        schemes or ["rational"],
        periods=periods,
        unit=unit,
        shocks=shock or None,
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
