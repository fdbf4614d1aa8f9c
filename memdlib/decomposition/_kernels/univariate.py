"""Sifting of single series. The vectors run along time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memdlib._compiler import entry, inlined, inner

from .knots import (
    BLOCK_BITS,
    END_SLOTS,
    FIRST,
    LAST,
    LAYOUT_SIZE,
    LEFT_AXIS,
    MIN_EXTREMA,
    RIGHT_AXIS,
    SPARE_SLOTS,
    WORD,
    find_extrema,
    mirror_ends,
)
from .pointers import Pointer, at, load, rows, store
from .rule import FIXED_COUNT, RILLING, S_NUMBER, Rule
from .simd import count_bits, greater, lane_numbers, zeros
from .spline import N_FACTORS, RUN, SPARE, Factors, factorise, factors_in
from .vector import LANES
from .workspace import Allocate

NO_IMF = -1  # in place of a number of sifts


class Buffers(NamedTuple):
    traces: NDArray[np.float64]  # the candidate IMF and its two envelopes
    factors: NDArray[np.float64]
    knots: NDArray[np.int32]  # the layout, then the knots
    signs: NDArray[np.int64]
    ranks: NDArray[np.int32]


def buffers(n_times: int, allocate: Allocate) -> Buffers:
    n_words = n_times // WORD + 2
    return Buffers(
        allocate((3, n_words * WORD), np.float64),
        allocate((N_FACTORS * (n_times + SPARE_SLOTS + SPARE) + RUN + SPARE,), np.float64),
        allocate((LAYOUT_SIZE + n_times + SPARE_SLOTS,), np.int32),
        allocate((2 * n_words,), np.int64),
        allocate((2 * n_words,), np.int32),
    )


@inlined
def _value(series: Pointer, time: int, axes: tuple[int, int]) -> float:
    return series[2 * min(max(time, axes[0]), axes[1]) - time]


@inner
def _solve(
    series: Pointer, knots: Pointer, n_knots: int, axes: tuple[int, int], factors: Factors
) -> None:
    """Put both envelopes' bends in place of `gain`, and their values in place of `forward`."""
    per_width, gain, forward, backward, _ = factors
    forward[0], forward[1] = _value(series, knots[0], axes), _value(series, knots[1], axes)
    value, other_value = _value(series, knots[2], axes), _value(series, knots[3], axes)
    slope, other_slope = (
        (value - forward[0]) * per_width[0],
        (other_value - forward[1]) * per_width[1],
    )
    bend = other_bend = 0.0
    for i in range(2, n_knots - 2):  # the envelopes take turns
        next_value = _value(series, knots[i + 2], axes)
        next_slope = (next_value - value) * per_width[i]
        next_bend = gain[i] = -forward[i] * bend + (next_slope - slope) * gain[i]
        forward[i] = value
        value, slope, bend = other_value, other_slope, other_bend
        other_value, other_slope, other_bend = next_value, next_slope, next_bend
    forward[n_knots - 2], forward[n_knots - 1] = value, other_value
    later = zeros(2)
    bends, weights = rows(gain, later), rows(backward, later)
    for pair in range((n_knots >> 1) - 2, 0, -1):
        later = bends[pair] = bends[pair] - weights[pair] * later


@inner
def _draw(
    knots: Pointer, first: int, last: int, factors: Factors, n_times: int, envelope: Pointer
) -> None:
    per_width, bends, values, _, _ = factors
    cubic = (bends[first + 4] - bends[first + 2]) * per_width[first + 2]
    bends[first] = bends[first + 2] - cubic * (knots[first + 2] - knots[first])
    cubic = (bends[last - 2] - bends[last - 4]) * per_width[last - 4]
    bends[last] = bends[last - 2] + cubic * (knots[last] - knots[last - 2])

    # A piece may write past its end: the next one overwrites that.
    value = values[first]
    for i in range(first, last, 2):
        begin, end, bend, next_bend = knots[i], knots[i + 2], bends[i], bends[i + 2]
        next_value = values[i + 2]
        cubic, quadratic = (next_bend - bend) * per_width[i], 3 * bend
        linear = (next_value - value) * per_width[i] - (end - begin) * (2 * bend + next_bend)
        time, stop = max(begin, 0), min(end + 1, n_times)
        u = lane_numbers() + (time - begin)
        while time < stop:
            store(envelope, time, ((u * cubic + quadratic) * u + linear) * u + value)
            time, u = time + LANES, u + LANES
        value = next_value


