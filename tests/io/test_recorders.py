"""Tables laid out as particular recorders write them."""

import io
import json
import sys

import numpy as np
import pandas as pd
import pytest

from memdlib.data import read
from tests.io.writers import NAMES, SIGNAL, TIMES, assert_signal, npz, refusal, rows, text, write

COUNT, UNIX = np.arange(500), 1.7e9 + TIMES
EEG = np.random.default_rng(2).integers(-400, 400, (32, 500)) / 4
MARKS = np.where(np.isin(COUNT, [100, 300]), 7, 0)
TILT = np.repeat(np.random.default_rng(3).integers(1, 30, (3, 5)) * 0.032, 100, axis=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.txt"


def saved(path, columns, header=""):
    np.savetxt(path, np.transpose(columns), "%.6f", ",", header=header, comments="")
    return path


def numbered(count):
    return [f"ch{number}" for number in range(1, count + 1)]


def events(raw):
    return [(round(mark["onset"] * 250), mark["description"]) for mark in raw.annotations]


@pytest.mark.parametrize("burst", [12, 120])
@pytest.mark.parametrize("within", [0, 1e-5, 2.5e-4])
def test_bursts_are_no_gaps_but_a_loss_among_them_is(path, burst, within):
    count = np.arange(4800)
    stamps = count // burst * burst / 250 + count % burst * within
    columns = np.array([stamps, np.resize(SIGNAL[0], 4800)])
    assert read(saved(path, columns, "time,C3")).info["sfreq"] == 250
    assert read(path, sfreq=250).n_times == 4800
    columns[0, 2400:] += 4
    refusal(saved(path, columns, "time,C3"), "missing before line 2402")


def test_a_late_stamp_that_the_next_ones_make_up_for_is_no_gap(path):
    stamps = TIMES.copy()
    stamps[200:204] += [0.0045, 0.003, 0.0015, 0.0005]
    assert_signal(read(saved(path, [stamps, *SIGNAL], "time,C3,Cz,T7")))


@pytest.mark.parametrize("header", ["time,C3,Cz,T7", ""])
def test_stamps_that_jitter_back_and_forth_are_no_signal(path, header):
    stamps = UNIX + np.random.default_rng(0).normal(0, 0.004, 500)
    raw = read(saved(path, [stamps, *SIGNAL], header))
    assert_signal(raw, names=NAMES if header else numbered(3))


def test_the_devices_counter_overrules_the_stamps_and_row_numbers_do_not(path):
    stamps = TIMES + 0.7 * (COUNT >= 300)
    raw = read(saved(path, [COUNT % 128, stamps, *SIGNAL], "n,time,C3,Cz,T7"))
    assert_signal(raw)
    assert "the counter shows no loss" in raw.info["description"]
    refusal(saved(path, [COUNT, stamps, *SIGNAL], "index,time,C3,Cz,T7"), "175 samples are")
    whole_turn = TIMES + 128 / 250 * (COUNT >= 300)
    refusal(saved(path, [COUNT % 128, whole_turn, *SIGNAL], "n,time,C3,Cz,T7"), "128 samples are")


@pytest.mark.parametrize(("counter", "stamp"), [(0, 0), (46, 0), (0, 1.7e9), (46, 1.7e9)])
def test_a_first_row_of_zeros_that_is_no_sample(path, counter, stamp):
    columns = np.insert([(COUNT + counter) % 256, *SIGNAL, UNIX], 0, [0, 0, 0, 0, stamp], axis=1)
    assert_signal(read(saved(path, columns, "Sample Index,C3,Cz,T7,Timestamp")))


def test_a_first_row_of_zeros_that_is_a_sample(path):
    signal = SIGNAL * (COUNT > 0)
    assert_signal(read(saved(path, [COUNT, TIMES, *signal], "n,time,C3,Cz,T7")), signal)


@pytest.mark.parametrize("count", [4, 8, 16])
def test_openbci_without_a_count_of_channels(path, count):
    eeg, title = EEG[:count].copy(), "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz"
    eeg[[0, 2, -1]] = -187500.02
    raw = read(saved(path, [COUNT % 256, *eeg, *(TILT * 1000).round() * (COUNT % 10 == 0)], title))
    assert_signal(raw, eeg, numbered(count))
    assert events(raw) == []
    raw = read(saved(path, [COUNT % 256, *eeg, MARKS, 0 * MARKS, 0 * MARKS], title))
    assert events(raw) == [(100, "7"), (300, "7")]


@pytest.mark.parametrize(("count", "n_others"), [(4, 1), (4, 5), (8, 1), (4, 8), (32, 1)])
def test_brainflow_boards(path, count, n_others):
    others = np.resize((TILT * 1000).round(), (n_others, 500))
    raw = read(saved(path, [COUNT // 12, *EEG[:count], *others, UNIX, MARKS]))
    assert_signal(raw, EEG[:count], numbered(count))
    assert events(raw) == [(100, "7"), (300, "7")]


def test_brainflow_unicorn(path):
    raw = read(saved(path, [*EEG[:14], 0 * COUNT + 80, COUNT, 0 * COUNT + 1, UNIX, MARKS]))
    assert_signal(raw, EEG[:8], numbered(8))


def test_dead_electrodes_keep_their_numbers_and_slow_sensors_are_no_events(path):
    raw = read(saved(path, [TIMES, 0 * TIMES, SIGNAL[0], 0 * TIMES + 5, SIGNAL[1], *TILT]))
    assert_signal(raw, SIGNAL[:2], ["ch2", "ch4"])
    assert events(raw) == []


def test_motion_and_band_powers_by_name(path):
    header = "time,C3,Cz,alpha,x_dir,y_dir,z_dir,lowBeta,C3_theta"
    raw = read(saved(path, [TIMES, *SIGNAL, *EEG[:3], *EEG[3:5] ** 2], header))
    assert_signal(raw, names=["C3", "Cz", "alpha"])
    assert_signal(read(saved(path, [TIMES, *SIGNAL], "t,x,y,z")), names=["x", "y", "z"])


def test_enobio_with_and_without_its_info_file(tmp_path):
    path = saved(tmp_path / "a.easy", [*EEG[:8] * 1000, *EEG[8:11], MARKS, UNIX * 1000])
    assert_signal(read(path), EEG[:8], numbered(8))
    names = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "EXT"]
    montage = "".join(f"\tChannel {i}: {name}\n" for i, name in enumerate(names, 1))
    write(tmp_path / "a.info", f"EEG units: nV\nEEG montage:\n{montage}Accelerometer units: mm/s^2")
    assert_signal(raw := read(path), EEG[:8], names)
    assert events(raw) == [(100, "7"), (300, "7")]


def test_opensignals_holds_counts(path):
    device = {"sampling rate": 250, "sensor": ["EEGBITREV", "ECG", "ACC"]}
    device["column"] = ["nSeq", "I1", "O1", "A1", "A2", "A3"]
    title = f"# OpenSignals Text File Format\n# {json.dumps({'00:01': device})}\n# EndOfHeader"
    counts = SIGNAL * 4 + 512
    raw = read(saved(path, [COUNT % 16, MARKS // 7, 0 * COUNT + 1, *counts], title))
    assert (raw.ch_names, raw.get_channel_types()) == (["A1", "A2"], ["eeg", "ecg"])
    np.testing.assert_array_equal(raw.get_data(), counts[:2])
    assert "converter counts" in raw.info["description"]
    assert events(raw) == [(100, "1"), (300, "1")]


def test_arff(path):
    head = "% made up\n@RELATION a\n@ATTRIBUTE C3 NUMERIC\n@attribute 'left ear' real\n"
    body = "".join(
        f"{a},{b},{'shut' if t >= 1 else 'open'}\n"
        for t, a, b in zip(TIMES, *SIGNAL[:2], strict=True)
    )
    raw = read(write(path, f"{head}@attribute eyes {{open,shut}}\n@DATA\n{body}"), sfreq=250)
    assert_signal(raw, SIGNAL[:2], ["C3", "left ear"])
    assert events(raw) == [(0, "open"), (250, "shut")]


@pytest.mark.parametrize(
    ("names", "cells", "codes"),
    [
        ("Event Id,Event Date,Event Duration", "32773:33026,0.4:0.4,0:0", ["32773", "33026"]),
        ("MarkerIndex,MarkerType,MarkerValueInt", "1,1,22", ["22"]),
        ("event_type,x,trigger", "3,,", ["3"]),
        ("note,x,trigger", "12:30,,0", ["0", "12:30"]),
    ],
)
def test_each_event_once(path, names, cells, codes):
    table = [[*row, cells if i in (101, 102) else ",,"] for i, row in enumerate(rows())]
    table[0][-1] = names
    raw = read(write(path, text(table)))
    assert sorted(events(raw)) == [(sample, code) for sample in (100, 101) for code in codes]


def test_a_row_for_each_channel_with_fewer_samples_than_channels(path):
    eeg = 50 * np.sin(np.arange(30) / 4 + np.arange(40)[:, None] ** 2)
    np.savetxt(path, [TIMES[:30], *eeg])
    assert_signal(read(path), eeg, numbered(40))
    names = [f"E{number}" for number in range(40)]
    pd.DataFrame(eeg, names).to_csv(path, header=False)
    assert_signal(read(path, sfreq=250), eeg, names)
    np.savetxt(path, eeg)
    assert refusal(path, "Is each row a channel", sfreq=250).option == "axes"
    np.savetxt(path, eeg[:20].T)
    assert_signal(read(path, sfreq=250), eeg[:20], numbered(20))
    pd.DataFrame(eeg[:4]).add_prefix("V").to_csv(path, index=False)
    refusal(path, "Is each row a channel", sfreq=250)


@pytest.mark.parametrize("name", ["sf", "Fs_Hz", "sampFreq"])
def test_names_for_the_rate(path, name):
    assert_signal(read(npz(path, {"data": SIGNAL, name: 250, "ch_names": NAMES})))
    assert_signal(read(saved(path, [*SIGNAL, 0 * TIMES + 250], f"C3,Cz,T7,{name}")))


def test_the_unit_in_a_title(path):
    assert_signal(read(saved(path, [TIMES, *SIGNAL * 1000], "# Units: nV\ntime,C3,Cz,T7")))


def test_one_windows_letter_does_not_spoil_utf_8(path):
    content = text(rows()).replace("T7", "Schläfe (µV)").encode()
    path.write_bytes(b"# Zo\xeb\n" + content)
    assert_signal(read(path), names=["C3", "Cz", "Schläfe"])


def test_a_console_that_lacks_a_letter(path, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    assert read(write(path, text(rows()).replace("T7", "Ωä"))).ch_names[2] == "Ωä"
    assert b"C3, Cz, \\u03a9\xe4." in console.buffer.getvalue()


def test_four_bursts_give_the_rate(path):
    raw = read(saved(path, [COUNT % 256, *EEG[:4], UNIX[COUNT // 120 * 120], 0 * COUNT]))
    assert_signal(raw, EEG[:4], numbered(4))
