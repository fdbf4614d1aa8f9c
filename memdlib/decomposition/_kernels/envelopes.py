"""The sum of all envelopes in one chunk, and their amplitude in a part of it.

No envelope is evaluated. A sum of cubic splines is a cubic spline, fixed by its polynomial at one
time and by the jumps of its cubic coefficient at the knots. So each envelope adds one vector per
knot, and the sum is integrated once. Integration restarts in every block, which bounds rounding.
The gap between a direction's two envelopes, whose norm is its amplitude, is integrated likewise.
"""

from math import sqrt as scalar_sqrt

from .compiler import inlined, inner
from .knots import COUNT, FIRST, LAYOUT_SIZE, LEFT_AXIS, RIGHT_AXIS, source_of
from .simd import (
    LANES,
    Pointer,
    Vector,
    at,
    evens,
    lane_sum,
    load,
    minus_product,
    odds,
    splat,
    sqrt,
    store,
)
from .spline import BACKWARD, FACTORS, FORWARD, GAIN, PER_WIDTH, WIDTH, factorise
from .workspace import BLOCK, BLOCK_BITS, MARGIN, Scratch, Workspace

# A cubic at one sample, ready for stepping: its value less its bend, the forward difference of
# that, its bend (a sixth of the second derivative), and its cubic coefficient.
Cubic = tuple[Vector, Vector, Vector, Vector]
# One envelope in one chunk: knot times, their number, and its rows of the scratch arrays
# `factors`, `bends`, `places` and `pieces`.
Envelope = tuple[Pointer, int, Pointer, Pointer, Pointer, Pointer]


@inlined
def _count_before(knots: Pointer, n_knots: int, time: int) -> int:
    low, high = 0, n_knots
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if knots[2 * middle] < time else (low, middle)
    return low


@inner
def _prepare(
    work: Workspace, own: Scratch, index: int, side: int, start: int, stop: int
) -> Envelope:
    """Do for one envelope what all its channels share."""
    layout = at(work.layouts, index * LAYOUT_SIZE)
    knots = at(work.knots, index * work.knots.shape[1] + layout[FIRST + side])
    n_knots = layout[COUNT + side] + 0
    if stop < work.n_times:
        n_knots = min(n_knots, _count_before(knots, n_knots, stop) + MARGIN)
    if start > 0:
        skipped = max(0, _count_before(knots, n_knots, start) - MARGIN)
        knots, n_knots = at(knots, 2 * skipped), n_knots - skipped
    factors = at(own.factors, side * own.factors.shape[1])
    places = at(own.places, side * own.places.shape[1])
    pieces = at(own.pieces, side * own.pieces.shape[1])
    factorise(knots, n_knots, factors)

    n_blocks = (stop - start + BLOCK - 1) >> BLOCK_BITS
    for block in range(n_blocks + 1):
        pieces[block] = 0
    left, right = layout[LEFT_AXIS], layout[RIGHT_AXIS]
    for i in range(n_knots):
        time = knots[2 * i]
        places[2 * i] = source_of(time, left, right) * LANES
        # A jump at a block's first sample is never read, so jumps outside the chunk go there.
        places[2 * i + 1] = (time - start) * LANES if (time > start) & (time < stop) else 0
        pieces[min(max((time - start + BLOCK - 1) >> BLOCK_BITS, 0), n_blocks + 1)] = i
    piece = 0
    for block in range(n_blocks + 1):
        piece = max(piece, pieces[block])
        pieces[block] = min(piece, n_knots - 2)
    return knots, n_knots, factors, at(own.bends, side * own.bends.shape[1]), places, pieces


