import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet
from scipy.signal import get_window, periodogram, spectrogram

from memdlib import spectral

SFREQ = 100
TIMES = np.arange(600) / SFREQ
FREQS = np.arange(5, 41)
NOISE = np.random.default_rng(0).normal(size=(2, 2, 600))
SPECTRA = [spectral.stft_spectrum, spectral.morlet_spectrum, spectral.sst_spectrum]


def wave(hz):
    return np.sin(2 * np.pi * hz * TIMES)


@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("hz", [10, 30])
def test_a_tone_on_an_offset_has_its_power_at_its_frequency(spectrum, hz):
    power, freqs, _ = spectrum(100 + 3 * wave(hz), sfreq=SFREQ, freqs=FREQS)
    assert set(freqs[power[:, 100:-100].argmax(axis=0)]) == {hz}
    # Wavelets cut off at Nyquist ring from the ends, which moves a few coefficients to other bins.
    tolerance = 0.1 if (spectrum, hz) == (spectral.sst_spectrum, 30) else 0.03
    np.testing.assert_allclose(power[freqs == hz, 100:-100], 4.5, rtol=tolerance)


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_a_burst_is_placed_at_its_time(spectrum):
    burst = wave(20) * np.exp(-(((TIMES - 4) / 0.3) ** 2))
    power, _, times = spectrum(burst, sfreq=SFREQ, freqs=FREQS, tmin=-2, max_times=70)
    assert np.average(times, weights=power.sum(axis=0)) == pytest.approx(2, abs=0.01)


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_series_are_independent_and_silence_has_no_power(spectrum):
    x = NOISE * [[[1], [0]], [[1], [1]]]
    power = spectrum(x, sfreq=SFREQ, max_times=20).power
    assert power.shape == (2, 2, 80, 20)
    assert not power[0, 1].any()
    np.testing.assert_allclose(power[1, 0], spectrum(x[1, 0], sfreq=SFREQ, max_times=20).power)


def test_the_stft_is_scipys():
    x = NOISE[0, 0] - NOISE[0, 0].mean()
    window = get_window("hamming", 30, fftbins=False)
    freqs, _, theirs = spectrogram(x, SFREQ, window, 30, 29, detrend=False, scaling="spectrum")
    ours = spectral.stft_spectrum(x, sfreq=SFREQ, freqs=freqs[1:-1]).power
    np.testing.assert_allclose(ours[:, 15:-14], theirs[1:-1], atol=1e-12)


def test_the_morlet_spectrum_is_mnes_but_for_each_rows_scale():
    theirs = tfr_array_morlet(NOISE, SFREQ, FREQS, n_cycles=7, output="power")[..., 150:-150]
    ours = spectral.morlet_spectrum(NOISE, sfreq=SFREQ, freqs=FREQS, n_cycles=7).power
    scaled = (p / p.mean(axis=-1, keepdims=True) for p in (ours[..., 150:-150], theirs))
    np.testing.assert_allclose(*scaled, atol=1e-3)


def test_synchrosqueezing_confines_a_chirp_to_its_own_frequency():
    chirp = np.sin(2 * np.pi * (10 * TIMES + TIMES**2))
    power = spectral.sst_spectrum(chirp, sfreq=SFREQ, freqs=FREQS).power
    near = np.abs(FREQS[:, None] - (10 + 2 * TIMES)) <= 1
    assert (power * near)[:, 100:-100].sum() > 0.999 * power[:, 100:-100].sum()


def test_halving_a_rhythm_is_minus_six_db():
    x = wave(20) * np.where(TIMES < 3, 2, 1)
    power, _, times = spectral.morlet_spectrum(x, sfreq=SFREQ, freqs=[20], tmin=-3)
    change = spectral.ersp(power, times=times, baseline=(-2, -1))
    np.testing.assert_allclose(change[0, [150, 450]], [0, -6.02], atol=0.01)


def test_ersp_is_undefined_without_power_and_leaves_out_the_baselines_stop():
    change = spectral.ersp([[1, 10, 0], [0, 1, 1]], times=[-1, 0, 1], baseline=(-1, 0))
    np.testing.assert_array_equal(change, [[0, 10, np.nan], [np.nan] * 3])


def test_ersp_warns_of_a_skipped_span_in_the_baseline():
    options = {"times": [-2, -1, 0], "baseline": (-2, 0)}
    with pytest.warns(RuntimeWarning, match="1 of the baseline's 2 bins"):
        spectral.ersp([[1, 0, 1], [2, 0, 2]], **options)
    sparse = spectral.ersp([[2, 0, 1], [0, 2, 10]], **options)
    np.testing.assert_array_equal(sparse[:, -1], [0, 10])


def test_peak_frequency():
    x = np.array([5 + 2 * wave(10.3) + wave(31), 0 * TIMES + 0.1])
    assert spectral.peak_frequency(x, sfreq=SFREQ) == pytest.approx([62 / 6, 0])
    assert spectral.peak_frequency(x, sfreq=SFREQ, n_fft=1000) == pytest.approx([10.3, 0])
    assert spectral.peak_frequency(x[0], sfreq=SFREQ, band=(20, 50), window="boxcar") == 31


@pytest.mark.parametrize("n_times", [20, 21])
def test_mean_frequency_is_that_of_scipys_periodogram(n_times):
    x = NOISE[..., :n_times]
    freqs, power = periodogram(x, SFREQ, "hann")
    expected = power @ freqs / power.sum(axis=-1)
    np.testing.assert_allclose(spectral.mean_frequency(x, sfreq=SFREQ), expected)


def test_frequencies_of_a_recording_too_long_for_one_block():
    hz = np.array([[5, 10, 15], [20, 25, 30]])
    x = np.sin(2 * np.pi * hz[..., None] * np.arange(200_000) / SFREQ)
    np.testing.assert_allclose(spectral.mean_frequency(x, sfreq=SFREQ), hz)
    np.testing.assert_allclose(spectral.peak_frequency(x, sfreq=SFREQ), hz)


def test_band_estimates_are_the_three_filters():
    options = {"sfreq": SFREQ, "band": (8, 12)}
    estimates = spectral.band_estimates(NOISE, n_cycles=8, **options)
    expected = {
        "Butterworth": spectral.butterworth_band(NOISE, **options),
        "CWT": spectral.cwt_band(NOISE, n_cycles=8, **options),
        "SST": spectral.sst_band(NOISE, n_cycles=8, **options),
    }
    np.testing.assert_equal(estimates, expected)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (spectral.stft_spectrum, {"duration": 30}, "duration must be in seconds"),
        (spectral.stft_spectrum, {"window": "hanning!"}, "window must name"),
        (spectral.morlet_spectrum, {"n_cycles": 1}, "n_cycles"),
        (spectral.sst_spectrum, {"freqs": [0, 1]}, "above 0"),
        (spectral.peak_frequency, {"n_fft": 256}, "n_fft must be at least 600"),
        (spectral.peak_frequency, {"band": (60, 70)}, "band must hold"),
    ],
)
def test_bad_options_are_named(function, options, message):
    with pytest.raises(ValueError, match=message):
        function(NOISE, sfreq=SFREQ, **options)


@pytest.mark.parametrize(
    ("power", "baseline", "message"),
    [
        ([1, -1], (0, 1), "negative"),
        ([1, 1, 1], (0, 1), "times must have shape"),
        ([1, 1], (-2, -1), "baseline must hold"),
        ([1, 1], 0, "baseline must be"),
    ],
)
def test_ersp_names_bad_input(power, baseline, message):
    with pytest.raises(ValueError, match=message):
        spectral.ersp(power, times=[0, 1], baseline=baseline)
