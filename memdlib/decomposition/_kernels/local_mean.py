"""The sum of all envelopes in one chunk, and their amplitude in a part of it.

No envelope is evaluated. A sum of cubic splines is a cubic spline, fixed by its polynomial at one
time and by the jumps of its cubic coefficient at the knots. So each envelope adds one vector per
knot, and the sum is integrated once. Integration restarts in every block, which bounds rounding.
"""

from math import sqrt

from memdlib._compiler import inlined, inner

from .amplitude import add_norms, add_square_polynomial, add_squares
from .envelope import clear_jumps, cubic_at, is_one_piece, place_jumps, prepare, solve, step
from .knots import COUNT
from .simd import LANES, Pointer, at, lane_sum, load, splat, store
from .workspace import BLOCK, BLOCK_BITS, Scratch, Workspace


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
    _zero(at(own.starts, 0), own.starts.size)
    _zero(at(own.jumps, 0), own.jumps.size)

    for index in range(len(work.layouts)):
        if work.layouts[index, COUNT] == 0:
            continue
        upper = prepare(work, own, index, 0, start, stop)
        lower = prepare(work, own, index, 1, start, stop)
        for tile in range(n_tiles):
            signal = at(work.signal, tile * tile_size)
            solve(upper, signal, at(own.jumps, tile * own.jumps.shape[1]))
            solve(lower, signal, at(own.jumps, tile * own.jumps.shape[1]))
            if first_block < stop_block:
                place_jumps(upper, first_block, stop_block, 1.0, gap_jumps)
                place_jumps(lower, first_block, stop_block, -1.0, gap_jumps)
            for block in range(n_blocks):
                a = cubic_at(upper, signal, block, start + block * BLOCK)
                b = cubic_at(lower, signal, block, start + block * BLOCK)
                total = at(own.starts, (tile * n_blocks + block) * 4 * LANES)
                for term in range(4):
                    store(total, term * LANES, load(total, term * LANES) + (a[term] + b[term]))
                if first_block <= block < stop_block:
                    gap = a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]
                    place = block * BLOCK * LANES
                    if is_one_piece(upper, block) & is_one_piece(lower, block):
                        add_square_polynomial(gap, at(squares, place), tile == 0)
                    else:
                        add_squares(gap, at(gap_jumps, place), at(squares, place), tile == 0)
        for block in range(first_block, stop_block):
            smooth = is_one_piece(upper, block) & is_one_piece(lower, block)
            add_norms(at(squares, block * BLOCK * LANES), smooth, at(amplitude, block * BLOCK))
        clear_jumps(upper, first_block, stop_block, gap_jumps)
        clear_jumps(lower, first_block, stop_block, gap_jumps)

    for tile in range(n_tiles):
        jumps = at(own.jumps, tile * own.jumps.shape[1])
        mean = at(work.mean, tile * tile_size + start * LANES)
        for block in range(n_blocks):
            total = at(own.starts, (tile * n_blocks + block) * 4 * LANES)
            state = load(total, 0), load(total, 8), load(total, 16), load(total, 24)
            for place in range(block * BLOCK * LANES, (block + 1) * BLOCK * LANES, LANES):
                value, state = step(state, load(jumps, place + LANES))
                store(mean, place, value)

    survey.n_over, survey.peak, survey.peak_time = 0, 0.0, start
    for time in range(survey.start, survey.stop):
        square = splat(0.0)
        for tile in range(n_tiles):
            value = load(at(work.mean, tile * tile_size), time * LANES)
            square = square + value * value
        ratio = sqrt(lane_sum(square)) / amplitude[time - start]  # 0 / 0 exceeds nothing
        survey.n_over += ratio > threshold
        if ratio > survey.peak:
            survey.peak, survey.peak_time = ratio, time
