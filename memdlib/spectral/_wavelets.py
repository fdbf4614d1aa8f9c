"""The Morlet transform on a ladder of scales that sums back to the signal."""

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray

_VOICES_PER_CYCLE = 1.5  # scales per octave: a wavelet of more cycles is narrower and needs more
_WAVELET_REACH = 3.0  # standard deviations of a wavelet's spectrum that count as overlapping a band

SHORTEST_SERIES = 16


class MorletLadder:
    """Scales centred in `span` (Hz). Over them, the coefficients / `gain` sum to the signal."""

    def __init__(self, sfreq: float, span: tuple[float, float], n_cycles: float) -> None:
        from ssqueezepy import Wavelet  # slow to import

        octaves = np.log2(span[1] / span[0])
        n_scales = max(8, int(np.ceil(octaves * _VOICES_PER_CYCLE * n_cycles)))
        step = octaves / n_scales
        centres = span[1] * 2 ** (-step * (np.arange(n_scales) + 0.5))
        self._sfreq, self._scales = sfreq, n_cycles * sfreq / (2 * np.pi * centres)
        self._wavelet = Wavelet(("morlet", {"mu": n_cycles, "dtype": "float64"}))
        # What the same ladder of scales, continued both ways, would do to any one frequency.
        ladder = n_cycles * 2 ** np.arange(-4, 2, step)
        self.gain = np.sum(self._wavelet.fn(ladder)) / 2

    def transform(self, x: FloatArray, *, derivative: bool) -> list[NDArray[np.complex128]]:
        """Return the coefficients (..., n_scales, n_times), and their time derivative if asked."""
        from ssqueezepy import cwt

        centred = x - x.mean(axis=-1, keepdims=True)
        coefficients, _, *rest = cwt(
            centred, self._wavelet, self._scales, fs=self._sfreq, derivative=derivative
        )
        return [coefficients, *rest]


def overlapping(low: float, high: float, n_cycles: float) -> tuple[float, float]:
    """Return the span of the centres of all wavelets that respond between `low` and `high` Hz."""
    reach = _WAVELET_REACH / n_cycles
    return low / (1 + reach), high / (1 - reach)
