"""The linear equations of a model with some of its constraints binding.

A constraint is a max, a min, an mcp tag or an entry of occbin_constraints. A pattern says which of
them bind, a bit for each. As in OccBin, every pattern is linearised at the one steady state.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from hexp.arrays import Floats
from hexp.errors import ModelError
from hexp.kernel.scheme.facts import Facts
from hexp.model.exact import FORECASTS, NOWHERE, PAST, SHOCKS, TODAY, bounds_in, switches_in
from hexp.model.expression import Expression, fold, walk
from hexp.model.linear import LinearModel
from hexp.model.operations import OPERATIONS
from hexp.model.system import gradient
from hexp.model.tape import Tape

MOST_CONSTRAINTS = 2


def _kinks(model: LinearModel) -> dict[str, Expression]:
    """Named by their places, so that a constraint keeps its name when parameters change."""
    found: dict[Expression, str] = {}
    for row in model.exact.rows if model.exact else ():
        assert model.exact
        system = model.exact.system
        for at, node in enumerate(bounds_in(system, system.equations[row].residual)):
            found.setdefault(node, f"kink {at} of equation {row}")
    return {name: node for node, name in found.items()}


def switch_names(model: LinearModel) -> list[str]:
    exact = model.exact
    return [each.name for each in switches_in(exact.system, exact.rows)] if exact else []


def constraints_of(models: Sequence[LinearModel]) -> list[str]:
    return sorted({name for model in models for name in (*_kinks(model), *switch_names(model))})


def has_other_curves(model: LinearModel) -> bool:
    """Whether some equation holds as written that is not linear within each pattern."""
    if not (exact := model.exact) or not exact.rows:
        return False
    system = exact.system
    residuals = [system.equations[row].residual for row in exact.rows]
    operations = {n.operation for n in walk(residuals, system.dated.__contains__) if n.arguments}
    if any(OPERATIONS[name].kinked for name in operations - {"max", "min"}):
        return True
    bare = [
        system.equations[row]._replace(residual=fold(residual, _summed), variants=(), switches=())
        for row, residual in zip(exact.rows, residuals, strict=True)
        if exact.exactness == "all" or row not in system.switching
    ]
    return bool(bare and type(system)(bare, system.moving).curved)


def _summed(node: Expression, arguments: list[Expression]) -> Expression:
    operation = "+" if node.operation in ("max", "min") else node.operation
    return Expression(operation, tuple(arguments), node.value)


def equations_by_pattern(known: Facts, constraints: Sequence[str]) -> Floats:
    """For each pattern: the equations, then each constraint's conditions to bind and to relax.

    The columns are the terms, today's states, last period's, the shocks and a constant. A
    condition holds where its row is positive, and is in units of its own typical size.
    """
    model, count = known.model, len(constraints)
    usual = np.column_stack(
        [model.on_forecasts, model.on_today, model.on_past, model.on_shocks, model.constant]
    )
    found = np.tile(np.pad(usual, ((0, 2 * count), (0, 0))), (2**count, 1, 1))
    # A constraint that this model lacks never binds.
    found[:, len(usual) :, -1] = np.tile([-1.0, 1.0], count)
    if not count or not constraints_of([model]):
        return found
    sizes = _sizes(model, known.scale)
    for pattern, matrix in enumerate(found):
        binding = {name for bit, name in enumerate(constraints) if pattern >> bit & 1}
        residuals, conditions = _forms(model, binding)
        if residuals:
            matrix[list(residuals)] = _linearised(model, list(residuals.values()))
        for name, pair in conditions.items():
            rows, at = _linearised(model, pair), len(usual) + 2 * constraints.index(name)
            matrix[at : at + 2] = rows / np.maximum(np.abs(rows) @ sizes, 1e-300)[:, None]
    return found


def _sizes(model: LinearModel, scale: Floats) -> Floats:
    forecast = [model.position[term.variable] for term in model.terms]
    shocks = np.sqrt(np.diag(model.covariance))
    return np.concatenate([scale[forecast], scale, scale, shocks, [1.0]])


def condition_sizes(model: LinearModel, scale: Floats) -> Floats:
    """The typical size of the two conditions of each constraint that switches equations."""
    assert model.exact is not None
    switches = switches_in(model.exact.system, model.exact.rows)
    gaps = _linearised(model, [gap for each in switches for gap in (each.bind, each.relax)])
    return (np.abs(gaps) @ _sizes(model, scale)).reshape(-1, 2)


def _forms(
    model: LinearModel, binding: set[str]
) -> tuple[dict[int, Expression], dict[str, Sequence[Expression]]]:
    """The residuals that differ from the usual ones, by row, and the conditions by constraint."""
    exact = model.exact
    assert exact is not None
    system, named = exact.system, {node: name for name, node in _kinks(model).items()}
    conditions: dict[str, Sequence[Expression]] = {
        each.name: (each.bind, each.relax) for each in switches_in(system, exact.rows)
    }

    def branch(node: Expression, arguments: list[Expression]) -> Expression:
        if node not in named:
            return Expression(node.operation, tuple(arguments), node.value) if arguments else node
        first, second = Tape(node.arguments, system.symbols)(exact.point)
        holds = first >= second if node.operation == "max" else first <= second
        usual, other = arguments if holds else arguments[::-1]
        gap = other - usual if node.operation == "max" else usual - other
        conditions[named[node]] = (gap, -gap)
        return other if named[node] in binding else usual

    residuals = {}
    for row in exact.rows:
        equation = system.equations[row]
        holding = [
            each.residual
            for each in equation.variants
            if binding.issuperset(each.binding) and binding.isdisjoint(each.slack)
        ]
        kinks = {named[node] for node in bounds_in(system, equation.residual)}
        if holding or kinks:
            form = fold(holding[0] if holding else equation.residual, branch)
            if holding or kinks & binding:
                residuals[row] = form
    return residuals, conditions


def _linearised(model: LinearModel, roots: Sequence[Expression]) -> Floats:
    exact = model.exact
    assert exact is not None
    system, terms, states = exact.system, len(model.terms), len(model.states)
    starts: Mapping[int, int] = {TODAY: terms, PAST: terms + states, SHOCKS: terms + 2 * states}
    found = np.zeros((len(roots), terms + 2 * states + len(model.shocks) + 1))
    for row, root in zip(found, roots, strict=True):
        leaves = gradient(root, system.moving)
        row[-1], *slopes = Tape([root, *leaves.values()], system.symbols)(exact.point)
        for leaf, slope in zip(leaves, slopes, strict=True):
            at = system.symbols[leaf]
            source, place, variable = (int(part[at]) for part in exact.sources)
            if source == NOWHERE:
                continue
            if source != FORECASTS:
                row[starts[source] + place] += slope
            elif (term := exact.terms[place]) in model.terms:
                row[model.terms.index(term)] += slope * (1 - exact.discounts.get(leaf.discount, 0))
            else:
                raise ModelError(f"{term} was solved forward, and a constraint still needs it.")
            if variable >= 0 and leaf.name in model.variables:
                row[-1] += slope * (model.steady_state[variable] - exact.point[at])
    if not np.isfinite(found).all():
        raise ModelError(
            f"{model.source}: where a constraint binds, its equation or condition has no finite "
            "value or slope at the steady state."
        )
    return found
