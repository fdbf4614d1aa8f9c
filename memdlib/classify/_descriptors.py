"""The six numbers by which Diez et al. 2013 describe one oscillation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft, rfftfreq
from scipy.special import entr

from memdlib._checks import FloatArray
from memdlib._compiler import entry

FEATURES = ("rms", "variance", "entropy", "lempel_ziv", "central_frequency", "maximum_frequency")
_ENERGY_BELOW = {"central_frequency": 0.5, "maximum_frequency": 0.95}
_FFT_POINTS = 512


def describe(
    series: FloatArray,
    features: Sequence[str],
    *,
    sfreq: float,
    n_bins: int,
    n_levels: int,
    limit: float | None = None,
) -> FloatArray:
    """Return (n_series, n_features) from (n_series, n_times). A series of zeros gives zeros."""
    peak = np.abs(series).max(axis=1)
    scaled = series / np.where(peak > 0, peak, 1)[:, None]  # so that no square underflows
    values = {
        "rms": peak * np.sqrt(np.mean(scaled**2, axis=1)),
        "variance": series.var(axis=1, ddof=1),
    }
    if "entropy" in features:
        values["entropy"] = entropy(scaled if limit is None else series, n_bins, limit)
    if "lempel_ziv" in features:
        values["lempel_ziv"] = lempel_ziv(scaled if limit is None else series, n_levels, limit)
    if _ENERGY_BELOW.keys() & set(features):
        freqs, energy = cumulative_spectrum(scaled, sfreq)
        for name, share in _ENERGY_BELOW.items():
            values[name] = freqs[np.argmax(energy >= share * energy[:, -1:], axis=1)]
    return np.column_stack([values[name] for name in features])


def _bin(series: FloatArray, n_bins: int, limit: float | None) -> NDArray[np.intp]:
    """Each sample's bin among equally wide ones, over ±`limit` or else its series' own range."""
    raised = series - series.min(axis=1, keepdims=True) if limit is None else series + limit
    span = raised.max(axis=1, keepdims=True) if limit is None else 2 * limit
    return np.clip(raised / np.where(span > 0, span, 1) * n_bins, 0, n_bins - 1).astype(np.intp)


def entropy(series: FloatArray, n_bins: int, limit: float | None = None) -> FloatArray:
    """Shannon's entropy, from 0 to 1, of each series' histogram."""
    bins = _bin(series, n_bins, limit)
    bins += n_bins * np.arange(len(series))[:, None]
    counts = np.bincount(bins.ravel(), minlength=len(series) * n_bins).reshape(-1, n_bins)
    return entr(counts / series.shape[1]).sum(axis=1) / np.log(n_bins)


def lempel_ziv(series: FloatArray, n_levels: int, limit: float | None = None) -> FloatArray:
    """The normalised complexity of each series; 0 if flat. Without `limit`, levels fill equally."""
    n_times = series.shape[1]
    ordered = np.sort(series, axis=1)
    symbols = np.zeros(series.shape, np.uint8)
    if limit is None:
        for level in range(1, n_levels):
            symbols += series > ordered[:, [(level * n_times - 1) // n_levels]]
    else:
        symbols[:] = _bin(series, n_levels, limit)
    counts = np.empty(len(series), np.int64)
    count_phrases(symbols, np.empty(n_times, np.uint8), counts)
    counts[ordered[:, 0] == ordered[:, -1]] = 0
    return counts * np.log(n_times) / np.log(n_levels) / n_times


def cumulative_spectrum(series: FloatArray, sfreq: float) -> tuple[FloatArray, FloatArray]:
    """The frequencies of a Hamming periodogram, and each series' energy up to each of them."""
    n_points = max(_FFT_POINTS, series.shape[1])
    spectrum = rfft(series * np.hamming(series.shape[1]), n_points)
    power = spectrum.real**2 + spectrum.imag**2
    power[:, 1 : (n_points + 1) // 2] *= 2  # these stand for their negative twins too
    return rfftfreq(n_points, 1 / sfreq), power.cumsum(axis=1)


@entry
def count_phrases(
    symbols: NDArray[np.uint8], matching: NDArray[np.uint8], counts: NDArray[np.int64]
) -> None:
    """Count each row's phrases (Lempel and Ziv 1976): one ends where it is first no copy."""
    n_times = symbols.shape[1]
    for row in range(len(symbols)):
        count = start = 0
        for now in range(n_times):
            if now == start:
                count += 1
                matching[:start] = 1
            # Every earlier starting point is followed at once, in a loop that vectorises.
            symbol, earlier = symbols[row, now], symbols[row, now - start : now]
            any_left = np.uint8(0)
            for origin in range(len(earlier)):
                matching[origin] &= np.uint8(earlier[origin] == symbol)
                any_left |= matching[origin]
            if not any_left:
                start = now + 1
        counts[row] = count
