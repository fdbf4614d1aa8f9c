"""The covariance matrices that CSP works from."""

from collections.abc import Sequence

import numpy as np

from memdlib._checks import FloatArray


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
