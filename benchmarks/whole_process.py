"""Commands from start to exit, against Dynare solving `nk`; and memory as periods grow."""

import sys
import tempfile
from pathlib import Path

import peers
from timing import best_times, measured

HEXP = [sys.executable, "-m", "hexp"]
DEMO = ["compare", "nk", "-e", "rational", "-e", "adaptive(gain=0.3)", "-e", "ble", "-e", "sac"]
DEMO += ["-e", "least_squares(gain=0.02)", "-e", "social(news=0.3)"]
HYBRIDS = [
    "mix(sac, least_squares(0.02))",
    "switching(sac, adaptive(0.3))",
    "mix(social(news=0.3), sac, least_squares(0.02))",
    "switching(mix(sac, adaptive(0.3)), least_squares(0.02), ble)",
]


def first_run(*arguments: str) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return measured([*HEXP, *arguments], NUMBA_CACHE_DIR=empty).seconds


def main(folder: Path) -> None:
    report, cache = ["--report", str(folder / "demo.html")], {"NUMBA_CACHE_DIR": str(folder)}
    commands = {
        "hexp solve nk": ["solve", "nk"],
        "the demo": [*DEMO, *report],
        "the demo without its report": DEMO,
    }
    measured([*HEXP, *commands["the demo"]], **cache)
    jobs = {x: lambda c=command: measured([*HEXP, *c], **cache) for x, command in commands.items()}
    if peers.has_dynare():
        text = peers.bundled("nk").read_text("utf-8") + "\nstoch_simul(order=1, nograph);"
        jobs["Dynare"] = lambda: peers.dynare(folder, text)
    if peers.has_dsgelab():
        code = "m = d.from_mod(sys.argv[1]); d.solve(m.model, m.params, steady=m.steady_state())"
        command = [sys.executable, "-c", f"import sys, dsgelab as d; {code}"]
        jobs["dsgelab"] = lambda: measured([*command, str(peers.bundled("nk"))])
    times = dict(zip(jobs, best_times(*jobs.values()), strict=True))
    times["the demo, first run"] = min(first_run(*commands["the demo"]) for _ in range(2))
    times["the same on one core"] = first_run(*commands["the demo"], "--jobs", "1")
    # The first also compiles the mixing itself, and the second the switching.
    for hybrid in HYBRIDS:
        run = measured([*HEXP, "compare", "nk", "-e", hybrid], **cache)
        times[f"new: {hybrid} [{run.said.count('Compiling')}]"] = run.seconds
    for name, seconds in times.items():
        ratio = f", {seconds / times['Dynare']:5.2f} times Dynare's" if "Dynare" in times else ""
        print(f"{seconds:6.2f} s{ratio}: {name}")
    print("In brackets: whether anything was compiled.")
    for periods in (100_000, 1_000_000):
        run = measured([*HEXP, *DEMO, "--paths", "4", "--periods", str(periods)], **cache)
        print(f"4 paths of {periods:9,} periods: {run.megabytes:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
