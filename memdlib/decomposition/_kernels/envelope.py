"""A direction's two envelopes within one chunk: their splines, and how to step a cubic in time.

The functions that take `zero` work on a tile of as many channels as it has lanes.
"""

from typing import NamedTuple

import numpy as np

from memdlib._compiler import inlined, inner

from .knots import (
    BLOCK,
    BLOCK_BITS,
    END_SLOTS,
    FIRST,
    LAST,
    LAYOUT_SIZE,
    LEFT_AXIS,
    N_EXTREMA,
    RIGHT_AXIS,
)
from .pointers import Pointer, Rows, at, load, rows, store
from .simd import clip, count_lanes, minus_product
from .spline import Factors, factorise, factors_in
from .vector import LANES, Vector
from .workspace import MARGIN, Scratch, Workspace

# A cubic at one time: its value, slope, bend and cubic coefficient.
Cubic = tuple[Vector, Vector, Vector, Vector]
# The same, ready for stepping: its value less its bend, the forward difference of that, and its
# second and third derivatives.
Stepper = tuple[Vector, Vector, Vector, Vector]


class Envelopes(NamedTuple):
    """What all channels share. Knots are counted from the first that can be felt in the chunk."""

    times: Pointer
    n_knots: int
    ends: tuple[int, int, int, int]  # the first and last knot of each envelope
    factors: Factors
    sources: Pointer  # the sample that gives a knot its value
    slots: Pointer  # where its jump goes: its time in the chunk plus one, or an unread end slot
    ranks: Pointer
    rank_offset: int


class Tile(NamedTuple):
    samples: Rows
    bends: Rows


@inlined
def count_before(envelopes: Envelopes, time: int) -> int:
    """The knots before `time`, which starts a block or ends the signal."""
    return envelopes.ranks[(time + BLOCK - 1) >> BLOCK_BITS] + envelopes.rank_offset


@inner
def prepare(work: Workspace, own: Scratch, index: int, start: int, stop: int) -> Envelopes:
    layout = at(work.layouts, index * LAYOUT_SIZE)
    ranks = at(work.ranks, index * work.ranks.shape[1])
    low = max(ranks[start >> BLOCK_BITS] + END_SLOTS - 2 * MARGIN, 0)
    high = min(
        ranks[(stop + BLOCK - 1) >> BLOCK_BITS] + END_SLOTS + 2 * MARGIN,
        layout[N_EXTREMA] + 2 * END_SLOTS,
    )
    times, n_knots = at(work.knots, index * work.knots.shape[1] + low), (high - low + 1) & -2
    even, odd = low & 1, 1 - (low & 1)
    ends = (
        max(layout[FIRST + even] - low, 0),
        min(layout[LAST + even] - low, (high - low - 1) & -2),
        max(layout[FIRST + odd] - low, 1),
        min(layout[LAST + odd] - low, (high - low - 2) | 1),
    )
    factors = factors_in(at(own.factors, 0), n_knots)
    factorise(times, n_knots, ends, factors)

    sources, slots = at(own.sources, 0), at(own.slots, 0)
    left, right = layout[LEFT_AXIS], layout[RIGHT_AXIS]
    for i in range(0, n_knots, LANES):
        time = load(times, i)
        store(sources, i, clip(time, left, right) * 2 - time)
        store(slots, i, clip(time - (start - 1), 0, stop - start + 1))
    for side in range(2):
        first, last = ends[2 * side], ends[2 * side + 1]
        slots[first + 2] = slots[last - 2] = slots[last] = slots[last + 2] = slots[last + 4] = 0
    return Envelopes(times, n_knots, ends, factors, sources, slots, ranks, END_SLOTS - low)


@inlined
def count_tiles(work: Workspace, zero: Vector) -> int:
    """With four lanes the compiler can tell that there is one, and leaves out the loops."""
    return len(work.signal) if count_lanes(zero) == LANES else 1


@inlined
def tile_of(work: Workspace, own: Scratch, tile: int, spacing: int, zero: Vector) -> Tile:
    """`spacing` is the number of knots between the bends of two tiles."""
    samples = rows(at(work.signal, tile * work.signal.shape[1] * LANES), zero)
    return Tile(samples, rows(at(own.bends, tile * spacing * count_lanes(zero)), zero))


@inlined
def _value(envelopes: Envelopes, tile: Tile, knot: int) -> Vector:
    return tile.samples[envelopes.sources[knot]]


@inlined
def _eliminate(
    envelopes: Envelopes, tile: Tile, i: int, state: tuple[Vector, Vector, Vector]
) -> tuple[Vector, Vector, Vector]:
    (value, slope, bend), (per_width, gain, forward, _, _) = state, envelopes.factors
    next_value = _value(envelopes, tile, i + 2)
    next_slope = (next_value - value) * per_width[i]
    bend = tile.bends[i] = minus_product((next_slope - slope) * gain[i], bend, forward[i])
    return next_value, next_slope, bend


