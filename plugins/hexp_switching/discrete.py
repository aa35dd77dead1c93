"""The options of Brock-Hommes switching, and the population with which it starts."""

import math
from typing import Any

import attrs
import numpy as np

from hexp.plugin import Floats, Hybrid, LinearModel, SchemeError, Setting, Term, options
from hexp_switching.choice import Choices, choose


def intensity_option(value: Any) -> float:
    try:
        return math.inf if value == math.inf else options.real(0)(value)
    except ValueError:
        raise ValueError("a number of at least 0, or inf") from None


@attrs.frozen(init=False)
class Switching(Hybrid):
    """Agents choose among schemes by their recent forecast errors and their costs."""

    intensity: float | None = options.option(
        None,
        "the intensity of choice, per squared unit of error; by default one over the variance",
        intensity_option,
    )
    costs: tuple[float, ...] | None = options.number_list("each scheme's cost, in squared errors")
    memory: float = options.number(0.0, "the discount on past squared errors", 0, 1)
    inertia: float = options.number(0.0, "the share of agents who do not reconsider", 0, 1)
    joint: bool = options.flag(False, "whether one choice covers all variables")
    dynamics: str = options.choice(
        "logit",
        '"logit" choice, or "replicator", under which agents imitate those they meet',
        "replicator",
    )
    initial: tuple[float, ...] | None = options.number_list(
        "the first shares; by default those chosen when no forecast has erred", shares=True
    )

    linear = True

    def __attrs_post_init__(self) -> None:
        for name in ("costs", "initial"):
            if (given := getattr(self, name)) is not None and len(given) != len(self.schemes):
                raise SchemeError(
                    f"'{name}' needs {len(self.schemes)} numbers, one for each scheme."
                )
        if self.initial is not None and not math.isclose(sum(self.initial), 1, abs_tol=1e-6):
            raise SchemeError(f"'initial' must sum to 1, not to {sum(self.initial):.7g}.")

    def prepare(self, model: LinearModel) -> LinearModel:
        """A discounted sum is never realised, so agents are judged by next period's forecast."""
        scored = {term.variable for term in model.terms if not term.discount}
        unscored = [name for name in self.forecast_variables(model) if name not in scored]
        return super().prepare(model.with_terms([Term(name, 1) for name in unscored]))

    def starts_at_rest(self, setting: Setting) -> bool:
        """Shares follow squared errors, so they rest where no fixed rule errs and costs decide."""
        scatters = any(scheme.forecast_variance(setting) for scheme in self.schemes)
        if self.initial is not None or self.dynamics == "replicator" or (scatters and self.memory):
            return False
        alone = np.eye(len(self.schemes))[:, :, None] * np.ones(len(setting.terms))
        rules = (self.weighted_rule(setting, shares) for shares in alone)
        return all(rule is not None and not rule.constant.any() for rule in rules)

    def start(self, setting: Setting) -> Choices:
        terms, variables, count = setting.terms, setting.variables, len(self.schemes)
        variance = setting.scale[setting.positions(variables)] ** 2
        weights, own = _weights(setting), np.array([variables.index(t.variable) for t in terms])
        if self.joint and self.intensity is None:
            weights *= variance.mean() / variance[own]
        variance = variance.sum(keepdims=True) if self.joint else variance
        first = np.array(self.initial or np.ones(count))
        choices = Choices(
            groups=None,  # type: ignore[arg-type]
            contest=0 * own if self.joint else own,
            weights=weights,
            variances=np.array([scheme.forecast_variance(setting) for scheme in self.schemes]),
            costs=np.array(self.costs or np.zeros(count)),
            intensity=1 / variance
            if self.intensity is None
            else np.full(len(variance), self.intensity),
            memory=self.memory,
            inertia=self.inertia,
            replicator=self.dynamics == "replicator",
            losses=np.zeros((len(variance), count)),
            shares=np.tile(first / first.sum(), (len(variance), 1)),
            odds=np.zeros(count),
        )
        np.add.at(choices.losses, choices.contest, np.outer(choices.weights, choices.variances))
        choose(choices, inertia=float(self.initial is not None))
        choices = choices._replace(groups=self.groups(setting, choices.shares[choices.contest].T))
        if self.intensity is None:
            names = ["all"] if self.joint else variables
            setting.chose("intensity", dict(zip(names, choices.intensity.tolist(), strict=True)))
        suffixes = [""] if self.joint else [f"/{name}" for name in variables]
        for shares, suffix in zip(choices.shares, suffixes, strict=True):
            setting.record("share", [label + suffix for label in self.labels()], shares)
        return choices


def _weights(setting: Setting) -> Floats:
    """A variable's forecasts count equally, but for discounted sums and those only reported.

    If that leaves none, the nearest that is no sum counts.
    """
    weights, terms = np.zeros(len(setting.terms)), setting.terms
    for name in setting.variables:
        realised = [at for at, t in enumerate(terms) if t.variable == name and not t.discount]
        scored = [at for at in realised if not setting.reported_terms[at]]
        scored = scored or sorted(realised, key=terms.__getitem__)[:1]
        weights[scored] = 1 / max(len(scored), 1)
    return weights
