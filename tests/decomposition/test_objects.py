"""An MNE object means what it means in MNE, and a DataFrame what it means in pandas."""

from functools import partial

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import memdlib
from memdlib.decomposition import good_spans

METHODS = [
    partial(memdlib.memd, n_noise=1, seed=0, n_directions=8),
    memdlib.emd,
    partial(memdlib.eemd, n_ensemble=52, seed=0, max_imfs=2),
    partial(memdlib.ceemdan, n_ensemble=2, seed=0),
]
X = 1e-5 * np.random.default_rng(0).standard_normal((2, 600))


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


def annotated(*marks, x=X, types="eeg", date=None):
    raw = mne.io.RawArray(x.copy(), mne.create_info(len(x), 100, types), first_samp=250)
    raw.set_meas_date(date)
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)) if marks else None)


def reloaded(result, folder):
    result.save(folder / "saved.npz")
    return memdlib.load(folder / "saved.npz")


@pytest.mark.parametrize("date", [None, 1e9])
@pytest.mark.parametrize(
    ("marks", "spans"),
    [
        ([(1, 1, "cue"), (3, 1, "not bad")], [(0, 600)]),
        ([(1, 1, "bad blink"), (1.2, 0.1, "BAD_"), (1.5, 1, "Bad")], [(0, 100), (250, 600)]),
        ([(0, 1, "BAD_"), (5, 1, "BAD_ACQ_SKIP")], [(100, 500)]),
        ([(2, 0, "BAD boundary"), (2, 0, "EDGE boundary")], [(0, 200), (200, 600)]),
        ([(0, 0.01, "New Segment/"), (2, 0.01, "New Segment/")], [(0, 200), (200, 600)]),
        ([(1.005, 3, "boundary")], [(0, 101), (101, 600)]),
    ],
)
def test_spans_follow_the_annotations(marks, spans, date):
    assert good_spans(annotated(*marks, date=date)) == spans


def test_the_samples_kept_are_those_that_mne_keeps():
    raw = annotated((0.503, 0.118, "BAD_a"), (3.337, 1.004, "bad_b"), date=1e9).crop(0.2)
    kept = np.hstack([raw.get_data()[:, start:stop] for start, stop in good_spans(raw)])
    assert_array_equal(kept, raw.get_data(reject_by_annotation="omit"))


@pytest.mark.parametrize("decompose", METHODS)
def test_each_span_is_sifted_as_if_alone(decompose, tmp_path):
    x = X.copy()
    x[:, 210:220] = np.nan
    raw = annotated((2, 1, "BAD_"), (3.01, 0.09, "BAD_"), (4.5, 0, "EDGE boundary"), x=x)
    result = reloaded(decompose(raw, n_jobs=2), tmp_path)
    assert result.spans == [(0, 200), (300, 301), (310, 450), (450, 600)]
    expected = np.zeros_like(result.imfs)
    for start, stop in [(0, 200), (310, 450), (450, 600)]:
        alone = decompose(x[:, start:stop]).imfs
        expected[: len(alone), :, start:stop] = alone
    assert_array_equal(result.imfs, expected)
    assert_array_equal(result.residue[:, 200:310], x[:, 200:310])
    assert_allclose(result.to_mne(residue=True).get_data(), x, atol=1e-18)


@pytest.mark.parametrize("decompose", METHODS[:2])
def test_skipping_can_be_turned_off_or_aimed(decompose):
    raw = annotated((1, 1, "BAD_"), (4, 1, "rest"))
    assert_array_equal(decompose(raw, skip_by_annotation=()).imfs, decompose(X).imfs)
    assert decompose(raw, skip_by_annotation="REST").spans == [(0, 400), (500, 600)]
    with pytest.raises(TypeError, match="skip_by_annotation"):
        decompose(raw, skip_by_annotation=False)
    with pytest.raises(ValueError, match="cover the whole"):
        decompose(annotated((0, 6, "BAD_")))
    with pytest.raises(ValueError, match=r"NaN, first at index \(0, 300\)"):
        decompose(annotated((1, 1, "BAD_"), x=np.where(np.arange(600) == 300, np.nan, X)))


