"""Copying the input to a scratch file, and scaling it and adding noise as is done in memory.

Every step gives the same bits as there. The slowest IMFs are so smooth that rounding alone can move
one of their extrema by a sample.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray, check_signal

from .._input import Input
from .._masks import mask_amplitude
from .._noise import noise_generator, rises
from .._scales import scales_by
from .._sifting import noise_floor, normalise
from .._spans import Span, clip_spans

VALUES_AT_ONCE = 2**20


@dataclass
class Part:
    """Rows and a span that are decomposed apart from all others."""

    rows: slice
    span: Span
    exponent: NDArray[np.int32]  # with `scales`, leads back to the input's units
    scales: FloatArray | float
    floor: FloatArray  # for each row, or one for all
    mask_amplitude: FloatArray | None = None
    n_sifts: list[NDArray[np.int64]] = field(default_factory=list)  # of each IMF so far
    converged: list[NDArray[np.bool_]] = field(default_factory=list)

    def to_input_units(self, values: FloatArray) -> FloatArray:
        scaled = np.ldexp(values, self.exponent)
        return scaled if isinstance(self.scales, float) else scaled * self.scales

    def from_input_units(self, values: FloatArray) -> FloatArray:
        return np.ldexp(values / self.scales, -self.exponent)


def steps(start: int, stop: int, n_rows: int = 1) -> Iterator[slice]:
    """Slices that bound temporary arrays. They end on multiples of a power of two, as chunks do."""
    size = max(VALUES_AT_ONCE >> (n_rows - 1).bit_length(), VALUES_AT_ONCE >> 6)
    for first in range(start - start % size, stop, size):
        yield slice(max(first, start), min(first + size, stop))


def copy_input(source: Input, staged: FloatArray, advance: Callable[[int], object]) -> str:
    """Fill `staged`, (n_channels, n_times), and return a digest of the samples."""
    digest = sha256()
    for times in steps(0, staged.shape[1], len(staged)):
        if source.recording is None:
            samples = source.source[..., times]
        else:
            samples = source.recording.read(source.source, (times.start, times.stop))
        for start, stop in clip_spans(source.spans, times.start, times.stop):
            check_signal("x", samples[..., start - times.start : stop - times.start], start=start)
        staged[:, times] = samples = np.ascontiguousarray(samples, np.float64)
        digest.update(samples.data)
        advance(samples.size)
    return digest.hexdigest()


def prepare_series(staged: FloatArray, rows: slice, span: Span) -> Part:
    """Scale rows that are sifted each on its own."""
    series = staged[rows, slice(*span)]
    exponents, ends = _normalise(series, axis=-1)
    return Part(rows, span, exponents, 1.0, noise_floor(ends))


def prepare_channels(
    staged: FloatArray, span: Span, ch_types: list[str] | None, settings: dict[str, Any]
) -> Part:
    """Scale rows that are sifted together, and fill in the last ones if they are for noise."""
    rows = staged[:, slice(*span)]
    channels, noise = np.split(rows, [len(rows) - settings["n_noise"]])

    def size(chosen: NDArray[np.bool_]) -> float:
        alike = [channels[index] for index in np.flatnonzero(chosen)]
        return _spread(alike) or max(abs(row[0]) for row in alike)

    scales = scales_by(size, ch_types)
    if scales is not None:
        channels /= scales
    exponent, ends = _normalise(channels, axis=None)
    if len(noise):
        level = _spread(list(channels)) * 10 ** (-settings["noise_snr_db"] / 20)
        all_rises = (
            rises(row[times.start : times.stop + 1], np.ptp(own_ends))
            for row, own_ends in zip(channels, ends, strict=True)
            for times in steps(0, len(row) - 1)
        )
        generator = noise_generator(all_rises, settings["seed"])
        for row in noise:
            for times in steps(0, len(row)):
                row[times] = level * generator.standard_normal(times.stop - times.start)
        further, ends = _normalise(rows, axis=None)
        exponent = exponent + further
    all_scales = 1.0 if scales is None else np.vstack([scales, np.ones((len(noise), 1))])
    return Part(slice(0, len(rows)), span, exponent, all_scales, noise_floor(ends).max()[None])


def measure_for_masks(staged: FloatArray, part: Part, given: float | None, together: bool) -> None:
    variances = np.array([_variance(row) for row in staged[part.rows, slice(*part.span)]])
    part.mask_amplitude = mask_amplitude(variances, part.exponent, given, together)


def _normalise(rows: FloatArray, axis: int | None) -> tuple[NDArray[np.int32], FloatArray]:
    """Scale in place. Return the exponent, and the least and greatest value left in each row."""
    ends, exponent = normalise(np.column_stack([rows.min(axis=1), rows.max(axis=1)]), axis)
    if exponent.any():
        np.ldexp(rows, -exponent, out=rows)
    return exponent, ends


def _spread(rows: list[FloatArray]) -> float:
    return np.sqrt(np.mean([_variance(row) for row in rows]))


def _variance(row: FloatArray) -> float:
    mean = _pairwise_sum(row, lambda values: values - row[0]) / len(row)
    return _pairwise_sum(row, lambda values: (values - row[0] - mean) ** 2) / len(row)


def _pairwise_sum(row: FloatArray, term: Callable[[FloatArray], FloatArray]) -> float:
    """``term(row).sum()``, halving where numpy does."""
    if len(row) <= VALUES_AT_ONCE:
        return term(row).sum()
    half = len(row) // 16 * 8
    return _pairwise_sum(row[:half], term) + _pairwise_sum(row[half:], term)
