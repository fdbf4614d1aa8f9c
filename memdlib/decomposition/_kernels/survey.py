"""Rilling's rule at a fraction of its cost.

The amplitude costs as much as the rest of a sift, and serves only to decide whether to go on.
Enough samples over the threshold anywhere in the signal prove that, and so does one peak. So a sift
surveys only the blocks where the last one suggests that proof will be found, and surveys the rest
when it is not. The guesses here change the time taken, never the decision.
"""

from memdlib._compiler import inlined, inner

from .knots import BLOCK, BLOCK_BITS
from .pointers import at, load, store
from .rule import RILLING, Rule
from .simd import count_bits, greater, in_four_lanes, row_sums, zeros
from .vector import LANES
from .workspace import Scratch, Workspace

GO_ON, STOP, UNDECIDED = range(3)

# A sample is the likelier to stay over the threshold, the more of these multiples of it it exceeds.
_LEVELS = (0.8, 1.0, 1.3, 2.5)
_SURPLUS = 1.3  # of the samples expected over the threshold, to those that the proof needs
_LARGEST_PART = 0.7  # above this, the risk of a second pass outweighs the saving
_PEAK_KEPT = 0.85  # a sift rarely lowers a peak by more


@inner
def judge_chunk(work: Workspace, own: Scratch, rule: Rule, start: int, stop: int) -> None:
    """Compare the mean with the amplitude: as just measured, or else as a block last had it."""
    squares, tile_size = at(own.squares, 0), work.mean.shape[1] * LANES
    for first in range(start, stop, BLOCK):
        block = work.blocks[first >> BLOCK_BITS]
        if block.surveyed:
            continue
        n_over = votes = peak = sure_peak = 0
        total = zeros(LANES)
        for time in range(first, min(first + BLOCK, stop), LANES):
            for lane in range(LANES):
                square = zeros(LANES)
                for tile in range(len(work.mean)):
                    value = load(at(work.mean, tile * tile_size), (time + lane) * LANES)
                    square += value * value
                store(squares, 4 * lane, in_four_lanes(square))
            mean, amplitude = row_sums(squares), load(at(own.amplitude, 0), time - start)
            total += amplitude
            if not block.wanted:
                amplitude = zeros(LANES) + block.amplitude
            valid = (1 << min(stop - time, LANES)) - 1
            limit, high = amplitude * rule.threshold, amplitude * rule.peak
            limit, high = limit * limit, high * high
            n_over += count_bits(greater(mean, limit) & valid)
            for level in _LEVELS:
                votes += count_bits(greater(mean, limit * (level * level)) & valid)
            peak |= greater(mean, high) & valid
            sure_peak |= greater(mean * _PEAK_KEPT**2, high) & valid
        block.n_expected = votes // len(_LEVELS)
        block.n_over, block.has_peak, block.keeps_peak = 0, False, False
        if block.wanted:
            block.n_over, block.has_peak, block.keeps_peak = n_over, peak != 0, sure_peak != 0
            store(squares, 0, in_four_lanes(total))
            block.amplitude = (squares[0] + squares[1] + squares[2] + squares[3]) / min(
                BLOCK, stop - first
            )
            block.surveyed = True


@inlined
def _forget(work: Workspace) -> None:
    """Before the first sift, expect every sample to be over the threshold."""
    for index in range(len(work.blocks)):
        block = work.blocks[index]
        block.n_expected, block.amplitude, block.keeps_peak = (
            min(BLOCK, work.n_times - index * BLOCK),
            0.0,
            False,
        )


@inner
def plan_survey(work: Workspace, rule: Rule) -> None:
    """Want the fewest blocks that promise proof: those with most samples expected over."""
    blocks, tally = work.blocks, at(work.tally, 0)
    if work.progress[0].n_sifts == 0:
        _forget(work)
    for n_expected in range(BLOCK + 1):
        tally[n_expected] = 0
    any_peak, n_known, total = False, 0, 0.0
    for index in range(len(blocks)):
        block = blocks[index]
        tally[block.n_expected] += 1
        any_peak |= block.keeps_peak
        n_known, total = n_known + (block.amplitude > 0), total + block.amplitude

    needed, least, n_wanted = _SURPLUS * rule.fraction * work.n_times + 1, BLOCK, 0
    while least and needed > least * tally[least]:
        needed, n_wanted, least = needed - least * tally[least], n_wanted + tally[least], least - 1
    is_hopeless = least == 0 or n_wanted + needed / least > _LARGEST_PART * len(blocks)
    for index in range(len(blocks)):
        block = blocks[index]
        if rule.kind != RILLING:
            block.wanted = False
        elif is_hopeless:
            block.wanted = block.keeps_peak or not any_peak
        else:
            block.wanted = block.n_expected > least or (block.n_expected == least and needed > 0)
            needed -= least * (block.n_expected == least)
        block.surveyed = False
        if block.amplitude == 0 and n_known:
            block.amplitude = total / n_known


@inner
def read_survey(work: Workspace, rule: Rule) -> int:
    """Decide, and want the blocks that are left."""
    n_over, any_peak, any_left = 0, False, False
    for index in range(len(work.blocks)):
        block = work.blocks[index]
        block.wanted = not block.surveyed
        n_over += block.n_over
        any_peak, any_left = any_peak | block.has_peak, any_left | block.wanted
    if any_peak or n_over / work.n_times > rule.fraction:
        return GO_ON
    return UNDECIDED if any_left else STOP
