"""Sifting of a multichannel signal, as a series of stages.

The items of a stage (chunks or directions) are independent and write to separate places, so any
number of threads gives the same bits. Each takes items until none is left, and one takes the
decisions in between.
"""

from memdlib._compiler import entry, inner

from .adaptation import adapt_directions
from .knots import COUNT
from .local_mean import sum_envelopes
from .projection import place_knots, project_chunk
from .rule import FIXED_COUNT, RILLING, S_NUMBER, Rule
from .simd import LANES, at, load, store, take_ticket
from .survey import FIRST_SHARE, STOP, UNDECIDED, plan_survey, read_survey, survey_part
from .workspace import Scratch, Workspace

START, PROJECT, PLACE_KNOTS, SUM_ENVELOPES, SUBTRACT, FOUND, EXHAUSTED = range(7)


@inner
def _subtract_mean(work: Workspace, start: int, stop: int) -> None:
    weight = 0.5 / work.progress[0].n_usable
    tile_size = work.signal.shape[1] * LANES
    for tile in range(len(work.signal)):
        signal, mean = at(work.signal, tile * tile_size), at(work.mean, tile * tile_size)
        for place in range(start * LANES, stop * LANES, LANES):
            store(signal, place, load(signal, place) - load(mean, place) * weight)


@inner
def _run_stage(work: Workspace, own: Scratch, rule: Rule) -> None:
    stage = work.progress[0].stage
    n_items = len(work.layouts) if stage == PLACE_KNOTS else len(work.surveys)
    for _ in range(n_items):
        item = take_ticket(at(work.next_item, 0))
        if item >= n_items:
            break
        start = item * work.chunk_size
        stop = min(start + work.chunk_size, work.n_times)
        if stage == PROJECT:
            project_chunk(work, at(own.steps, 0), start, stop)
        elif stage == PLACE_KNOTS:
            place_knots(work, item, rule.kind == S_NUMBER)
        elif stage == SUM_ENVELOPES:
            sum_envelopes(work, own, item, rule.threshold)
        elif stage == SUBTRACT:
            _subtract_mean(work, start, stop)


@inner
def _next_stage(work: Workspace, rule: Rule) -> int:
    progress = work.progress[0]
    if progress.stage == PROJECT:
        return PLACE_KNOTS

    if progress.stage == PLACE_KNOTS:
        progress.n_usable, any_balanced = 0, False
        for index in range(len(work.layouts)):
            progress.n_usable += work.layouts[index, COUNT] > 0
            any_balanced |= work.balanced[index]
        if progress.n_usable == 0:
            return FOUND if progress.n_sifts else EXHAUSTED
        progress.streak = progress.streak + 1 if any_balanced else 0
        if rule.kind == S_NUMBER and progress.streak >= rule.repeats:
            return FOUND
        plan_survey(work, rule)
        return SUM_ENVELOPES

    if progress.stage == SUM_ENVELOPES:
        if rule.kind == RILLING:
            decision = read_survey(work, rule)
            if decision == STOP:
                return FOUND
            if decision == UNDECIDED:
                survey_part(work, 1.0)
                return SUM_ENVELOPES
        progress.converged = progress.n_sifts < rule.max_sifts
        return SUBTRACT if progress.converged else FOUND

    if progress.stage == START:
        progress.n_sifts, progress.streak, progress.converged = 0, 0, True
        progress.share = FIRST_SHARE
    else:
        progress.n_sifts += 1
        if rule.kind == FIXED_COUNT and progress.n_sifts == rule.repeats:
            return FOUND
    if work.alpha != 0:
        adapt_directions(work)
    return PROJECT


@entry
def advance(work: Workspace, own: Scratch, rule: Rule, n_stages: int) -> int:
    """Do what is left of this stage, and go on for up to `n_stages`. Return the stage reached.

    Threads that share a stage pass 0, and when all are back one of them moves on with 1.
    """
    progress = work.progress[0]
    for _ in range(max(n_stages, 1)):
        _run_stage(work, own, rule)
        if n_stages:
            progress.stage, work.next_item[0] = _next_stage(work, rule), 0
        if progress.stage >= FOUND:
            break
    return progress.stage
