"""The store: reading parts of it, resuming it, and what is refused."""

import json
import os
import shutil
import signal
import subprocess
import sys
from types import SimpleNamespace

import joblib
import mne
import numpy as np
import pytest
import zarr
from numpy.testing import assert_allclose, assert_array_equal

import memdlib
from memdlib import spectral, viz
from memdlib.decomposition import _memory, _stored
from memdlib.decomposition._disk import levels
from memdlib.report import cached

X = np.random.default_rng(0).standard_normal((3, 20_000))
OPTIONS = {"stop": memdlib.FixedCount(2), "n_directions": 8, "max_imfs": 2, "n_noise": 1}
BLOCKS = {**OPTIONS, "block_size": 5000}
KILLED = """
import os, signal, sys
import numpy as np, memdlib
from memdlib.decomposition._disk.store import Store

def note(store, key, note, write=Store.note, seen=[]):
    if len(seen) == 5:  # the sixth piece is in the store, but not in the journal
        os.kill(os.getpid(), signal.SIGKILL)
    seen.append(write(store, key, note))

Store.note = note
x = np.random.default_rng(0).standard_normal((3, 20_000))
options = {"n_directions": 8, "max_imfs": 2, "n_noise": 1, "block_size": 5000}
memdlib.memd(x, stop=memdlib.FixedCount(2), out=sys.argv[1], **options)
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The folder, its result, and the same from memory."""
    raw = mne.io.RawArray(X, mne.create_info(["C3", "Cz", "C4"], 100, "eeg"), 70, verbose="error")
    raw.set_annotations(mne.Annotations([5, 172, 175], [1, 0, 1], ["early", "cue", "BAD"]))
    folder = tmp_path_factory.mktemp("stores") / "night.zarr"
    memdlib.memd(raw, out=folder, seed=0, **BLOCKS)
    return folder, memdlib.load(folder), memdlib.memd(raw, seed=0, **OPTIONS)


@pytest.fixture
def copy(results, tmp_path):
    return shutil.copytree(results[0], tmp_path / "copy.zarr")


@pytest.fixture(scope="module")
def killed_once(tmp_path_factory):
    if not hasattr(signal, "SIGKILL"):
        pytest.skip("there is no SIGKILL")
    folder = tmp_path_factory.mktemp("killed") / "d"
    assert subprocess.run([sys.executable, "-c", KILLED, folder]).returncode == -signal.SIGKILL
    return folder


@pytest.fixture
def killed(killed_once, tmp_path):
    return shutil.copytree(killed_once, tmp_path / "killed.zarr")


def contents(folder):
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path: path.read_bytes() for path in files}


def test_indexing_is_numpys(results):
    _, stored, whole = results
    s = np.s_
    for key in [
        1, -1, (), ..., s[1, 2, -3], s[np.int8(1), :, 16_000:17_000], s[..., ::-7],
        s[:, 1:, 9:2:-3], s[[1, 0, 1]], s[0, :, [5, -1, 5]], s[[0, 1], :, [3, 19_000]],
        s[:, [[2], [0]], [7, 4]], s[None, 0, ..., None, 3], s[:, [True, False, True]],
        whole.residue[:2, :3] > 0, s[True, 1], whole.imfs > 1, s[:, :, 5:5], s[:, []],
        s[..., 10**9 :], s[..., 3:9:-1], s[0, ..., 1, 2], s[..., np.array([-1, 3], np.int8)],
        s[np.array(1)], s[:, range(2)], s[::5, ::2, ::17_000],
    ]:  # fmt: skip
        assert_array_equal(stored.imfs[key], whole.imfs[key], str(key), strict=True)
        assert type(stored.imfs[key]) is type(whole.imfs[key])
    for key in [2, s[0, -4], s[0, 0, 0, 0], s[:, [3]], 0.5, "a", s[..., ...], [True]]:
        with pytest.raises(IndexError):
            stored.imfs[key]


def test_it_serves_as_an_array_but_cannot_be_changed(results):
    _, stored, whole = results
    assert np.asarray(stored.residue, "f4").dtype == "f4"
    assert_allclose(stored.imfs.sum(axis=0) + stored.residue, X, atol=1e-14)
    assert_array_equal(list(stored.imfs), whole.imfs)
    assert_array_equal(np.abs(2 * stored.noise_imfs), np.abs(2 * whole.noise_imfs))
    assert (len(stored.imfs), stored.imfs.nbytes) == (2, whole.imfs.nbytes)
    for change in ("imfs[0] = 0", "imfs *= 2", "imfs.fill(0)"):
        with pytest.raises((TypeError, ValueError), match=r"read-only|assignment"):
            exec(change, {"imfs": stored.imfs})


