"""hexp welfare"""

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import takes_model


@takes_model()
def welfare(
    model: "hexp.Model",
    loss: a.Loss,
    schemes: a.Schemes = None,
    paths: a.Paths = 50,
    periods: a.Periods = 1000,
    burn_in: a.BurnIn = 300,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    scheduler: a.Scheduler = None,
    report: a.Report = None,
    export: a.Export = None,
    as_json: a.Json = False,
) -> None:
    """Show a quadratic loss and its parts under each scheme."""
    result = hexp.welfare(
        model,
        schemes or ["rational"],
        loss=a.loss(loss),
        paths=paths,
        periods=periods,
        burn_in=burn_in,
        seed=seed,
        jobs=jobs,
        client=scheduler,
    )
    a.deliver(result, as_json, report, export)
