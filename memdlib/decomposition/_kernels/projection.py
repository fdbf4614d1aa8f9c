"""Projecting a multichannel signal on the directions, and finding each projection's knots."""

from memdlib._compiler import inlined, inner

from .knots import (
    COUNT,
    END_SLOTS,
    LAYOUT_SIZE,
    MIN_EXTREMA,
    find_extrema,
    mirror_ends,
    record_signs,
)
from .simd import LANES, Pointer, Vector, at, evens, load, odds, splat, store
from .workspace import Workspace

Eight = tuple[Vector, Vector, Vector, Vector, Vector, Vector, Vector, Vector]


@inlined
def outer_sum(left: Pointer, right: Pointer, n_rows: int) -> Eight:
    """The 8 x 8 product of `left` transposed and `right`, both (n_rows, lane)."""
    a = b = c = d = e = f = g = h = splat(0.0)
    for row in range(n_rows):
        weights, values = at(left, row * LANES), load(right, row * LANES)
        a, b = a + values * weights[0], b + values * weights[1]
        c, d = c + values * weights[2], d + values * weights[3]
        e, f = e + values * weights[4], f + values * weights[5]
        g, h = g + values * weights[6], h + values * weights[7]
    return a, b, c, d, e, f, g, h


@inlined
def _deal(rows: Eight) -> Eight:
    """Three of these transpose eight vectors."""
    a, b, c, d, e, f, g, h = rows
    return (
        evens(a, b), evens(c, d), evens(e, f), evens(g, h),
        odds(a, b), odds(c, d), odds(e, f), odds(g, h),
    )  # fmt: skip


@inlined
def _transpose_steps(samples: Pointer, steps: Pointer) -> None:
    a, b, c = load(samples, 0), load(samples, 8), load(samples, 16)
    d, e, f = load(samples, 24), load(samples, 32), load(samples, 40)
    g, h, i = load(samples, 48), load(samples, 56), load(samples, 64)
    rows = _deal(_deal(_deal((b - a, c - b, d - c, e - d, f - e, g - f, h - g, i - h))))
    for lane in range(LANES):
        store(steps, lane * LANES, rows[lane])


@inner
def project_chunk(work: Workspace, steps: Pointer, start: int, stop: int) -> None:
    """Record where each projection rises and falls."""
    n_tiles, tile_size = len(work.signal), work.signal.shape[1] * LANES
    row_size = work.signs.shape[1]
    for time in range(start, stop, LANES):
        for tile in range(n_tiles):
            samples = at(work.signal, tile * tile_size + time * LANES)
            _transpose_steps(samples, at(steps, tile * LANES * LANES))
        for group in range(len(work.directions)):
            directions = at(work.directions, group * work.n_channels * LANES)
            projected = outer_sum(directions, steps, work.n_channels)
            for lane in range(LANES):
                signs = at(work.signs, (group * LANES + lane) * row_size)
                record_signs(signs, time, projected[lane], work.flat)


@inlined
def _project_sample(signal: Pointer, tile_size: int, direction: Pointer, n_channels: int) -> float:
    total = 0.0
    for channel in range(n_channels):
        total += signal[(channel >> 3) * tile_size + (channel & 7)] * direction[channel * LANES]
    return total


@inner
def place_knots(work: Workspace, index: int, count_crossings: bool) -> None:
    """Find the knots of one direction."""
    n_times, n_channels, tile_size = work.n_times, work.n_channels, work.signal.shape[1] * LANES
    knots, layout = (
        at(work.knots, index * work.knots.shape[1]),
        at(work.layouts, index * LAYOUT_SIZE),
    )
    extrema = at(knots, END_SLOTS)
    count, kind = find_extrema(at(work.signs, index * work.signs.shape[1]), n_times, extrema)
    layout[COUNT], work.balanced[index] = 0, False
    if count < MIN_EXTREMA:
        return

    direction = at(work.directions, (index >> 3) * n_channels * LANES + (index & 7))
    first, last = at(work.signal, 0), at(work.signal, (n_times - 1) * LANES)
    second, second_last = at(first, extrema[1] * LANES), at(first, extrema[count - 2] * LANES)
    left_rise = right_rise = 0.0
    for channel in range(n_channels):
        place = (channel >> 3) * tile_size + (channel & 7)
        left_rise += (first[place] - second[place]) * direction[channel * LANES]
        right_rise += (last[place] - second_last[place]) * direction[channel * LANES]

    if count_crossings:  # a projection is monotonic between extrema, so they tell it all
        n_crossings, side = 0, 0.0
        for i in range(-1, count + 1):
            time = 0 if i < 0 else n_times - 1 if i == count else extrema[i]
            value = _project_sample(at(first, time * LANES), tile_size, direction, n_channels)
            if value != 0:
                n_crossings += side * value < 0
                side = 1.0 if value > 0 else -1.0
        work.balanced[index] = abs(count - n_crossings) <= 1
    mirror_ends(knots, count, n_times, kind, left_rise, right_rise, work.flat, layout)
