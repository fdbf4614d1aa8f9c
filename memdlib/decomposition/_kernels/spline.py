"""The tridiagonal systems of two not-a-knot cubic splines, factorised once for all channels.

The knots of the two envelopes alternate, so the neighbours of knot i are i - 2 and i + 2. The
unknowns are the bends, a sixth of the second derivative at each knot. With `slope[i]` the slope of
the chord from knot i to knot i + 2, the inner bends follow from two sweeps:

    z[i] = gain[i] * (slope[i] - slope[i - 2]) - forward[i] * z[i - 2]
    bend[i] = z[i] - backward[i] * bend[i + 2]

An outer piece continues its neighbour. Rows outside an envelope are finite, and affect no other.
"""

from typing import NamedTuple

import numpy as np

from memdlib._compiler import inlined, inner

from .pointers import Pointer, at, load, rows, store
from .simd import clip, convert, zeros
from .vector import LANES

N_FACTORS = 4
SPARE = 3 * LANES  # each row of factors needs this many places more than there are knots
RUN = 256  # rows between rescalings of the minors, which take RUN + SPARE places

_LONGEST = 2**30


class Factors(NamedTuple):
    per_width: Pointer  # the reciprocal of the distance to the next knot
    gain: Pointer
    forward: Pointer
    backward: Pointer
    minors: Pointer


@inlined
def factors_in(memory: Pointer, n_knots: int) -> Factors:
    size = (n_knots + SPARE) & -LANES
    gain = at(memory, size - 2)  # row 2, the first, starts a cache line
    return Factors(memory, gain, at(gain, size), at(gain, 2 * size), at(gain, 3 * size))


@inner
def _close_ends(times: Pointer, first: int, last: int, factors: Factors) -> None:
    """Let one envelope's first and last rows absorb its not-a-knot conditions."""
    per_width, gain, forward, backward, _ = factors
    # Worked out with the next width, which is rubbish, it would round differently in every run.
    per_width[last - 2] = 1 / (times[last] - times[last - 2])
    outer, near = times[first + 2] - times[first], times[first + 4] - times[first + 2]
    if last - first == 4:  # a parabola, whose last bend repeats the middle one
        gain[first + 2], forward[first + 2], backward[first + 2] = 1 / (3 * (outer + near)), 0, 0
        gain[last], forward[last], backward[last] = 0, -1, 0
        return
    for row, inward, outward in (first + 2, backward, forward), (last - 2, forward, backward):
        shared = 1 / ((outer + 2.0 * near) * (outer + near))
        gain[row], outward[row] = near * shared, 0
        inward[row] = (near - outer) * shared * (outer + near)
        outer, near = times[last] - times[last - 2], times[last - 2] - times[last - 4]


@inner
def factorise(
    times: Pointer, n_knots: int, ends: tuple[int, int, int, int], factors: Factors
) -> None:
    """`n_knots` is even, and `ends` are the first and last knot of each envelope."""
    per_width, gain, forward, backward, minors = factors
    for i in range(0, n_knots - 2, LANES):
        middle = load(times, i + 2)
        before = convert(clip(middle - load(times, i), 1, _LONGEST), np.float64)
        after = convert(clip(load(times, i + 4) - middle, 1, _LONGEST), np.float64)
        diagonal = (before + after) * 2.0
        shared = 1.0 / (before * diagonal)  # one division gives both reciprocals
        per_diagonal = before * shared
        store(per_width, i, diagonal * shared)
        store(gain, i + 2, per_diagonal)
        store(forward, i + 2, before * per_diagonal)
        store(backward, i + 2, after * per_diagonal)
    backward[0] = backward[1] = 0
    for side in range(2):
        _close_ends(times, ends[2 * side], ends[2 * side + 1], factors)

    # A pivot is the ratio of two successive leading minors. Their recurrence has no division, so
    # no row waits for one; the divisions follow, eight at a time.
    one = zeros(2) + 1.0
    for run in range(2, n_knots - 2, RUN):
        n_rows = min(RUN, n_knots - 2 - run)
        below, above = rows(at(forward, run), one), rows(at(backward, run - 2), one)
        pairs = rows(minors, one)
        older = minor = pairs[0] = one
        for pair in range(n_rows >> 1):
            older, minor = minor, minor - below[pair] * above[pair] * older
            pairs[pair + 1] = minor
        for i in range(0, n_rows, LANES):
            per_pivot = load(minors, i) / load(minors, i + 2)
            store(gain, run + i, load(gain, run + i) * per_pivot)
            store(forward, run + i, load(forward, run + i) * per_pivot)
            store(backward, run + i, load(backward, run + i) * per_pivot)
