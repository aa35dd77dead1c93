"""How time and memory grow with paths, periods and draws, and with the number of states.

Each job has a process of its own. Times are the processor's, after a first small run.
"""

import json
import logging
import math
import sys
import time
from collections.abc import Callable

from timing import best_times, measured, one_thread

import hexp

LEARNING = "least_squares(0.02)"
SIZES = {"paths": 200, "periods": 100_000, "draws": 10_000}
STATES = (20, 48, 100, 200, 400)
SCHEMES = ("sac", "social", LEARNING)


def ring(states: int) -> hexp.Model:
    """New Keynesian economies of four states, each of which demands its neighbour's output."""
    every, equations = range(states // 4), []
    for i in every:
        equations += [
            f"y{i} = 0.9*y{i}(+1) - (r{i} - p{i}(+1)) + 0.05*y{(i - 1) % len(every)} + g{i}",
            f"p{i} = 0.99*p{i}(+1) + 0.1*y{i} + u{i}",
            f"r{i} = 0.5*r{i}(-1) + 0.5*(1.5*p{i} + 0.25*y{i}) + m{i}",
            f"g{i} = {0.5 + 0.3 * i / len(every):.4f}*g{i}(-1) + e{i}",
        ]
    variables = [f"{name}{i}" for i in every for name in "yprg"]
    shocks = {f"{name}{i}": 0.1 for i in every for name in "eum"}
    return hexp.Model.from_equations(equations, variables=variables, shocks=shocks, parameters={})


def seconds(job: Callable[[], object], repeats: int = 3) -> float:
    return best_times(job, repeats=repeats, clock=time.process_time)[0]


def of_size(kind: str, size: int) -> float:
    if kind == "draws":
        model = hexp.load("nk-estimation")
        data = hexp.simulate(model, "rational", periods=200).variables.reset_index(drop=True)

        def run(draws: int) -> object:
            return hexp.estimate(model, data, "rational", draws=draws, chains=2, jobs=1)
    else:

        def run(size: int) -> object:
            return hexp.compare("nk", LEARNING, jobs=1, **{"paths": 5, kind: size})

    run(100)
    return seconds(lambda: run(size), repeats=2)


def of_states(scheme: str, states: int) -> list[float]:
    """The seconds of a whole call that is short, and those of a further period."""
    model, short = ring(states), 20
    extra = max(400_000 // states**2, 1) * 100

    def run(periods: int) -> None:
        found = hexp.compare(model, scheme, paths=1, periods=periods, burn_in=0, jobs=1)
        if any(each.diverged or each.error for each in found.diagnostics.values()):
            sys.exit(f"Under {scheme}, {states} states have no whole path.")

    run(short)
    least = seconds(lambda: run(short))
    return [least, (seconds(lambda: run(short + extra)) - least) / extra]


def elsewhere(*arguments: object) -> tuple[object, float]:
    done = measured([sys.executable, __file__, json.dumps(arguments)])
    return json.loads(done.said.splitlines()[-1]), done.megabytes


def main() -> None:
    for kind, size in SIZES.items():
        elsewhere("of_size", kind, 100)
        (small, less), (large, more) = (elsewhere("of_size", kind, n) for n in (size, 10 * size))
        print(
            f"{size:,} and {10 * size:,} {kind}: {small:.2f} and {large:.2f} s "
            f"({large / small:.1f} times), {less:.0f} and {more:.0f} MB"
        )
    for scheme in ("rational", *SCHEMES):
        elsewhere("of_states", scheme, STATES[0])
        found = [elsewhere("of_states", scheme, states) for states in STATES]
        for states, ((call, period), megabytes) in zip(STATES, found, strict=True):
            each = f", {period * 1e6:8.1f} microseconds a period" if scheme in SCHEMES else ""
            print(f"{scheme:20}{states:4} states: {megabytes:4.0f} MB, {call:7.3f} s a call{each}")
        at = scheme in SCHEMES
        power = math.log(found[-1][0][at] / found[-3][0][at]) / math.log(STATES[-1] / STATES[-3])
        print(f"From {STATES[-3]} states on, that time grows with their power {power:.1f}.")


if __name__ == "__main__":
    one_thread()
    logging.getLogger("hexp").disabled = logging.getLogger("hexp.results").disabled = True
    if len(sys.argv) > 1:
        name, *given = json.loads(sys.argv[1])
        result = {"of_size": of_size, "of_states": of_states}[name](*given)
        print(json.dumps(result), file=sys.stderr)
    else:
        main()
