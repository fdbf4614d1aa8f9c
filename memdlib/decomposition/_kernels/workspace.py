"""The memory of one multivariate sifting.

Channels come in tiles of eight. A signal is stored as (tile, time, lane), so that one vector holds
eight channels at one instant. Time is cut into chunks, which fit in the cache and can be worked on
at once, and chunks into blocks.
"""

from collections.abc import Callable
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .knots import END_SLOTS, LAYOUT_SIZE, SIGN_BYTES, WORD
from .simd import LANES, aligned_zeros
from .spline import N_FACTORS, SPARE

BLOCK_BITS = 5
BLOCK = 1 << BLOCK_BITS
# A knot's influence on a spline shrinks about 3.7 times with every knot between, so the knots
# further than this from a chunk change it by less than rounding does.
MARGIN = 32
LONGEST_CHUNK = 2048
AUTOMATIC_ALPHA = -1.0

# Makes the arrays that grow with the signal, from a shape and a dtype. Doubles must be zero.
Allocate = Callable[[tuple[int, ...], Any], NDArray[Any]]

PROGRESS = np.dtype(
    [
        ("stage", np.int64),
        ("n_found", np.int64),  # IMFs in the output
        ("n_sifts", np.int64),
        ("streak", np.int64),  # successive tests that met the S-number's condition
        ("n_usable", np.int64),  # directions with enough extrema
        ("share", np.float64),  # of the samples, over Rilling's threshold when last surveyed
        ("watching_peaks", np.bool_),
        ("converged", np.bool_),
    ],
    align=True,
)
# The part of a chunk in which the amplitude is measured, and what was found there.
SURVEY = np.dtype(
    [
        ("start", np.int64),
        ("stop", np.int64),
        ("n_over", np.int64),
        ("peak_time", np.int64),
        ("peak", np.float64),
    ]
)


class Workspace(NamedTuple):
    """What the threads share."""

    n_channels: int
    n_times: int
    chunk_size: int
    alpha: float  # or AUTOMATIC_ALPHA
    flat: float  # a step this small is rounding noise
    floor: float  # and so is a remainder that varies by no more than this
    remainder: NDArray[np.float64]  # (tile, time, lane): the input, less the IMFs so far
    signal: NDArray[np.float64]  # (tile, time, lane): the candidate IMF
    mean: NDArray[np.float64]  # (tile, time, lane): the sum of all envelopes
    base_directions: NDArray[np.float64]  # (group of eight directions, channel, lane)
    directions: NDArray[np.float64]  # the same, as adapted for this sift
    matrices: NDArray[np.float64]  # (2, tile, channel, lane), to find the principal component
    alignment: NDArray[np.float64]  # (direction,), with the principal component
    signs: NDArray[np.uint8]  # (direction, byte)
    knots: NDArray[np.int32]  # (direction, slot)
    layouts: NDArray[np.int32]  # (direction, LAYOUT_SIZE); no knots if it has too few extrema
    balanced: NDArray[np.bool_]  # (direction,): extrema and zero crossings differ by one at most
    surveys: NDArray[np.void]  # (chunk,)
    progress: NDArray[np.void]  # (1,)
    counters: NDArray[np.int64]  # (2,): this stage's items that are not taken, and not finished


class Output(NamedTuple):
    """Room for the next few IMFs."""

    imfs: NDArray[np.float64]  # (imf, channel, time)
    n_sifts: NDArray[np.int64]  # (imf,)
    converged: NDArray[np.bool_]  # (imf,)
    half_scale: float  # of the factor back to the input's unit, which itself can overflow


class Scratch(NamedTuple):
    """What each thread keeps to itself. Two rows are one for each envelope."""

    steps: NDArray[np.float64]  # (channel, time within eight samples)
    factors: NDArray[np.float64]  # (2, N_FACTORS * knot)
    bends: NDArray[np.float64]  # (2, knot * LANES)
    sources: NDArray[np.int32]  # (2, knot): the sample that gives its value
    slots: NDArray[np.int32]  # (2, knot): its time in the chunk, clipped to just beyond it
    pieces: NDArray[np.int32]  # (2, block): the piece of the spline in which a block starts
    starts: NDArray[np.float64]  # (tile, block, 4, lane): the sum's polynomial at a block's start
    jumps: NDArray[np.float64]  # (tile, slot * LANES), of the sum
    gap_jumps: NDArray[np.float64]  # (slot, lane)
    squares: NDArray[np.float64]  # (time, lane): the squared gap, summed over tiles
    amplitude: NDArray[np.float64]  # (time,)


