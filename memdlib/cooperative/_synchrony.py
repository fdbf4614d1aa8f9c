"""Standard and intrinsic phase synchrony between people (Hemakom et al. 2016, section 3a)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray

from memdlib._checks import FloatArray, check_integer
from memdlib.cooperative._nulls import check_level
from memdlib.cooperative._people import Group, PerPerson, Windows, check_people
from memdlib.cooperative._phase_locking import (
    Phases,
    Segments,
    mean_of_pairs,
    phases_of,
    segment_length,
    shift_test,
)
from memdlib.cooperative._pieces import Pieces, cut_pieces, shared_spans
from memdlib.decomposition import SKIPPED, Decomposition, StopRule, check_n_jobs, memd

_Decompose = Callable[..., Decomposition]


@dataclass(frozen=True, eq=False)
class Synchrony:
    """How closely people's phases keep step, from 0 to 1, and whether that is more than chance.

    Attributes
    ----------
    statistic
        The mean over all pairs of people.
    p_value, significant
        Against the hypothesis that the people are independent, and whether it is at most `level`.
    pairs, pair_p_values : (n_people, n_people)
        The same for each pair, with no correction for the number of pairs.
    course : (n_people, n_people, n_segments)
        Each pair's synchrony in each segment. Its mean is `pairs`. Epochs are averaged.
    times : (n_segments,)
        The middle of each segment, in seconds on the first person's clock.
    realisations : (n_realisations, n_people, n_people), or None
        Intrinsic synchrony only: `pairs` for each draw of the noise channels. Their spread is
        that of the algorithm, and says nothing of how another recording would come out.
    primary_imfs : (n_realisations, n_channels), or None
        Intrinsic synchrony only: the IMF taken, counted from 0, for everyone's channels in order.
        Each epoch or unbroken stretch has its own, and this is the commonest.
    """

    statistic: float
    p_value: float
    significant: bool
    pairs: FloatArray = field(repr=False)
    pair_p_values: FloatArray = field(repr=False)
    course: FloatArray = field(repr=False)
    times: FloatArray = field(repr=False)
    realisations: FloatArray | None = field(default=None, repr=False)
    primary_imfs: NDArray[np.intp] | None = field(default=None, repr=False)


def phase_synchrony(
    people: Sequence[Any],
    *,
    sfreq: PerPerson = None,
    windows: Windows = None,
    tmin: PerPerson = None,
    skip_by_annotation: str | Sequence[str] = SKIPPED,
    measure: str = "entropy",
    segment: float = 1.0,
    n_surrogates: int = 199,
    level: float = 0.05,
    seed: int = 0,
) -> Synchrony:
    """Measure and test the phase synchrony of two or more people's band-passed signals.

    The Hilbert phases of every channel of one person are compared with those of every channel of
    another, in half-overlapping segments, and the results are averaged. The test shifts people
    against each other in time, so it assumes that all but one of them are stationary. Two steady
    tones of one frequency score high at any shift, and are rightly not significant.

    Parameters
    ----------
    people : list of arrays (n_channels, n_times) or (n_times,), or of MNE objects
        Each has their own channels. A stimulus can take the place of a person. With Epochs, or
        arrays (n_epochs, n_channels, n_times), everyone must have the same epochs. From five on,
        the test shuffles them, so that a response locked to the event does not count as coupling.
    sfreq, tmin : float, or one for each person
        The rate in Hz, which must be the same for all, and the time of the first sample.
        MNE objects bring their own.
    windows : (start, stop) in seconds, or one for each person
        The stretches to compare, all equally long. None takes the whole signal.
    skip_by_annotation : str or list of str
        As in `memdlib.memd`. No segment holds a span that is skipped in anyone, or a join.
    measure : "entropy" or "plv"
        The index (Hmax - H) / Hmax of the histogram of phase differences (Tass et al. 1998), or
        the phase-locking value. Both lie above 0 by chance, the more so in short segments.
        The histogram of a segment of M samples has exp(0.626 + 0.4 ln(M - 1)) bins.
    segment : float
        The length of a segment in seconds. The test has power only if the signals are several
        segments long.
    n_surrogates : int
        The number of random shifts. The smallest p-value is 1 / (n_surrogates + 1), so 0 skips
        the test and gives a p-value of 1.
    level : float
        The significance level.
    seed : int
        Fixes the shifts.
    """
    timing = sfreq, windows, tmin, skip_by_annotation
    group, pieces, segments = _plan(people, *timing, segment, measure)
    _check_test(n_surrogates, level, seed)
    phases = [np.hstack([*map(phases_of, pieces.split(signal))]) for signal in pieces.signals]
    test = shift_test(phases, segments, pieces.n_epochs, n_surrogates, np.random.default_rng(seed))
    return _result(segments.course(phases), test, level, group, pieces, segments)


def intrinsic_phase_synchrony(
    people: Sequence[Any],
    *,
    sfreq: PerPerson = None,
    windows: Windows = None,
    tmin: PerPerson = None,
    skip_by_annotation: str | Sequence[str] = SKIPPED,
    measure: str = "entropy",
    segment: float = 1.0,
    n_surrogates: int = 199,
    level: float = 0.05,
    seed: int = 0,
    n_realisations: int = 30,
    alpha: float = 0.3,
    n_noise: int = 10,
    noise_snr_db: float = 0.0,
    n_directions: int | None = None,
    max_imfs: int | None = None,
    stop: str | StopRule = "fixed",
    n_jobs: int | None = None,
) -> Synchrony:
    """Measure and test the phase synchrony of each channel's most powerful IMF.

    Each person is scaled to unit power and all are decomposed together by NA-APIT-MEMD. The
    statistic is the mean over `n_realisations` draws of the noise channels. Band-pass the signals
    first, or the most powerful IMF will be their slow drift.

    Sifting channels together leaves some synchrony between independent ones, which a test would
    mistake for coupling. So the p-value comes from one further decomposition of each person alone.

    Parameters
    ----------
    people, sfreq, windows, tmin, skip_by_annotation, measure, segment, n_surrogates, level
        As in `phase_synchrony`.
    seed : int
        Fixes the noise channels and the shifts.
    n_realisations : int
        Draws of the noise channels. With `n_noise=0` all are the same.
    alpha, n_noise, noise_snr_db, n_directions, max_imfs, stop
        As in `memdlib.memd`. The default of ten sifts keeps the cost in proportion to the length.
        `max_imfs` saves time, but must reach down to the band of interest.
    n_jobs : int or None
        Threads over realisations. It never changes the result.
    """
    timing = sfreq, windows, tmin, skip_by_annotation
    group, pieces, segments = _plan(people, *timing, segment, measure)
    _check_test(n_surrogates, level, seed)
    check_integer("n_realisations", n_realisations, low=1)
    check_n_jobs(n_jobs)
    decompose = partial(
        memd,
        alpha=alpha,
        n_noise=n_noise,
        noise_snr_db=noise_snr_db,
        n_directions=n_directions,
        max_imfs=max_imfs,
        stop=stop,
        n_jobs=1,
    )
    signals = [_unit_power(signal) for signal in pieces.signals]
    for_test, for_noise = np.random.default_rng(seed).spawn(2)
    seeds = for_noise.integers(2**32, size=n_realisations if n_noise else 1).tolist()
    parallel = Parallel(n_jobs, prefer="threads")
    draws = parallel(delayed(_realisation)(signals, pieces, decompose, s, segments) for s in seeds)
    courses, primary = (np.array(part) for part in zip(*draws, strict=True))

    test = 1.0, np.ones((len(signals), len(signals)))
    if n_surrogates:
        jobs = zip(signals, for_test.integers(2**32, size=len(signals)).tolist(), strict=True)
        apart = parallel(
            delayed(_primary_phases)(signal, pieces, decompose, s) for signal, s in jobs
        )
        test = shift_test(
            [phases for phases, _ in apart], segments, pieces.n_epochs, n_surrogates, for_test
        )
    repeats = n_realisations // len(seeds)
    return replace(
        _result(courses.mean(axis=0), test, level, group, pieces, segments),
        realisations=courses.mean(axis=-1).repeat(repeats, axis=0),
        primary_imfs=primary.repeat(repeats, axis=0),
    )


def _plan(
    people: Any,
    sfreq: PerPerson,
    windows: Windows,
    tmin: PerPerson,
    skipped: str | Sequence[str],
    segment: float,
    measure: str,
) -> tuple[Group, Pieces, Segments]:
    group = check_people(
        people, sfreq=sfreq, windows=windows, tmin=tmin, pieces=True, skip_by_annotation=skipped
    )
    spans = shared_spans(group)
    length = segment_length(segment, group.sfreq, spans)
    pieces = cut_pieces(people, group, [span for span in spans if span[1] - span[0] >= length])
    return group, pieces, Segments.plan(pieces.spans, length, measure)


def _check_test(n_surrogates: int, level: float, seed: int) -> None:
    check_integer("n_surrogates", n_surrogates, low=0)
    check_integer("seed", seed, low=0)
    check_level(level)
    if n_surrogates and 1 / (n_surrogates + 1) > level:
        raise ValueError(
            f"With n_surrogates={n_surrogates} the p-value cannot reach level={level}. "
            f"Use at least {np.ceil(1 / level) - 1:.0f}, or 0 to skip the test."
        )


def _unit_power(signal: FloatArray) -> FloatArray:
    """One scale for a person, whose unit may differ from the next one's."""
    centred = signal - signal.mean(axis=-1, keepdims=True)
    centred /= np.abs(centred).max()  # so that no square overflows
    return centred / centred.std()


