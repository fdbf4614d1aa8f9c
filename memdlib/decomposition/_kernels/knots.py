"""From the signs of a series' steps to the knots of its two envelopes.

Signs: for every 64 steps, one word of "rises" bits and one of "falls" bits.
Knots: the extrema in order of time, after END_SLOTS free slots. Maxima and minima alternate, so
each envelope owns every second slot, and continues into the free slots with its mirrored knots.
"""

from memdlib._compiler import inlined, inner

from .simd import LANES, Pointer, Vector, as_words, at, greater, lowest_bit, splat

WORD = 64
SIGN_BYTES = 16  # a word of rises and a word of falls
END_SLOTS = 4
MIN_EXTREMA = 3

# A layout describes one row of knots: for envelope e = 0, 1 its first slot is at FIRST + e and its
# number of knots at COUNT + e. Knots beyond an axis take their values from their mirror images.
FIRST, COUNT, LEFT_AXIS, RIGHT_AXIS, LAYOUT_SIZE = 0, 2, 4, 5, 6


@inlined
def record_signs(signs: Pointer, time: int, steps: Vector, flat: float) -> None:
    """Record eight steps from `time` on. Those within `flat` of zero neither rise nor fall."""
    byte = (time >> 6) * SIGN_BYTES + ((time >> 3) & 7)
    signs[byte] = greater(steps, splat(flat))
    signs[byte + LANES] = greater(splat(-flat), steps)


@inner
def find_extrema(signs: Pointer, n_times: int, extrema: Pointer) -> tuple[int, float]:
    """List the extrema. Return their number, and +1 if the first is a maximum, else -1."""
    words = as_words(signs)
    count = 0
    rising = -1  # the direction of the latest step that moved: unknown so far
    moved_at = -2
    for start in range(0, n_times - 1, WORD):
        n_steps = min(WORD, n_times - 1 - start)
        valid = -1 if n_steps == WORD else (1 << n_steps) - 1
        rises = words[start >> 5] & valid
        moves = rises | (words[(start >> 5) + 1] & valid)
        if start == 0 and moves & 1:
            rising, moved_at = rises & 1, -1
        if moves == valid and moved_at == start - 1:
            turns = (rises ^ (rises << 1 | rising)) & valid
            while turns:
                extrema[count] = start + lowest_bit(turns)
                count += 1
                turns &= turns - 1
            rising, moved_at = (rises >> (n_steps - 1)) & 1, start + n_steps - 1
            continue
        while moves:  # a plateau counts once, at its centre
            bit = lowest_bit(moves)
            if rising == 1 - ((rises >> bit) & 1):
                extrema[count] = (moved_at + 1 + start + bit) >> 1
                count += 1
            rising, moved_at = (rises >> bit) & 1, start + bit
            moves &= moves - 1
    return count, 1.0 if (rising ^ count) & 1 else -1.0


@inlined
def _mirror_end(
    outer: Pointer, inward: int, count: int, edge: int, inside: bool
) -> tuple[int, int, int]:
    """Mirror knots past one end. Return the axis, and how many of the outermost extremum's kind
    and of the other kind were added."""
    n_other = 2 if count > 3 else 1
    near_same, far_same = outer[0], outer[2 * inward]
    near_other, far_other = outer[inward], outer[(2 * n_other - 1) * inward]
    axis, n_same = edge, 2
    if inside:
        third = outer[(4 if count > 4 else 2) * inward]
        reach = (2 * near_same - edge) * inward
        if third * inward >= reach and far_other * inward >= reach:
            axis, n_same = near_same, 2 if count > 4 else 1
            near_same, far_same = far_same, third
    else:
        near_other, far_other, n_other = edge, near_other, 2
    outer[-inward] = 2 * axis - near_other
    outer[-2 * inward] = 2 * axis - near_same
    outer[-3 * inward] = 2 * axis - far_other
    outer[-4 * inward] = 2 * axis - far_same
    return axis, n_same, n_other


@inner
def mirror_ends(
    knots: Pointer,
    count: int,
    n_times: int,
    first_kind: float,
    left_rise: float,
    right_rise: float,
    flat: float,
    layout: Pointer,
) -> None:
    """Extend both envelopes past both ends, and describe them in `layout`.

    A rise is the end sample's value less that of the second extremum from that end.
    """
    last_kind = first_kind if count & 1 else -first_kind
    layout[LEFT_AXIS], left_same, left_other = _mirror_end(
        at(knots, END_SLOTS), 1, count, 0, first_kind * left_rise > flat
    )
    layout[RIGHT_AXIS], right_same, right_other = _mirror_end(
        at(knots, END_SLOTS + count - 1), -1, count, n_times - 1, last_kind * right_rise > flat
    )
    layout[FIRST] = END_SLOTS - 2 * left_same
    layout[FIRST + 1] = END_SLOTS + 1 - 2 * left_other
    layout[COUNT] = left_same + ((count + 1) >> 1) + (right_same if count & 1 else right_other)
    layout[COUNT + 1] = left_other + (count >> 1) + (right_other if count & 1 else right_same)


@inlined
def source_of(time: int, left_axis: int, right_axis: int) -> int:
    """The sample whose value a knot at `time` takes."""
    return 2 * min(max(time, left_axis), right_axis) - time
