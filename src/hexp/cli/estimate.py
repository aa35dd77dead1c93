"""hexp estimate"""

from pathlib import Path
from typing import Annotated

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import Texts, takes_model
from hexp.cli.signatures import Argument, Option
from hexp.errors import HexpError, excerpt


def _pairs(given: Texts, flag: str) -> dict[str, str | None]:
    """NAME alone stands for NAME=NAME, and NAME= for None."""
    found: dict[str, str | None] = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or name in found:
            raise HexpError(f"Each {flag} needs a name of its own: '{excerpt(text)}'.")
        found[name] = (value or None) if equals else name
    return found


@takes_model("nonlinear")
def estimate(
    model: "hexp.Model",
    data: Annotated[
        Path | None,
        Argument(metavar="[DATA]", help="CSV, Excel or .mat; by default the model's datafile."),
    ] = None,
    schemes: a.Schemes = None,
    observe: Annotated[
        Texts, a.repeated("--observe", metavar="VAR=COLUMN", help="VAR may be a forecast, pi(+1).")
    ] = None,
    sample: Annotated[
        str | None, Option(metavar="FIRST:LAST", help="Dates, or else rows counted from 1.")
    ] = None,
    presample: Annotated[
        int | None, Option(metavar="N", help="First periods of the sample that do not count.")
    ] = None,
    prefilter: Annotated[bool | None, Option(help="Take the means out of the data.")] = None,
    lik_init: Annotated[
        int | None, Option(metavar="N", help="1: start stationary. 2: with a variance of 10.")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    priors: Annotated[
        Texts, a.repeated("--prior", metavar="NAME=PRIOR", help="Such as 'gain=beta(.03, .015)'.")
    ] = None,
    fix: Annotated[
        Texts, a.repeated("--fix", metavar="NAME", help="Do not estimate this parameter.")
    ] = None,
    errors: Annotated[
        Texts, a.repeated("--error", metavar="VAR=SIZE", help="A measurement error.")
    ] = None,
    evaluate: Annotated[bool, Option("--evaluate", help="Stay at the starting values.")] = False,
    starts: Annotated[
        int | None, Option(metavar="N", help="From how many points to seek the mode.")
    ] = None,
    draws: Annotated[
        int | None, Option(metavar="N", help="For each chain; 4000. 0 stops at the mode.")
    ] = None,
    chains: Annotated[int | None, Option(metavar="N", help="By default 4.")] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE.npz", help="Save progress here, and go on from it.")
    ] = None,
    seed: a.Seed = 0,
    jobs: a.Jobs = None,
    report: a.Report = None,
    export: a.Export = None,
    as_json: a.Json = False,
) -> None:
    """Estimate the model under each scheme, and say which fits the data best."""
    result = hexp.estimate(
        model,
        data,
        schemes or ["rational"],
        observe=_pairs(observe, "--observe"),
        sample=sample,
        presample=presample,
        prefilter=prefilter,
        lik_init=lik_init,
        sheet=sheet,
        priors=_pairs(priors, "--prior") | dict.fromkeys(fix or ()),
        errors=dict(a.assignment(text, "--error") for text in errors or ()),
        evaluate=evaluate,
        starts=starts,
        draws=draws,
        chains=chains,
        checkpoint=checkpoint,
        seed=seed,
        jobs=jobs,
    )
    a.deliver(result, as_json, report, export)