def _primary_phases(
    signal: FloatArray, pieces: Pieces, decompose: _Decompose, seed: int
) -> tuple[Phases, NDArray[np.intp]]:
    each = [_primary_of(decompose(piece, seed=seed).imfs) for piece in pieces.split(signal)]
    phases, primary = zip(*each, strict=True)
    commonest = [np.bincount(channel).argmax() for channel in np.transpose(primary)]
    return np.hstack(phases), np.array(commonest)


def _primary_of(imfs: FloatArray) -> tuple[Phases, NDArray[np.intp]]:
    if len(imfs) == 0:
        raise ValueError(
            "people holds a signal with too few extrema to have an IMF. Give a longer window."
        )
    primary = np.einsum("ict,ict->ic", imfs, imfs).argmax(axis=0)
    return phases_of(imfs[primary, np.arange(len(primary))]), primary


def _realisation(
    signals: list[FloatArray], pieces: Pieces, decompose: _Decompose, seed: int, segments: Segments
) -> tuple[FloatArray, NDArray[np.intp]]:
    phases, primary = _primary_phases(np.concatenate(signals), pieces, decompose, seed)
    ends = np.cumsum([len(signal) for signal in signals])
    return segments.course(np.split(phases, ends[:-1])), primary


def _result(
    course: FloatArray,
    test: tuple[float, FloatArray],
    level: float,
    group: Group,
    pieces: Pieces,
    segments: Segments,
) -> Synchrony:
    pairs, (p_value, pair_p_values) = course.mean(axis=-1), test
    starts = pieces.samples[segments.starts].reshape(pieces.n_epochs, -1)
    return Synchrony(
        statistic=float(mean_of_pairs(pairs)),
        p_value=p_value,
        significant=bool(p_value <= level),
        pairs=pairs,
        pair_p_values=pair_p_values,
        course=course.reshape(*pairs.shape, *starts.shape).mean(axis=-2),
        times=group.starts[0] + (starts[0] + segments.length / 2) / group.sfreq,
    )
