import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest

import memdlib
from memdlib.cli import main
from memdlib.report import cached
from memdlib.report._cache import _key, cache_files, cache_folder

X = np.random.default_rng(0).normal(size=(3, 200))


def written():
    """The identity of each entry's file, which changes when it is written again."""
    return {path: path.stat().st_ino for path in cache_files()}


def assert_same(first, second):
    for name in ("imfs", "residue", "noise_imfs", "n_imfs", "n_sifts", "converged", "settings"):
        np.testing.assert_equal(getattr(first, name), getattr(second, name))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("emd", {}),
        ("eemd", {"n_ensemble": 2, "seed": 0}),
        ("ceemdan", {"n_ensemble": 2, "seed": 0}),
        ("memd", {}),
        ("memd", {"n_noise": 1, "seed": 0}),
    ],
)
def test_a_second_call_reads_the_same_result(name, options):
    method = getattr(memdlib, name)
    cached(method, X, **options)
    before = written()
    again = cached(method, np.asfortranarray(X), n_jobs=2, **options)
    assert len(before) == 1
    assert written() == before
    assert_same(again, method(X, **options))


def test_data_settings_and_algorithm_version_are_in_the_key(monkeypatch):
    nudged = X.copy()
    nudged[1, 100] += 1e-12
    for x in (X, nudged, X.reshape(2, 300)):
        cached(memdlib.memd, x)
    cached(memdlib.emd, X)
    cached(memdlib.memd, X, alpha=0.3)
    for seed in (0, 1, np.int64(1)):
        cached(memdlib.memd, X, n_noise=1, seed=seed)
    for stop in (memdlib.FixedCount(3), memdlib.FixedCount(4), memdlib.SNumber(4)):
        cached(memdlib.emd, X, stop=stop)
    cached(memdlib.eemd, X, n_ensemble=2, seed=[1, 2, 3])
    monkeypatch.setattr("memdlib.decomposition.ALGORITHM_VERSION", -1)
    cached(memdlib.memd, X)
    assert len(cache_files()) == 12


def test_random_results_without_a_seed_are_never_stored():
    cached(memdlib.memd, X, n_noise=1, seed=None)
    cached(memdlib.eemd, X, n_ensemble=2, seed=None)
    assert not cache_files()


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:2000] + bytes([content[2000] ^ 1]) + content[2001:],
    ],
    ids=["empty", "cut", "one bit"],
)
def test_a_damaged_entry_is_computed_again(damage):
    expected = cached(memdlib.memd, X)
    (entry,) = cache_files()
    entry.write_bytes(damage(entry.read_bytes()))
    assert_same(cached(memdlib.memd, X), expected)
    assert_same(memdlib.load(entry), expected)


@pytest.mark.parametrize(
    "pool", [partial(ThreadPoolExecutor, 8), partial(ProcessPoolExecutor, 2, get_context("spawn"))]
)
def test_writers_and_readers_at_once_leave_one_whole_entry(pool):
    with pool() as workers:
        results = list(workers.map(partial(cached, memdlib.memd), [X] * 24))
    (entry,) = cache_folder().iterdir()
    for result in results:
        assert_same(result, memdlib.load(entry))


def test_the_limit_drops_what_was_used_longest_ago(monkeypatch):
    entries = []
    for age, scale in enumerate((1, 2, 4)):
        cached(memdlib.emd, scale * X)
        (entry,) = set(cache_files()) - set(entries)
        os.utime(entry, (age, age))
        entries.append(entry)
    (cache_folder() / "mine.npz").write_bytes(bytes(10**6))
    monkeypatch.setenv("MEMDLIB_CACHE_GB", str(3.5 * entry.stat().st_size / 1e9))
    cached(memdlib.emd, X)
    cached(memdlib.emd, 8 * X)
    assert [entry.exists() for entry in entries] == [True, False, True]
    assert len(list(cache_folder().iterdir())) == 4


def test_runs_that_drop_each_others_entries_stay_right(monkeypatch):
    cached(memdlib.emd, X)
    (facts,) = cache_files().values()
    monkeypatch.setenv("MEMDLIB_CACHE_GB", str(2.5 * facts.st_size / 1e9))
    signals = [X * 2**n for n in range(5)] * 12
    with ThreadPoolExecutor(8) as workers:
        results = list(workers.map(partial(cached, memdlib.emd), signals))
    for x, result in zip(signals, results, strict=True):
        assert_same(result, memdlib.emd(x))
    assert len(cache_files()) <= 2


@pytest.mark.parametrize("text", ["lots", "-1", "nan"])
def test_a_limit_must_be_a_number(monkeypatch, text):
    monkeypatch.setenv("MEMDLIB_CACHE_GB", text)
    with pytest.raises(ValueError, match="MEMDLIB_CACHE_GB must be a number"):
        cached(memdlib.emd, X)


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MEMDLIB_CACHE", str(tmp_path / "file"))
    assert_same(cached(memdlib.emd, X), memdlib.emd(X))


def test_a_hit_warns_as_a_miss_does():
    messages = []
    for _ in range(2):
        with pytest.warns(memdlib.SiftWarning) as caught:
            cached(memdlib.memd, X, max_sifts=1)
        messages.append([str(warning.message) for warning in caught])
    assert len(cache_files()) == 1
    assert messages[0] == messages[1]


def test_bad_calls_get_the_methods_own_error():
    with pytest.raises(TypeError, match="alfa"):
        cached(memdlib.memd, X, alfa=0.3)
    with pytest.raises(ValueError, match="NaN"):
        cached(memdlib.memd, X * np.nan)
    with pytest.raises(TypeError, match="method must be"):
        cached(np.sort, X)


def test_the_command_shows_and_clears_only_the_caches_own_files(capsys):
    cached(memdlib.emd, X)
    (cache_folder() / "mine.npz").touch()
    for arguments in (["cache"], ["cache", "clear"], ["cache"]):
        assert main(arguments) == 0
    before, limit, removed, after, _ = capsys.readouterr().out.splitlines()
    assert limit.startswith("Limit: 10 GB")
    assert before.startswith("1 decomposition (")
    assert removed.startswith("Removed 1 decomposition")
    assert after == f"0 decompositions (0B) in {cache_folder()}"
    assert [path.name for path in cache_folder().iterdir()] == ["mine.npz"]


def test_an_odd_ensemble_shares_the_entry_of_the_even_one_that_it_becomes():
    odd, even = (_key(memdlib.eemd, (X,), {"n_ensemble": n, "seed": 0}) for n in (3, 4))
    assert odd == even
