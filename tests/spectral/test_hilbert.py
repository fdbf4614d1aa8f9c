import tracemalloc

import mne
import numpy as np
import pytest
from scipy.signal import hilbert

import memdlib
from memdlib import spectral

SFREQ = 160
TIMES = np.arange(640) / SFREQ
MIDDLE = slice(80, -80)


def tone(hz, amplitude=1.0):
    return amplitude * np.cos(2 * np.pi * hz * TIMES)


@pytest.mark.parametrize("hz", [1, 10, 75])
def test_a_tone_has_its_amplitude_phase_and_frequency_at_every_sample(hz):
    amplitude, phase, frequency = spectral.instantaneous(tone(hz, 3e-6), sfreq=SFREQ)
    np.testing.assert_allclose(amplitude, 3e-6)
    np.testing.assert_allclose(np.exp(1j * phase), np.exp(2j * np.pi * hz * TIMES), atol=1e-9)
    np.testing.assert_allclose(frequency, hz)


def test_modulation_is_followed_without_lag():
    envelope = 1 + 0.5 * np.sin(2 * np.pi * TIMES)
    x = envelope * np.cos(2 * np.pi * 30 * TIMES + 4 * np.sin(2 * np.pi * TIMES))
    result = spectral.instantaneous(x, sfreq=SFREQ)
    np.testing.assert_allclose(result.amplitude, envelope, atol=1e-6)
    np.testing.assert_allclose(result.frequency, 30 + 4 * np.cos(2 * np.pi * TIMES), atol=0.01)


@pytest.mark.parametrize("n_times", [2, 100, 101])
def test_the_analytic_signal_is_scipys(n_times):
    x = np.random.default_rng(0).normal(1, size=(2, 3, n_times))
    amplitude, phase, _ = spectral.instantaneous(x, sfreq=SFREQ)
    np.testing.assert_allclose(amplitude * np.exp(1j * phase), hilbert(x), atol=1e-12)


def test_zeros_of_either_sign_give_zeros():
    assert not np.any(spectral.instantaneous([0.0, -0.0, 0.0, -0.0, -0.0], sfreq=SFREQ))


def test_each_imf_puts_its_mean_power_in_its_own_bin():
    imfs = [tone(60), tone(25, 2), tone(10, 4), tone(1), 0 * TIMES]
    power, freqs = spectral.marginal_spectrum(imfs, sfreq=SFREQ, freqs=range(5, 41))
    np.testing.assert_allclose(power, 2.0 * (freqs == 25) + 8.0 * (freqs == 10))


def test_the_ridge_of_a_decomposed_chirp_follows_its_frequency():
    x = np.cos(2 * np.pi * (20 * TIMES + 1.5 * TIMES**2)) + tone(3)
    power, freqs, times = spectral.hilbert_huang(memdlib.emd(x), sfreq=SFREQ, tmin=-1)
    np.testing.assert_allclose(times, TIMES - 1)
    ridge = freqs[10:][power[10:].argmax(axis=0)]
    assert np.abs(ridge - (20 + 3 * TIMES))[MIDDLE].mean() < 0.6


def test_time_bins_are_means_even_when_they_do_not_divide_the_series():
    imfs = np.random.default_rng(0).normal(size=(3, 11))
    every = spectral.hilbert_huang(imfs, sfreq=SFREQ, max_times=None)
    binned = spectral.hilbert_huang(imfs, sfreq=SFREQ, max_times=3)
    for column, samples in enumerate([slice(0, 3), slice(3, 7), slice(7, 11)]):
        np.testing.assert_allclose(binned.power[:, column], every.power[:, samples].mean(axis=1))
        assert binned.times[column] == pytest.approx(every.times[samples].mean())


def test_a_batch_gives_what_each_series_gives_alone():
    imfs = np.random.default_rng(0).normal(size=(2, 4, 3, 50))
    power = spectral.hilbert_huang(imfs, sfreq=SFREQ).power
    assert power.shape == (2, 3, 80, 50)
    alone = spectral.hilbert_huang(imfs[1, :, 2], sfreq=SFREQ).power
    np.testing.assert_array_equal(power[1, 2], alone)


