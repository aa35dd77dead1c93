"""Sort model files by whether hexp gives the answers that dynare_answers.py has stored.

    python scripts/dynare_agreement.py ANSWERS ROOT [NAME ...] [--as-printed]

A file is `equal`, `refused` with an error, `noted` if it differs and hexp names a difference from
Dynare, or else `MISREAD`. The script fails if any file is misread.

Dynare's filter stops updating its gain early, which moves a log posterior by up to 1e-3. The
comparison is with its full filter, riccati_tol = 0, unless --as-printed is given.
"""

import argparse
import json
import logging
import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import hexp

# Dynare stops its search at residuals of 6e-6, so its steady states are no better than this.
TOLERANCE = 1e-4
NAMED_DIFFERENCE = re.compile(
    r"whereas Dynare|ignored: .*(deterministic_trends|filter_initial_state|heteroskedastic_shocks)"
)


def _gap(ours: Any, theirs: Any, scale: float) -> float:
    a, b = (np.array(side, dtype=float) for side in (ours, theirs))
    return float(np.nan_to_num(np.abs(a - b), nan=np.inf).max(initial=0.0) / (scale or 1.0))


def gap_and_notes(file: Path, answer: dict[str, Any], as_printed: bool) -> tuple[float, list[str]]:
    """The gap in the log posterior, or else the largest relative gap in the solution."""
    model = hexp.load(file, nostrict=answer.get("nostrict", False))
    if "log_posterior" in answer:
        result = hexp.estimate(model, evaluate=True).to_dict()
        theirs = answer["log_posterior" if as_printed else "log_posterior_with_full_filter"]
        return abs(result["schemes"][0]["log_posterior"] - theirs), result["notes"]
    names, levels = answer["endogenous"], list(answer["steady_state"].values())
    gaps = [_gap([model.steady_state[x] for x in names], levels, max(1.0, *map(abs, levels)))]
    if answer["shocks"]:
        order = [model.shocks.index(shock) for shock in answer["shocks"]]
        covariance = np.array(answer["shock_covariance"])
        ours = model.shock_covariance[np.ix_(order, order)]
        gaps.append(_gap(ours, covariance, np.abs(covariance).max()))
        (scheme,) = hexp.irf(model, periods=8, unit=True).to_dict()["schemes"]
        if not scheme["irf"]:
            return np.inf, list(model.notes)
        for shock, theirs in answer["irf"].items():
            paths = [scheme["irf"][shock][name] for name in names]
            gaps.append(_gap(paths, [theirs[name] for name in names], answer["largest_response"]))
    return max(gaps), list(model.notes)


def verdict(file: Path, answer: dict[str, Any], as_printed: bool) -> tuple[str, str]:
    try:
        gap, notes = gap_and_notes(file, answer, as_printed)
    except hexp.HexpError as error:
        return "refused", " ".join(str(error).replace(f"{file.parent}/", "").split())[:300]
    if gap <= TOLERANCE:
        return "equal", f"{gap:.1e}"
    return "noted" if any(map(NAMED_DIFFERENCE.search, notes)) else "MISREAD", f"{gap:.1e}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("answers", type=Path)
    parser.add_argument("root", type=Path)
    parser.add_argument("names", nargs="*", help="only the files whose paths hold one of these")
    parser.add_argument("--as-printed", action="store_true", help="keep Dynare's riccati_tol")
    given = parser.parse_intermixed_args()
    logging.getLogger("hexp.results").disabled = True
    counts = Counter[str]()
    for stored in sorted(given.answers.glob("*.json")):
        answer = json.loads(stored.read_text())
        if not given.names or any(name in answer["path"] for name in given.names):
            word, detail = verdict(given.root / answer["path"], answer, given.as_printed)
            counts[word] += 1
            print(f"{word:8} {answer['path']}: {detail}", flush=True)
    print(f"Of {counts.total()}: " + ", ".join(f"{n} {word}" for word, n in counts.most_common()))
    sys.exit(1 if counts["MISREAD"] or not counts else 0)


if __name__ == "__main__":
    main()