def test_the_library_takes_a_stored_result(results, tmp_path):
    _, stored, whole = results
    assert_array_equal(stored.reconstruct([1], residue=True), whole.reconstruct([1], residue=True))
    assert_array_equal(stored.to_mne(0).get_data(), whole.imfs[0])
    stored.save(tmp_path / "d.npz")
    assert_array_equal(memdlib.load(tmp_path / "d.npz").noise_imfs, whole.noise_imfs)
    for measure in (spectral.orthogonality_index, spectral.imf_significance):
        assert_allclose(measure(stored), measure(whole))
    assert viz.plot_imfs(stored, picks="C4") == viz.plot_imfs(whole, picks="C4")


def test_an_excerpt_reads_no_other_chunk(results, copy, tmp_path):
    stored, whole = memdlib.load(copy), results[2]
    for first_chunk in copy.glob("*/c/**/0"):
        if first_chunk.is_file():
            first_chunk.write_bytes(b"damaged")
    stored.excerpt(17_000, 18_000).save(tmp_path / "part.npz")
    part = memdlib.load(tmp_path / "part.npz")
    assert_array_equal(part.imfs, whole.imfs[..., 17_000:18_000])
    assert part.spans == [(0, 500), (600, 1000)]
    raw, expected = part.to_mne(), whole.to_mne().crop(170, 179.99)
    assert (raw.first_samp, list(raw.annotations.description)) == (17_070, ["cue", "BAD"])
    assert_allclose(raw.annotations.onset, expected.annotations.onset)
    assert stored.excerpt(17_510, 17_520).spans == []
    with pytest.raises(ValueError, match="damaged"):
        stored.imfs[0, 0, 0]
    with pytest.raises(ValueError, match="stop must be between 6 and 20000"):
        stored.excerpt(5, 5)


def test_what_does_not_fit_is_refused_with_the_way_out(results, monkeypatch):
    monkeypatch.setattr(_memory, "_TOO_SMALL_TO_CHECK", 0)
    monkeypatch.setattr(_memory, "available_memory", lambda: 400_000)
    stored = results[1]
    for read_all in (stored.reconstruct, stored.excerpt, lambda: np.asarray(stored.imfs)):
        with pytest.raises(ValueError, match=r"excerpt\(start, stop\)"):
            read_all()
    assert stored.excerpt(0, 1000).reconstruct().shape == (3, 1000)
    with pytest.raises(ValueError, match="out="):
        memdlib.memd(X)
    with pytest.raises(ValueError, match="Lower block_size"):
        memdlib.memd(X, out=results[0].with_name("other"))


def test_zarr_alone_opens_it(results):
    group = zarr.open_group(results[0], mode="r")
    assert (group.attrs["format"], group.attrs["version"]) == ("memdlib-store", 1)
    assert set(group) == {"imfs", "residue", "noise_imfs", "n_imfs", "n_sifts", "converged"}
    assert_array_equal(group["imfs"][1], results[2].imfs[1])


def test_the_working_directory_may_change(results, monkeypatch, tmp_path):
    monkeypatch.chdir(results[0].parent)
    stored = memdlib.load("night.zarr")
    monkeypatch.chdir(tmp_path)
    assert stored.imfs[0, 0, 0] == results[2].imfs[0, 0, 0]


def test_a_store_that_is_not_whole_never_reads_as_zeros(copy):
    stored, header = memdlib.load(copy), _stored.read_header(copy)
    (copy / "imfs/c/1/0/1").unlink()
    with pytest.raises(ValueError, match="lacks 1 of its chunks"):
        memdlib.load(copy)
    (copy / "zarr.json").write_text(json.dumps({"attributes": header | {"version": 2}}))
    with pytest.raises(ValueError, match="Upgrade memdlib"):
        memdlib.load(copy)
    memdlib.emd(X[0, :99], out=copy, overwrite=True)
    with pytest.raises(ValueError, match="replaced since it was opened"):
        stored.imfs[0]


@pytest.mark.parametrize("lost", [None, "imfs/c/1/0/0", "noise_imfs/c/1/0/0", "journal.jsonl"])
def test_a_killed_run_resumes_with_its_seed(killed, lost, monkeypatch):
    with pytest.raises(ValueError, match="unfinished"):
        memdlib.load(killed)
    seed = _stored.read_header(killed)["run"]["settings"]["seed"]
    if lost == "imfs/c/1/0/0":
        (killed / lost).unlink()
    elif lost:
        os.truncate(killed / lost, (killed / lost).stat().st_size - 9)
    sifted, sift = [], levels.sift_piece
    monkeypatch.setattr(levels, "sift_piece", lambda *job: sifted.append(1) or sift(*job))
    stored = memdlib.memd(X, out=killed, **BLOCKS)
    assert len(sifted) == 3 + bool(lost)
    whole = memdlib.memd(X, seed=seed, **OPTIONS)
    assert_array_equal(stored.imfs, whole.imfs)
    assert_array_equal(stored.residue, whole.residue)
    assert not list(killed.glob(".*"))


