"""How time and memory grow with paths, periods and draws, and with the number of states.

Each job has a process of its own. Times are the processor's, after a first small run.
"""

import json
import logging
import math
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from timing import best_times, measured, one_thread

import hexp
from hexp.discovery.scheme_text import as_scheme
from hexp.kernel.run.assembly import Assembly
from hexp.kernel.run.engine import Engine
from hexp.kernel.run.path import Path

LEARNING = "least_squares(0.02)"
SIZES = {"paths": 200, "periods": 100_000, "draws": 10_000}
PERIODS, SHOCK = 1000, 0.1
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
    shocks = {f"{name}{i}": SHOCK for i in every for name in "eum"}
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
    """The seconds of a whole call with one path, and those of a period in its loop."""
    model = ring(states)
    call = partial(hexp.compare, schemes=scheme, paths=1, periods=PERIODS, burn_in=0, jobs=1)
    call(ring(STATES[0]))
    found = []
    whole = seconds(lambda: found.append(call(model)), repeats=3 if states <= 100 else 1)
    if any(each.diverged or each.error for each in found[0].diagnostics.values()):
        sys.exit(f"Under {scheme}, {states} states have no whole path.")
    if scheme not in SCHEMES:
        return [whole, math.nan]
    path = Path(Engine(Assembly(model.linearize(), as_scheme(scheme)), kinds=[]))
    shocks = SHOCK * np.random.default_rng(0).standard_normal((PERIODS, len(model.shocks)))
    loop = seconds(lambda: path.restart(0) or list(path.advance(shocks)))
    return [whole, loop / (path.period - 1)]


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
        powers = np.log(np.divide(found[-1][0], found[-3][0])) / np.log(STATES[-1] / STATES[-3])
        each = f", and a period with {powers[1]:.1f}" if scheme in SCHEMES else ""
        print(f"From {STATES[-3]} states on, a call grows with their power {powers[0]:.1f}{each}.")


if __name__ == "__main__":
    one_thread()
    logging.getLogger("hexp").disabled = logging.getLogger("hexp.results").disabled = True
    if len(sys.argv) > 1:
        name, *given = json.loads(sys.argv[1])
        result = {"of_size": of_size, "of_states": of_states}[name](*given)
        print(json.dumps(result), file=sys.stderr)
    else:
        main()
