"""The statistics and the rules of the two experiments that repeat no paper."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from memdlib._checks import FloatArray
from memdlib.data import Source
from memdlib.papers._levels import MIN_SUBJECTS, gain
from memdlib.report import Estimate, Report

Average = Callable[..., Any]  # np.mean or np.median

MIN_REALISATIONS = 30  # with fewer, a bootstrap is too narrow
_N_RESAMPLES = 2000


def error_ratio(
    ours: FloatArray, theirs: FloatArray, average: Average = np.mean, *, seed: int
) -> Estimate:
    """The ratio of average errors, as a geometric mean over the rows of (n_conditions, count).

    The bootstrap draws realisations, the same ones for both methods and all conditions.
    """
    count = ours.shape[1]
    drawn = np.random.default_rng(seed).integers(count, size=(_N_RESAMPLES, count))
    drawn = np.vstack([np.arange(count), drawn])
    ratios = average(ours[:, drawn], axis=-1) / average(theirs[:, drawn], axis=-1)
    value, *resampled = np.exp(np.log(ratios).mean(axis=0))
    return Estimate.of_bootstrap(value, resampled)


def oracle_errors(errors: FloatArray, average: Average = np.mean) -> FloatArray:
    """Each condition's errors by its best method, from (n_conditions, n_methods, count).

    Each half of the realisations picks the method that the other half scores.
    """
    chosen = np.empty_like(errors[:, 0])
    for half in (0, 1):
        best = average(errors[..., 1 - half :: 2], axis=-1).argmin(axis=1)
        chosen[:, half::2] = errors[np.arange(len(errors)), best, half::2]
    return chosen


def count_surely_above(ratios: Sequence[Estimate], limit: float) -> int:
    """How many 95% intervals stay above `limit` when widened for their number (Bonferroni)."""
    widening = scipy.stats.norm.isf(0.025 / len(ratios)) / scipy.stats.norm.isf(0.025)
    return sum(bool(r.value * (r.low / r.value) ** widening > limit) for r in ratios)


def claim_ratio(
    report: Report,
    statement: str,
    ratio: Callable[[Average], Estimate],
    *,
    limit: float,
    count: int,
    rule: str = "The 95% interval of the ratio of mean errors",
    note: str = "",
) -> None:
    """Judge the aim that `ratio(np.mean)` is below `limit`. The median is given beside it."""
    ours = ratio(np.mean)
    holds = ours.below(limit)
    why = f"Over {count} realisations, the ratio cannot be told from {limit:g}."
    if count < MIN_REALISATIONS:
        holds = None
        why = f"A bootstrap needs {MIN_REALISATIONS} realisations, and this run has {count}."
    report.claim(
        statement,
        published=f"Our aim: a ratio below {limit:g}",
        ours=ours,
        rule=f"{rule} lies below {limit:g}.",
        holds=holds,
        why_untested=why,
        origin="ours",
        note=f"{note} With median errors, a check added afterwards: {ratio(np.median)}.".strip(),
    )


def claim_gain(
    report: Report,
    statement: str,
    accuracy: pd.DataFrame,
    name: str,
    over: str,
    *,
    aim: float,
    source: Source,
    note: str = "",
) -> None:
    """Judge the aim that `name` gains `aim` points on `over`, in the people of `accuracy`."""
    count, holds = len(accuracy), None
    ours = gain(accuracy, name, over) if count else None
    why = f"The rule needs {MIN_SUBJECTS} confirmation subjects, and this run has {count}."
    if ours is not None and count >= MIN_SUBJECTS:
        if ours.value >= aim and ours.low > 0:
            holds = True
        elif ours.high < aim:
            holds = False
            if round(ours.high, 1) >= aim:
                note = f"A close call: the interval ends {aim - ours.high:.1g} short. {note}"
        why = (
            f"Over {count} people, the difference may be anywhere from {ours.low:+.1f} to "
            f"{ours.high:+.1f} points, which neither meets the aim nor rules it out."
        )
    reaches = f" and the mean reaches {aim:g}" if aim else ""
    report.claim(
        f"{statement} (confirmation subjects: {count}).",
        published=f"Our aim: {aim:g} points" if aim else "Our aim: a gain above 0",
        ours=ours,
        rule=f'Accuracy of "{name}" minus that of "{over}". Met if the paired 95% interval lies '
        f"above 0{reaches}; not met if the interval lies below {aim:g}.",
        holds=holds,
        source=source,
        why_untested=why,
        origin="ours",
        note=note.strip(),
    )


def shorten(trials: FloatArray) -> FloatArray:
    """(..., n_channels, 2 * n_channels) with the same covariances, which are all that CSP uses."""
    centred = trials - trials.mean(axis=-1, keepdims=True)
    root = np.swapaxes(np.linalg.qr(centred.mT, mode="r"), -1, -2)
    return np.concatenate([root, -root], axis=-1) * np.sqrt(root.shape[-1] / trials.shape[-1])
