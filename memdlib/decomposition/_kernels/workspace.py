"""The memory of one multivariate sifting.

Channels come in tiles of eight. A signal is stored as (tile, time, lane), so that one vector holds
eight channels at one instant; four channels or fewer get a tile of four. Time is cut into chunks,
which fit in the cache and can be worked on at once, and chunks into blocks.
"""

from collections.abc import Callable
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .knots import BLOCK, LAYOUT_SIZE, SPARE_SLOTS, WORD
from .pointers import aligned_zeros
from .spline import N_FACTORS, RUN, SPARE
from .vector import LANES

# A knot's influence on a spline shrinks about 3.7 times with every knot between, so the knots
# further than this from a chunk change it by less than rounding does.
MARGIN = 32
LONGEST_CHUNK = 2048
SPAN = 128  # samples over which the amplitude is stepped without starting afresh
SPARSE = 12  # samples to a knot, above which stepping is not worth it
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
        ("converged", np.bool_),
    ],
    align=True,
)
# What is known of Rilling's rule in one block.
SURVEY = np.dtype(
    [
        ("amplitude", np.float64),  # its mean, when last measured
        ("n_over", np.int8),  # samples over the threshold
        ("n_expected", np.int8),  # the same, guessed for the next sift
        ("has_peak", np.bool_),
        ("keeps_peak", np.bool_),  # probably, in the next sift
        ("wanted", np.bool_),  # in this pass
        ("surveyed", np.bool_),  # in this sift
    ],
    align=True,
)


class Workspace(NamedTuple):
    """What the threads share."""

    n_channels: int
    n_lanes: int  # of a tile: four or eight
    n_times: int
    chunk_size: int
    n_chunks: int
    alpha: float  # or AUTOMATIC_ALPHA
    flat: float  # a step this small is rounding noise
    floor: float  # and so is a remainder that varies by no more than this
    remainder: NDArray[np.float64]  # (tile, time, lane): the input, less the IMFs so far
    signal: NDArray[np.float64]  # (tile, time, lane): the candidate IMF
    mean: NDArray[np.float64]  # (tile, time, 8): the sum of all envelopes
    base_directions: NDArray[np.float64]  # (direction, channel)
    directions: NDArray[np.float64]  # the same, as adapted for this sift
    rough_directions: NDArray[np.float32]  # and in single precision
    matrices: NDArray[np.float64]  # (2, tile, channel, lane), to find the principal component
    alignment: NDArray[np.float64]  # (direction,), with the principal component
    signs: NDArray[np.int64]  # (direction, word)
    ranks: NDArray[np.int32]  # (direction, block)
    knots: NDArray[np.int32]  # (direction, slot)
    layouts: NDArray[np.int32]  # (direction, LAYOUT_SIZE); no knots if it has too few extrema
    balanced: NDArray[np.bool_]  # (direction,): extrema and zero crossings differ by one at most
    blocks: NDArray[np.void]  # (block,)
    tally: NDArray[np.int64]  # (BLOCK + 1,): the blocks with each `n_expected`
    progress: NDArray[np.void]  # (1,)
    counters: NDArray[np.int64]  # (2,): this stage's items that are not taken, and not finished


class Output(NamedTuple):
    """Room for the next few IMFs."""

    imfs: NDArray[np.float64]  # (imf, channel, time)
    n_sifts: NDArray[np.int64]  # (imf,)
    converged: NDArray[np.bool_]  # (imf,)
    half_scale: float  # of the factor back to the input's unit, which itself can overflow


class Scratch(NamedTuple):
    """What each thread keeps to itself."""

    steps: NDArray[np.float32]  # (channel, time within a word)
    factors: NDArray[np.float64]
    sources: NDArray[np.int32]  # (knot,)
    slots: NDArray[np.int32]  # (knot,)
    bends: NDArray[np.float64]  # (tile, knot, lane)
    anchors: NDArray[np.float64]  # (tile, word * 4 * lane): the sum's polynomial at a word's start
    jumps: NDArray[np.float64]  # (tile, slot * lane), of the sum
    gap_jumps: NDArray[np.float64]  # (time within a span, lane)
    squares: NDArray[np.float64]  # the squared gap: (time within a span, 4), or (time,) if summed
    polynomials: NDArray[np.float64]  # (knot, power, 4): the same, from each knot to the next
    amplitude: NDArray[np.float64]  # (time,)
    runs: NDArray[np.int64]  # (run, 2): the start and stop of each run of wanted blocks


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
    n_tiles = _ceil_div(n_channels, LANES)
    n_words = _ceil_div(n_times, WORD)
    chunk_size = chunk_size or chunk_size_for(n_times)
    n_lanes = 4 if n_channels <= 4 else LANES
    n_rows = n_words * WORD + 2  # a step reaches one sample further, and a vector up to two
    remainder, signal, mean = (
        allocate((n_tiles, n_rows, width), np.float64) for width in (n_lanes, n_lanes, LANES)
    )
    for tile in range(n_tiles):
        rows = channels[tile * LANES : (tile + 1) * LANES]
        remainder[tile, :n_times, : len(rows)] = rows.T
    signal[:] = remainder
    return Workspace(
        n_channels,
        n_lanes,
        n_times,
        chunk_size,
        _ceil_div(n_times, chunk_size),
        alpha,
        flat,
        floor,
        remainder,
        signal,
        mean,
        base_directions=np.array(directions, order="C"),
        directions=np.array(directions, order="C"),
        rough_directions=np.array(directions, np.float32, order="C"),
        matrices=_zeros(2, n_tiles, n_tiles * LANES if alpha else 0, LANES),
        alignment=np.zeros(_ceil_div(n_directions, LANES) * LANES),
        # An odd length keeps the rows from competing for the same cache lines.
        signs=allocate((n_directions, 2 * (n_words | 1)), np.int64),
        ranks=allocate((n_directions, 2 * n_words + 1), np.int32),
        knots=allocate((n_directions, n_times + SPARE_SLOTS), np.int32),
        layouts=np.zeros((n_directions, LAYOUT_SIZE), np.int32),
        balanced=np.zeros(n_directions, np.bool_),
        blocks=allocate((_ceil_div(n_times, BLOCK),), SURVEY),
        tally=np.zeros(BLOCK + 1, np.int64),
        progress=np.zeros(1, PROGRESS),
        counters=np.zeros(2, np.int64),
    )


def scratch(work: Workspace) -> Scratch:
    size, n_tiles, n_lanes = work.chunk_size, len(work.signal), work.n_lanes
    n_knots = size + 4 * MARGIN + SPARE
    return Scratch(
        steps=_zeros(n_tiles * LANES * WORD // 2).view(np.float32),
        factors=_zeros(N_FACTORS * n_knots + RUN + SPARE),
        sources=np.empty(n_knots, np.int32),
        slots=np.empty(n_knots, np.int32),
        bends=_zeros(n_tiles * n_knots * n_lanes),
        anchors=_zeros(n_tiles, (size // WORD + 1) * 4 * n_lanes),
        jumps=_zeros(n_tiles, (size + 2) * n_lanes),
        gap_jumps=_zeros(SPAN * n_lanes),
        squares=_zeros(max(SPAN * 4, size + LANES)),
        polynomials=_zeros((size // SPARSE + LANES) * 4 * LANES),
        amplitude=_zeros(size),
        runs=np.empty((size // BLOCK, 2), np.int64),
    )
