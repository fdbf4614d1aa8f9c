import numpy as np
import pytest
from scipy.io import loadmat, savemat

from memdlib.data import DATASETS, load_p300_speller, simulate_p300


def write_speller(path, labels=(1, -1, -1)):
    trig = np.zeros((2000, 1))
    trig[[500, 545, 1990], 0] = labels
    y = 100 + np.arange(8) + 10 * np.roll(trig, 75)
    path.parent.mkdir(exist_ok=True)
    savemat(path, {"y": y, "trig": trig, "fs": 250})


def test_the_speller_is_cut_at_each_flash(data_folder):
    write_speller(data_folder / "S2.mat")
    trials = load_p300_speller(2, picks=["pz", "Fz"])
    assert (list(trials.labels), trials.n_dropped) == (["target", "non-target"], 1)
    assert trials.ch_names == ("Pz", "Fz")
    assert trials.times[trials.data[0, 0].argmax()] == pytest.approx(0.3)
    np.testing.assert_allclose(trials.data[0, :, 0], [104e-6, 100e-6])
    assert abs(load_p300_speller(2, band=(1, 20)).data.mean()) < 1e-6


def test_another_data_sets_file_of_that_name_is_passed_over(data_folder):
    savemat(data_folder / "S2.mat", {"data": np.zeros((3, 3))})
    (data_folder / "S3.mat").write_bytes(b"damaged")
    with pytest.raises(FileNotFoundError, match=r"S2\.mat"):
        load_p300_speller(2)
    write_speller(data_folder / "speller" / "S2.mat")
    assert DATASETS["p300-speller"].find_subjects() == [2]


def test_other_triggers_are_refused(data_folder):
    write_speller(data_folder / "S1.mat", labels=(1, 2, 3))
    with pytest.raises(ValueError, match="trig must give"):
        load_p300_speller(1)


@pytest.mark.parametrize("subject", [2, 4])
def test_pauses_part_the_real_recordings_into_five_blocks(subject, shared_file):
    trig = loadmat(shared_file(f"recordings/p300-speller/S{subject}.mat"))["trig"].ravel()
    gaps = np.diff(np.flatnonzero(trig)) / 250
    assert list(np.flatnonzero(gaps > 5) + 1) == [240, 480, 720, 960]
    assert gaps[gaps < 5].mean() == pytest.approx(0.176, abs=0.002)


def test_the_truth_is_all_that_a_target_adds():
    size = {"n_targets": 20, "n_non_targets": 5, "sfreq": 100, "latency": 0.35}
    trials, without = (simulate_p300(amplitude=a, band=(1, 20), **size) for a in (10e-6, 0))
    np.testing.assert_allclose(trials.data - trials.truth, without.data, atol=1e-18)
    assert not trials.truth[trials.labels == "non-target"].any()
    trials = simulate_p300(amplitude=10e-6, **size)
    pz = trials.truth[trials.labels == "target", 2].mean(axis=0)
    assert trials.times[pz.argmax()] == pytest.approx(0.35, abs=0.025)
    assert 6e-6 < pz.max() < 14e-6


def test_subjects_share_the_stimuli_and_nothing_else():
    first, second = (simulate_p300(n, n_non_targets=30, sfreq=100, amplitude=0) for n in (1, 2))
    assert np.array_equal(first.labels, second.labels)
    assert abs(np.corrcoef(first.data.ravel(), second.data.ravel())[0, 1]) < 0.12
    assert first.source.kind == "simulated"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"amplitude": 10}, "in volts"),
        ({"latency": 300}, "in seconds"),
        ({"band": (1, 200)}, "125 Hz"),
        ({"band": 20}, r"\(low, high\)"),
        ({"n_targets": 0}, "at least 1"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        simulate_p300(**{"n_targets": 1, "n_non_targets": 0} | options)