def test_ctrl_c_among_threads_leaves_a_run_to_resume(monkeypatch, tmp_path):
    def interrupted(monitor, remainder, piece, *options, sift=levels.sift_piece):
        if piece.core.start == 10_000:
            raise KeyboardInterrupt
        return sift(monitor, remainder, piece, *options)

    with monkeypatch.context() as patch:
        patch.setattr(levels, "sift_piece", interrupted)
        with pytest.raises(KeyboardInterrupt):
            memdlib.memd(X, out=tmp_path, seed=0, n_jobs=2, **BLOCKS)
    stored = memdlib.memd(X, out=tmp_path, seed=0, n_jobs=2, **BLOCKS)
    assert_array_equal(stored.imfs, memdlib.memd(X, seed=0, **OPTIONS).imfs)


def test_another_run_is_told_what_differs(killed):
    before, other = contents(killed), X.copy()
    other[2, -1] += 1e-9
    with pytest.raises(FileExistsError, match=r"this one: the samples are not the same\. Repeat"):
        memdlib.memd(other, out=killed, **BLOCKS)
    with pytest.raises(FileExistsError, match=r"seed was \d+ and is 4; max_imfs was 2 and is 1\."):
        memdlib.memd(X, out=killed, seed=4, **BLOCKS | {"max_imfs": 1})
    assert contents(killed) == before
    assert memdlib.emd(X[0], max_imfs=1, out=killed, overwrite=True).imfs.shape == (1, 20_000)


def test_a_result_is_replaced_only_if_asked_and_by_a_valid_run(copy):
    (copy / "notes.txt").write_text("mine")
    before, broken = contents(copy), np.zeros((2, 600_000))
    broken[1, 555_555] = np.nan
    with pytest.raises(FileExistsError, match="overwrite=True"):
        memdlib.memd(X, out=copy)
    with pytest.raises(ValueError, match=r"NaN, first at index \(1, 555555\)"):
        memdlib.memd(broken, out=copy, overwrite=True)
    assert contents(copy) == before
    assert memdlib.emd(X[:, :300], out=copy, overwrite=True).noise_imfs is None
    assert (copy / "notes.txt").read_text() == "mine"


def test_what_is_not_ours_is_never_replaced(tmp_path):
    zarr.create_group(tmp_path / "theirs.zarr")
    (tmp_path / "file").write_text("mine")
    before = contents(tmp_path)
    for out in (tmp_path, tmp_path / "theirs.zarr", tmp_path / "file"):
        with pytest.raises(FileExistsError, match="never replaced"):
            memdlib.emd(X, out=out, overwrite=True)
    with pytest.raises(ValueError, match="not a decomposition"):
        memdlib.load(tmp_path / "theirs.zarr")
    assert contents(tmp_path) == before


def test_a_second_run_is_kept_out(monkeypatch, tmp_path):
    def meanwhile(*job, sift=levels.sift_piece):
        with pytest.raises(FileExistsError, match="Another run is writing"):
            memdlib.emd(X[0], out=tmp_path, overwrite=True)
        return sift(*job)

    monkeypatch.setattr(levels, "sift_piece", meanwhile)
    assert memdlib.emd(X[0], max_imfs=2, out=tmp_path).n_imfs == 2


def test_too_little_disk_is_refused_at_the_start(monkeypatch, tmp_path):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=3e6))
    with pytest.raises(OSError, match=r"3.2 MB of disk \(1.9 MB for the result\), and 3.0 MB"):
        memdlib.memd(X, out=tmp_path / "d", **OPTIONS)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X[None], {}, "out takes one recording"),
        (X * 1j, {}, "complex"),
        (np.ma.masked_greater(X, 3), {}, "masked"),
        (X, {"block_size": 0}, "block_size must be at least 1"),
        (X, {"overwrite": "no"}, "True or False"),
        (X, {"out": X}, "out must be the path"),
        (X, {"out": ""}, "out must be the path"),
        (X, {"out": "no/folder"}, "there is no folder"),
        (X, {"out": None, "block_size": 9}, "Add out="),
    ],
)
def test_refusals_leave_nothing_behind(x, options, message, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with pytest.raises((OSError, TypeError, ValueError), match=message):
        memdlib.memd(x, **{"out": "d"} | options)
    assert not list(tmp_path.iterdir())


def test_progress_and_the_cache(capsys, tmp_path):
    cached(memdlib.emd, X[0], max_imfs=2)
    cached(memdlib.emd, X[0], max_imfs=2, out=str(tmp_path / "d"), progress=True)
    assert "IMF 2 of 2" in capsys.readouterr().err
    assert memdlib.load(tmp_path / "d").n_imfs == 2


def test_blocks_run_on_a_cluster(tmp_path):
    from distributed import LocalCluster

    from memdlib.report._cluster import ClusterBackend

    options = {"n_workers": 1, "threads_per_worker": 2, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **options) as cluster:
        backend = ClusterBackend(cluster.scheduler_address)
        with backend._client as client, joblib.parallel_config(backend):
            stored = memdlib.memd(X, out=tmp_path, seed=0, **BLOCKS)
            counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(counts.values()) == 8
    assert_array_equal(stored.imfs, memdlib.memd(X, seed=0, **OPTIONS).imfs)
