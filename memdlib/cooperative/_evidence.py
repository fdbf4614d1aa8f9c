"""What the trained P300 detectors share: their features, their labels, and adding people up."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags

from memdlib._checks import FloatArray

_BIN_SECONDS = 0.04


class EvidenceClassifier(ClassifierMixin, BaseEstimator):
    """Decides between two classes by the sum of people's scores and the prior log-odds."""

    classes_: NDArray
    _log_prior_odds: float

    def person_scores(self, X: Any) -> FloatArray:
        raise NotImplementedError

    def decision_function(self, X: Any) -> FloatArray:
        """Return the group's evidence for the second class, (n_trials,)."""
        return self.person_scores(X).sum(axis=1) + self._log_prior_odds

    def predict(self, X: Any) -> NDArray:
        is_second = self.decision_function(X) > 0
        return self.classes_[is_second.astype(np.intp)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.classifier_tags.multi_class = False
        return tags


def check_two_classes(y: ArrayLike, n_trials: int) -> tuple[NDArray, NDArray, NDArray[np.intp]]:
    """Return the labels, the sorted classes, and how often each occurs."""
    labels = np.asarray(y)
    classes, counts = np.unique(labels, return_counts=True)
    if labels.shape != (n_trials,) or len(classes) != 2 or counts.min() < 2:
        raise ValueError(
            f"y must give one of two classes for each of the {n_trials} trials, each at "
            f"least twice; got shape {labels.shape} with {len(classes)} classes."
        )
    return labels, classes, counts


def bin_means(samples: FloatArray, sfreq: float) -> FloatArray:
    """Return the means of about 40 ms along the last axis, (..., n_bins)."""
    n_bins = max(1, samples.shape[-1] // max(1, round(_BIN_SECONDS * sfreq)))
    return np.stack([part.mean(axis=-1) for part in np.array_split(samples, n_bins, axis=-1)], -1)
