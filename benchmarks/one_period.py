"""A period of `nk` under least-squares learning, against the peers' rational simulations."""

import logging
import tempfile
from pathlib import Path

import peers
from timing import best_times, one_thread

import hexp

PERIODS, THEIRS = 1_000_000, 20_000

if __name__ == "__main__":
    one_thread()
    # One path is timed, and its moments are not read, so the doubt about them does not matter.
    logging.getLogger("hexp.results").disabled = True
    model = hexp.load("nk")
    sizes = {"paths": 1, "periods": PERIODS, "burn_in": 0, "jobs": 1}
    ours = best_times(lambda: hexp.compare(model, "least_squares(0.02)", **sizes))[0] / PERIODS
    times = {"hexp, learning, with draws and moments": ours}
    if peers.has_dynare():
        call = "y = simult_(M_, options_, oo_.dr.ys, oo_.dr, shocks, 1)"
        code = f"shocks = randn({THEIRS}, 2); {peers.timed_in_octave(call, 1)}"
        with tempfile.TemporaryDirectory() as folder:
            text = peers.bundled("nk").read_text("utf-8") + peers.FIRST_ORDER
            (seconds,) = peers.dynare(Path(folder), text, code + r"printf('\nresult %g\n', best)")
        times["Dynare's simult_, rational"] = seconds / THEIRS
    if peers.has_dsgelab():
        import dsgelab

        read = dsgelab.from_mod(peers.bundled("nk"))
        solved = dsgelab.solve(read.model, read.params, steady=read.steady_state())
        times["dsgelab, rational"] = (
            best_times(lambda: solved.simulate(THEIRS, cov=read.cov))[0] / THEIRS
        )
    for name, seconds in times.items():
        print(f"{name:40}{1e9 * seconds:7.0f} ns a period, {seconds / ours:5.1f} times hexp's")
