"""Two threads against one: whole calls, and the compiled loop alone as the machine's limit."""

import logging
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from timing import best_times, one_thread

import hexp
from hexp.discovery.scheme_text import as_scheme
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.path import BLOCK, Path

TURNS = range(15)
WORK = [
    ("nk", "social(news=0.3)", 1000),
    ("nk", "social(news=0.3)", 5000),
    ("nk", "least_squares(0.02)", 25_000),
    ("sw", "least_squares(0.02)", 1000),
    ("sw", "least_squares(0.005)", 5000),
]


def loop_alone(engine: Engine, periods: int, threads: int) -> None:
    """Two paths, whose shocks are drawn once and whose results nobody reads."""
    model = engine.setting.model
    normal = np.random.default_rng(0).standard_normal((BLOCK, len(model.shocks)))
    shocks = normal @ engine.shocks.factor(model.covariance).T

    def run(path: Path) -> None:
        for _ in range(periods // BLOCK):
            path.restart(0)
            deque(path.advance(shocks), maxlen=0)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(run, [Path(engine), Path(engine)]))


if __name__ == "__main__":
    one_thread()
    logging.getLogger("hexp.results").disabled = True
    for name, scheme, periods in WORK:
        model = hexp.load(name)
        engine = Engine(Assembly(model.linearize(), as_scheme(scheme)), kinds=[])
        call = partial(hexp.compare, model, scheme, periods=periods, progress=False)
        jobs = [partial(call, jobs=threads) for threads in (1, 2)]
        jobs += [partial(loop_alone, engine, 25 * periods, threads) for threads in (1, 2)]
        # A core that is briefly free flatters one time, so each turn has its own ratio.
        one, two, bare_one, bare_two = np.transpose([best_times(*jobs, repeats=1) for _ in TURNS])
        whole, bare = np.median(one / two), np.median(bare_one / bare_two)
        print(
            f"{name} under {scheme:21} 50 x {periods:6,}: {np.median(one):6.3f} s, {whole:4.2f} "
            f"times as fast on two threads; the loop alone {bare:4.2f}"
        )
