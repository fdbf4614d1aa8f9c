"""Spectra and diagnostics of MNE objects and DataFrames, and of their decompositions."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import memdlib
from memdlib import spectral
from tests.recordings import SFREQ, make_epochs, marked_raw, spoilt_raw, tone

MU = tone(10, 1000, np.c_[:2])
X = MU + 0.2 * np.random.default_rng(0).normal(size=MU.shape)
SPECTRA = [
    lambda x, **options: spectral.hilbert_huang(memdlib.emd(x), **options),
    spectral.stft_spectrum,
    spectral.morlet_spectrum,
    spectral.sst_spectrum,
]


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_a_burst_lies_at_its_time_after_the_event(spectrum):
    burst = tone(20, 150) * np.exp(-(((np.arange(150) - 80) / 10) ** 2))
    epochs = make_epochs(np.array([[burst, 0 * burst]]), ["eeg", "stim"], tmin=-0.5)
    power, _, times = spectrum(epochs, freqs=[15, 20, 25])
    assert power.shape[:2] == (1, 1)
    assert times[power[0, 0, 1].argmax()] == pytest.approx(0.3, abs=0.03)
    assert spectrum(epochs, freqs=[15, 20], tmin=0.0).times[0] == 0


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_a_spectrum_is_the_mean_over_the_good_spans(spectrum):
    options = {"sfreq": SFREQ, "freqs": [8, 10, 12], "max_times": 1}
    alone = [spectrum(part, **options).power for part in (X[:, :400], X[:, 600:])]
    assert_allclose(spectrum(spoilt_raw(X, np.nan), **options).power, np.mean(alone, axis=0))
    binned = spectrum(spoilt_raw(MU, 1e3), freqs=[8, 10, 12], max_times=5).power[:, 1]
    assert_allclose(binned, [[0.5, 0.5, 0, 0.5, 0.5]] * 2, rtol=0.1)


@pytest.mark.parametrize(
    "function",
    [
        lambda x, sfreq=None: spectral.instantaneous(x, sfreq=sfreq).frequency,
        partial(spectral.butterworth_band, band=(8, 12)),
        partial(spectral.cwt_band, band=(8, 12)),
        partial(spectral.sst_band, band=(8, 12)),
    ],
)
def test_waveforms_are_made_span_by_span(function):
    raw = marked_raw(X, (4, 2, "BAD_"), (6.01, 0.99, "BAD_"))
    first, last = (function(part, sfreq=SFREQ) for part in (X[:, :400], X[:, 700:]))
    assert_allclose(function(raw), np.hstack([first, np.zeros((2, 300)), last]), atol=1e-12)
    assert_array_equal(function(pd.DataFrame(X.T), sfreq=SFREQ), function(X, sfreq=SFREQ))
    with pytest.raises(ValueError, match="rates differ"):
        function(raw, sfreq=128)


@pytest.mark.parametrize("frequency", [spectral.mean_frequency, spectral.peak_frequency])
def test_frequencies_ignore_bad_spans_and_the_steps_at_joins(frequency):
    assert_allclose(frequency(spoilt_raw(MU, np.nan)), 10, atol=0.01)
    stepped = marked_raw(MU + 50 * (np.arange(1000) >= 500), (5, 0, "EDGE boundary"))
    assert_allclose(frequency(stepped), 10, atol=0.01)


def test_diagnostics_do_not_see_a_bad_span():
    first, second = (memdlib.memd(spoilt_raw(X, value)) for value in (np.nan, 1e3))
    for diagnose in (spectral.imf_significance, spectral.mode_alignment):
        assert_array_equal(diagnose(first), diagnose(second))
    own = np.abs(spectral.mean_frequency(first)[:, 0] - 10).argmin()
    assert (spectral.imf_significance(first)[own] < 1e-6).all()
    target = np.where(first.imfs.any(axis=0), MU, 1e3)
    cut = np.delete(first.imfs, np.s_[400:600], axis=-1), np.delete(MU, np.s_[400:600], axis=-1)
    assert_allclose(spectral.mode_mixing_ratio(first, target), spectral.mode_mixing_ratio(*cut))


def test_significance_keeps_its_level_between_many_gaps():
    white = np.fft.rfft(np.random.default_rng(0).normal(size=(100, 4000)))
    noise = np.fft.irfft(white / np.arange(2001).clip(1))[:, :1000]  # power falls as 1/f²
    raw = marked_raw(noise, *[(onset, 0.5, "BAD_") for onset in (1.5, 3, 5.5, 8)])
    p_values = spectral.imf_significance(memdlib.emd(raw, stop="fixed"))
    assert 0.02 < np.mean(p_values[p_values < 1] < 0.05) < 0.09


def test_imfs_may_be_the_columns_of_a_dataframe_but_not_epochs():
    imfs = memdlib.emd(X[0]).imfs
    marginal = partial(spectral.marginal_spectrum, sfreq=SFREQ)
    assert_array_equal(marginal(pd.DataFrame(imfs.T)).power, marginal(imfs).power)
    with pytest.raises(TypeError, match="Decompose it first"):
        marginal(make_epochs(X[None], "eeg"))


@pytest.mark.parametrize(
    "function", [spectral.hilbert_huang, spectral.mean_frequency, spectral.imf_significance]
)
def test_an_excerpt_within_a_bad_span_is_refused(function):
    with pytest.raises(ValueError, match="within a span annotated as bad"):
        function(memdlib.emd(spoilt_raw(X, np.nan)).excerpt(420, 580))


def test_gaps_do_not_make_a_random_walk_significant():
    walks = np.random.default_rng(0).normal(size=(200, 1000)).cumsum(axis=-1)
    result = memdlib.emd(spoilt_raw(walks, np.nan), stop="fixed")
    p_values = spectral.imf_significance(result, band=(0, SFREQ / 8))
    assert 0.02 < np.mean(p_values[p_values < 1] < 0.05) < 0.09
