"""That `compare` needs no more memory for more periods, and that a second run compiles nothing."""

import sys
import tempfile

from timing import measured

DEMO = ["compare", "nk", "-e", "rational", "-e", "adaptive(gain=0.3)", "-e", "ble", "-e", "sac"]
DEMO += ["-e", "least_squares(gain=0.02)", "-e", "social(news=0.3)"]


def run(cache: str, *arguments: str) -> tuple[float, float, int]:
    """Seconds, the peak resident memory in MB, and how many loops were compiled."""
    done = measured([sys.executable, "-m", "hexp", *DEMO, *arguments], NUMBA_CACHE_DIR=cache)
    return done.seconds, done.megabytes, done.said.count("Compiling")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            "the demo, first run": run(folder),
            "the demo, second run": run(folder),
            "4 paths of 100,000 periods": run(folder, "--paths", "4", "--periods", "100000"),
            "4 paths of 1,000,000 periods": run(folder, "--paths", "4", "--periods", "1000000"),
        }
    for name, (seconds, megabytes, compiled) in runs.items():
        print(f"{name:30}{seconds:6.1f} s {megabytes:6.0f} MB   {compiled} loops compiled")
    *_, short, long = runs.values()
    print(f"Ten times the periods take {long[1] / short[1]:.2f} times the memory.")
