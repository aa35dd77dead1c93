"""hexp called from its user's own threads and pools."""

import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import hexp
from hexp.estimation import chains
from hexp.parallel import workers

X = np.random.default_rng(4).normal(1.0, 1.0, 300)
MODEL = hexp.Model.from_equations(
    ["x = a + e"], variables=["x"], shocks={"e": 1}, parameters={"a": 0}
)


def estimate(**options):
    return hexp.estimate(MODEL, {"x": X}, priors={"a": "normal(0, 2)"}, **options)


def log_posterior(a):
    return stats.norm.logpdf(X, a[..., None]).sum(axis=-1) + stats.norm.logpdf(a, 0, 2)


@pytest.fixture
def eager(monkeypatch):
    """Workers start for the least work, and threads take turns as often as they can."""
    monkeypatch.setattr(chains, "_SECONDS_TO_START_WORKERS", 0)
    monkeypatch.setattr(workers, "_SECONDS_A_PIECE", 0.0)
    monkeypatch.setattr(workers, "_SECONDS_TO_START_WORKERS", 0.0)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(interval)


@pytest.mark.long
def test_chains_on_joblib_s_threads_store_the_true_densities(eager):
    with joblib.parallel_config(backend="threading"):
        draws = estimate(draws=500, chains=4, jobs=4)._fit(None).draws
    assert draws.log_posterior == pytest.approx(log_posterior(draws.theta[..., 0]), abs=1e-8)


def test_threads_may_share_one_posterior(eager):
    posterior, points = estimate(evaluate=True)._fit(None).posterior, np.linspace(0, 2, 1000)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(posterior, points[:, None]))
    assert found == pytest.approx(log_posterior(points), abs=1e-8)


def test_a_sweep_runs_inside_the_user_s_own_joblib_processes(eager):
    def work(size):
        from hexp.parallel import workers

        workers._SECONDS_A_PIECE = workers._SECONDS_TO_START_WORKERS = 0.0
        model = MODEL.with_parameters(e=size)
        return hexp.sweep(model, over={"a": (0, 1, 8)}, measure="moments", jobs=2).table

    try:
        found = joblib.Parallel(2)(joblib.delayed(work)(size) for size in (2, 3))
    finally:
        joblib.externals.loky.get_reusable_executor().shutdown()
    assert [table["variance x"].tolist() for table in found] == [[4] * 8, [9] * 8]


@pytest.mark.long
def test_a_sweep_runs_under_a_joblib_backend_that_has_no_generator(eager):
    with joblib.parallel_config(backend="multiprocessing"):
        table = hexp.sweep(MODEL, over={"a": (0, 1, 8)}, measure="moments", jobs=2).table
    assert table["variance x"].tolist() == [1] * 8


def test_an_estimate_survives_the_plain_pickle_of_a_pool():
    result = hexp.estimate(MODEL, {"x": X}, priors={"e": "inv_gamma(1, 2)"}, evaluate=True)
    (entry,) = pickle.loads(pickle.dumps(result)).to_dict()["schemes"]
    assert entry["log_likelihood"] == pytest.approx(
        stats.norm.logpdf(X, 0, entry["mode"]["e"]).sum()
    )


def test_overlapping_calls_leave_the_user_s_linear_algebra_as_it_was(monkeypatch):
    """The first call to begin is also the first to end."""
    run, inside, first_done = workers.Workers.run, threading.Semaphore(0), threading.Event()
    both = threading.Barrier(2, timeout=60)

    def overlapping(self, *arguments):
        inside.release()
        if both.wait() == 1:
            first_done.wait(60)
        return run(self, *arguments)

    def call():
        return hexp.sweep(MODEL, over={"a": [0]}, refine=False)

    call()
    monkeypatch.setattr(workers.Workers, "run", overlapping)
    with threadpool_limits(3, "blas"), ThreadPoolExecutor(2) as pool:
        first = pool.submit(call)
        inside.acquire(timeout=60)
        second = pool.submit(call)
        first.result()
        first_done.set()
        second.result()
        assert {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"} == {3}


EVERYTHING = """
import json, sys, tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import hexp

L, SHORT = "least_squares(0.02)", {"paths": 3, "periods": 50}
DATA = {x: [(7 * t * t + k) % 11 / 9 for t in range(40)] for k, x in enumerate(["y", "pi", "r"])}
CALLS = [
    lambda: hexp.compare("nk", ["rational", L], **SHORT),
    lambda: hexp.estimate("nk-estimation", DATA, ["rational", "sac"], evaluate=True),
    lambda: hexp.sweep("nk", L, over={"phi_pi": (0.5, 2, 4)}),
    lambda: hexp.irf("nk", ["rational", L], **SHORT),
    lambda: hexp.simulate("nk", L, **SHORT),
    lambda: hexp.solve("rbc"),
    lambda: hexp.stability("nk", [L, "ble"]),
    lambda: hexp.mean_dynamics("nk", L, **SHORT),
    lambda: hexp.welfare("nk", ["rational", L], loss={"y": 1}, **SHORT),
    lambda: hexp.optimize("nk", over={"phi_pi": (1.1, 2)}, loss={"y": 1}),
]

def outcome(call):
    result = call()
    with tempfile.TemporaryDirectory() as folder:
        if hasattr(result, "report"):
            result.report(Path(folder) / "page.html")
        return json.dumps(result.to_dict()), [page.read_bytes() for page in Path(folder).iterdir()]

if __name__ == "__main__":
    sys.setswitchinterval(1e-4)
    with ThreadPoolExecutor(len(CALLS)) as pool:
        together = list(pool.map(outcome, CALLS))
    print([at for at, call in enumerate(CALLS) if outcome(call) != together[at]])
"""


@pytest.mark.long
def test_all_functions_at_once_in_a_new_process_give_what_each_gives_alone(tmp_path):
    (script := tmp_path / "everything.py").write_text(EVERYTHING)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=600)
    assert done.stdout == "[]\n", done.stderr


IN_POOLS = """
import multiprocessing, warnings
import hexp
from hexp.parallel import workers

def work(size):
    warnings.simplefilter("error")
    workers._SECONDS_A_PIECE = workers._SECONDS_TO_START_WORKERS = 0.0
    model = hexp.Model.from_equations(
        ["x = a + e"], variables=["x"], shocks={"e": size}, parameters={"a": 0}
    )
    return hexp.sweep(model, over={"a": (0, 1, 8)}, measure="moments", jobs=2)

if __name__ == "__main__":
    from distributed import Client

    with multiprocessing.get_context("spawn").Pool(1) as pool:
        found = pool.map(work, [1, 2])
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, threads_per_worker=2, **local) as client:
        found += client.gather(client.map(work, [3, 4]))
    print([set(result.table["variance x"]) for result in found])
"""


@pytest.mark.long
def test_sweeps_come_back_whole_from_a_pool_and_from_dask_s_workers(tmp_path):
    (script := tmp_path / "pools.py").write_text(IN_POOLS)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=600)
    assert done.stdout == "[{1.0}, {4.0}, {9.0}, {16.0}]\n", done.stderr
