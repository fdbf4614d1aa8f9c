"""A decomposition written to disk is the one made in memory."""

import tracemalloc

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import memdlib
from memdlib.decomposition._disk import levels, scratch, seams, staging

QUICK = {"stop": memdlib.FixedCount(4), "n_directions": 8, "max_imfs": 3}


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def assert_same(stored, whole, residue_error=0.0):
    for name in ("imfs", "noise_imfs", "n_imfs", "n_sifts", "converged"):
        expected = getattr(whole, name)
        assert_array_equal(getattr(stored, name), expected, name, strict=expected is not None)
    assert_allclose(stored.residue, whole.residue, rtol=0, atol=residue_error)
    assert type(stored.n_imfs) is type(whole.n_imfs)
    assert (stored.settings, stored.spans) == (whole.settings, whole.spans)


@pytest.fixture
def pieces(monkeypatch):
    """Those that are sifted."""
    seen, sift = [], levels.sift_piece

    def spy(monitor, remainder, piece, *options):
        seen.append(piece)
        return sift(monitor, remainder, piece, *options)

    monkeypatch.setattr(levels, "sift_piece", spy)
    return seen


@pytest.fixture
def little_memory(monkeypatch):
    """Blocks of 4096 samples, and scratch files for any piece over twice that."""
    monkeypatch.setattr(levels, "_JOB_BYTES", 1e5)
    monkeypatch.setattr(levels, "_SHORTEST_BLOCK", 4096)
    monkeypatch.setattr(staging, "VALUES_AT_ONCE", 2**13)
    monkeypatch.setattr(scratch, "_SECONDS_BETWEEN_RELEASES", 0.002)


