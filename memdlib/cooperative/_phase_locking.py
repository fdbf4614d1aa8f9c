"""Phase synchrony in sliding segments, and its test by shifting people or their epochs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from math import ceil, exp, log

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import entr

from memdlib._checks import FloatArray, check_option, check_positive
from memdlib.decomposition import Span
from memdlib.spectral import instantaneous

# A phase is a 16-bit fraction of a turn, so that differences wrap round by themselves.
Phases = NDArray[np.uint16]
_BITS = 16
_TURN = 2**_BITS
_MIN_SAMPLES = 4
_FEWEST_TO_SHUFFLE = 5  # epochs: fewer have too few orders to reach a level of 0.05
_TIE = 1e-6  # above the rounding of phases and of single precision


@dataclass(frozen=True, eq=False)
class Segments:
    """Half-overlapping segments that cover a signal's pieces, and the measure taken in each."""

    places: NDArray[np.intp]  # every sample at which a segment could start
    taken: NDArray[np.intp]  # the positions in `places` of those at which one does
    length: int
    measure: str
    n_bins: int

    @classmethod
    def plan(cls, pieces: Sequence[Span], length: int, measure: str) -> "Segments":
        n_bins = round(exp(0.626 + 0.4 * log(length - 1)))  # Otnes and Enochson's rule
        places, taken, n_before = [], [], 0
        for start, stop in pieces:
            last = stop - start - length
            evenly = np.linspace(0, last, ceil(2 * last / length) + 1).round().astype(np.intp)
            places.append(start + np.arange(last + 1))
            taken.append(n_before + evenly)
            n_before += last + 1
        measure = check_option("measure", measure, ("entropy", "plv"))
        return cls(np.concatenate(places), np.concatenate(taken), length, measure, n_bins)

    @property
    def starts(self) -> NDArray[np.intp]:
        return self.places[self.taken]

    def course(
        self, people: Sequence[Phases], shifts: NDArray[np.intp] | None = None
    ) -> FloatArray:
        """The synchrony of each pair of people in each segment, (n_people, n_people, n_segments).

        A shift, one for each person or for each of their segments, moves segments whole, and those
        that pass the end start again at the beginning. Rolling the signal would put a jump into one
        segment, which would lower every surrogate and make any two steady rhythms look coupled.
        """
        cut = []
        for phases, shift in zip(
            people, [0] * len(people) if shifts is None else shifts, strict=True
        ):
            segments = sliding_window_view(phases, self.length, axis=-1)
            cut.append(segments[:, self.places[(self.taken + shift) % len(self.places)]])
        measure = self._entropy_index if self.measure == "entropy" else _locking_value
        course = np.ones((len(people), len(people), len(self.taken)))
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


def segment_length(segment: float, sfreq: float, spans: Sequence[Span]) -> int:
    """In samples. It must fit into the longest of `spans`."""
    length = round(check_positive("segment", segment) * sfreq)
    longest = max((stop - start for start, stop in spans), default=0)
    if not _MIN_SAMPLES <= length <= longest:
        raise ValueError(
            f"segment must be between {_MIN_SAMPLES / sfreq:g} s ({_MIN_SAMPLES} samples) and the "
            f"unbroken length of the signals, {longest / sfreq:g} s; got {segment:g} s."
        )
    return length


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
    people: Sequence[Phases],
    segments: Segments,
    n_epochs: int,
    n_surrogates: int,
    rng: np.random.Generator,
) -> tuple[float, FloatArray]:
    """The p-value of the whole group, and that of each pair."""
    size = 1 + n_surrogates, len(people)
    if n_epochs < _FEWEST_TO_SHUFFLE:
        # Small shifts are drawn too: leaving them out would make the p-value too small.
        shifts = rng.integers(len(segments.places), size=size)
    else:  # whole epochs change places, so that the same response to each event is not coupling
        order = np.arange(n_epochs)
        moves = rng.permuted(np.broadcast_to(order, (*size, n_epochs)), axis=-1) - order
        stride, n_each = len(segments.places) // n_epochs, len(segments.taken) // n_epochs
        shifts = (moves * stride).repeat(n_each, axis=-1)
    shifts[0] = shifts[:, 0] = 0
    pairs = np.array([segments.course(people, shift).mean(axis=-1) for shift in shifts])
    group = mean_of_pairs(pairs)
    return float(np.mean(group >= group[0] - _TIE)), np.mean(pairs >= pairs[0] - _TIE, axis=0)
