"""A climb in long strides, for a posterior with jumps or with Monte Carlo noise.

Slopes are measured over about a standard deviation along each axis of the posterior, so they
follow its broad shape and not its ripples. The periods' scores give the axes, as in `mode`.
"""

import math
from collections.abc import Callable
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from hexp.arrays import Floats
from hexp.estimation.curvature import Curvature
from hexp.estimation.mode import best_scaled
from hexp.estimation.posterior import Posterior
from hexp.modelling import calibrated

_STEPS, _LONGEST_STEP, _WORTH_GOING_ON = 80, 1.5, 0.1
_AVERAGED, _REACH = 5, 2.0
_LENGTHS = 2.0 ** np.arange(-4, 7)
_LEVELS = np.array([1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99])


class Hilltop(NamedTuple):
    """In free coordinates. Each column of `axes` is one standard deviation long."""

    point: Floats
    value: float
    axes: Floats


def hilltops(
    posterior: Posterior,
    first: Floats,
    starts: int,
    rng: np.random.Generator,
    heard: Callable[[float], None],
) -> list[Hilltop]:
    """Highest first. From `first`, then the model's calibration, then draws from the prior."""
    values = calibrated(posterior.model).values
    given = [values.get(entry.target) for entry in posterior.unknowns]
    own = [x if isinstance(x, float) else start for x, start in zip(given, first, strict=True)]
    levels = rng.uniform(0.1, 0.9, (len(first), 5 * starts))
    drawn = [
        np.full(len(level), start) if (x := entry.prior.quantiles(level)) is None else x
        for entry, level, start in zip(posterior.unknowns, levels, first, strict=True)
    ]
    others = (x for x in np.vstack([own, np.transpose(drawn)]) if not np.array_equal(x, first))
    found = []
    for theta in islice(chain([first], (x for x in others if posterior(x) > -math.inf)), starts):
        found.append(stride(posterior, _scanned(posterior, theta)))
        heard(1 / starts)
    return sorted(found, key=lambda top: -top.value)


def _scanned(posterior: Posterior, theta: Floats) -> Floats:
    """Shocks that are far too small make every surprise enormous, and scores mean nothing.

    So their sizes are scanned first, all together and then one by one. A gain often has several
    peaks, so each option of the scheme is scanned across its prior, before and after.
    """
    sizes = [at for at, x in enumerate(posterior.unknowns) if x.target.startswith("stderr ")]
    theta = best_scaled(posterior, _with_best_options(posterior, theta), sizes, _LENGTHS)
    return _with_best_options(posterior, theta)


def _with_best_options(posterior: Posterior, theta: Floats) -> Floats:
    for at, entry in enumerate(posterior.unknowns):
        if not entry.target and (values := entry.prior.quantiles(_LEVELS)) is not None:
            trials = np.tile(theta, (1 + len(values), 1))
            trials[1:, at] = values
            theta = trials[np.argmax(posterior.many(trials))]
    return theta


def stride(posterior: Posterior, theta: Floats) -> Hilltop:
    coordinates = posterior.coordinates
    point = coordinates.free(coordinates.inside(theta, 0.01 * coordinates.spread))
    (here, noise), axes, idle = _height(posterior, point), 0.1 * np.eye(len(point)), 0
    if not math.isfinite(here.sum()):
        return Hilltop(point, -math.inf, axes)
    for _ in range(_STEPS):
        axes, step = _survey(posterior, point, here, _reaching(axes, noise))
        longest = _LONGEST_STEP / max(np.abs(step).max(), 1e-12)
        trials = point + np.unique(np.minimum(_LENGTHS, longest))[:, None] * step
        best = trials[np.argmax(posterior.many(coordinates.bounded(trials)))]
        there, its_noise = _height(posterior, best)
        if (gain := there.sum() - here.sum()) > 0:
            point, here, noise = best, there, its_noise
        idle = 0 if gain > _WORTH_GOING_ON + noise else idle + 1
        if idle == 3:
            break
    top = Hilltop(point, float(here.sum()), axes)
    return _averaged(posterior, top) if noise else top


