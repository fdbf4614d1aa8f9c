"""Masked sifting, in memory and in a stream."""

import mne
import numpy as np
import pytest

import memdlib
from memdlib import FixedCount, emd, memd
from memdlib.data import load_physionet_mi
from memdlib.decomposition import direction_vectors
from memdlib.spectral import mean_frequency
from tests import naive

MASKS = {"masks": [50, 25, 12.5], "sfreq": 160}
TIMES = np.arange(640) / 160
X = np.random.default_rng(0).standard_normal((4, 3, 640))

each_method = pytest.mark.parametrize("method", [memd, emd])


def tone(hertz):
    return np.sin(2 * np.pi * hertz * TIMES)


def first_imf(x, directions):
    return naive.first_imf(x, directions, fixed=5)[0]


def as_raw(x):
    return mne.io.RawArray(x, mne.create_info(len(x), 160, "eeg"), verbose="error")


def test_channels_are_sifted_beside_the_mask():
    x = remainder = X[0, :, :160]
    wave = np.sqrt(2 * x.var(axis=1).sum()) * np.cos(2 * np.pi * np.c_[[47, 22]] * TIMES[:160])
    d = memd(x, masks=[47, 22], sfreq=160, n_directions=8)
    for imf, mask in zip(d.imfs, wave, strict=True):
        both = [np.vstack([remainder, sign * mask]) for sign in (1, -1)]
        firsts = [first_imf(each, direction_vectors(4, n_directions=8))[:3] for each in both]
        assert imf == pytest.approx(np.mean(firsts, axis=0), abs=1e-9)
        remainder = remainder - imf


def test_a_series_is_sifted_with_the_mask_added():
    x, turns = X[0, 0], 47 * TIMES + np.c_[:4] / 4
    masked = x + 0.7 * np.cos(2 * np.pi * turns)
    wanted = np.mean([first_imf(each[None], np.ones((1, 1)))[0] for each in masked], axis=0)
    options = {"masks": [47], "sfreq": 160, "mask_amplitude": 0.7}
    assert emd(x, **options).imfs[0] == pytest.approx(wanted, abs=1e-9)
    assert np.array_equal(memd(x[None], **options).imfs[:, 0], emd(x, **options).imfs)


@each_method
def test_it_is_no_linear_filter(method):
    first, second, both = (method(x, **MASKS).imfs for x in (X[0], X[1], X[0] + X[1]))
    assert np.linalg.norm(first + second - both) > 0.05 * np.linalg.norm(both)


@each_method
@pytest.mark.parametrize("masks", [MASKS["masks"], "auto"], ids=str)
def test_the_parts_sum_to_the_input_in_any_unit(method, masks):
    d = method(X[0], masks=masks, sfreq=160)
    assert len(d.imfs) == len(d.masks)
    assert d.reconstruct(residue=True) == pytest.approx(X[0], abs=1e-13)
    for unit, offset in [(1e-6, 0), (1e200, 0), (1e-200, 0), (3, 100)]:
        other = method(X[0] * unit + offset, masks=masks, sfreq=160)
        assert other.masks == d.masks
        assert other.imfs / unit == pytest.approx(d.imfs, abs=1e-9)


@each_method
def test_neither_the_batch_nor_threads_change_a_trial(method):
    d = method(X, **MASKS, n_jobs=2)
    assert np.array_equal(d.imfs[2], method(X[2], **MASKS).imfs)
    assert (d.n_sifts == 5).all()
    long = np.hstack(X)
    assert np.array_equal(*(method(long, **MASKS, n_jobs=n).imfs for n in (1, 2)))


@each_method
@pytest.mark.parametrize("x", [np.zeros((2, 99)), np.full((2, 99), 3.3), X[0, :2, :2]])
def test_a_signal_without_oscillation_has_one_empty_imf_a_mask(method, x):
    assert np.array_equal(method(x, **MASKS).imfs, np.zeros((3, *x.shape)))
    with pytest.raises(ValueError, match="no oscillation"):
        method(x, masks="auto", sfreq=160)


@each_method
def test_a_burst_does_not_displace_a_tone(method):
    burst = tone(47) * (np.abs(TIMES - 2) < 0.25)
    x = np.outer([1, 0.7, -0.5], tone(11)) + np.outer([1, -0.5, 0.8], burst)

    def best_match(d):
        return max(np.corrcoef(imf, tone(11))[0, 1] for imf in d.imfs[:, 0])

    assert best_match(method(x)) < 0.98
    assert np.corrcoef(method(x, **MASKS).imfs[2, 0], tone(11))[0, 1] > 0.98
    assert best_match(method(x, masks="auto", sfreq=160)) > 0.98


