"""The search for the posterior mode.

Quasi-Newton steps start from the outer product of the periods' scores, which the gradient gives
for nothing. Where they stall, as at the jumps that a projection facility makes, random points
nearby are tried, and the climb goes on from the best.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from hexp.arrays import Floats
from hexp.errors import HexpError
from hexp.estimation.filtering.learning_pass import NoLikelihoodError
from hexp.estimation.posterior import Posterior

_STEPS, _ROUNDS, _PRIOR_DRAWS = 500, 40, 200
_NEARLY, _THERE, _WORTH_GOING_ON = 1e-3, 1e-9, 0.02
_LONGEST_STEP, _HOPELESS = 2.0, 30.0
# In minus the log density of one observation: that of a typical error of ten standard deviations.
_ABSURD = 50.0
_FACTORS = ((1, 0.25, 4, 16, 64), (1, 0.25, 0.5, 2, 4), (1, 0.5, 0.7, 1.4, 2))


class Summit(NamedTuple):
    """In free coordinates. `curvature` approximates minus the Hessian."""

    point: Floats
    value: float
    curvature: Floats
    level: bool


class Mode(NamedTuple):
    theta: Floats
    notes: list[str]


def feasible_start(posterior: Posterior, rng: np.random.Generator) -> Mode:
    """The starting values, or else the best of the prior's means and draws."""
    try:
        posterior.likelihood()(posterior.start)
    except NoLikelihoodError:
        raise
    except HexpError as error:
        points = np.vstack([_means(posterior), _prior_draws(posterior, rng, _PRIOR_DRAWS)])
        if np.isneginf((values := posterior.many(points)).max()):
            raise
        note = f"The search began at a draw from the prior, as the starting values fail: {error}"
        return Mode(points[np.argmax(values)], [note])
    return Mode(posterior.start, [])


def _means(posterior: Posterior) -> Floats:
    means = [entry.prior.centre for entry in posterior.unknowns]
    return np.array([x if m is None else m for x, m in zip(posterior.start, means, strict=True)])


def _prior_draws(posterior: Posterior, rng: np.random.Generator, count: int) -> Floats:
    points = posterior.start + posterior.coordinates.spread * rng.normal(size=(count, 1))
    for column, entry in zip(points.T, posterior.unknowns, strict=True):
        drawn = entry.prior.quantiles(rng.uniform(0.02, 0.98, count))
        column[:] = rng.permutation(column) if drawn is None else drawn
    return posterior.coordinates.inside(points, 0.01 * posterior.coordinates.spread)


def resized(posterior: Posterior, theta: Floats) -> Floats:
    """A start from which the data are not absurdly far, by scaling one shock's size at a time.

    A climb from shocks that are far too small would bend every other parameter to make up for them.
    """
    sizes = [
        at
        for at, entry in enumerate(posterior.unknowns)
        if entry.target.startswith("stderr ") or entry.prior.shape.startswith("inv_gamma")
    ]
    observations = np.isfinite(posterior.sample.values[posterior.sample.presample :]).sum()
    if not -math.inf < posterior(theta) < -_ABSURD * observations:
        return theta
    for factors in _FACTORS:
        theta = best_scaled(posterior, theta, sizes, factors)
    return theta


def best_scaled(
    posterior: Posterior, theta: Floats, places: list[int], factors: ArrayLike
) -> Floats:
    """The entries at these places times the best of `factors`: all together, then one by one."""
    column = np.reshape(factors, (-1, 1))
    for moved in [places, *([at] for at in places)] if places else []:
        trials = np.tile(theta, (len(column), 1))
        trials[:, moved] *= column
        theta = trials[np.argmax(posterior.many(trials))]
    return theta


def find_mode(
    posterior: Posterior,
    first: Floats,
    starts: int,
    rng: np.random.Generator,
    heard: Callable[[float], None],
) -> Mode:
    """From `first`, then the prior's means, then good draws from the prior: `starts` in all."""
    drawn = _prior_draws(posterior, rng, 10 * starts if starts > 1 else 1)
    points = [_means(posterior), *drawn[np.argsort(-posterior.many(drawn), kind="stable")]]
    points = [x for x in points if not np.array_equal(x, first) and math.isfinite(posterior(x))]
    summits = []
    for theta in [first, *points][:starts]:
        summits.append(_explored(posterior, climb(posterior, resized(posterior, theta)), rng))
        heard(1 / starts)
    for theta in _other_peaks(posterior, max(summits, key=lambda summit: summit.value)):
        other = climb(posterior, theta)
        hopeless = other.value < max(summit.value for summit in summits) - _HOPELESS
        summits.append(other if hopeless else _explored(posterior, other, rng))
    best = max(summits, key=lambda summit: summit.value)
    notes = []
    if (gap := best.value - min(summit.value for summit in summits)) > 0.1:
        notes.append(
            f"Searches from different starts ended up to {gap:.3g} apart in log density, so there "
            "are several modes. The best is shown; --starts tries more."
        )
    if not best.level:
        notes.append(
            "The mode lies at a jump or an edge of the posterior, such as a projection facility "
            "or the end of determinacy makes. Standard errors and the Laplace value are rough, "
            "and --starts may find a higher point."
        )
    return Mode(posterior.coordinates.bounded(best.point), notes)


