"""Set hexp's rational correlations, decompositions and filtered moments beside Dynare's.

    python scripts/dynare_moments.py FILE ...

This runs Dynare on Octave, and prints the largest gap of each kind: relative for a variance, and
absolute for a correlation or a share. The last column is for Dynare's default grid of frequencies,
which is too coarse for the band-pass filter. The exit status is 1 if another gap exceeds 1e-6.
"""

import os
import sys
from pathlib import Path

import numpy as np
from dynare_answers import run_dynare

import hexp

TOLERANCE = 1e-6
# Dynare sets covariances below 1e-12 to zero, and adds 1e-14 to each shock's variance.
SMALLEST = 1e-7


def gap(ours: np.ndarray, theirs: np.ndarray, kept: np.ndarray) -> float:
    """A number that hexp lacks counts as an infinite gap."""
    return float(np.nan_to_num(np.abs(ours - theirs)[kept], nan=np.inf).max())


def gaps(model: hexp.Model, cells: np.ndarray, **options: object) -> list[float]:
    """Of the variances, the correlations at all lags, and the shares if Dynare has them."""
    today, *lagged = (np.real(cell) for cell in cells.ravel()[:6])
    # Under a filter, Dynare's matrices at each lag are the transposes of those without one.
    lagged = [each.T for each in lagged] if options else lagged
    count, variance = len(today), today.diagonal()
    kept, size = variance > SMALLEST, np.sqrt(np.abs(variance))
    first = int(kept.argmax())
    result = hexp.compare(model, "rational", against=model.variables[first], **options)
    cross = [*(x[first] for x in lagged[::-1]), today[first] / size / size[first]]
    correlations = [
        gap(
            result.correlation.values[:count, :count],
            today / np.outer(size, size),
            kept & kept[:, None],
        ),
        gap(result.autocorrelations.values[:count], np.diagonal(lagged, 0, 1, 2).T, kept),
        gap(
            result.cross_correlation.values[:count],
            np.array(cross + [x[:, first] for x in lagged]).T,
            kept,
        ),
    ]
    found = [
        gap(result.moments["variance"].values[:count, 0] / variance, 1, kept),
        max(correlations),
    ]
    if cells.size > 6 and cells.ravel()[6].size:
        found.append(gap(result.variance_decomposition.values, cells.ravel()[6], kept))
    return found


def row(file: Path) -> list[float]:
    answer, model = run_dynare(file, False, "", 600), hexp.load(file)
    theirs = answer["by_horizon"].reshape(len(model.variables), 4, -1)
    ours = hexp.compare(model, "rational").conditional_variance_decomposition.values
    ours = ours.reshape(theirs.shape)
    # What is fixed a period ahead has no error at first, and Dynare divides noise by noise.
    kept = np.isfinite(ours).all(axis=2) & (answer["hp"].ravel()[0].diagonal() > SMALLEST)[:, None]
    return [
        *gaps(model, answer["plain"]),
        gap(ours, theirs, kept),
        *gaps(model, answer["hp"], hp_filter=1600),
        *gaps(model, answer["band"], band_pass=(8, 40)),
        gaps(model, answer["coarse"], band_pass=(6, 32))[0],
    ]


if __name__ == "__main__":
    os.environ["HEXP_WANTS_MOMENTS"] = "1"
    np.seterr(all="ignore")
    heads = ["var", "corr", "shares", "ahead", "HP var", "corr", "shares", "BP var", "corr", "grid"]
    print(f"{'':34}" + "".join(f"{head:>8}" for head in heads))
    worst = 0.0
    for file in map(Path, sys.argv[1:]):
        found = row(file.resolve())
        print(f"{file.stem[:34]:34}" + "".join(f"{each:8.0e}" for each in found), flush=True)
        worst = max(worst, *found[:-1])
    sys.exit(int(worst > TOLERANCE))
