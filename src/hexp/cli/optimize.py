"""hexp optimize"""

from typing import Annotated

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import takes_model
from hexp.cli.signatures import Option
from hexp.errors import HexpError, excerpt


@takes_model()
def optimize(
    model: "hexp.Model",
    over: Annotated[
        list[str], Option(metavar="NAME=LOW:HIGH", help="A parameter to choose. May be repeated.")
    ],
    loss: a.Loss,
    schemes: a.Schemes = None,
    robust: Annotated[
        list[str] | None,
        Option(metavar="HOW", help="Also minimise the average, worst or regret. May be repeated."),
    ] = None,
    weights: Annotated[
        str | None, Option(metavar="W,W,...", help="The schemes' weights in the average.")
    ] = None,
    frontier: Annotated[
        int, Option(metavar="N", help="Trace the frontier between two terms, at N weights.")
    ] = 0,
    paths: a.Paths = 20,
    periods: a.Periods = 1000,
    burn_in: a.BurnIn = 300,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    scheduler: a.Scheduler = None,
    report: a.Report = None,
    export: a.Export = None,
    as_json: a.Json = False,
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
        schemes or ["rational"],
        over=a.ranges(over, "LOW:HIGH"),
        loss=a.loss(loss),
        robust=robust or (),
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