@each_method
def test_auto_finds_one_set_for_the_batch(method):
    x = np.array([[tone(42) + size * tone(7), size * tone(42) - tone(7)] for size in (0.7, 1, 2)])
    d = method(x, masks="auto", sfreq=160, max_imfs=2)
    assert d.masks == pytest.approx([42, 7], rel=0.25)  # the search leans to the fast side
    assert np.corrcoef(d.imfs[1, 0, 0], tone(42))[0, 1] > 0.98
    assert np.corrcoef(d.imfs[1, 1, 0], tone(7))[0, 1] > 0.98
    assert np.array_equal(d.imfs[1], method(x[1], masks=d.masks, sfreq=160).imfs)


def test_auto_gives_a_mask_to_a_rhythm_of_one_channel():
    x = np.array([tone(7), -tone(7), tone(7) + tone(30), 2 * tone(7)])
    assert memd(x, masks="auto", sfreq=160, max_imfs=2).masks == pytest.approx([30, 7], rel=0.25)


@each_method
def test_an_mne_object_brings_its_rate_and_the_file_keeps_the_masks(method, tmp_path):
    d = method(as_raw(X[0]), masks="auto")
    assert np.array_equal(d.imfs, method(X[0], masks="auto", sfreq=160).imfs)
    d.save(tmp_path / "d.npz")
    assert memdlib.load(tmp_path / "d.npz").masks == d.masks
    assert method(X[0], max_imfs=1).masks is None
    with pytest.raises(ValueError, match="x has 160 Hz"):
        method(as_raw(X[0]), masks=[20], sfreq=100)


@each_method
def test_a_bad_span_is_left_out_and_the_mask_keeps_its_phase(method):
    x = X[0].copy()
    x[:, :83] = np.nan
    raw = as_raw(x).set_annotations(mne.Annotations(0, 83 / 160, "BAD_"))
    assert np.isfinite(method(raw, masks="auto").imfs).all()
    cut, whole = (method(each, **MASKS, mask_amplitude=2).imfs for each in (raw, X[0]))
    assert not cut[..., :83].any()
    assert cut[..., 400:] == pytest.approx(whole[..., 400:], abs=1e-4)


@pytest.mark.parametrize("n_channels", [1, 3])
@pytest.mark.parametrize(("amplitude", "tolerance"), [(2, 1e-3), (None, 0.1)])
def test_a_stream_gives_the_same_imfs(n_channels, amplitude, tolerance):
    x, options = X[0, :n_channels], MASKS | {"mask_amplitude": amplitude}
    stream = memdlib.StreamingMEMD(delay=120, **options)
    parts = [*map(stream.push, np.array_split(x, 11, axis=1)), stream.flush()]
    live, offline = np.concatenate([p.imfs for p in parts], axis=-1), memd(x, **options).imfs
    assert np.linalg.norm(live - offline) < tolerance * np.linalg.norm(offline)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sfreq": None}, "need the sampling rate"),
        ({"masks": [80, 20]}, "below the Nyquist frequency, 80 Hz"),
        ({"masks": [20, 40]}, "descending order"),
        ({"masks": [20, 20]}, "descending order"),
        ({"masks": [20, 0]}, "must be above 0"),
        ({"masks": [np.nan]}, "must be finite"),
        ({"masks": []}, "must be 'auto' or frequencies"),
        ({"masks": "zc"}, "must be 'auto' or frequencies"),
        ({"alpha": 0.3}, "alpha=0.3 cannot go with masks"),
        ({"n_noise": 1}, "n_noise=1 cannot go with masks"),
        ({"max_imfs": 2}, "cannot go with 3 masks"),
        ({"stop": "rilling"}, "stop"),
        ({"stop": memdlib.SNumber()}, "stop"),
        ({"mask_amplitude": 0}, "mask_amplitude must be above 0"),
        ({"masks": None, "mask_amplitude": 1, "max_imfs": 2}, "masks only"),
    ],
    ids=str,
)
def test_what_cannot_work_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        memd(X, **MASKS | options)
    with pytest.raises(ValueError, match=cause):
        memdlib.StreamingMEMD(delay=9, **MASKS | options)


def test_a_stream_cannot_find_its_masks():
    with pytest.raises(ValueError, match="needs the whole signal"):
        memdlib.StreamingMEMD(delay=9, masks="auto", sfreq=160)


def test_the_count_of_sifts_can_be_chosen():
    assert (memd(X[0], **MASKS, stop=FixedCount(2)).n_sifts == 2).all()


def test_the_imfs_of_real_eeg_stay_in_the_beta_and_mu_bands(shared_file, monkeypatch):
    monkeypatch.setenv("MEMDLIB_DATA", str(shared_file("recordings/physionet-mi/S001")))
    picks = ["FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8", "CP3", "CP4"]
    d = memd(load_physionet_mi(1, picks=picks).data, **MASKS)
    _, beta, mu = mean_frequency(d.imfs, sfreq=160).mean(axis=-1).T
    assert np.mean((beta >= 15) & (beta <= 30) & (mu >= 8) & (mu <= 13)) >= 0.95
