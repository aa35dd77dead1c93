"""Every built-in function, by name. docs/matlab.md lists them."""

from hexp.matlab.library import (
    algebra,
    containers,
    elementary,
    reductions,
    shapes,
    solvers,
    strings,
    workspace,
)

BUILT_IN = {
    name: entry
    for module in (algebra, containers, elementary, reductions, shapes, solvers, strings, workspace)
    for name, entry in module.FUNCTIONS.items()
}
