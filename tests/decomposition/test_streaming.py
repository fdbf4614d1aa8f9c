"""StreamingMEMD, its replay notebook and its LSL example."""

import pickle
import subprocess
import sys
import tracemalloc
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path
from shutil import which

import mne
import nbformat
import numpy as np
import pandas as pd
import pytest

import memdlib
from memdlib import FixedCount, StreamingMEMD
from memdlib.data import load_physionet_mi
from memdlib.decomposition import _streaming
from memdlib.report._records import PLOTLY_MIME

ROOT = Path(__file__).parents[2]
X = np.random.default_rng(0).standard_normal((3, 600))
QUICK = {"max_imfs": 2, "delay": 40, "stop": FixedCount(3), "n_directions": 8}


def make(**options):
    return StreamingMEMD(**QUICK | options)


def replay(stream, x, sizes):
    """Return the IMFs, having checked each part's place and sum."""
    parts, n_in, n_out = [], 0, 0
    for size in cycle(sizes):
        ended = n_in == x.shape[1]
        part = stream.flush() if ended else stream.push(x[:, n_in : n_in + size])
        n_in = min(n_in + size, x.shape[1])
        due = n_in if ended else max(n_in - stream.settings["delay"], 0)
        assert part.start == n_out
        assert part.imfs.shape == (stream.settings["max_imfs"], len(x), due - n_out)
        difference = part.imfs.sum(axis=0) + part.residue - x[:, n_out:due]
        assert np.abs(difference).max(initial=0) <= 1e-13 * np.abs(x).max()
        parts.append(part.imfs)
        n_out = due
        if ended:
            return np.concatenate(parts, axis=-1)
    raise AssertionError


def error(imfs, wanted):
    return np.linalg.norm(imfs - wanted) / np.linalg.norm(wanted)


@pytest.fixture
def windows(monkeypatch):
    """The lengths of the windows that are sifted."""
    lengths, sift = [], StreamingMEMD._sift

    def counted(self, window, start):
        lengths.append(window.shape[1])
        return sift(self, window, start)

    monkeypatch.setattr(StreamingMEMD, "_sift", counted)
    return lengths


@pytest.mark.parametrize("sizes", [[1], [16], [3, 0, 50, 1, 7], [600]], ids=str)
@pytest.mark.parametrize("n_channels", [1, 3])
def test_the_stream_comes_close_to_the_offline_imfs(sizes, n_channels):
    x = X[:n_channels]
    offline = memdlib.memd(x, max_imfs=2, stop=FixedCount(3), n_directions=8).imfs
    assert error(replay(make(delay=80), x, sizes), offline) < 1e-3


@pytest.mark.parametrize("delay", [0, 1, 2, 9, 500])
@pytest.mark.parametrize("sizes", [[1], [5, 0, 33]], ids=str)
def test_every_sample_comes_out_exactly_its_delay_later(delay, sizes):
    assert replay(make(delay=delay), X[:, :90], sizes).any()
    assert replay(make(delay=delay, step=delay + 1), X[:, :90], sizes).any()


def test_a_longer_delay_errs_less():
    offline = memdlib.memd(X, max_imfs=2, stop=FixedCount(3), n_directions=8).imfs
    errors = [error(replay(make(delay=delay), X, [8]), offline) for delay in (0, 10, 30)]
    assert errors[0] > 2 * errors[1] > 4 * errors[2]


@pytest.mark.parametrize("options", [{}, {"alpha": 0.3, "n_noise": 2, "seed": 1}], ids=str)
def test_with_a_step_the_chunks_do_not_matter(options):
    first, *others = (
        replay(make(step=12, **options), X, sizes) for sizes in ([1], [12], [7, 0, 90], [600])
    )
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.parametrize(
    "options", [{"alpha": 0.5}, {"directions": "balanced"}, {"directions": X.T[:8]}], ids=list
)
def test_options_mean_what_they_mean_offline(options):
    offline = memdlib.memd(X, max_imfs=2, stop=FixedCount(3), n_directions=8, **options).imfs
    assert np.array_equal(replay(make(delay=600, **options), X, [50]), offline)


def test_noise_follows_the_seed_and_the_sample_but_not_the_unit():
    noisy = replay(stream := make(n_noise=2, delay=80), X, [16])
    again = {"n_noise": 2, "delay": 80, "seed": stream.settings["seed"]}
    assert np.array_equal(replay(make(**again), X * 2.0**-20, [16]), noisy * 2.0**-20)
    seeded = [replay(make(**again | {"seed": s}), X, [n]) for s, n in [(0, 16), (0, 25), (1, 16)]]
    assert error(seeded[1], seeded[0]) < error(seeded[2], seeded[0]) / 3


