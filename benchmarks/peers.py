"""Dynare on Octave and dsgelab, where they are installed."""

import importlib.util
import shutil
import subprocess
from functools import cache
from pathlib import Path

import hexp

OCTAVE = ["octave", "--no-gui", "--quiet", "--eval"]
FIRST_ORDER = "\nstoch_simul(order=1, irf=0, nomoments, noprint, nograph);\n"


@cache
def has_dynare() -> bool:
    probe = [*OCTAVE, "exit(!exist('dynare'))"]
    found = shutil.which("octave") and not subprocess.run(probe, capture_output=True).returncode
    if not found:
        print("Skipped: Dynare on Octave is not installed.")
    return bool(found)


@cache
def has_dsgelab() -> bool:
    found = all(map(importlib.util.find_spec, ("dsgelab", "sympy")))
    if not found:
        print('Skipped: dsgelab is not installed (pip install "dsgelab[symbolic]").')
    return found


def bundled(name: str) -> Path:
    return next(Path(model["path"]) for model in hexp.models() if model["name"] == name)


def dynare(folder: Path, text: str, then: str = "") -> list[float]:
    """Runs the model and then some Octave code. Returns the numbers printed after "result"."""
    (folder / "peer.mod").write_text(text, "utf-8")
    command = [*OCTAVE, f"dynare peer.mod nolog\n{then}"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"Dynare failed: {done.stderr[-1000:]}")
    _, found, rest = done.stdout.rpartition("\nresult ")
    return [float(word) for word in rest.splitlines()[0].split()] if found else []


def timed_in_octave(code: str, count: int, turns: int = 5, clock: str = "time") -> str:
    """Octave code that leaves in `best` the least time of one run of `code`, over the turns."""
    turn = f"started = {clock}(); for again = 1:{count}, {code}; end;"
    each = f"({clock}() - started) / {count}"
    return f"best = Inf; for turn = 1:{turns}, {turn} best = min(best, {each}); end;"