def test_sensors_in_other_units_are_seen():
    slow, fast = (np.sin(2 * np.pi * f * np.arange(600) / 100 + np.c_[:2]) for f in (3, 20))
    x = np.vstack([1e-5 * slow, 1e-13 * (slow + fast)])
    result = memdlib.memd(annotated(x=x, types=["eeg", "eeg", "mag", "mag"]))
    assert_allclose(result.imfs[0, 2:, 50:-50], 1e-13 * fast[:, 50:-50], atol=2e-14)
    volts = annotated(x=X * np.c_[[1, 50]], types=["eeg", "ecog"])
    assert_array_equal(memdlib.memd(volts).imfs, memdlib.memd(volts.get_data()).imfs)


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("shift", [0, 0.01])
def test_to_mne_keeps_the_bookkeeping(saved, shift, tmp_path):
    def back(instance):
        result = memdlib.emd(instance)
        assert_allclose(result.times, instance.times, atol=1e-12)
        rebuilt = (reloaded(result, tmp_path) if saved else result).to_mne(0)
        assert_allclose(rebuilt.times, instance.times, atol=1e-12)
        assert_array_equal(rebuilt.get_data(), result.reconstruct(0))
        return rebuilt

    raw = annotated((2.1, 0.1, "BAD_blink"), (3.1, 0, "response"), date=1e9)
    assert_allclose(back(raw).annotations.onset, raw.annotations.onset)
    table = pd.DataFrame({"rt": [1.25e-13, 2, np.nan, 4], "hand": list("lrlr"), "n": range(4)})
    events = mne.make_fixed_length_events(raw, start=1)[:4]
    epochs = mne.Epochs(raw, events, {"go": 1}, -0.2, 0.6, metadata=table, decim=2, preload=True)
    epochs = epochs.shift_time(shift)[[0, 1, 1, 2]]
    rebuilt = back(epochs)
    for name in ("baseline", "drop_log", "event_id"):
        assert getattr(rebuilt, name) == getattr(epochs, name)
    assert rebuilt.selection.tolist() == [0, 2, 2, 3]
    assert_array_equal(rebuilt.events, epochs.events)
    pd.testing.assert_frame_equal(rebuilt.metadata, epochs.metadata)
    assert rebuilt.get_annotations_per_epoch() == epochs.get_annotations_per_epoch()
    error = epochs.standard_error()
    rebuilt = back(error)
    for name in ("baseline", "comment", "kind", "nave"):
        assert getattr(rebuilt, name) == getattr(error, name)
    mne.combine_evoked([error, rebuilt], [1, -1])


def test_epochs_read_from_a_file_come_back(tmp_path):
    raw = annotated((3.1, 0, "response"))
    events = mne.make_fixed_length_events(raw, start=1)[:4]
    mne.Epochs(raw, events, decim=2).save(tmp_path / "x-epo.fif")
    epochs = mne.read_epochs(tmp_path / "x-epo.fif", preload=False)
    reloaded(memdlib.emd(epochs), tmp_path).to_mne(0).save(tmp_path / "imf-epo.fif")
    back = mne.read_epochs(tmp_path / "imf-epo.fif")
    assert back.baseline == pytest.approx(epochs.baseline)
    assert_array_equal(back.times, epochs.times)
    assert [len(marks) for marks in back.get_annotations_per_epoch()] == [0, 0, 1, 0]
    assert_allclose(back.get_data(), memdlib.emd(epochs).imfs[:, 0], rtol=1e-6)


@pytest.mark.parametrize("decompose", METHODS)
def test_a_dataframe_is_sifted_along_time(decompose, tmp_path):
    frame = pd.DataFrame({"time": np.arange(100), "C3": X[0, :100], "C4": X[1, :100]})
    for given in (frame, frame.set_index("time"), frame.set_index("time").T):
        result = reloaded(decompose(given), tmp_path)
        assert result.ch_names == ["C3", "C4"]
        assert_array_equal(result.imfs, decompose(X[:, :100]).imfs)


def test_dataframes_of_other_shapes():
    short = pd.DataFrame(X.reshape(30, 40), columns=[f"E{i}" for i in range(40)])
    assert memdlib.emd(short).residue.shape == (40, 30)
    assert memdlib.emd(pd.DataFrame(X)).residue.shape == (2, 600)
    with pytest.raises(TypeError, match=r"Drop \['note'\]"):
        memdlib.emd(short.assign(note="x"))
    with pytest.raises(ValueError, match="stacked epochs"):
        memdlib.emd(short.assign(epoch=0))


@pytest.mark.parametrize("n_ensemble", [1, 5, 51])
def test_an_odd_ensemble_leaves_no_noise_in_the_residue(n_ensemble):
    result = memdlib.eemd(1e5 * X[0], n_ensemble=n_ensemble, seed=0)
    assert np.abs(np.diff(result.residue, 2)).max() < 1e-3
    assert result.settings["n_ensemble"] == n_ensemble + 1


@pytest.mark.parametrize("label", ["Time (s)", "timestamp_ms", "Unnamed: 0", "t", "Sample Index"])
def test_a_clock_column_is_no_channel(label):
    frame = pd.DataFrame({label: np.arange(600), "T7": X[0], "time_series": X[1]})
    assert memdlib.emd(frame).ch_names == ["T7", "time_series"]


def test_decimated_times_come_back_to_the_last_digit(tmp_path):
    info = mne.create_info(2, 200, "eeg")
    epochs = mne.EpochsArray(X[None], info, tmin=-0.505).decimate(3)
    for given in (epochs, epochs.average()):
        result = reloaded(memdlib.emd(given), tmp_path)
        assert_array_equal(result.to_mne().times, given.times)
        assert_allclose(result.excerpt(5, 50).to_mne().times, given.times[5:50])