def test_single_samples_share_their_sifting(windows):
    replay(make(delay=80), X, [1])
    assert len(windows) <= X.shape[1] / 10


def test_a_long_chunk_is_sifted_once_and_in_pieces(windows):
    x = np.random.default_rng(1).standard_normal((2, 30_000))
    offline = memdlib.memd(x, max_imfs=2, stop=FixedCount(3), n_directions=8).imfs
    assert error(replay(make(), x, [30_000]), offline) < 1e-3
    assert max(windows) < 1000
    assert sum(windows) < 1.2 * x.shape[1]


def test_memory_stays_flat():
    stream, long = make(), np.tile(X, 50)
    stream.push(X)
    tracemalloc.start()
    stream.push(long)
    for _ in range(100):
        stream.push(X[:, :100])
    stream.push(long)
    arrays = tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)
    kept = sum(trace.size for trace in tracemalloc.take_snapshot().filter_traces([arrays]).traces)
    tracemalloc.stop()
    assert 0 < kept < X.nbytes


@pytest.mark.parametrize("options", [{}, {"n_noise": 1, "seed": 0}, {"alpha": "auto"}], ids=str)
@pytest.mark.parametrize("level", [0.0, 5.0])
def test_a_flat_stretch_has_no_imfs_and_the_stream_recovers(level, options):
    x = np.hstack([np.zeros((3, 150)), X[:, :200], np.zeros((3, 400)), X]) + level
    imfs = replay(make(**options), x, [16])
    assert not imfs[..., :80].any()
    assert not imfs[..., 450:680].any()
    assert imfs[0, :, 800:].std() > 0.5


def test_a_flushed_stream_starts_afresh():
    stream = make(n_noise=1, seed=0)
    assert stream.flush().imfs.shape == (2, 0, 0)
    first = replay(stream, X, [16])
    assert stream.flush().imfs.shape == (2, 3, 0)
    assert np.array_equal(replay(stream, X, [16]), first)


def test_a_stream_keeps_no_hold_on_the_callers_arrays():
    stream, buffer, parts = make(delay=80), np.empty((3, 5)), []
    for chunk in np.split(X, 120, axis=1):
        buffer[:] = chunk
        part = stream.push(buffer)
        parts.append(part.imfs.copy())
        part.imfs[:] = part.residue[:] = np.nan
    imfs = np.concatenate([*parts, stream.flush().imfs], axis=-1)
    assert np.array_equal(imfs, replay(stream, X, [5]))


