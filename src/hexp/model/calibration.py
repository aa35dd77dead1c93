"""A model's numbers, as a list of assignments that is replayed whenever one is changed.

A value set by the user replaces every assignment to that name, and whatever was computed from
it follows. A value that cannot be computed is `Unknown`; it spreads to what is computed
from it, and is an error only once the model needs it.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.errors import ModelError, Place, listing, suggestion
from hexp.model.expression import Expression, fold, symbols
from hexp.model.operations import apply
from hexp.model.scope import CONSTANTS

_MATLAB_CONSTANTS = {"pi": math.pi, "eps": 2.0**-52, "true": 1.0, "false": 0.0}


class Unknown(NamedTuple):
    """Why there is no number, and the name to set in order to supply one."""

    name: str
    cause: str


Values = dict[str, float | Unknown]


class Assignment(NamedTuple):
    """`target` is a name, or one of "stderr e", "corr e, u" and "cov e, u"."""

    target: str
    value: Expression | Unknown
    place: Place


def names_in(value: Expression | Unknown) -> list[str]:
    leaves = () if isinstance(value, Unknown) else symbols([value])
    return list(dict.fromkeys(leaf.value.name for leaf in leaves))


def is_about_shocks(target: str) -> bool:
    return target.startswith(("stderr ", "corr ", "cov "))


def is_constant(name: str) -> bool:
    return name in _MATLAB_CONSTANTS or name.lower() in CONSTANTS


def replay(assignments: Iterable[Assignment], values: Values, fixed: Mapping[str, float]) -> Values:
    """`values` after the assignments, leaving the `fixed` ones alone.

    `values` starts with the declared names. An unknown is named after the first it reaches.
    """
    declared, values = set(values), {**values, **fixed}
    for target, value, place in assignments:
        if target in fixed:
            continue
        result = value if isinstance(value, Unknown) else evaluate(value, values)
        if isinstance(result, float) and math.isnan(result):
            result = Unknown(target, f"{place}: '{target}' evaluates to NaN or a complex number")
        if isinstance(result, Unknown) and result.name not in declared:
            result = result._replace(name=target)
        values[target] = result
    return values


def evaluate(root: Expression, values: Values) -> float | Unknown:
    def combine(node: Expression, arguments: list[float | Unknown]) -> float | Unknown:
        if node.operation == "number":
            return node.value
        if node.operation == "symbol":
            return _look_up(node.value.name, node.place, values)
        for argument in arguments:
            if isinstance(argument, Unknown):
                return argument
        return apply(node.operation, *arguments)

    return fold(root, combine)


def _look_up(name: str, place: Place | None, values: Values) -> float | Unknown:
    value = values.get(name, _MATLAB_CONSTANTS.get(name, CONSTANTS.get(name.lower())))
    if value is None and is_about_shocks(name):
        return 0.0
    if value is None:
        hint = suggestion(name, values) if len(values) < 2000 else ""
        hint = f" ({hint.strip().replace('Did', 'did', 1)})" if hint else ""
        return Unknown(name, f"{place}: '{name}' has no value at this point{hint}")
    return value


def require(names: Iterable[str], values: Values) -> list[float]:
    """The named values, or one error that explains every one that is missing."""
    needed = [values[name] for name in names]
    unknowns = [value for value in needed if isinstance(value, Unknown)]
    if not unknowns:
        return [value for value in needed if not isinstance(value, Unknown)]
    causes = listing(dict.fromkeys(f"{unknown.cause}." for unknown in unknowns), separator="\n")
    missing = list(dict.fromkeys(unknown.name.removeprefix("stderr ") for unknown in unknowns))
    flags = " ".join(f"--set {_quoted(name + '=VALUE')}" for name in missing[:40])
    more = " and so on" if len(missing) > 40 else ""
    which = "this value" if len(missing) == 1 else "these values"
    raise ModelError(f"{causes}\nThe model needs {which}: give {flags}{more}")


def _quoted(argument: str) -> str:
    return f'"{argument}"' if " " in argument else argument


def covariance(shocks: Sequence[str], values: Values, source: str) -> Floats:
    """The shocks' covariance matrix, from the "stderr", "corr" and "cov" entries of `values`."""
    position = {shock: at for at, shock in enumerate(shocks)}
    deviations = np.abs(require([f"stderr {shock}" for shock in shocks], values))
    if not (deviations < 1e150).all():
        shock = shocks[int(np.argmax(deviations))]
        raise ModelError(f"{source}: the standard deviation of '{shock}' is not finite.")
    matrix = np.diag(deviations**2)
    for key in values:
        kind, _, pair = key.partition(" ")
        if kind in ("corr", "cov") and pair and position.keys() >= set(pair.split(", ")):
            i, j = (position[shock] for shock in pair.split(", "))
            scale = deviations[i] * deviations[j] if kind == "corr" else 1.0
            matrix[[i, j], [j, i]] += require([key], values)[0] * float(scale)
    units = np.where(deviations > 0, deviations, 1.0)
    correlation = matrix / np.outer(units, units)
    if not np.isfinite(matrix).all() or np.linalg.eigvalsh(correlation).min(initial=0) < -1e-9:
        raise ModelError(
            f"{source}: the shocks' covariance matrix is not positive semidefinite. "
            "Check that the correlations lie between -1 and 1 and can hold together."
        )
    return matrix
