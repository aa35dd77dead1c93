"""A hybrid of three schemes against the sum of their separate runs, on one thread.

python benchmarks/hybrid.py [Smets_Wouters_2007.mod]

The models are `nk`, and Smets-Wouters: the file at its mode, or else the bundled `sw`.
"""

import logging
import sys
import time
from functools import partial

from timing import best_times, one_thread

import hexp

PATHS = 4
LEARNER = "least_squares(0.01)"


def seconds(model: hexp.Model, schemes: list[str], periods: int) -> list[float]:
    """Few long paths, so that the loop and not the start is measured."""
    run = partial(hexp.compare, model, paths=PATHS, periods=periods, burn_in=0, jobs=1, exact=False)
    for scheme in schemes:
        if run(scheme).diagnostics[scheme].diverged:
            print(f"Under {scheme} some paths diverge and stop early, which shortens its time.")
    return best_times(*(partial(run, scheme) for scheme in schemes), clock=time.process_time)


def measure(name: str, model: hexp.Model, sac: str, periods: int) -> None:
    """Beside learners, rational agents solve the model again in every period."""
    for parts, kinds in (
        ([sac, LEARNER, "constant"], ["mix", "switching"]),
        (["rational", sac, LEARNER], ["mix"]),
    ):
        hybrids = [f"{kind}({', '.join(parts)})" for kind in kinds]
        times = [1e6 * t / (PATHS * periods) for t in seconds(model, [*parts, *hybrids], periods)]
        alone = sum(times[:3])
        for hybrid, each in zip(hybrids, times[3:], strict=True):
            print(
                f"{name:14}{hybrid:60}{each:6.2f} microseconds a period, "
                f"{each / alone:5.2f} times its parts ({alone:.2f})"
            )


if __name__ == "__main__":
    one_thread()
    logging.getLogger("hexp.results").disabled = True
    measure("nk", hexp.load("nk"), "sac", 100_000)
    medium = hexp.load(sys.argv[1]).with_estimates("mode") if sys.argv[1:] else hexp.load("sw")
    # Alone, these learners make this model diverge unless they see today's variables.
    measure("Smets-Wouters", medium, "sac(observes=all)", 5_000)