@inner
def _solve(envelope: Envelope, signal: Pointer, jumps: Pointer) -> None:
    """Find the bends for one tile of channels, and add the envelope's jumps to `jumps`."""
    _, n_knots, factors, bends, places, _ = envelope
    last = n_knots - 1
    value = load(signal, places[2])
    slope = (value - load(signal, places[0])) * factors[PER_WIDTH]
    bend = splat(0.0)
    for i in range(1, last):
        row = at(factors, i * FACTORS)
        next_value = load(signal, places[2 * i + 2])
        next_slope = (next_value - value) * row[PER_WIDTH]
        bend = minus_product((next_slope - slope) * row[GAIN], bend, row[FORWARD])
        store(bends, i * LANES, bend)
        value, slope = next_value, next_slope

    cubic = splat(0.0)
    if n_knots > 3:
        row = at(factors, (last - 2) * FACTORS)
        cubic = (bend - minus_product(load(bends, (last - 2) * LANES), bend, row[BACKWARD])) * row[
            PER_WIDTH
        ]
    store(bends, last * LANES, bend + cubic * factors[(last - 1) * FACTORS + WIDTH])
    for i in range(last - 2, 0, -1):
        row, place = at(factors, i * FACTORS), places[2 * i + 3]
        earlier_bend = minus_product(load(bends, i * LANES), bend, row[BACKWARD])
        earlier_cubic = (bend - earlier_bend) * row[PER_WIDTH]
        store(bends, i * LANES, earlier_bend)
        store(jumps, place, load(jumps, place) + (cubic - earlier_cubic))
        bend, cubic = earlier_bend, earlier_cubic
    store(bends, 0, bend - cubic * factors[WIDTH])


@inlined
def _cubic_at(envelope: Envelope, signal: Pointer, block: int, time: int) -> Cubic:
    knots, _, factors, bends, places, pieces = envelope
    i = pieces[block]
    row, u = at(factors, i * FACTORS), float(time - knots[2 * i])
    value, bend = load(signal, places[2 * i]), load(bends, i * LANES)
    next_bend = load(bends, (i + 1) * LANES)
    cubic = (next_bend - bend) * row[PER_WIDTH]
    slope = (load(signal, places[2 * i + 2]) - value) * row[PER_WIDTH]
    slope = slope - (bend * 2.0 + next_bend) * row[WIDTH]
    bend_here = bend + cubic * u
    value_here = value + (slope + (bend * 2.0 + bend_here) * u) * u
    slope_here = slope + (bend + bend_here) * (3 * u)
    return value_here - bend_here, slope_here + bend_here * 3.0, bend_here, cubic


@inlined
def _step(state: Cubic, jump: Vector) -> tuple[Vector, Cubic]:
    """The value at this sample, and the cubic at the next, where it takes `jump`."""
    level, difference, bend, cubic = state
    next_bend = bend + cubic
    return level + bend, (level + difference, difference + next_bend * 6.0, next_bend, cubic + jump)


@inlined
def _fold(first: Vector, second: Vector) -> Vector:
    """Three levels of these give the sums over the lanes of eight vectors."""
    return evens(first, second) + odds(first, second)


@inlined
def _four_squares(state: Cubic, jumps: Pointer) -> tuple[Vector, Cubic]:
    a, state = _step(state, load(jumps, LANES))
    b, state = _step(state, load(jumps, 2 * LANES))
    c, state = _step(state, load(jumps, 3 * LANES))
    d, state = _step(state, load(jumps, 4 * LANES))
    return _fold(_fold(a * a, b * b), _fold(c * c, d * d)), state


@inner
def _place_gap_jumps(
    envelope: Envelope, first_block: int, stop_block: int, sign: float, jumps: Pointer
) -> None:
    _, _, factors, bends, places, pieces = envelope
    i = pieces[first_block]
    bend = load(bends, (i + 1) * LANES)
    cubic = (bend - load(bends, i * LANES)) * (sign * factors[i * FACTORS + PER_WIDTH])
    for i in range(pieces[first_block] + 1, pieces[stop_block] + 1):
        next_bend = load(bends, (i + 1) * LANES)
        next_cubic = (next_bend - bend) * (sign * factors[i * FACTORS + PER_WIDTH])
        store(jumps, places[2 * i + 1], next_cubic - cubic)
        bend, cubic = next_bend, next_cubic


@inlined
def _clear_gap_jumps(envelope: Envelope, first_block: int, stop_block: int, jumps: Pointer) -> None:
    _, _, _, _, places, pieces = envelope
    for i in range(pieces[first_block] + 1, pieces[stop_block] + 1):
        store(jumps, places[2 * i + 1], splat(0.0))


