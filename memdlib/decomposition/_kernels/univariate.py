"""Sifting of single series. The vectors run along time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memdlib._compiler import entry, inner

from .knots import (
    COUNT,
    END_SLOTS,
    FIRST,
    LAYOUT_SIZE,
    LEFT_AXIS,
    MIN_EXTREMA,
    RIGHT_AXIS,
    SIGN_BYTES,
    WORD,
    find_extrema,
    mirror_ends,
    record_signs,
    source_of,
)
from .rule import FIXED_COUNT, RILLING, S_NUMBER, Rule
from .simd import LANES, Pointer, at, count_bits, greater, lane_numbers, load, splat, store
from .spline import N_FACTORS, SPARE, factorise, factors_in
from .workspace import Allocate

NO_IMF = -1  # in place of a number of sifts


class Buffers(NamedTuple):
    traces: NDArray[np.float64]  # the candidate IMF and its two envelopes
    spline: NDArray[np.float64]  # factors, then value, chord slope and bend of each knot
    knots: NDArray[np.int32]  # the layout, then the knots
    signs: NDArray[np.uint8]


def buffers(n_times: int, allocate: Allocate) -> Buffers:
    n_words = n_times // WORD + 2
    return Buffers(
        allocate((3, n_words * WORD), np.float64),
        allocate((N_FACTORS + 3, n_times // 2 + 2 * END_SLOTS + SPARE), np.float64),
        allocate((LAYOUT_SIZE + n_times + 2 * END_SLOTS,), np.int32),
        allocate((n_words * SIGN_BYTES,), np.uint8),
    )


@inner
def _draw_envelope(
    series: Pointer,
    n_times: int,
    knots: Pointer,
    n_knots: int,
    layout: Pointer,
    memory: Pointer,
    envelope: Pointer,
) -> None:
    factors = factors_in(memory, n_knots)
    factorise(knots, n_knots, factors)
    width, per_width, gain, forward, backward = factors
    values = at(backward, n_knots + SPARE)
    slopes, bends = at(values, n_knots), at(values, 2 * n_knots)
    left, right = layout[LEFT_AXIS], layout[RIGHT_AXIS]
    values[0] = series[source_of(knots[0], left, right)]
    value = values[1] = series[source_of(knots[2], left, right)]
    slope = slopes[0] = (value - values[0]) * per_width[0]
    bend, last = 0.0, n_knots - 1
    for i in range(1, last):
        next_value = values[i + 1] = series[source_of(knots[2 * i + 2], left, right)]
        next_slope = slopes[i] = (next_value - value) * per_width[i]
        bend = bends[i] = -forward[i] * bend + (next_slope - slope) * gain[i]
        value, slope = next_value, next_slope
    for i in range(last - 2, 0, -1):
        bend = bends[i] = bends[i] - backward[i] * bend
    bends[0] = bends[last] = bend
    if n_knots > 3:
        bends[0] -= (bends[2] - bend) * per_width[1] * width[0]
        cubic = (bends[last - 1] - bends[last - 2]) * per_width[last - 2]
        bends[last] = bends[last - 1] + cubic * width[last - 1]

    # A piece may write past its end: the next one overwrites that.
    for i in range(last):
        cubic = (bends[i + 1] - bends[i]) * per_width[i]
        quadratic = 3 * bends[i]
        linear = slopes[i] - width[i] * (2 * bends[i] + bends[i + 1])
        value = values[i]
        time, stop = max(knots[2 * i], 0), min(knots[2 * i + 2] + 1, n_times)
        u = lane_numbers() + float(time - knots[2 * i])
        while time < stop:
            store(envelope, time, ((u * cubic + quadratic) * u + linear) * u + value)
            u = u + float(LANES)
            time += LANES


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
        for time in range(0, n_times, LANES):
            record_signs(signs, time, load(series, time + 1) - load(series, time), flat)
        count, kind = find_extrema(signs, n_times, extrema)
        if count < MIN_EXTREMA:
            return n_sifts if n_sifts else NO_IMF, True
        if rule.kind == S_NUMBER:
            streak = streak + 1 if abs(count - _count_crossings(series, n_times)) <= 1 else 0
            if streak >= rule.repeats:
                break
        left_rise = series[0] - series[extrema[1]]
        right_rise = series[n_times - 1] - series[extrema[count - 2]]
        mirror_ends(knots, count, n_times, kind, left_rise, right_rise, flat, layout)
        for side in range(2):
            first, n_knots = at(knots, layout[FIRST + side]), np.int64(layout[COUNT + side])
            envelope = lower if side else upper
            _draw_envelope(series, n_times, first, n_knots, layout, at(work.spline, 0), envelope)
        if rule.kind == RILLING and not _breaks_rilling(upper, lower, n_times, rule):
            break
        if n_sifts == rule.max_sifts:
            return n_sifts, False
        store(upper, n_times, splat(0.0))  # keeps the padding of the series at zero
        store(lower, n_times, splat(0.0))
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
