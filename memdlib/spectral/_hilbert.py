"""Instantaneous amplitude, phase and frequency, and the spectra that IMFs give through them."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import irfft, next_fast_len, rfft

from memdlib._checks import FloatArray
from memdlib.decomposition import Decomposition
from memdlib.spectral._grid import Grid, TimeFrequency
from memdlib.spectral._input import check_imfs, check_rate
from memdlib.spectral._padding import pad_ends
from memdlib.spectral._signal import OWN_START, Signal, by_span, first_time, read_signal, spans_of


class Instantaneous(NamedTuple):
    """Amplitude, phase (radians, -pi to pi, 0 at a peak) and frequency (Hz) at every sample."""

    amplitude: FloatArray
    phase: FloatArray
    frequency: FloatArray


class MarginalSpectrum(NamedTuple):
    """Mean `power` (..., n_freqs) in the bins centred on `freqs`, in Hz."""

    power: FloatArray
    freqs: FloatArray


def instantaneous(x: ArrayLike, *, sfreq: float | None = None, pad: bool = False) -> Instantaneous:
    """Return (amplitude, phase, frequency) of the analytic signal of `x` (..., n_times).

    They make sense for one oscillation about zero, such as an IMF. The transform treats `x` as
    periodic, so distrust a few cycles at each end. The frequency is the centred difference of the
    phase, and can be negative where the amplitude nearly vanishes. Zeros give zeros.

    `pad` first continues each end as a fading sinusoid of the frequency there, which removes most
    of that error. It takes up to three times the memory.
    """
    signal = read_signal(x, sfreq)
    analytic = partial(_instantaneous, sfreq=signal.sfreq, pad=pad)
    return Instantaneous(*by_span(analytic, signal.samples, signal.long_spans(2)))


def hilbert_huang(
    imfs: Decomposition | ArrayLike,
    *,
    sfreq: float | None = None,
    freqs: ArrayLike | None = None,
    tmin: float = OWN_START,
    max_times: int | None = 1000,
    pad: bool = False,
) -> TimeFrequency:
    """Return the Hilbert-Huang spectrum of each series, as (power, freqs, times).

    At each sample, every IMF adds half its squared amplitude to the bin of its instantaneous
    frequency. What falls outside the bins is left out, as is the residue.

    Parameters
    ----------
    imfs
        A Decomposition, or an array laid out as its `imfs`. `power` has the shape of the
        decomposed signal, with (n_freqs, n_bins) in place of time.
    sfreq
        In Hz; by default that of the MNE object that was decomposed.
    freqs
        Rising bin centres in Hz; by default 80 equal bins from 0 to half of `sfreq`.
    tmin
        The time of the first sample, in seconds; by default that of the MNE object, or 0.
    max_times
        A longer series is averaged into this many time bins. None keeps every sample. Spans that
        were skipped do not count towards a bin's mean, and a bin within one is 0.
    pad
        Continue the ends of each IMF first, as in `instantaneous`.
    """
    series, sfreq = check_imfs(imfs), check_rate(imfs, sfreq)
    signal = Signal(series, sfreq, first_time(imfs, tmin), spans_of(imfs, series))
    spans = signal.long_spans(2)
    grid = Grid(series.shape[-1], sfreq, freqs, signal.tmin, max_times, spans)
    power = np.empty(series.shape[:-2] + grid.shape)
    for index in np.ndindex(series.shape[:-2]):
        amplitude, _, frequency = by_span(
            partial(_instantaneous, sfreq=sfreq, pad=pad), series[index], spans
        )
        power[index] = grid.collect(frequency, amplitude**2 / 2, binned=True)
    return TimeFrequency(power, grid.freqs, grid.times)


def marginal_spectrum(
    imfs: Decomposition | ArrayLike,
    *,
    sfreq: float | None = None,
    freqs: ArrayLike | None = None,
    pad: bool = False,
) -> MarginalSpectrum:
    """Return (power, freqs): the mean over time of `hilbert_huang`, whose arguments these are."""
    spectrum = hilbert_huang(imfs, sfreq=sfreq, freqs=freqs, max_times=1, pad=pad)
    return MarginalSpectrum(spectrum.power[..., 0], spectrum.freqs)


def _instantaneous(signal: FloatArray, sfreq: float, pad: bool) -> Instantaneous:
    if not isinstance(pad, bool | np.bool_):
        raise TypeError(f"pad must be True or False; got {pad!r}.")
    padded, own = pad_ends(signal) if pad else (signal, slice(None))
    n_fft = next_fast_len(padded.shape[-1], real=True) if pad else signal.shape[-1]
    # Two real transforms do half the work of scipy.signal.hilbert's complex ones.
    quadrature = irfft(-1j * rfft(padded, n_fft), n_fft)[..., own]
    phase = np.arctan2(quadrature + 0.0, signal + 0.0)  # -0.0 would have a phase of pi
    turns = np.diff(phase) / (2 * np.pi)
    turns -= np.rint(turns)
    frequency = np.empty(signal.shape)
    frequency[..., 1:-1] = (turns[..., :-1] + turns[..., 1:]) * (sfreq / 2)
    frequency[..., [0, -1]] = turns[..., [0, -1]] * sfreq
    return Instantaneous(np.hypot(signal, quadrature), phase, frequency)
