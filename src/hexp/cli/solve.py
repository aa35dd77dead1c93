"""hexp solve"""

import hexp
from hexp.cli import arguments as a
from hexp.cli.model_flags import takes_model


@takes_model("nonlinear", "long_horizons", "sunspot")
def solve(model: "hexp.Model", log: a.Log = False, as_json: a.Json = False) -> None:
    """Find the steady state and the rational solution."""
    solution = hexp.solve(model, log=log)
    if as_json:
        return a.print_json(solution.to_dict())

    from hexp.report import tables, terminal

    shown = [
        tables.values("Parameters", model, solution.parameters),
        tables.values("Steady state", model, solution.steady_state),
    ]
    if solution.determinacy == "determinate":
        values, columns = solution._rule()
        shown.append(tables.grid("Decision rule", model.variables, columns, values))
    print(terminal.as_text(shown, solution.notes), end="\n\n")
    print(terminal.printable(f"{model.name} is {solution.determinacy}: {solution.reason}."))
