"""The tridiagonal system of a not-a-knot cubic spline, factorised once for all channels.

The unknowns are the bends, a sixth of the second derivative at each knot. With `slope[i]` the
slope of the chord from knot i to knot i + 1, the inner bends follow from two sweeps:

    z[i] = gain[i] * (slope[i] - slope[i - 1]) - forward[i] * z[i - 1]
    bend[i] = z[i] - backward[i] * bend[i + 1]

The outer bends continue the neighbouring pieces.
"""

from memdlib._compiler import inlined, inner

from .simd import LANES, Pointer, at, load, splat, store

N_FACTORS = 5
SPARE = 2 * LANES  # each row of factors needs this many places more than there are knots

# For each knot: width to the next knot, its reciprocal, gain, forward, backward.
Factors = tuple[Pointer, Pointer, Pointer, Pointer, Pointer]

_RUN = 12  # rows between rescalings: a minor grows by less than 2**33 a row


@inlined
def factors_in(memory: Pointer, n_knots: int) -> Factors:
    size = (n_knots + SPARE) & -LANES
    return (
        memory,
        at(memory, size),
        at(memory, 2 * size),
        at(memory, 3 * size),
        at(memory, 4 * size),
    )


@inner
def factorise(knots: Pointer, n_knots: int, factors: Factors) -> None:
    """Factorise for three or more knots, which stand in every second slot of `knots`."""
    width, per_width, gain, forward, backward = factors
    last = n_knots - 2
    before, after = float(knots[2] - knots[0]), float(knots[4] - knots[2])
    width[0], width[1] = before, after
    if n_knots == 3:  # a parabola
        per_width[0], per_width[1] = 1 / before, 1 / after
        gain[1], forward[1], backward[1] = 1 / (3 * (before + after)), 0.0, 0.0
        return

    # A pivot is the ratio of two successive leading minors. Their recurrence has no division, so
    # no row waits for one; the divisions follow, eight at a time.
    older_minor, minor, above = 1.0, before + 2 * after, after - before
    gain[0], forward[0], gain[1], forward[1] = 1.0, 1.0, older_minor, minor
    for run in range(2, last, _RUN):
        for i in range(run, min(run + _RUN, last)):
            before, after = after, float(knots[2 * i + 2] - knots[2 * i])
            older_minor, minor = minor, 2 * (before + after) * minor - before * above * older_minor
            width[i], gain[i], forward[i], above = after, older_minor, minor, after
        older_minor, minor = older_minor / minor, 1.0
    before, after = after, float(knots[2 * last + 2] - knots[2 * last])
    width[last], gain[last] = after, minor
    forward[last] = (2 * before + after) * minor - (before - after) * above * older_minor
    for place in (width, gain, forward):
        store(place, last + 1, splat(1.0))  # leftovers could be denormal, and those are slow

    per_width[0] = 1 / width[0]
    for i in range(1, last + 1, LANES):
        widths, minors = load(width, i), load(forward, i)
        shared = 1.0 / (widths * minors)  # one division gives both reciprocals
        per_pivot = load(gain, i) * widths * shared
        store(per_width, i, minors * shared)
        store(gain, i, per_pivot)
        store(forward, i, load(width, i - 1) * per_pivot)
        store(backward, i, widths * per_pivot)

    # The first and last rows have absorbed the not-a-knot conditions.
    forward[1], backward[1] = 0.0, (width[1] - width[0]) * gain[1]
    forward[last], backward[last] = (before - after) * gain[last], 0.0
    gain[1] *= width[1] / (width[0] + width[1])
    gain[last] *= before / (before + after)
