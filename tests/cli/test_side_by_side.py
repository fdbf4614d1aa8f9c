"""Experiments share the cores, and stop together, in real kernels."""

import signal
import subprocess
import sys
import time

import joblib
import psutil
import pytest

from memdlib.study import read_results

needs_two_cores = pytest.mark.skipif(joblib.cpu_count() < 2, reason="needs two cores")

# Notes its start and its end. With `company`, it goes on only once that many have started.
MEETING = """
    import os, time
    from pathlib import Path
    import joblib, numpy as np, pandas as pd
    from memdlib.data import Source
    from memdlib.study import Report

    def note(event):
        with open("events", "a") as file:
            file.write(f"{event} {name} {joblib.effective_n_jobs(None)} {joblib.cpu_count()}\\n")

    report = Report()
    report.data(Source("synthetic", "White noise"))
    note("start")
    deadline = time.monotonic() + 240
    while Path("events").read_text().count("start") < company:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    draws = report.map(lambda seed: np.random.default_rng(seed).normal().hex(), range(4), "Draws")
    report.table(pd.DataFrame({name: draws}), "draws", "Every bit of them")
    note("end")
"""
BUSY = """
    import joblib, pathlib, time

    def work():
        pathlib.Path(name + ".started").touch()
        time.sleep(600)

    if not pathlib.Path("hurry").exists():
        joblib.Parallel(n_jobs=2)(joblib.delayed(work)() for _ in range(2))
"""


def lasting(seconds):
    return {"memdlib": {"full_seconds": seconds}}


@needs_two_cores
def test_jobs_decide_what_overlaps_but_not_the_results(tmp_path, write_experiment, run_memdlib):
    for name, seconds in (("brief", 4), ("long", 5)):
        parameters = f"name = {name!r}\ncompany = 1"
        write_experiment(tmp_path, name, parameters, MEETING, metadata=lasting(seconds))

    def events(out, *options):
        finished = run_memdlib("study", "--out", out, *options, cwd=tmp_path)
        assert finished.returncode == 0, finished.stderr
        assert "] long: Done in" in finished.stdout
        log = tmp_path / "notebooks" / "events"
        lines = log.read_text(encoding="utf-8").splitlines()
        log.unlink()
        return lines

    in_turn = ["start long 1 1", "end long 1 1", "start brief 1 1", "end brief 1 1"]
    assert events("in_turn", "--jobs", 1) == in_turn
    together = events("together", "--jobs", 2, "-p", "company", 2)
    assert sorted(together[:2]) == ["start brief 1 1", "start long 1 1"]
    assert events("alone", "long", "--jobs", 2) == ["start long 2 2", "end long 2 2"]
    for table in ("together/brief", "together/long", "alone/long"):
        expected = tmp_path / "in_turn" / table.partition("/")[2] / "draws.csv"
        assert (tmp_path / table / "draws.csv").read_bytes() == expected.read_bytes()


def test_a_failure_that_cannot_be_recorded_stops_no_other(tmp_path, write_experiment, run_memdlib):
    blocking = "open('../outputs/blocked', 'w').close(); import os; os._exit(1)"
    write_experiment(tmp_path, "blocked", "", blocking)
    write_experiment(tmp_path, "works", "", "1")
    finished = run_memdlib("study", cwd=tmp_path)
    assert finished.returncode == 1
    (line,) = (line for line in finished.stderr.splitlines() if "] blocked: FAILED" in line)
    assert "fewer --jobs" in line
    assert "could not be recorded" in line
    assert read_results(tmp_path / "outputs" / "works")["experiment"] == "works"


@needs_two_cores
@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_process_outlives_a_stopped_run(tmp_path, write_experiment, run_memdlib, name):
    write_experiment(tmp_path, "first", "", "1", metadata=lasting(999))
    for busy in ("one", "two"):
        write_experiment(tmp_path, busy, f"name = {busy!r}", BUSY)
    write_experiment(tmp_path, "later", "", "1", metadata=lasting(1))
    notebooks, outputs = tmp_path / "notebooks", tmp_path / "outputs"
    command = [sys.executable, "-m", "memdlib", "study", "--jobs", "2"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, encoding="utf-8") as run:
        wait_until(lambda: len([*notebooks.glob("*.started")]) == 2 or run.poll() is not None)
        family = psutil.Process(run.pid).children(recursive=True)
        try:
            run.send_signal(getattr(signal, name))
            errors = run.communicate(timeout=60)[1]
            assert len(family) >= 6
            wait_until(lambda: not any(map(is_alive, family)), seconds=30)
        finally:
            for process in filter(is_alive, family):
                process.kill()
    if name != "SIGKILL":
        assert (run.returncode, errors.splitlines()[-1]) == (130, "memdlib: interrupted.")
        assert "Traceback" not in errors
    assert {path.name for path in outputs.glob("[!.]*")} == {"index.html", "first"}
    files = {path.name for path in (outputs / "first").iterdir()}
    assert files == {"report.html", "executed.ipynb", "results.json"}
    assert read_results(outputs / "first")["experiment"] == "first"
    if name == "SIGKILL":
        (notebooks / "hurry").touch()
        assert run_memdlib("study", cwd=tmp_path).returncode == 0
        assert len([*outputs.glob("*/results.json")]) == 4


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
