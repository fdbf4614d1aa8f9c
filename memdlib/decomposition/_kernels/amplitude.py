"""The norm of the gap between a direction's two envelopes, summed over the directions.

Where knots are close, the gap is stepped from sample to sample, with channels in the lanes. Where
they are far apart, its square between two of them is one polynomial of degree six for all
channels, which is evaluated with time in the lanes.
"""

import numpy as np

from memdlib._compiler import inlined, inner

from .envelope import (
    Envelopes,
    Tile,
    combined_at,
    count_before,
    count_tiles,
    step,
    stepper,
    tile_of,
)
from .knots import END_SLOTS
from .pointers import Pointer, Rows, at, load, rows, store
from .simd import (
    convert,
    count_lanes,
    in_four_lanes,
    lane_numbers,
    magnitude,
    row_sums,
    square_root,
    zeros,
)
from .vector import LANES, Vector
from .workspace import SPAN, SPARSE, Scratch, Workspace


@inlined
def _add_roots(squares: Vector, amplitude: Pointer, time: int) -> None:
    """In single precision, which is several times faster."""
    roots = convert(square_root(convert(squares, np.float32)), np.float64)
    store(amplitude, time, load(amplitude, time) + roots)


@inlined
def _place_jumps(envelopes: Envelopes, tile: Tile, low: int, high: int, jumps: Rows) -> None:
    """Write the gap's jumps of the third derivative, at the knots from `low` to `high`."""
    times, bends, per_width = envelopes.times, tile.bends, envelopes.factors.per_width
    sign = -6.0 if low & 1 else 6.0
    own = (bends[low] - bends[low - 2]) * per_width[low - 2]
    other = (bends[low + 1] - bends[low - 1]) * per_width[low - 1]
    for i in range(low, high):
        cubic = (bends[i + 2] - bends[i]) * per_width[i]
        jumps[times[i]] = (cubic - own) * sign
        own, other, sign = other, cubic, -sign


@inner
def _add_stepped(
    work: Workspace,
    own: Scratch,
    envelopes: Envelopes,
    start: int,
    stop: int,
    amplitude: Pointer,
    zero: Vector,
) -> None:
    low, high = count_before(envelopes, start), count_before(envelopes, stop)
    jumps = rows(at(own.gap_jumps, -start * count_lanes(zero)), zero)
    memory, size = at(own.squares, 0), (stop - start + LANES - 1) & -LANES
    squares = rows(memory, zeros(4))
    for index in range(count_tiles(work, zero)):
        tile = tile_of(work, own, index, envelopes.n_knots, zero)
        _place_jumps(envelopes, tile, low, high, jumps)
        state = stepper(combined_at(envelopes, tile, low, float(start), -1.0))
        for i in range(size):
            gap, state = step(state, jumps[start + i])
            jumps[start + i] = zero
            square = in_four_lanes(gap * gap)
            squares[i] = squares[i] + square if index else square
    for i in range(0, size, LANES):
        _add_roots(row_sums(at(memory, 4 * i)), amplitude, start + i)


@inner
def _add_polynomials(
    work: Workspace,
    own: Scratch,
    envelopes: Envelopes,
    start: int,
    stop: int,
    amplitude: Pointer,
    zero: Vector,
) -> None:
    low, high = count_before(envelopes, start), count_before(envelopes, stop)
    times, memory = envelopes.times, at(own.polynomials, 0)
    begin = start
    for i in range(low, high + 1):
        end = times[i] if i < high else stop
        p0 = p1 = p2 = p3 = p4 = p5 = p6 = zero
        for index in range(count_tiles(work, zero)):
            tile = tile_of(work, own, index, envelopes.n_knots, zero)
            a, b, bend, d = combined_at(envelopes, tile, i, (begin + end - 1) / 2, -1.0)
            c = bend * 3.0
            twice_a, twice_b = a + a, b + b
            p0, p1, p2 = p0 + a * a, p1 + twice_a * b, p2 + twice_a * c + b * b
            p3, p4 = p3 + twice_a * d + twice_b * c, p4 + twice_b * d + c * c
            p5, p6 = p5 + (c + c) * d, p6 + d * d
        terms = rows(at(memory, (i - low) * 4 * LANES), zeros(4))
        for power, term in enumerate((p0, p1, p2, p3, p4, p5, p6)):
            terms[power] = in_four_lanes(term)
        begin = end
    for i in range(high + 1 - low):
        store(memory, i * LANES, row_sums(at(memory, i * 4 * LANES)))

    begin, squares = start, at(own.squares, -start)
    for i in range(low, high + 1):
        end, p = times[i] if i < high else stop, at(memory, (i - low) * LANES)
        q0, q1, q2, q3, q4, q5, q6 = p[0], p[1], p[2], p[3], p[4], p[5], p[6]
        u = lane_numbers() + (begin - end + 1) / 2
        for time in range(begin, end, LANES):  # the next piece overwrites what is too much
            square = (((((u * q6 + q5) * u + q4) * u + q3) * u + q2) * u + q1) * u + q0
            store(squares, time, square)
            u += LANES
        begin = end
    for time in range(start, stop, LANES):
        _add_roots(magnitude(load(squares, time)), amplitude, time)


@inlined
def add_amplitude(
    work: Workspace,
    own: Scratch,
    envelopes: Envelopes,
    start: int,
    stop: int,
    amplitude: Pointer,
    zero: Vector,
) -> None:
    """Add the norm to `amplitude`, which is indexed by time, from `start` to `stop`."""
    n_knots = count_before(envelopes, stop) - count_before(envelopes, start)
    # With four extrema or fewer some have no jump, which stepping does not allow for.
    if n_knots * SPARSE <= stop - start or envelopes.n_knots <= 4 + 2 * END_SLOTS:
        _add_polynomials(work, own, envelopes, start, stop, amplitude, zero)
        return
    for first in range(start, stop, SPAN):
        _add_stepped(work, own, envelopes, first, min(first + SPAN, stop), amplitude, zero)
