"""The models that hold in turn when parameters or rules change in mid-simulation."""

from collections.abc import Mapping
from typing import Any

from hexp import limits
from hexp.analysis.sampling import whole_number
from hexp.discovery.policy_text import new_coefficients
from hexp.errors import HexpError
from hexp.model.replacement import aligned
from hexp.modelling import Model, calibrated, holding, respecified

Levels = Mapping[int, Mapping[str, float]]


def regimes(model: Model, changes: Any, levels: Levels) -> dict[int, Model]:
    """By the period from which each holds, and the first under 0. All have the same variables.

    `levels` are the values around which exogenous variables move from each period on.
    """
    if not (isinstance(changes, Mapping) and all(isinstance(v, Mapping) for v in changes.values())):
        raise HexpError(
            'Changes are by period, such as {500: {"tax": 0.5}} or {500: {"policy": "peg"}}.'
        )
    last = limits.PERIODS
    dated = {whole_number("The period of a change", p, 1, last): v for p, v in changes.items()}
    models, rests = {0: model}, dict[str, float]()
    for period in sorted({*dated, *levels}):
        values = dict(dated.get(period, {}))
        rules = [] if "policy" in model.settable else values.pop("policy", [])
        try:
            for rule in rules if isinstance(rules, list | tuple) else [rules]:
                model = model.with_policy(
                    rule, new_coefficients((*model.settable, *model.variables), rule, values)
                )
            models[period] = model = holding(model, levels.get(period, {})).with_parameters(values)
            model.linearize()
        except HexpError as error:
            raise type(error)(f"The change in period {period}: {error}") from None
        rests = model.steady_state | rests
    if calibrated(model).specification is calibrated(models[0]).specification:
        return models
    alike = aligned([calibrated(each).specification for each in models.values()], rests)
    return {
        p: respecified(each, padded)
        for (p, each), padded in zip(models.items(), alike, strict=True)
    }
