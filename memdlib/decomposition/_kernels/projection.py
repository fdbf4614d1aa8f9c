"""Projecting a multichannel signal on the directions, and finding each projection's knots."""

import numpy as np

from memdlib._compiler import inlined, inner

from .knots import (
    BLOCK_BITS,
    END_SLOTS,
    LAYOUT_SIZE,
    MIN_EXTREMA,
    N_EXTREMA,
    WORD,
    find_extrema,
    mirror_ends,
)
from .pointers import Pointer, at, load, rows, store
from .simd import convert, evens, greater, lowest_bit, magnitude, odds, zeros
from .vector import LANES, Vector
from .workspace import Workspace

Eight = tuple[Vector, Vector, Vector, Vector, Vector, Vector, Vector, Vector]

_SINGLE_ROUNDING = 2.0**-23  # twice what one operation in single precision can lose


@inlined
def _deal(eight: Eight) -> Eight:
    """Three of these transpose eight vectors."""
    a, b, c, d, e, f, g, h = eight
    return (
        evens(a, b), evens(c, d), evens(e, f), evens(g, h),
        odds(a, b), odds(c, d), odds(e, f), odds(g, h),
    )  # fmt: skip


@inlined
def _step(samples: Pointer, time: int, width: int) -> Vector:
    return convert(load(samples, (time + 1) * width) - load(samples, time * width), np.float32)


@inlined
def _transpose_steps(samples: Pointer, width: int, steps: Pointer) -> None:
    """From one tile of a word's samples to a row of steps for each channel.

    A tile of four gives four more rows, which are never read.
    """
    for time in range(0, WORD, LANES):
        early = (
            _step(samples, time, width),
            _step(samples, time + 1, width),
            _step(samples, time + 2, width),
            _step(samples, time + 3, width),
        )
        late = (
            _step(samples, time + 4, width),
            _step(samples, time + 5, width),
            _step(samples, time + 6, width),
            _step(samples, time + 7, width),
        )
        channels = _deal(_deal(_deal(early + late)))
        for lane in range(LANES):
            store(steps, lane * WORD + time, channels[lane])


@inner
def _project(work: Workspace, index: int, time: int, origin: int) -> float:
    """The projection of the sample at `time`, less the one at `origin` unless that is negative."""
    direction, tile_size = (
        at(work.directions, index * work.n_channels),
        work.signal.shape[1] * LANES,
    )
    sample, base = at(work.signal, time * work.n_lanes), at(work.signal, origin * work.n_lanes)
    total = 0.0
    for channel in range(work.n_channels):
        place = (channel >> 3) * tile_size + (channel & 7)
        total += (sample[place] - (base[place] if origin >= 0 else 0.0)) * direction[channel]
    return total


@inner
def project_chunk(work: Workspace, memory: Pointer, start: int, stop: int) -> None:
    """Record where each projection rises and falls. A step within `work.flat` of zero does neither.

    Single precision settles nearly every sign. Those within its rounding are taken again in double.
    """
    n_channels, row_size = work.n_channels, work.signs.shape[1]
    zero = convert(zeros(WORD), np.float32)
    steps = rows(memory, zero)
    for time in range(start, stop, WORD):
        for tile in range(len(work.signal)):
            samples = at(work.signal, (tile * work.signal.shape[1] + time) * work.n_lanes)
            _transpose_steps(samples, work.n_lanes, at(memory, tile * LANES * WORD))
        bound = zero
        for channel in range(n_channels):
            bound += magnitude(steps[channel])
        moving = greater(bound, work.flat / 2)
        doubt = bound * ((n_channels + 4) * _SINGLE_ROUNDING) + 2 * work.flat
        direction, signs = at(work.rough_directions, 0), at(work.signs, time >> BLOCK_BITS)
        for index in range(len(work.directions)):
            projected = zero
            for channel in range(n_channels):
                projected += steps[channel] * direction[channel]
            rises, falls = greater(projected, doubt), greater(zero - doubt, projected)
            unsure = moving & ~(rises | falls)
            while unsure:
                bit = lowest_bit(unsure)
                step = _project(work, index, time + bit + 1, time + bit)
                rises |= (step > work.flat) << bit
                falls |= (step < -work.flat) << bit
                unsure &= unsure - 1
            signs[0], signs[1] = rises, falls
            direction, signs = at(direction, n_channels), at(signs, row_size)


@inner
def place_knots(work: Workspace, index: int, count_crossings: bool) -> None:
    """Find the knots of one direction."""
    n_times = work.n_times
    knots = at(work.knots, index * work.knots.shape[1])
    layout, extrema = at(work.layouts, index * LAYOUT_SIZE), at(knots, END_SLOTS)
    signs = at(work.signs, index * work.signs.shape[1])
    ranks = at(work.ranks, index * work.ranks.shape[1])
    count, kind = find_extrema(signs, n_times, extrema, ranks)
    layout[N_EXTREMA], work.balanced[index] = 0, False
    if count < MIN_EXTREMA:
        return

    if count_crossings:  # a projection is monotonic between extrema, so they tell it all
        n_crossings, side = 0, 0.0
        for i in range(-1, count + 1):
            time = 0 if i < 0 else n_times - 1 if i == count else extrema[i]
            value = _project(work, index, time, np.int64(-1))
            if value != 0:
                n_crossings += side * value < 0
                side = 1.0 if value > 0 else -1.0
        work.balanced[index] = abs(count - n_crossings) <= 1
    left_rise = _project(work, index, np.int64(0), np.int64(extrema[1]))
    right_rise = _project(work, index, n_times - 1, np.int64(extrema[count - 2]))
    mirror_ends(knots, count, n_times, kind, left_rise, right_rise, work.flat, layout)
