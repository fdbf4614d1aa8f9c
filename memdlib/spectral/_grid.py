"""The frequencies and time bins that every time-frequency spectrum is given on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from memdlib._checks import FloatArray, check_integer, check_signal
from memdlib.decomposition import Span, within

_DEFAULT_N_FREQS = 80


class TimeFrequency(NamedTuple):
    """Power over frequency and time. A sinusoid of amplitude A has A**2 / 2 at its frequency.

    Attributes
    ----------
    power : (..., n_freqs, n_bins)
        The mean within each time bin, in the signal's unit squared.
    freqs : (n_freqs,)
        In Hz.
    times : (n_bins,)
        The centres of the time bins, in seconds.
    """

    power: FloatArray
    freqs: FloatArray
    times: FloatArray


class Grid:
    """Rising frequencies in Hz, and at most `max_times` runs of nearly equally many samples.

    A run's mean is over its samples within `spans`. The values at the others must be zero.
    """

    def __init__(
        self,
        n_times: int,
        sfreq: float,
        freqs: ArrayLike | None,
        tmin: float,
        max_times: int | None,
        spans: Sequence[Span],
    ) -> None:
        self.freqs = _check_freqs(freqs, sfreq)
        n_bins = n_times if max_times is None else check_integer("max_times", max_times, low=1)
        n_bins = min(n_bins, n_times)
        bounds = np.arange(n_bins + 1, dtype=np.int64) * n_times // n_bins
        self._starts, self.counts = bounds[:-1], np.diff(bounds)
        self.times = tmin + (self._starts + (self.counts - 1) / 2) / sfreq
        self._n_used = np.maximum(np.add.reduceat(within(spans, n_times), self._starts), 1)
        self.shape = len(self.freqs), n_bins

    @property
    def edges(self) -> FloatArray:
        """Where each frequency's bin ends and the next begins, (n_freqs + 1,)."""
        if len(self.freqs) < 2:
            raise ValueError(f"freqs must be two or more bin centres; got {self.freqs.tolist()}.")
        extended = np.pad(self.freqs, 1, mode="reflect", reflect_type="odd")
        return (extended[:-1] + extended[1:]) / 2

    def average(self, values: FloatArray) -> FloatArray:
        """Reduce (..., n_times) to the mean of each time bin."""
        return np.add.reduceat(values, self._starts, axis=-1) / self._n_used

    def collect(self, frequency: FloatArray, weights: FloatArray, *, binned: bool) -> FloatArray:
        """Add up `weights` (n, n_times) by their `frequency`, for each time bin or each sample."""
        counts = self.counts if binned else np.ones(frequency.shape[-1], dtype=np.int64)
        columns: NDArray[np.intp] = np.repeat(np.arange(len(counts)), counts)
        rows = np.searchsorted(self.edges, frequency, side="right")
        n_rows = len(self.freqs) + 2  # The first and the last take what lies outside the bins.
        cells = (rows * len(counts) + columns).ravel()
        sums = np.bincount(cells, weights.ravel(), minlength=n_rows * len(counts))
        return sums.reshape(n_rows, -1)[1:-1] / (self._n_used if binned else counts)


def _check_freqs(freqs: ArrayLike | None, sfreq: float) -> FloatArray:
    if freqs is None:
        return (np.arange(_DEFAULT_N_FREQS) + 0.5) * sfreq / (2 * _DEFAULT_N_FREQS)
    if np.ndim(freqs) != 1:
        raise ValueError(
            f"freqs must be a list of frequencies in Hz, such as range(4, 41); got {freqs!r}."
        )
    values = check_signal("freqs", freqs).copy()
    if values[0] <= 0 or values[-1] > sfreq / 2 or (np.diff(values) <= 0).any():
        raise ValueError(
            f"freqs must rise from above 0 to at most {sfreq / 2:g} Hz (half of sfreq); "
            f"got {np.array2string(values, threshold=8)}."
        )
    return values
