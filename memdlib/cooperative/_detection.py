"""Deciding, from one trial and with no training, whether a group of people shows a P300."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import erfc, sqrt
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from memdlib._checks import FloatArray, check_integer, check_option
from memdlib.cooperative._correlation import Correlator, plan_segments
from memdlib.cooperative._nulls import (
    Lineup,
    check_level,
    rank_p_value,
    with_reference,
    with_surrogates,
)
from memdlib.cooperative._people import Group, PerPerson, Windows, check_people
from memdlib.decomposition import SKIPPED

_NULLS = ("surrogate", "non-target", "mismatched", "paper")
_WAVE_SECONDS = 0.15  # the shorter end of a P300's span in Hemakom et al.
_WAVE_SHARE = 0.75  # of a short window, so that the wave can still slide


@dataclass(frozen=True, eq=False)
class Detection:
    """The outcome of `detect_p300`. It is true if `detected` is.

    Attributes
    ----------
    statistic, p_value, detected
        The trial's score, its p-value, and whether that is at most `level`.
    null, measure
        What it was tested against, and how it was scored.
    null_statistics
        The score of each surrogate or reference trial; with "paper", of each realisation's noise.
    """

    statistic: float
    p_value: float
    detected: bool
    null: str
    measure: str
    null_statistics: FloatArray = field(repr=False)

    def __bool__(self) -> bool:
        return self.detected


def detect_p300(
    people: Sequence[Any],
    *,
    sfreq: PerPerson = None,
    windows: Windows = None,
    tmin: PerPerson = None,
    skip_by_annotation: str | Sequence[str] = SKIPPED,
    null: str = "surrogate",
    measure: str = "auto",
    reference: Sequence[Any] | None = None,
    n_surrogates: int = 199,
    level: float = 0.05,
    seed: int = 0,
    segment: float = 0.085,
    n_segments: int = 25,
    n_realisations: int = 30,
    alpha: float = 0.4,
    n_noise: int = 10,
    noise_snr_db: float = 20.0,
    n_directions: int | None = None,
    n_jobs: int | None = None,
) -> Detection:
    """Test one trial of two or more people for a P300.

    The hypothesis tested is that nobody shows one, so one person's large P300 can be enough.
    The default uses no EMD; `null="paper"` gives Algorithm 2 of Hemakom et al. 2016.

    Parameters
    ----------
    people : list of arrays (n_channels, n_times) or (n_times,), or of MNE objects
        One band-passed epoch of each person, with their own channels: those on which a P300 is
        positive. Pass the whole epoch, since the rest of it shows how large the background is.
    sfreq, tmin, skip_by_annotation, level
        As in `intrinsic_correlation`.
    windows : (start, stop) in seconds, or one for each person
        Where each P300 is expected, chosen without looking at this trial. None is the whole epoch.
        For the correlation they must be equally long.
    null : "surrogate", "non-target", "mismatched" or "paper"
        "surrogate" needs only the trial, and assumes a stationary background. Its p-value is
        approximate: expect 5 to 7% false positives at a level of 0.05. "non-target" ranks the
        trial among those in `reference`. "mismatched" does so with each person's epoch taken
        from a different one of them. "paper" is the Z-test against noise channels of Hemakom et
        al. 2016, whose p-value is not calibrated: it fires on most trials of pure noise.
    measure : "auto", "amplitude" or "correlation"
        "amplitude": the largest positive wave in each window, in standard deviations of that
        person's null, averaged over people. It needs no decomposition. "correlation": the paper's
        `intrinsic_correlation`, which has far less power. "auto" is the correlation with
        null="paper", and otherwise the amplitude.
    reference : list of arrays (n_trials, n_channels, n_times), or of MNE Epochs
        Other epochs of each person, cut like the trial, which must not be among them.
        As many are used as the person with the fewest has.
    n_surrogates : int
        The smallest p-value is 1 / (n_surrogates + 1).
    seed : int
        Fixes the surrogates and the noise channels.
    segment, n_segments, alpha, n_noise, noise_snr_db, n_directions, n_jobs
        For the correlation only, as in `intrinsic_correlation`.
    n_realisations : int
        For null="paper" only: draws of the noise channels.
    """
    measure = _check_choices(null, measure, reference)
    level, seed = check_level(level), check_integer("seed", seed, low=0)
    sifts = measure == "correlation"
    group = check_people(
        people,
        sfreq=sfreq,
        windows=windows,
        tmin=tmin,
        equal_length=sifts,
        skip_by_annotation=skip_by_annotation,
    )
    if sifts:
        starts, length = plan_segments(group, segment, n_segments)
        correlator = Correlator(alpha, n_noise, noise_snr_db, n_directions, n_jobs, starts, length)
    if null == "paper":
        statistic, p_value, others = _z_test(correlator, group, n_realisations, seed)
    else:
        if null == "surrogate":
            lineups = with_surrogates(group, n_surrogates, level, seed)
        else:
            mismatch = null == "mismatched"
            lineups = with_reference(group, reference, windows, level, mismatch=mismatch)
        scores = correlator.of_lineups(lineups, seed) if sifts else _amplitude(lineups, group.sfreq)
        statistic, p_value, others = float(scores[0]), rank_p_value(scores), scores[1:]
    return Detection(statistic, p_value, p_value <= level, null, measure, others)


def _check_choices(null: str, measure: str, reference: object) -> str:
    check_option("null", null, _NULLS)
    check_option("measure", measure, ("auto", "amplitude", "correlation"))
    if null == "paper" and measure == "amplitude":
        raise ValueError("null='paper' tests the correlation; got measure='amplitude'.")
    if reference is not None and null in ("surrogate", "paper"):
        raise ValueError(
            f"reference is not used with null={null!r}. Pass null='non-target' or 'mismatched'."
        )
    if measure == "auto":
        return "correlation" if null == "paper" else "amplitude"
    return measure


def _z_test(
    correlator: Correlator, group: Group, n_realisations: int, seed: int
) -> tuple[float, float, FloatArray]:
    """Steps xvi and xvii: a one-sided, two-sample Z-test."""
    check_integer("n_noise, with null='paper',", correlator.n_noise, low=2)
    n_realisations = check_integer("n_realisations", n_realisations, low=2)
    signal, noise, _ = correlator.of_realisations(group, n_realisations, seed)
    assert noise is not None
    error = sqrt((signal.var(ddof=1) + noise.var(ddof=1)) / n_realisations)
    z = (signal.mean() - noise.mean()) / error if error else 0.0
    return float(signal.mean()), erfc(z / sqrt(2)) / 2, noise


def _amplitude(lineups: Sequence[Lineup], sfreq: float) -> FloatArray:
    """Score every trial. The real one is treated like the others, which keeps its rank fair."""
    scores: list[FloatArray] = []
    for lineup in lineups:
        baseline = lineup.epochs.mean(axis=(1, 2))
        windows = lineup.windows.mean(axis=1) - baseline[:, None]
        width = max(1, round(min(_WAVE_SECONDS * sfreq, _WAVE_SHARE * windows.shape[-1])))
        wave = np.hanning(width + 2)[1:-1]
        heights = (sliding_window_view(windows, width, axis=-1) @ wave).max(axis=-1) / wave.sum()
        # Channels that cancel, as after an average reference, leave only rounding to score.
        if heights.std() <= 1e-6 * lineup.epochs[0].std(axis=-1).mean():
            raise ValueError(
                f"The mean of the channels of people[{len(scores)}] hardly differs from the null's."
                " Pick channels that do not cancel, such as Cz and Pz, and a reference that varies."
            )
        scores.append((heights - heights.mean()) / heights.std())
    return np.mean(scores, axis=0)
