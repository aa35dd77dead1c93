"""Two ways to estimate a model whose beliefs are an equilibrium.

Held beliefs are Algorithm II of Hommes, Mavromatis, Özden and Zhu (2020). The mode is found with
beliefs held, beliefs are revised once by the map from perceived to actual law at that mode, and so
on until they rest. Nothing makes that point E-stable, unique or the highest.

Solved beliefs are the equilibrium at each point, as in their article of 2023. It is sought from
one fixed anchor, so that the density does not depend on which points came before.
"""

import math
from typing import NamedTuple

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import SolutionError
from hexp.estimation.branches import Branches, first_of
from hexp.estimation.mode import Mode, climb, feasible_start, resized
from hexp.estimation.posterior import Posterior
from hexp.kernel.linear.laws import LinearRule
from hexp.kernel.scheme.belief_map import BeliefMap, Equilibrium, fixed_points, judged
from hexp.kernel.scheme.delegation import narrowed
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting
from hexp.model.linear import LinearModel

_STEPS, _AT_REST, _SAME = 60, 1e-5, 5e-3
_STEPS_TO_A_FOOTHOLD, _LOWER, _AT_A_FOLD = 8, 0.05, 0.01
_SOLVE = "--beliefs solved finds the equilibrium at every point instead."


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


@attrs.frozen
class Solved(Held):
    """`beliefs` are the anchor: an equilibrium at other parameters, whose branch is followed.

    Without them, the equilibrium is the one to which the scheme's first beliefs lead.
    """

    beliefs: tuple[float, ...] = attrs.field(default=(), kw_only=True)

    def rule(self, setting: Setting) -> LinearRule | None:
        return self.scheme.rule_at(setting, self.equilibrium(setting))

    def equilibrium(self, setting: Setting) -> Floats:
        found = self.scheme.belief_map(setting.silent())
        assert found is not None
        if not self.beliefs:
            if (learned := Branches(found).learned()) is None:
                raise SolutionError(
                    "No equilibrium was found: revising the first beliefs makes the economy "
                    "explosive, or never settles. 'hexp stability' looks from many starts."
                )
            return learned
        if (followed := Branches(found).through(np.array(self.beliefs))) is None:
            raise SolutionError("The branch of equilibria does not reach these parameters.")
        return followed


class Verdict(NamedTuple):
    """The estimated equilibrium, unless it is on the edge of stationarity, and any others."""

    own: Equilibrium | None
    others: list[Equilibrium]
    notes: list[str]


class Found(NamedTuple):
    """`beliefs` are the equilibrium at the mode, or None for a scheme that has none to estimate."""

    mode: Floats
    beliefs: Floats | None
    notes: list[str]


def solving(posterior: Posterior) -> Posterior:
    """With the equilibrium found at every point. Other kinds of scheme stay as they are."""
    if first_beliefs(posterior) is None:
        return posterior
    return posterior.under(Solved(scheme=posterior.scheme), posterior.anchor)


def holding(posterior: Posterior, beliefs: Floats) -> Posterior:
    """With beliefs held there; or, where they are solved, with its branch anchored there."""
    kind = Solved if isinstance(posterior.scheme, Solved) else Held
    return _under(kind, posterior, beliefs)


def _under(kind: type[Held], posterior: Posterior, beliefs: Floats) -> Posterior:
    return posterior.under(kind(scheme=_own(posterior), beliefs=tuple(beliefs.tolist())), None)


def _own(posterior: Posterior) -> Scheme:
    return posterior.scheme.scheme if isinstance(posterior.scheme, Held) else posterior.scheme


def _setting(posterior: Posterior, theta: Floats) -> Setting:
    return narrowed(posterior.likelihood().assembly(theta).setting, posterior.scheme)[0]


def _map(posterior: Posterior, theta: Floats) -> BeliefMap:
    found = _own(posterior).belief_map(_setting(posterior, theta))
    assert found is not None
    return found


def first_beliefs(posterior: Posterior) -> Floats | None:
    """None for a scheme that is not estimated this way."""
    scheme, setting = _own(posterior), _setting(posterior, posterior.start)
    if type(scheme).rule_at is Scheme.rule_at or not setting.terms:
        return None
    if (found := scheme.belief_map(setting)) is None:
        return None
    return None if scheme.rule_at(setting, first_of(found)) is None else first_of(found)


def beginning(posterior: Posterior, rng: np.random.Generator) -> tuple[Posterior, Mode]:
    """Under any scheme: the density in which to seek a mode first, and where to start."""
    beliefs = first_beliefs(posterior)
    if beliefs is not None and isinstance(posterior.scheme, Solved):
        first = _foothold(posterior, beliefs, rng)
        beliefs = _equilibrium(posterior, first.theta)
        return holding(posterior, beliefs), first
    held = posterior if beliefs is None else holding(posterior, beliefs)
    first = feasible_start(held, rng)
    return held.under(held.scheme, first.theta), first


