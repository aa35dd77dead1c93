"""Rational agents at a bound that binds a tenth of the time, against Dynare's OccBin."""

import tempfile
from pathlib import Path

import numpy as np
import peers
from timing import best_times, one_thread

import hexp

PERIODS = 2_000
MODEL = """var y pi i wanted g; varexo e;
model;
y = 0.7*y(+1) + 0.3*y(-1) - 0.5*(i - pi(+1)) + g;
pi = 0.79*pi(+1) + 0.2*pi(-1) + 0.04*y;
wanted = 0.7*wanted(-1) + 0.3*(1.8*pi + 0.25*y);
[name='rate', relax='floor'] i = wanted;
[name='rate', bind='floor'] i = -1;
g = 0.8*g(-1) + e;
end;
occbin_constraints; name 'floor'; bind wanted < -1; end;
shocks; var e; stderr 0.31; end;
steady;
"""
OCCBIN = f"""shocks(surprise); var e; periods 1; values 0.1; end;
occbin_setup(simul_periods={PERIODS}, simul_check_ahead_periods=200);
"""
TIMED = r"""options_.occbin.simul.SHOCKS = load('shocks.txt'); options_.occbin.simul.waitbar = 0;
started = tic; [oo_, out] = occbin.solver(M_, oo_, options_); seconds = toc(started);
printf('\nresult %g', seconds); printf(' %.14g', out.piecewise(:, 1)); printf('\n')"""

if __name__ == "__main__":
    one_thread()
    shocks = 0.31 * np.random.default_rng(0).standard_normal(PERIODS)
    with tempfile.TemporaryDirectory() as name:
        (file := Path(name) / "floor.mod").write_text(MODEL, "utf-8")
        model = hexp.load(file)
        run = hexp.simulate(model, shocks=shocks, jobs=1)
        (ours,) = best_times(lambda: hexp.simulate(model, shocks=shocks, jobs=1).variables)
        share = run.diagnostics["rational"].bounds["floor"]["share"]
        print(f"hexp, with its set-up: {1e3 * ours:.1f} ms for {PERIODS:,} periods")
        print(f"The bound binds in {share:.1%} of them.")
        if peers.has_dynare():
            np.savetxt(Path(name) / "shocks.txt", shocks)
            theirs, *output = peers.dynare(Path(name), MODEL + OCCBIN, TIMED)
            gap = np.abs(run.variables["y"].to_numpy() - output).max()
            print(f"OccBin: {theirs:.1f} s, {theirs / ours:.0f} times hexp's")
            print(f"The largest gap in output is {gap:.1e}.")
