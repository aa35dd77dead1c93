"""hexp irf"""

from typing import Annotated

from typer import Option

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import takes_model

_HORIZONS = (0, 1, 2, 4, 8, 12, 20)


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
    if report:
        result.report(report, variables)
    if as_json:
        return a.print_json(result.to_dict())

    import numpy as np

    from hexp.report import labels, tables, terminal

    rows = labels.shown_variables(model, variables)
    horizons = sorted({*(h for h in _HORIZONS if h < periods), periods - 1})
    shown = []
    for name in result._active_shocks():
        after = result._after(name)
        width = max(map(len, rows))
        names = [f"{x:{width}}  {scheme}" for x in rows for scheme in after]
        means = np.array([found[x][0, horizons] for x in rows for found in after.values()])
        title = f"{name} = {result.sizes[name]:.4g}, by period"
        shown.append(tables.grid(title, names, [str(h) for h in horizons], means))
    print(terminal.as_text(shown, result.notes))
    print(
        f"Wrote {report}." if report else "For plots and bands, add --report FILE.html or --json."
    )