def ending(posterior: Posterior, mode: Floats) -> Found:
    """From a mode of that density, to a mode and beliefs that agree."""
    if not isinstance(held := posterior.scheme, Held):
        return Found(mode, None, [])
    if isinstance(held, Solved):
        return Found(*_followed(posterior, mode), [])
    mode, beliefs = iterate(posterior, mode, np.array(held.beliefs))
    return Found(mode, beliefs, _if_lower(posterior, holding(posterior, beliefs)(mode)))


def _if_lower(posterior: Posterior, ended: float) -> list[str]:
    began = posterior.under(Solved(scheme=_own(posterior)), None)(posterior.start)
    if not began > ended + _LOWER:
        return []
    return [
        f"Warning: holding and revising beliefs ended {began - ended:.3g} lower in log density "
        f"than the starting values are in their own equilibrium, so this is no mode. {_SOLVE}"
    ]


def _foothold(posterior: Posterior, beliefs: Floats, rng: np.random.Generator) -> Mode:
    """Parameters with an equilibrium. Held beliefs need none, and so can lead to some."""
    theta = posterior.start
    for rounds in range(_STEPS_TO_A_FOOTHOLD):
        if math.isfinite(posterior(theta)):
            said = "The starting values have no equilibrium, so the search began with beliefs held."
            return Mode(theta, [said] if rounds else [])
        if rounds:
            beliefs = _map(posterior, theta).image(beliefs[None])[0]
        held = _under(Held, posterior, beliefs)
        if not math.isfinite((summit := climb(held, resized(held, theta))).value):
            break
        theta = posterior.coordinates.bounded(summit.point)
    return feasible_start(posterior, rng)


def _equilibrium(posterior: Posterior, theta: Floats) -> Floats:
    assert isinstance(posterior.scheme, Solved)
    return posterior.scheme.equilibrium(_setting(posterior, theta))


def _followed(posterior: Posterior, theta: Floats) -> tuple[Floats, Floats]:
    """The anchor moves to the mode, from where the branch may reach further."""
    for _ in range(_STEPS):
        beliefs = _equilibrium(posterior, theta)
        posterior = holding(posterior, beliefs)
        if not (summit := climb(posterior, theta)).value > posterior(theta) + _LOWER:
            break
        theta = posterior.coordinates.bounded(summit.point)
    return theta, beliefs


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
                + f" {_SOLVE}"
            )
        if np.abs(step).max() < _AT_REST:
            return theta, beliefs
        # Steps that swing back and forth without shrinking are damped.
        share /= 2 if step @ before < -0.7 * (before @ before) else 1
        beliefs, before = beliefs + share * step * found.scale, step
        summit = climb(holding(posterior, beliefs), theta)
        if not np.isfinite(summit.value):
            raise SolutionError(
                f"No equilibrium was found: the revised beliefs have no likelihood. {_SOLVE}"
            )
        theta = posterior.coordinates.bounded(summit.point)
    raise SolutionError(
        f"No equilibrium was found: after {_STEPS} rounds of estimating and revising, beliefs "
        f"still move by {np.abs(step).max():.2g}. {_SOLVE}"
    )


def verdict(posterior: Posterior, theta: Floats, beliefs: Floats | None = None) -> Verdict | None:
    """On the equilibrium in which the posterior has its density at theta, if it has one."""
    posterior = posterior if beliefs is None else holding(posterior, beliefs)
    if not isinstance(scheme := posterior.scheme, Held):
        return None
    solved = isinstance(scheme, Solved)
    beliefs = _equilibrium(posterior, theta) if solved else np.array(scheme.beliefs)
    found = _map(posterior, theta)
    own, shown = judged(found, beliefs), beliefs + found.offset
    others = [
        other
        for other in fixed_points(found)
        if np.abs((np.array(list(other.beliefs.values())) - shown) / found.scale).max() > _SAME
    ]
    notes = [
        "The equilibrium is solved at every point, along one branch."
        if solved
        else "Beliefs are held at their equilibrium at the mode, also in the marginal likelihood."
    ]
    if own is None or own.deciding is None:
        notes.append("The equilibrium is on the edge of stationarity; its E-stability is unknown.")
    elif solved and abs(own.deciding - 1) < _AT_A_FOLD:
        notes.append(
            f"The equilibrium is on the edge of E-stability (an eigenvalue of "
            f"{own.deciding.real:.3f}). Its branch ends there, so parameters close by have none "
            "on it, and the Laplace value is no guide."
        )
    elif not own.e_stable:
        notes.append(
            f"The estimated equilibrium is E-unstable (an eigenvalue of {own.deciding.real:.3f}): "
            "agents who learn would move away from it." + ("" if solved else f" {_SOLVE}")
        )
    if others:
        notes.append(f"At these estimates there are multiple equilibria: {len(others) + 1}.")
    return Verdict(own, others, notes)
