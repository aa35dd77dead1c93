"""Check hexp against Dynare's stored answers for public model files.

    python scripts/dynare_references.py ANSWERS FOLDER [FOLDER ...] [--schemes] [--others]

ANSWERS holds a JSON file for each model, which names its .mod file by a `path` that is looked for
in each FOLDER. docs/dynare.md describes the answers and the results.
"""

import argparse
import json
import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import hexp

TOLERANCE = 1e-6
# Dynare's own variances for this model are good to no more than this.
LOOSE_VARIANCES = {"Kiyotaki_Moore_1997": 2e-5}
SCHEMES = [
    "least_squares(gain=0.02, observes=all)",
    "least_squares(gain=0.01)",
    "sac",
    "social",
    "adaptive(gain=0.3)",
    "steady_state_learning(gain=0.1)",
]


def answers_and_files(answers: Path, folders: list[Path]) -> Iterator[tuple[dict[str, Any], Path]]:
    for file in sorted(answers.glob("*.json"), key=lambda path: path.name.lower()):
        answer = json.loads(file.read_text())
        path = Path(answer["path"])
        found = [f / p for p in (path, path.name) for f in folders if (f / p).is_file()]
        if not found:
            sys.exit(f"{file}: {path} is in none of the folders.")
        yield answer, found[0]


def gap(ours: dict[str, Any], theirs: dict[str, Any], scale: float | None = None) -> float:
    """The largest difference, as a share of `scale` or else of their largest number."""
    known = [name for name in theirs if theirs[name] is not None]
    mine, given = (np.array([side[name] for name in known], float) for side in (ours, theirs))
    scale = scale or np.abs(given).max(initial=0.0) or 1.0
    return float(np.nan_to_num(np.abs(mine - given), nan=np.inf).max(initial=0.0) / scale)


def gaps(model: hexp.Model, answer: dict[str, Any]) -> tuple[float, float, float]:
    responses = hexp.irf(model, periods=8, unit=True).to_dict()["schemes"][0]["irf"]
    moments = hexp.compare(model, "rational").to_dict()["schemes"][0]
    variances, levels = moments["variance"], answer["steady_state"]
    finite = answer["variance"] or answer["variance_of_stationary_variables"]
    # When all of a model's roots are unit roots, Dynare gives even white noise no variance.
    persistent = [name for name in variances if moments["autocorrelation"][name] != 0]
    agree = all((variances[name] is None) == (finite.get(name) is None) for name in persistent)
    return (
        gap(model.steady_state, levels, max(1.0, *map(abs, levels.values()))),
        max(gap(responses[s], of, answer["largest_response"]) for s, of in answer["irf"].items()),
        gap(variances, finite) if agree else np.inf,
    )


def check_rational(cases: list[tuple[dict[str, Any], Path]]) -> int:
    failures = 0
    print(f"{'':50} steady state  responses  variances")
    for answer, file in cases:
        try:
            found = gaps(hexp.load(file), answer)
            allowed = (TOLERANCE, TOLERANCE, LOOSE_VARIANCES.get(file.stem, TOLERANCE))
            matches = all(np.less_equal(found, allowed))
            text = "".join(f"{value:11.1e}" for value in found)
        except hexp.HexpError as error:
            matches, text = False, str(error)
        failures += not matches
        print(f"{file.stem:52}{text}{'' if matches else '  FAILS'}")
    print(f"{len(cases) - failures} of {len(cases)} match.")
    return failures


def outcome(model: hexp.Model, scheme: str) -> tuple[str, float]:
    """The verdict, and the median variable's variance over its rational one.

    Finite means a variance for every variable that has one under rational expectations. A remedy
    counts only if it loses no path and is not explosive when it is run as a user would run it.
    """
    result = hexp.compare(model, ["rational", scheme]).to_dict()
    rational, entry = result["schemes"]
    known = {name: value for name, value in rational["variance"].items() if value is not None}
    ratios = [entry["variance"][x] / v for x, v in known.items() if v and entry["variance"][x]]
    ratio = float(np.median(ratios)) if ratios else np.nan
    if entry["error"]:
        verdict = entry["error"].partition(":")[0].lower()
    elif entry["explosive"] or entry["diverged"]:
        verdict = "explosive" if entry["explosive"] else f"{entry['diverged']} lost"
    elif any(entry["variance"][name] is None for name in known):
        return "unit root", ratio
    else:
        return f"{ratio:.2f}" if entry["reliable"] else f"{ratio:.2f} ?", ratio
    remedies = [each["scheme"] for each in (entry["diagnosis"] or {}).get("remedies", ())]
    runs = hexp.compare(model, ["rational", *remedies]).diagnostics.values()
    stable = sum(not (run.error or run.explosive or run.diverged) for run in runs) - 1
    return f"{verdict}; {stable} of {len(remedies)} remedies", np.nan


def tabulate_schemes(cases: list[tuple[dict[str, Any], Path]]) -> None:
    print(f"| model | {' | '.join(f'`{scheme}`' for scheme in SCHEMES)} |")
    print("| --- " * (1 + len(SCHEMES)) + "|")
    calm = np.zeros(len(SCHEMES), dtype=int)
    for _, file in cases:
        model = hexp.load(file)
        verdicts, ratios = zip(*(outcome(model, scheme) for scheme in SCHEMES), strict=True)
        calm += np.less(ratios, 10)
        print(f"| {file.stem} | {' | '.join(verdicts)} |", flush=True)
    print(f"| **stable, with a ratio under 10** | {' | '.join(map(str, calm))} |")


def try_others(folders: list[Path], answered: set[Path]) -> None:
    for file in sorted({f for folder in folders for f in folder.rglob("*.mod")} - answered):
        try:
            print(f"{file.name}: {hexp.solve(file).determinacy}")
        except hexp.HexpError as error:
            print(f"{file.name}: refused\n    " + str(error).replace("\n", "\n    "))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("answers", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--schemes", action="store_true", help="tabulate six other schemes")
    parser.add_argument("--others", action="store_true", help="try the files that have no answer")
    given = parser.parse_args()
    logging.getLogger("hexp.results").disabled = True
    cases = list(answers_and_files(given.answers, given.folders))
    if not cases:
        sys.exit(f"{given.answers}: holds no JSON files.")
    if given.schemes:
        tabulate_schemes(cases)
    elif given.others:
        try_others(given.folders, {file for _, file in cases})
    else:
        sys.exit(1 if check_rational(cases) else 0)


if __name__ == "__main__":
    main()
