"""What learners regress on, and which variables they must then forecast."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hexp.arrays import Flags, Floats, Integers
from hexp.errors import SchemeError
from hexp.kernel.linear.dependence import reached
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.scheme import options
from hexp.kernel.scheme.setting import Setting, facts
from hexp.model.linear import LinearModel, lag_name, one_period_older

NEEDED = 1e-9
"""A smaller effect of one state on another, each in its typical size, is rounding error."""

_DATED = re.compile(r"\s*(\w+)\s*(?:\(\s*(-?\d{1,4})\s*\))?\s*")


class Choice(NamedTuple):
    """The states `explained`, on a constant, the states `lagged` at t-1 and those `current` at t.

    Only exogenous states are `current`. `modelled` adds every state that forecasts pass through.
    """

    explained: Integers
    lagged: Integers
    current: Integers
    modelled: Integers

    def labels(self, model: LinearModel) -> list[str]:
        lagged = [one_period_older(model.states[state]) for state in self.lagged]
        return ["constant", *lagged, *(model.states[state] for state in self.current)]


def _dated(regressors: Sequence[str], model: LinearModel) -> list[tuple[str, int]]:
    """Each regressor's variable and lag. A bare name stands for the latest value agents know."""
    found = []
    for text in regressors:
        match = _DATED.fullmatch(text)
        if not match or int(match[2] or 0) > 0:
            raise SchemeError(
                f'A regressor is a variable or its lag, such as "y(-1)", not {text!r}.'
            )
        name = match[1]
        if name in ("1", "constant") and name not in model.variables:
            continue
        (state,) = options.positions([name], model.variables, "regressors")
        found.append((name, max(-int(match[2] or 0), 0 if model.exogenous[state] else 1)))
    return list(dict.fromkeys(found))


def with_regressors(model: LinearModel, regressors: Sequence[str] | None) -> LinearModel:
    """The `model` with the old values that these `regressors` need."""
    for name, lag in _dated(regressors or (), model):
        model = model.with_lags([name], max(lag - 1, 0))
    return model


def known_law(setting: Setting) -> tuple[LawOfMotion, Flags]:
    """The rows of the law that need no learning: exogenous states, and copies of old values."""
    model = setting.model
    law = LawOfMotion(*(part.copy() for part in setting.exogenous_law))
    known = model.exogenous.copy()
    for row in range(len(model.variables), len(model.states)):
        if not model.on_forecasts[row].any() and np.count_nonzero(model.on_today[row]) == 1:
            known[row], law.transition[row] = True, -model.on_past[row]
    return law, known


def choose(
    setting: Setting, regressors: Sequence[str] | None, prefer_current: bool, by_name: bool = False
) -> Choice:
    """The states stand in the model's order, or else `by_name`."""
    model = setting.model
    law, known = known_law(setting)
    forecast = setting.positions(setting.variables)
    known[forecast] = False
    if regressors is None:
        lagged, current = _minimal_state(setting), np.zeros(0, dtype=np.int64)
        if prefer_current and _today_s_values_suffice(setting, lagged):
            lagged, current = lagged[~model.exogenous[lagged]], lagged[model.exogenous[lagged]]
    else:
        pairs = _dated(regressors, model)
        lagged = setting.positions([lag_name(name, lag - 1) for name, lag in pairs if lag])
        current = setting.positions([name for name, lag in pairs if not lag])
    modelled = reached((law.transition != 0) & known[:, None], [*forecast, *lagged, *current])
    parts = [np.flatnonzero(modelled & ~known), lagged, current]
    if by_name and not facts(setting).first_format:
        parts = [setting.positions(sorted(model.states[state] for state in part)) for part in parts]
    return Choice(parts[0], parts[1], parts[2], np.flatnonzero(modelled))


def _minimal_state(setting: Setting) -> Integers:
    """The lagged states on which rational forecasts depend; without a solution, all of them."""
    if setting.model.minimal_state is not None:
        return setting.positions(setting.model.minimal_state)
    law = setting.minimal_state
    if law is None:
        equations = facts(setting).blocks.equations[~setting.reported]
        return np.flatnonzero(setting.model.on_past[equations].any(axis=0))
    sizes: Floats = np.abs(law.transition) * setting.scale / setting.scale[:, None]
    depends = (sizes > NEEDED) & facts(setting).blocks.depends
    needed = reached(depends, list(setting.positions(setting.variables)))
    return np.flatnonzero(depends[needed].any(axis=0))


def _today_s_values_suffice(setting: Setting, lagged: Integers) -> bool:
    """Whether the exogenous among `lagged` matter only through what they are today."""
    law, exogenous = setting.minimal_state, lagged[setting.model.exogenous[lagged]]
    if law is None:
        return False
    scaled = law.transition * setting.scale / setting.scale[:, None]
    own = scaled[np.ix_(exogenous, exogenous)]
    effects = scaled[np.ix_([*setting.positions(setting.variables), *lagged], exogenous)]
    return np.allclose(effects @ np.linalg.pinv(own) @ own, effects, atol=1e-8)
