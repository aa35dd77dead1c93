"""Least-squares learners who decide on forecasts of the whole future."""

from collections.abc import Mapping
from typing import Any

import attrs

from hexp.plugin import LinearModel, SchemeError, options, with_long_horizons
from hexp_learning.least_squares import LeastSquares


def _discounts(value: Any) -> dict[str, float | str]:
    if not isinstance(value, Mapping):
        raise ValueError('a discount by variable, such as {"y": "beta", "pi": "omega*beta"}')
    return {str(x): d if isinstance(d, str) else options.real()(d) for x, d in value.items()}


@attrs.frozen
class LongHorizon(LeastSquares):
    """Learn by least squares, and decide by Euler equations that are solved forward."""

    discounts: dict[str, float | str] | None = options.option(
        None,
        "for each x, the d in x = d x(+1) + z: a number, or an expression in the parameters",
        _discounts,
        positional=True,
    )
    gain: float | None = options.number(
        None, "the constant weight on new data; by default 1/(experience + t)", 0, 1, True, True
    )
    regressors: tuple[str, ...] | None = options.names(
        None,
        'what agents regress on, such as ["g", "y(-1)"]; by default the lagged minimal state',
        positional=True,
    )

    def rewrite(self, model: LinearModel) -> LinearModel:
        if not self.discounts and not any(term.discount for term in model.terms):
            raise SchemeError(
                "Say which Euler equations to solve forward, and with which discount, as in "
                'discounts={"y": "beta", "pi": "0.75*beta"}.'
            )
        return with_long_horizons(model, self.discounts or {})