def _ceil_div(number: int, divisor: int) -> int:
    return -(-number // divisor)


def _zeros(*shape: int) -> NDArray[np.float64]:
    return aligned_zeros(prod(shape)).reshape(shape)


def in_memory(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    return _zeros(*shape) if dtype is np.float64 else np.empty(shape, dtype)


def chunk_size_for(n_times: int) -> int:
    n_chunks = 1 if n_times <= LONGEST_CHUNK else 2 * _ceil_div(n_times, 2 * LONGEST_CHUNK)
    return _ceil_div(_ceil_div(n_times, WORD), n_chunks) * WORD


def workspace(
    channels: NDArray[np.float64],
    directions: NDArray[np.float64],
    alpha: float,
    flat: float,
    floor: float,
    chunk_size: int | None = None,
    allocate: Allocate = in_memory,
) -> Workspace:
    n_directions, (n_channels, n_times) = len(directions), channels.shape
    n_tiles, n_groups = _ceil_div(n_channels, LANES), _ceil_div(n_directions, LANES)
    n_words = _ceil_div(n_times, WORD)
    chunk_size = chunk_size or chunk_size_for(n_times)
    padded = np.zeros((n_groups * LANES, n_channels))
    padded[:n_directions] = directions
    packed = padded.reshape(n_groups, LANES, n_channels).transpose(0, 2, 1).copy()
    shape = n_tiles, n_words * WORD + 1, LANES
    remainder, signal, mean = (allocate(shape, np.float64) for _ in range(3))
    for tile in range(n_tiles):
        rows = channels[tile * LANES : (tile + 1) * LANES]
        remainder[tile, :n_times, : len(rows)] = rows.T
    signal[:] = remainder
    return Workspace(
        n_channels,
        n_times,
        chunk_size,
        alpha,
        flat,
        floor,
        remainder,
        signal,
        mean,
        base_directions=packed,
        directions=packed.copy(),
        matrices=_zeros(2, n_tiles, n_tiles * LANES if alpha else 0, LANES),
        alignment=np.zeros(n_groups * LANES),
        # An odd length keeps the rows from competing for the same cache lines.
        signs=allocate((n_groups * LANES, (n_words | 1) * SIGN_BYTES), np.uint8),
        knots=allocate((n_directions, n_times + 2 * END_SLOTS), np.int32),
        layouts=np.zeros((n_directions, LAYOUT_SIZE), np.int32),
        balanced=np.zeros(n_directions, np.bool_),
        surveys=np.zeros(_ceil_div(n_times, chunk_size), SURVEY),
        progress=np.zeros(1, PROGRESS),
        counters=np.zeros(2, np.int64),
    )


def scratch(work: Workspace) -> Scratch:
    n_tiles, n_blocks = len(work.signal), work.chunk_size // BLOCK
    n_knots = work.chunk_size // 2 + 2 * (MARGIN + END_SLOTS)
    return Scratch(
        steps=_zeros(n_tiles * LANES * LANES),
        factors=np.empty((2, N_FACTORS * (n_knots + SPARE))),
        bends=_zeros(2, n_knots * LANES),
        sources=np.empty((2, n_knots), np.int32),
        slots=np.empty((2, n_knots), np.int32),
        pieces=np.empty((2, n_blocks + 2), np.int32),
        starts=_zeros(n_tiles * n_blocks * 4 * LANES),
        jumps=_zeros(n_tiles, (work.chunk_size + 2) * LANES),
        gap_jumps=_zeros((work.chunk_size + 2) * LANES),
        squares=_zeros(work.chunk_size * LANES),
        amplitude=_zeros(work.chunk_size),
    )
