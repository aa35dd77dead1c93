import subprocess
import sys
import threading
import time

import pytest
from distributed import LocalCluster

import hexp

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")


@pytest.fixture(scope="module")
def cluster():
    """A scheduler and two worker processes on loopback. Nothing restarts a worker."""
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 60}
    with LocalCluster(n_workers=0, **settings) as made, made.get_client() as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", made.scheduler_address]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.long
def test_monte_carlo_runs_and_searches_give_the_local_numbers(cluster, cli):
    client, _ = cluster
    command = ["compare", "nk", "-e", "least_squares(0.02)", "--paths", 9, "--json"]
    assert cli(*command).json == cli(*command, "--scheduler", client.scheduler.address).json
    search = {"over": {"phi_pi": (1.1, 6)}, "loss": {"pi": 1, "y": 0.1}}
    here, there = (hexp.optimize("nk", **search, client=c).to_dict() for c in (None, client))
    assert here == there


def test_a_sweep_survives_the_loss_of_a_worker(cluster, tmp_path):
    client, workers = cluster
    output, rows_at_the_kill = tmp_path / "rows.csv", []
    grid = {"over": {"phi_pi": (0.5, 3, 20), "phi_y": (0, 1, 20)}, "measure": "moments"}

    def kill_one_in_mid_sweep():
        while not output.exists() or output.read_bytes().count(b"\n") < 40:
            time.sleep(0.005)
        workers[0].kill()
        rows_at_the_kill.append(output.read_bytes().count(b"\n"))

    killer = threading.Thread(target=kill_one_in_mid_sweep, daemon=True)
    killer.start()
    there = hexp.sweep("nk", **grid, output=output, client=client).table
    killer.join()
    assert rows_at_the_kill[0] < 300
    assert len(client.nthreads()) == 1
    assert there.equals(hexp.sweep("nk", **grid, jobs=1).table)
