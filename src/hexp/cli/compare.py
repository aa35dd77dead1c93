"""hexp compare"""

from typing import Annotated

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import takes_model
from hexp.cli.signatures import Option


@takes_model()
def compare(
    model: "hexp.Model",
    schemes: a.Schemes = None,
    paths: a.Paths = 50,
    periods: a.Periods = 1000,
    burn_in: a.BurnIn = 300,
    simulate: Annotated[
        bool, Option("--simulate", help="Simulate even where exact moments exist.")
    ] = False,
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
