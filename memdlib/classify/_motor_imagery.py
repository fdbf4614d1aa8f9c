"""The motor imagery decoder that the experiment beyond_motor_imagery arrived at."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from memdlib._checks import FloatArray, check_number, check_positive
from memdlib.classify._input import channel_names, check_trials
from memdlib.classify._rhythm_covariances import (
    RhythmCovariances,
    SlowWaveRemover,
    map_eigenvalues,
    relative_logarithms,
)

_LOWEST_SFREQ = 64  # the beta rhythm must lie below the Nyquist frequency
_FLOOR = 1e-6  # of the usual channel power; keeps the logarithm of a flat trial finite


def make_motor_imagery_pipeline(sfreq: float) -> Pipeline:
    """Return an unfitted decoder of motor imagery, made for a few dozen training trials.

    It takes unfiltered trials (n_trials, n_channels, n_times) that start at the cue and last at
    least 1 s, in any one unit or as Epochs, with two or more classes. It sees nothing below
    4 Hz. It uses no MEMD, which did not make it more accurate in beyond_motor_imagery.

    Parameters
    ----------
    sfreq
        The sampling rate in Hz, at least 64.

    Returns
    -------
    A scikit-learn pipeline of four steps. The first two learn nothing, so `pipeline[:2]` may
    transform all trials once, before they are split.

    "slow"
        Removes everything below 4 Hz.
    "covariances"
        The covariance in `band=(8, 30)` Hz after the first `skip=0.25` s, as a geometric mean over
        windows of `window=1.0` s.
    "tangent"
        Tangent vectors, in which each channel's own power counts `power_weight=3.0` times.
    "logistic"
        Logistic regression with `C=20.0`.
    """
    sfreq = check_number("sfreq", sfreq, low=_LOWEST_SFREQ)
    return Pipeline(
        [
            ("slow", SlowWaveRemover(sfreq=sfreq)),
            ("covariances", RhythmCovariances(sfreq=sfreq)),
            ("tangent", WeightedTangentSpace()),
            ("logistic", LogisticRegression(C=20.0, max_iter=1000)),
        ]
    )


class WeightedTangentSpace(TransformerMixin, BaseEstimator):
    """Map covariances (n_trials, n_channels, n_channels) to vectors, about their training mean.

    Whitening by the mean sharpens each channel much as a Laplacian does, so the diagonal holds
    local power, which is what imagery changes. `power_weight` scales it up, and so has it
    penalised less than the many terms between channels. The training vectors get a mean of 0 and
    a mean squared length of 1, so that one penalty suits any number of channels.
    """

    def __init__(self, *, power_weight: float = 3.0) -> None:
        self.power_weight = power_weight

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        matrices = check_trials("X", X)
        power = matrices.diagonal(axis1=1, axis2=2).mean(axis=1)
        if not power.any():
            raise ValueError("X must hold activity above 4 Hz; every trial is flat.")
        self.floor_ = _FLOOR * np.median(power[power > 0]) * np.eye(matrices.shape[1])
        logarithms = map_eigenvalues(matrices + self.floor_, np.log)
        self.reference_ = map_eigenvalues(logarithms.mean(axis=0), np.exp)
        vectors = self._vectors(matrices)
        self.mean_ = vectors.mean(axis=0)
        self.scale_ = np.sqrt(vectors.var(axis=0).sum()) or 1.0
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        matrices = check_trials("X", X)
        if matrices.shape[1] != len(self.reference_):
            raise ValueError(
                f"X must have the {len(self.reference_)} channels that the decoder was fitted on; "
                f"got {matrices.shape[1]}."
            )
        return (self._vectors(matrices) - self.mean_) / self.scale_

    def get_feature_names_out(self, input_features: Sequence[str] | None = None) -> NDArray:
        """Name each term by its two channels, as in "C3*C4"."""
        check_is_fitted(self)
        names = channel_names(input_features, len(self.reference_))
        return np.array([f"{a}*{b}" for a, b in combinations_with_replacement(names, 2)], object)

    def _vectors(self, matrices: FloatArray) -> FloatArray:
        rows, columns = np.triu_indices(matrices.shape[1])
        weight = check_positive("power_weight", self.power_weight)
        logarithms = relative_logarithms(matrices + self.floor_, self.reference_)
        return logarithms[:, rows, columns] * np.where(rows == columns, weight, np.sqrt(2))
