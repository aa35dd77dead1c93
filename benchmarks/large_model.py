"""Loading and solving a generated nonlinear model of 400 variables, in hexp and in Dynare.

Both start as a new process, read the same file, search for the steady state from initval, and
solve to first order.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import peers
from timing import best_times

COUNTRIES = 80


def model_text(countries: int) -> str:
    """Growth models in a ring, each with a productivity spillover from the one before."""
    every = range(countries)
    lines = [
        f"var {' '.join(f'{name}{i}' for i in every for name in 'cknya')};",
        f"varexo {' '.join(f'e{i}' for i in every)};",
        "parameters alpha beta delta psi;",
        "alpha = 0.33; beta = 0.99; delta = 0.025; psi = 1.75;",
        "model;",
    ]
    for i in every:
        j = (i - 1) % countries
        lines += [
            f"1/c{i} = beta/c{i}(+1)*(alpha*y{i}(+1)/k{i} + 1 - delta);",
            f"psi*c{i}/(1 - n{i}) = (1 - alpha)*y{i}/n{i};",
            f"y{i} = exp(a{i})*k{i}(-1)^alpha*n{i}^(1 - alpha)*(y{j}/y{i})^0.02;",
            f"k{i} = (1 - delta)*k{i}(-1) + y{i} - c{i};",
            f"a{i} = {0.7 + 0.2 * i / countries:.4f}*a{i}(-1) + 0.05*a{j}(-1) + e{i};",
        ]
    lines += ["end;", "initval;"]
    lines += [f"c{i} = 0.8; k{i} = 9; n{i} = 0.3; y{i} = 1;" for i in every]
    lines += ["end;", "shocks;", *(f"var e{i}; stderr 0.01;" for i in every), "end;", "steady;"]
    lines += ["stoch_simul(order=1, irf=0, nomoments, noprint, nograph);"]
    return "\n".join(
        [*lines, "fprintf('\\nresult %.12f\\n', oo_.dr.ghu(oo_.dr.inv_order_var(1), 1));"]
    )


def main(folder: Path) -> None:
    (folder / "ring.mod").write_text(model_text(COUNTRIES))

    def output(*command: str) -> str:
        return subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=True
        ).stdout

    def with_hexp() -> float:
        solved = json.loads(output(sys.executable, "-m", "hexp", "solve", "ring.mod", "--json"))
        return solved["decision_rule"]["c0"]["e0"]

    def with_dynare() -> float:
        return peers.dynare(folder, model_text(COUNTRIES))[0]

    jobs = {"hexp": with_hexp} | ({"Dynare": with_dynare} if peers.has_dynare() else {})
    times = best_times(*jobs.values(), repeats=3)
    for (name, job), seconds in zip(jobs.items(), times, strict=True):
        print(f"{name:7}{seconds:6.2f} s   impact of e0 on c0: {job():.7f}")
    if len(times) == 2:
        print(f"hexp is {times[1] / times[0]:.1f} times as fast.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
