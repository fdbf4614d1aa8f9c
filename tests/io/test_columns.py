"""Which columns and channels are signals, and what the others say of rate and gaps."""

import mne
import numpy as np
import pandas as pd
import pytest

from memdlib.data import read
from tests.io.writers import (
    NAMES,
    SIGNAL,
    TIMES,
    assert_signal,
    edf,
    fif,
    refusal,
    rows,
    text,
    write,
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    "names",
    [
        ["Channel ID 1", "Subject1_C3", "T_left"],
        ["Contact 1", "Non-target", "Trial 3"],
        ["C3 band-passed", "time series", "Index finger EMG"],
    ],
)
def test_a_waveform_outweighs_a_vague_word_in_its_name(path, names):
    codes = np.random.default_rng(0).integers(0, 4, 500)
    others = {"time": TIMES, "id": np.arange(500), "label": codes, "trial": np.arange(500) // 10}
    others |= {"Right AUX": SIGNAL[0], "Trigger": SIGNAL[1], "Optics1": SIGNAL[2]}
    pd.DataFrame(dict(zip(names, SIGNAL, strict=True)) | others).to_csv(path, index=False)
    assert_signal(read(path), names=names)


def test_a_code_with_a_fraction_is_a_marker(path):
    frame = pd.DataFrame(SIGNAL.T, TIMES, NAMES).assign(flicker=np.where(TIMES < 1, 0, 8.57))
    frame.to_csv(path)
    assert_signal(raw := read(path))
    assert list(raw.annotations.description) == ["8.57"]


def test_row_numbers_do_not_hide_what_the_devices_counter_shows(path):
    frame = pd.DataFrame(SIGNAL.T, columns=NAMES).assign(counter=np.arange(500) % 128)
    frame.drop([100, 101]).reset_index(drop=True).to_csv(path)
    refusal(path, "2 samples are missing before line 102", sfreq=250)


def test_what_pandas_prints(path):
    assert_signal(read(write(path, pd.DataFrame(SIGNAL.T, columns=NAMES).to_string()), sfreq=250))
    table = [["index", "C3", "Cz"], *([str(i), *row[1:]] for i, row in enumerate(rows()[1:]))]
    refusal(write(path, text(table)), "3 names, but .* 4 cells", sfreq=250)


@pytest.mark.parametrize(
    ("name", "seconds"),
    [("time_ns", 1e-9), ("Time (microseconds)", 1e-6), ("Time (min)", 60), ("Time [h]", 3600)],
)
def test_the_unit_of_time_in_its_name(path, name, seconds):
    pd.DataFrame(SIGNAL.T, pd.Index(TIMES / seconds, name=name), NAMES).to_csv(path)
    assert_signal(read(path))


def test_a_ganglion_counts_packets_of_two_samples(path):
    eeg, sensors = np.tile(SIGNAL, (2, 1))[:4], np.random.default_rng(1).normal(size=(8, 500))
    packets = 101 + np.arange(500) // 2 % 100
    np.savetxt(path, np.transpose([packets, *eeg, *sensors, 1.7e9 + TIMES, 0 * TIMES]))
    assert_signal(read(path), eeg, ["ch1", "ch2", "ch3", "ch4"])


def test_emotiv_testbench_names_its_columns_in_the_title(path):
    title = "title:a, sampling:250, subject:b, labels:COUNTER C3 Cz T7 GYROX , chan:5, units:emotiv"
    body = [[str(i % 129), *row[1:], row[1]] for i, row in enumerate(rows()[1:])]
    assert_signal(read(write(path, f"{title}\n{text(body)}")))


def test_vague_words_outside_tables(tmp_path):
    names = ["Subject1 C3", "Subject2 C3", "Target"]
    channels = dict(zip(names, SIGNAL, strict=True)) | {"Subject": np.ones(500)}
    assert_signal(read(edf(tmp_path / "a.edf", channels)), names=names)

    trials = np.array(list(channels.values())).reshape(4, 5, 100).swapaxes(0, 1)
    info = mne.create_info(list(channels), 250, "eeg")
    epochs = mne.EpochsArray(trials * 1e-6, info, verbose="error")
    assert_signal(read(fif(tmp_path / "a.fif", epochs)), trials[:, :3], names)

    np.savez(tmp_path / "a.npz", time_series=SIGNAL[0], time=TIMES)
    assert_signal(read(tmp_path / "a.npz"), SIGNAL[:1], ["ch1"])
