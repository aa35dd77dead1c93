"""hexp replicate"""

from pathlib import Path

import click

import hexp
from hexp.cli import arguments as a
from hexp.cli import flags
from hexp.cli.flags import Texts


@click.command()
@click.argument("papers", nargs=-1, metavar="[PAPER]...")
@click.option(
    "--data", type=flags.FILE, metavar="FILE.csv", help="For rows that need outside data."
)
@flags.tables_report_export_json
def replicate(
    papers: Texts,
    data: Path | None,
    report: Path | None,
    export: Path | None,
    as_json: bool,
) -> None:
    """Recompute published results. The exit status is 1 if any row fails.

    A row is "calibrated" if something in it was fitted to the published figures, and "not
    reproduced" if it misses them for no known reason but meets an independent calculation.

    \b
      [PAPER]...  By default all.
    """
    a.check_files({"report": report, "export": export, "data": data})
    result = hexp.replicate(papers or None, data=data)
    a.deliver(result, as_json, report, export)
    if not result.passed:
        raise SystemExit(1)
