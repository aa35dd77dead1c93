"""A hybrid of three schemes against the sum of their separate runs, on one thread.

python benchmarks/hybrid.py [MODEL]
"""

import logging
import sys
from functools import partial

from timing import best_times, one_thread

import hexp

PARTS = ["sac", "least_squares(0.01)", "constant"]
HYBRIDS = [f"{name}({', '.join(PARTS)})" for name in ("mix", "switching")]
# Beside learners, rational agents solve the model again in every period.
ANTICIPATING = ["rational", *PARTS[:2]]


def seconds(model: hexp.Model, schemes: list[str]) -> list[float]:
    """Few long paths, so that the loop and not the start is measured."""
    run = partial(hexp.compare, model, paths=4, periods=100_000, burn_in=0, jobs=1, exact=False)
    for scheme in schemes:
        if run(scheme).diagnostics[scheme].diverged:
            print(f"Under {scheme} some paths diverge and stop early, which shortens its time.")
    return best_times(*(partial(run, scheme) for scheme in schemes))


if __name__ == "__main__":
    one_thread()
    logging.getLogger("hexp.results").disabled = True
    model = hexp.load(sys.argv[1] if len(sys.argv) > 1 else "nk")
    for parts, hybrids in ((PARTS, HYBRIDS), (ANTICIPATING, [f"mix({', '.join(ANTICIPATING)})"])):
        times = seconds(model, [*parts, *hybrids])
        alone = sum(times[:3])
        for hybrid, time in zip(hybrids, times[3:], strict=True):
            print(f"{hybrid:48}{time:7.3f} s, {time / alone:5.2f} times its parts ({alone:.3f} s)")
