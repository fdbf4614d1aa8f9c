"""The sum of all envelopes in one chunk, and their amplitude in a part of it.

No envelope is evaluated. A sum of cubic splines is a cubic spline, fixed by its polynomial at one
time and by the jumps of its cubic coefficient at the knots. So each envelope adds one vector per
knot, and the sum is integrated once. Integration starts afresh at every 64th sample and runs half
way to the next on either side, which bounds rounding.
"""

import numpy as np

from memdlib._compiler import inlined, inner

from .amplitude import add_amplitude
from .envelope import (
    combined_at,
    count_before,
    count_tiles,
    prepare,
    solve,
    step,
    step_back,
    stepper,
    tile_of,
)
from .knots import BLOCK, BLOCK_BITS, N_EXTREMA, WORD
from .pointers import Pointer, Rows, at, rows, store
from .simd import count_lanes, zeros
from .vector import LANES, Vector
from .workspace import Scratch, Workspace


@inlined
def _zero(memory: Pointer, size: int) -> None:
    for place in range(0, size, LANES):
        store(memory, place, zeros(LANES))


@inlined
def _sums_of(own: Scratch, tile: int, zero: Vector) -> tuple[Rows, Rows]:
    """One tile's sums of jumps, and of polynomials."""
    jumps = at(own.jumps, tile * own.jumps.shape[1])
    return rows(jumps, zero), rows(at(own.anchors, tile * own.anchors.shape[1]), zero)


@inner
def _add_envelopes(
    work: Workspace, own: Scratch, start: int, stop: int, n_runs: int, zero: Vector
) -> None:
    runs = at(own.runs, 0)
    for index in range(len(work.layouts)):
        if work.layouts[index, N_EXTREMA] == 0:
            continue
        envelopes = prepare(work, own, index, start, stop)
        for number in range(count_tiles(work, zero)):
            tile = tile_of(work, own, number, envelopes.n_knots if n_runs else 0, zero)
            jumps, anchors = _sums_of(own, number, zero)
            solve(envelopes, tile, start, stop, jumps, zero)
            for word in range((stop - start + WORD - 1) // WORD + 1):
                time = min(start + word * WORD, stop)
                total = combined_at(
                    envelopes, tile, count_before(envelopes, time), float(time), 1.0
                )
                for term in range(4):
                    anchors[4 * word + term] += total[term]
        for run in range(n_runs):
            first, last = runs[2 * run], runs[2 * run + 1]
            add_amplitude(work, own, envelopes, first, last, at(own.amplitude, -start), zero)


@inner
def _integrate(work: Workspace, own: Scratch, start: int, stop: int, zero: Vector) -> None:
    spacing = LANES // count_lanes(zero)
    for number in range(count_tiles(work, zero)):
        jumps, anchors = _sums_of(own, number, zero)
        mean = rows(at(work.mean, (number * work.mean.shape[1] + start) * LANES), zero)
        for early in range(0, stop - start, WORD):
            late, i = min(early + WORD, stop - start), 4 * (early // WORD)
            middle = (early + late) >> 1
            state = stepper((anchors[i], anchors[i + 1], anchors[i + 2], anchors[i + 3]))
            for time in range(early, middle):
                mean[time * spacing], state = step(state, jumps[time + 1] * 6.0)
            state = stepper((anchors[i + 4], anchors[i + 5], anchors[i + 6], anchors[i + 7]))
            for time in range(late - 1, middle - 1, -1):
                mean[time * spacing], state = step_back(state, jumps[time + 1] * 6.0)


@inner
def sum_envelopes(work: Workspace, own: Scratch, start: int, stop: int, zero: Vector) -> None:
    """Put the sum of the envelopes in `work.mean`, and the wanted amplitude in `own.amplitude`."""
    runs, n_runs = at(own.runs, 0), np.int64(0)
    for time in range(start, stop, BLOCK):
        if work.blocks[time >> BLOCK_BITS].wanted:
            if n_runs == 0 or runs[2 * n_runs - 1] < time:
                runs[2 * n_runs] = time
                n_runs += 1
            runs[2 * n_runs - 1] = min(time + BLOCK, stop)
    _zero(at(own.amplitude, 0), own.amplitude.size)
    _zero(at(own.anchors, 0), own.anchors.size)
    _zero(at(own.jumps, 0), own.jumps.size)
    _add_envelopes(work, own, start, stop, n_runs, zero)
    _integrate(work, own, start, stop, zero)
