import shutil

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from memdlib.data import load_bci_iv_1, load_physionet_mi


@pytest.fixture
def physionet(shared_file, data_folder):
    folder = shared_file("recordings/physionet-mi/S001")
    return [shutil.copyfile(path, data_folder / path.name) for path in sorted(folder.glob("*.edf"))]


def test_physionet_trials_are_those_that_mne_cuts(physionet):
    trials = load_physionet_mi(1, picks=["c4", "T3", "FCZ"], tmin=-2, tmax=4)
    assert trials.data.shape == (45, 3, 960)
    assert trials.ch_names == ("C4", "T7", "FCz")
    assert (trials.sfreq, trials.times[320], trials.n_dropped) == (160, 0, 0)
    assert (trials.source.kind, trials.source.files) == ("paper", tuple(physionet))
    with mne.use_log_level("error"):
        raw = mne.io.read_raw_edf(physionet[1])
        events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
        epochs = mne.Epochs(raw, events, tmin=-2, tmax=4 - 1 / 160, baseline=None)
        assert_allclose(trials.data[15:30], epochs.get_data(["C4..", "T7..", "Fcz."]))
    assert list(trials.labels[15:30]) == [{1: "left", 2: "right"}[code] for code in events[:, 2]]


def test_physionet_counts_trials_that_run_past_the_end(physionet):
    trials = load_physionet_mi(1, tmax=6)
    assert (trials.data.shape, len(trials.labels), trials.n_dropped) == ((42, 64, 960), 42, 3)


@pytest.mark.parametrize("n_bytes", [0, 300, 1_000_000])
def test_physionet_refuses_an_interrupted_download(physionet, n_bytes):
    physionet[0].write_bytes(physionet[0].read_bytes()[:n_bytes])
    with pytest.raises(ValueError, match=r"S001R04\.edf is damaged"):
        load_physionet_mi(1)


@pytest.mark.parametrize("sfreq", [100, 1000])
def test_competition_trials_start_at_the_cue_in_volts(write_bci_iv_1, sfreq):
    path = write_bci_iv_1(sfreq=sfreq)
    trials = load_bci_iv_1("a", picks=["C3", "fc3"], tmin=-0.25)
    assert list(trials.labels) == ["left", "foot", "foot", "left"]
    assert (trials.sfreq, trials.ch_names, trials.source.files) == (100, ("C3", "FC3"), (path,))
    expected = np.outer([50e-6, 20e-6], np.sin(2 * np.pi * 2 * trials.times))
    assert_allclose(trials.data, np.broadcast_to(expected, (4, 2, 425)), atol=2e-7)


def test_competition_labels_follow_the_trials_that_fit(write_bci_iv_1):
    write_bci_iv_1()
    trials = load_bci_iv_1("a", tmin=-2)
    assert (list(trials.labels), trials.n_dropped) == (["foot", "foot", "left"], 1)


def test_the_competitions_artificial_subjects_are_marked(write_bci_iv_1):
    write_bci_iv_1("c")
    assert load_bci_iv_1("c").source.kind == "simulated"


def test_bad_input_is_named(write_bci_iv_1):
    with pytest.raises(FileNotFoundError, match=r"S002R04\.edf.*physionet\.org.*MEMDLIB_DATA"):
        load_physionet_mi(2)
    with pytest.raises(ValueError, match="between 1 and 109"):
        load_physionet_mi(110)
    with pytest.raises(FileNotFoundError, match=r"ds1a\.mat.*bbci\.de"):
        load_bci_iv_1("a")
    path = write_bci_iv_1()
    with pytest.raises(ValueError, match="after tmin"):
        load_bci_iv_1("a", tmin=4)
    with pytest.raises(ValueError, match="in seconds"):
        load_bci_iv_1("a", tmax=4000)
    path.write_bytes(b"<html>Sign in</html>")
    with pytest.raises(ValueError, match=r"ds1a\.mat is damaged"):
        load_bci_iv_1("a")
