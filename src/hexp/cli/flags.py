"""The flags that several commands share, as click decorators."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Command = Callable[..., None]
Decorator = Callable[[Command], Command]
Texts = tuple[str, ...]

# Whether a file can be read or written is for hexp.files to say.
FILE = click.Path(path_type=Path, readable=False)


def repeated(*names: str, metavar: str, help: str, **more: Any) -> Decorator:
    return click.option(
        *names, metavar=metavar, multiple=True, help=f"{help} May be repeated.", **more
    )


def number(flag: str, default: float, metavar: str, help: str) -> Decorator:
    return click.option(flag, default=default, show_default=True, metavar=metavar, help=help)


def paths(default: int) -> Decorator:
    return number("--paths", default, "N", "The number of simulated paths.")


def burn_in(default: int) -> Decorator:
    return number("--burn-in", default, "B", "The periods to run first and leave out.")


def loss(required: bool) -> Decorator:
    about = "A term of the loss, or a named loss alone."
    return repeated("--loss", metavar="VAR=WEIGHT", help=about, required=required)


schemes = repeated(
    "-e", "--expectations", "schemes", metavar="SCHEME", help="Such as 'adaptive(gain=0.3)'."
)
plugins = repeated(
    "--plugin",
    "plugins",
    type=FILE,
    metavar="FILE.py",
    help="Run this file, and use its schemes and rules.",
)
show = repeated("--show", metavar="VARIABLE", help="Show only this in tables and plots.")
periods = number("--periods", 1000, "T", "The number of periods, after the burn-in.")
seed = number("--seed", 0, "N", "The seed of all random draws.")
jobs = click.option(
    "--jobs", type=int, metavar="N", help="The number of threads; by default one for each core."
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."
)
start = click.option(
    "--start", type=FILE, metavar="FILE.npz", help="Go on from what simulate --save wrote."
)
sheet = click.option("--sheet", metavar="NAME", help="The sheet of an Excel file.")
quarterly = repeated(
    "--quarterly",
    metavar="[COLUMN=]HOW",
    help="Turn months into quarters: mean, sum, first or last.",
)
log = click.option("--log", is_flag=True, help="Report percent deviations from the steady state.")
report = click.option("--report", type=FILE, metavar="FILE.html", help="Write an HTML report.")
_export = click.option(
    "--export", type=FILE, metavar="FILE", help="Write the tables as FILE.csv or FILE.tex."
)


def _for_delivery(context: click.Context, flag: click.Parameter, value: Any) -> None:
    context.meta[f"hexp.{flag.name}"] = value


def delivered(name: str) -> Any:
    """The value of a flag that only concerns how a result is written, which no command takes."""
    context = click.get_current_context(silent=True)
    return context and context.meta.get(f"hexp.{name}")


_UNSEEN: dict[str, Any] = {"expose_value": False, "callback": _for_delivery}
_booktabs = click.option(
    "--booktabs", is_flag=True, help="Use the rules of booktabs in FILE.tex.", **_UNSEEN
)
_figure = click.option(
    "--figure", type=FILE, metavar="FILE", help="Write the plot as .pdf, .svg or .png.", **_UNSEEN
)
as_json = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)


def seed_jobs_scheduler(command: Command) -> Command:
    return seed(jobs(scheduler(command)))


def export(command: Command) -> Command:
    return _export(_booktabs(command))


def tables_report_export_json(command: Command) -> Command:
    """For a command that draws nothing."""
    return report(export(as_json(command)))


def report_export_json(command: Command) -> Command:
    return report(_figure(export(as_json(command))))
