"""Scoring CSP and a classifier over train/test splits, with or without a choice of IMFs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import config_context
from sklearn.base import BaseEstimator, clone
from sklearn.model_selection import BaseCrossValidator, StratifiedKFold, check_cv
from sklearn.svm import SVC

from memdlib._checks import FloatArray, check_integer
from memdlib.classify._covariance import covariances, summed_imf_covariances
from memdlib.classify._csp import contrasts, csp_features, csp_filters, unit_trace
from memdlib.classify._input import check_classes, check_trials, check_two_classes

Split = tuple[NDArray[np.intp], NDArray[np.intp]]
Splitter: TypeAlias = int | BaseCrossValidator | Iterable[Split]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class IMFScores:
    """The test accuracy of each candidate set of IMFs, and the choices made without test data.

    Attributes
    ----------
    candidates
        Sets of IMF indices, counted from 0.
    accuracy : (n_splits, n_candidates)
    chosen : (n_splits,)
        The position in `candidates` that each split's training trials chose.
    """

    candidates: tuple[tuple[int, ...], ...]
    accuracy: FloatArray
    chosen: NDArray[np.intp]

    @property
    def leak_free(self) -> FloatArray:
        """Each split's test accuracy with the IMFs that its training trials chose."""
        return self.accuracy[np.arange(len(self.chosen)), self.chosen]

    @property
    def best_on_test(self) -> tuple[int, ...]:
        """The candidate with the best mean test accuracy. That accuracy is biased upwards."""
        return self.candidates[int(self.accuracy.mean(axis=0).argmax())]

    def of(self, candidate: Sequence[int]) -> FloatArray:
        """Return each split's test accuracy with one fixed set of IMFs."""
        key = tuple(sorted(candidate))
        if key not in self.candidates:
            raise ValueError(f"candidate must be one of {self.candidates}; got {candidate!r}.")
        return self.accuracy[:, self.candidates.index(key)]


def score_csp(
    x: ArrayLike,
    labels: ArrayLike,
    *,
    cv: Splitter,
    n_pairs: int = 2,
    classifier: BaseEstimator | None = None,
) -> FloatArray:
    """Return the test accuracy, (n_splits,), of CSP and a classifier fitted to each training set.

    It equals `cross_val_score` of that pipeline, but computes each trial's covariance only once.

    Parameters
    ----------
    x : (n_trials, n_channels, n_times)
        Band-passed trials.
    labels : (n_trials,)
        Two or more classes.
    cv
        As in scikit-learn: a number of folds, a splitter, or (train, test) index pairs.
    n_pairs
        As in `CSP`.
    classifier
        None for scikit-learn's Gaussian SVM with its defaults.
    """
    trials = check_trials("x", x)
    _, classes = check_classes("labels", labels, len(trials))
    splits = _check_splits(cv, classes)
    return _score(covariances(trials)[None], classes, splits, n_pairs, classifier)[:, 0]


def score_imf_choices(
    imfs: ArrayLike,
    labels: ArrayLike,
    *,
    cv: Splitter,
    n_pairs: int = 2,
    classifier: BaseEstimator | None = None,
    candidates: Sequence[Sequence[int]] | None = None,
    n_inner_folds: int = 5,
) -> IMFScores:
    """Score sums of IMFs as `score_csp` does, and let each training set choose among them.

    The choice is by cross-validation within the training trials, of CSP and linear discriminant
    analysis, which has a closed form and no setting. The lowest error wins, and among equal errors
    the widest mean margin.

    Parameters
    ----------
    imfs : (n_trials, n_imfs, n_channels, n_times)
        Each trial decomposed on its own, so that no trial knows of another.
    labels, cv, n_pairs, classifier
        As in `score_csp`, with two classes.
    candidates
        Sets of IMF indices, counted from 0. None for every run of neighbouring IMFs.
    n_inner_folds
        Folds within a training set; fewer if a class has fewer trials than that.
    """
    modes = check_trials("imfs", imfs, ("n_imfs", "n_channels"))
    _, is_second = check_two_classes("labels", labels, len(modes))
    n_inner_folds = check_integer("n_inner_folds", n_inner_folds, low=2)
    sets = _check_candidates(candidates, modes.shape[1])
    splits = _check_splits(cv, is_second)
    matrices = summed_imf_covariances(modes, sets)
    chosen = [
        choose_candidate(matrices[:, train], is_second[train], n_pairs, n_inner_folds)
        for train, _ in splits
    ]
    return IMFScores(
        sets, _score(matrices, is_second, splits, n_pairs, classifier), np.array(chosen)
    )


