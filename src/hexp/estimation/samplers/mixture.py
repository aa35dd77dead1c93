"""A mixture of multivariate t distributions, which stands in for a posterior."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from hexp.arrays import Floats

_MOST_COMPONENTS, _LEAST_SHARE, _ITERATIONS, _FOLDS = 6, 0.01, 4, 8
_TRUST = (0.5, 4.0, 30.0)
"""For each dimension, the number of points that a component's former shape may count as."""
_WORTH_A_COMPONENT = 0.03
"""In mean log density, on points that the fit has not seen."""


class Mixture(NamedTuple):
    """By component: its share, its centre, and the Cholesky factor of its scale matrix."""

    shares: Floats
    centres: Floats
    roots: Floats

    @property
    def freedom(self) -> float:
        """In many dimensions, a t with few degrees of freedom wastes most of its draws."""
        return 4 + self.centres.shape[1] / 2

    def _whitened(self, points: Floats) -> Floats:
        return (points - self.centres[:, None]) @ np.linalg.inv(self.roots).transpose(0, 2, 1)

    def _joint(self, white: Floats) -> Floats:
        """By component and point, the logarithm of its share times its density."""
        size, freedom = self.centres.shape[1], self.freedom
        constant = math.lgamma((freedom + size) / 2) - math.lgamma(freedom / 2)
        constant -= size / 2 * math.log(freedom * math.pi)
        heights = np.log(self.shares) - np.log(np.diagonal(self.roots, 0, 1, 2)).sum(axis=1)
        tails = (freedom + size) / 2 * np.log1p((white**2).sum(axis=2) / freedom)
        return constant + heights[:, None] - tails

    def log_density(self, points: Floats) -> Floats:
        return np.asarray(logsumexp(self._joint(self._whitened(points)), axis=0))

    def memberships(self, points: Floats) -> Floats:
        joint = self._joint(self._whitened(points))
        return np.exp(joint - logsumexp(joint, axis=0))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        which = rng.choice(len(self.shares), count, p=self.shares)
        white = rng.normal(size=(count, self.centres.shape[1]))
        white *= np.sqrt(self.freedom / rng.chisquare(self.freedom, (count, 1)))
        return self._coloured(white, which)

    def _coloured(self, white: Floats, which: np.ndarray) -> Floats:
        every = self.centres[:, None] + white @ self.roots.transpose(0, 2, 1)
        return every[which, np.arange(len(white))]

    def near(self, points: Floats, sizes: Floats, rng: np.random.Generator) -> Floats:
        """Crank-Nicolson steps, which are reversible under the mixture. Size 1 is a fresh draw.

        A t is a normal whose variance s is random. A point draws its component and s given
        itself, and then x becomes sqrt(1 - size^2) x + size sqrt(s) times a standard normal.
        """
        count, size = points.shape
        white = self._whitened(points)
        which = np.argmax(self._joint(white) + rng.gumbel(size=(len(self.shares), count)), axis=0)
        own = white[which, np.arange(count)]
        variances = (self.freedom + (own**2).sum(axis=1)) / rng.chisquare(
            self.freedom + size, count
        )
        own *= np.sqrt(1 - sizes**2)[:, None]
        own += (sizes * np.sqrt(variances))[:, None] * rng.normal(size=own.shape)
        return np.where(sizes[:, None] < 1, self._coloured(own, which), self.draw(count, rng))

    def beside(self, other: "Mixture", share: float) -> "Mixture":
        """With the other's components, which get this share."""
        return Mixture(
            np.concatenate([(1 - share) * self.shares, share * other.shares]),
            np.concatenate([self.centres, other.centres]),
            np.concatenate([self.roots, other.roots]),
        )


def single(centre: Floats, covariance: Floats) -> Mixture:
    return Mixture(np.ones(1), centre[None], np.linalg.cholesky(covariance).astype(float)[None])


def adapted(former: Mixture, points: Floats) -> Mixture:
    """Fitted to points whose neighbours in the array may be near copies of them.

    How far to trust the former shapes, and whether to add or drop a component, is decided by
    fitting to alternate blocks of the points and judging on the others.
    """
    odd = np.arange(len(points)) * _FOLDS // len(points) % 2 == 1
    halves = [(points[odd], points[~odd]), (points[~odd], points[odd])]

    def score(start: Mixture, trust: float) -> float:
        fits = [_fitted(start, seen, trust).log_density(unseen).mean() for seen, unseen in halves]
        return float(np.mean(fits)) - _WORTH_A_COMPONENT * len(start.shares)

    scores = {trust: score(former, trust) for trust in _TRUST}
    trust = max(scores, key=scores.__getitem__)
    others = [_without_least(former)] if len(former.shares) > 1 else []
    others += [_split(former, points)] if len(former.shares) < _MOST_COMPONENTS else []
    best = np.argmax([scores[trust], *(score(other, trust) for other in others)])
    return _fitted([former, *others][best], points, trust)


def _fitted(start: Mixture, points: Floats, trust: float) -> Mixture:
    """By expectation and maximisation, with shapes drawn towards multiples of the first ones."""
    size, found = points.shape[1], start
    inverses = np.linalg.inv(start.roots)
    for _ in range(_ITERATIONS if len(start.shares) > 1 else 1):
        weights = found.memberships(points)
        counts = weights.sum(axis=1)
        centres = (weights @ points + start.centres) / (counts[:, None] + 1)
        roots = []
        for own, centre, root, inverse in zip(weights, centres, start.roots, inverses, strict=True):
            white = (points - centre) @ inverse.T
            scatter, unit = (white.T * own) @ white, np.eye(size)
            multiple = (np.trace(scatter) / size + size) / (own.sum() + size)
            shape = (scatter + trust * size * multiple * unit) / (own.sum() + trust * size)
            roots.append(root @ np.linalg.cholesky(shape))
        shares = np.maximum(counts / len(points), _LEAST_SHARE)
        found = Mixture(shares / shares.sum(), centres, np.array(roots))
    return found


def _without_least(mixture: Mixture) -> Mixture:
    kept = np.arange(len(mixture.shares)) != np.argmin(mixture.shares)
    shares = mixture.shares[kept]
    return Mixture(shares / shares.sum(), mixture.centres[kept], mixture.roots[kept])


def _split(mixture: Mixture, points: Floats) -> Mixture:
    """One component becomes two, along the coordinate in which it is least like a normal."""
    weights = mixture.memberships(points) + 1e-300
    weights /= weights.sum(axis=1, keepdims=True)
    gaps = points - (weights @ points)[:, None]
    second, third, fourth = (np.einsum("kn,knd->kd", weights, gaps**power) for power in (2, 3, 4))
    second += 1e-100
    # Twelve times the negentropy, to a first approximation. Fat tails are no reason to split.
    oddness = third**2 / second**3 + np.minimum(fourth / second**2 - 3, 0) ** 2 / 4
    at, axis = np.unravel_index(np.argmax(mixture.shares[:, None] * oddness), oddness.shape)
    root, pair = mixture.roots[at], np.array([at, len(mixture.shares)])
    direction = root[axis] / np.linalg.norm(root[axis])
    narrower = np.linalg.cholesky(np.eye(len(root)) - 0.75 * np.outer(direction, direction))
    shares, centres, roots = (np.concatenate([part, part[at][None]]) for part in mixture)
    shares[pair] /= 2
    centres[pair] += 0.85 * np.outer([1, -1], root @ direction)
    roots[pair] = root @ narrower
    return Mixture(shares, centres, roots)
