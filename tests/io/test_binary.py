"""Triggers and units in binary files, and the formats that MNE's other readers open."""

import struct
from importlib.util import find_spec

import mne
import numpy as np
import pytest

from memdlib.data import read
from tests.io import writers as w
from tests.io.writers import NAMES, SIGNAL, assert_signal, refusal, write

CHANNELS = dict(zip(NAMES, SIGNAL, strict=True))
CODES = np.zeros(500)
CODES[100:110], CODES[300:310] = 3, 100
STEPS = (SIGNAL * 4).T  # of a quarter of a microvolt


def assert_codes(raw, name):
    assert raw.get_channel_types() == ["eeg"] * 3 + ["stim"]
    np.testing.assert_array_equal(raw.get_data(name)[0], CODES)


@pytest.mark.parametrize(
    ("name", "unit"), [("DIG DTRIG", "uV"), ("Trigger", "uV"), ("Marker", "mV"), ("Line B", "uV")]
)
def test_an_edf_trigger_keeps_its_codes(tmp_path, name, unit):
    path = w.edf(tmp_path / "a.edf", CHANNELS | {name: CODES}, units={name: unit}, top=999.99)
    assert_codes(read(path), name)


def test_a_slower_trigger_is_held_and_not_resampled(tmp_path):
    assert_codes(read(w.edf(tmp_path / "a.edf", CHANNELS | {"Marker": CODES[::10]})), "Marker")


def test_a_trigger_typed_as_eeg(tmp_path):
    info = mne.create_info([*NAMES, "Marker"], 250, "eeg")
    raw = mne.io.RawArray(np.vstack([SIGNAL, CODES]) * 1e-6, info, verbose="error")
    assert_codes(read(w.fif(tmp_path / "a.fif", raw)), "Marker")


def test_edf_units_that_mne_takes_for_volts(tmp_path):
    units = {"C3": "nV", "Cz": "uv", "T7": "", "head": "mg"}
    path = w.edf(tmp_path / "a.edf", CHANNELS | {"head": SIGNAL[0]}, units=units)
    assert "Not converted to volts, for their unit: T7 (none)" in read(path).info["description"]
    raw = read(path, unit="mV")
    assert raw.get_channel_types() == ["eeg"] * 3 + ["misc"]
    assert_signal(raw.pick("eeg"), SIGNAL * [[1e-3], [1], [1e3]])


@pytest.mark.parametrize(("count", "position"), [("DataPoints=500\n", 9000), ("", 510)])
def test_a_brainvision_marker_past_the_end(tmp_path, count, position):
    path, markers = w.brainvision(tmp_path / "a.vhdr"), tmp_path / "samples.vmrk"
    write(path, path.read_text("utf-8").replace("DataFormat", f"{count}DataFormat"))
    write(markers, markers.read_text("utf-8") + f"Mk2=Comment,late,{position},1,0\n")
    assert_signal(raw := read(path))
    assert list(raw.annotations.description) == ["Stimulus/S  1"]
    assert "past the last sample, left out: 1" in raw.info["description"]


def test_samples_lead_to_the_header_that_names_them(tmp_path):
    w.brainvision(tmp_path / "a.vhdr", "a.dat")
    assert_signal(read((tmp_path / "samples.eeg").rename(tmp_path / "a.dat")))
    refusal((tmp_path / "a.dat").rename(tmp_path / "a.bin"), r"Open a\.vhdr")


def test_bci2000(tmp_path):
    lines = (
        "[ State Vector Definition ]\r\nRunning 1 0 0 0\r\nStimulusCode 8 0 0 1\r\n"
        "[ Parameter Definition ]\r\nSource int SamplingRate= 250Hz 1 % % // rate\r\n"
        "Source list ChannelNames= 3 C3 Cz left%20ear // names\r\n"
        "Source floatlist SourceChGain= 3 0.25 0.25muV 0.00025mV 1 % %\r\n"
        "Source floatlist SourceChOffset= 3 0 10 0 0 % %\r\n\r\n"
    )
    first = "BCI2000V= 1.1 HeaderLen= {:5} SourceCh= 3 StatevectorLen= 2 DataFormat= int16\r\n"
    header = first.format(len(first.format(0) + lines)) + lines
    frames = np.column_stack([STEPS + np.array([0, 10, 0]), 2 * CODES + 1]).astype("<i2")
    (path := tmp_path / "a.dat").write_bytes(header.encode() + frames.tobytes())
    assert_codes(raw := read(path), "StimulusCode")
    assert_signal(raw.pick("eeg"), names=["C3", "Cz", "left ear"])
    path.write_bytes(path.read_bytes()[:-3])
    refusal(path, "cut short")


