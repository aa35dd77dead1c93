"""hexp simulate"""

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
@click.option("--output", "-o", type=flags.FILE, metavar="FILE.csv", help="Write every series.")
@click.option(
    "--periods", type=int, metavar="T", help="By default 200, or as many as --shocks gives."
)
@flags.paths(1)
@flags.burn_in(0)
@click.option(
    "--shocks", type=flags.FILE, metavar="FILE.csv", help="Your own shocks, a column for each."
)
@flags.repeated(
    "--change",
    metavar="T:NAME=VALUE",
    help="Set a parameter, or as in T:policy=peg a rule, from period T.",
)
@click.option("--announced", is_flag=True, help="Agents hear of every --change in period 1.")
@click.option(
    "--foreseen", type=flags.FILE, metavar="FILE.csv", help="Shocks announced in period 1."
)
@click.option(
    "--experiment/--no-experiment",
    default=True,
    help="Run the file's deterministic experiment, if it has one, in place of random shocks.",
)
@click.option(
    "--agent", type=int, multiple=True, metavar="N", help="Give this single agent its own columns."
)
@click.option(
    "--save", type=flags.FILE, metavar="FILE.npz", help="Write the first path's end, for --start."
)
@flags.start
@flags.seed_jobs_scheduler
@flags.log
@flags.show
@flags.report_export_json
def simulate(
    model: "hexp.Model",
    schemes: Texts,
    output: Path | None,
    periods: int | None,
    paths: int,
    burn_in: int,
    shocks: Path | None,
    change: Texts,
    announced: bool,
    foreseen: Path | None,
    experiment: bool,
    agent: tuple[int, ...],
    save: Path | None,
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
    """Simulate paths of variables, forecasts and beliefs."""
    from hexp.api.study import schemes_for

    variables = a.shown(model, show)
    if save and len(schemes_for(model, schemes or None)) > 1:
        raise HexpError("--save needs a single scheme.")
    result = hexp.simulate(
        model,
        schemes or None,
        periods=periods,
        paths=paths,
        burn_in=burn_in,
        shocks=shocks,
        changes=_changes(change),
        announced=announced,
        foreseen=foreseen,
        experiment=experiment,
        agents=agent,
        start=start,
        seed=seed,
        jobs=jobs,
        client=scheduler,
        log=log,
    )
    files: list[a.Output] = [
        (output, result.to_csv),
        (save, lambda path: result.snapshot().save(path)),
    ]
    hint = "For every period and series, add --output FILE.csv."
    a.deliver(result, as_json, report, export, variables, first=files, hint=hint)


def _changes(given: Texts) -> dict[int, dict[str, Any]]:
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
