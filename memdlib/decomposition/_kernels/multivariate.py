"""Sifting of a multichannel signal, as a series of stages.

The items of a stage (chunks or directions) are independent and write to separate places, so any
number of threads gives the same bits. Each thread takes items as they come, and whichever finishes
a stage's last one decides on the next stage. The others wait by spinning: a stage can be shorter
than the milliseconds that a sleeping core of a virtual machine takes to wake.
"""

from memdlib._compiler import entry, inner

from .adaptation import adapt_directions
from .atomics import exchange, fetch_add, peek
from .knots import N_EXTREMA
from .local_mean import sum_envelopes
from .pointers import at, rows
from .projection import place_knots, project_chunk
from .reference import by_reference
from .remainder import is_flat, take_imf
from .rule import FIXED_COUNT, RILLING, S_NUMBER, Rule
from .simd import count_lanes, zeros_for
from .survey import STOP, UNDECIDED, judge_chunk, plan_survey, read_survey
from .vector import LANES, Vector
from .workspace import Output, Scratch, Workspace

START, PROJECT, PLACE_KNOTS, SUM_ENVELOPES, SUBTRACT, TAKE, FULL, EXHAUSTED = range(8)
_SPINS = 2**20  # up to a millisecond


@inner
def _subtract_mean(work: Workspace, start: int, stop: int, zero: Vector) -> None:
    weight, spacing = 0.5 / work.progress[0].n_usable, LANES // count_lanes(zero)
    tile_size = work.signal.shape[1] * LANES
    for tile in range(len(work.signal)):
        signal = rows(at(work.signal, tile * tile_size), zero)
        mean = rows(at(work.mean, tile * tile_size), zero)
        for time in range(start, stop):
            signal[time] -= mean[time * spacing] * weight


@inner
def _run_item(
    work: Workspace, own: Scratch, rule: Rule, output: Output, item: int, zero: Vector
) -> None:
    stage, start = work.progress[0].stage, item * work.chunk_size
    stop = min(start + work.chunk_size, work.n_times)
    if stage == PROJECT:
        project_chunk(work, at(own.steps, 0), start, stop)
    elif stage == PLACE_KNOTS:
        place_knots(work, item, rule.kind == S_NUMBER)
    elif stage == SUM_ENVELOPES:
        sum_envelopes(work, own, start, stop, zero)
        if rule.kind == RILLING:
            judge_chunk(work, own, rule, start, stop)
    elif stage == SUBTRACT:
        _subtract_mean(work, start, stop, zero)
    elif stage == TAKE:
        take_imf(work, output, start, stop)


@inner
def _next_stage(work: Workspace, rule: Rule, output: Output, zero: Vector) -> int:
    progress = work.progress[0]
    if progress.stage == PROJECT:
        return PLACE_KNOTS

    if progress.stage == PLACE_KNOTS:
        progress.n_usable, any_balanced = 0, False
        for index in range(len(work.layouts)):
            progress.n_usable += work.layouts[index, N_EXTREMA] > 0
            any_balanced |= work.balanced[index]
        if progress.n_usable == 0:
            return TAKE if progress.n_sifts else EXHAUSTED
        progress.streak = progress.streak + 1 if any_balanced else 0
        if rule.kind == S_NUMBER and progress.streak >= rule.repeats:
            return TAKE
        plan_survey(work, rule)
        return SUM_ENVELOPES

    if progress.stage == SUM_ENVELOPES:
        if rule.kind == RILLING:
            decision = read_survey(work, rule)
            if decision == STOP:
                return TAKE
            if decision == UNDECIDED:
                return SUM_ENVELOPES
        progress.converged = progress.n_sifts < rule.max_sifts
        return SUBTRACT if progress.converged else TAKE

    if progress.stage == TAKE:
        output.n_sifts[progress.n_found] = progress.n_sifts
        output.converged[progress.n_found] = progress.converged
        progress.n_found += 1
        return FULL if progress.n_found == len(output.imfs) else START

    if progress.stage == START:
        if is_flat(work):
            return EXHAUSTED
        progress.n_sifts, progress.streak, progress.converged = 0, 0, True
    else:
        progress.n_sifts += 1
        if rule.kind == FIXED_COUNT and progress.n_sifts == rule.repeats:
            return TAKE
    if work.alpha != 0:
        adapt_directions(work, zero)
    return PROJECT


def begin(work: Workspace) -> None:
    """Make ready to fill a new output. No thread may be in `advance`."""
    work.progress["stage"], work.progress["n_found"], work.counters[:] = START, 0, 1


@entry
def advance(
    work: Workspace, own: Scratch, rule: Rule, output: Output, n_chunks: int, lanes: tuple[int, ...]
) -> bool:
    """Work on up to `n_chunks` chunks, or until kept waiting. Return whether more is to be done.

    Any number of threads may call this at once, and come and go as they like. `lanes` has an item
    for each of `work.n_lanes`: a tuple's length is part of its type, so each is compiled apart.
    """
    work, own, output = by_reference(work), by_reference(own), by_reference(output)
    progress, n_spins = work.progress[0], 0
    untaken, unfinished = at(work.counters, 0), at(work.counters, 1)
    while progress.stage < FULL and n_chunks > 0 and n_spins < _SPINS:
        # Counting down means that a number drawn too late is void in the next stage as well.
        item = fetch_add(untaken, -1) - 1 if peek(untaken) > 0 else -1
        if item < 0:
            n_spins += 1
            continue
        n_chunks -= progress.stage != PLACE_KNOTS
        n_spins = 0
        _run_item(work, own, rule, output, item, zeros_for(lanes))
        if fetch_add(unfinished, -1) == 1:
            stage = progress.stage = _next_stage(work, rule, output, zeros_for(lanes))
            if stage < FULL:
                n_items = len(work.layouts) if stage == PLACE_KNOTS else work.n_chunks
                exchange(unfinished, n_items)
                exchange(untaken, n_items)
    return progress.stage < FULL
