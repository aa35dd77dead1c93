"""hexp solve"""

from pathlib import Path

import click

import hexp
from hexp.cli import arguments as a
from hexp.cli import flags
from hexp.cli.model_flags import takes_model


@click.command()
@takes_model("nonlinear", "long_horizons", "sunspot")
@flags.log
@flags.export
@flags.as_json
def solve(model: "hexp.Model", log: bool, export: Path | None, as_json: bool) -> None:
    """Find the steady state and the rational solution."""
    a.deliver(hexp.solve(model, log=log), as_json, None, export)
