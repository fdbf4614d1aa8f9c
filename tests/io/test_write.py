"""What `write` makes opens again as it was, or is refused with the cause."""

import csv
from datetime import UTC, datetime

import mne
import numpy as np
import pytest

from memdlib.io import ReadError, read, write
from memdlib.io._units import channel_units

KINDS = {"C3": "eeg", "C4": "eeg", "Oz": "eeg", "left": "eog", "Resp": "misc", "codes": "stim"}
DATE = datetime(2021, 3, 4, 5, 6, 7, tzinfo=UTC)
OPEN_WITH_MNE = {"fif": mne.io.read_raw_fif, "edf": mne.io.read_raw_edf}


def noise(*shape):
    return 1e-5 * np.random.default_rng(0).standard_normal(shape)


def make_raw(data, names=None, kinds="eeg", sfreq=100, first_samp=0):
    info = mne.create_info(names or ["C3"], sfreq, kinds)
    return mne.io.RawArray(np.atleast_2d(data), info, first_samp=first_samp, verbose="error")


def full_raw(sfreq, n_times):
    data = noise(6, n_times) * np.c_[[1, 1e-3, 100, 1, 1e5, 0]] + np.c_[[0.3, 0, 0, 0, 97, 0]]
    data[5, 100:700:100] = [1, 5, 7, 255, 40_000, 3]
    raw = make_raw(data, list(KINDS), list(KINDS.values()), sfreq, first_samp=301)
    raw.set_meas_date(DATE).info["bads"] = ["Oz"]
    texts = ["-1", "NA", '=a;=b | 50%41, "é"', "BAD_blink"]
    onsets, channels = np.array([0, 10, 10, 200]) / sfreq, [(), (), (), ("C3", "C4")]
    return raw.set_annotations(mne.Annotations(onsets, [0, 0, 0.25, 0.5], texts, None, channels))


def marks_of(raw):
    marks = raw.annotations
    samples = np.round((marks.onset - raw.first_time) * raw.info["sfreq"])
    durations = marks.duration.round(5)
    return sorted(zip(samples, durations, marks.description, marks.ch_names, strict=True))


@pytest.mark.parametrize("kind", ["fif", "edf", "csv"])
@pytest.mark.parametrize(
    ("sfreq", "n_times"), [(160, 1280), (250, 1009), (256, 1009), (600.614990234375, 1234)]
)
def test_a_raw_comes_back(tmp_path, kind, sfreq, n_times):
    raw, path = full_raw(sfreq, n_times), tmp_path / f"запись.{kind}"
    write(raw, path)
    back = read(path, all_channels=True, verbose=False)
    assert dict(zip(back.ch_names, back.get_channel_types(), strict=True)) == KINDS
    assert (back.info["bads"], back.n_times, marks_of(back)) == (["Oz"], n_times, marks_of(raw))
    assert channel_units(back) == ["V"] * 4 + [""] * 2
    assert back.info["sfreq"] == pytest.approx(sfreq, rel=1e-9 * (kind == "edf") * (sfreq % 1))
    step = np.ptp(raw.get_data(), axis=1) * (1e-5 if kind == "edf" else 1e-8)
    assert (np.abs(back.get_data() - raw.get_data()).max(axis=1) < step).all()
    assert read(path, verbose=False).ch_names == ["C3", "C4", "left", "codes"]
    if kind == "edf":
        assert (back.info["meas_date"] - DATE).seconds == int(raw.first_time)
    else:
        assert back.first_samp == 301
    if kind != "csv":
        theirs = OPEN_WITH_MNE[kind](path, verbose="error")
        assert theirs.n_times - n_times == (kind == "edf" and sfreq == 256) * 3 or sfreq % 1
        np.testing.assert_array_equal(theirs.get_data()[:, :n_times], back.get_data())
        back = theirs
    np.testing.assert_array_equal(back.get_data("codes", stop=n_times), raw.get_data("codes"))


