"""Common spatial patterns, as in Park et al. 2013, Appendix B."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from memdlib._checks import FloatArray, check_integer
from memdlib.classify._covariance import covariances
from memdlib.classify._input import (
    TrialEstimator,
    check_fitted_channels,
    check_trials,
    check_two_classes,
)

_RANK_TOLERANCE = 1e-10  # of the strongest direction's power; above float32 rounding
_SMALLEST_SHARE = 1e-12  # keeps the logarithm finite for a flat trial


class CSP(TransformerMixin, TrialEstimator):
    """Spatial filters whose output variance tells two classes apart.

    Takes band-passed trials (n_trials, n_channels, n_times) and returns (n_trials, 2 * n_pairs)
    features: the logarithm of each filter's share of the filtered variance. Unlike
    `mne.decoding.CSP`, it scales each trial's covariance to unit trace and normalises the
    variances, so a trial's overall amplitude does not matter. Directions without signal (after an
    average reference, or from a dead or duplicated channel) are left out.

    Parameters
    ----------
    n_pairs
        How many filters to keep from each end: the m of the papers.

    Attributes
    ----------
    classes_ : (2,)
    filters_ : (2 * n_pairs, n_channels)
        From the one that most favours `classes_[0]` to the one that most favours `classes_[1]`.
    patterns_ : (2 * n_pairs, n_channels)
        How each filtered source shows on the scalp.
    """

    def __init__(self, *, n_pairs: int = 2) -> None:
        self.n_pairs = n_pairs

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        trials = check_trials("X", X)
        classes, is_second = check_two_classes("y", y, len(trials))
        scaled = unit_trace(covariances(trials))
        first, second = scaled[~is_second].mean(axis=0), scaled[is_second].mean(axis=0)
        self.filters_ = csp_filters(first, second, self.n_pairs)
        self.patterns_ = self.filters_ @ (first + second)
        self.classes_ = classes
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        trials = check_fitted_channels(self, X, self.filters_.shape[1])
        return csp_features(covariances(trials), self.filters_)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray:
        check_is_fitted(self)
        return np.array([f"csp{i}" for i in range(len(self.filters_))], dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def unit_trace(matrices: FloatArray) -> FloatArray:
    traces = np.trace(matrices, axis1=-2, axis2=-1)[..., None, None]
    return matrices / np.where(traces > 0, traces, 1)


def csp_filters(first: FloatArray, second: FloatArray, n_pairs: int) -> FloatArray:
    """Return (..., 2 * n_pairs, n_channels) from the classes' (..., n_channels, n_channels)."""
    n_pairs = check_integer("n_pairs", n_pairs, low=1)
    power, axes = np.linalg.eigh(first + second)
    has_signal = power > _RANK_TOLERANCE * power[..., -1:]
    rank = has_signal.sum(axis=-1, keepdims=True)
    if rank.min() < 2 * n_pairs:
        raise ValueError(
            f"n_pairs={n_pairs} needs {2 * n_pairs} independent channels; the {power.shape[-1]} "
            f"given hold only {rank.min()}. Lower n_pairs or add channels."
        )
    whitener = axes / np.sqrt(np.where(has_signal, power, np.inf))[..., None, :]
    # True eigenvalues lie between 0 and 1. Empty directions get 2, which sorts them past the end.
    empty = 2 * np.eye(power.shape[-1]) * ~has_signal[..., None, :]
    _, rotation = np.linalg.eigh(whitener.mT @ second @ whitener + empty)
    both_ends = np.r_[:n_pairs, -n_pairs:0] % rank
    return np.take_along_axis(whitener @ rotation, both_ends[..., None, :], axis=-1).mT


def csp_features(trial_covariances: FloatArray, filters: FloatArray) -> FloatArray:
    """Return (..., n_trials, n_filters) from (..., n_trials, n_channels, n_channels)."""
    # w' C w for every trial and filter, as one matrix product.
    outer = filters[..., :, None] * filters[..., None, :]
    variances = _flatten(trial_covariances) @ _flatten(outer).mT
    total = variances.sum(axis=-1, keepdims=True)
    return np.log(np.maximum(variances / np.where(total > 0, total, 1), _SMALLEST_SHARE))


def _flatten(matrices: FloatArray) -> FloatArray:
    return matrices.reshape(*matrices.shape[:-2], -1)
