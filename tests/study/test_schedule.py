"""Which runs start next, and on how many cores."""

import json

import pytest

from memdlib.study import _schedule, find_experiments, plan_runs
from memdlib.study._schedule import Demand, choose_starts, count_cores, demand_of

LONG, MIDDLE, SHORT = Demand("long", 600, 4), Demand("middle", 300, 2), Demand("short", 100, 1)
ALL = [SHORT, LONG, MIDDLE]


@pytest.mark.parametrize(
    ("waiting", "running", "cores", "memory_gb", "expected"),
    [
        (ALL, {}, 1, 99, {LONG: 1}),
        (ALL, {}, 2, 99, {LONG: 1, MIDDLE: 1}),
        (ALL, {}, 3, 99, {LONG: 2, MIDDLE: 1}),
        (ALL, {}, 30, 99, {LONG: 18, MIDDLE: 9, SHORT: 3}),
        ([SHORT], {}, 32, 99, {SHORT: 32}),
        ([SHORT, MIDDLE], {LONG: 1}, 2, 99, {MIDDLE: 1}),
        ([SHORT, MIDDLE], {LONG: 2}, 2, 99, {}),
        ([], {LONG: 1}, 2, 99, {}),
        (ALL, {}, 8, 7.7, {LONG: 5, MIDDLE: 1}),
        (ALL, {}, 2, 5, {LONG: 1, SHORT: 1}),
        ([MIDDLE], {LONG: 1}, 2, 5, {}),
        (ALL, {}, 8, 0.5, {LONG: 1}),
        ([SHORT], {}, 32, 2, {SHORT: 3}),
    ],
)
def test_what_starts(waiting, running, cores, memory_gb, expected):
    starts = choose_starts(waiting, running, cores, memory_gb)
    assert list(starts.items()) == list(expected.items())


@pytest.mark.parametrize(("jobs", "cores"), [(1, 1), (3, 3), (99, 4), (-1, 4), (-2, 3), (-99, 1)])
def test_there_are_never_more_cores_than_the_machine_has(monkeypatch, jobs, cores):
    monkeypatch.setattr("joblib.cpu_count", lambda: 4)
    assert count_cores(jobs) == cores


def plan(folder, *, full=True, **declared):
    for subfolder in ("notebooks", "params"):
        (folder / subfolder).mkdir()
    for name, metadata in declared.items():
        notebook = {"cells": [], "metadata": {"memdlib": metadata}}
        text = json.dumps(notebook | {"nbformat": 4, "nbformat_minor": 5})
        (folder / "notebooks" / f"{name}.ipynb").write_text(text, encoding="utf-8")
        (folder / "params" / f"{name}.yaml").touch()
    return plan_runs(find_experiments(folder), (), full=full, overrides={})


@pytest.mark.parametrize(
    ("declared", "full", "expected"),
    [
        ({"full_seconds": 9, "full_memory_gb": 3.5}, True, (9, 3.5)),
        ({"full_seconds": 9, "full_memory_gb": 3.5}, False, (9, 1)),
        ({}, True, (150, 2)),
        ({"full_seconds": "long", "full_memory_gb": -1}, True, (150, 2)),
        ("nonsense", True, (150, 2)),
    ],
)
def test_a_demand_comes_from_the_notebook(tmp_path, declared, full, expected):
    (run,) = plan(tmp_path, full=full, a=declared)
    assert demand_of(run) == Demand("a", *expected)


@pytest.mark.parametrize(("available", "cores"), [(2.1e9, 1), (5e9, 2)])
def test_runs_get_only_the_cores_that_memory_allows(tmp_path, monkeypatch, available, cores):
    monkeypatch.setattr("joblib.cpu_count", lambda: 4)
    monkeypatch.setattr(_schedule, "available_memory", lambda: available)
    runs = plan(tmp_path, a={}, b={})
    shares = _schedule.run_side_by_side(runs, lambda run, share, stop: share, jobs=-1)
    assert shares == {"a": cores, "b": cores}
