"""The equilibrium found at every point, as in Hommes, Mavromatis, Özden and Zhu (2023).

It is sought from one fixed anchor, so the density does not depend on which points came before.

Towards the fold at which its branch ends, an equilibrium moves like the square root of the distance
that is left. So does the log density, which therefore often peaks on that edge, with an infinite
slope. D = det(I - DT) falls to zero like the same root. The density times a power of D has a smooth
peak inside the branch, and the climb follows that peak as the power is lowered.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import attrs
import numpy as np

from hexp.arrays import Floats
from hexp.errors import HexpError, SolutionError
from hexp.estimation.equilibria.branches import Branches
from hexp.estimation.equilibria.held import Held, map_at, setting_at, with_beliefs
from hexp.estimation.mode import Mode, climb, feasible_start, resized
from hexp.estimation.posterior import Posterior
from hexp.kernel.linear.laws import LinearRule
from hexp.kernel.scheme.setting import Setting, recorder

_ROUNDS, _WORTH_GOING_ON = 8, 0.05
_NEIGHBOURS, _NEAR = 60, 0.25
"""The points tried around a peak with no equilibrium, and their distance in the priors' spread."""
_POWERS = (0.15, 0.02)
_AT_A_FOLD = 0.02
"""The distance from one within which an eigenvalue of DT marks the end of a branch."""


class Rest(NamedTuple):
    """An equilibrium, and the map whose fixed point it is."""

    beliefs: Floats
    branches: Branches

    @property
    def matrix(self) -> Floats:
        return self.branches.restoring(self.beliefs)


@attrs.frozen
class Solved(Held):
    """`beliefs` are the anchor: an equilibrium at other parameters, whose branch is followed.

    Without them, the equilibrium is the one to which the scheme's first beliefs lead.
    """

    beliefs: tuple[float, ...] = attrs.field(default=(), kw_only=True)

    def rule(self, setting: Setting) -> LinearRule | None:
        rest = self.rest(setting)
        recorder(setting).requests.choices["rest"] = rest
        return self.scheme.rule_at(setting, rest.beliefs)

    def rest(self, setting: Setting) -> Rest:
        found = self.scheme.belief_map(setting.silent())
        assert found is not None
        branches = Branches(found)
        if not self.beliefs:
            if (learned := branches.learned()) is None:
                raise SolutionError(
                    "No equilibrium was found: revising the first beliefs makes the economy "
                    "explosive, or never settles. 'hexp stability' looks from many starts."
                )
            return Rest(learned, branches)
        if (followed := branches.through(np.array(self.beliefs))) is None:
            raise SolutionError("The branch of equilibria does not reach these parameters.")
        return Rest(followed, branches)


@attrs.frozen
class _Trailing(Solved):
    """It first tries the equilibrium `nearby`, if there is one. That saves most of the steps."""

    nearby: list[Floats] = attrs.field(factory=list, kw_only=True, eq=False)

    def rest(self, setting: Setting) -> Rest:
        if self.nearby:
            with suppress(SolutionError):
                return Solved(scheme=self.scheme, beliefs=tuple(self.nearby[0])).rest(setting)
        return Solved.rest(self, setting)


class Inward(Posterior):
    """The density under solved beliefs, times D to a `power`.

    That factor is a last part, like one more period, so that its slope enters the first curvature.
    It serves one search on one thread, and takes its anchor along to each single point.
    """

    def __init__(self, posterior: Posterior, power: float) -> None:
        given = posterior.scheme
        assert isinstance(given, Solved)
        scheme = _Trailing(scheme=given.scheme, beliefs=given.beliefs)
        own = posterior.sample, posterior.model, posterior.unknowns
        super().__init__(*own, scheme, anchor=posterior.anchor)
        self.power, self._nearby = power, scheme.nearby

    def __call__(self, theta: Floats) -> float:
        return float(self.parts(theta[None]).sum())

    def parts(self, points: Floats) -> Floats:
        presample = self.sample.presample
        found = np.full((len(points), 2 + len(self.sample.values) - presample), -np.inf)
        for theta, row in zip(points, found, strict=True):
            if math.isfinite(prior := self.log_prior(theta)):
                with np.errstate(all="ignore"), suppress(HexpError, np.linalg.LinAlgError):
                    filtered = self.likelihood().run(theta)
                    rest: Rest = filtered.assembly.requests.choices["rest"]
                    if (determinant := np.linalg.det(rest.matrix)) > 0:
                        row[0], row[-1] = prior, self.power * math.log(determinant)
                        row[1:-1] = filtered.space.history.densities[presample:]
                        if len(points) == 1:
                            self._nearby[:] = [rest.beliefs]
        return found


def rest_at(posterior: Posterior, theta: Floats) -> Rest:
    assert isinstance(posterior.scheme, Solved)
    return posterior.scheme.rest(setting_at(posterior, theta))


def at_a_fold(posterior: Posterior, theta: Floats) -> bool:
    return bool(np.abs(np.linalg.eigvals(rest_at(posterior, theta).matrix)).min() < _AT_A_FOLD)


def anchored(posterior: Posterior, theta: Floats) -> Posterior:
    beliefs = rest_at(posterior, theta).beliefs
    return with_beliefs(Solved, posterior.under(posterior.scheme, theta), beliefs)


def foothold(posterior: Posterior, beliefs: Floats, rng: np.random.Generator) -> Mode:
    """Parameters that have an equilibrium. Held beliefs need none, and can lead to some."""
    theta = posterior.start
    for rounds in range(_ROUNDS):
        if math.isfinite(posterior(theta)):
            said = "The starting values have no equilibrium, so the search began with beliefs held."
            return Mode(theta, [said] if rounds else [])
        if rounds:
            beliefs = map_at(posterior, theta).image(beliefs[None])[0]
        held = with_beliefs(Held, posterior, beliefs)
        if not math.isfinite((summit := climb(held, resized(held, theta))).value):
            break
        # The peak under held beliefs may lie just past the end of the branch.
        steps = np.random.default_rng(rounds).normal(0, _NEAR, (_NEIGHBOURS, len(theta)))
        points = posterior.coordinates.bounded(summit.point + np.vstack([0 * steps[0], steps]))
        found = math.isfinite(posterior(points[0]))
        theta = points[0 if found else np.argmax(posterior.many(points))]
    return feasible_start(posterior, rng)


def inner_peak(posterior: Posterior, theta: Floats) -> tuple[Inward, Floats]:
    """That of the density times D."""
    inward = Inward(posterior, 1.0)
    return inward, posterior.coordinates.bounded(climb(inward, theta).point)


def summit_from(posterior: Posterior, theta: Floats) -> tuple[Floats, Floats]:
    """The mode, and the anchor of its branch. That lies at the inner peak, away from any fold."""
    inward = posterior
    for _ in range(_ROUNDS):
        posterior, before = anchored(inward, theta), theta
        inward, theta = inner_peak(posterior, theta)
        if not inward(theta) > inward(before) + _WORTH_GOING_ON:
            break
    for power in _POWERS:
        theta = posterior.coordinates.bounded(climb(Inward(posterior, power), theta).point)
    if not at_a_fold(posterior, theta):
        theta = posterior.coordinates.bounded(climb(posterior, theta).point)
    assert isinstance(posterior.scheme, Solved)
    return theta, np.array(posterior.scheme.beliefs)
