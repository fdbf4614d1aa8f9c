"""Labelled trials, and cutting them out of a continuous recording."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from memdlib._checks import FloatArray, check_number
from memdlib.data._source import Source


@dataclass(frozen=True, eq=False)
class Trials:
    """One subject's trials.

    Attributes
    ----------
    data : (n_trials, n_channels, n_times)
        In volts and with no filter added, unless the loader says otherwise.
    labels : (n_trials,)
        The class of each trial, by name, such as "left".
    sfreq, ch_names, source
        The sampling rate in Hz, the channels in the order of `data`, and the origin.
    tmin
        The time of the first sample, in seconds after the cue.
    subject
        The data set's name for the person.
    n_dropped
        How many trials were left out because they ran past an end of the recording, or had gaps.
    """

    data: FloatArray = field(repr=False)
    labels: NDArray[np.str_] = field(repr=False)
    sfreq: float
    ch_names: tuple[str, ...]
    tmin: float
    source: Source
    subject: int | str = ""
    n_dropped: int = 0

    @property
    def times(self) -> FloatArray:
        """Seconds after the cue, (n_times,)."""
        return self.tmin + np.arange(self.data.shape[-1]) / self.sfreq


def window_samples(tmin: float, tmax: float, sfreq: float) -> NDArray[np.intp]:
    """Return the sample offsets from a cue that cover `tmin` up to, but not including, `tmax`."""
    start = round(check_number("tmin", tmin) * sfreq)
    stop = round(check_number("tmax", tmax) * sfreq)
    if stop <= start:
        raise ValueError(f"tmax must be at least one sample after tmin; got {tmin} to {tmax} s.")
    return np.arange(start, stop)


def cut_trials(
    recording: FloatArray, cues: NDArray[np.intp], window: NDArray[np.intp]
) -> tuple[FloatArray, NDArray[np.bool_]]:
    """Return the trials that lie within `recording` (n_channels, n_times), and which cues did."""
    fits = (cues + window[0] >= 0) & (cues + window[-1] < recording.shape[-1])
    if not fits.any():
        raise ValueError(
            f"No trial fits between tmin and tmax: samples {window[0]} to {window[-1]} after each "
            f"cue fall outside a recording of {recording.shape[-1]}. Give the times in seconds."
        )
    trials = recording[:, cues[fits, None] + window].swapaxes(0, 1)
    return np.ascontiguousarray(trials), fits


def cut_run(
    recording: FloatArray,
    cues: NDArray[np.intp],
    labels: ArrayLike,
    window: NDArray[np.intp],
    sfreq: float,
    ch_names: Iterable[str],
    source: Source,
    subject: int | str = "",
) -> Trials:
    """As `cut_trials`, with a label for each cue, and counting the cues that do not fit."""
    data, fits = cut_trials(recording, cues, window)
    kept, tmin = np.asarray(labels)[fits], float(window[0] / sfreq)
    return Trials(data, kept, sfreq, tuple(ch_names), tmin, source, subject, int(np.sum(~fits)))


def join_runs(runs: Sequence[Trials], subject: int | str) -> Trials:
    """Return the trials of runs that share their rate, channels and window, in order."""
    return replace(
        runs[0],
        data=np.concatenate([run.data for run in runs]),
        labels=np.concatenate([run.labels for run in runs]),
        source=replace(runs[0].source, files=sum((run.source.files for run in runs), ())),
        subject=subject,
        n_dropped=sum(run.n_dropped for run in runs),
    )
