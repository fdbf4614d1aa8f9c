"""Which array of a MATLAB or NumPy file is the signal, and which of its axes is time."""

import numpy as np
import pytest

from memdlib.data import read
from tests.io import writers as w
from tests.io.writers import NAMES, SIGNAL, TIMES, assert_signal, refusal

UNNAMED = ["ch1", "ch2", "ch3"]
TRIALS = SIGNAL.reshape(3, 5, 100).swapaxes(0, 1)


def cell(*items):
    array = np.empty(len(items), object)
    for i, item in enumerate(items):
        array[i] = item
    return array


@pytest.mark.parametrize("array", [SIGNAL, SIGNAL.T, SIGNAL[None], SIGNAL.astype(">f4")])
def test_a_long_axis_is_time(tmp_path, array):
    raw = read(w.npy(tmp_path / "a.npy", array), sfreq=250)
    assert_signal(raw, names=UNNAMED)
    assert "Its axes were read as" in raw.info["description"]


def test_unclear_axes_are_asked_for(tmp_path):
    path = w.npy(tmp_path / "a.npy", SIGNAL[:, :20].T)
    assert refusal(path, "20 x 3, and nothing says which axis", sfreq=250).option == "axes"
    assert_signal(read(path, sfreq=250, axes="times,channels"), SIGNAL[:, :20], UNNAMED)
    w.npy(path, TRIALS.transpose(2, 1, 0))
    refusal(path, "which axis", sfreq=250)
    refusal(path, "names 2 axes", sfreq=250, axes="times,channels")
    assert_signal(read(path, sfreq=250, axes="times,channels,epochs"), TRIALS, UNNAMED)
    w.npy(path, TRIALS[:, 0])
    assert_signal(read(path, sfreq=250, axes="epochs,times"), TRIALS[:, :1], ["ch1"])


def test_names_and_times_settle_the_axes(tmp_path):
    content = {"X": TRIALS.T, "ch_names": NAMES, "times": TIMES[:100] - 0.2, "y": np.arange(5)}
    epochs = read(w.npz(tmp_path / "a.npz", content))
    assert_signal(epochs, TRIALS)
    assert epochs.tmin == -0.2


@pytest.mark.parametrize("writer", [w.mat, w.npz])
def test_several_arrays(tmp_path, writer):
    path = writer(tmp_path / "a", w.variables() | {"clean": SIGNAL / 2})
    error = refusal(path, r"eeg \(3 x 500\), clean \(3 x 500\)")
    assert (error.option, error.choices) == ("variable", ("eeg", "clean"))
    assert_signal(read(path, variable="clean"), SIGNAL / 2)
    refusal(path, "no array 'dirty'", variable="dirty")


def test_each_struct_keeps_its_own_rate(tmp_path):
    runs = cell({"X": np.tile(SIGNAL, 2).T, "fs": 100}, {"X": np.tile(SIGNAL, 2).T})
    path = w.mat(tmp_path / "a.mat", {"data": runs})
    assert refusal(path, "Several arrays").choices == ("data.1.X", "data.2.X")
    assert read(path, variable="data.1").info["sfreq"] == 100
    refusal(path, "no sampling rate", variable="data.2.X")
    w.mat(path, {"cnt": SIGNAL.T, "nfo": {"fs": 250, "clab": cell(*NAMES), "xpos": [1, 2, 3]}})
    assert_signal(read(path))
    w.mat(path, {"x": SIGNAL, "fs": 250, "srate": 500})
    assert refusal(path, "several rates").choices == (250, 500)


def test_fieldtrip_trials(tmp_path):
    data = {"label": cell(*NAMES), "trial": cell(*TRIALS), "time": cell(*[TIMES[:100]] * 5)}
    assert_signal(read(w.mat(tmp_path / "a.mat", {"data": data})), TRIALS)
    data |= {"trial": cell(SIGNAL, TRIALS[0]), "time": cell(TIMES, TIMES[:100])}
    path = w.mat(tmp_path / "a.mat", {"data": data})
    assert refusal(path, "Several arrays").choices == ("data.1", "data.2")
    assert_signal(read(path, variable="data.2"), TRIALS[0])


def test_missing_values_in_epochs(tmp_path):
    trials = TRIALS.copy()
    trials[1, 2, 10] = np.nan
    path = w.npy(tmp_path / "a.npy", trials)
    options = {"sfreq": 250, "axes": "epochs,channels,times"}
    assert refusal(path, "sample 11 of epoch 2", **options).choices == ("interpolate",)
    trials[1, 2, 10] = trials[1, 2, [9, 11]].mean()
    assert_signal(read(path, gaps="interpolate", **options), trials, UNNAMED)


@pytest.mark.parametrize(
    ("array", "match"),
    [
        (SIGNAL * 1j, "real numbers"),
        (np.ones((2, 2, 2, 50)), "at most three axes"),
        (np.array(["a", "b"]), "no array of numbers"),
        (np.empty((3, 0)), "no array of numbers"),
        (np.zeros((2, 500)), "No column looks like a signal"),
    ],
)
def test_arrays_that_are_no_signal(tmp_path, array, match):
    refusal(w.npy(tmp_path / "a.npy", array), match, sfreq=250)
