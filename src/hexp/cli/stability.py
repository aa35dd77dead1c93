"""hexp stability"""

from typing import Annotated

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import takes_model
from hexp.cli.signatures import Option


@takes_model()
def stability(
    model: "hexp.Model",
    schemes: a.Schemes = None,
    dynamics: Annotated[
        bool, Option("--dynamics", help="Add the mean dynamics of learning, beside simulations.")
    ] = False,
    paths: a.Paths = 200,
    periods: Annotated[int, Option(metavar="T", help="The periods of learning.")] = 2000,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    scheduler: a.Scheduler = None,
    show: a.Shown = None,
    report: a.Report = None,
    export: a.Export = None,
    as_json: a.Json = False,
) -> None:
    """List the equilibria, and which of them can be learned."""
    from hexp.api.study import write_report
    from hexp.report.presented import as_text

    variables, schemes = a.shown(model, show), schemes or ["least_squares"]
    result, learning = hexp.stability(model, schemes), None
    if dynamics:
        learning = hexp.mean_dynamics(
            model, schemes, paths=paths, periods=periods, seed=seed, jobs=jobs, client=scheduler
        )
    if report:
        write_report(report, variables, [result, learning] if learning else [result])
    if export:
        result.export(export, variables)
    if as_json:
        return a.print_json(
            result.to_dict() | ({"dynamics": learning.to_dict()} if learning else {})
        )
    print(as_text(result, variables))
    if learning:
        print(f"\n{as_text(learning, variables)}")
    if files := " and ".join(str(path) for path in (report, export) if path):
        print(f"Wrote {files}.")