@inner
def _breaks_rilling(upper: Pointer, lower: Pointer, n_times: int, rule: Rule) -> bool:
    n_over = 0
    for time in range(0, n_times, LANES):
        valid = (1 << min(LANES, n_times - time)) - 1
        total = load(upper, time) + load(lower, time)
        gap = load(upper, time) - load(lower, time)
        total, gap = total * total, gap * gap
        if greater(total, gap * (rule.peak * rule.peak)) & valid:
            return True
        n_over += count_bits(greater(total, gap * (rule.threshold * rule.threshold)) & valid)
    return n_over / n_times > rule.fraction


@inner
def _count_crossings(series: Pointer, n_times: int) -> int:
    count, side = 0, 0.0
    for time in range(n_times):
        if series[time] != 0:
            count += side * series[time] < 0
            side = 1.0 if series[time] > 0 else -1.0
    return count


@inner
def _sift(work: Buffers, n_times: int, flat: float, rule: Rule) -> tuple[int, bool]:
    """Sift the first trace into an IMF. Return the number of sifts, and whether the rule held."""
    series, signs = at(work.traces, 0), at(work.signs, 0)
    upper, lower = at(series, work.traces.shape[1]), at(series, 2 * work.traces.shape[1])
    layout, knots = at(work.knots, 0), at(work.knots, LAYOUT_SIZE)
    extrema = at(knots, END_SLOTS)
    n_sifts = streak = 0
    while rule.kind != FIXED_COUNT or n_sifts < rule.repeats:
        for time in range(0, n_times, WORD):
            later, now = (
                rows(at(series, time + 1), zeros(WORD)),
                rows(at(series, time), zeros(WORD)),
            )
            steps, word = later[0] - now[0], at(signs, time >> BLOCK_BITS)
            word[0], word[1] = greater(steps, flat), greater(-flat, steps)
        count, kind = find_extrema(signs, n_times, extrema, at(work.ranks, 0))
        if count < MIN_EXTREMA:
            return n_sifts if n_sifts else NO_IMF, True
        if rule.kind == S_NUMBER:
            streak = streak + 1 if abs(count - _count_crossings(series, n_times)) <= 1 else 0
            if streak >= rule.repeats:
                break
        left_rise = series[0] - series[extrema[1]]
        right_rise = series[n_times - 1] - series[extrema[count - 2]]
        mirror_ends(knots, count, n_times, kind, left_rise, right_rise, flat, layout)
        n_knots, axes = (count + 2 * END_SLOTS + 1) & -2, (layout[LEFT_AXIS], layout[RIGHT_AXIS])
        ends = layout[FIRST] + 0, layout[LAST] + 0, layout[FIRST + 1] + 0, layout[LAST + 1] + 0
        factors = factors_in(at(work.factors, 0), n_knots)
        factorise(knots, n_knots, ends, factors)
        _solve(series, knots, n_knots, axes, factors)
        for side in range(2):
            envelope = lower if side else upper
            _draw(knots, ends[2 * side], ends[2 * side + 1], factors, n_times, envelope)
        if rule.kind == RILLING and not _breaks_rilling(upper, lower, n_times, rule):
            break
        if n_sifts == rule.max_sifts:
            return n_sifts, False
        store(upper, n_times, zeros(LANES))  # keeps the padding of the series at zero
        store(lower, n_times, zeros(LANES))
        for time in range(0, n_times, LANES):
            store(series, time, load(series, time) - (load(upper, time) + load(lower, time)) * 0.5)
        n_sifts += 1
    return n_sifts, True


@entry
def peel(
    remainders: NDArray[np.float64],
    flat: float,
    floor: NDArray[np.float64],
    rule: Rule,
    work: Buffers,
    imfs: NDArray[np.float64],
    n_sifts: NDArray[np.int64],
    converged: NDArray[np.bool_],
) -> None:
    """Move the next IMF of each row of `remainders` to `imfs`.

    A row that varies by no more than its `floor` is rounding noise, and has none.
    """
    n_rows, n_times = remainders.shape
    series = at(work.traces, 0)
    for row in range(n_rows):
        remainder, imf = at(remainders, row * n_times), at(imfs, row * n_times)
        varies, limit = False, floor[row]
        for time in range(n_times):
            series[time] = remainder[time]
            varies |= abs(remainder[time] - remainder[0]) > limit
        n_sifts[row], converged[row] = NO_IMF, True
        if varies:
            n_sifts[row], converged[row] = _sift(work, n_times, flat, rule)
        found = n_sifts[row] != NO_IMF
        for time in range(n_times):
            imf[time] = series[time] if found else 0.0
            remainder[time] -= imf[time]
