"""The Morlet transform on a ladder of scales that sums back to the signal.

It is ssqueezepy's `cwt` up to a constant. That one starts threads of its own, which only a setting
of the whole process prevents, and under numba's workqueue layer two callers abort the process.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fft, fftfreq, ifft

from memdlib._checks import FloatArray

_VOICES_PER_CYCLE = 1.5  # scales per octave: a wavelet of more cycles is narrower and needs more
_WAVELET_REACH = 3.0  # standard deviations of a wavelet's spectrum that count as overlapping a band

SHORTEST_SERIES = 16


class MorletLadder:
    """Scales centred in `span` (Hz). Over them, the coefficients / `gain` sum to the signal."""

    def __init__(self, sfreq: float, span: tuple[float, float], n_cycles: float) -> None:
        octaves = np.log2(span[1] / span[0])
        n_scales = max(8, int(np.ceil(octaves * _VOICES_PER_CYCLE * n_cycles)))
        step = octaves / n_scales
        centres = span[1] * 2 ** (-step * (np.arange(n_scales) + 0.5))
        self._sfreq, self._scales = sfreq, n_cycles * sfreq / (2 * np.pi * centres)
        self._n_cycles = n_cycles
        # What the same ladder of scales, continued both ways, would do to any one frequency.
        ladder = n_cycles * 2 ** np.arange(-4, 2, step)
        self.gain = np.sum(self._spectrum(ladder)) / 2

    def transform(self, x: FloatArray, *, derivative: bool) -> list[NDArray[np.complex128]]:
        """Return the coefficients (..., n_scales, n_times), and their time derivative if asked."""
        n_times = x.shape[-1]
        n_padded = 2 ** (1 + round(np.log2(n_times)))
        after = (n_padded - n_times) // 2
        before = n_padded - n_times - after
        centred = x - x.mean(axis=-1, keepdims=True)
        padded = np.pad(centred, [(0, 0)] * (x.ndim - 1) + [(before, after)], mode="reflect")

        radians = 2 * np.pi * fftfreq(n_padded)
        radians[n_padded // 2] = np.pi
        wavelets = self._spectrum(self._scales[:, None] * radians)
        wavelets[:, n_padded // 2] /= 2  # the Nyquist bin is half a negative frequency
        spectra = [wavelets * fft(padded)[..., None, :]]
        if derivative:
            spectra.append(spectra[0] * (1j * self._sfreq * radians))
        return [ifft(each, overwrite_x=True)[..., before : before + n_times] for each in spectra]

    def _spectrum(self, radians: FloatArray) -> FloatArray:
        """A Gaussian, less what gives the wavelet a mean of zero."""
        centre = self._n_cycles
        return np.exp(-0.5 * (radians - centre) ** 2) - np.exp(-0.5 * (radians**2 + centre**2))


def overlapping(low: float, high: float, n_cycles: float) -> tuple[float, float]:
    """Return the span of the centres of all wavelets that respond between `low` and `high` Hz."""
    reach = _WAVELET_REACH / n_cycles
    return low / (1 + reach), high / (1 - reach)
