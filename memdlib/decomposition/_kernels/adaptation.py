"""Adaptive projection: moving the directions towards the first principal component."""

from math import sqrt

from memdlib._compiler import inlined, inner

from .pointers import Pointer, at, load, rows, store
from .simd import count_bits, count_lanes, greater, zeros
from .vector import LANES, Vector
from .workspace import AUTOMATIC_ALPHA, Workspace

_MOST_SQUARINGS = 64


@inlined
def _outer_sum(left: Pointer, right: Pointer, n_rows: int) -> tuple[Vector, ...]:
    """The 8 x 8 product of `left` transposed and `right`, both (n_rows, lane)."""
    a = b = c = d = e = f = g = h = zeros(LANES)
    for row in range(n_rows):
        weights, values = at(left, row * LANES), load(right, row * LANES)
        a, b = a + values * weights[0], b + values * weights[1]
        c, d = c + values * weights[2], d + values * weights[3]
        e, f = e + values * weights[4], f + values * weights[5]
        g, h = g + values * weights[6], h + values * weights[7]
    return a, b, c, d, e, f, g, h


@inner
def _normalised_gram(data: Pointer, n_rows: int, stride: int, n_tiles: int, gram: Pointer) -> float:
    """Put the Gram matrix of the channels, divided by its trace, in `gram`. Return that trace."""
    size = n_tiles * LANES
    trace = 0.0
    for left in range(n_tiles):
        for right in range(n_tiles):
            product = _outer_sum(at(data, left * stride), at(data, right * stride), n_rows)
            corner = at(gram, (right * size + left * LANES) * LANES)
            for lane in range(LANES):
                store(corner, lane * LANES, product[lane])
                trace += corner[lane * LANES + lane] if left == right else 0.0
    scale = 1 / trace if trace > 0 else 0.0
    for place in range(0, size * size, LANES):
        store(gram, place, load(gram, place) * scale)
    return trace


@inner
def _principal_component(work: Workspace, zero: Vector) -> tuple[Pointer, float]:
    """The unit leading eigenvector of the covariance, with its largest entry positive, and the sum
    of the squared shares of the eigenvalues."""
    n_tiles, tile_size = len(work.signal), work.signal.shape[1] * LANES
    for tile in range(n_tiles):  # `mean` is free between sifts
        signal = rows(at(work.signal, tile * tile_size), zero)
        centred = rows(at(work.mean, tile * tile_size), zero)
        total = zero
        for time in range(work.n_times):
            total += signal[time]
        for time in range(work.n_times):
            centred[time * (LANES // count_lanes(zero))] = signal[time] - total * (1 / work.n_times)

    # Squaring a matrix squares the ratios of its eigenvalues, so it has rank one within a dozen
    # steps even for white noise, where power iteration needs thousands.
    size = n_tiles * LANES
    matrix, spare = at(work.matrices, 0), at(work.matrices, size * size)
    _normalised_gram(at(work.mean, 0), work.n_times, tile_size, n_tiles, matrix)
    first_purity = 0.0
    for squaring in range(_MOST_SQUARINGS):
        purity = _normalised_gram(matrix, size, size * LANES, n_tiles, spare)
        first_purity = first_purity if squaring else purity
        matrix, spare = spare, matrix
        if purity > 1 - 1e-9 or purity == 0:  # the square just taken is pure to 1e-18
            break

    largest, column = 0.0, 0
    for channel in range(work.n_channels):
        diagonal = matrix[((channel >> 3) * size + channel) * LANES + (channel & 7)]
        if diagonal > largest:
            largest, column = diagonal, channel
    scale = 1 / sqrt(largest) if largest > 0 else 0.0
    for tile in range(n_tiles):
        store(spare, tile * LANES, load(matrix, (tile * size + column) * LANES) * scale)
    return spare, first_purity


@inner
def _automatic_alpha(purity: float, n_channels: int) -> float:
    """Zero if no component stands out, and again if one already rules every projection, where a
    pull would only blind the few directions that see the others."""
    squared_spread = min(max((purity * n_channels - 1) / max(n_channels - 1, 1), 0.0), 1.0)
    return 1.5 * sqrt(squared_spread) * (1 - squared_spread) / n_channels


@inner
def adapt_directions(work: Workspace, zero: Vector) -> None:
    """Add alpha times the component to the nearer half of the directions; take it from the rest."""
    component, purity = _principal_component(work, zero)
    n_channels, n_directions = work.n_channels, len(work.layouts)
    alpha = _automatic_alpha(purity, n_channels) if work.alpha == AUTOMATIC_ALPHA else work.alpha
    alignment = at(work.alignment, 0)
    for index in range(n_directions):
        base, total = at(work.base_directions, index * n_channels), 0.0
        for channel in range(n_channels):
            total += base[channel] * component[channel]
        alignment[index] = total
    for index in range(n_directions, len(work.alignment)):
        alignment[index] = -2.0  # padding ranks last

    for index in range(n_directions):
        own = alignment[index]
        rank = 0  # ties go to the earlier direction
        for other in range(0, n_directions, LANES):
            earlier = (1 << min(max(index - other, 0), LANES)) - 1
            others = load(alignment, other)
            rank += count_bits(greater(others, own) | (earlier & ~greater(own, others)))
        pull = alpha if rank < n_directions >> 1 else -alpha
        squared_norm = 1 + pull * (2 * alignment[index] + pull)
        if squared_norm < 1e-12:  # the pull would cancel the direction
            pull, squared_norm = 0.0, 1.0
        scale = 1 / sqrt(squared_norm)
        first = index * n_channels
        base, moved = at(work.base_directions, first), at(work.directions, first)
        rough = at(work.rough_directions, first)
        for channel in range(n_channels):
            rough[channel] = moved[channel] = (base[channel] + pull * component[channel]) * scale
