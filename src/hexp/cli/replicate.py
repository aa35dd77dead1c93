"""hexp replicate"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import hexp
from hexp.cli import arguments as a


def replicate(
    papers: Annotated[
        list[str] | None, Argument(metavar="[PAPER]...", help="By default all.", show_default=False)
    ] = None,
    data: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="For rows that need outside data."),
    ] = None,
    report: a.Report = None,
    as_json: a.Json = False,
) -> None:
    """Recompute published results. The exit status is 1 if any row fails."""
    a.check_outputs([report], [data])
    result = hexp.replicate(papers, data=data)
    a.deliver(result, report, as_json)
    if not result.passed:
        raise Exit(1)
