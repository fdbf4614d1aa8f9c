"""Spectra, band filters, and diagnostics of a decomposition."""

from memdlib.spectral._bands import band_estimates, butterworth_band, cwt_band, sst_band
from memdlib.spectral._diagnostics import mode_alignment, mode_mixing_ratio, orthogonality_index
from memdlib.spectral._frequency import mean_frequency, peak_frequency
from memdlib.spectral._grid import TimeFrequency
from memdlib.spectral._hilbert import hilbert_huang, instantaneous, marginal_spectrum
from memdlib.spectral._input import given_imfs as given_imfs
from memdlib.spectral._keeping import imf_frequencies as imf_frequencies
from memdlib.spectral._keeping import keep_imfs
from memdlib.spectral._keeping import median_where_known as median_where_known
from memdlib.spectral._signal import OWN_START as OWN_START
from memdlib.spectral._signal import first_time as first_time
from memdlib.spectral._signal import spans_of as spans_of
from memdlib.spectral._significance import imf_significance
from memdlib.spectral._time_frequency import ersp, morlet_spectrum, sst_spectrum, stft_spectrum

__all__ = [
    "TimeFrequency",
    "band_estimates",
    "butterworth_band",
    "cwt_band",
    "ersp",
    "hilbert_huang",
    "imf_significance",
    "instantaneous",
    "keep_imfs",
    "marginal_spectrum",
    "mean_frequency",
    "mode_alignment",
    "mode_mixing_ratio",
    "morlet_spectrum",
    "orthogonality_index",
    "peak_frequency",
    "sst_band",
    "sst_spectrum",
    "stft_spectrum",
]
