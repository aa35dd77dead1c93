"""hexp solve"""

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import takes_model


@takes_model("nonlinear", "long_horizons", "sunspot")
def solve(
    model: "hexp.Model", log: a.Log = False, export: a.Export = None, as_json: a.Json = False
) -> None:
    """Find the steady state and the rational solution."""
    a.deliver(hexp.solve(model, log=log), as_json, None, export)
