"""Time-frequency spectra on fixed bases, and the change of power from a baseline."""

import warnings
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import fftconvolve

from memdlib._band_checks import check_span
from memdlib._checks import FloatArray, check_number, check_positive, check_signal
from memdlib.decomposition import Span
from memdlib.spectral._grid import Grid, TimeFrequency
from memdlib.spectral._input import check_window
from memdlib.spectral._signal import OWN_START, by_span, read_signal
from memdlib.spectral._wavelets import SHORTEST_SERIES, MorletLadder, overlapping

_BLOCK_SAMPLES = 2**18
_MORLET_REACH = 5.0  # standard deviations of the envelope that are kept on each side


def stft_spectrum(
    x: ArrayLike,
    *,
    sfreq: float | None = None,
    freqs: ArrayLike | None = None,
    duration: float = 0.3,
    window: str = "hamming",
    tmin: float = OWN_START,
    max_times: int | None = 1000,
) -> TimeFrequency:
    """Return (power, freqs, times) of `x` (..., n_times) by the short-time Fourier transform.

    A `window` of `duration` seconds slides one sample at a time over `x` less its mean, mirrored at
    the ends. The other options are as in `hilbert_huang`.
    """
    signal, sfreq, tmin, spans = read_signal(x, sfreq, tmin)
    grid = Grid(signal.shape[-1], sfreq, freqs, tmin, max_times, spans)
    n_window = round(check_positive("duration", duration) * sfreq)
    if not 3 <= n_window <= signal.shape[-1]:
        raise ValueError(
            f"duration must be in seconds and cover 3 to {signal.shape[-1]} samples (all of x); "
            f"got {duration} s, which is {n_window}."
        )
    taper = check_window(window, n_window, symmetric=True)
    return _slide(signal, spans, sfreq, grid, [taper] * len(grid.freqs))


def morlet_spectrum(
    x: ArrayLike,
    *,
    sfreq: float | None = None,
    freqs: ArrayLike | None = None,
    n_cycles: float = 6.0,
    tmin: float = OWN_START,
    max_times: int | None = 1000,
) -> TimeFrequency:
    """Return (power, freqs, times) of `x` (..., n_times) by Morlet wavelets.

    `n_cycles` is as in MNE. `x` loses its mean and is mirrored at the ends. The other options are
    as in `hilbert_huang`.
    """
    signal, sfreq, tmin, spans = read_signal(x, sfreq, tmin)
    grid = Grid(signal.shape[-1], sfreq, freqs, tmin, max_times, spans)
    n_cycles = check_number("n_cycles", n_cycles, low=3)

    def envelope(frequency: float) -> FloatArray:
        width = n_cycles * sfreq / (2 * np.pi * frequency)
        reach = int(min(_MORLET_REACH * width, _MORLET_REACH * signal.shape[-1]))
        return np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)

    return _slide(signal, spans, sfreq, grid, map(envelope, grid.freqs))


def sst_spectrum(
    x: ArrayLike,
    *,
    sfreq: float | None = None,
    freqs: ArrayLike | None = None,
    n_cycles: float = 6.0,
    tmin: float = OWN_START,
    max_times: int | None = 1000,
) -> TimeFrequency:
    """Return (power, freqs, times) of `x` (..., n_times) by the synchrosqueezed Morlet transform.

    Each wavelet coefficient moves to the bin of its instantaneous frequency (Daubechies, Lu and Wu
    2011). The other options are as in `hilbert_huang`.
    """
    given = read_signal(x, sfreq, tmin)
    signal, sfreq, tmin, _ = given
    spans = given.long_spans(SHORTEST_SERIES)
    grid = Grid(signal.shape[-1], sfreq, freqs, tmin, max_times, spans)
    n_cycles = check_number("n_cycles", n_cycles, low=5)
    lowest = max(grid.edges[0], grid.freqs[0] / 2)
    ladder = MorletLadder(sfreq, overlapping(lowest, grid.edges[-1], n_cycles), n_cycles)
    power = np.empty(signal.shape[:-1] + grid.shape)
    transform = partial(ladder.transform, derivative=True)
    for index in np.ndindex(signal.shape[:-1]):
        coefficients, slopes = by_span(transform, signal[index], spans)
        rates = np.divide(slopes, coefficients, out=np.zeros_like(slopes), where=coefficients != 0)
        squared = sum(
            grid.average(grid.collect(rates.imag / (2 * np.pi), part, binned=False) ** 2)
            for part in (coefficients.real, coefficients.imag)
        )
        power[index] = squared / (2 * ladder.gain**2)
    return TimeFrequency(power, grid.freqs, grid.times)