def _other_peaks(posterior: Posterior, summit: Summit) -> Iterator[Floats]:
    """A gain often has several, so each option of the scheme is scanned across its prior."""
    theta, levels = posterior.coordinates.bounded(summit.point), expit(np.linspace(-7, 7, 29))
    for at, entry in enumerate(posterior.unknowns):
        if not entry.target and (values := entry.prior.quantiles(levels)) is not None:
            line = np.where(
                np.arange(len(theta)) == at, np.sort([*values, theta[at]])[:, None], theta
            )
            heights = np.pad(posterior.many(line), 1, constant_values=-np.inf)
            peaks = (heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])
            if (peaks := peaks & (line[:, at] != theta[at])).any():
                yield line[np.argmax(np.where(peaks, heights[1:-1], -np.inf))]


def _explored(posterior: Posterior, summit: Summit, rng: np.random.Generator) -> Summit:
    for _ in range(_ROUNDS):
        theta = _higher_nearby(posterior, summit, rng)
        if theta is None:
            break
        before, summit = summit.value, max(summit, climb(posterior, theta), key=lambda s: s.value)
        if summit.value < before + _WORTH_GOING_ON:
            break
    return summit


def _higher_nearby(posterior: Posterior, summit: Summit, rng: np.random.Generator) -> Floats | None:
    """A point from which to climb on: a higher one, or one far higher than a single peak allows."""
    size = len(summit.point)
    reach = np.geomspace(0.2, 2 * math.sqrt(size), 8 * size)[:, None] / math.sqrt(size)
    values, vectors = np.linalg.eigh(summit.curvature)
    moves = reach * rng.normal(size=(8 * size, size))
    trials = posterior.coordinates.bounded(
        summit.point + moves / np.sqrt(values.clip(1.0)) @ vectors.T
    )
    gains = posterior.many(trials) - summit.value
    if gains.max() > 1e-6:
        return trials[np.argmax(gains)]
    expected = (moves**2).sum(axis=1) / 2
    surprises = (gains + expected) / (1 + expected)
    return trials[np.argmax(surprises)] if surprises.max() > 0.5 else None


def scores(posterior: Posterior, point: Floats, here: Floats, central: bool) -> Floats:
    """By coordinate: the slopes of the log prior and of each period's log density."""
    step, bounded = 1e-4 if central else 1e-6, posterior.coordinates.bounded
    nudges = step * np.eye(len(point))
    forward = (posterior.parts(bounded(point + nudges)) - here) / step
    lost = ~np.isfinite(forward).all(axis=1)
    backward, needed = forward.copy(), lost | central
    backward[needed] = (here - posterior.parts(bounded(point - nudges[needed]))) / step
    sizes = [np.abs(side).sum(axis=1, keepdims=True) for side in (forward, backward)]
    # A side that is far steeper than the other has met a jump or an edge.
    with np.errstate(invalid="ignore"):
        slopes = np.where(sizes[0] > 2 * sizes[1], backward, (forward + backward) / 2)
    slopes = np.where(sizes[1] > 2 * sizes[0], forward, slopes)
    return np.nan_to_num(slopes, posinf=0.0, neginf=0.0)


def outer_product(slopes: Floats) -> Floats:
    """The prior adds about one, in these coordinates."""
    return slopes[:, 1:] @ slopes[:, 1:].T + np.eye(len(slopes))


def climb(posterior: Posterior, theta: Floats) -> Summit:
    coordinates = posterior.coordinates
    point = coordinates.free(coordinates.inside(theta, 1e-4 * coordinates.spread))
    here = posterior.parts(coordinates.bounded(point[None]))[0]
    if not math.isfinite(here.sum()):
        return Summit(point, -math.inf, np.eye(len(point)), False)
    central, age, last, curvature = False, 0, None, np.eye(len(point))
    for _ in range(_STEPS):
        slopes = scores(posterior, point, here, central)
        gradient = slopes.sum(axis=1)
        if age == 0:
            curvature = outer_product(slopes)
        elif last is not None and (bend := last[0] @ (change := last[1] - gradient)) > 0:
            pushed = curvature @ last[0]
            curvature += np.outer(change, change) / bend - np.outer(pushed, pushed) / (
                pushed @ last[0]
            )
        step = np.linalg.lstsq(curvature, gradient, rcond=1e-15)[0]
        expected, last = float(gradient @ step), None
        if 0 <= expected < (_THERE if central else _NEARLY):
            if central:
                return Summit(point, here.sum(), curvature, True)
            central, age = True, age + 1
        elif expected > 0 and (found := _along(posterior, point, here.sum(), step, expected)):
            last, gain = (found[0] - point, gradient), found[1].sum() - here.sum()
            point, here = found
            # Far from the mode, the curvature that was learned on the way soon goes stale.
            age = 0 if gain > 2 and age > 3 else age + 1
        elif age > 0 and not 0 < expected < _NEARLY:
            age = 0
        else:
            return Summit(point, here.sum(), curvature, expected < _NEARLY)
    return Summit(point, here.sum(), curvature, False)


def _along(
    posterior: Posterior, point: Floats, value: float, step: Floats, expected: float
) -> tuple[Floats, Floats] | None:
    """A better point in this direction: halved until it is, or doubled while that pays."""
    longest = _LONGEST_STEP / np.abs(step).max()
    length, best, halvings = min(1.0, longest), None, 0
    while halvings < 9:
        trial = point + length * step
        parts = posterior.parts(posterior.coordinates.bounded(trial[None]))[0]
        if parts.sum() > (best[1].sum() if best else value + 1e-4 * length * expected):
            best = trial, parts
            if halvings or 2 * length > longest or parts.sum() - value < 0.7 * length * expected:
                break
            length *= 2
        elif best:
            break
        else:
            length, halvings = length / 2, halvings + 1
    return best