@pytest.mark.parametrize(("bits", "size", "values"), [(0, 0, SIGNAL.T), (12, 1024, STEPS)])
def test_egi_simple_binary(tmp_path, bits, size, values):
    header = struct.pack(">i6hi5hih", 4, 2020, 1, 2, 3, 4, 5, 0, 250, 3, 1, bits, size, 500, 0)
    (path := tmp_path / "a.raw").write_bytes(header + values.astype(">f4").tobytes())
    assert_signal(read(path), names=["E1", "E2", "E3"])
    path.write_bytes(b"\0\0\0\5" + path.read_bytes()[4:])
    refusal(path, "EGI simple binary.*continuous.*export it as EDF")


def test_nicolet_and_a_table_with_its_ending(tmp_path):
    assert_signal(read(path := w.csv(tmp_path / "a.data")))
    STEPS.astype("<i2").tofile(path)
    refusal(path, "Nicolet.*Copy all its files")
    settings = "elec_names=[C3,Cz,T7]\nsample_freq=250\nconversion_factor=0.25\nnum_samples=500\n"
    write(tmp_path / "a.head", settings + "start_ts=2020-01-02 03:04:05.000\n")
    assert_signal(read(path, tmin=1), SIGNAL[:, 250:])


def test_persyst(tmp_path):
    STEPS.astype("<i2").tofile(tmp_path / "a.dat")
    write(
        tmp_path / "a.lay",
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=250\nHeaderLength=0\n"
        "Calibration=0.25\nWaveformCount=3\nDataType=0\n[ChannelMap]\nC3=1\nCz=2\nT7=3\n"
        "[Patient]\nSex=m\nHand=r\nBirthDate=01/02/80\nTestDate=01/02/2020\nTestTime=03:04:05\n",
    )
    for name in ("a.lay", "a.dat"):
        assert_signal(read(tmp_path / name), names=["C3", "CZ", "T7"])


@pytest.mark.parametrize("width", ["<i2", "<i4"])
@pytest.mark.parametrize("declared", [500, 0])
def test_neuroscan_cnt(tmp_path, width, declared):
    samples, header = STEPS.astype(width).tobytes(), bytearray(900 + 75 * 3)
    header[:11], header[225:243] = b"Version 3.0", b"01/02/20\0\00003:04:05"
    struct.pack_into("<H4xH", header, 370, 3, 250)
    struct.pack_into("<i18xi", header, 864, declared, len(header) + len(samples))
    for i, name in enumerate(NAMES):
        struct.pack_into(
            "<10s9x2f32xf8xf", header, 900 + 75 * i, name.encode(), i, i * i, 204.8, 0.25
        )
    event = struct.pack("<BiiHBBi", 1, 8, 0, 7, 0, 0, len(header) + len(samples) // 5)
    (path := tmp_path / "a.cnt").write_bytes(header + samples + event)
    assert_signal(raw := read(path))
    assert list(raw.annotations.description) == ["7"]
    path.write_bytes(path.read_bytes()[:2000])
    refusal(path, "CNT file ends before")


def test_eximia_comes_in_volts(tmp_path):
    np.resize(STEPS, (500, 64)).astype("<i2").tofile(tmp_path / "a.nxe")
    raw = read(tmp_path / "a.nxe", picks="Fp1")
    microvolts = np.resize(STEPS, (500, 64))[:, 4] * 5000 / 65535
    np.testing.assert_allclose(raw.get_data()[0] * 1e6, microvolts, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "start", "match"),
    [
        ("a.eeg", b"EEG-1100A V01.00", "Nihon Kohden.*export it as EDF"),
        ("a.con", b"", "KIT.*export it as EDF"),
        ("a.trc", b"", "Micromed.*Save it as EDF"),
    ],
)
def test_a_refusal_names_the_format_and_the_remedy(tmp_path, name, start, match):
    (tmp_path / name).write_bytes(start + bytes(300))
    refusal(tmp_path / name, match)


@pytest.mark.skipif(find_spec("curryreader") is not None, reason="curryreader is installed")
def test_a_package_that_mne_needs_is_named(tmp_path):
    STEPS.tofile(tmp_path / "a.dat")
    write(tmp_path / "a.dap", "SampleFreqHz = 250\nSampleTimeUsec = 4000\n")
    refusal(tmp_path / "a.dat", "Curry needs a package: pip install curryreader")


def test_a_stream_of_numeric_markers(tmp_path):
    raw = read(w.xdf(tmp_path / "a.xdf", [("amp", "signal"), ("codes", "Stim")]))
    assert (list(raw.annotations.onset), list(raw.annotations.description)) == ([0.4], ["33025"])
    assert "outside the signal's time, left out: 1" in raw.info["description"]


def test_a_bad_span_shrinks_with_the_gap_that_is_closed(tmp_path):
    raw = w.raw_array().set_annotations(mne.Annotations([0.1, 0.3], [0.4, 0.2], ["BAD_a", "BAD_b"]))
    raw[1, 50:100] = np.nan
    marks = read(w.fif(tmp_path / "a.fif", raw), gaps="join").annotations
    np.testing.assert_allclose([marks.onset, marks.duration], [[0.1, 0.2], [0.2, 0.1]], atol=1e-6)
