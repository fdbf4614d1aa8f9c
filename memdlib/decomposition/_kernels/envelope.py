"""One envelope within one chunk: its spline, and how to step a cubic from sample to sample."""

from memdlib._compiler import inlined, inner

from .knots import COUNT, FIRST, LAYOUT_SIZE, LEFT_AXIS, RIGHT_AXIS, source_of
from .simd import LANES, Pointer, Vector, at, load, minus_product, splat, store
from .spline import Factors, factorise, factors_in
from .workspace import BLOCK, BLOCK_BITS, MARGIN, Scratch, Workspace

# A cubic at one sample, ready for stepping: its value less its bend, the forward difference of
# that, its bend (a sixth of the second derivative), and its cubic coefficient.
Cubic = tuple[Vector, Vector, Vector, Vector]
# Knot times, their number, the factors, and the envelope's rows of the scratch arrays `bends`,
# `sources`, `slots` and `pieces`.
Envelope = tuple[Pointer, int, Factors, Pointer, Pointer, Pointer, Pointer]


@inlined
def _count_before(knots: Pointer, n_knots: int, time: int) -> int:
    low, high = 0, n_knots
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if knots[2 * middle] < time else (low, middle)
    return low


@inner
def prepare(
    work: Workspace, own: Scratch, index: int, side: int, start: int, stop: int
) -> Envelope:
    """Do for envelope `side` of direction `index` what all its channels share."""
    layout = at(work.layouts, index * LAYOUT_SIZE)
    knots = at(work.knots, index * work.knots.shape[1] + layout[FIRST + side])
    n_knots = layout[COUNT + side] + 0
    if stop < work.n_times:
        n_knots = min(n_knots, _count_before(knots, n_knots, stop) + MARGIN)
    if start > 0:
        skipped = max(0, _count_before(knots, n_knots, start) - MARGIN)
        knots, n_knots = at(knots, 2 * skipped), n_knots - skipped
    factors = factors_in(at(own.factors, side * own.factors.shape[1]), n_knots)
    factorise(knots, n_knots, factors)

    sources = at(own.sources, side * own.sources.shape[1])
    slots = at(own.slots, side * own.slots.shape[1])
    pieces = at(own.pieces, side * own.pieces.shape[1])
    n_blocks = (stop - start + BLOCK - 1) >> BLOCK_BITS
    for block in range(n_blocks + 1):
        pieces[block] = 0
    for i in range(n_knots):
        time = knots[2 * i]
        # No jump is ever read at a block's first sample, or past the last block.
        slot = min(max(time - start, 0), n_blocks * BLOCK + 1)
        sources[i], slots[i], pieces[(slot + BLOCK - 1) >> BLOCK_BITS] = time, slot, i
    for i in (0, 1, n_knots - 2, n_knots - 1):  # only these can be mirrored
        sources[i] = source_of(knots[2 * i], layout[LEFT_AXIS], layout[RIGHT_AXIS])
    piece = 0
    for block in range(n_blocks + 1):
        piece = max(piece, pieces[block])
        pieces[block] = min(piece, n_knots - 2)
    return knots, n_knots, factors, at(own.bends, side * own.bends.shape[1]), sources, slots, pieces


@inner
def solve(envelope: Envelope, signal: Pointer, jumps: Pointer) -> None:
    """Find the bends for one tile of channels, and add the envelope's jumps to `jumps`."""
    _, n_knots, (width, per_width, gain, forward, backward), bends, sources, slots, _ = envelope
    last = n_knots - 1
    value = load(signal, sources[1] * LANES)
    slope = (value - load(signal, sources[0] * LANES)) * per_width[0]
    bend = splat(0.0)
    for i in range(1, last):
        next_value = load(signal, sources[i + 1] * LANES)
        next_slope = (next_value - value) * per_width[i]
        bend = minus_product((next_slope - slope) * gain[i], bend, forward[i])
        store(bends, i * LANES, bend)
        value, slope = next_value, next_slope

    cubic = splat(0.0)
    if n_knots > 3:
        earlier_bend = minus_product(load(bends, (last - 2) * LANES), bend, backward[last - 2])
        cubic = (bend - earlier_bend) * per_width[last - 2]
    store(bends, last * LANES, bend + cubic * width[last - 1])
    for i in range(last - 2, 0, -1):
        earlier_bend = minus_product(load(bends, i * LANES), bend, backward[i])
        earlier_cubic = (bend - earlier_bend) * per_width[i]
        store(bends, i * LANES, earlier_bend)
        place = slots[i + 1] * LANES
        store(jumps, place, load(jumps, place) + (cubic - earlier_cubic))
        bend, cubic = earlier_bend, earlier_cubic
    store(bends, 0, bend - cubic * width[0])


@inlined
def cubic_at(envelope: Envelope, signal: Pointer, block: int, time: int) -> Cubic:
    """The envelope at `time`, the first sample of `block`."""
    knots, _, (width, per_width, _, _, _), bends, sources, _, pieces = envelope
    i = pieces[block]
    u = float(time - knots[2 * i])
    value, next_value = load(signal, sources[i] * LANES), load(signal, sources[i + 1] * LANES)
    bend, next_bend = load(bends, i * LANES), load(bends, (i + 1) * LANES)
    cubic = (next_bend - bend) * per_width[i]
    slope = (next_value - value) * per_width[i] - (bend * 2.0 + next_bend) * width[i]
    bend_here = bend + cubic * u
    value_here = value + (slope + (bend * 2.0 + bend_here) * u) * u
    slope_here = slope + (bend + bend_here) * (3 * u)
    return value_here - bend_here, slope_here + bend_here * 3.0, bend_here, cubic


@inlined
def is_one_piece(envelope: Envelope, block: int) -> bool:
    pieces = envelope[6]
    return pieces[block] == pieces[block + 1]


@inlined
def step(state: Cubic, jump: Vector) -> tuple[Vector, Cubic]:
    """The value at this sample, and the cubic at the next, where it takes `jump`."""
    level, difference, bend, cubic = state
    next_bend = bend + cubic
    return level + bend, (level + difference, difference + next_bend * 6.0, next_bend, cubic + jump)


@inner
def place_jumps(
    envelope: Envelope, first_block: int, stop_block: int, sign: float, jumps: Pointer
) -> None:
    """Write `sign` times the jumps within these blocks."""
    _, _, (_, per_width, _, _, _), bends, _, slots, pieces = envelope
    first = pieces[first_block]
    bend = load(bends, (first + 1) * LANES)
    cubic = (bend - load(bends, first * LANES)) * per_width[first]
    for i in range(first + 1, pieces[stop_block] + 1):
        next_bend = load(bends, (i + 1) * LANES)
        next_cubic = (next_bend - bend) * per_width[i]
        store(jumps, slots[i] * LANES, (next_cubic - cubic) * sign)
        bend, cubic = next_bend, next_cubic


@inlined
def clear_jumps(envelope: Envelope, first_block: int, stop_block: int, jumps: Pointer) -> None:
    _, _, _, _, _, slots, pieces = envelope
    for i in range(pieces[first_block] + 1, pieces[stop_block] + 1):
        store(jumps, slots[i] * LANES, splat(0.0))
