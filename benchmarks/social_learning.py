"""The social learning paper's unit of work, in hexp and in vectorised NumPy, on one thread."""

import numpy as np
from timing import best_times, one_thread

import hexp
from hexp.schemes import social

PATHS, PERIODS, BURN_IN = 50, 1000, 300
SCHEME = social(agents=300, mutation=0.3, news=0.3, memory=0.8)
MODEL = hexp.load("nk")


def with_hexp(jobs: int = 1) -> tuple[float, float]:
    result = hexp.compare(MODEL, SCHEME, paths=PATHS, periods=PERIODS, burn_in=BURN_IN, jobs=jobs)
    (entry,) = result.to_dict()["schemes"]
    return entry["variance"]["y"], entry["disagreement"]["y"]


def with_numpy(keep_agents: bool = True) -> tuple[float, float]:
    """All paths and agents at once, with recursive fitness and normal draws only where needed.

    Like hexp, it can follow each agent through time. It is faster if it gives that up.
    """
    p, q, r, loading, *_ = SCHEME.matrices(MODEL)
    rng, agents = np.random.default_rng(0), SCHEME.agents
    sizes = np.sqrt(np.diag(MODEL.shock_covariance))[:, None]
    beliefs = np.zeros((2, PATHS * agents))
    z, errors, expected, weight = np.zeros((len(p), PATHS)), np.zeros((2, PATHS)), 0.0, 0.0
    places = np.arange(PATHS * agents).reshape(PATHS, agents)
    kept, spread = np.zeros((PERIODS, len(p), PATHS)), np.zeros(2)
    for t in range(-BURN_IN, PERIODS):
        chosen = np.flatnonzero(rng.random(beliefs.size) < SCHEME.mutation)
        beliefs.ravel()[chosen] += SCHEME.news * rng.standard_normal(len(chosen))
        f = (loading @ beliefs).reshape(2, PATHS, agents)
        fitness = (f * (2 * errors[:, :, None] - weight * f)).reshape(2, -1)
        first, second = rng.permuted(places, axis=1).reshape(-1, 2).T
        wins = fitness.take(first, axis=1) > fitness.take(second, axis=1)
        winners = np.where(wins, beliefs.take(first, axis=1), beliefs.take(second, axis=1))
        if keep_agents:
            for row, won in zip(beliefs, winners, strict=True):
                row[first] = row[second] = won
        winners = winners.reshape(2, PATHS, -1)
        if not keep_agents:
            beliefs = np.concatenate([winners, winners], axis=2).reshape(2, -1)
        rational = p @ z + q @ (sizes * rng.standard_normal((len(sizes), PATHS)))
        z = rational + r @ winners.mean(axis=2)
        errors = SCHEME.memory * errors + z[:2] - expected
        weight, expected = SCHEME.memory * weight + 1, p[:2] @ rational
        if t >= 0:
            kept[t] = z
            spread += winners.var(axis=2).mean(axis=1) / PERIODS
    return kept.var(axis=(0, 2))[0], np.sqrt(spread[0])


if __name__ == "__main__":
    one_thread()
    jobs = {"hexp": with_hexp, "NumPy": with_numpy, "NumPy, anonymous": lambda: with_numpy(False)}
    jobs["hexp, two threads"] = lambda: with_hexp(2)
    results = [job() for job in jobs.values()]
    times = best_times(*jobs.values(), repeats=15)
    for name, seconds, (variance, spread) in zip(jobs, times, results, strict=True):
        print(
            f"{name:18}{seconds:6.3f} s, {seconds / times[0]:5.2f} times hexp's;   "
            f"var(y) {variance:.2f}, disagreement on y {spread:.3f}"
        )
