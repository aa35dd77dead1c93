"""Beliefs that are an equilibrium: Algorithm II of Hommes, Mavromatis, Özden and Zhu (2020).

The mode is found with beliefs held, beliefs are revised once by the map from perceived to actual
law at that mode, and so on until they rest. Nothing makes that point E-stable or unique.
"""

from typing import NamedTuple

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import SolutionError
from hexp.estimation.mode import climb
from hexp.estimation.posterior import Posterior
from hexp.kernel.linear.laws import LinearRule
from hexp.kernel.scheme.belief_map import BeliefMap, Equilibrium, fixed_points, judged
from hexp.kernel.scheme.delegation import narrowed
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting
from hexp.model.linear import LinearModel

_STEPS, _AT_REST, _SAME = 60, 1e-5, 5e-3


@attrs.frozen
class Held(Scheme):
    scheme: Scheme = attrs.field(kw_only=True)
    beliefs: tuple[float, ...] = attrs.field(kw_only=True)

    def forecast_variables(self, model: LinearModel) -> tuple[str, ...]:
        return self.scheme.forecast_variables(model)

    def rewrite(self, model: LinearModel) -> LinearModel:
        return self.scheme.rewrite(model)

    def prepare(self, model: LinearModel) -> LinearModel:
        return self.scheme.prepare(model)

    def rule(self, setting: Setting) -> LinearRule | None:
        return self.scheme.rule_at(setting, np.array(self.beliefs))


class Verdict(NamedTuple):
    """The estimated equilibrium, unless it is on the edge of stationarity, and any others."""

    own: Equilibrium | None
    others: list[Equilibrium]
    notes: list[str]


def holding(posterior: Posterior, beliefs: Floats) -> Posterior:
    return posterior.under(Held(scheme=posterior.scheme, beliefs=tuple(beliefs.tolist())), None)


def _setting(posterior: Posterior, theta: Floats) -> Setting:
    return narrowed(posterior.likelihood().assembly(theta).setting, posterior.scheme)[0]


def _map(posterior: Posterior, theta: Floats) -> BeliefMap:
    found = posterior.scheme.belief_map(_setting(posterior, theta))
    assert found is not None
    return found


def first_beliefs(posterior: Posterior) -> Floats | None:
    """None for a scheme that is not estimated this way."""
    scheme, setting = posterior.scheme, _setting(posterior, posterior.start)
    if type(scheme).rule_at is Scheme.rule_at or not setting.terms:
        return None
    if (found := scheme.belief_map(setting)) is None:
        return None
    first = found.starts[0] if found.first is None else found.first
    return None if scheme.rule_at(setting, first) is None else first


def iterate(posterior: Posterior, theta: Floats, beliefs: Floats) -> tuple[Floats, Floats]:
    """From the mode under the first beliefs, to the mode and beliefs that agree."""
    share, before = 1.0, np.zeros(len(beliefs))
    for _ in range(_STEPS):
        found = _map(posterior, theta)
        with np.errstate(all="ignore"):
            step = (found.image(beliefs[None])[0] - beliefs) / found.scale
        if not np.isfinite(step).all():
            raise SolutionError(
                "No equilibrium was found: at the mode the economy is not stationary."
                + (" --lik-init 1 rules such modes out." if posterior.sample.wide_start else "")
            )
        if np.abs(step).max() < _AT_REST:
            return theta, beliefs
        # Steps that swing back and forth without shrinking are damped.
        share /= 2 if step @ before < -0.7 * (before @ before) else 1
        beliefs, before = beliefs + share * step * found.scale, step
        summit = climb(holding(posterior, beliefs), theta)
        if not np.isfinite(summit.value):
            raise SolutionError("No equilibrium was found: the revised beliefs have no likelihood.")
        theta = posterior.coordinates.bounded(summit.point)
    raise SolutionError(
        f"No equilibrium was found: after {_STEPS} rounds of estimating and revising, beliefs "
        f"still move by {np.abs(step).max():.2g}."
    )


def verdict(posterior: Posterior, theta: Floats, beliefs: Floats) -> Verdict:
    found = _map(posterior, theta)
    own, shown = judged(found, beliefs), beliefs + found.offset
    others = [
        other
        for other in fixed_points(found)
        if np.abs((np.array(list(other.beliefs.values())) - shown) / found.scale).max() > _SAME
    ]
    notes = ["Beliefs are held at their equilibrium at the mode, also in the marginal likelihood."]
    if own is None or own.deciding is None:
        notes.append("The equilibrium is on the edge of stationarity; its E-stability is unknown.")
    elif not own.e_stable:
        notes.append(
            f"The estimated equilibrium is E-unstable (an eigenvalue of {own.deciding.real:.3f}): "
            "agents who learn would move away from it."
        )
    if others:
        notes.append(f"At these estimates there are multiple equilibria: {len(others) + 1}.")
    return Verdict(own, others, notes)
