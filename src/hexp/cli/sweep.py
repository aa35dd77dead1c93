"""hexp sweep"""

from pathlib import Path
from typing import Annotated

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import takes_model
from hexp.cli.signatures import Option


@takes_model()
def sweep(
    model: "hexp.Model",
    over: Annotated[
        list[str],
        Option(
            metavar="NAME=LOW:HIGH:COUNT",
            help="A parameter, or a scheme's option such as weights.rational. May be repeated.",
        ),
    ],
    schemes: a.Schemes = None,
    measure: Annotated[
        str | None,
        Option(metavar="WHAT", help="stability, moments, orbit or, the default with --loss, loss."),
    ] = None,
    loss: a.Loss = (),  # type: ignore[assignment]
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.csv", help="Write rows here, or go on from here."),
    ] = None,
    refine: Annotated[bool, Option(help="Find the boundaries between the points.")] = True,
    paths: a.Paths = 50,
    periods: a.Periods = 1000,
    burn_in: Annotated[
        int | None, Option(metavar="B", help="By default 300, or 5000 for an orbit.")
    ] = None,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    scheduler: a.Scheduler = None,
    show: a.Shown = None,
    report: a.Report = None,
    export: a.Export = None,
    as_json: a.Json = False,
) -> None:
    """Map verdicts, equilibria, moments or orbits over a grid of parameters."""
    result = hexp.sweep(
        model,
        schemes or ["rational"],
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
    a.deliver(result, as_json, report, export, written=[output], hint=hint)
