"""Setting up a pass of the filter under beliefs that change."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from hexp.arrays import Floats
from hexp.errors import SchemeError
from hexp.estimation.filtering.law_under_beliefs import Learners, Watch, learn_and_filter, learners
from hexp.estimation.filtering.restarts import Restarts, has_plain_form, same_beliefs
from hexp.estimation.filtering.state_space import Space, carry_first
from hexp.kernel.compiled.compiler import Loop, loop_for
from hexp.kernel.compiled.packing import Packing, arrays, nodes
from hexp.kernel.compiled.protocol import Information, blank_forecast
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.scheme.layers import paired
from hexp.kernel.scheme.records import Records
from hexp.kernel.scheme.scheme import Scheme
from hexp.kernel.scheme.setting import Setting
from hexp.model.linear import LinearModel

BeliefSeries = dict[tuple[str, str], Floats]
"""What was recorded of beliefs in each period, by kind and name."""

_log = logging.getLogger("hexp")
_UNWATCHED = Watch(np.zeros(0), np.zeros((0, 4), dtype=np.int64), np.zeros((0, 0)))


class NoLikelihoodError(SchemeError):
    """At no values of the parameters."""


class RandomBeliefsError(NoLikelihoodError):
    """Beliefs change at random, so one pass of the Kalman filter gives no likelihood."""


def require_linear(scheme: Scheme) -> None:
    if not scheme.is_linear():
        raise NoLikelihoodError(
            "This scheme has no likelihood: it does not declare its forecasts linear given "
            "its beliefs."
        )


def rehearse(setting: Setting, first: Any, rng: Any) -> None:
    """One uncompiled period on a copy of the `first` beliefs. Any draws then show in `rng`."""
    model, packing = setting.model, Packing(first)
    beliefs, rest = packing.unpack(packing.initial), np.zeros(len(model.states))
    calm = Information(1, rest, np.zeros(len(model.shocks)), rest, np.zeros(len(model.terms)))
    with np.errstate(all="ignore"):
        beliefs.forecast(calm, blank_forecast(len(setting.terms), len(rest)))
        beliefs.update(calm, rng)


def compiled_pass(
    outer: Callable[..., int], arguments: tuple[Any, ...], scheme: Scheme, loops: dict[Any, Loop]
) -> Loop:
    """The first of the arguments holds the `beliefs`. `loops` remembers what was compiled."""
    if (key := (outer, _types(arguments[0].beliefs))) not in loops:
        loop = loops[key] = loop_for(outer, arguments, f"the likelihood for {scheme}")
        if loop.obstacle:
            _log.warning("%s runs uncompiled, and so far more slowly: %s", scheme, loop.obstacle)
    return loops[key]


class Learning:
    def __init__(self, run_filter: Loop) -> None:
        self._filter = run_filter.passed
        self._loops: dict[Any, Loop] = {}
        self._rng = np.random.default_rng(0)
        self._unused = self._rng.bit_generator.state
        self._fresh: bool | None = None
        self._restarts: tuple[Restarts, Loop] | None = None

    def prepare_restarts(self, first: Assembly, trial: Assembly, space: Space) -> bool:
        """Use the scheme's `restart`, if from `first` it leads to the beliefs of `trial`."""
        if not ((scheme := trial.scheme).is_linear() and has_plain_form(first.setting, scheme)):
            return False
        start = first.start()
        restarts = Restarts(first, start.beliefs)
        if (agents := restarts(trial.given, scheme)) is None:
            return False
        expected = Packing(trial.start().beliefs)
        if not same_beliefs(agents.beliefs, expected.unpack(expected.initial)):
            _log.warning("The `restart` of %s differs from its `start`, so it is not used.", scheme)
            return False
        rehearse(first.setting, start.beliefs, self._rng)
        self.check_no_chance()
        self._restarts = (restarts, self._loop(agents, self._rng, space, scheme))
        return True

    def restarted(
        self, given: LinearModel, scheme: Scheme, space: Space
    ) -> Callable[[Space, int], int] | None:
        """The pass, unless the scheme must be started in full."""
        if self._restarts is None or (agents := self._restarts[0](given, scheme)) is None:
            return None
        carry_first(space.law, 0)
        return partial(self._restarts[1].run, agents, self._rng, _UNWATCHED, self._filter)

    def started(
        self, assembly: Assembly, space: Space, keep: bool, again: Callable[[], Assembly]
    ) -> tuple[Callable[[Space, int], int], Callable[[], BeliefSeries]]:
        """The pass, and a function that afterwards gives the beliefs if they are to be kept."""
        require_linear(assembly.scheme)
        start, watch = assembly.start(), _UNWATCHED
        rng = paired([self._rng] * (1 + len(start.layers)))
        beliefs, records = start.beliefs, Records([], watch.places, np.zeros(0), [])
        if self._fresh is None:
            rehearse(assembly.setting, beliefs, rng)
            self.check_no_chance()
            # Copying takes a fifth of the time, and is needed only if two starts share an array.
            pairs = zip(arrays(beliefs), arrays(again().start().beliefs), strict=True)
            self._fresh = all(a.flags.writeable and not np.may_share_memory(a, b) for a, b in pairs)
        if keep or not self._fresh:
            packing = Packing(beliefs)
            beliefs = packing.unpack(packing.initial)
            if keep:
                records = Records.of(start.requests.records, packing)
                table = np.zeros((len(space.seen.values), len(records.places)))
                watch = Watch(packing.initial, records.places, table)
        carry_first(space.law, 0)
        agents = learners(assembly.setting, beliefs)
        run = self._loop(agents, rng, space, assembly.scheme).run
        return partial(run, agents, rng, watch, self._filter), partial(
            records.by_label, watch.records
        )

    def _loop(self, agents: Learners, rng: Any, space: Space, scheme: Scheme) -> Loop:
        example = (agents, rng, _UNWATCHED, self._filter, space, 0)
        return compiled_pass(learn_and_filter, example, scheme, self._loops)

    def check_no_chance(self) -> None:
        if self._rng.bit_generator.state != self._unused:
            raise RandomBeliefsError("Beliefs change at random, and not by the data alone.")


def _types(beliefs: Any) -> tuple[Any, ...]:
    """All that compiled code assumes of them, found more quickly than numba would."""
    return tuple(
        (node.dtype, node.ndim, node.flags.c_contiguous, node.flags.f_contiguous)
        if isinstance(node, np.ndarray)
        else (type(node), len(node) if isinstance(node, tuple) else 0)
        for node in nodes(beliefs)
    )
