"""The likelihood of a sample under one scheme."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import attrs
import numpy as np

from hexp import limits
from hexp.arrays import Floats
from hexp.errors import HexpError, SolutionError
from hexp.estimation import rational_law
from hexp.estimation.filtering.bounded_pass import BoundedPass, has_bounds
from hexp.estimation.filtering.increments import FixedLaw
from hexp.estimation.filtering.kalman import run_filter
from hexp.estimation.filtering.learning_pass import Learning, RandomBeliefsError
from hexp.estimation.filtering.particles import ParticlePass, Particles
from hexp.estimation.filtering.state_space import (
    DONE,
    GIVEN,
    LAST_PERIOD,
    LAST_SERIES,
    NOT_FINITE,
    NOT_STATIONARY,
    STATIONARY,
    WIDE,
    Law,
    Space,
    blank_space,
)
from hexp.estimation.filtering.unit_roots import diffuse_start
from hexp.estimation.models import Models
from hexp.estimation.sample import Sample
from hexp.estimation.unknowns import Estimated
from hexp.kernel.compiled.compiler import Loop, loop_for
from hexp.kernel.linear.laws import LawOfMotion
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.scheme.facts import Facts
from hexp.kernel.scheme.option_paths import setter
from hexp.kernel.scheme.scheme import Scheme
from hexp.model.linear import LinearModel
from hexp.modelling import Model


class Filtered(NamedTuple):
    """One pass of the filter. `diffuse` is as at the start; `beliefs` are by kind and name."""

    assembly: Assembly
    space: Space
    diffuse: Floats
    beliefs: dict[tuple[str, str], Floats]


class Likelihood:
    """For one thread. Parameters at which there is none raise an error that says why.

    Once it has seen beliefs change `at_random`, it is an estimate by the particle filter. If the
    model is `bounded`, the piecewise filter honours that.
    """

    def __init__(
        self,
        sample: Sample,
        model: Model,
        unknowns: Sequence[Estimated],
        scheme: Scheme,
        particles: Particles | None = None,
    ) -> None:
        own = [entry for entry in unknowns if entry.target]
        self.models, self._count = Models(sample, model, own), len(own)
        self._sample, self._scheme = sample, scheme
        self._setters = [setter(scheme, entry.name) for entry in unknowns[len(own) :]]
        self._spaces: dict[int, Space] = {}
        self._shortcut: tuple[Callable[..., bool], Any, Space] | None = None
        self._restarted: Space | None = None
        self._solver: Callable[[LinearModel], LawOfMotion | None] | None = None
        example = (blank_space(1, self.models.seen, False), 0, 0, 0)
        self._filter = loop_for(run_filter, example, "the Kalman filter")
        self._learning = Learning(self._filter)
        self._under_fixed_law: Callable[[Space, int], int] = self._whole_sample
        self._particles, self.at_random = particles or Particles(), False
        self.bounded = has_bounds(self.models.linear())
        self._loops: dict[Any, Loop] = {}

    def __call__(self, theta: Floats) -> Floats:
        """Each period's log density after the presample. The next call overwrites it."""
        models, presample = self.models, self._sample.presample
        if self._shortcut is not None and models.program is not None:
            solve, solver, space = self._shortcut
            models.move(theta)
            if models.taped and solve(solver, models.program.matrices, space.law):
                self._pass(self._under_fixed_law, space)
                return space.history.densities[presample:]
        elif self._restarted is not None and not self.at_random:
            scheme, space = self._move(theta), self._restarted
            if run := self._learning.restarted(models.linear(), scheme, space):
                densities = self._pass(run, space)[0].history.densities
                with suppress(RandomBeliefsError):
                    self._learning.check_no_chance()
                    return densities[presample:]
        return self.run(theta).space.history.densities[presample:]

    def _move(self, theta: Floats) -> Scheme:
        self.models.move(np.array(theta[: self._count], dtype=float))
        scheme = self._scheme
        for put, value in zip(self._setters, theta[self._count :].tolist(), strict=True):
            scheme = put(scheme, value) if put else scheme
        return scheme

    def assembly(self, theta: Floats) -> Assembly:
        scheme = self._move(theta)
        if self.bounded:
            # The compiled derivatives know only the branches that hold at the steady state.
            return Assembly(self.models.model_at(theta[: self._count]).linearize(), scheme)
        assembly = Assembly(self.models.linear(), scheme)
        if self._solver is not None:
            known = Facts(assembly.setting.model, solver=self._solver)
            assembly.setting = attrs.evolve(assembly.setting, facts=known)
        return assembly

    def prepare_shortcut(self, theta: Floats) -> None:
        """Later calls solve the model in compiled code, from its solution at these parameters.

        If everyone is rational, they need not assemble model and scheme either.
        """
        if self.bounded:
            return
        assembly, program = self.assembly(theta), self.models.program
        model, given = assembly.setting.model, self.models.linear()
        with suppress(HexpError):
            if assembly.law is not None:
                blank = self._space(len(model.states), False, 0)
                self._under_fixed_law = FixedLaw(self._filter, blank)
        untouched = self._scheme.prepare(self._scheme.rewrite(given)) is given
        if program is None or self._setters or not (untouched and assembly.everyone_rational):
            if (law := assembly.setting.rational.law) is not None:
                self._solver = rational_law.solver_near(model, law.transition)
                with suppress(HexpError):
                    self._prepare_restarts(theta)
            return
        transition = assembly.setting.rational.require_law().transition
        if (solver := rational_law.solver_for(model, self.models.filled, transition)) is None:
            return
        space = blank_space(len(model.states), self.models.seen, False)
        space.law.order[:] = [*solver.lagged, *np.setdiff1d(space.law.order, solver.lagged)]
        space.law.carried[0] = len(solver.lagged)
        example = (solver, program.matrices, space.law)
        self._shortcut = (loop_for(rational_law.solve, example, "the solver").run, solver, space)

    def _prepare_restarts(self, theta: Floats) -> None:
        # A scheme may have an option of that name.
        if (restart := type(self._scheme).restart) is Scheme.restart or not callable(restart):
            return
        # The trial moves each parameter by its own small share, and towards zero.
        trial = self.assembly(theta * (1 - 0.01 / np.sqrt(np.arange(len(theta)) + 1.37)))
        if (first := self.assembly(theta)).law is None:
            space = self._space(len(first.setting.model.states), False, 0)
            if self._learning.prepare_restarts(first, trial, space):
                self._restarted = space

    def _space(self, states: int, keep: bool, ahead: int) -> Space:
        seen = self.models.seen
        if not (keep or ahead):
            if states not in self._spaces:
                self._spaces[states] = blank_space(states, seen, False)
            return self._spaces[states]
        if keep * len(seen.values) * states * (states + len(seen.noise)) > limits.KEPT_NUMBERS:
            raise HexpError("The model and sample are too large to keep each period's law.")
        values = np.pad(seen.values, ((0, ahead), (0, 0)), constant_values=np.nan)
        copied = seen._replace(values=values, offsets=seen.offsets.copy(), noise=seen.noise.copy())
        return blank_space(states, copied, keep)

    def run(self, theta: Floats, keep: bool = False, ahead: int = 0, replica: int = 0) -> Filtered:
        """`keep` asks for each period's details, and `ahead` for periods after the sample.

        Each `replica` of a particle filter has other luck.
        """
        assembly = self.assembly(theta)
        space = self._space(len(assembly.setting.model.states), keep, ahead)
        if self.bounded:
            at_bounds = BoundedPass(assembly, self._sample, self._filter, self._loops)
            return Filtered(assembly, *self._pass(at_bounds, space), at_bounds.beliefs)
        if assembly.law is not None:
            _write(assembly.law, space.law)
            run = self._whole_sample if keep or ahead else self._under_fixed_law
            return Filtered(assembly, *self._pass(run, space), {})
        if not self.at_random:
            with suppress(RandomBeliefsError):
                return self._learned(assembly, space, keep, theta)
            self.at_random = True
            return self.run(theta, keep, ahead, replica)
        cloud = ParticlePass(assembly, self._particles, theta, replica, self._filter, self._loops)
        return Filtered(assembly, *self._pass(cloud, space), cloud.beliefs)

    def _learned(self, assembly: Assembly, space: Space, keep: bool, theta: Floats) -> Filtered:
        run, beliefs = self._learning.started(assembly, space, keep, lambda: self.assembly(theta))
        try:
            return Filtered(assembly, *self._pass(run, space), beliefs())
        finally:
            self._learning.check_no_chance()

    def _whole_sample(self, space: Space, start: int) -> int:
        return int(self._filter.run(space, start, 0, len(space.seen.values)))

    def _pass(self, run: Callable[..., int], space: Space) -> tuple[Space, Floats]:
        status = run(space, WIDE if self._sample.wide_start else STATIONARY)
        diffuse = space.known.diffuse
        if status == NOT_STATIONARY:
            space = diffuse_start(space, self.models.units())
            diffuse = space.known.diffuse.copy()
            status = run(space, GIVEN)
        if status == DONE:
            return space, diffuse
        period, column = space.known.counts[[LAST_PERIOD, LAST_SERIES]].tolist()
        date = self._sample.calendar.label(period)
        if status == NOT_FINITE:
            raise SolutionError(
                f"In period {date} the density is not finite: beliefs diverge, the economy has no "
                "equilibrium, or the data are far too large."
            )
        raise SolutionError(
            f"Stochastic singularity: in period {date}, the past and the other series determine "
            f"{self._sample.observed[column]} exactly. Observe fewer series, or add a shock or a "
            "measurement error (--error VARIABLE=SIZE)."
        )


def _write(fixed: LawOfMotion, law: Law) -> None:
    lagged, noise = fixed.transition.any(axis=0), law.loading.shape[1] - len(law.order)
    law.order[:], law.carried[0] = np.argsort(~lagged, kind="stable"), lagged.sum()
    law.intercept[:] = fixed.intercept
    law.loading[:, : fixed.impact.shape[1]] = fixed.impact
    law.loading[:, noise:] = fixed.transition[:, law.order]