@pytest.mark.parametrize(
    ("chunk", "cause"),
    [
        (np.full((3, 4), np.nan), "contains NaN"),
        (np.full((3, 4), np.inf), "contains infinity"),
        (X[:2], "has 2 channels .* stream has 3"),
        (X[:, :9].T, "pass chunk.T"),
        (X[:, 0], r"One sample is chunk\[:, None\]"),
        (X[None], "must have shape"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refused_chunk_leaves_the_stream_as_it_was(chunk, cause):
    stream = make()
    stream.push(X[:, :100])
    untouched = pickle.loads(pickle.dumps(stream))
    with pytest.raises(ValueError, match=cause):
        stream.push(chunk)
    assert np.array_equal(stream.push(X).imfs, untouched.push(X).imfs)


def test_the_rows_of_a_data_frame_are_not_taken_for_channels():
    with pytest.raises(TypeError, match=r"to_numpy\(\).T"):
        make().push(pd.DataFrame(X[:, :16].T))


def test_a_refused_first_chunk_does_not_set_the_channels():
    stream = make(directions=X.T[:8])
    with pytest.raises(ValueError, match="2 columns"):
        stream.push(X[:2])
    assert replay(stream, X, [100]).any()


def test_an_interrupted_push_can_be_repeated(monkeypatch):
    stream, untouched = make(), make()
    with monkeypatch.context() as patch:
        patch.setattr(_streaming, "Monitor", lambda: sys.exit())
        with pytest.raises(SystemExit):
            stream.push(X)
    assert np.array_equal(stream.push(X).imfs, untouched.push(X).imfs)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"delay": 0.5}, "delay must be a whole number"),
        ({"delay": -1}, "delay must be at least 0"),
        ({"max_imfs": None}, "max_imfs must be a whole number"),
        ({"step": 42}, "step must be between 1 and 41"),
        ({"stop": "rilling"}, "stop must be 'fixed'"),
        ({"directions": "even"}, "directions must be one of"),
        ({"alpha": -1}, "alpha must be"),
    ],
    ids=str,
)
def test_bad_options_are_refused_at_once(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        make(**options)


def test_a_push_neither_compiles_nor_imports():
    code = """
import sys, numpy as np, memdlib
from memdlib.decomposition._kernels import multivariate, univariate
state = lambda: (set(sys.modules), multivariate.advance.signatures, univariate.peel.signatures)
options = {}, {"alpha": 1, "n_noise": 20}, {"alpha": "auto"}
streams = [memdlib.StreamingMEMD(max_imfs=2, delay=8, **each) for each in options]
before = state()
for stream, n_channels in zip(streams, (1, 2, 9)):
    stream.push(np.sin(np.arange(40 * n_channels, dtype="f4")).reshape(40, -1).T)
assert state() == before
"""
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_the_mu_imf_of_real_eeg_is_within_two_percent(shared_file, monkeypatch):
    monkeypatch.setenv("MEMDLIB_DATA", str(shared_file("recordings/physionet-mi/S002")))
    picks = ["FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8", "CP3", "CP4"]
    x = load_physionet_mi(2, picks=picks, tmax=6).data[0]
    offline = memdlib.memd(x, max_imfs=4, stop="fixed").imfs[3]
    for sizes in ([16], [3, 29, 11, 1, 40]):
        assert error(replay(StreamingMEMD(max_imfs=4, delay=80), x, sizes)[3], offline) < 0.02


@pytest.mark.parametrize(("path", "title"), [("", "Simulated EEG"), ("a_raw.fif", "Your rec")])
def test_the_replay_notebook_runs_headless(path, title, tmp_path):
    info = mne.create_info(["<b>", "C3", "STI"], 100, ["eeg", "eeg", "stim"])
    mne.io.RawArray(X * 1e-5, info, verbose="error").save(tmp_path / "a_raw.fif", verbose="error")
    notebook, settings = ROOT / "notebooks" / "replay.ipynb", f"{{path: '{path}', seconds: 2}}"
    command = [sys.executable, "-m", "papermill", notebook, "out.ipynb", "-y", settings]
    subprocess.run(command, cwd=tmp_path, check=True)
    cells = nbformat.read(tmp_path / "out.ipynb", as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    assert "stderr" not in [output.get("name") for output in outputs]
    (figure,) = (out.data[PLOTLY_MIME] for out in outputs if PLOTLY_MIME in out.get("data", ()))
    assert [trace["name"] for trace in figure["data"]] == ["Offline", "Streamed"]
    assert figure["layout"]["title"]["text"].startswith(title)


SENDER = """
import socket, subprocess, sys
assert [name for _, name in socket.if_nameindex()] == ["lo"]
import numpy as np
from mne_lsl.lsl import StreamInfo, StreamOutlet
outlet = StreamOutlet(StreamInfo("own", "eeg", 3, 160, "float64", "own"))
with subprocess.Popen([sys.executable, sys.argv[1], "own"], stdout=subprocess.PIPE) as example:
    example.stdout.readline()  # it is connected
    outlet.push_chunk(np.random.default_rng(0).standard_normal((3, 320)).T.copy())
    sys.stdout.buffer.write(example.stdout.read())
sys.exit(example.returncode)
"""


def test_the_lsl_example_sifts_a_stream():
    """LSL searches the network, so it only ever runs where there is nothing but loopback."""
    if not find_spec("mne_lsl"):
        pytest.skip("needs mne-lsl: install the extra 'lsl'")
    isolated = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    links = [*isolated, "ip", "-o", "link"]
    if not which("unshare") or subprocess.run(links, capture_output=True).stdout.count(b"\n") != 1:
        pytest.skip("needs a network namespace with nothing but loopback (unshare -n, ip)")
    command = [*isolated, sys.executable, "-c", SENDER, ROOT / "examples" / "lsl_stream.py"]
    printed = np.loadtxt(subprocess.check_output(command, cwd=ROOT, text=True).splitlines())
    x = np.random.default_rng(0).standard_normal((3, 320))
    imfs = replay(StreamingMEMD(max_imfs=4, delay=80), x, [16])
    assert printed[:, 1].sum() == 320
    for start, size, *rms in printed:
        part = imfs[..., int(start) : int(start + size)]
        assert rms == pytest.approx(np.sqrt(np.mean(part**2, axis=(1, 2))), rel=1e-3)