def _height(posterior: Posterior, point: Floats) -> tuple[Floats, float]:
    """The parts of the log density, and the standard deviation of any noise in their sum."""
    bounded = posterior.coordinates.bounded
    here = posterior.parts(bounded(point[None]))[0]
    if not (math.isfinite(here.sum()) and posterior.likelihood().at_random):
        return here, 0.0
    # Points that differ at all have independent errors.
    alike = posterior.parts(bounded(point + 1e-4 * np.arange(1, _AVERAGED)[:, None]))
    alike = np.vstack([here, alike[np.isfinite(alike.sum(axis=1))]])
    return alike.mean(axis=0), float(alike.sum(axis=1).std(ddof=len(alike) > 1))


def _reaching(axes: Floats, noise: float) -> Floats:
    """So long that the posterior's fall along them outweighs the noise."""
    if not noise:
        return axes
    return axes * np.minimum(_REACH * max(noise, 1.0), _LONGEST_STEP / np.abs(axes).max(axis=0))


def _averaged(posterior: Posterior, top: Hilltop) -> Hilltop:
    """The highest of noisy values is merely lucky. Ever shorter steps average the noise away."""
    point, shapes = top.point, []
    for count in range(1, 1 + _AVERAGED):
        here, noise = _height(posterior, point)
        if not math.isfinite(here.sum()):
            break
        axes, step = _survey(posterior, point, here, _reaching(top.axes, noise))
        shapes.append(np.linalg.inv(axes @ axes.T))
        mean = np.linalg.cholesky(np.linalg.inv(np.mean(shapes, axis=0))).astype(float)
        top = Hilltop(point, float(here.sum()), mean)
        length = float(np.linalg.norm(np.linalg.solve(axes, step)))
        point = point + step / count / max(1.0, length / len(point))
    return top


def broad_curvature(posterior: Posterior, mode: Floats, axes: Floats) -> Curvature:
    """From a hilltop's axes, where a Hessian would measure only noise."""
    axes = posterior.coordinates.slopes(mode)[:, None] * axes
    volume = len(mode) * math.log(2 * math.pi) / 2 + np.linalg.slogdet(axes)[1]
    note = "The likelihood is noisy, so the mode, standard errors and Laplace value are rough."
    return Curvature(
        axes @ axes.T, posterior(mode) + volume if posterior.proper else math.nan, [note]
    )


def _survey(
    posterior: Posterior, point: Floats, here: Floats, axes: Floats
) -> tuple[Floats, Floats]:
    """Better axes, and Newton's step."""
    bounded = posterior.coordinates.bounded
    up, down = (posterior.parts(bounded(point + side * axes.T)) - here for side in (1, -1))
    # A side that has no density, or lies beyond a cliff, is replaced by the other's mirror image.
    sizes = [np.abs(side).sum(axis=1, keepdims=True) for side in (up, down)]
    up, down = (
        np.where(sizes[0] > 3 * sizes[1], -down, up),
        np.where(sizes[1] > 3 * sizes[0], -up, down),
    )
    up, down = np.nan_to_num([up, down], posinf=0.0, neginf=0.0)
    slopes, bends = (up - down) / 2, -(up + down).sum(axis=1)
    scores = slopes[:, 1:] - slopes[:, 1:].mean(axis=1, keepdims=True)
    # The prior adds about one, in free coordinates.
    curvature = scores @ scores.T + axes.T @ axes
    ratios = np.sqrt(np.where(bends > 0, bends / np.diag(curvature), 1.0).clip(1e-4, 4))
    curvature = scores @ scores.T * np.outer(ratios, ratios) + axes.T @ axes
    values, vectors = np.linalg.eigh(curvature)
    turned = vectors / np.sqrt(values.clip(0.01))
    return axes @ turned, axes @ turned @ turned.T @ slopes.sum(axis=1)
