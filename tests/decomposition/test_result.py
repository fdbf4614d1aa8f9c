"""The result: sums of IMFs, MNE objects, and saved files."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import memdlib

NAMES = ["C3", "Cz", "C4", "Pz", "STI"]


@pytest.fixture
def raw():
    info = mne.create_info(NAMES, 100.0, ["eeg"] * 4 + ["stim"])
    info["bads"] = ["Pz"]
    data = 1e-5 * np.random.default_rng(0).standard_normal((5, 600))
    raw = mne.io.RawArray(data, info, first_samp=250, verbose="error")
    return raw.set_annotations(mne.Annotations([1.0], [0.5], ["cue"]))


@pytest.fixture
def epochs(raw):
    events = np.array([[300, 0, 1], [500, 0, 2], [840, 0, 1]])  # the last runs off the end
    metadata = pd.DataFrame({"block": [1, 2, 3]})
    return mne.Epochs(
        raw, events, {"left": 1, "right": 2}, -0.2, 1, None, metadata=metadata, verbose="error"
    )


def test_raw_goes_in_and_comes_back(raw):
    result = memdlib.memd(raw)
    assert (result.ch_names, result.sfreq) == (["C3", "Cz", "C4"], 100.0)
    assert_array_equal(result.imfs, memdlib.memd(raw.get_data()[:3]).imfs)
    back = result.to_mne([1, 2])
    assert (back.ch_names, back.first_samp) == (result.ch_names, 250)
    assert_allclose(back.annotations.onset, raw.annotations.onset)
    assert_array_equal(back.get_data(), result.imfs[1] + result.imfs[2])


def test_epochs_go_in_and_come_back(epochs):
    with mne.use_log_level("error"):
        back = memdlib.memd(epochs, n_noise=1, seed=0).to_mne(residue=True)
        assert_allclose(back.get_data(), epochs.get_data(picks=NAMES[:3]), atol=1e-18)
    assert (back.tmin, back.event_id) == (-0.2, {"left": 1, "right": 2})
    assert back.metadata["block"].tolist() == [1, 2]
    assert_array_equal(back.events, epochs.events)


def test_evoked_goes_in_and_comes_back(epochs):
    evoked = epochs.average()
    back = memdlib.emd(evoked).to_mne(residue=True)
    assert back.nave == 2
    assert_allclose(back.data, evoked.data[:3], atol=1e-18)


@pytest.mark.parametrize(
    ("picks", "rows"), [(["C4", "Pz"], [2, 3]), ([2, 0], [2, 0]), ("eeg", [0, 1, 2]), ("Cz", [1])]
)
def test_picks(raw, picks, rows):
    result = memdlib.emd(raw, picks=picks)
    assert result.ch_names == [NAMES[row] for row in rows]
    assert_allclose(result.reconstruct(residue=True), raw.get_data()[rows], atol=1e-18)


def test_a_misspelt_pick_gets_the_nearest_name(raw):
    with pytest.raises(ValueError, match="Did you mean 'Cz'"):
        memdlib.memd(raw, picks=["C3", "cz"])


def test_reconstruct(raw):
    result = memdlib.memd(raw.get_data())
    assert_array_equal(result.reconstruct(0), result.imfs[0])
    assert_array_equal(result.reconstruct(slice(1, 3)), result.imfs[1:3].sum(axis=0))
    with pytest.raises(ValueError, match="imfs must be between"):
        result.reconstruct(40)
    with pytest.raises(ValueError, match="Use reconstruct"):
        result.to_mne(0)


def test_saving_and_loading_loses_nothing(epochs, raw, tmp_path):
    for result in [
        memdlib.memd(epochs, n_noise=1, seed=np.array([3, 4]), directions=np.eye(4)),
        memdlib.emd(raw.get_data()[0], stop=memdlib.Rilling(peak=np.inf)),
        memdlib.eemd(raw, n_ensemble=np.int64(2)),
    ]:
        result.save(tmp_path / "result.npz")
        loaded = memdlib.load(tmp_path / "result.npz")
        for name in ("imfs", "residue", "noise_imfs", "n_imfs", "n_sifts", "converged"):
            assert_array_equal(getattr(loaded, name), getattr(result, name), strict=True)
        assert (loaded.settings, loaded.ch_names) == (result.settings, result.ch_names)
    assert_array_equal(loaded.to_mne(0).get_data(), result.imfs[0])
    assert [path.name for path in tmp_path.iterdir()] == ["result.npz"]


def write_version_1(path, version=1):
    """The layout of format version 1, spelt out so that it cannot drift."""
    recording = {
        "kind": "epochs",
        "ch_names": ["C3"],
        "ch_types": ["eeg"],
        "sfreq": 2.0,
        "tmin": -0.5,
        "events": [[5, 0, 1]],
        "event_id": {"left": 1},
    }
    header = {
        "format": "memdlib-decomposition",
        "version": version,
        "settings": {"method": "memd", "alpha": 0.3},
        "recording": recording,
    }
    arrays = {"n_imfs": [1], "n_sifts": [[4]], "converged": [[True]], "residue": [[[2.0, 2.0]]]}
    imfs = [[[[1.0, -1.0]]]]
    np.savez(path, header=json.dumps(header), imfs=imfs, noise_imfs=imfs, **arrays)
    return path


def test_format_version_1_opens(tmp_path):
    result = memdlib.load(write_version_1(tmp_path / "old.npz"))
    assert result.settings["alpha"] == 0.3
    assert result.noise_imfs.shape == (1, 1, 1, 2)
    assert result.to_mne(residue=True)["left"].get_data().tolist() == [[[3.0, 1.0]]]


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    with pytest.raises(ValueError, match=r"version 2.*Upgrade"):
        memdlib.load(write_version_1(tmp_path / "new.npz", version=2))


def test_foreign_damaged_and_pickled_files_are_refused(tmp_path):
    whole = write_version_1(tmp_path / "whole.npz").read_bytes()
    (tmp_path / "cut.npz").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "empty.npz").touch()
    np.savez(tmp_path / "foreign.npz", x=[1])
    np.savez(tmp_path / "pickled.npz", header=np.array({}, dtype=object))
    for name in ("cut", "empty", "foreign", "pickled"):
        with pytest.raises(ValueError, match="not a decomposition saved by memdlib"):
            memdlib.load(tmp_path / f"{name}.npz")
