"""Levels and gains, such as accuracies, and whether ours agree with a paper's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
import pandas as pd

from memdlib.data import Source
from memdlib.report import Estimate, Readings, Report

MIN_SUBJECTS = 4  # With fewer, Student's interval is too erratic to show or to judge by.
NEEDS = f"An interval needs at least {MIN_SUBJECTS} subjects."
TOLERANCE = 4.0  # points of accuracy
_NEVER_NEGATIVE = ("bits", "features")
_BETTER = (
    "Ours scores higher, and the paper does not give its settings. So this baseline can do better, "
    "which does not make the paper's figure wrong."
)


def judge_level(
    report: Report,
    statement: str,
    ours: pd.Series | Readings[pd.Series],
    published: pd.Series | Mapping[str, float],
    *,
    tolerance: float = TOLERANCE,
    unit: str = "%",
    open_baseline: bool = False,
    source: Sequence[Source] | None = None,
    origin: str = "paper",
    replicates: bool = False,
    note: str = "",
) -> Any:
    """Claim that `ours` lies within `tolerance` of `published`. Both are by subject.

    They are paired if the paper has all of our subjects. An `open_baseline` is a rival whose
    settings the paper omits, so ours may be a better one. Returns the `Estimate`, or `Readings`.
    """
    subjects, published = default_of(ours).index, pd.Series(published)
    is_paired = subjects.isin(published.index).all()
    theirs = published[subjects] if is_paired else published
    target = theirs.mean()
    levels = per_reading(
        ours, lambda values: mean_of(values + (target - theirs if is_paired else 0), unit)
    )

    def is_better(level: Estimate) -> bool:
        return open_baseline and bool(level.above(target + tolerance))

    def holds(level: Estimate) -> bool | None:
        return None if is_better(level) else level.within(target, tolerance)

    styles = {"%": f"{target:.1f}%", "points": f"{target:+.1f} points"}
    figure = styles.get(unit, f"{target:.3g} {unit}".strip())
    size = f"{tolerance:g} {'points' if unit == '%' else unit}".strip()
    report.claim(
        statement,
        published=figure + " on these subjects" * (len(theirs) < len(published)),
        ours=levels,
        rule=f"The 95% interval over subjects{', paired with the paper,' if is_paired else ''} "
        f"lies within {size} of the published mean. {NEEDS}"
        + " A better baseline decides nothing."
        * open_baseline,
        holds=per_reading(levels, holds),
        source=source,
        why_untested=_BETTER if is_better(default_of(levels)) else undecided(ours),
        origin=origin,
        replicates=replicates,
        note=note,
    )
    return levels


def mean_of(values: pd.Series, unit: str = "%") -> Estimate:
    """The mean over subjects, with its interval if they are enough for one."""
    estimate = Estimate.of_mean(values, unit=unit)
    if len(values) < MIN_SUBJECTS:
        return replace(estimate, low=-inf, high=inf)
    return replace(estimate, low=max(estimate.low, 0)) if unit in _NEVER_NEGATIVE else estimate


def gain(accuracy: pd.DataFrame, name: str, over: str) -> Estimate:
    """The mean difference between two columns of accuracies (%), with a row for each person."""
    return Estimate.of_mean(accuracy[name] - accuracy[over], unit="points")


def percentage(flags: Sequence[bool] | np.ndarray | pd.Series) -> Estimate:
    """The percentage that are true, with its exact interval."""
    return Estimate.of_proportion(int(np.sum(flags)), len(flags), unit="%")


def undecided(ours: Any) -> str:
    """Why the interval of `ours`, by subject, may not tell."""
    n_subjects = len(default_of(ours))
    if n_subjects < MIN_SUBJECTS:
        return NEEDS
    where = " in one reading or more" * (isinstance(ours, Readings) and len(ours.results) > 1)
    return f"The interval over these {n_subjects} subjects reaches both sides of the limit{where}."


def per_reading(ours: Any, function: Callable[[Any], Any]) -> Any:
    return ours.map(function) if isinstance(ours, Readings) else function(ours)


def default_of(ours: Any) -> Any:
    return ours.default if isinstance(ours, Readings) else ours
