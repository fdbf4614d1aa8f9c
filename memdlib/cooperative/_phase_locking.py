"""Phase synchrony in sliding segments, and its test by shifting people against each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from math import ceil, exp, log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import entr

from memdlib._checks import FloatArray, check_option, check_positive
from memdlib.spectral import instantaneous

# A phase is a 16-bit fraction of a turn, so that differences wrap round by themselves.
Phases = NDArray[np.uint16]
_BITS = 16
_TURN = 2**_BITS
_MIN_SAMPLES = 4
_TIE = 1e-6  # above the rounding of phases and of single precision


@dataclass(frozen=True, eq=False)
class Segments:
    """Half-overlapping segments that cover a signal, and the measure taken in each."""

    starts: NDArray[np.intp]
    length: int
    measure: str
    n_bins: int

    @classmethod
    def plan(cls, n_times: int, sfreq: float, segment: float, measure: str) -> "Segments":
        length = round(check_positive("segment", segment) * sfreq)
        if not _MIN_SAMPLES <= length <= n_times:
            raise ValueError(
                f"segment must be between {_MIN_SAMPLES / sfreq:g} s ({_MIN_SAMPLES} samples) and "
                f"the length of the signals, {n_times / sfreq:g} s; got {segment:g} s."
            )
        n_bins = round(exp(0.626 + 0.4 * log(length - 1)))  # Otnes and Enochson's rule
        last = n_times - length
        starts = np.linspace(0, last, ceil(2 * last / length) + 1).round().astype(np.intp)
        return cls(starts, length, check_option("measure", measure, ("entropy", "plv")), n_bins)

    def course(self, people: Sequence[Phases], shifts: NDArray[np.intp] | int = 0) -> FloatArray:
        """The synchrony of each pair of people in each segment, (n_people, n_people, n_segments).

        A shift moves a person's segments whole, and those that pass the end start again at the
        beginning. Rolling the signal would put a jump into one segment, which would lower every
        surrogate and make any two steady rhythms look coupled.
        """
        cut = []
        for phases, shift in zip(people, np.broadcast_to(shifts, len(people)), strict=True):
            segments = sliding_window_view(phases, self.length, axis=-1)
            cut.append(segments[:, (self.starts + shift) % segments.shape[1]])
        measure = self._entropy_index if self.measure == "entropy" else _locking_value
        course = np.ones((len(people), len(people), len(self.starts)))
        for a, b in combinations(range(len(people)), 2):
            channel_pairs = [measure(one - other) for one, other in product(cut[a], cut[b])]
            course[a, b] = course[b, a] = np.mean(channel_pairs, axis=0)
        return course

    def _entropy_index(self, differences: Phases) -> FloatArray:
        # Bins are centred on a difference of 0, so that rounding cannot split perfect synchrony.
        centred = differences + np.uint16(_TURN // (2 * self.n_bins))
        bins = (centred.astype(np.intp) * self.n_bins) >> _BITS
        bins += self.n_bins * np.arange(len(bins))[:, None]
        counts = np.bincount(bins.ravel(), minlength=len(bins) * self.n_bins)
        entropy = entr(counts.reshape(-1, self.n_bins) / self.length).sum(axis=1)
        return np.maximum(1 - entropy / log(self.n_bins), 0)


def _locking_value(differences: Phases) -> FloatArray:
    angles = (differences - differences[:, :1]) * np.float32(2 * np.pi / _TURN)
    mean = [part(angles).mean(axis=1, dtype=np.float64) for part in (np.cos, np.sin)]
    return np.minimum(np.hypot(mean[0], mean[1]), 1)


def phases_of(signal: FloatArray) -> Phases:
    _, radians, _ = instantaneous(signal - signal.mean(axis=-1, keepdims=True), sfreq=1)
    return (np.round(radians * _TURN / (2 * np.pi)) % _TURN).astype(np.uint16)


def mean_of_pairs(pairs: FloatArray) -> FloatArray:
    """Average (..., n_people, n_people) over the pairs of different people."""
    rows, columns = np.triu_indices(pairs.shape[-1], 1)
    return pairs[..., rows, columns].mean(axis=-1)


def shift_test(
    people: Sequence[Phases], segments: Segments, n_surrogates: int, rng: np.random.Generator
) -> tuple[float, FloatArray]:
    """The p-value of the whole group, and that of each pair."""
    # Small shifts are drawn too: leaving them out would make the p-value too small.
    shifts = rng.integers(segments.starts[-1] + 1, size=(1 + n_surrogates, len(people)))
    shifts[0] = shifts[:, 0] = 0
    pairs = np.array([segments.course(people, shift).mean(axis=-1) for shift in shifts])
    group = mean_of_pairs(pairs)
    return float(np.mean(group >= group[0] - _TIE)), np.mean(pairs >= pairs[0] - _TIE, axis=0)