def neighbouring_runs(n_imfs: int) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(range(i, j + 1)) for i in range(n_imfs) for j in range(i, n_imfs))


def choose_candidate(matrices: FloatArray, is_second: Flags, n_pairs: int, n_folds: int) -> int:
    """Return which of (n_candidates, n_trials, n_channels, n_channels) cross-validates best."""
    n_rarer = min(is_second.sum(), (~is_second).sum())
    if n_rarer < 2:
        raise ValueError("Choosing IMFs needs at least 2 training trials of each class; got 1.")
    margins = np.empty(matrices.shape[:2])
    scaled = unit_trace(matrices)
    for train, held_out in StratifiedKFold(min(n_folds, n_rarer)).split(is_second, is_second):
        features = _fit_features(scaled, is_second, train, n_pairs)
        margins[:, held_out] = _discriminant(features, is_second, train)[:, held_out]
    margins *= np.where(is_second, 1, -1)
    return int(np.lexsort([np.tanh(margins).mean(axis=1), (margins > 0).sum(axis=1)])[-1])


def _score(
    matrices: FloatArray,
    classes: NDArray,
    splits: Sequence[Split],
    n_pairs: int,
    classifier: BaseEstimator | None,
) -> FloatArray:
    template = SVC() if classifier is None else classifier
    scaled, classes = unit_trace(matrices), classes.astype(int)
    accuracy = np.empty((len(splits), len(matrices)))
    with config_context(assume_finite=True):
        for i, (train, test) in enumerate(splits):
            for j, features in enumerate(_fit_features(scaled, classes, train, n_pairs)):
                model = clone(template).fit(features[train], classes[train])
                accuracy[i, j] = np.mean(model.predict(features[test]) == classes[test])
    return accuracy


def _fit_features(
    scaled: FloatArray, classes: NDArray, train: NDArray[np.intp], n_pairs: int
) -> FloatArray:
    """Return every candidate's features for all trials, from filters fitted to `train` alone."""
    means = [scaled[:, rows].mean(axis=1) for rows in _by_class(train, classes)]
    filters = [csp_filters(first, second, n_pairs) for first, second in contrasts(means)]
    return csp_features(scaled, np.concatenate(filters, axis=-2))


def _discriminant(features: FloatArray, is_second: Flags, train: NDArray[np.intp]) -> FloatArray:
    """Return each candidate's log-odds of the second class, by LDA fitted to `train` alone."""
    groups = [features[:, rows] for rows in _by_class(train, is_second)]
    first, second = (group.mean(axis=1, keepdims=True) for group in groups)
    deviations = np.concatenate([groups[0] - first, groups[1] - second], axis=1)
    ridge = 1e-9 * np.eye(features.shape[-1])  # for folds with fewer trials than features
    weights = np.linalg.solve(deviations.mT @ deviations / len(train) + ridge, (second - first).mT)
    return ((features - (first + second) / 2) @ weights)[..., 0]


def _by_class(rows: NDArray[np.intp], classes: NDArray) -> list[NDArray[np.intp]]:
    return [rows[classes[rows] == each] for each in np.unique(classes)]


def _check_splits(cv: Splitter, classes: NDArray) -> list[Split]:
    rows = np.arange(len(classes))
    pairs = check_cv(cv, classes, classifier=True).split(rows, classes)
    splits = [(rows[train], rows[test]) for train, test in pairs]
    if not splits:
        raise ValueError("cv gave no splits. A generator can be used only once: pass a list.")
    for i, (train, test) in enumerate(splits):
        if np.isin(test, train).any():
            raise ValueError(f"Split {i} of cv tests on trials that it trains on. Keep them apart.")
        if len(test) == 0 or not np.isin(classes, classes[train]).all():
            every = "both" if classes.max() == 1 else "all"
            raise ValueError(f"Split {i} of cv needs test trials, and {every} classes to train on.")
    return splits


def _check_candidates(
    candidates: Sequence[Sequence[int]] | None, n_imfs: int
) -> tuple[tuple[int, ...], ...]:
    if candidates is None:
        return neighbouring_runs(n_imfs)
    if len(candidates) == 0 or any(np.ndim(c) != 1 or len(c) == 0 for c in candidates):
        raise ValueError(
            f"candidates must be sets of IMF indices, such as [[1, 2], [2, 3]]; got {candidates!r}."
        )
    name = "An IMF index in candidates"
    return tuple(
        tuple(sorted({check_integer(name, index, low=0, high=n_imfs - 1) for index in candidate}))
        for candidate in candidates
    )
