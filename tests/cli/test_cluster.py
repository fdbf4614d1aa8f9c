"""A real Dask scheduler and two worker processes on loopback, each with a cache of its own."""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import memdlib
from memdlib.cli import main
from memdlib.report import _cluster

X = np.random.default_rng(0).standard_normal((60, 6, 500))
EXPERIMENT = """
    import time
    import numpy as np, pandas as pd, memdlib
    from joblib import Parallel, delayed
    from memdlib.data import Source
    from memdlib.study import Report, cached

    report = Report()
    report.data(Source("synthetic", "White noise"))
    subjects = np.random.default_rng(seed).standard_normal((10, 8, 6, 500))

    def analyse(trials):
        time.sleep(0.3)  # long enough to be caught at work
        return float(cached(memdlib.memd, trials, n_noise=1, seed=seed).imfs.var()).hex()

    table = pd.DataFrame({"subjects": Parallel()(delayed(analyse)(x) for x in subjects)})
    table["trials"] = [imf.var().hex() for imf in memdlib.memd(subjects[:, 0]).imfs[:, 0]]
    report.table(table, "variances", "Every bit of them")
"""


@pytest.fixture
def cluster(tmp_path):
    """A client, and the worker processes."""
    with (
        LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as local,
        Client(local) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address=127.0.0.1:0"]
        workers = [
            subprocess.Popen(
                command,
                env={**os.environ, "MEMDLIB_CACHE": str(tmp_path / f"worker{number}")},
                stderr=subprocess.DEVNULL,
            )
            for number in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=180)
            yield client
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def kill_a_busy_worker(client):
    """Wait for a worker that has finished some tasks and has more, and kill it outright."""
    deadline = time.monotonic() + 240
    while time.monotonic() < deadline:
        states = client.run(
            lambda dask_worker: (
                os.getpid(),
                dask_worker.state.executed_count,
                len(dask_worker.active_keys),
            )
        )
        for pid, n_done, n_running in states.values():
            if n_done and n_running:
                psutil.Process(pid).kill()
                return
    pytest.fail("No worker was ever busy.")


def test_joblibs_dask_back_end_gives_the_local_results_though_a_worker_dies(cluster):
    def decompose():
        return (
            memdlib.memd(X, alpha=0.3, n_noise=2, seed=0).imfs,
            memdlib.eemd(X[0, 0], n_ensemble=200, seed=0).imfs,
        )

    with ThreadPoolExecutor(1) as pool, joblib.parallel_config(backend="dask"):
        killing = pool.submit(kill_a_busy_worker, cluster)
        remote = decompose()
        while not killing.done():
            remote = decompose()
        killing.result()
    assert len(cluster.nthreads()) == 1
    for theirs, ours in zip(remote, decompose(), strict=True):
        assert_array_equal(theirs, ours)


def test_a_study_on_the_cluster_equals_a_local_one_though_a_worker_dies(
    cluster, write_experiment, run_memdlib, tmp_path
):
    write_experiment(tmp_path, "noise", "seed = 0", EXPERIMENT)
    address = cluster.scheduler.address
    with ThreadPoolExecutor(1) as pool:
        killing = pool.submit(kill_a_busy_worker, cluster)
        remote = run_memdlib("study", "--out", "remote", "--scheduler", address, cwd=tmp_path)
        killing.result()
    assert remote.returncode == 0, remote.stderr
    assert "Dask workers: 2" in remote.stdout
    assert len(list(tmp_path.glob("worker?/*/*.npz"))) >= 10  # each subject was sifted there

    assert run_memdlib("study", "--out", "local", "--jobs", 1, cwd=tmp_path).returncode == 0
    tables = [(tmp_path / out / "noise/variances.csv").read_bytes() for out in ("remote", "local")]
    assert tables[0] == tables[1]


def test_an_error_on_a_worker_reaches_the_caller(cluster, monkeypatch):
    monkeypatch.setattr(_cluster, "_client", lambda address: cluster)
    with joblib.parallel_config(backend=_cluster.ClusterBackend("")):
        with pytest.raises(ZeroDivisionError):
            joblib.Parallel()(joblib.delayed(divmod)(1, n) for n in range(9))
        assert joblib.Parallel()(joblib.delayed(abs)(-n) for n in range(9)) == list(range(9))


def test_a_scheduler_that_does_not_answer_is_refused_in_one_line(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert main(["study", "--scheduler", address, "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "address of a running Dask scheduler" in line
    assert not (tmp_path / "out").exists()
