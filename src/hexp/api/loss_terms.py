"""A loss as users give it: a name, or weights on variables, expressions and dispersions."""

import math
import re
import shlex
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from hexp.analysis.losses import Component
from hexp.arrays import Floats
from hexp.discovery.registry import registry
from hexp.errors import HexpError, excerpt
from hexp.model.grammar import NAME
from hexp.model.replacement import with_variables
from hexp.modelling import Model, calibrated, respecified
from hexp.policy.loss import Loss
from hexp.report.labels import chosen

LossLike = Mapping[str, float] | str | Loss

_DISPERSION = re.compile(rf"dispersion\( ?({NAME}) ?(?:, ?([1-9]\d?) ?)?\)")

_SQUARE = re.compile(rf"\+?(?:(\d*\.?\d+)\*?)?(?:({NAME})|\(([^()]+)\))(?:\^|\*\*)2(?=\+|$)")


class LossTerms(NamedTuple):
    """`model` has a variable for each expression in the loss."""

    model: Model
    components: list[Component]
    loss: Loss

    @property
    def weights(self) -> Floats:
        return np.array([component.weight for component in self.components])

    @property
    def labels(self) -> list[str]:
        return [component.label for component in self.components]

    def summary(self, value: float) -> dict[str, float]:
        return dict(self.loss.summary(value)) if self.loss.summary else {}

    def __str__(self) -> str:
        return " + ".join(
            f"{c.weight:.4g} "
            + (
                c.label
                if c.periods
                else f"E {c.label}^2"
                if c.label == c.variable
                else f"E ({c.label})^2"
            )
            for c in self.components
        )


def refuse_formula(text: str) -> None:
    """Say how a sum of weighted squares, such as pi^2 + 0.25*y^2, is given."""
    if not re.search(r"[-+*^=]", text):
        return
    written, weights = "".join(text[:1000].split()), dict[str, float]()
    squares = list(_SQUARE.finditer(written))
    if "".join(square[0] for square in squares) == written:
        for square in squares:
            label = square[2] or square[3]
            weights[label] = weights.get(label, 0.0) + float(square[1] or 1)
    weights = weights or {"pi": 1, "y": 0.25}
    entries = ", ".join(f'"{label}": {weight:g}' for label, weight in weights.items())
    flags = " ".join(f"--loss {shlex.quote(f'{x}={weight:g}')}" for x, weight in weights.items())
    raise HexpError(
        f"'{excerpt(text)}' is a formula, but a loss is given by the weight on each square: "
        f"loss={{{entries}}} in Python, and {flags} in the shell."
    )


def loss_terms(model: Model, given: Any) -> LossTerms:
    if isinstance(given, str):
        if given not in registry().losses:
            refuse_formula(given)
        given = registry().loss(given)
    loss = given if isinstance(given, Loss) else Loss("", given)
    if not isinstance(loss.weights, Mapping) or not loss.weights:
        raise HexpError('A loss is a name, or weights such as {"pi": 1, "y": 0.1}.')
    components, formulas = list[Component](), dict[str, str]()
    for key, weight in loss.weights.items():
        label = " ".join(str(key).split())
        if not isinstance(weight, Real) or not 0 <= float(weight) < math.inf:
            raise HexpError(f"The weight on '{excerpt(label)}' must be a number of at least 0.")
        if dispersion := _DISPERSION.fullmatch(label):
            components.append(
                Component(label, float(weight), dispersion[1], int(dispersion[2] or 1))
            )
            continue
        if re.fullmatch(NAME, label):
            chosen([label], model.variables, "variable")
        else:
            formulas[f"[{label}]"] = label
        components.append(
            Component(label, float(weight), label if label in model.variables else f"[{label}]")
        )
    if not any(component.weight for component in components):
        raise HexpError("The loss needs a weight above 0.")
    if formulas:
        model = respecified(model, with_variables(calibrated(model).specification, formulas))
    return LossTerms(model, components, loss)
