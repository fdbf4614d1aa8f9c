"""The tridiagonal system of a not-a-knot cubic spline, factorised once for all channels.

The unknowns are the bends, a sixth of the second derivative at each knot. With `slope[i]` the
slope of the chord from knot i to knot i + 1, the inner bends follow from two sweeps:

    z[i] = GAIN[i] * (slope[i] - slope[i - 1]) - FORWARD[i] * z[i - 1]
    bend[i] = z[i] - BACKWARD[i] * bend[i + 1]

The outer bends continue the neighbouring pieces.
"""

from .compiler import inner
from .simd import Pointer

# The factors of knot i stand together, from i * FACTORS on.
WIDTH, PER_WIDTH, GAIN, FORWARD, BACKWARD, FACTORS = 0, 1, 2, 3, 4, 5

_HUGE = 2.0**600


@inner
def factorise(knots: Pointer, n_knots: int, factors: Pointer) -> None:
    """Factorise for three or more knots, which stand in every second slot of `knots`."""
    before, after = float(knots[2] - knots[0]), float(knots[4] - knots[2])
    factors[WIDTH], factors[PER_WIDTH] = before, 1 / before
    row = FACTORS
    factors[row + WIDTH], factors[row + PER_WIDTH], factors[row + FORWARD] = after, 1 / after, 0.0
    if n_knots == 3:  # a parabola
        factors[row + GAIN], factors[row + BACKWARD] = 1 / (3 * (before + after)), 0.0
        return

    # A pivot is the ratio of two successive leading minors. Their recurrence has no division,
    # so one row need not wait for the division of the row before.
    older_minor, minor, above = 1.0, before + 2 * after, after - before
    factors[row + GAIN] = after / ((before + after) * minor)
    factors[row + BACKWARD] = above / minor
    for i in range(2, n_knots - 2):
        row += FACTORS
        before, after = after, float(knots[2 * i + 2] - knots[2 * i])
        older_minor, minor = minor, 2 * (before + after) * minor - before * above * older_minor
        shared = 1 / (minor * after)  # one division gives both reciprocals
        per_pivot = older_minor * after * shared
        factors[row + WIDTH], factors[row + PER_WIDTH] = after, minor * shared
        factors[row + GAIN] = per_pivot
        factors[row + FORWARD], factors[row + BACKWARD] = before * per_pivot, after * per_pivot
        above = after
        if minor > _HUGE:
            older_minor, minor = older_minor / _HUGE, minor / _HUGE

    row += FACTORS
    before, after = after, float(knots[2 * n_knots - 2] - knots[2 * n_knots - 4])
    per_pivot = minor / ((2 * before + after) * minor - (before - after) * above * older_minor)
    factors[row + WIDTH], factors[row + PER_WIDTH] = after, 1 / after
    factors[row + GAIN] = per_pivot * before / (before + after)
    factors[row + FORWARD], factors[row + BACKWARD] = (before - after) * per_pivot, 0.0
