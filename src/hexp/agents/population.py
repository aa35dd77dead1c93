"""A group of individual agents, as a plugin describes it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hexp.model.linear import Term


class Population(NamedTuple):
    """Agents who replace the equations of the variables that they `decide`.

    Each makes the `forecasts`, which are terms of the aggregate model, on last period's data. It
    sees those variables, the model's lagged states, and any more that it `observes`. `noise` gives
    the standard deviation of its private error in seeing some of them.
    """

    name: str
    size: float
    decides: Sequence[str]
    forecasts: Sequence[Term]
    observes: Sequence[str] = ()
    noise: Mapping[str, float] = {}