def test_the_rate_comes_from_an_mne_object():
    raw = mne.io.RawArray([tone(10)], mne.create_info(1, SFREQ, "eeg"), verbose=False)
    power, freqs = spectral.marginal_spectrum(memdlib.emd(raw), freqs=range(1, 30))
    assert freqs[power.argmax()] == 10
    with pytest.raises(TypeError, match="sfreq is needed"):
        spectral.hilbert_huang(memdlib.emd(tone(10)))


def test_a_long_recording_needs_less_memory_than_its_imfs():
    imfs = np.random.default_rng(0).normal(size=(4, 24, 30_000))
    tracemalloc.start()
    power = spectral.hilbert_huang(imfs, sfreq=SFREQ, max_times=100).power
    spectral.mode_alignment(imfs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert power.shape == (24, 80, 100)
    assert peak < imfs.nbytes


@pytest.mark.parametrize(
    ("imfs", "options", "message"),
    [
        (TIMES, {}, r"pass \[imf\]"),
        ([[1.0]], {}, "at least 2 samples"),
        ([[1, np.nan]], {}, "imfs contains NaN"),
        ([TIMES], {"freqs": 40}, "freqs must be a list"),
        ([TIMES], {"freqs": [10]}, "two or more"),
        ([TIMES], {"freqs": [10, 5]}, "must rise"),
        ([TIMES], {"freqs": [10, 90]}, "at most 80 Hz"),
        ([TIMES], {"max_times": 0}, "max_times"),
    ],
)
def test_bad_input_is_named(imfs, options, message):
    with pytest.raises(ValueError, match=message):
        spectral.hilbert_huang(imfs, sfreq=SFREQ, **options)


def test_padding_mends_the_ends_of_a_chirp():
    """The manual quotes these figures: medians over 32 phases, in the first and last 0.25 s."""
    chirps = np.cos(2 * np.pi * (5 * TIMES + 25 / 8 * TIMES**2 + np.c_[:32] / 32))
    ends, errors = np.r_[:40, -40:0], []
    for pad in (False, True):
        frequency = spectral.instantaneous(chirps, sfreq=SFREQ, pad=pad).frequency
        wrong = (frequency - 5 - 25 / 4 * TIMES)[:, ends]
        errors.append(np.median(np.sqrt(np.mean(wrong**2, axis=1))))
    assert errors == pytest.approx([1.18, 0.07], abs=0.005)


@pytest.mark.parametrize("hz", [3.3, 10.3, 61.1])
def test_with_padding_a_tone_keeps_its_bin_to_the_last_sample(hz):
    options = {"sfreq": SFREQ, "freqs": [hz - 0.2, hz, hz + 0.2]}
    padded = spectral.hilbert_huang([tone(hz)], **options, pad=True).power
    assert padded[1] == pytest.approx(0.5, rel=0.01)
    plain, whole = (spectral.marginal_spectrum([tone(hz)], **options, pad=p) for p in (False, True))
    assert plain.power[1] < 0.48 < whole.power[1]


def test_padding_takes_each_series_alone_in_any_unit():
    x = np.array([tone(3.3), np.zeros(640), np.ones(640), TIMES, (-1.0) ** np.arange(640)])
    together = np.array(spectral.instantaneous(x, sfreq=SFREQ, pad=True))
    assert np.isfinite(together).all()
    assert not together[:, 1].any()
    assert together[0].max() < 3 * x.max()
    for unit in (1e-200, 1e200):
        alone = spectral.instantaneous(unit * x[0], sfreq=SFREQ, pad=True)
        assert alone.frequency == pytest.approx(together[2, 0])
    assert np.isfinite(spectral.instantaneous([1, 2], sfreq=SFREQ, pad=True)).all()
    with pytest.raises(TypeError, match="pad must be True or False"):
        spectral.instantaneous(x, sfreq=SFREQ, pad="reflect")
