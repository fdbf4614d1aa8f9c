"""The authors' recordings, the LED recordings and the SSVEP simulator."""

import sys

import mne
import numpy as np
import pytest
from scipy.io import savemat
from scipy.signal import periodogram

from memdlib.data import DATASETS, load_hemakom_2016, load_ssvep_led, simulate_ssvep

SHAPES = {"2b": (6, 360), "3a": (4, 2048), "3b": (10, 6, 240)}
SIX = [f"ch{n}" for n in range(1, 7)]


def random(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.fixture
def no_pysdkit(monkeypatch):
    monkeypatch.setitem(sys.modules, "pysdkit", None)


def test_the_wheel_is_read_without_importing_it(data_folder, tmp_path, monkeypatch):
    package = tmp_path / "site" / "pysdkit"
    (package / "data" / "real_world").mkdir(parents=True)
    (package / "__init__.py").write_text("raise SystemExit", encoding="utf-8")
    np.save(package / "data" / "real_world" / "apitmemd_section_2b.npy", random(6, 360))
    monkeypatch.delitem(sys.modules, "pysdkit", raising=False)
    monkeypatch.syspath_prepend(package.parent)
    assert DATASETS["hemakom-2016"].find_subjects() == ["2b"]
    np.testing.assert_array_equal(load_hemakom_2016("2b").data[0], random(6, 360))
    np.save(data_folder / "apitmemd_section_2b.npy", -random(6, 360))
    np.testing.assert_array_equal(load_hemakom_2016("2b").data[0], -random(6, 360))


@pytest.mark.parametrize("in_struct", [False, True])
@pytest.mark.parametrize("section", SHAPES)
def test_an_original_file_wins_over_its_copy(data_folder, section, in_struct):
    x = random(*SHAPES[section])
    np.save(data_folder / f"apitmemd_section_{section}.npy", x[..., :100])
    if section == "3b":
        content = {f"response{n + 1}": dict(zip(SIX, x[n], strict=True)) for n in range(10)}
    else:
        content = dict(zip(SIX if section == "2b" else ["y1", "y2", "s1", "s2"], x, strict=True))
    content = {"data": content} if in_struct else content
    savemat(data_folder / f"data_section_{section}.mat", content, oned_as="column")
    trials = load_hemakom_2016(section)
    np.testing.assert_array_equal(trials.data, x.reshape(-1, *x.shape[-2:]))
    assert (trials.sfreq, len(trials.ch_names)) == (1200, x.shape[-2])


def test_missing_and_damaged_files_are_named(data_folder, no_pysdkit):
    assert not DATASETS["hemakom-2016"].is_found()
    with pytest.raises(FileNotFoundError, match=r"data_section_3a\.mat.*PySDKit"):
        load_hemakom_2016("3a")
    with pytest.raises(ValueError, match="section must be one of"):
        load_hemakom_2016("3c")
    np.save(data_folder / "apitmemd_section_2b.npy", random(360, 6))
    savemat(data_folder / "data_section_3a.mat", {"y1": [1.0, 2.0]})
    (data_folder / "subject01_run1_raw.fif").write_bytes(b"not EEG")
    for load, which in [(load_hemakom_2016, "2b"), (load_hemakom_2016, "3a"), (load_ssvep_led, 1)]:
        with pytest.raises(ValueError, match="is damaged"):
            load(which)
    with pytest.raises(FileNotFoundError, match="zenodo"):
        load_ssvep_led(2)


def test_led_runs_with_a_trigger_channel_are_joined(data_folder):
    x = np.vstack([random(2, 4000), np.zeros(4000)])
    x[2, [100, 1500, 3900]] = 4, 3, 1
    info = mne.create_info(["Oz", "O1", "STI"], 256, ["eeg", "eeg", "stim"])
    for run in (1, 2, 3):  # the third is a copy of another person's
        raw = mne.io.RawArray(x, info, first_samp=50 * run, verbose="error")
        raw.save(data_folder / f"subject06_run{run}_raw.fif", fmt="double", verbose="error")
    trials = load_ssvep_led(6)
    assert trials.labels.tolist() == ["17 Hz", "21 Hz"] * 2
    assert (trials.ch_names, trials.n_dropped, len(trials.source.files)) == (("Oz", "O1"), 2, 2)
    np.testing.assert_array_equal(trials.data[3], x[:2, 1500:2780])


def test_the_real_led_labels_match_their_spectra(shared_file, monkeypatch):
    monkeypatch.setenv("MEMDLIB_DATA", str(shared_file("recordings/ssvep-led")))
    trials = load_ssvep_led(12, picks=["Oz"])
    assert trials.data.shape == (32, 1, 1280)
    _, power = periodogram(trials.data[:, 0], trials.sfreq)
    classes = ["rest", "13 Hz", "17 Hz", "21 Hz"]
    for hertz in (13, 17, 21):
        means = [power[trials.labels == label, 5 * hertz].mean() for label in classes]
        assert classes[np.argmax(means)] == f"{hertz} Hz"


def test_the_simulated_response_follows_the_light_and_fades_with_distance():
    phase = 2 * np.pi * np.outer([0, 13, 21], np.arange(2560) / 256)
    settings = {"sfreq": 256, "picks": ["Oz", "Fz"], "subject": 2}
    trials = simulate_ssvep(phase, amplitude=5e-6, **settings)
    assert trials.labels.tolist() == ["rest", "13 Hz", "21 Hz"]
    assert trials.source.kind == "simulated"
    response = trials.data - simulate_ssvep(phase, amplitude=0, **settings).data
    freqs, power = periodogram(response[1:, 0], 256)
    np.testing.assert_allclose(freqs[power.argmax(axis=-1)], [13, 21])
    assert not response[0].any()
    assert 1e-6 < response[1, 0].std() < 8e-6
    assert response[1, 1].std() < response[1, 0].std() / 5


def test_a_wrapped_phase_is_refused():
    with pytest.raises(ValueError, match="phase must be unwrapped"):
        simulate_ssvep(np.arange(500.0) % (2 * np.pi), sfreq=100)