@pytest.mark.parametrize(("block_size", "n_jobs"), [(4999, 1), (8192, 2), (None, 2)])
def test_blocks_give_the_bits_of_the_whole(block_size, n_jobs, pieces, tmp_path):
    x = 1e-5 * (noise(3, 24_001) + 5)
    options = {**QUICK, "n_noise": 2, "seed": 1}
    stored = memdlib.memd(x, out=tmp_path / "d", block_size=block_size, n_jobs=n_jobs, **options)
    assert_same(stored, memdlib.memd(x, **options))
    assert len(pieces) == 3 * -(-24_001 // (block_size or 24_001))


@pytest.mark.parametrize(("block_size", "n_jobs"), [(4999, 1), (8192, 2)])
@pytest.mark.parametrize("masks", [[47, 23.3, 12.5], "auto"], ids=str)
def test_masked_blocks_give_the_bits_of_the_whole(masks, block_size, n_jobs, pieces, tmp_path):
    x = 1e-5 * (noise(3, 24_001) * np.linspace(1, 4, 24_001) + 5)
    options = {"masks": masks, "sfreq": 160, "n_directions": 8, "max_imfs": 3}
    stored = memdlib.memd(x, out=tmp_path, block_size=block_size, n_jobs=n_jobs, **options)
    assert_same(stored, memdlib.memd(x, **options))
    assert memdlib.load(tmp_path).masks == stored.masks
    assert max(piece.window.stop - piece.window.start for piece in pieces) < 16_000


@pytest.mark.usefixtures("little_memory")
@pytest.mark.parametrize("amplitude", [None, 3.0])
@pytest.mark.parametrize(
    ("method", "kinds"),
    [(memdlib.memd, ["eeg", "eeg", "mag"]), (memdlib.memd, ["eeg"]), (memdlib.emd, ["eeg"] * 2)],
)
def test_masks_on_disk_follow_spans_and_units(method, kinds, amplitude, tmp_path):
    x = noise(len(kinds), 12_000)
    x[2:] *= 1e-9
    x[:, :500] = 1.0
    raw = mne.io.RawArray(x, mne.create_info(len(x), 100, kinds), verbose="error")
    raw.set_annotations(mne.Annotations(5, 1.03, "BAD_"))
    options = {"masks": [31, 9], "mask_amplitude": amplitude, "stop": memdlib.FixedCount(2)}
    assert_same(method(raw, out=tmp_path, **options), method(raw, **options), residue_error=1e-14)


def test_blocks_shorter_than_their_overlap_are_joined(pieces, tmp_path):
    x, options = noise(2, 9000), QUICK | {"max_imfs": 1}
    assert_same(memdlib.memd(x, out=tmp_path, block_size=1, **options), memdlib.memd(x, **options))
    assert 5 < len(pieces) < 50


def test_the_overlap_follows_the_extrema(pieces, tmp_path):
    memdlib.memd(noise(3, 16_000), out=tmp_path, block_size=8000, **QUICK)
    overlaps = [piece.window.stop - 8000 for piece in pieces if piece.core.start == 0]
    assert len(overlaps) == 3
    assert (np.diff(np.log(overlaps)) > np.log(1.3)).all()


def test_seams_that_disagree_are_widened(pieces, monkeypatch, tmp_path):
    monkeypatch.setattr(seams, "_EXTREMA", 10)
    monkeypatch.setattr(seams, "_EXTREMA_PER_SIFT", 0)
    x, options = noise(3, 12_000), QUICK | {"max_imfs": 2}
    stored = memdlib.memd(x, out=tmp_path, block_size=6000, **options)
    assert_same(stored, memdlib.memd(x, **options))
    assert len(pieces) > 8
    assert pieces[-1].core.start == 6000


def awkward(name):
    x = noise(2, 20_000)
    if name == "flat at a seam":
        x[:, 7000:13_500] = 0.25
    elif name == "a direction without extrema in some blocks":
        x[1, :14_000] = 0
    elif name == "a direction without any extrema":
        x[1] = x[0]
    elif name == "quiet beside an artefact":
        x[:, 19_000] = 1e13
    elif name == "periodic":
        x = np.sin(np.arange(20_000) * np.pi / np.c_[[4, 10]])
    elif name == "rounding noise":
        x = 1 + 1e-14 * x
    elif name == "constant":
        x[:] = 3
    return x


@pytest.mark.parametrize(
    "name",
    [
        "flat at a seam",
        "a direction without extrema in some blocks",
        "a direction without any extrema",
        "quiet beside an artefact",
        "periodic",
        "rounding noise",
        "constant",
    ],
)
def test_what_depends_on_the_whole_signal(name, little_memory, tmp_path):
    x = awkward(name)
    assert_same(memdlib.memd(x, out=tmp_path, **QUICK), memdlib.memd(x, **QUICK))


@pytest.mark.parametrize(
    "options",
    [
        {"stop": memdlib.FixedCount(3)},
        {"max_imfs": 3, "n_noise": 1, "seed": 0, "noise_snr_db": -20},
        {"max_imfs": 2, "stop": "fixed", "alpha": 0.3},
        {"max_imfs": 2, "alpha": "auto"},
    ],
    ids=["to the last IMF", "rilling", "alpha", "automatic alpha"],
)
def test_what_cannot_be_cut_is_exact_too(options, little_memory, pieces, tmp_path):
    x = noise(3, 17_003).cumsum(axis=1)
    stored = memdlib.memd(x, out=tmp_path, n_directions=8, **options)
    assert_same(stored, memdlib.memd(x, n_directions=8, **options))
    assert pieces[-1].window == slice(0, 17_003)


def test_a_capped_imf_warns(tmp_path):
    with pytest.warns(memdlib.SiftWarning, match="2 of 2 IMFs") as caught:
        memdlib.memd(noise(2, 3000), stop="s_number", max_sifts=4, max_imfs=2, out=tmp_path)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("shape", [(9000,), (1, 500), (40, 4000), (2, 140_000), (3,)])
def test_emd(shape, little_memory, tmp_path):
    x = noise(*shape)
    if x.ndim == 2:
        x *= np.c_[10.0 ** np.arange(len(x))]
        x[3::7] = 1
    options = {"max_imfs": 2, "stop": "fixed"} if x.size > 10_000 else {}
    assert_same(memdlib.emd(x, out=tmp_path, n_jobs=2, **options), memdlib.emd(x, **options))


def test_one_channel_and_a_data_frame(tmp_path):
    frame = pd.DataFrame({"Cz": noise(800)})
    assert_same(memdlib.memd(frame, out=tmp_path), memdlib.memd(frame))
    assert memdlib.load(tmp_path).ch_names == ["Cz"]


@pytest.mark.parametrize(("dtype", "mode"), [("f4", "r"), (">i2", "r+"), ("f8", "c")])
def test_memory_maps(dtype, mode, little_memory, tmp_path):
    np.save(tmp_path / "x.npy", (20 * noise(10_000, 2)).astype(dtype))
    x = np.load(tmp_path / "x.npy", mmap_mode=mode).T
    if mode == "c":
        x[0] *= 2  # which exists in memory alone
    whole = memdlib.memd(x, **QUICK)
    assert_same(memdlib.memd(x, out=tmp_path / "d", **QUICK), whole)
    assert_allclose(whole.reconstruct(residue=True), x, atol=1e-9)


@pytest.mark.parametrize("method", [memdlib.memd, memdlib.emd])
def test_a_raw_on_disk_with_bad_spans_joins_and_units(method, little_memory, tmp_path):
    x = noise(4, 30_000) * np.c_[[1e-5, 2e-5, 1e-12, 1]]
    x[1, 4200:4300] = np.nan
    raw = mne.io.RawArray(x, mne.create_info(4, 100, ["eeg", "eeg", "mag", "stim"]), 50, verbose=0)
    marks = ["BAD_move", "EDGE boundary", "BAD_a", "BAD_b", "stimulus"]
    raw.set_annotations(mne.Annotations([41, 60, 280, 281.02, 9], [3, 0, 1, 20, 1], marks), False)
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif", verbose="error")
    options = {**QUICK, "n_noise": 1, "seed": 2} if method is memdlib.memd else {"max_imfs": 2}
    whole = method(raw, **options)
    method(raw, out=tmp_path / "d", **options)
    stored = memdlib.load(tmp_path / "d")
    assert_same(stored, whole, residue_error=1e-19)
    assert_allclose(stored.residue[2], whole.residue[2], rtol=0, atol=1e-26)
    assert len(stored.spans) == 4
    assert not raw.preload
    assert list(stored.to_mne().annotations.description) == list(raw.annotations.description)


def test_nothing_is_held_whole(little_memory, tmp_path):
    options = {"stop": memdlib.FixedCount(1), "n_directions": 4, "max_imfs": 1, "n_noise": 1}
    memdlib.memd(noise(7, 9000), out=tmp_path / "imports", **options)
    x = noise(7, 300_000)
    raw = mne.io.RawArray(x, mne.create_info(7, 100, "eeg"), verbose="error")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(staging, "VALUES_AT_ONCE", 2**16)
        patch.setattr(mne.io.BaseRaw, "times", None)
        tracemalloc.start()
        memdlib.memd(raw, out=tmp_path / "d", block_size=8192, **options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < x.nbytes / 2
