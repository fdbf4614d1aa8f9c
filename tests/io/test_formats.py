"""Every format gives the values that were written, and real files their known sizes."""

import gzip
import pickle

import mne
import numpy as np
import pytest

import memdlib
from memdlib.data import ReadError, read
from tests.io import writers as w
from tests.io.writers import NAMES, SIGNAL, WRITERS, assert_signal, refusal


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_gives_its_signal_under_any_spelling_of_its_name(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    assert_signal(read(path))
    packed = tmp_path / f"copy of {name}.GZ"
    packed.write_bytes(gzip.compress(path.read_bytes()))
    assert_signal(read(packed))
    assert read(packed).crop(0, 0.4).n_times == 101  # though the unpacked copy is gone
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_name(file.name.upper()))
    assert_signal(read(str(tmp_path / name.upper())))


@pytest.mark.parametrize("name", WRITERS)
def test_picks_and_a_span(tmp_path, name):
    raw = read(WRITERS[name](tmp_path / name), picks=["t3", "EEG C3-REF"], tmin=0.4, tmax=1.2)
    assert_signal(raw, SIGNAL[[2, 0], 100:300], ["T7", "C3"])
    assert raw.first_time == 0.4
    assert "Left out (not picked): Cz." in raw.info["description"]


@pytest.mark.parametrize("name", WRITERS)
def test_samples_can_be_left_in_the_file(tmp_path, name):
    raw = read(WRITERS[name](tmp_path / name), picks=["t3"], tmin=0.4, preload=False)
    assert raw.preload != name.endswith(("edf", "bdf", "gdf", "fif", "vhdr"))
    assert_signal(raw.copy().load_data(verbose="error"), SIGNAL[[2], 100:], ["T7"])