@pytest.mark.parametrize("kind", ["fif", "csv"])
def test_epochs_come_back(tmp_path, kind):
    events, codes = np.array([[50, 0, 7], [400, 0, 2], [900, 0, 7]]), {"=left": 7, "b/c": 2}
    info = mne.create_info(["C3", "MEG 1"], 128, ["eeg", "grad"])
    epochs = mne.EpochsArray(noise(3, 2, 99), info, events, -0.25, codes, verbose="error")
    write(epochs, tmp_path / f"x.{kind}")
    back = read(tmp_path / f"x.{kind}", verbose=False)
    assert (back.event_id, back.get_channel_types()) == (codes, ["eeg", "grad"])
    np.testing.assert_array_equal(back.events, events)
    np.testing.assert_array_equal(back.times, epochs.times)
    np.testing.assert_allclose(back.get_data(), epochs.get_data(), rtol=1e-11)
    with pytest.raises(ValueError, match="not epochs"):
        write(epochs, tmp_path / "x.edf")


def test_edf_holds_every_size_and_keeps_its_own_samples(tmp_path):
    data = noise(6, 1000) * np.c_[[1e-8, 1e6, 0, 0, 1, 1]] + np.c_[[0, 4000, 0, -3e-3, 0, 0]]
    data[4, 500] = 0.01
    data[5] = np.round(data[5] / 2e-6) * 2e-6  # as from an EDF of its own
    data[5, 500] = 0.1
    names = ["MEG 1", "C3", "C4", "Cz", "Pz", "Oz"]
    write(make_raw(data, names, ["mag"] + ["eeg"] * 5), tmp_path / "x.edf")
    back = read(tmp_path / "x.edf", verbose=False)
    assert channel_units(back) == ["T"] + ["V"] * 5
    errors = np.abs(back.get_data() - data).max(axis=1)
    assert (errors <= [1e-17, 1e-3, 1e-15, 1e-15, 1e-7, 1e-15]).all()


def spoilt(index, value):
    data = noise(2000)
    data[index] += value
    return data


@pytest.mark.parametrize(
    ("data", "name", "kind", "cause"),
    [
        (spoilt(700, 0.9), "C3", "eeg", "would flatten 'C3'.* at 7 s"),
        (spoilt(700, 1) * 1e-8, "MEG 1", "mag", "would flatten"),
        (spoilt(slice(None), np.linspace(0, 0.9, 2000)), "C3", "eeg", "would flatten"),
        (spoilt(3, np.nan), "C3", "eeg", "NaN"),
        (np.arange(2000) ** 2, "Status", "stim", "cannot hold the codes"),
        (noise(200), "seventeen letters", "eeg", "up to 16 ASCII.* fif or csv"),
        (noise(200), "Ц3", "eeg", "up to 16 ASCII.* Choose csv"),
    ],
)
def test_edf_refuses_what_it_would_spoil(tmp_path, data, name, kind, cause):
    with pytest.raises(ValueError, match=cause):
        write(make_raw(data, [name], kind), tmp_path / "x.edf")
    assert not list(tmp_path.iterdir())


def test_csv_holds_any_name_and_no_formula(tmp_path):
    names = ["=1+1", " @x", "'q", 'a,"b"\n(c', "Ц3 (µV)", "x;=2", "+", "100%25"]
    raw = make_raw(noise(8, 50), names)
    write(raw.set_annotations(mne.Annotations(np.arange(8) / 100, 0, names)), tmp_path / "x.csv")
    back = read(tmp_path / "x.csv", verbose=False)
    assert back.ch_names == list(back.annotations.description) == names
    lines = (tmp_path / "x.csv").read_text(encoding="utf-8-sig").splitlines()
    cells = [cell for mark in ",;" for row in csv.reader(lines, delimiter=mark) for cell in row]
    assert len(lines) == 51
    assert not [cell for cell in cells if cell.strip()[:1] in ("=", "+", "@")]


