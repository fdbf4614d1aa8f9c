"""From the signs of a series' steps to the knots of its two envelopes.

Signs: for every 64 steps, one word of "rises" bits and one of "falls" bits.
Knots: the extrema in order of time, after END_SLOTS free slots. Maxima and minima alternate, so
each envelope owns every second slot, and continues into the free slots with its mirrored knots.
Ranks: for every block of samples, the number of extrema before it.
"""

import numpy as np

from memdlib._compiler import inlined, inner

from .pointers import Pointer, at, load, store
from .simd import convert, count_bits, lowest_bit, zeros
from .vector import LANES

WORD = 64
BLOCK_BITS = 5
BLOCK = 1 << BLOCK_BITS
END_SLOTS = 4
SPARE_SLOTS = 2 * END_SLOTS + 2 * LANES  # vectors reach past the last knot
MIN_EXTREMA = 3

# A layout describes one row of knots: for envelope e = 0, 1 its first slot is at FIRST + e and its
# last at LAST + e. Knots beyond an axis take their values from their mirror images.
FIRST, LAST, LEFT_AXIS, RIGHT_AXIS, N_EXTREMA, LAYOUT_SIZE = 0, 2, 4, 5, 6, 7

_FEW = 4  # extrema in a word, that are quicker found one by one
# For each byte, the positions of its set bits and then of the others.
_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
_POSITIONS = np.argsort(1 - _BITS, axis=1, kind="stable").astype(np.uint8)


@inlined
def _list_bits(word: int, offset: int, places: Pointer) -> None:
    """Write the positions of the set bits, plus `offset`, and some rubbish after them.

    A loop that ended with the last bit would be mispredicted in nearly every word.
    """
    if count_bits(word) <= _FEW:
        for i in range(_FEW):
            places[i] = offset + lowest_bit(word)
            word &= word - 1
        return
    first = convert(zeros(LANES), np.int32) + offset
    for bit in range(0, WORD, LANES):
        byte = (word >> bit) & 255
        store(places, 0, convert(load(at(_POSITIONS, 0), byte * LANES), np.int32) + first)
        places, first = at(places, count_bits(byte)), first + LANES


@inner
def find_extrema(
    signs: Pointer, n_times: int, extrema: Pointer, ranks: Pointer
) -> tuple[int, float]:
    """List the extrema. Return their number, and +1 if the first is a maximum, else -1."""
    count = 0
    rising = -1  # the direction of the latest step that moved: unknown so far
    moved_at = -2
    for start in range(0, n_times, WORD):
        n_steps, block = min(WORD, n_times - 1 - start), start >> BLOCK_BITS
        valid = -1 if n_steps == WORD else (1 << n_steps) - 1
        rises = signs[block] & valid
        moves = rises | (signs[block + 1] & valid)
        if start == 0 and moves & 1:
            rising, moved_at = rises & 1, -1
        ranks[block] = ranks[block + 1] = count
        if moves == valid != 0 and moved_at == start - 1:
            turns = (rises ^ (rises << 1 | rising)) & valid
            ranks[block + 1] += count_bits(turns << BLOCK)
            _list_bits(turns, start, at(extrema, count))
            count += count_bits(turns)
            rising, moved_at = (rises >> (n_steps - 1)) & 1, start + n_steps - 1
            continue
        while moves:  # a plateau counts once, at its centre
            bit = lowest_bit(moves)
            if rising == 1 - ((rises >> bit) & 1):
                centre = extrema[count] = (moved_at + 1 + start + bit) >> 1
                count += 1
                for later in range((centre >> BLOCK_BITS) + 1, block + 2):
                    ranks[later] = count
            rising, moved_at = (rises >> bit) & 1, start + bit
            moves &= moves - 1
    ranks[2 * ((n_times + WORD - 1) // WORD)] = count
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
        at(knots, END_SLOTS), np.int64(1), count, np.int64(0), first_kind * left_rise > flat
    )
    layout[RIGHT_AXIS], right_same, right_other = _mirror_end(
        at(knots, END_SLOTS + count - 1),
        np.int64(-1),
        count,
        n_times - 1,
        last_kind * right_rise > flat,
    )
    layout[FIRST] = END_SLOTS - 2 * left_same
    layout[FIRST + 1] = END_SLOTS + 1 - 2 * left_other
    last = END_SLOTS + count - 1
    layout[LAST + (last & 1)] = last + 2 * right_same
    layout[LAST + 1 - (last & 1)] = last - 1 + 2 * right_other
    layout[N_EXTREMA] = count
    knots[last + END_SLOTS + 1] = knots[last + END_SLOTS]  # completes a pair
