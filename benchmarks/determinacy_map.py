"""A 200 by 200 determinacy map of `nk`, against a loop over Dynare's `resol` on Octave.

Both run on one core. hexp's time includes finding the boundary and writing the table. Dynare's is
that of the loop alone, over a coarser grid of the same region.
"""

import sys
import tempfile
from pathlib import Path

import peers
from timing import best_times, measured, one_thread

import hexp

SIDE, DYNARE_SIDE = 200, 30
LOOP = f"""
stoch_simul(order=1, irf=0, nomoments, noprint, nograph);
verbatim;
best = Inf; options_.qz_criterium = 1 + 1e-6;
for turn = 1:3
  determinate = 0; started = tic;
  for a = linspace(0.01, 3, {DYNARE_SIDE})
    for b = linspace(0.01, 2, {DYNARE_SIDE})
      M_.params(6) = a; M_.params(7) = b;
      [dr, info] = resol(0, M_, options_, oo_);
      determinate = determinate + (info(1) == 0);
    end
  end
  best = min(best, toc(started));
end
fprintf('\\nresult %.9f %d\\n', best, determinate);
end;
"""


def with_hexp(side: int) -> int:
    over = {"phi_pi": (0.01, 3, side), "phi_y": (0.01, 2, side)}
    return hexp.sweep("nk", over=over, jobs=1).counts["rational"]["determinate"]


def with_dynare(folder: Path) -> tuple[float, int]:
    seconds, count = peers.dynare(folder, peers.bundled("nk").read_text("utf-8") + LOOP)
    return seconds / DYNARE_SIDE**2, int(count)


def peak_memory(folder: Path, rows: int) -> float:
    grid = ["--over", f"phi_pi=0.01:3:{rows}", "--over", f"phi_y=0.01:2:{SIDE}", "--jobs", "1"]
    output = ["--output", str(folder / f"{rows}.csv")]
    return measured([sys.executable, "-m", "hexp", "sweep", "nk", *grid, *output]).megabytes


if __name__ == "__main__":
    one_thread()
    ours = best_times(lambda: with_hexp(SIDE), repeats=3)[0] / SIDE**2
    print(f"hexp   {1e6 * ours:7.0f} microseconds a point")
    with tempfile.TemporaryDirectory() as name:
        if peers.has_dynare():
            theirs, count = with_dynare(Path(name))
            print(
                f"Dynare {1e6 * theirs:7.0f} microseconds a point, {theirs / ours:.0f} times hexp's"
            )
            print(
                f"Determinate on Dynare's grid: {count} for it, {with_hexp(DYNARE_SIDE)} for hexp"
            )
        small, large = (peak_memory(Path(name), rows) for rows in (SIDE, 10 * SIDE))
    print(f"Peak memory: {small:.0f} MB, and {large:.0f} MB at ten times the points")
