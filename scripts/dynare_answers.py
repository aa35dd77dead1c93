"""Make Dynare's answers for model files, by running Dynare on Octave.

    python scripts/dynare_answers.py ANSWERS ROOT [FILE ...] [--posterior] [--nostrict]

Each FILE, or else each .mod file under ROOT, gets a JSON file in ANSWERS, in the format that
dynare_references.py reads. With --posterior it holds the log posterior at the starting values.
Where Dynare has no answer, the reason goes to ANSWERS/failed. Files that have either are skipped.

Unlike hexp, Dynare runs the MATLAB code in a model file. It works on a copy of the model's folder.
"""

import argparse
import hashlib
import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

HOOKS = Path(__file__).with_name("dynare_hooks")
HORIZONS = 8
# A file that reaches one of these has no stoch_simul before it, and is solved as it stands there.
OTHER_EXPERIMENTS = ("perfect_foresight_setup", "extended_path", "osr", "dynare_identification")
# Octave without a screen cannot draw, and cannot tell MATLAB's version.
IDLE = (
    "figure",
    "subplot",
    "plot",
    "title",
    "xlabel",
    "ylabel",
    "legend",
    "hold",
    "axis",
    "verLessThan",
)
_STOP = "function varargout = {0}(varargin)\nanswer_first_order('{0}');\n"


class NoAnswerError(Exception):
    pass


def _modernise(file: Path) -> None:
    """Remove what Dynare 4 has generated, and let Dynare 5 call a steady-state file of its time."""
    for ending in ("", "_static", "_dynamic", "_steadystate2"):
        file.with_name(f"{file.stem}{ending}.m").unlink(missing_ok=True)
    steady = file.with_name(f"{file.stem}_steadystate.m")
    text = steady.read_text("latin-1") if steady.is_file() else ""
    header = re.search(r"^\s*function([^=\n]*)=", text, re.MULTILINE)
    if header and len(re.findall(r"\w+", header[1])) < 3:
        steady.rename(file.with_name("steadystate_of_dynare_4.m"))
        adapter = (HOOKS / "adapter.txt").read_text()
        names = "true" if "_names{" not in text else "false"
        steady.write_text(adapter.replace("NAME", steady.stem).replace("AS_CHARACTERS", names))


def run_dynare(file: Path, posterior: bool, flags: str, seconds: float) -> dict[str, Any]:
    """The hooks lie in the working folder, where they take the place of Dynare's commands."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "models", file.parent.name)
        shutil.copytree(file.parent, folder, copy_function=shutil.copyfile)
        for inner in (folder, *folder.rglob("*/")):
            inner.chmod(0o755)
        for beside in file.parent.parent.iterdir():
            if beside.is_file() and beside.stat().st_size < 1_000_000:
                shutil.copyfile(beside, folder.parent / beside.name)
        for hook in HOOKS.glob("*.m"):
            if not (posterior and hook.stem == "stoch_simul"):
                shutil.copy(hook, folder)
        for name in () if posterior else OTHER_EXPERIMENTS:
            (folder / f"{name}.m").write_text(_STOP.format(name))
        if not posterior:
            (folder / "+occbin").mkdir(exist_ok=True)
            (folder / "+occbin/solver.m").write_text(_STOP.format("solver"))
        for name in IDLE:
            (folder / f"{name}.m").write_text(f"function x = {name}(varargin)\nx = false;\n")
        _modernise(folder / file.name)
        if posterior:
            (folder / "wants_posterior").touch()
        ending = "" if posterior else "answer_first_order('end');"
        program = f"dynare {file.name} nolog nograph nointeractive {flags}; {ending}"
        try:
            ended = subprocess.run(
                ["octave", "--no-gui", "--no-window-system", "--quiet", "--eval", program],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=seconds,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise NoAnswerError(f"Dynare took more than {seconds:g} seconds.") from None
        if not (folder / "answer.mat").is_file():
            raise NoAnswerError(ended.stdout[-600:] + ended.stderr[-1500:])
        from scipy.io import loadmat

        return loadmat(folder / "answer.mat")


def _named(names: list[str], values: Any) -> dict[str, float | None]:
    numbers = np.real(np.ravel(values))[: len(names)].tolist()
    return {name: x if np.isfinite(x) else None for name, x in zip(names, numbers, strict=True)}


def first_order(saved: dict[str, Any]) -> dict[str, Any]:
    variables, shocks, parameters, filled = (
        [str(name[0]) for name in saved[key].ravel()]
        for key in ("variables", "shocks", "parameters", "filled")
    )
    responses = np.real(saved["responses"]).reshape(len(variables), len(shocks), HORIZONS)
    variance, values = _named(variables, saved["variances"]), _named(parameters, saved["values"])
    stationary = None not in variance.values()
    finite = {name: value for name, value in variance.items() if value is not None}
    return {
        "at": str(saved["command"][0]),
        "endogenous": variables,
        "shocks": shocks,
        "parameters": values,
        "parameters_filled_from_estimated_params": {name: values[name] for name in filled},
        "shock_covariance": saved["covariance"].tolist(),
        "steady_state": _named(variables, saved["levels"]),
        "linear": bool(saved["linear"].item()),
        "stationary": stationary,
        "irf": {
            shock: dict(zip(variables, responses[:, at].tolist(), strict=True))
            for at, shock in enumerate(shocks)
        },
        "variance": variance if stationary else None,
        "variance_of_stationary_variables": None if stationary else finite,
        "largest_response": float(np.abs(responses).max(initial=0.0)),
    }


def answer(file: Path, root: Path, posterior: bool, flags: str, seconds: float) -> dict[str, Any]:
    saved = run_dynare(file, posterior, flags, seconds)
    about = {
        "repo": root.name,
        "path": file.relative_to(root).as_posix(),
        "sha256": hashlib.sha256(file.read_bytes()).hexdigest(),
        "dynare": str(saved["release"][0]),
        "nostrict": "nostrict" in flags,
    }
    if posterior:
        keys = {"log_posterior": "log_posterior", "log_posterior_with_full_filter": "exact"}
        return about | {key: float(saved[name].item()) for key, name in keys.items()}
    return about | first_order(saved)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("answers", type=Path)
    parser.add_argument("root", type=Path)
    parser.add_argument("files", type=Path, nargs="*", help="paths within ROOT")
    parser.add_argument("--posterior", action="store_true", help="evaluate the estimation")
    parser.add_argument("--nostrict", action="store_true", help="give Dynare this option")
    parser.add_argument("--seconds", type=float, default=120, help="the time allowed for a file")
    given = parser.parse_intermixed_args()
    root, failed = given.root.resolve(), given.answers / "failed"
    failed.mkdir(parents=True, exist_ok=True)
    for file in [root / name for name in given.files] or sorted(root.rglob("*.mod")):
        name = "__".join(file.relative_to(root).with_suffix("").parts)
        target, excuse = given.answers / f"{name}.json", failed / f"{name}.txt"
        if target.exists() or excuse.exists():
            continue
        flags = "nostrict" if given.nostrict else ""
        try:
            found = answer(file, root, given.posterior, flags, given.seconds)
            target.write_text(json.dumps(found, separators=(",", ":")) + "\n")
        except NoAnswerError as error:
            excuse.write_text(str(error))
        print(f"{name}: {'answered' if target.exists() else 'no answer'}", flush=True)


if __name__ == "__main__":
    main()
