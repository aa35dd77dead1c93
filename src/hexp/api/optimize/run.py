"""The best simple rule under each scheme, and rules that do well under all."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from hexp.analysis.losses import SchemeLoss
from hexp.analysis.sampling import Sampling, job_count, whole_number
from hexp.analysis.search import EXACT, Goal, Landscape, Point, Search
from hexp.api.at_estimates import at_estimates
from hexp.api.catalogue import ModelLike, as_model
from hexp.api.loss_terms import LossLike, loss_terms
from hexp.api.optimize.result import ChosenRule, Optimum
from hexp.api.study import Schemes, schemes_for
from hexp.api.sweep.grid import probes
from hexp.arrays import Floats
from hexp.errors import HexpError, SolutionError, counted, excerpt, listing
from hexp.parallel.cluster import connected
from hexp.parallel.threads import serial_algebra
from hexp.report.terminal import progress_bar

_CRITERIA = {"average": "average", "worst": "worst", "minimax": "worst", "regret": "regret"}
_MOST_NAMES = 20


def optimize(
    model: ModelLike,
    schemes: Schemes | None = None,
    *,
    over: Mapping[str, tuple[float, float]],
    loss: LossLike,
    robust: str | Sequence[str] = (),
    weights: Sequence[float] | None = None,
    frontier: int = 0,
    paths: int = 20,
    periods: int = 1000,
    burn_in: int = 300,
    seed: int = 0,
    jobs: int | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Optimum:
    """Minimise a loss over some parameters, under each scheme.

    Args:
        model: A `Model`, a .mod file, or a name from `models`.
        schemes: A scheme or its text, a list of them, or a dict of them by label. By default those
            under which the model was estimated, or else the rational one.
        over: The (low, high) of each parameter, as in {"phi_pi": (1, 5)}.
        loss: Weights on variables, on expressions such as "r - r(-1)", and on "dispersion(y)", the
            variance of a decision across agents. Or the name of a plugin's loss.
        robust: Asks for the rules with the least "average" loss, the least "worst" loss, or the
            least worst "regret".
        weights: The weight of each scheme in the average; equal by default.
        frontier: The number of points on the efficiency frontier between the two terms of the loss.
        paths: The number of simulated paths.
        periods: The length of each path, after the burn-in.
        burn_in: The periods that run first and are left out.
        seed: The seed of all random draws.
        jobs: The number of threads; by default one for each core.
        client: A Dask client, or the address of a scheduler, to do the work on.
        progress: Whether to show progress bars; by default only in a terminal.
    """
    terms = loss_terms(as_model(model), loss)
    named = schemes_for(terms.model, schemes)
    low, high = _bounds(over)
    criteria, odds = _criteria(robust, weights, len(named))
    if whole_number("The frontier's points", frontier, 0, 1000) and len(terms.components) != 2:
        raise HexpError("A frontier needs a loss with exactly two terms.")
    sampling = Sampling(paths, periods, burn_in, seed, job_count(jobs))
    names = [str(name) for name in over]
    found = probes(terms.model, named, names, "loss", terms.components, sampling)
    given = {name: terms.model.parameters.get(name, math.nan) for name in names}
    first = np.clip(np.nan_to_num((list(given.values()) - low) / (high - low), nan=0.5), 0, 1)
    stages = len(named) * (1 + frontier) + len(criteria)

    with (
        connected(client) as cluster,
        progress_bar("Searching", progress) as advance,
        serial_algebra(),
    ):
        search = Search(Landscape(found, low, high), tuple(first.tolist()), cluster)

        def best(goal: Goal, hints: Sequence[Point | None] = (), starts: int = 0) -> Point | None:
            point = search.best(goal, [hint for hint in hints if hint], starts)
            advance(1 / stages)
            return point

        goals = {label: Goal({label: terms.weights}) for label in named}
        points = {label: best(goal) for label, goal in goals.items()}
        if not any(points.values()):
            raise SolutionError("\n".join(f"{x}: {_nowhere(search, goals[x])}" for x in named))
        # One scheme's optimum may beat what the search found for another.
        search.fill(named, optima := [point for point in points.values() if point])
        for label, goal in goals.items():
            if search.ranked(goal)[:1] != ([points[label]] if points[label] else []):
                points[label] = search.best(goal, optima, 1)

        for name in criteria:
            least = {x: search.value(goals[x], point) for x, point in points.items() if point}
            goals[name] = _robust_goal(
                name, terms.weights, dict(zip(named, odds, strict=True)), least
            )
            points[name] = best(goals[name], list(points.values()))
        for label in named if criteria else ():
            if points[label] and search.ranked(goals[label])[0] != points[label]:
                points[label] = search.best(goals[label], (), 1)

        choices = {key: _choice(search, goals[key], points[key], names) for key in goals}
        edges = {x: _frontier(search, x, frontier, best) for x in named if frontier}
        before = {x: probe.loss(list(given.values()), True) for x, probe in found.items()}
    current = None if np.isnan(list(given.values())).any() else ChosenRule(given, before)
    met = {x: _met(search, x, terms.weights) for x in named}
    own, shared = ({key: choices[key] for key in keys} for keys in (named, criteria))
    about = at_estimates(terms.model, named).notes
    return Optimum(
        terms, names, sampling, own, shared, current, odds, edges, met, search.landscape, about
    )


def _bounds(over: Any) -> Floats:
    if not isinstance(over, Mapping) or not 0 < len(over) <= _MOST_NAMES:
        raise HexpError(f'Give 1 to {_MOST_NAMES} names to optimise, as in {{"phi_pi": (1, 5)}}.')
    for name, ends in over.items():
        pair = isinstance(ends, tuple | list) and len(ends) == 2
        if not (pair and all(isinstance(end, Real) and math.isfinite(end) for end in ends)):
            raise HexpError(f"'{excerpt(str(name))}' needs two finite numbers, (low, high).")
        if not ends[0] < ends[1]:
            raise HexpError(f"The low end of '{excerpt(str(name))}' must be below its high end.")
    return np.array(list(over.values()), dtype=float).T


def _criteria(robust: Any, weights: Any, schemes: int) -> tuple[list[str], list[float]]:
    wanted = [robust] if isinstance(robust, str) else list(robust)
    for name in wanted:
        if name not in _CRITERIA:
            raise HexpError(f"A robust rule is 'average', 'worst' or 'regret', not {name!r}.")
    odds = [1.0] * schemes if weights is None else list(weights)
    valid = all(isinstance(odd, Real) and 0 <= float(odd) < math.inf for odd in odds)
    if len(odds) != schemes or not valid or not sum(odds):
        raise HexpError(f"The weights are {counted(schemes, 'number')} of at least 0, not all 0.")
    if weights is not None:
        wanted.append("average")
    criteria = list(dict.fromkeys(_CRITERIA[name] for name in wanted))
    if criteria and schemes < 2:
        raise HexpError("A robust rule needs at least two schemes.")
    return [f"robust: {name}" for name in criteria], [odd / sum(odds) for odd in odds]


def _robust_goal(
    name: str, weights: Floats, odds: Mapping[str, float], least: Mapping[str, float]
) -> Goal:
    if name.endswith("average"):
        return Goal({label: odd * weights for label, odd in odds.items() if odd})
    return Goal(dict.fromkeys(odds, weights), least if name.endswith("regret") else {}, True)


def _nowhere(search: Search, goal: Goal) -> str:
    reasons = [search.known[x].get(point) for x in goal.weights for point in search.sample]
    kinds = Counter(reason[:25] for reason in reasons if isinstance(reason, str))
    typical = next(r for r in reasons if isinstance(r, str) and r[:25] == kinds.most_common()[0][0])
    return f"All {len(search.sample)} points tried are excluded. Most often: {typical}"


def _choice(search: Search, goal: Goal, point: Point | None, names: Sequence[str]) -> ChosenRule:
    if point is None:
        return ChosenRule(dict.fromkeys(names, math.nan), {}, error=_nowhere(search, goal))
    near = 2e-5 if search.effort(goal) is EXACT else 5e-3
    bound = [name for name, x in zip(names, point, strict=True) if min(x, 1 - x) < near]
    notes = [f"The optimum lies on the bound of {listing(bound)}."] if bound else []
    if reason := search.borders_exclusion(goal, point):
        notes.append(f"The optimum borders on points that are excluded. {reason}")
    outcomes = {label: search.checked(label, point) for label in search.known}
    counts = {label: search.equilibria(label, point) for label in goal.weights}
    for label, count in counts.items():
        if count and count.found != 1:
            which = "The loss is that of the paths, or of the one that the scheme selects."
            notes.append(
                f"There are {count.found} equilibria under {label}, {count.e_stable} E-stable. "
                f"{which}"
                if count.found
                else f"No stationary equilibrium was found under {label}, though no path diverged."
            )
    values = dict(zip(names, search.landscape.values(point), strict=True))
    found = {label: count.found for label, count in counts.items() if count}
    return ChosenRule(values, outcomes, search.value(goal, point), bound, found, notes)


def _frontier(search: Search, label: str, count: int, best: Any) -> Floats:
    """By row: the weight on the first term, both mean squares, and the rule."""
    shares = [0.0, 1.0]

    def goal(share: float) -> Goal:
        # At either end the other term still breaks ties.
        return Goal({label: np.clip([share, 1 - share], 1e-6, 1)})

    if not all(best(goal(share), (), 1) for share in shares):
        shares = []
    while 0 < len(shares) < count:
        # The longest stretch is split where the frontier runs parallel to it.
        ends: list[Any] = [search.known[label][search.ranked(goal(s))[0]] for s in shares]
        steps = np.abs(np.diff([end.values for end in ends], axis=0))
        lengths = np.hypot(*(steps / (steps.sum(axis=0) + 1e-300)).T) * (np.diff(shares) > 1e-4)
        at = int(lengths.argmax())
        share = steps[at, 1] / (steps[at].sum() + 1e-300)
        inside = shares[at] + 1e-9 < share < shares[at + 1] - 1e-9
        shares.insert(at + 1, float(share) if inside else (shares[at] + shares[at + 1]) / 2)
        best(goal(shares[at + 1]), (), 1)
    points = [search.ranked(goal(share))[0] for share in shares]
    table = [
        [share, *outcome.values, *search.landscape.values(point)]
        for share, point in zip(shares, points, strict=True)
        if isinstance(outcome := search.checked(label, point), SchemeLoss)
    ]
    return np.array(table).reshape(-1, 3 + len(search.sample[0]))


def _met(search: Search, label: str, weights: Floats) -> Floats:
    """By row: each rule that was tried, and its loss or NaN."""
    return np.array(
        [
            [*search.landscape.values(p), math.nan if isinstance(o, str) else o.total(weights)[0]]
            for p, o in search.known[label].items()
        ]
    )
