"""What the search for a mode must add where beliefs are an equilibrium, and the verdict on it."""

from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.estimation.equilibria import solved
from hexp.estimation.equilibria.held import (
    TRY_SOLVED,
    Held,
    first_beliefs,
    iterate,
    map_at,
    own_scheme,
    with_beliefs,
)
from hexp.estimation.equilibria.solved import Solved
from hexp.estimation.mode import Mode, feasible_start
from hexp.estimation.posterior import Posterior
from hexp.kernel.scheme.belief_map import Equilibrium, fixed_points, judged

_SAME, _LOWER = 5e-3, 0.05


class Verdict(NamedTuple):
    """The estimated equilibrium, unless it is on the edge of stationarity, and any others."""

    own: Equilibrium | None
    others: list[Equilibrium]
    notes: list[str]


class Agreement(NamedTuple):
    """`beliefs` are for `at_beliefs`, and are None where they are no equilibrium."""

    mode: Floats
    beliefs: Floats | None
    notes: list[str]


def solving(posterior: Posterior) -> Posterior:
    """With the equilibrium found at every point. Other kinds of scheme stay as they are."""
    if first_beliefs(posterior) is None:
        return posterior
    return posterior.under(Solved(scheme=posterior.scheme), posterior.anchor)


def at_beliefs(posterior: Posterior, beliefs: Floats) -> Posterior:
    """With beliefs held there; or, where they are solved, with their branch anchored there."""
    if isinstance(posterior.scheme, Solved):
        return with_beliefs(Solved, posterior, beliefs)
    return with_beliefs(Held, posterior.under(posterior.scheme, None), beliefs)


def beginning(posterior: Posterior, rng: np.random.Generator) -> tuple[Posterior, Mode]:
    """Under any scheme: the density in which to seek a mode first, and where to start."""
    beliefs = first_beliefs(posterior)
    if beliefs is not None and isinstance(posterior.scheme, Solved):
        first = solved.foothold(posterior, beliefs, rng)
        return solved.Inward(solved.anchored(posterior, first.theta), 1.0), first
    held = posterior if beliefs is None else at_beliefs(posterior, beliefs)
    first = feasible_start(held, rng)
    return held.under(held.scheme, first.theta), first


def agreement(posterior: Posterior, mode: Floats) -> Agreement:
    """From a mode of that density, to a mode and beliefs that agree."""
    if not isinstance(held := posterior.scheme, Held):
        return Agreement(mode, None, [])
    if isinstance(held, Solved):
        return Agreement(*solved.summit_from(posterior, mode), [])
    mode, beliefs = iterate(posterior, mode, np.array(held.beliefs))
    began = posterior.under(Solved(scheme=own_scheme(posterior)), None)(posterior.start)
    if not (loss := began - at_beliefs(posterior, beliefs)(mode)) > _LOWER:
        return Agreement(mode, beliefs, [])
    said = (
        f"Warning: holding and revising beliefs ended {loss:.3g} lower in log density than the "
        f"starting values are in their own equilibrium, so this is not the mode. {TRY_SOLVED}"
    )
    return Agreement(mode, beliefs, [said])


def verdict(posterior: Posterior, theta: Floats) -> Verdict | None:
    """On the equilibrium in which the posterior has its density at theta, if there is one."""
    if not isinstance(scheme := posterior.scheme, Held):
        return None
    moves = isinstance(scheme, Solved)
    beliefs = solved.rest_at(posterior, theta).beliefs if moves else np.array(scheme.beliefs)
    found = map_at(posterior, theta)
    own, shown = judged(found, beliefs), beliefs + found.offset
    others = [
        other
        for other in fixed_points(found)
        if np.abs((np.array(list(other.beliefs.values())) - shown) / found.scale).max() > _SAME
    ]
    notes = [
        "The equilibrium is solved at every point, along one branch."
        if moves
        else "Beliefs are held at their equilibrium at the mode, also in the marginal likelihood."
    ]
    if own is None or own.deciding is None:
        notes.append("The equilibrium is on the edge of stationarity; its E-stability is unknown.")
    elif not own.e_stable:
        notes.append(
            f"The estimated equilibrium is E-unstable (an eigenvalue of {own.deciding.real:.3f}): "
            "agents who learn would move away from it." + ("" if moves else f" {TRY_SOLVED}")
        )
    elif moves and solved.at_a_fold(posterior, theta):
        notes.append(
            f"The equilibrium is only just E-stable (an eigenvalue of {own.deciding.real:.4f}). "
            "Its branch ends there, and parameters just beyond have no density."
        )
    if others:
        notes.append(f"At these estimates there are multiple equilibria: {len(others) + 1}.")
    return Verdict(own, others, notes)
