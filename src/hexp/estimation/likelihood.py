"""The likelihood of a sample under one scheme."""

import logging
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hexp import limits
from hexp.arrays import Floats
from hexp.errors import HexpError, SchemeError, SolutionError
from hexp.estimation import kalman, rational_law
from hexp.estimation.kalman import Belief, History, Law, Observations
from hexp.estimation.learners import learners
from hexp.estimation.models import Models
from hexp.estimation.sample import Sample
from hexp.estimation.unit_roots import diffuse_start
from hexp.estimation.unknowns import Estimated
from hexp.kernel.assembly import Assembly
from hexp.kernel.compiler import Loop, loop_for
from hexp.kernel.laws import LawOfMotion
from hexp.kernel.option_paths import setter
from hexp.kernel.packing import Packing, nodes
from hexp.kernel.records import Records
from hexp.kernel.scheme import Scheme
from hexp.model.model import Model

_log = logging.getLogger("hexp")
_UNCHANGING = (kalman.Unchanging(), 0, False)


class NoLikelihoodError(SchemeError):
    """At no values of the parameters."""


class Filtered(NamedTuple):
    """One pass of the filter. The next overwrites it. `diffuse` is as it was at the start."""

    assembly: Assembly | None
    law: Law
    seen: Observations
    belief: Belief
    history: History
    diffuse: Floats
    records: Records | None = None


