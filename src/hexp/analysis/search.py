"""The search for a best rule within bounds: a Sobol sample, then Nelder-Mead from its best points.

Points lie in the unit cube. Every point meets the same random draws, so a simulated loss is a
fixed function of the point.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from hexp.analysis.diagnostics import EquilibriumCount
from hexp.analysis.losses import SchemeLoss
from hexp.analysis.measures import Probe
from hexp.arrays import Floats
from hexp.parallel import cluster
from hexp.parallel.workers import Workers

Point = tuple[float, ...]
Outcome = SchemeLoss | str
"""Or why the point is excluded."""
Outcomes = dict[str, dict[Point, Outcome]]

_SAMPLE_A_DIMENSION = 24


class Effort(NamedTuple):
    starts: int
    rounds: int
    tolerance: float
    evaluations_a_dimension: int


EXACT, SIMULATED = Effort(2, 4, 1e-6, 400), Effort(2, 1, 2e-3, 40)


class Goal(NamedTuple):
    """The sum or the `worst`, over some schemes, of weights @ components - offset."""

    weights: Mapping[str, Floats]
    offsets: Mapping[str, float] = {}
    worst: bool = False

    def value(self, outcome_of: Callable[[str], Outcome | None]) -> float:
        parts = []
        for label, weights in self.weights.items():
            if not isinstance(outcome := outcome_of(label), SchemeLoss):
                return math.inf
            parts.append(outcome.total(weights)[0] - self.offsets.get(label, 0.0))
        return max(parts) if self.worst else sum(parts)


class Landscape(NamedTuple):
    """Learnability is costly, and so checked at each point only for the schemes in `wary`."""

    probes: Mapping[str, Probe]
    low: Floats
    high: Floats
    wary: frozenset[str] = frozenset()

    def values(self, point: Point) -> list[float]:
        return (self.low * (1 - np.array(point)) + self.high * point).tolist()

    def outcome(self, label: str, point: Point) -> Outcome:
        return self.probes[label].loss(self.values(point), label in self.wary)

    def outcomes(self, label: str, points: Floats) -> list[Outcome]:
        return [self.outcome(label, tuple(point)) for point in points.tolist()]

    def descend(self, goal: Goal, effort: Effort, start: Point) -> Outcomes:
        """All that is met on the way down. A simplex can collapse, so each round has a new one."""
        from scipy.optimize import minimize

        met: Outcomes = {label: {} for label in goal.weights}

        def value(x: Floats) -> float:
            point = tuple(x.tolist())

            def outcome_of(label: str) -> Outcome:
                if point not in met[label]:
                    met[label][point] = self.outcome(label, point)
                return met[label][point]

            return goal.value(outcome_of)

        best, size = np.array(start), len(start)
        settings = {"xatol": effort.tolerance, "fatol": math.inf}
        settings["maxfev"] = effort.evaluations_a_dimension * size
        for turn in range(effort.rounds):
            steps = np.diag(np.where(best > 0.5, -1, 1)) * (0.01 if turn else 0.1)
            options = {**settings, "initial_simplex": np.vstack([best, best + steps])}
            with np.errstate(invalid="ignore"):
                found = minimize(
                    value, best, (), "Nelder-Mead", bounds=[(0, 1)] * size, options=options
                )
            moved, best = np.abs(found.x - best).max(), found.x
            if moved < 100 * effort.tolerance:
                break
        return met


class Search:
    """Keeps each outcome, so that goals share their work."""

    def __init__(self, landscape: Landscape, first: Point, client: Any) -> None:
        from scipy.stats.qmc import Sobol

        self.landscape, self._client = landscape, client
        size = len(first)
        power = math.ceil(math.log2(_SAMPLE_A_DIMENSION * size))
        spread = list(map(tuple, Sobol(size, seed=0).random_base2(power + 2).tolist()))
        corners = product((0.0, 1.0), repeat=size) if size <= 4 else ()
        self.sample: list[Point] = [first, *corners, *spread[: 2**power]]
        self._reserve = spread[2**power :]
        self.known: Outcomes = {label: {} for label in landscape.probes}
        self._counts: dict[tuple[str, Point], EquilibriumCount | None] = {}

    def fill(self, labels: Iterable[str], points: Sequence[Point]) -> None:
        for label in labels:
            if new := [point for point in dict.fromkeys(points) if point not in self.known[label]]:
                workers = Workers(partial(self.landscape.outcomes, label), 1, self._client)
                self.known[label].update(zip(new, workers.all(np.array(new)), strict=True))

    def value(self, goal: Goal, point: Point) -> float:
        return goal.value(lambda label: self.known[label].get(point))

    def ranked(self, goal: Goal) -> list[Point]:
        """The known points that are not excluded, best first."""
        values = {p: self.value(goal, p) for p in self.known[next(iter(goal.weights))]}
        return sorted((p for p in values if values[p] < math.inf), key=values.__getitem__)

    def effort(self, goal: Goal) -> Effort:
        outcomes = (found for label in goal.weights for found in self.known[label].values())
        simulated = any(not isinstance(o, str) and not o.diagnostics.exact for o in outcomes)
        return SIMULATED if simulated else EXACT

    def equilibria(self, label: str, point: Point) -> EquilibriumCount | None:
        if (label, point) not in self._counts:
            probe = self.landscape.probes[label]
            self._counts[label, point] = probe.equilibria(self.landscape.values(point))
        return self._counts[label, point]

    def checked(self, label: str, point: Point) -> Outcome:
        """The outcome, once learnability has been looked at."""
        self.fill([label], [point])
        if isinstance(self.known[label][point], SchemeLoss) and label not in self.landscape.wary:
            self.known[label][point] = (
                Probe.unlearnable(self.equilibria(label, point)) or self.known[label][point]
            )
        return self.known[label][point]

    def best(self, goal: Goal, hints: Sequence[Point] = (), starts: int = 0) -> Point | None:
        """None if every point of the sample is excluded."""
        while True:
            self.fill(goal.weights, [*self.sample, *hints])
            if not self.ranked(goal) and self._reserve:
                self.sample, self._reserve = self.sample + self._reserve, []
                continue
            effort = self.effort(goal)
            origins = _apart(self.ranked(goal), starts or effort.starts)
            descend = partial(self.landscape.descend, goal, effort)
            run = partial(cluster.mapped, self._client) if self._client else map
            for met in run(descend, origins):
                for label, outcomes in met.items():
                    self.known[label] = outcomes | self.known[label]
            if not origins:
                return None
            point = self.ranked(goal)[0]
            fooled = {x for x in goal.weights if isinstance(self.checked(x, point), str)}
            if not fooled:
                return point
            self.landscape = self.landscape._replace(wary=self.landscape.wary | fooled)
            self.known |= {label: {} for label in fooled}

    def borders_exclusion(self, goal: Goal, point: Point) -> str:
        """Why a near neighbour is excluded, if one is."""
        step = max(5 * self.effort(goal).tolerance, 1e-4) * np.eye(len(point))
        near = np.clip(np.vstack([point + step, point - step]), 0, 1)
        outcomes = (o for label in goal.weights for o in self.landscape.outcomes(label, near))
        return next((outcome for outcome in outcomes if isinstance(outcome, str)), "")


def _apart(points: Sequence[Point], count: int) -> list[Point]:
    """The first few that are not near an earlier one."""
    chosen: list[Point] = []
    for point in points:
        if len(chosen) < count and all(math.dist(point, other) > 0.15 for other in chosen):
            chosen.append(point)
    return chosen
