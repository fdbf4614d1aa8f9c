"""Three fixed-basis ways to keep one frequency band of a signal."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import butter, sosfiltfilt

from memdlib._band_checks import check_band
from memdlib._checks import FloatArray, check_integer, check_number
from memdlib.spectral._signal import Signal, by_span, read_signal
from memdlib.spectral._wavelets import SHORTEST_SERIES, MorletLadder, overlapping

_BLOCK_SAMPLES = 20_000  # a transform holds dozens of complex copies of its input


def butterworth_band(
    x: ArrayLike, *, sfreq: float | None = None, band: Sequence[float], order: int = 5
) -> FloatArray:
    """Band-pass `x` (..., n_times) between `band` = (low, high) Hz, with no phase shift.

    The filter runs forwards and then backwards, so half the amplitude remains at each band edge.
    """
    signal = read_signal(x, sfreq)
    edges, order = check_band(band, signal.sfreq), check_integer("order", order, low=1)
    sections = butter(order, edges, "band", fs=signal.sfreq, output="sos")
    spans = signal.long_spans(3 * (2 * len(sections) + 1) + 1)
    return np.ascontiguousarray(by_span(partial(sosfiltfilt, sections), signal.samples, spans))


def cwt_band(
    x: ArrayLike, *, sfreq: float | None = None, band: Sequence[float], n_cycles: float = 6.0
) -> FloatArray:
    """Rebuild `x` (..., n_times) from the Morlet wavelet scales centred within `band`, in Hz.

    `n_cycles` is as in MNE: more cycles give sharper band edges and more smearing in time.
    """
    signal = read_signal(x, sfreq)
    low, high = check_band(band, signal.sfreq)
    n_cycles = check_number("n_cycles", n_cycles, low=5)
    return _sum_scales(signal, (low, high), n_cycles, keep=None)


def sst_band(
    x: ArrayLike, *, sfreq: float | None = None, band: Sequence[float], n_cycles: float = 6.0
) -> FloatArray:
    """Rebuild `x` (..., n_times) from its synchrosqueezed Morlet transform within `band`, in Hz.

    A wavelet coefficient counts if its instantaneous frequency is in the band, whatever its scale
    (Daubechies, Lu and Wu 2011). That is the sum over the band's bins, without rounding to bins.
    """
    signal = read_signal(x, sfreq)
    low, high = check_band(band, signal.sfreq)
    n_cycles = check_number("n_cycles", n_cycles, low=5)

    def in_band(coefficients: NDArray, derivatives: NDArray) -> NDArray[np.bool_]:
        # The frequency is Im(dW / W) / 2 pi. Multiplied out, a zero coefficient needs no care.
        turning = (derivatives * coefficients.conj()).imag / (2 * np.pi)
        power = coefficients.real**2 + coefficients.imag**2
        return (turning >= low * power) & (turning <= high * power)

    return _sum_scales(signal, overlapping(low, high, n_cycles), n_cycles, in_band)


def band_estimates(
    x: ArrayLike, *, sfreq: float | None = None, band: Sequence[float], n_cycles: float = 6.0
) -> dict[str, FloatArray]:
    """Return `band` of `x` by "Butterworth", "CWT" and "SST": the baselines for an EMD method."""
    return {
        "Butterworth": butterworth_band(x, sfreq=sfreq, band=band),
        "CWT": cwt_band(x, sfreq=sfreq, band=band, n_cycles=n_cycles),
        "SST": sst_band(x, sfreq=sfreq, band=band, n_cycles=n_cycles),
    }


def _sum_scales(
    signal: Signal,
    span: tuple[float, float],
    n_cycles: float,
    keep: Callable[[NDArray, NDArray], NDArray[np.bool_]] | None,
) -> FloatArray:
    """Invert the Morlet transform over the scales centred in `span` (Hz), where `keep` says so."""
    spans, ladder = signal.long_spans(SHORTEST_SERIES), MorletLadder(signal.sfreq, span, n_cycles)

    def invert(block: FloatArray) -> FloatArray:
        coefficients, *rest = ladder.transform(block, derivative=keep is not None)
        kept = coefficients.real * (keep(coefficients, rest[0]) if keep else 1)
        return kept.sum(axis=-2) / ladder.gain

    series = signal.samples.reshape(-1, signal.samples.shape[-1])
    rebuilt = np.empty(series.shape)
    n_rows = max(1, _BLOCK_SAMPLES // series.shape[-1])
    for start in range(0, len(series), n_rows):
        rebuilt[start : start + n_rows] = by_span(invert, series[start : start + n_rows], spans)
    return rebuilt.reshape(signal.samples.shape)
