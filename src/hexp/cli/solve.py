"""hexp solve"""

import hexp
from hexp.cli import arguments
from hexp.cli.arguments import Defines, Json, Log, Settings, Source


def solve(
    source: Source,
    settings: Settings = None,
    defines: Defines = None,
    log: Log = False,
    as_json: Json = False,
) -> None:
    """Find the steady state and the rational solution."""
    model = arguments.load(source, settings, defines)
    solution = hexp.solve(model, log=log)
    if as_json:
        return arguments.print_json(solution.to_dict())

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
