"""hexp replicate"""

from pathlib import Path
from typing import Annotated

import hexp
from hexp.cli import arguments as a
from hexp.cli.signatures import Argument, Option


def replicate(
    papers: Annotated[
        list[str] | None, Argument(metavar="[PAPER]...", help="By default all.")
    ] = None,
    data: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="For rows that need outside data."),
    ] = None,
    report: a.Report = None,
    export: a.Export = None,
    as_json: a.Json = False,
) -> None:
    """Recompute published results. The exit status is 1 if any row fails."""
    a.check_outputs({"report": report, "export": export}, [data])
    result = hexp.replicate(papers, data=data)
    a.deliver(result, as_json, report, export)
    if not result.passed:
        raise SystemExit(1)