def test_an_edited_csv_is_judged_like_any_other(tmp_path):
    path = tmp_path / "x.csv"
    raw = make_raw(noise(2, 300), ["C3", "C4"]).set_annotations(mne.Annotations([1], [2], ["go"]))
    write(raw, path)
    content = path.read_bytes()
    path.write_bytes(content.replace(b'"', b""))  # as a spreadsheet saves it
    back = read(path, verbose=False)
    assert (back.ch_names, list(back.annotations.description)) == (["C3", "C4"], ["go"])
    np.testing.assert_allclose(back.get_data(), raw.get_data(), rtol=1e-11)
    lines = content.splitlines(keepends=True)
    for edited, cause in [(lines[:50] + lines[51:], "missing"), ([content[:-30]], "cut short")]:
        path.write_bytes(b"".join(edited))
        with pytest.raises(ReadError, match=cause):
            read(path)


def test_other_sensors_of_a_table_keep_their_values_and_units(tmp_path):
    values = np.vstack([np.arange(200) / 100, noise(3, 200) * 1e6])
    np.savetxt(tmp_path / "a.txt", values.T, delimiter=",", header="time,C3,AUX (mV),GyroX")
    raw = read(tmp_path / "a.txt", all_channels=True, verbose=False)
    for path in (tmp_path / "b.edf", tmp_path / "b.csv"):
        write(raw, path)
        raw = read(path, all_channels=True, verbose=False)
        assert (raw.ch_names, channel_units(raw)) == (["C3", "AUX", "GyroX"], ["V", "V", ""])
        np.testing.assert_allclose(raw.get_data() * np.c_[[1e6, 1e3, 1]], values[1:], atol=1e-3)


@pytest.mark.parametrize("kind", ["edf", "csv"])
def test_event_names_that_fif_would_garble_fit_the_other_formats(tmp_path, kind):
    raw = make_raw(noise(100)).set_annotations(mne.Annotations([0.5], [0], ["глаза"]))
    with pytest.raises(ValueError, match="Latin-1"):
        write(raw, tmp_path / "x.fif")
    write(raw, tmp_path / f"x.{kind}")
    assert read(tmp_path / f"x.{kind}", verbose=False).annotations.description == ["глаза"]


@pytest.mark.parametrize("kind", ["edf", "csv"])
def test_brainvision_sensors_are_written_in_the_unit_that_is_stated(tmp_path, kind):
    header = tmp_path / "a.vhdr"
    header.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        "DataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=4\nSamplingInterval=10000\n[Binary Infos]\nBinaryFormat=INT_16\n"
        "[Channel Infos]\nCh1=C3,,1,µV\nCh2=GSR,,1,µS\nCh3=EDA,,1,uS\nCh4=Resp,,1,ARU\n",
        encoding="utf-8",
    )
    (tmp_path / "a.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
    )
    counts = (1e7 * noise(4, 200)).astype("<i2")
    counts.T.tofile(tmp_path / "a.eeg")
    ours = read(header, all_channels=True, verbose=False)
    theirs = mne.io.read_raw_brainvision(header, verbose="error").pick([0, 1])
    for raw, units in (ours, ["V", "S", "S", "ARU"]), (theirs, ["V", "S"]):
        write(raw, path := tmp_path / f"{len(units)}.{kind}")
        back = read(path, all_channels=True, verbose=False)
        assert channel_units(back) == units
        expected = (counts * np.c_[[1e-6, 1e-6, 1e-6, 1]])[: len(units)]
        np.testing.assert_allclose(back.get_data(), expected, rtol=1e-6, atol=1e-12)


def test_no_file_is_replaced(tmp_path):
    (tmp_path / "x.csv").write_bytes(b"mine")
    with pytest.raises(FileExistsError):
        write(make_raw(noise(50)), tmp_path / "x.csv")
    with pytest.raises(ValueError, match="must end in"):
        write(make_raw(noise(50)), tmp_path / "x.mat")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]
