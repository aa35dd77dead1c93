"""One evaluation of the posterior density, from the parameters on, in hexp and its peers.

python benchmarks/posterior_density.py [Smets_Wouters_2007.mod]

Times are those of the processor, and hexp's schemes take turns. The small model has 204
simulated periods. The file, from DSGE_mod, needs its data beside it.
"""

import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import peers
from scipy.io import loadmat, savemat
from timing import best_times, one_thread

import hexp

SCHEMES = ("rational", "sac", "least_squares(0.02)")
ESTIMATION = "\nestimation(datafile=data, mode_compute=0, mh_replic=0, nograph, plot_priors=0);"
SET_UP = """[dataset_, dataset_info, x, hh, M_, options_, oo_, estim_params_, bayestopt_, ...
bounds] = dynare_estimation_init(char(), M_.fname, [], M_, options_, oo_, ...
estim_params_, bayestopt_); b = bayestopt_; prior = priordens(x, b.pshape, b.p6, b.p7, b.p3, b.p4);
"""
CALL = """value = dsge_likelihood(x, dataset_, dataset_info, options_, M_, estim_params_, ...
bayestopt_, bounds, oo_)"""


def with_hexp(model: hexp.Model, data: dict, count: int) -> dict[str, tuple[float, float]]:
    """The density that the search and the chains call, under each scheme."""

    def job(scheme: str) -> tuple[Callable[[], object], float]:
        posterior = hexp.estimate(model, data, scheme, evaluate=True)._fit(None).posterior
        density, theta = posterior.under(posterior.scheme, posterior.start), posterior.start
        value = density(theta) - density.log_prior(theta)
        return lambda: [density(theta) for _ in range(count)], value

    jobs, values = zip(*map(job, SCHEMES), strict=True)
    times = best_times(*jobs, repeats=40, clock=time.process_time)
    return {f"hexp, {x}": (t / count, v) for x, t, v in zip(SCHEMES, times, values, strict=True)}


def with_dynare(text: str, data: dict) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        savemat(Path(folder) / "data.mat", data, oned_as="column")
        code = (
            SET_UP
            + peers.timed_in_octave(CALL, 4, turns=25, clock="cputime")
            + r"printf('\nresult %g %.9f\n', best, -value - prior)"
        )
        seconds, value = peers.dynare(Path(folder), text, code)
    return seconds, value


def with_dsgelab(text: str, data: dict, start: dict) -> tuple[float, float]:
    import dsgelab

    problem = dsgelab.from_mod(text).estimation_problem(data)
    theta = [start[name.removeprefix("stderr ")] for name in problem.names]
    (seconds,) = best_times(lambda: problem.log_posterior(theta), clock=time.process_time)
    return seconds, problem.log_likelihood(theta)


def compare(name: str, text: str, data: dict, count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "model.mod").write_text(text, "utf-8")
        model = hexp.load(path)
    start = hexp.estimate(model, data, evaluate=True).mode["rational"]
    found = with_hexp(model, data, count)
    if peers.has_dynare():
        found["Dynare"] = with_dynare(text, data)
    if peers.has_dsgelab():
        try:
            found["dsgelab"] = with_dsgelab(text, data, start)
        except Exception as error:
            print(f"Skipped: dsgelab cannot evaluate {name}: {str(error)[:100]}")
    for peer, (seconds, value) in found.items():
        ratio = seconds / found["hexp, rational"][0]
        line = f"{name:14}{peer:27}{1e3 * seconds:8.3f} ms, {ratio:6.1f} times"
        share = f", {seconds / found['Dynare'][0]:.3f} of Dynare" if "Dynare" in found else ""
        print(f"{line}{share}; likelihood {value:.5f}")


if __name__ == "__main__":
    one_thread()
    simulated = hexp.simulate("nk-estimation", "rational", periods=204).variables
    text = peers.bundled("nk-estimation").read_text("utf-8") + ESTIMATION
    compare("small model", text, {x: simulated[x].to_numpy() for x in ("y", "pi", "r")}, 20)
    if len(sys.argv) < 2:
        print("Skipped: Smets-Wouters. Give its file, as in make bench SW=Smets_Wouters_2007.mod.")
    else:
        path = Path(sys.argv[1])
        stored = loadmat(path.with_name("usmodel_data.mat"), squeeze_me=True)
        text = re.split(r"\nestimation\(", path.read_text("latin-1"))[0] + ESTIMATION
        compare("Smets-Wouters", text, {x: stored[x] for x in hexp.load(path).observed}, 5)
