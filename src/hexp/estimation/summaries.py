"""What draws say about their own quality, and about the marginal likelihood."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import gammaincinv, logsumexp, ndtri

from hexp.arrays import Floats

_INSIDE, _TRIALS = 0.9, 400


def _halves(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, draws.shape[1] - half :]])


def _normal_scores(draws: Floats) -> Floats:
    _, which, counts = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts - 1) / 2)[which].reshape(draws.shape)
    return np.asarray(ndtri((ranks - 3 / 8) / (draws.size + 1 / 4)))


def _variances(chains: Floats) -> tuple[float, float]:
    """Within chains, and in all."""
    within, length = chains.var(axis=1, ddof=1).mean(), chains.shape[1]
    return within, within * (length - 1) / length + chains.mean(axis=1).var(ddof=1)


def r_hat(draws: Floats) -> float:
    """Of split chains, by ranks, for location and for scale. `draws` has a row for each chain."""
    split = _halves(draws)
    pairs = [_variances(_normal_scores(x)) for x in (split, np.abs(split - np.median(split)))]
    return max(math.sqrt(total / within) if within > 1e-20 else math.inf for within, total in pairs)


def effective_size(draws: Floats, ranks: bool = True) -> float:
    """Autocorrelations are summed in pairs while those stay positive and fall."""
    chains = _normal_scores(_halves(draws)) if ranks else _halves(draws)
    (within, total), length = _variances(chains), chains.shape[1]
    if not total > 0:
        return 1.0
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    correlations = np.append(1.0, 1 - (within - covariances[1:]) / total)
    pairs = correlations[: length - length % 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs).clip(0).sum() - 1
    return chains.size / max(time, 1 / math.log10(chains.size))


def harmonic_mean(
    points: Floats, densities: Floats, has_density: Callable[[Floats], Floats], seed: int
) -> tuple[float, float]:
    """Geweke's modified harmonic mean, as a logarithm, and its Monte Carlo standard error.

    The weight is a normal density cut off at its 90% ellipsoid. Each half of the draws is weighted
    by the moments of the other, which removes a bias, and the weight is scaled up for the part of
    it that lies where the posterior is zero.
    """
    size, half, rng = points.shape[2], points.shape[1] // 2, np.random.default_rng(seed)
    logs, doubt = np.full(densities.shape, -np.inf), 0.0
    for own, other in ((slice(half), slice(half, None)), (slice(half, None), slice(half))):
        flat = points[:, other].reshape(-1, size)
        try:
            root = np.linalg.cholesky(np.atleast_2d(np.cov(flat.T)))
        except np.linalg.LinAlgError:
            return math.nan, math.nan
        limit, trials = 2 * gammaincinv(size / 2, _INSIDE), rng.normal(size=(_TRIALS, size))
        trials = trials[(trials**2).sum(axis=1) < limit]
        share = max(has_density(flat.mean(axis=0) + trials @ root.T).mean(), 1 / len(trials))
        doubt += (1 - share) / share / len(trials) / 4
        squares = (((points[:, own] - flat.mean(axis=0)) @ np.linalg.inv(root).T) ** 2).sum(axis=2)
        weights = -(squares + size * math.log(2 * math.pi)) / 2 - np.log(np.diag(root)).sum()
        weights -= math.log(_INSIDE * share) + densities[:, own]
        logs[:, own] = np.where(squares < limit, weights, -np.inf)
    if np.isneginf(logs).all():
        return math.nan, math.nan
    mean = float(logsumexp(logs)) - math.log(logs.size)
    ratios = np.exp(logs - mean)
    return -mean, math.sqrt(ratios.var() / effective_size(ratios, ranks=False) + doubt)
