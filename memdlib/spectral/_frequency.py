"""Summaries of a signal's spectrum."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import rfft

from memdlib._checks import FloatArray, check_integer
from memdlib.decomposition import Decomposition
from memdlib.spectral._input import bins_within, check_window
from memdlib.spectral._signal import Taper, read_signal

_BLOCK_SAMPLES = 2**20  # a periodogram holds several copies of its input


def mean_frequency(x: Decomposition | ArrayLike, *, sfreq: float | None = None) -> FloatArray:
    """Return the power-weighted mean frequency in Hz of each series in `x` (..., n_times).

    The spectrum is a Hann periodogram without the signal's mean. A flat series, such as an IMF
    that only pads a batch, gives 0.
    """
    signal, sfreq, _, spans = read_signal(x, sfreq)
    n_times = signal.shape[-1]
    taper = Taper(partial(check_window, "hann"), spans, n_times)
    freqs = np.arange(n_times // 2 + 1) * sfreq / n_times
    means = []
    for block in _blocks(signal, n_times):
        power = _periodogram(block, taper, n_times)
        total = power.sum(axis=-1)
        varies = taper.varies(block) & (total > 0)
        means.append(np.divide(power @ freqs, total, out=np.zeros(len(block)), where=varies))
    return np.concatenate(means).reshape(signal.shape[:-1])


def peak_frequency(
    x: ArrayLike,
    *,
    sfreq: float | None = None,
    window: str = "hann",
    n_fft: int | None = None,
    band: Sequence[float] | None = None,
) -> FloatArray:
    """Return the frequency in Hz at which each series in `x` (..., n_times) has most power.

    The spectrum is a periodogram without the signal's mean. `window` is one of scipy's, such as
    "boxcar" for none. An `n_fft` above n_times pads with zeros, for steps of sfreq / n_fft.
    `band` = (low, high) Hz limits the search. A flat series gives 0.
    """
    signal, sfreq, _, spans = read_signal(x, sfreq)
    n_times = signal.shape[-1]
    n_fft = n_times if n_fft is None else check_integer("n_fft", n_fft, low=n_times)
    taper = Taper(partial(check_window, window), spans, n_times)
    freqs = np.arange(n_fft // 2 + 1) * sfreq / n_fft
    searched = slice(None) if band is None else bins_within(band, freqs)
    peaks = []
    for block in _blocks(signal, n_fft):
        power = _periodogram(block, taper, n_fft)
        highest = freqs[searched][power[:, searched].argmax(axis=-1)]
        peaks.append(np.where(taper.varies(block), highest, 0.0))
    return np.concatenate(peaks).reshape(signal.shape[:-1])


def _periodogram(block: FloatArray, taper: Taper, n_fft: int) -> FloatArray:
    """As scipy's but for its scale, and several times faster on long series."""
    spectrum = rfft(taper.apply(block), n_fft)
    power = spectrum.real**2 + spectrum.imag**2
    power[:, 1 : (n_fft + 1) // 2] *= 2  # 0 Hz and Nyquist have no negative twin
    return power


def _blocks(signal: FloatArray, n_fft: int) -> list[FloatArray]:
    series = signal.reshape(-1, signal.shape[-1])
    n_rows = max(1, _BLOCK_SAMPLES // n_fft)
    return [series[start : start + n_rows] for start in range(0, len(series), n_rows)]