@pytest.mark.parametrize("name", WRITERS)
def test_a_contradicting_rate_is_refused(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    assert_signal(read(path, sfreq=250))
    refusal(path, "250 Hz, but sfreq is 200", sfreq=200)


def test_contents_outweigh_the_ending(tmp_path):
    assert_signal(read(w.bdf(tmp_path / "a.edf")))
    assert_signal(read(w.edf(tmp_path / "a.rec")))
    assert_signal(read(w.fif(tmp_path / "upload")))


@pytest.mark.parametrize(
    ("name", "sfreq", "shape"),
    [
        ("mne_test.edf", 512, (139, 3072)),
        ("mne_test.bdf", 2048, (73, 2048)),
        ("mne_test_raw.fif", 1000, (33, 7900)),
        ("brainvision/test.vhdr", 1000, (32, 7900)),
        ("exo_40s.gdf", 256, (8, 10240)),
        ("eeglab_onefile.set", 256, (15, 15360)),
        ("eeglab_test.xdf", 1000, (8, 9520)),
        ("hypyp_S1-epo.fif", 500, (8, 31, 501)),
        ("fieldtrip_meg_v73.mat", 508.63, (191, 1018)),
        ("openbci_v6.txt", 250, (8, 2500)),
        ("muselsl.csv", 256, (4, 15360)),
        ("emotiv_insight_no_title.csv", 128, (5, 5091)),
        ("brainflow_synthetic.csv", 250, (16, 2502)),
    ],
)
def test_files_from_recording_software(shared_file, name, sfreq, shape):
    recording = read(shared_file(f"formats/{name}"), sfreq=128 if "no_title" in name else None)
    assert recording.info["sfreq"] == pytest.approx(sfreq, rel=1e-5)
    assert recording.get_data().shape == shape
    if "fieldtrip" in name:
        assert recording.get_channel_types().count("eeg") == 31


def test_real_files_that_need_a_word(shared_file):
    refusal(shared_file("formats/mindmonitor_1hz.csv"), "too sparse to be EEG")
    assert refusal(shared_file("formats/emotiv_insight_no_title.csv"), "rate").option == "sfreq"


def test_triggers_counters_and_bad_channels_are_not_decomposed(tmp_path, capsys):
    extra = {"COUNTER": np.arange(500.0) % 128, "Marker": np.zeros(500), "ECG": SIGNAL[0]}
    raw = read(w.edf(tmp_path / "a.edf", dict(zip(NAMES, SIGNAL, strict=True)) | extra))
    assert raw.get_channel_types() == ["eeg"] * 3 + ["stim", "ecg"]
    told = capsys.readouterr().out
    assert told == raw.info["description"] + "\n"
    assert "Left out (counter): COUNTER." in told
    assert "only if named: ECG (ecg)." in told
    raw.info["bads"] = ["Cz"]
    path = w.fif(tmp_path / "a.fif", raw)
    capsys.readouterr()
    good = read(path, verbose=False)
    assert capsys.readouterr().out == ""
    assert "Left out (marked bad): Cz." in good.info["description"]
    np.testing.assert_allclose(
        (d := memdlib.memd(good, max_imfs=1)).imfs[0] + d.residue, SIGNAL[[0, 2]] * 1e-6, atol=1e-10
    )
    assert read(path, picks="Cz").info["bads"] == []


def test_edf_channels_at_different_rates(tmp_path):
    path = w.edf(tmp_path / "a.edf", {"C3..": SIGNAL[0], "fast": SIGNAL[1:].ravel()})
    assert "resampled: C3.. (250 Hz)" in read(path).info["description"]
    assert_signal(read(path, picks="C3"), SIGNAL[:1], ["C3.."])


def test_a_pause_in_edf_is_a_gap(tmp_path):
    assert_signal(read(w.edf(tmp_path / "a.edf", starts=[0, 1])))
    path = w.edf(tmp_path / "a.edf", starts=[0, 3])
    assert refusal(path, "500 samples are missing before 1 s").option == "gaps"
    assert_signal(read(path, gaps="join"))
    assert_signal(read(path, tmin=1), SIGNAL[:, 250:])
    assert read(path, gaps="interpolate").n_times == 1000


def test_missing_values_in_fif_are_a_gap_and_annotations_follow(tmp_path):
    raw = w.raw_array().set_annotations(mne.Annotations([0.1, 1.0], 0, ["early", "late"]))
    raw[1, 50:100] = np.nan
    path = w.fif(tmp_path / "a.fif", raw)
    refusal(path, r"'Cz' has no number at 0\.2 s")
    longest = read(path, gaps="longest")
    assert_signal(longest, SIGNAL[:, 100:])
    assert list(longest.annotations.description) == ["late"]
    assert longest.annotations.onset[0] == pytest.approx(1.0)


def test_epochs(tmp_path):
    trials = SIGNAL.reshape(3, 5, 100).swapaxes(0, 1)
    epochs = mne.EpochsArray(trials * 1e-6, w.raw_array().info, tmin=-0.2, verbose="error")
    path = w.fif(tmp_path / "any name.fif", epochs)
    assert_signal(read(path, picks="cz", tmin=0), trials[:, 1:2, 50:], ["Cz"])
    assert_signal(read(w.eeglab(tmp_path / "a.set", trials.transpose(1, 2, 0), 5)), trials)
    assert_signal(read(w.eeglab(tmp_path / "a.mat", trials.transpose(1, 2, 0), 5)), trials)
    refusal(w.fif(tmp_path / "b.fif", epochs.average()), "neither raw data nor epochs")


@pytest.mark.parametrize("named", ["a.fdt", "old name.fdt", "A.FDT", "C:\\data\\a.fdt"])
def test_eeglab_with_its_samples_beside_it(tmp_path, named):
    path = w.eeglab(tmp_path / "a.set", named)
    refusal(path, "not in the same folder")
    SIGNAL.T.astype("<f4").tofile(tmp_path / "a.fdt")
    assert_signal(read(path))
    refusal(tmp_path / "a.fdt", r"Open the \.set file")
    SIGNAL.T[:400].astype("<f4").tofile(tmp_path / "a.fdt")
    refusal(path, "cut short")


def test_a_header_cannot_point_outside_its_folder(tmp_path):
    (tmp_path / "inner").mkdir()
    SIGNAL.tofile(tmp_path / "other.eeg")
    refusal(w.brainvision(tmp_path / "inner/a.vhdr", "../other.eeg"), "not in the same folder")


def test_xdf_streams(tmp_path, caplog):
    raw = read(w.xdf(tmp_path / "a.xdf", [("amp", "EEG"), ("eye", "Gaze"), ("cues", "Markers")]))
    assert_signal(raw)
    assert not caplog.records
    assert "not eye (Gaze" in raw.info["description"]
    assert (raw.annotations.onset[0], raw.annotations.description[0]) == (1.0, "left")
    path = w.xdf(tmp_path / "b.xdf", [("one", "EEG"), ("two", "EEG")])
    error = refusal(path, "Several streams")
    assert (error.option, error.choices) == ("stream", ("one", "two"))
    assert_signal(read(path, stream="TWO"), 2 * SIGNAL)
    assert_signal(read(path, stream="1"))
    paused = w.xdf(tmp_path / "c.xdf", times=w.TIMES + (w.TIMES >= 1))
    refusal(paused, "250 samples are missing before sample 251")


def test_an_error_words_its_advice_for_python_and_for_the_command_line():
    error = pickle.loads(pickle.dumps(ReadError("Which?", "time_column", ["t", "a b"])))
    assert str(error) == "Which? Pass time_column='t' or time_column='a b'."
    assert error.for_command_line() == 'Which? Pass --time-column t or --time-column "a b".'


@pytest.mark.parametrize(
    ("options", "kind", "match"),
    [
        ({"sfreq": 0}, ValueError, "sfreq must be above 0"),
        ({"picks": [0]}, TypeError, "picks must be channel names"),
        ({"picks": ["C33"]}, ReadError, "Did you mean 'C3'"),
        ({"tmin": 5}, ReadError, "runs from 0 to 2 s"),
        ({"gaps": "fill"}, ValueError, "gaps must be one of"),
        ({"axes": "rows"}, ValueError, "axes must name"),
        ({"encoding": "zlib"}, ValueError, "encoding must name"),
        ({"unit": "mV"}, ReadError, "unit option does not apply to EDF"),
    ],
)
def test_bad_options(tmp_path, options, kind, match):
    with pytest.raises(kind, match=match):
        read(w.edf(tmp_path / "a.edf"), **options)
