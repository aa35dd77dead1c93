"""A file's own deterministic experiment, in the terms of `simulate`."""

from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.model.calibration import Unknown
from hexp.model.linear import lag_name
from hexp.model.specification import Deterministic, Stretch
from hexp.modelling import Model, calibrated, holding


class FileRun(NamedTuple):
    """`surprises` and `foreseen` are shocks by period, and `first_state` holds deviations.

    `changes` are foreseen too: exogenous values that last, or that are no shocks.
    """

    periods: int | None
    surprises: Floats
    foreseen: Floats
    changes: dict[int, dict[str, Any]]
    first_state: dict[str, float]
    note: str


def file_run(model: Model, run: Deterministic) -> FileRun:
    """It raises an error if the experiment cannot be run."""
    if run.obstacle:
        raise HexpError(run.obstacle)
    values = calibrated(model).values

    def number(key: str) -> float:
        value = values.get(key, Unknown(key, f"{run.place}: the file stops before this"))
        if isinstance(value, Unknown) or not np.isfinite(value):
            cause = (
                value.cause if isinstance(value, Unknown) else f"{run.place}: a value is {value}"
            )
            raise HexpError(f"{cause}.")
        return value

    lasting = {name: number(key) for name, key in run.terminal.items()}
    lasting = {name: value for name, value in lasting.items() if value != number(name)}
    changes: dict[int, dict[str, Any]] = {1: dict(lasting)} if lasting else {}
    holding(model, lasting).linearize()
    length = max((each.last for each in run.stretches), default=0)
    shocks, others = np.zeros((2, length, len(model.shocks))), dict[str, dict[int, float]]()

    def level(each: Stretch) -> float:
        return lasting.get(each.name, number(each.name))

    for each in run.stretches:
        value = number(each.key) * (level(each) if each.relative else 1.0)
        if each.name in model.shocks:
            column = model.shocks.index(each.name)
            gap = value if each.surprise else value - level(each)
            shocks[int(each.surprise), each.first - 1 : each.last, column] = gap
        else:
            path = others.setdefault(each.name, {})
            path |= dict.fromkeys(range(each.first, each.last + 1), value)
            path.setdefault(each.last + 1, level(each))
    for name, path in others.items():
        for period in (period for period in path if path[period] != path.get(period - 1)):
            changes.setdefault(period, {})[name] = path[period]
    history = None if run.history is None else {at: number(key) for at, key in run.history.items()}
    how = "Its shocks are surprises" if shocks[1].any() else "It is announced in period 1"
    note = (
        f"{run.place}: this is the file's experiment, without random shocks. {how}. "
        "For random shocks instead, give --no-experiment."
    )
    if calibrated(model).specification.dynamic.curved and "occbin" not in run.command:
        note += " Forecasts are of first order, whereas Dynare solves the nonlinear equations."
    return FileRun(run.periods, shocks[1], shocks[0], changes, _first_state(model, history), note)


def _first_state(
    model: Model, history: dict[tuple[str, int | None], float] | None
) -> dict[str, float]:
    """As in Dynare, a value that the equations need and the file does not give is zero."""
    if history is None:
        return {}
    own, found = calibrated(model), {}
    for leaf in own.specification.dynamic.symbols:
        for age in range(0 if leaf.steady else -leaf.shift):
            if leaf.name in model.variables:
                given = history.get((leaf.name, age), history.get((leaf.name, None), 0.0))
                found[lag_name(leaf.name, age)] = given - model.steady_state[leaf.name]
            elif (leaf.name, age) in history and isinstance(rest := own.values[leaf.name], float):
                found[lag_name(f"{leaf.name}(0)", age)] = history[leaf.name, age] - rest
    return {name: gap for name, gap in found.items() if name in model.linearize().position}
