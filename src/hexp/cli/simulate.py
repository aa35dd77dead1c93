"""hexp simulate"""

from pathlib import Path
from typing import Annotated, Any

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import takes_model
from hexp.cli.signatures import Option
from hexp.errors import HexpError, excerpt


@takes_model()
def simulate(
    model: "hexp.Model",
    schemes: a.Schemes = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE.csv", help="Write every series.")
    ] = None,
    periods: Annotated[
        int | None, Option(metavar="T", help="By default 200, or as many as --shocks gives.")
    ] = None,
    paths: a.Paths = 1,
    burn_in: a.BurnIn = 0,
    shocks: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Your own shocks, a column for each.")
    ] = None,
    change: Annotated[
        list[str] | None,
        Option(
            metavar="T:NAME=VALUE",
            help="Set a parameter, or as in T:policy=peg a rule, from period T. May be repeated.",
        ),
    ] = None,
    agent: Annotated[
        list[int] | None, Option(metavar="N", help="Give this single agent its own columns.")
    ] = None,
    save: Annotated[
        Path | None, Option(metavar="FILE.npz", help="Write the first path's end, for --start.")
    ] = None,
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
    """Simulate paths of variables, forecasts and beliefs."""
    variables = a.shown(model, show)
    if save and len(schemes or ()) > 1:
        raise HexpError("--save needs a single scheme.")
    result = hexp.simulate(
        model,
        schemes or ["rational"],
        periods=periods,
        paths=paths,
        burn_in=burn_in,
        shocks=shocks,
        changes=_changes(change or []),
        agents=agent or (),
        start=start,
        seed=seed,
        jobs=jobs,
        client=scheduler,
        log=log,
    )
    if output:
        result.to_csv(output)
    if save:
        result.snapshot().save(save)
    hint = "For every period and series, add --output FILE.csv."
    a.deliver(result, as_json, report, export, variables, written=[output, save], hint=hint)


def _changes(given: list[str]) -> dict[int, dict[str, Any]]:
    changes: dict[int, dict[str, Any]] = {}
    for text in given:
        period, _, setting = text.partition(":")
        if not (period.strip().isdecimal() and len(period) < 20 and setting):
            raise HexpError(f"--change needs PERIOD:NAME=NUMBER, not '{excerpt(text)}'.")
        values, (name, _, rule) = changes.setdefault(int(period), {}), setting.partition("=")
        if name.strip() == "policy":
            values.setdefault("policy", []).append(rule)
        else:
            values.update([a.assignment(setting, "--change")])
    return changes
