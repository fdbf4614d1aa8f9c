"""Common spatial patterns, as in Park et al. 2013, Appendix B."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from memdlib._checks import FloatArray, check_integer, check_signal
from memdlib.classify._covariance import covariances
from memdlib.classify._input import TrialEstimator, check_classes
from memdlib.decomposition import scale_types

_RANK_TOLERANCE = 1e-10  # of the strongest direction's power; above float32 rounding
_SMALLEST_SHARE = 1e-12  # keeps the logarithm finite for a flat trial


class CSP(TransformerMixin, TrialEstimator):
    """Spatial filters whose output variance tells classes apart.

    Takes band-passed trials (n_trials, n_channels, n_times) and returns (n_trials, 2 * n_pairs)
    features: the logarithm of each filter's share of the filtered variance. Unlike
    `mne.decoding.CSP`, it scales each trial's covariance to unit trace and normalises the
    variances, so a trial's overall amplitude does not matter. Directions without signal (after an
    average reference, or from a dead or duplicated channel) are left out. Of more than two classes,
    each is set against the rest in turn, which gives 2 * n_pairs * n_classes features.

    Parameters
    ----------
    n_pairs
        How many filters to keep from each end: the m of the papers.

    Attributes
    ----------
    classes_ : (n_classes,)
    filters_ : (n_filters, n_channels)
        From the one that most favours `classes_[0]` to the one that most favours `classes_[1]`,
        or the rest. Then the same for each further class.
    patterns_ : (n_filters, n_channels)
        How each filtered source shows on the scalp.
    """

    def __init__(self, *, n_pairs: int = 2) -> None:
        self.n_pairs = n_pairs

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        trials = scale_types(self._fit_trials(X), self._sensors)
        classes, numbers = check_classes("y", y, len(trials))
        scaled = unit_trace(covariances(trials))
        pairs = contrasts([scaled[numbers == number].mean(axis=0) for number in np.unique(numbers)])
        filters = [csp_filters(first, second, self.n_pairs) for first, second in pairs]
        patterns = [own @ sum(pair) for own, pair in zip(filters, pairs, strict=True)]
        sizes = scale_types(np.ones((trials.shape[1], 1)), self._sensors).T  # back to own units
        self.filters_, self.patterns_ = np.vstack(filters) * sizes, np.vstack(patterns) / sizes
        self.classes_ = classes
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        trials = self._fitted_trials(X, self.filters_.shape[1])
        return csp_features(covariances(trials), self.filters_)

    def inverse_transform(self, X: ArrayLike) -> FloatArray:
        """Weight each pattern by its feature, as in MNE: (n_rows, n_channels, n_filters)."""
        check_is_fitted(self)
        weights = check_signal("X", X)
        if weights.shape[1:] != self.patterns_.shape[:1]:
            raise ValueError(
                f"X must have shape (n_rows, {len(self.patterns_)}); got {weights.shape}."
            )
        return weights[:, None] * self.patterns_.T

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


def contrasts(means: Sequence[FloatArray]) -> list[tuple[FloatArray, FloatArray]]:
    """Pair each class's mean covariance with that of the rest. Two classes make one pair."""
    firsts = range(len(means) if len(means) > 2 else 1)
    return [(means[k], np.mean([*means[:k], *means[k + 1 :]], axis=0)) for k in firsts]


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