@inlined
def _zero(memory: Pointer, size: int) -> None:
    for place in range(0, size, LANES):
        store(memory, place, splat(0.0))


@inner
def sum_envelopes(work: Workspace, own: Scratch, chunk: int, threshold: float) -> None:
    """Put the sum of the envelopes in `work.mean`, and fill in the chunk's survey."""
    start = chunk * work.chunk_size
    stop = min(start + work.chunk_size, work.n_times)
    n_blocks = (stop - start + BLOCK - 1) >> BLOCK_BITS
    n_tiles, tile_size = len(work.signal), work.signal.shape[1] * LANES
    survey = work.surveys[chunk]
    first_block = (survey.start - start) >> BLOCK_BITS
    stop_block = (survey.stop - start + BLOCK - 1) >> BLOCK_BITS
    gap_jumps, squares, amplitude = at(own.gap_jumps, 0), at(own.squares, 0), at(own.amplitude, 0)
    _zero(amplitude, n_blocks * BLOCK)
    _zero(squares, n_blocks * BLOCK)
    _zero(at(own.starts, 0), n_tiles * n_blocks * 4 * LANES)
    for tile in range(n_tiles):
        _zero(at(work.mean, tile * tile_size + start * LANES), n_blocks * BLOCK * LANES)

    for index in range(len(work.layouts)):
        if work.layouts[index, COUNT] == 0:
            continue
        upper = _prepare(work, own, index, 0, start, stop)
        lower = _prepare(work, own, index, 1, start, stop)
        for tile in range(n_tiles):
            signal = at(work.signal, tile * tile_size)
            jumps = at(work.mean, tile * tile_size + start * LANES)
            _solve(upper, signal, jumps)
            _solve(lower, signal, jumps)
            if first_block < stop_block:
                _place_gap_jumps(upper, first_block, stop_block, 1.0, gap_jumps)
                _place_gap_jumps(lower, first_block, stop_block, -1.0, gap_jumps)
            for block in range(n_blocks):
                a = _cubic_at(upper, signal, block, start + block * BLOCK)
                b = _cubic_at(lower, signal, block, start + block * BLOCK)
                total = at(own.starts, (tile * n_blocks + block) * 4 * LANES)
                for term in range(4):
                    store(total, term * LANES, load(total, term * LANES) + (a[term] + b[term]))
                if not first_block <= block < stop_block:
                    continue
                gap = a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]
                for time in range(block * BLOCK, (block + 1) * BLOCK, LANES):
                    early, gap = _four_squares(gap, at(gap_jumps, time * LANES))
                    late, gap = _four_squares(gap, at(gap_jumps, (time + 4) * LANES))
                    square = load(squares, time) + _fold(early, late)
                    if tile == n_tiles - 1:
                        store(amplitude, time, load(amplitude, time) + sqrt(square))
                        square = splat(0.0)
                    store(squares, time, square)
        _clear_gap_jumps(upper, first_block, stop_block, gap_jumps)
        _clear_gap_jumps(lower, first_block, stop_block, gap_jumps)

    for tile in range(n_tiles):
        mean = at(work.mean, tile * tile_size + start * LANES)
        for block in range(n_blocks):
            total = at(own.starts, (tile * n_blocks + block) * 4 * LANES)
            state = load(total, 0), load(total, 8), load(total, 16), load(total, 24)
            for time in range(block * BLOCK, (block + 1) * BLOCK):
                value, state = _step(state, load(mean, (time + 1) * LANES))
                store(mean, time * LANES, value)

    survey.n_over, survey.peak, survey.peak_time = 0, 0.0, start
    for time in range(survey.start, survey.stop):
        square = splat(0.0)
        for tile in range(n_tiles):
            value = load(at(work.mean, tile * tile_size), time * LANES)
            square = square + value * value
        ratio = scalar_sqrt(lane_sum(square)) / amplitude[time - start]  # 0 / 0 exceeds nothing
        survey.n_over += ratio > threshold
        if ratio > survey.peak:
            survey.peak, survey.peak_time = ratio, time