@inlined
def _substitute(envelopes: Envelopes, bends: Rows, i: int, later: Vector) -> tuple[Vector, Vector]:
    """The bend at a knot, and the cubic coefficient of the piece that starts there."""
    bend = bends[i] = minus_product(bends[i], later, envelopes.factors.backward[i])
    return bend, (later - bend) * envelopes.factors.per_width[i]


@inner
def solve(
    envelopes: Envelopes, tile: Tile, start: int, stop: int, jumps: Rows, zero: Vector
) -> None:
    """Find the bends in the chunk, and add the jumps of the cubic coefficients to `jumps`.

    The envelopes take turns, so that one's recurrence runs while the other's waits.
    """
    n_knots, slots, per_width = envelopes.n_knots, envelopes.slots, envelopes.factors.per_width
    knot = np.int64(0)
    first, second = _value(envelopes, tile, knot + 2), _value(envelopes, tile, knot + 3)
    even = first, (first - _value(envelopes, tile, knot)) * per_width[0], zero
    odd = second, (second - _value(envelopes, tile, knot + 1)) * per_width[1], zero
    for pair in range(1, (n_knots >> 1) - 1):
        even = _eliminate(envelopes, tile, 2 * pair, even)
        odd = _eliminate(envelopes, tile, 2 * pair + 1, odd)

    i, past_chunk = n_knots - 4, count_before(envelopes, stop)
    even_bend = odd_bend = even_cubic = odd_cubic = zero
    while i >= past_chunk:
        odd_bend, odd_cubic = _substitute(envelopes, tile.bends, i + 1, odd_bend)
        even_bend, even_cubic = _substitute(envelopes, tile.bends, i, even_bend)
        i -= 2
    lowest = max(count_before(envelopes, start) - 5, 2)
    while i >= lowest:
        odd_bend, cubic = _substitute(envelopes, tile.bends, i + 1, odd_bend)
        jumps[slots[i + 3]] += odd_cubic - cubic
        odd_cubic = cubic
        even_bend, cubic = _substitute(envelopes, tile.bends, i, even_bend)
        jumps[slots[i + 2]] += even_cubic - cubic
        even_cubic = cubic
        i -= 2


@inlined
def _piece_at(envelopes: Envelopes, tile: Tile, i: int, time: float) -> Cubic:
    u, width = time - envelopes.times[i], float(envelopes.times[i + 2] - envelopes.times[i])
    per_width, value = envelopes.factors.per_width[i], _value(envelopes, tile, i)
    bend, next_bend = tile.bends[i], tile.bends[i + 2]
    cubic = (next_bend - bend) * per_width
    slope = (_value(envelopes, tile, i + 2) - value) * per_width - (bend * 2.0 + next_bend) * width
    bend_here = bend + cubic * u
    value_here = value + (slope + (bend * 2.0 + bend_here) * u) * u
    return value_here, slope + (bend + bend_here) * (3 * u), bend_here, cubic


@inlined
def combined_at(envelopes: Envelopes, tile: Tile, n_before: int, time: float, sign: float) -> Cubic:
    """The sum of the envelopes at a time after `n_before` knots, or their gap if `sign` is -1."""
    first_even, last_even, first_odd, last_odd = envelopes.ends
    a = _piece_at(
        envelopes, tile, max(min((n_before - 1) & -2, last_even - 4), first_even + 2), time
    )
    b = _piece_at(envelopes, tile, max(min((n_before - 2) | 1, last_odd - 4), first_odd + 2), time)
    return a[0] + b[0] * sign, a[1] + b[1] * sign, a[2] + b[2] * sign, a[3] + b[3] * sign


@inlined
def stepper(cubic: Cubic) -> Stepper:
    value, slope, bend, coefficient = cubic
    return value - bend, slope + bend * 3.0, bend * 6.0, coefficient * 6.0


@inlined
def step(state: Stepper, jump: Vector) -> tuple[Vector, Stepper]:
    """The value at this sample, where the third derivative takes `jump`, and the next state."""
    level, difference, second, third = state
    third += jump
    next_second = second + third
    return level + second * (1 / 6), (
        level + difference,
        difference + next_second,
        next_second,
        third,
    )


@inlined
def step_back(state: Stepper, jump: Vector) -> tuple[Vector, Stepper]:
    """Undo a `step` that took `jump`."""
    level, difference, second, third = state
    difference -= second
    level -= difference
    second -= third
    return level + second * (1 / 6), (level, difference, second, third - jump)
