"""Checks on trials and labels, and the covariance matrices that CSP works from."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from memdlib._checks import FloatArray, check_positive, check_signal
from memdlib.spectral._input import check_band


def check_trials(name: str, value: ArrayLike, axes: Sequence[str] = ("n_channels",)) -> FloatArray:
    """Return `value` as finite floats of shape (n_trials, *axes, n_times)."""
    trials = check_signal(name, value)
    if trials.ndim != len(axes) + 2:
        layout = ", ".join(["n_trials", *axes, "n_times"])
        raise ValueError(f"{name} must have shape ({layout}); got {trials.shape}.")
    return trials


def check_fitted_channels(estimator: object, X: ArrayLike, n_channels: int) -> FloatArray:
    """Return `X` as trials, if it has as many channels as `estimator` was fitted on."""
    trials = check_trials("X", X)
    if trials.shape[1] != n_channels:
        raise ValueError(
            f"X must have the {n_channels} channels that {type(estimator).__name__} was fitted "
            f"on; got shape {trials.shape}."
        )
    return trials


def check_passband(band: Sequence[float] | None, sfreq: float | None) -> tuple[float, float, float]:
    """Return the two edges and the sampling rate."""
    if sfreq is None:
        raise ValueError(f"band={band!r} needs sfreq, the sampling rate in Hz; got None.")
    rate = check_positive("sfreq", sfreq)
    return *check_band(() if band is None else band, rate), rate


def check_two_classes(name: str, labels: ArrayLike, n_trials: int) -> tuple[NDArray, NDArray]:
    """Return the two classes, sorted, and whether each trial is of the second."""
    array = np.asarray(labels)
    if array.shape != (n_trials,):
        raise ValueError(
            f"{name} must hold one label for each of {n_trials} trials; got {array.shape}."
        )
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise ValueError(f"{name} contains NaN. Leave out the trials that have no label.")
    classes = np.unique(array)
    if len(classes) != 2:
        raise ValueError(
            f"{name} must hold exactly two classes; got {len(classes)}: {classes[:5].tolist()}."
        )
    return classes, array == classes[1]


def covariances(trials: FloatArray) -> FloatArray:
    """Return (..., n_channels, n_channels) from (..., n_channels, n_times)."""
    centred = trials - trials.mean(axis=-1, keepdims=True)
    return centred @ centred.mT / trials.shape[-1]


def summed_imf_covariances(imfs: FloatArray, candidates: Sequence[Sequence[int]]) -> FloatArray:
    """Return (n_candidates, n_trials, n_channels, n_channels) for the sum of each set of IMFs.

    The covariance of a sum is the sum of its terms' cross-covariances, so the samples are read
    once however many candidates there are.
    """
    n_trials, n_imfs, n_channels, n_times = imfs.shape
    cross = covariances(imfs.reshape(n_trials, n_imfs * n_channels, n_times))
    cross = cross.reshape(n_trials, n_imfs, n_channels, n_imfs, n_channels)
    members = np.array([np.isin(np.arange(n_imfs), candidate) for candidate in candidates], float)
    return np.einsum("ki,kj,tiajb->ktab", members, members, cross, optimize=True)
