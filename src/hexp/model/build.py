"""A specification from Python strings and matrices."""

import re
from collections.abc import Mapping, Sequence
from numbers import Real

import attrs
import numpy as np
from numpy.typing import ArrayLike

from hexp.errors import ModelError, Place, suggestion
from hexp.model.calibration import Assignment
from hexp.model.expression import Expression, number
from hexp.model.grammar import NAME, parse
from hexp.model.scope import Kind, Scope, resolve_plain
from hexp.model.specification import Declaration, Specification, digest_of
from hexp.model.system import Equation


def from_equations(
    equations: Sequence[str],
    variables: Sequence[str],
    shocks: Mapping[str, float | str],
    parameters: Mapping[str, float | str],
    steady_state: Mapping[str, float | str],
    guess: Mapping[str, float | str],
    source: str,
) -> Specification:
    if isinstance(equations, str) or isinstance(variables, str):
        raise ModelError(f"{source}: give the equations and the variables as lists of strings.")
    if not isinstance(shocks, Mapping):
        raise ModelError(f"{source}: give the shocks as a dict of standard deviations by name.")
    declarations: dict[str, Declaration] = {}
    for kind, names in (
        (Kind.VARIABLE, variables),
        (Kind.SHOCK, shocks),
        (Kind.PARAMETER, parameters),
    ):
        for name in names:
            if not isinstance(name, str) or not re.fullmatch(NAME, name):
                raise ModelError(f"{source}: {name!r} cannot be the name of a {kind.value}.")
            if name in declarations:
                raise ModelError(f"{source}: '{name}' is declared twice.")
            declarations[name] = Declaration(kind, Place(source))
    for name in (*steady_state, *guess):
        if name not in variables:
            raise ModelError(f"{source}: '{name}' is not a variable.{suggestion(name, variables)}")

    def read(text: str, where: str, equation: bool = False) -> Expression:
        return parse(text, lambda at: Place(f"{source}, {where}, column {at + 1}"), equation)

    def assignments(values: Mapping[str, float | str], prefix: str = "") -> list[Assignment]:
        rows = []
        for name, value in values.items():
            if not isinstance(value, str | Real):
                raise ModelError(f"{source}: '{name}' must be a number or text, not {value!r}.")
            raw = read(value, f"value of {name}") if isinstance(value, str) else number(value)
            rows.append(Assignment(prefix + name, resolve_plain(raw), Place(source)))
        return rows

    scope = Scope({name: declared.kind for name, declared in declarations.items()})
    resolved = [
        Equation(
            scope.resolve(read(text.rstrip("; \n"), f"equation {at}", equation=True)),
            text,
            Place(f"{source}, equation {at}"),
            {},
        )
        for at, text in enumerate(equations, start=1)
    ]
    given = (shocks, parameters, steady_state, guess)
    specification = Specification(
        source=source,
        declarations=declarations,
        equations=tuple(resolved),
        discounts=scope.discounts,
        assignments=(
            *assignments(parameters),
            *assignments(shocks, "stderr "),
            *assignments(guess),
        ),
        steady_assignments=tuple(assignments(steady_state)),
        notes=tuple(scope.notes.values()),
        digest=digest_of(
            *equations, *variables, *(f"{k}={v}" for g in given for k, v in g.items())
        ),
    )
    specification.check(scope)
    return specification


def with_sunspot(specification: Specification, root: complex, size: float) -> Specification:
    """An AR(1) process that no other equation uses. A complex root takes a pair that rotates."""
    a, b = root.real, root.imag
    equations = {"sunspot": f"{a!r}*sunspot(-1)"}
    if b:
        equations = {
            "sunspot": f"{a!r}*sunspot(-1) - {b!r}*sunspot2(-1)",
            "sunspot2": f"{b!r}*sunspot(-1) + {a!r}*sunspot2(-1)",
        }
    texts = [f"{name} = {right} + eps_{name}" for name, right in equations.items()]
    shocks = {f"eps_{name}": size for name in equations}
    added = from_equations(texts, list(equations), shocks, {}, {}, {}, specification.source)
    for name in added.declarations.keys() & {*specification.settable, *specification.declarations}:
        raise ModelError(f"{specification.source}: the name '{name}' is taken.")
    return attrs.evolve(
        specification,
        declarations={**specification.declarations, **added.declarations},
        equations=(*specification.equations, *added.equations),
        assignments=(*specification.assignments, *added.assignments),
        digest=digest_of(specification.digest, added.digest),
    )


def matrix_equations(
    matrices: Sequence[ArrayLike], variables: Sequence[str], shocks: Sequence[str], source: str
) -> list[str]:
    """The rows of F E z(t+1) + G z(t) + H z(t-1) + M e(t) = 0, in full precision."""
    columns = {
        "on_future": [f"{name}(+1)" for name in variables],
        "on_today": list(variables),
        "on_past": [f"{name}(-1)" for name in variables],
        "on_shocks": list(shocks),
    }
    rows: list[list[str]] = [[] for _ in variables]
    for (label, names), given in zip(columns.items(), matrices, strict=True):
        shape = (len(variables), len(names))
        wrong = f"{source}: {label} must be a {shape[0]} by {shape[1]} matrix of finite numbers."
        try:
            matrix = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise ModelError(wrong) from None
        if matrix.shape != shape or not np.isfinite(matrix).all():
            raise ModelError(wrong)
        for row, column in zip(*np.nonzero(matrix), strict=True):
            rows[row].append(f"{matrix[row, column]}*{names[column]}")
    return [(" + ".join(row).replace("+ -", "- ") or "0") + " = 0" for row in rows]
