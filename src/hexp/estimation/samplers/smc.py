"""Independent runs of sequential Monte Carlo, after a warm-up that finds their reference.

A round of the warm-up is a run whose particles are then fitted by a mixture, from which the next
round starts. The last mixture is the reference of the runs that count, and guides their steps.
Each stage has its own seed, so the work can go on from any stage's record.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from hexp.arrays import Floats
from hexp.errors import SolutionError
from hexp.estimation.chains import LAST_COLUMNS, Schedule
from hexp.estimation.samplers.mixture import Mixture, adapted
from hexp.estimation.samplers.tempering import (
    LINKS,
    SIZES,
    LogDensity,
    Swarm,
    first_swarm,
    next_stage,
)

_MOST_ROUNDS, _MOST_STAGES, _FEW_STAGES = 8, 300, 2
_NO_RISE, _WIDEST_SCATTER, _SHARE_OF_MODE = 0.5, 1.0, 0.2
_LOG_INTEGRAL, _STAGES = range(2)
"""The columns of a round or a run."""


class Runs(Schedule):
    """`chains` is the number of runs, and `draws` that of the particles in each."""

    @property
    def warm_up(self) -> int:
        return 0

    @property
    def length(self) -> int:
        return LINKS * math.ceil(self.draws / LINKS)


class Evidence(NamedTuple):
    """The log marginal likelihood by each run, and the likelihoods that all the work took.

    Unless `settled`, the warm-up was still finding more of the posterior when it ended. `warmest`
    is the highest value of any of its rounds.
    """

    runs: Floats
    evaluations: int
    settled: bool
    warmest: float

    @property
    def value(self) -> float:
        """It is the likelihood, and not its logarithm, that a run estimates without bias."""
        return float(logsumexp(self.runs)) - math.log(len(self.runs))

    @property
    def error(self) -> float:
        return float(self.runs.std(ddof=1)) / math.sqrt(len(self.runs))

    @property
    def reliable(self) -> bool:
        return not self.doubt

    @property
    def doubt(self) -> str:
        """Why the value may be too low. An unbiased estimate is often far too low, but seldom far
        too high: so runs that scatter mostly fall short, and a high round is to be believed.
        """
        if not self.settled:
            return "it was still rising when the warm-up ended"
        if self.runs.std(ddof=1) > _WIDEST_SCATTER:
            return f"the runs give values from {self.runs.min():.1f} to {self.runs.max():.1f}"
        if self.warmest > self.value + _WIDEST_SCATTER + 2 * self.error:
            return f"a round of the warm-up gave {self.warmest:.1f}"
        return ""


class Work(NamedTuple):
    """All that is done. `rounds` and `runs` have a row for each: its log integral and stages.

    `draws` holds the particles of the finished runs, and `swarm` those of the latest stage.
    """

    reference: Mixture
    guide: Mixture
    swarm: Swarm
    rounds: Floats
    runs: Floats
    draws: Floats

    @property
    def settled(self) -> bool:
        """The first round is never the last, since it may not have started at the mode."""
        if len(self.rounds) < 2:
            return False
        (before, _), (latest, stages) = self.rounds[-2:]
        return bool(stages <= _FEW_STAGES or latest < before + _NO_RISE)

    @property
    def warming(self) -> bool:
        return not self.settled and len(self.rounds) < _MOST_ROUNDS

    @property
    def evidence(self) -> Evidence:
        stages = np.concatenate([self.rounds, self.runs])[:, _STAGES]
        evaluations = int((stages + 1).sum()) * self.draws.shape[1]
        warmest = float(self.rounds[:, _LOG_INTEGRAL].max())
        return Evidence(self.runs[:, _LOG_INTEGRAL], evaluations, self.settled, warmest)

    def share(self, plan: Runs) -> float:
        """Roughly how much is done, if the warm-up is half of it."""
        begun = self.swarm.power % 1
        if self.warming:
            return 0.5 - 0.5 ** (1 + len(self.rounds) + begun)
        return 0.5 + 0.5 * (len(self.runs) + begun) / plan.chains

    def arrays(self) -> dict[str, Floats]:
        found = {name: getattr(self, name) for name in ("rounds", "runs", "draws")}
        for name in ("reference", "guide", "swarm"):
            found |= {f"{name} {x}": np.array(v) for x, v in getattr(self, name)._asdict().items()}
        return found


def restored(arrays: Mapping[str, Floats], prefix: str) -> Work | None:
    if f"{prefix}runs" not in arrays:
        return None

    def parts(name: str, fields: tuple[str, ...]) -> Iterator[Floats]:
        return (arrays[f"{prefix}{name} {field}"] for field in fields)

    particles, power, log_integral, stages, chances = parts("swarm", Swarm._fields)
    return Work(
        Mixture(*parts("reference", Mixture._fields)),
        Mixture(*parts("guide", Mixture._fields)),
        Swarm(particles, float(power), float(log_integral), int(stages), chances),
        *(arrays[f"{prefix}{name}"] for name in ("rounds", "runs", "draws")),
    )


def run_smc(
    target: LogDensity,
    at_mode: Mixture,
    wide: Mixture | None,
    plan: Runs,
    done: Work | None,
    heard: Callable[[Work], None],
) -> Work:
    """The warm-up starts from `wide` if that is given, and else from `at_mode`."""
    work = done or _nothing_done(wide or at_mode, plan)
    while len(work.runs) < plan.chains:
        reference, swarm, warming = work.reference, work.swarm, work.warming
        number, fresh = len(work.rounds) + len(work.runs), swarm.power == 1
        rng = np.random.default_rng([plan.seed, number, 0 if fresh else 1 + swarm.stages])
        if fresh:
            chances = np.full(len(SIZES), 1 / len(SIZES))
            swarm = first_swarm(target, reference, plan.length, chances, rng)
        elif swarm.stages < _MOST_STAGES:
            swarm = next_stage(swarm, target, reference, work.guide, rng)
        else:
            raise SolutionError(
                f"After {_MOST_STAGES} stages the particles have not reached the posterior. The "
                "priors may lie very far from what the data say."
            )
        guide = adapted(work.guide, swarm.points) if warming and not fresh else work.guide
        work = work._replace(swarm=swarm, guide=guide)
        ended = [[swarm.log_integral, swarm.stages]]
        if swarm.power == 1 and warming:
            # A search can find a peak too narrow for particles that start far apart.
            if wide and not len(work.rounds):
                guide = guide.beside(at_mode, _SHARE_OF_MODE)
            rounds = np.vstack([work.rounds, ended])
            work = work._replace(reference=guide, guide=guide, rounds=rounds)
        elif swarm.power == 1:
            draws = np.concatenate([work.draws, swarm.particles[None]])
            work = work._replace(runs=np.vstack([work.runs, ended]), draws=draws)
        heard(work)
    return work


def _nothing_done(first: Mixture, plan: Runs) -> Work:
    none = np.zeros((0, plan.length, first.centres.shape[1] + LAST_COLUMNS))
    ended = Swarm(np.zeros((0, none.shape[2])), 1.0, 0.0, 0, np.zeros(len(SIZES)))
    return Work(first, first, ended, np.zeros((0, 2)), np.zeros((0, 2)), none)
