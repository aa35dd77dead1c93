"""hexp estimate"""

from pathlib import Path

import click

import hexp
from hexp.cli import arguments as a
from hexp.cli import flags
from hexp.cli.flags import Texts
from hexp.cli.model_flags import takes_model


@click.command()
@flags.schemes
@takes_model()
@click.argument("data", type=flags.FILE, required=False, metavar="[DATA]")
@flags.repeated(
    "--observe",
    metavar="VAR=COLUMN",
    help="Such as 'y=100*diff(log(GDP))', or a forecast, 'pi(+1)=survey'.",
)
@click.option("--sample", metavar="FIRST:LAST", help="Dates, or else rows counted from 1.")
@click.option(
    "--presample", type=int, metavar="N", help="First periods of the sample that do not count."
)
@click.option("--prefilter/--no-prefilter", default=None, help="Take the means out of the data.")
@click.option(
    "--lik-init", type=int, metavar="N", help="1: start stationary. 2: with a variance of 10."
)
@flags.sheet
@flags.quarterly
@click.option(
    "--holdout", type=int, metavar="N", help="Keep the last N periods for forecast errors."
)
@click.option(
    "--refit", type=int, metavar="K", help="In the holdout, find the mode anew every K periods."
)
@click.option("--horizon", type=int, metavar="H", help="How far ahead to forecast; 12.")
@flags.show
@flags.repeated("--prior", "priors", metavar="NAME=PRIOR", help="Such as 'gain=beta(.03, .015)'.")
@flags.repeated("--fix", metavar="NAME", help="Do not estimate this parameter.")
@flags.repeated("--error", "errors", metavar="VAR=SIZE", help="A measurement error.")
@click.option(
    "--beliefs",
    type=click.Choice(["held", "solved"]),
    default="held",
    help="Hold an equilibrium's beliefs and revise them in turn, or solve for them at each point.",
)
@click.option(
    "--particles", type=int, metavar="N", help="To follow beliefs that change at random; 200."
)
@click.option("--evaluate", is_flag=True, help="Stay at the starting values.")
@click.option("--starts", type=int, metavar="N", help="From how many points to seek the mode.")
@click.option(
    "--sampler",
    type=click.Choice(["metropolis", "smc"]),
    default="metropolis",
    help="Metropolis chains, or sequential Monte Carlo for rough posteriors and large models.",
)
@click.option(
    "--draws",
    type=int,
    metavar="N",
    help="For each chain, 4000, or each run of smc, 2000. 0 stops at the mode.",
)
@click.option("--chains", type=int, metavar="N", help="Or independent runs of smc. By default 4.")
@click.option(
    "--checkpoint",
    type=flags.FILE,
    metavar="FILE.npz",
    help="Save progress here, and go on from it.",
)
@flags.seed_jobs_scheduler
@flags.report_export_json
def estimate(
    model: "hexp.Model",
    data: Path | None,
    schemes: Texts,
    observe: Texts,
    sample: str | None,
    presample: int | None,
    prefilter: bool | None,
    lik_init: int | None,
    sheet: str | None,
    quarterly: Texts,
    holdout: int | None,
    refit: int | None,
    horizon: int | None,
    show: Texts,
    priors: Texts,
    fix: Texts,
    errors: Texts,
    beliefs: str,
    particles: int | None,
    evaluate: bool,
    starts: int | None,
    sampler: str,
    draws: int | None,
    chains: int | None,
    checkpoint: Path | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    report: Path | None,
    export: Path | None,
    as_json: bool,
) -> None:
    """Estimate the model under each scheme, and say which fits the data best.

    \b
      [DATA]  CSV, Excel, Stata or .mat; by default the model's datafile.
    """
    variables = a.shown(model, show)
    result = hexp.estimate(
        model,
        data,
        schemes or None,
        observe=a.pairs(observe, "--observe"),
        sample=sample,
        presample=presample,
        prefilter=prefilter,
        lik_init=lik_init,
        sheet=sheet,
        quarterly=quarterly,
        holdout=holdout,
        refit=refit,
        horizon=horizon,
        priors=a.pairs(priors, "--prior") | dict.fromkeys(fix),
        errors=dict(a.assignment(text, "--error") for text in errors),
        beliefs=beliefs,
        particles=particles,
        evaluate=evaluate,
        starts=starts,
        sampler=sampler,
        draws=draws,
        chains=chains,
        checkpoint=checkpoint,
        seed=seed,
        jobs=jobs,
        client=scheduler,
    )
    a.deliver(result, as_json, report, export, variables)