def ersp(power: ArrayLike, *, times: ArrayLike, baseline: Sequence[float]) -> FloatArray:
    """Return the event-related spectral perturbation: `power` (..., n_times) in dB re its baseline.

    Average `power` over trials first. `baseline` is (start, stop) in the unit of `times`, without
    the stop. A cell is NaN if it or its baseline holds no power at all, as can happen in the sparse
    spectra of `hilbert_huang` and `sst_spectrum`; wider bins or more trials fill them. A span
    that was skipped has no power, so a `baseline` with such empty bins gets a warning.
    """
    values, when = check_signal("power", power), check_signal("times", times)
    if when.shape != values.shape[-1:]:
        raise ValueError(
            f"times must have shape {values.shape[-1:]}, as the last axis of power; "
            f"got {when.shape}."
        )
    if values.min() < 0:
        raise ValueError(f"power must not be negative or already in dB; got {values.min():g}.")
    start, stop = check_span("baseline", baseline, "seconds, such as (-0.5, 0)")
    before = (when >= start) & (when < stop)
    if not before.any():
        raise ValueError(
            f"baseline must hold some of times, which run from {when.min():g} to {when.max():g}; "
            f"got {baseline!r}."
        )
    is_empty = ~values[..., before].reshape(-1, before.sum()).any(axis=0)
    if is_empty.any() and not is_empty.all():
        warnings.warn(
            f"{is_empty.sum()} of the baseline's {is_empty.size} bins hold no power at all, which "
            "lowers it and so raises the result. If they were skipped, move baseline off them.",
            RuntimeWarning,
            stacklevel=2,
        )
    level = values[..., before].mean(axis=-1, keepdims=True)
    defined = (values > 0) & (level > 0)
    return 10 * np.log10(np.divide(values, level, out=np.full(values.shape, np.nan), where=defined))


def _slide(
    signal: FloatArray, spans: list[Span], sfreq: float, grid: Grid, envelopes: Iterable[FloatArray]
) -> TimeFrequency:
    """Convolve with one windowed complex sinusoid for each of the grid's frequencies."""
    series = signal.reshape(-1, signal.shape[-1])
    power = np.empty((len(series), *grid.shape))
    for row, (frequency, envelope) in enumerate(zip(grid.freqs, envelopes, strict=True)):
        length = len(envelope)
        wave = np.exp(2j * np.pi * frequency / sfreq * np.arange(length))
        kernel = wave * envelope * np.sqrt(2) / envelope.sum()
        n_rows = max(1, _BLOCK_SAMPLES // (series.shape[-1] + length))
        for start in range(0, len(series), n_rows):
            response = by_span(partial(_convolve, kernel), series[start : start + n_rows], spans)
            power[start : start + n_rows, row] = grid.average(response.real**2 + response.imag**2)
    return TimeFrequency(power.reshape(signal.shape[:-1] + grid.shape), grid.freqs, grid.times)


def _convolve(kernel: NDArray, block: FloatArray) -> NDArray:
    centred = block - block.mean(axis=-1, keepdims=True)
    padded = np.pad(centred, [(0, 0), (len(kernel) // 2, (len(kernel) - 1) // 2)], mode="reflect")
    return fftconvolve(padded, kernel[None], mode="valid", axes=-1)
