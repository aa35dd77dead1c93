"""Commands from start to exit, against Dynare solving `nk`; and memory as periods grow."""

import sys
import tempfile
from pathlib import Path

import peers
from timing import best_times, measured

HEXP = [sys.executable, "-m", "hexp"]
DEMO = ["compare", "nk", "-e", "rational", "-e", "adaptive(gain=0.3)", "-e", "ble", "-e", "sac"]
DEMO += ["-e", "least_squares(gain=0.02)", "-e", "social(news=0.3)"]


def main(folder: Path) -> None:
    report, cache = ["--report", str(folder / "demo.html")], {"NUMBA_CACHE_DIR": str(folder)}
    commands = {
        "hexp solve nk": ["solve", "nk"],
        "the demo": [*DEMO, *report],
        "the demo without its report": DEMO,
    }
    first = {name: measured([*HEXP, *command], **cache) for name, command in commands.items()}
    jobs = {x: lambda c=command: measured([*HEXP, *c], **cache) for x, command in commands.items()}
    if peers.has_dynare():
        text = peers.bundled("nk").read_text("utf-8") + "\nstoch_simul(order=1, nograph);"
        jobs["Dynare"] = lambda: peers.dynare(folder, text)
    if peers.has_dsgelab():
        code = "m = d.from_mod(sys.argv[1]); d.solve(m.model, m.params, steady=m.steady_state())"
        command = [sys.executable, "-c", f"import sys, dsgelab as d; {code}"]
        jobs["dsgelab"] = lambda: measured([*command, str(peers.bundled("nk"))])
    times = dict(zip(jobs, best_times(*jobs.values()), strict=True))
    times["the demo, first run"] = first["the demo"].seconds
    for name, seconds in times.items():
        ratio = f", {seconds / times['Dynare']:5.2f} times Dynare's" if "Dynare" in times else ""
        print(f"{name:30}{seconds:6.2f} s{ratio}")
    print("Compiled:", ", ".join(f"{x} {run.said.count('Compiling')}" for x, run in first.items()))
    for periods in (100_000, 1_000_000):
        run = measured([*HEXP, *DEMO, "--paths", "4", "--periods", str(periods)], **cache)
        print(f"4 paths of {periods:9,} periods: {run.megabytes:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
