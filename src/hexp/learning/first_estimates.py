"""The coefficients with which a regression starts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.scheme import options
from hexp.kernel.scheme.setting import Setting
from hexp.learning.regressors import Choice

_EXACT = 1e-12

Initial = str | dict[str, dict[str, float]]


class FirstEstimates(NamedTuple):
    coefficients: Floats
    on_shocks: Floats
    moments: Floats


def initial_option() -> Any:
    """The field of a scheme's `initial` option."""
    help = 'the first beliefs: "rational", "zero", or values by variable'
    return options.option("rational", help, _checked)


def _checked(value: Any) -> Initial:
    if isinstance(value, str) and value in ("rational", "zero"):
        return value
    if not isinstance(value, Mapping):
        raise ValueError('"rational", "zero", or values such as {"p": {"constant": 2, "w(-1)": 1}}')
    rows = {x: row if isinstance(row, Mapping) else {"constant": row} for x, row in value.items()}
    return {str(x): {str(k): options.real()(v) for k, v in row.items()} for x, row in rows.items()}


def pseudo_inverse(covariance: Floats) -> Floats:
    """A pseudo-inverse that does not depend on the units.

    Args:
        covariance: A covariance matrix, which may be singular.
    """
    sizes = np.sqrt(np.abs(covariance.diagonal()))
    sizes[sizes <= 1e-12 * sizes.max(initial=0.0)] = np.inf
    units = sizes * sizes[:, None]
    if np.count_nonzero(covariance) == np.count_nonzero(covariance.diagonal()):
        return covariance / units / units
    variances, directions = np.linalg.eigh(covariance / units)
    variances[np.abs(variances) <= 1e-10 * np.abs(variances).max()] = np.inf
    return (directions / variances) @ directions.T / units


def projected(setting: Setting, chosen: Choice, law: LawOfMotion, spread: Floats) -> FirstEstimates:
    """What an endless sample teaches, from an economy with this law, covariance and no mean.

    Outcomes Y u and regressors X u are functions of u = (z(t-1), e(t)). If the regressors are
    all the lagged states that the outcomes depend on, the sample teaches the law itself.
    """
    explained, lagged, current, _ = chosen
    left_out = law.transition[explained]
    coefficients = np.zeros((len(explained), 1 + len(lagged)))
    coefficients[:, 1:], left_out[:, lagged] = left_out[:, lagged], 0.0
    if (
        not len(current)
        and (np.abs(left_out) @ setting.scale <= _EXACT * setting.scale[explained]).all()
    ):
        moments = np.zeros((1 + len(lagged),) * 2)
        moments[0, 0], moments[1:, 1:] = 1.0, spread[lagged[:, None], lagged]
        return FirstEstimates(coefficients, law.impact[explained], moments)

    own, shocks = spread, len(setting.model.shocks)
    spread = np.zeros((len(own) + shocks,) * 2)
    spread[: len(own), : len(own)], spread[len(own) :, len(own) :] = own, setting.model.covariance
    today = np.hstack(setting.exogenous_law[1:])[current]
    x, y = np.vstack([np.eye(len(spread))[lagged], today]), np.hstack(law[1:])[explained]
    moments = np.eye(1 + len(x))
    moments[1:, 1:] = x @ spread @ x.T
    # Of the coefficients that fit equally well, take those nearest the law's own.
    slopes = np.zeros((len(explained), len(x)))
    slopes[:, : len(lagged)] = y[:, lagged]
    sizes = setting.scale[[*lagged, *current]]
    units = np.outer(sizes, sizes)
    slopes += (y - slopes @ x) @ spread @ x.T @ (pseudo_inverse(moments[1:, 1:] / units) / units)
    on_shocks = (y - slopes @ x)[:, len(setting.model.states) :]
    return FirstEstimates(np.column_stack([np.zeros(len(explained)), slopes]), on_shocks, moments)


def first_estimates(setting: Setting, chosen: Choice, initial: Initial) -> FirstEstimates:
    """By default, what an endless sample from the rational economy would have taught."""
    model, law, explained = setting.model, setting.minimal_state, chosen.explained
    if law is None and initial != "zero":
        setting.note("There is no rational solution to start from, so beliefs start at zero.")
    elif setting.rational.law is None and initial != "zero":
        setting.note("Of many rational solutions, beliefs start from a minimal-state one.")
    if law is None or initial == "zero":
        law = LawOfMotion(*map(np.zeros_like, setting.exogenous_law))
    first = projected(setting, chosen, law, setting.spread)
    coefficients = first.coefficients

    for name, row in initial.items() if isinstance(initial, Mapping) else ():
        names = [model.states[state] for state in explained]
        (at,) = options.positions([name], names, "initial")
        columns = options.positions(row, chosen.labels(model), "initial")
        coefficients[at, columns] = list(row.values())
        if "constant" in row:
            coefficients[at, 0] -= model.steady_state[explained[at]]
    return first
