"""Three fixed-basis ways to keep one frequency band of a signal."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import butter, sosfiltfilt

from memdlib._checks import FloatArray, check_integer, check_number, check_positive, check_signal

_VOICES_PER_CYCLE = 1.5  # scales per octave: a wavelet of more cycles is narrower and needs more
_WAVELET_REACH = 3.0  # standard deviations of a wavelet's spectrum that count as overlapping a band
_BLOCK_SAMPLES = 20_000  # a transform holds dozens of complex copies of its input


def butterworth_band(
    x: ArrayLike, *, sfreq: float, band: Sequence[float], order: int = 5
) -> FloatArray:
    """Band-pass `x` (..., n_times) between `band` = (low, high) Hz, with no phase shift.

    The filter runs forwards and then backwards, so half the amplitude remains at each band edge.
    """
    signal, edges = check_signal("x", x), _check_band(band, sfreq)
    sections = butter(check_integer("order", order, low=1), edges, "band", fs=sfreq, output="sos")
    _check_length(signal, 3 * (2 * len(sections) + 1) + 1)
    return np.ascontiguousarray(sosfiltfilt(sections, signal))


def cwt_band(
    x: ArrayLike, *, sfreq: float, band: Sequence[float], n_cycles: float = 6.0
) -> FloatArray:
    """Rebuild `x` (..., n_times) from the Morlet wavelet scales centred within `band`, in Hz.

    `n_cycles` is as in MNE: more cycles give sharper band edges and more smearing in time.
    """
    signal, (low, high) = check_signal("x", x), _check_band(band, sfreq)
    n_cycles = check_number("n_cycles", n_cycles, low=5)
    return _sum_scales(signal, sfreq, (low, high), n_cycles, keep=None)


def sst_band(
    x: ArrayLike, *, sfreq: float, band: Sequence[float], n_cycles: float = 6.0
) -> FloatArray:
    """Rebuild `x` (..., n_times) from its synchrosqueezed Morlet transform within `band`, in Hz.

    A wavelet coefficient counts if its instantaneous frequency is in the band, whatever its scale
    (Daubechies, Lu and Wu 2011). That is the sum over the band's bins, without rounding to bins.
    """
    signal, (low, high) = check_signal("x", x), _check_band(band, sfreq)
    n_cycles = check_number("n_cycles", n_cycles, low=5)

    def in_band(coefficients: NDArray, derivatives: NDArray) -> NDArray[np.bool_]:
        # The frequency is Im(dW / W) / 2 pi. Multiplied out, a zero coefficient needs no care.
        turning = (derivatives * coefficients.conj()).imag / (2 * np.pi)
        power = coefficients.real**2 + coefficients.imag**2
        return (turning >= low * power) & (turning <= high * power)

    reach = _WAVELET_REACH / n_cycles
    return _sum_scales(signal, sfreq, (low / (1 + reach), high / (1 - reach)), n_cycles, in_band)


def _sum_scales(
    signal: FloatArray,
    sfreq: float,
    span: tuple[float, float],
    n_cycles: float,
    keep: Callable[[NDArray, NDArray], NDArray[np.bool_]] | None,
) -> FloatArray:
    """Invert the Morlet transform over the scales centred in `span` (Hz), where `keep` says so."""
    from ssqueezepy import Wavelet, cwt  # slow to import

    _check_length(signal, 16)
    octaves = np.log2(span[1] / span[0])
    n_scales = max(8, int(np.ceil(octaves * _VOICES_PER_CYCLE * n_cycles)))
    step = octaves / n_scales
    centres = span[1] * 2 ** (-step * (np.arange(n_scales) + 0.5))
    scales = n_cycles * sfreq / (2 * np.pi * centres)
    wavelet = Wavelet(("morlet", {"mu": n_cycles, "dtype": "float64"}))
    # What the same ladder of scales, continued both ways, would do to any one frequency.
    ladder = n_cycles * 2 ** np.arange(-4, 2, step)
    gain = np.sum(wavelet.fn(ladder)) / 2

    series = signal.reshape(-1, signal.shape[-1])
    rebuilt = np.empty(series.shape)
    n_rows = max(1, _BLOCK_SAMPLES // series.shape[-1])
    for start in range(0, len(series), n_rows):
        block = series[start : start + n_rows]
        block = block - block.mean(axis=-1, keepdims=True)
        coefficients, _, *rest = cwt(block, wavelet, scales, fs=sfreq, derivative=keep is not None)
        kept = coefficients.real * (keep(coefficients, rest[0]) if keep else 1)
        rebuilt[start : start + n_rows] = kept.sum(axis=-2) / gain
    return rebuilt.reshape(signal.shape)


def _check_band(band: Sequence[float], sfreq: float) -> tuple[float, float]:
    nyquist = check_positive("sfreq", sfreq) / 2
    if np.shape(band) != (2,):
        raise ValueError(f"band must be (low, high) in Hz, such as (8, 30); got {band!r}.")
    low, high = (check_number("band", edge) for edge in band)
    if not 0 < low < high < nyquist:
        raise ValueError(
            f"band must have 0 < low < high < {nyquist:g} Hz (half of sfreq); got {band!r}."
        )
    return low, high


def _check_length(signal: FloatArray, n_needed: int) -> None:
    if signal.shape[-1] < n_needed:
        raise ValueError(
            f"x needs at least {n_needed} samples along its last axis, which is time; "
            f"got shape {signal.shape}."
        )
