"""Rilling's rule at a fraction of its cost.

The amplitude costs as much as the rest of a sift, and serves only to decide whether to go on.
Enough samples over the threshold in any part of the signal prove that, and so does one peak. So
a sift surveys only where the last one suggests that proof will be found, and surveys everything
when it is not. The guesses here change the time taken, never the decision.
"""

from memdlib._compiler import inner

from .rule import RILLING, Rule
from .workspace import BLOCK, Workspace

GO_ON, STOP, UNDECIDED = range(3)

FIRST_SHARE = 1.0  # before the first sift, expect nearly every sample to be over the threshold
_LARGEST_PART = 0.7  # above this, the risk of a second pass outweighs the saving
_PEAK_KEPT = 0.85  # a sift rarely lowers a peak by more


@inner
def survey_part(work: Workspace, part: float) -> None:
    """Survey this part of every chunk, in its middle."""
    work.progress[0].watching_peaks = False
    for chunk in range(len(work.surveys)):
        survey, start = work.surveys[chunk], chunk * work.chunk_size
        size = min(work.chunk_size, work.n_times - start)
        n_blocks = (size + BLOCK - 1) // BLOCK
        n_surveyed = min(int(part * n_blocks + 0.999), n_blocks)
        survey.start = start + ((n_blocks - n_surveyed) >> 1) * BLOCK
        survey.stop = min(survey.start + n_surveyed * BLOCK, start + size)


@inner
def plan_survey(work: Workspace, rule: Rule) -> None:
    progress = work.progress[0]
    expected_share = 0.3 * progress.share * (1 + progress.share)  # a sift rarely leaves less
    peak = 0.0
    for chunk in range(len(work.surveys)):
        peak = max(peak, work.surveys[chunk].peak)
    if rule.kind != RILLING:
        survey_part(work, 0.0)
    elif expected_share * _LARGEST_PART > rule.fraction:
        survey_part(work, rule.fraction / expected_share)
    elif peak * _PEAK_KEPT <= rule.peak or progress.n_sifts == 0:
        survey_part(work, 1.0)
    else:
        progress.watching_peaks = True
        for chunk in range(len(work.surveys)):
            survey, start = work.surveys[chunk], chunk * work.chunk_size
            block_start = survey.peak_time & -BLOCK
            survey.start = survey.stop = start
            if survey.peak > rule.peak * _PEAK_KEPT:
                survey.start = max(block_start - BLOCK, start)
                survey.stop = min(block_start + 2 * BLOCK, start + work.chunk_size, work.n_times)


@inner
def read_survey(work: Workspace, rule: Rule) -> int:
    n_surveyed, n_over, peak = 0, 0, 0.0
    for chunk in range(len(work.surveys)):
        survey = work.surveys[chunk]
        n_surveyed += survey.stop - survey.start
        n_over += survey.n_over
        peak = max(peak, survey.peak)
    if not work.progress[0].watching_peaks:
        work.progress[0].share = n_over / max(n_surveyed, 1)
    if peak > rule.peak or n_over / work.n_times > rule.fraction:
        return GO_ON
    return STOP if n_surveyed == work.n_times else UNDECIDED
