"""From raw trials to one covariance of the sensorimotor rhythms each. Nothing here is learnt."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.signal.windows import dpss
from sklearn.utils import Tags

from memdlib._checks import FloatArray, check_number, check_positive
from memdlib.classify._covariance import covariances
from memdlib.classify._input import ChannelTransformer, check_trials
from memdlib.decomposition import is_mne, scale_types
from memdlib.spectral import butterworth_band

_SLOW_HZ = 4.0
_SPARE_SEQUENCES = 10  # beyond the 2NW that span the band; each cuts the leak about sixfold
_RIDGE = 1e-3  # of the mean channel power, for an average reference or a dead channel
_TOWARDS_TRIAL = 0.05  # a window may hold fewer independent samples than there are channels
_HOPS_PER_WINDOW = 4


class _EachTrialAlone(ChannelTransformer):
    sfreq: float

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        self.n_channels_in_ = self._fit_trials(X).shape[1]
        return self

    def _trials(self, X: ArrayLike) -> FloatArray:
        sfreq = check_positive("sfreq", self.sfreq)
        # Fitted to an array, they have learnt only how many channels to take from Epochs.
        if self._sensors is None and not (is_mne(X) and hasattr(self, "n_channels_in_")):
            return check_trials("X", X, sfreq=sfreq)
        return scale_types(self._fitted_trials(X, self.n_channels_in_), self._sensors)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


class SlowWaveRemover(_EachTrialAlone, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Remove everything below 4 Hz from (n_trials, n_channels, n_times), right up to the ends.

    A high-pass filter rings at the ends of a short trial, and so turns a large slow wave into
    fast activity. Projecting out the Slepian sequences that span 0-4 Hz does not.
    """

    def __init__(self, *, sfreq: float) -> None:
        self.sfreq = sfreq

    def transform(self, X: ArrayLike) -> FloatArray:
        trials, sfreq = self._trials(X), self.sfreq
        n_times = trials.shape[-1]
        # The spare sequences reach 5 / duration Hz higher, which in less time takes the mu rhythm.
        if n_times < round(sfreq):
            raise ValueError(
                f"X must hold at least 1 s of each trial, {round(sfreq)} samples at "
                f"sfreq={sfreq:g}, along its last axis; got shape {trials.shape}."
            )
        half_width = _SLOW_HZ * n_times / sfreq
        slow = dpss(n_times, half_width, ceil(2 * half_width) + _SPARE_SEQUENCES)
        centred = trials - trials.mean(axis=-1, keepdims=True)  # an amplifier's offset can be vast
        return centred - centred @ slow.T @ slow


@dataclass(eq=False, repr=False, kw_only=True)
class RhythmCovariances(_EachTrialAlone, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Band-pass each trial, and return the geometric mean of its windows' covariances.

    Takes (n_trials, n_channels, n_times) and returns (n_trials, n_channels, n_channels). A brief
    burst dominates a trial's plain covariance, but moves this one little.

    Parameters
    ----------
    sfreq, band
        The sampling rate and (low, high), in Hz.
    skip
        Seconds to leave out at the start, before a person can have reacted to the cue.
    window
        Seconds. One that is longer than the trial gives the plain covariance.
    """

    sfreq: float
    band: Sequence[float] = (8.0, 30.0)
    skip: float = 0.25
    window: float = 1.0

    def transform(self, X: ArrayLike) -> FloatArray:
        rhythms = butterworth_band(self._trials(X), sfreq=self.sfreq, band=self.band, order=4)
        shortest = 0.1  # seconds: a cycle of the mu rhythm
        latest = rhythms.shape[-1] / self.sfreq - shortest
        start = round(check_number("skip", self.skip, low=0, high=latest) * self.sfreq)
        rhythms = rhythms[..., start:]
        length = round(check_number("window", self.window, low=shortest) * self.sfreq)
        length = min(length, rhythms.shape[-1])
        n_hops = round(_HOPS_PER_WINDOW * (rhythms.shape[-1] - length) / length)
        starts = np.linspace(0, rhythms.shape[-1] - length, n_hops + 1).round().astype(int)
        windows = sliding_window_view(rhythms, length, axis=-1).swapaxes(1, 2)
        return np.array([_geometric_mean(covariances(trial[starts])) for trial in windows])


def map_eigenvalues(
    matrices: FloatArray, function: Callable[[FloatArray], FloatArray]
) -> FloatArray:
    """Return a function, such as the logarithm, of symmetric (..., n_channels, n_channels)."""
    values, axes = np.linalg.eigh(matrices)
    return axes * function(values)[..., None, :] @ axes.mT


def relative_logarithms(matrices: FloatArray, reference: FloatArray) -> FloatArray:
    """Return the logarithm of each matrix after whitening by `reference`."""
    whitener = map_eigenvalues(reference, lambda values: values**-0.5)
    return map_eigenvalues(whitener @ matrices @ whitener, np.log)


def _geometric_mean(matrices: FloatArray) -> FloatArray:
    """One step from the arithmetic towards the Riemannian mean of (n_windows, n, n)."""
    power = matrices.diagonal(axis1=1, axis2=2).mean(axis=1)
    if not power.any():
        return matrices[0]
    matrices = matrices + _RIDGE * power[:, None, None] * np.eye(matrices.shape[-1])
    mean = matrices.mean(axis=0)
    shrunk = (1 - _TOWARDS_TRIAL) * matrices + _TOWARDS_TRIAL * mean
    root = map_eigenvalues(mean, np.sqrt)
    return root @ map_eigenvalues(relative_logarithms(shrunk, mean).mean(axis=0), np.exp) @ root
