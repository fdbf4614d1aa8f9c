"""Spectra pooled into third-octave bands, which resolve slow IMFs as well as fast ones."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft
from scipy.signal import get_window

from memdlib._checks import FloatArray
from memdlib.decomposition import Span
from memdlib.spectral._signal import Taper

_BANDS_PER_OCTAVE = 3


class ThirdOctaves:
    """The Fourier bins of `n_times` samples between 0 Hz and Nyquist, both left out."""

    def __init__(self, n_times: int, spans: Sequence[Span]) -> None:
        # Enough taper to keep a drift out of the fast bins, and little enough to leave
        # neighbouring bins nearly independent.
        self.taper = Taper(partial(get_window, ("tukey", 0.2)), spans, n_times)
        self.cycles = np.arange(1, (n_times + 1) // 2)
        bands = np.floor(_BANDS_PER_OCTAVE * np.log2(self.cycles) + 1e-9)
        _, self._starts, self._band_of_bin = np.unique(bands, True, True)

    def periodogram(self, x: FloatArray) -> FloatArray:
        """Power in each bin, (..., n_bins), on an arbitrary scale."""
        spectrum = rfft(self.taper.apply(x))
        kept = spectrum[..., 1 : len(self.cycles) + 1]
        return (kept.real**2 + kept.imag**2) * self.taper.varies(x)[..., None]

    def power(self, x: FloatArray) -> FloatArray:
        """Power in each band, (..., n_bands)."""
        return np.add.reduceat(self.periodogram(x), self._starts, axis=-1)

    def strongest(self, x: FloatArray) -> NDArray[np.intp]:
        """For each bin, the row of `x` (n_rows, n_times) with most power in that bin's band."""
        return self.power(x).argmax(axis=0)[self._band_of_bin]
