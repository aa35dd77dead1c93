"""What a simulation meets: the user's own shocks, or a file's deterministic experiment."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hexp.errors import HexpError
from hexp.model.calibration import Unknown
from hexp.model.linear import lag_name
from hexp.model.specification import Deterministic, Stretch
from hexp.modelling import Model, calibrated, holding

PERIODS = 200
"""The length of a simulation, where neither the user nor the file gives one."""


class Events(NamedTuple):
    """What a simulation meets: `shocks` in place of random ones, and `foreseen` ones.

    Only an experiment that comes `from_file` has `periods`, a `first_state` of deviations, and
    `levels`. Those are foreseen too: by period, exogenous values that last or that are no shocks.
    `reworded` gives the text that takes the place of the model's note about its experiment.
    """

    shocks: Any
    foreseen: Any
    from_file: bool = False
    periods: int | None = None
    levels: Mapping[int, Mapping[str, float]] = {}
    first_state: Mapping[str, float] = {}
    reworded: Mapping[str, str] = {}


def events_in(model: Model, shocks: Any, foreseen: Any, experiment: bool) -> Events:
    """The user's shocks. Without any, the file's `experiment` if that is wanted and can be run."""
    given = Events(shocks, foreseen)
    if (run := calibrated(model).specification.deterministic) is None:
        return given
    note = f"{run.place}: the file's own experiment is set aside."
    if experiment and shocks is None and foreseen is None:
        try:
            return _of_file(model, run)
        except HexpError as error:
            note = f"Warning: the file's experiment is not run. {error}"
    return given._replace(reworded={run.note: note})


def _of_file(model: Model, run: Deterministic) -> Events:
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
    foreseen, surprises = np.zeros((2, length, len(model.shocks)))
    others: dict[str, dict[int, float]] = {}

    def level(each: Stretch) -> float:
        return lasting.get(each.name, number(each.name))

    for each in run.stretches:
        value = number(each.key) * (level(each) if each.relative else 1.0)
        if each.name in model.shocks:
            column = model.shocks.index(each.name)
            shocks, gap = (surprises, value) if each.surprise else (foreseen, value - level(each))
            shocks[each.first - 1 : each.last, column] = gap
        else:
            path = others.setdefault(each.name, {})
            path |= dict.fromkeys(range(each.first, each.last + 1), value)
            path.setdefault(each.last + 1, level(each))
    for name, path in others.items():
        for period in (period for period in path if path[period] != path.get(period - 1)):
            changes.setdefault(period, {})[name] = path[period]
    history = None if run.history is None else {at: number(key) for at, key in run.history.items()}
    how = "Its shocks are surprises" if surprises.any() else "It is announced in period 1"
    note = (
        f"{run.place}: this is the file's experiment, without random shocks. {how}. "
        "For random shocks instead, give --no-experiment."
    )
    if calibrated(model).specification.dynamic.curved and "occbin" not in run.command:
        note += " Forecasts are of first order, whereas Dynare solves the nonlinear equations."
    return Events(
        shocks=surprises,
        foreseen=foreseen if foreseen.any() else None,
        from_file=True,
        periods=max(length, PERIODS) if run.periods is None else run.periods,
        levels=changes,
        first_state=_first_state(model, history),
        reworded={run.note: note},
    )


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
