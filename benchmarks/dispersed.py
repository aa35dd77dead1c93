"""The dispersed-information economy against vectorised NumPy.

With --large it also runs up to 200,000 agents, which takes a minute.
"""

import logging
import sys
import time

import numpy as np
from timing import best_times, measured, one_thread

import hexp

MODEL, GAIN, PERIODS = hexp.load("nk-dispersed"), 0.002, 2000
A, B, I, W, PI, Y, TAU = range(7)  # noqa: E741


def first_beliefs() -> tuple[np.ndarray, np.ndarray]:
    """Coefficients by regressor and variable, and the regressors' moments, from a long run."""
    run = hexp.simulate(MODEL, "rational", periods=20_000).variables
    outcomes = run[["a", "b", "i", "w", "pi", "y", "tau"]].to_numpy(copy=True)
    outcomes[:, A] += 0.0154 * np.random.default_rng(0).standard_normal(len(run))
    x = np.column_stack([np.ones(len(run)), outcomes[:, :3]])[:-1]
    return np.linalg.lstsq(x, outcomes[1:])[0], x.T @ x / len(x)


def with_numpy(phi: np.ndarray, moments: np.ndarray, periods: int) -> float:
    """All agents at once, without a projection facility. Returns the deviation of output."""
    p, rng = MODEL.parameters, np.random.default_rng(0)
    h, f, beta, s_b = int(p["H"]), int(p["F"]), p["beta"], p["s_b"]
    phi, moments = np.tile(phi, (h + f, 1, 1)), np.tile(moments, (h + f, 1, 1))
    d = np.repeat([beta, beta * p["theta"]], [h, f])[:, None]
    x, outcome = np.tile([1.0, 0, 0, 0], (h + f, 1)), np.zeros((h + f, 7))
    wealth, prices, identity, outputs = np.zeros(h), np.zeros(f), np.eye(3), np.zeros(periods)
    a = b = i = 0.0
    shocks = rng.standard_normal((periods, 5)) * np.sqrt(np.diag(MODEL.shock_covariance))
    for t, (eps_a, eps_m, eps_s, g, xi) in enumerate(shocks.tolist()):
        right = x[:, 1:] + d / (1 - d) * phi[:, 0, :3]
        ahead = np.linalg.solve(identity - d[:, None] * phi[:, 1:, :3].mT, right[:, :, None])
        sums = phi[:, 0] / (1 - d) + (ahead.mT @ phi[:, 1:])[:, 0]
        expected = (x[:, None] @ phi)[:, 0]
        best = (1 - d[-1]) * (sums[h:, W] - sums[h:, A]) + sums[h:, PI]
        prices = np.where(rng.random(f) >= p["theta"], best, prices)
        pi = prices.mean()
        prices -= pi
        real = beta * sums[:h, I] - sums[:h, PI]
        c = (1 - beta) * (wealth + sums[:h, Y] - sums[:h, TAU] + s_b * real) + beta * xi
        c -= p["sigma"] * (real + expected[:h, PI])
        y, a = c.mean() + g, p["rho_a"] * a + eps_a
        signals = a + p["sigma_firm"] * rng.standard_normal(h + f)
        w = p["phi"] * (y - signals[h:].mean()) + (y - g - xi) / p["sigma"]
        i, s = p["rho_i"] * i + (1 - p["rho_i"]) * p["phi_pi"] * pi + eps_m, p["phi_b"] * b + eps_s
        b = (b - s_b * pi - s) / beta + s_b * i
        wealth = (wealth + (y - s - g - s_b * pi) - c) / beta
        wealth += b - wealth.mean()
        outcome[:] = 0, b, i, w, pi, y, s + g
        outcome[:, A], outputs[t] = signals, y
        moments += GAIN * (x[:, :, None] * x[:, None] - moments)
        phi += np.linalg.solve(moments, GAIN * x[:, :, None]) * (outcome - expected)[:, None]
        x[:, 1:] = outcome[:, :3]
    return float(outputs.std())


def with_hexp(scheme: str, periods: int) -> float:
    result = hexp.compare(MODEL, scheme, paths=1, periods=periods, burn_in=0, jobs=1)
    return result.moments["std"].loc["y"].item()


if __name__ == "__main__":
    one_thread()
    # One long path is timed, so the doubt about few paths does not matter.
    logging.getLogger("hexp.results").disabled = True
    plain = f"least_squares({GAIN}, projection=False)"
    if "--large" in sys.argv:
        measured([sys.executable, "-m", "hexp", "simulate", "nk-dispersed", "-e", plain])
    # A child's peak memory counts this process's, which is still small.
    for agents in (2_000, 20_000, 200_000) if "--large" in sys.argv else ():
        sizes = ["--set", f"H={agents // 2}", "--set", f"F={agents // 2}", "--periods", "1000"]
        command = [sys.executable, "-m", "hexp", "simulate", "nk-dispersed", "-e", plain, *sizes]
        seconds, megabytes, _ = measured(command)
        print(
            f"{agents:7,} agents, 1,000 periods, all series: {seconds:5.1f} s, {megabytes:.0f} MB"
        )
    first = first_beliefs()
    schemes = {plain: 50, f"least_squares({GAIN})": 50}
    deviations = with_numpy(*first, 10 * PERIODS), with_hexp(plain, 10 * PERIODS)
    print("The standard deviation of output: {:.4f} in NumPy, {:.4f} in hexp".format(*deviations))
    jobs = [lambda s=s, n=n: with_hexp(s, n * PERIODS) for s, n in schemes.items()]
    theirs, *ours = best_times(
        lambda: with_numpy(*first, PERIODS), *jobs, repeats=3, clock=time.process_time
    )
    print(f"{'NumPy':42} {1e9 * theirs / PERIODS / 200:6.0f} ns an agent and period")
    for (scheme, times), seconds in zip(schemes.items(), ours, strict=True):
        each = 1e9 * seconds / (times * PERIODS) / 200
        print(f"{scheme:42} {each:6.0f} ns, {theirs * times / seconds:.1f} times as fast")