class Likelihood:
    """For one thread. Parameters at which there is none raise an error that says why."""

    def __init__(
        self, sample: Sample, model: Model, unknowns: Sequence[Estimated], scheme: Scheme
    ) -> None:
        own = [entry for entry in unknowns if entry.target]
        self.models, self._count = Models(sample, model, own), len(own)
        self._sample, self._scheme = sample, scheme
        self._setters = [setter(scheme, entry.name) for entry in unknowns[len(own) :]]
        self._spaces: dict[tuple[int, int], tuple[Law, Belief, History]] = {}
        self._loops: dict[Any, Loop] = {}
        self._rng = np.random.default_rng(0)
        self._unused_rng = self._rng.bit_generator.state
        self._rational: tuple[Callable[..., bool], Any, Law, Belief, History] | None = None

    def __call__(self, theta: Floats) -> Floats:
        """Each period's log density, after the presample."""
        models = self.models
        if self._rational is not None and models.program is not None:
            solve, solver, law, belief, history = self._rational
            models.move(theta)
            if models.taped and solve(solver, models.program.matrices, law):
                self._filter(self._loops[None], _UNCHANGING, law, models.seen, belief, history)
                return history.densities[self._sample.presample :]
        return self.run(theta).history.densities[self._sample.presample :]

    def assembly(self, theta: Floats) -> Assembly:
        self.models.move(theta[: self._count])
        scheme = self._scheme
        for put, value in zip(self._setters, theta[self._count :].tolist(), strict=True):
            scheme = put(scheme, value) if put else scheme
        return Assembly(self.models.linear(), scheme)

    def prepare_shortcut(self, theta: Floats) -> None:
        """If everyone is rational, later calls need not assemble model and scheme."""
        assembly, program = self.assembly(theta), self.models.program
        model = assembly.setting.model
        untouched = all(
            getattr(type(self._scheme), step) is getattr(Scheme, step)
            for step in ("rewrite", "prepare")
        )
        if program is None or self._setters or not (untouched and assembly.everyone_rational):
            return
        transition = assembly.setting.rational.require_law().transition
        if (solver := rational_law.solver_for(model, self.models.filled, transition)) is None:
            return
        self.run(theta)
        law, belief, history = self._blank(len(model.states), 0, len(self._sample.values), False)
        law.order[:] = [*solver.lagged, *np.setdiff1d(law.order, solver.lagged)]
        law.carried[0] = len(solver.lagged)
        solve = loop_for(rational_law.solve, (solver, program.matrices, law), "the solver").run
        self._rational = (solve, solver, law, belief, history)

    def _blank(self, states: int, terms: int, periods: int, kept: bool) -> tuple[Law, Belief, History]:
        seen, shocks = self.models.seen, len(self._sample.model.shocks)
        if kept and periods * states * (states + len(seen.noise)) > limits.KEPT_NUMBERS:
            raise HexpError("The model and sample are too large to keep each period's law.")
        belief = kalman.blank_belief(states, shocks, terms, seen)
        history = kalman.blank_history(belief, periods, periods * kept)
        return kalman.blank_law(states, len(seen.noise)), belief, history

    def run(self, theta: Floats, keep: bool = False, ahead: int = 0) -> Filtered:
        """`keep` asks for each period's details, and `ahead` for periods after the sample."""
        assembly, seen = self.assembly(theta), self.models.seen
        model, fixed = assembly.setting.model, assembly.law
        sizes = (len(model.states), len(model.terms))
        if keep or ahead:
            values = np.pad(seen.values, ((0, ahead), (0, 0)), constant_values=np.nan)
            seen = seen._replace(values=values)
            law, belief, history = self._blank(*sizes, len(values), keep)
        else:
            if sizes not in self._spaces:
                self._spaces[sizes] = self._blank(*sizes, len(seen.values), False)
            law, belief, history = self._spaces[sizes]
        records, key = None, None
        if fixed is not None:
            source: tuple[Any, ...] = _UNCHANGING
            _write(fixed, law)
        elif not assembly.scheme.is_linear():
            raise NoLikelihoodError(
                "This scheme has no likelihood: it does not declare its forecasts linear given "
                "its beliefs."
            )
        else:
            start = assembly.start()
            packing = Packing(start.beliefs)
            beliefs = packing.unpack(packing.initial)
            source, key = (learners(assembly.setting, beliefs), self._rng, True), _types(beliefs)
            law.order[:], law.carried[0] = np.arange(len(law.order)), 0
            if keep:
                records = Records.of(start.requests.records, packing)
                table = np.zeros((len(seen.values), len(records.places)))
                history = history._replace(memory=packing.initial, watched=records.places, records=table)
        if key not in self._loops:
            label = "the Kalman filter" + f" for {self._scheme}" * (key is not None)
            self._loops[key] = loop_for(kalman.run_filter, (*source, 0, law, seen, belief, history), label)
            if obstacle := self._loops[key].obstacle:
                _log.warning("%s runs uncompiled, and so far more slowly: %s", label, obstacle)
        diffuse = self._filter(self._loops[key], source, law, seen, belief, history)
        return Filtered(assembly, law, seen, belief, history, diffuse, records)

    def _filter(
        self,
        loop: Loop,
        source: tuple[Any, ...],
        law: Law,
        seen: Observations,
        belief: Belief,
        history: History,
    ) -> Floats:
        start, diffuse = kalman.WIDE if self._sample.wide_start else kalman.STATIONARY, belief.diffuse
        status = loop.run(*source, start, law, seen, belief, history)
        if status == kalman.NOT_STATIONARY:
            belief = diffuse_start(law, seen, belief)
            diffuse = belief.diffuse.copy()
            status = loop.run(*source, kalman.GIVEN, law, seen, belief, history)
        if source is not _UNCHANGING and self._rng.bit_generator.state != self._unused_rng:
            raise NoLikelihoodError(
                "This scheme has no likelihood: its beliefs change at random, and not by the data "
                "alone."
            )
        if status == kalman.DONE:
            return diffuse
        period, column = history.fault
        date = self._sample.calendar.label(int(period))
        if status == kalman.NOT_FINITE:
            raise SolutionError(f"In period {date} beliefs diverge, or the economy has no equilibrium.")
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


def _types(beliefs: Any) -> tuple[Any, ...]:
    """All that compiled code assumes of them, found more quickly than numba would."""
    return tuple(
        (node.dtype, node.ndim, node.flags.c_contiguous, node.flags.f_contiguous)
        if isinstance(node, np.ndarray)
        else (type(node), len(node) if isinstance(node, tuple) else 0)
        for node in nodes(beliefs)
    )
