"""Intrinsic correlation between people (Hemakom et al. 2016, Algorithm 2)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray, check_integer, check_positive
from memdlib.cooperative._nulls import Lineup, check_level, rank_p_value, with_surrogates
from memdlib.cooperative._people import Group, PerPerson, Windows, check_people
from memdlib.cooperative._segment_correlation import peak_correlations
from memdlib.decomposition import SKIPPED, Decomposition, memd


@dataclass(frozen=True, eq=False)
class Correlation:
    """How alike people's primary IMFs are, from 0 to 1, and whether that is more than chance.

    Attributes
    ----------
    statistic
        The mean of `realisations`.
    p_value, significant
        Against surrogates of the trial, and whether it is at most `level`.
    realisations : (n_realisations,)
        For each draw of the noise channels: the largest correlation over segments and lags,
        averaged over all pairs of people. Their spread is that of the algorithm alone.
    noise : (n_realisations,), or None with fewer than two noise channels
        The same over all pairs of noise channels, at the first person's primary IMF.
    segments : (n_realisations, n_people, n_people, n_segments, n_segments)
        The largest correlation over lags, for each segment of one person and each of another.
    waves : (n_realisations, n_people, n_times)
        Each person's primary IMF, averaged over their channels.
    """

    statistic: float
    p_value: float
    significant: bool
    realisations: FloatArray = field(repr=False)
    noise: FloatArray | None = field(repr=False)
    segments: FloatArray = field(repr=False)
    waves: FloatArray = field(repr=False)


@dataclass(frozen=True)
class Correlator:
    """The settings of Algorithm 2, and its steps."""

    alpha: float
    n_noise: int
    noise_snr_db: float
    n_directions: int | None
    n_jobs: int | None
    starts: NDArray[np.intp]
    length: int

    def of_lineups(self, lineups: Sequence[Lineup], seed: int) -> FloatArray:
        """The statistic of every trial, each from one decomposition of its own."""
        _, _, waves = self._primary([lineup.windows for lineup in lineups], seed)
        return self._mean_peak(waves)

    def of_realisations(
        self, group: Group, n_realisations: int, seed: int
    ) -> tuple[FloatArray, FloatArray | None, FloatArray]:
        """Steps i to xv: the people's and the noise's statistics, and the waves."""
        repeated = [np.broadcast_to(x, (n_realisations, *x.shape)) for x in group.signals]
        modes, primary, waves = self._primary(repeated, seed)
        noise = None
        if modes.noise_imfs is not None and self.n_noise > 1:
            noise = self._mean_peak(modes.noise_imfs[np.arange(n_realisations), primary[:, 0]])
        return self._mean_peak(waves), noise, waves

    def between(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """(..., n_segments, n_segments) for two arrays of waves, (..., n_times)."""
        rows = (waves.reshape(-1, waves.shape[-1]) for waves in (first, second))
        peaks = peak_correlations(next(rows), next(rows), self.starts, self.length)
        return peaks.reshape(*first.shape[:-1], *peaks.shape[1:])

    def _mean_peak(self, waves: FloatArray) -> FloatArray:
        first, second = np.triu_indices(waves.shape[1], k=1)
        return self.between(waves[:, first], waves[:, second]).max(axis=(-2, -1)).mean(axis=-1)

    def _primary(
        self, windows: Sequence[FloatArray], seed: int
    ) -> tuple[Decomposition, NDArray[np.intp], FloatArray]:
        trials = np.concatenate(windows, axis=1)
        modes = memd(
            trials,
            alpha=self.alpha,
            n_noise=self.n_noise,
            noise_snr_db=self.noise_snr_db,
            n_directions=self.n_directions,
            seed=np.random.default_rng(seed).integers(2**32, size=len(trials)),
            n_jobs=self.n_jobs,
        )
        if modes.n_imfs[0] == 0:
            raise ValueError(
                "people has too few extrema in its windows to have an IMF. Give longer windows, "
                "or add noise channels."
            )
        ends = np.cumsum([window.shape[1] for window in windows])
        primary, waves = [], []
        for imfs in np.split(modes.imfs, ends[:-1], axis=2):
            primary.append(np.einsum("rict,rict->ri", imfs, imfs).argmax(axis=1))
            waves.append(imfs[np.arange(len(trials)), primary[-1]].mean(axis=1))
        return modes, np.stack(primary, axis=1), np.stack(waves, axis=1)


def plan_segments(group: Group, segment: float, n_segments: int) -> tuple[NDArray[np.intp], int]:
    """The first samples of evenly spaced segments that span the window, and their length."""
    n_times = group.signals[0].shape[-1]
    length = round(check_positive("segment", segment) * group.sfreq)
    if not 2 <= length <= n_times:
        raise ValueError(
            f"segment must be from two samples to the length of the window, "
            f"{n_times / group.sfreq:g} s; got {segment:g} s at {group.sfreq:g} Hz."
        )
    starts = np.linspace(0, n_times - length, check_integer("n_segments", n_segments, low=1))
    return starts.round().astype(np.intp), length


def intrinsic_correlation(
    people: Sequence[Any],
    *,
    sfreq: PerPerson = None,
    windows: Windows = None,
    tmin: PerPerson = None,
    skip_by_annotation: str | Sequence[str] = SKIPPED,
    segment: float = 0.085,
    n_segments: int = 25,
    n_surrogates: int = 199,
    level: float = 0.05,
    seed: int = 0,
    n_realisations: int = 30,
    alpha: float = 0.4,
    n_noise: int = 10,
    noise_snr_db: float = 20.0,
    n_directions: int | None = None,
    n_jobs: int | None = None,
) -> Correlation:
    """Measure and test the correlation of two or more people's most powerful IMFs.

    All windows are decomposed together by NA-APIT-MEMD. Each person's most powerful IMF is averaged
    over their channels, and every segment of it is compared with every segment of another's, at
    every lag. The largest of so many correlations is near 1 for any smooth signals, so read it
    only with its p-value: the rank of one decomposition of the trial among one of each surrogate.

    Parameters
    ----------
    people : list of arrays (n_channels, n_times) or (n_times,), or of MNE objects
        One band-passed epoch of each person, with their own channels, all in one unit.
    sfreq, tmin, windows, n_surrogates, level
        As in `phase_synchrony`, with surrogate epochs in place of its shifts.
    skip_by_annotation
        As in `memdlib.memd`. A window that holds a skipped span or a join is refused.
    segment, n_segments
        The length of a segment in seconds, and how many are spread evenly over the window.
    seed : int
        Fixes the noise channels and the surrogates.
    n_realisations : int
        Draws of the noise channels.
    alpha, n_noise, noise_snr_db, n_directions, n_jobs
        As in `memdlib.memd`.
    """
    group = check_people(
        people, sfreq=sfreq, windows=windows, tmin=tmin, skip_by_annotation=skip_by_annotation
    )
    starts, length = plan_segments(group, segment, n_segments)
    correlator = Correlator(alpha, n_noise, noise_snr_db, n_directions, n_jobs, starts, length)
    level, seed = check_level(level), check_integer("seed", seed, low=0)
    n_realisations = check_integer("n_realisations", n_realisations, low=1)
    p_value = 1.0
    if check_integer("n_surrogates", n_surrogates, low=0):
        lineups = with_surrogates(group, n_surrogates, level, seed)
        p_value = rank_p_value(correlator.of_lineups(lineups, seed))
    realisations, noise, waves = correlator.of_realisations(group, n_realisations, seed)
    return Correlation(
        statistic=float(realisations.mean()),
        p_value=p_value,
        significant=p_value <= level,
        realisations=realisations,
        noise=noise,
        segments=correlator.between(*np.broadcast_arrays(waves[:, :, None], waves[:, None])),
        waves=waves,
    )
