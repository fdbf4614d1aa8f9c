"""Cutting trials into segments, and cross-validating on them with or without leaks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.utils.validation import has_fit_parameter
from threadpoolctl import ThreadpoolController

from memdlib._checks import FloatArray, check_integer, check_number, check_positive, check_signal
from memdlib.classify._input import check_epochs, check_labels, number_classes
from memdlib.classify._scatter import Indices, Scatter
from memdlib.classify._wilks import WilksLambdaSelector, check_thresholds

_thread_pools = cache(ThreadpoolController)  # finding the libraries is slow


@dataclass(frozen=True, eq=False)
class SegmentScores:
    """What `score_segments` found.

    Attributes
    ----------
    classes : (n_classes,)
    confusion : (n_subsets, n_classifiers, n_classes, n_classes)
        Segments by true class (rows) and predicted class, averaged over the repeats.
    selected : (n_subsets, n_features)
        The share of the folds in which each feature was kept.
    n_folds
        The folds in one repeat.
    """

    classes: NDArray
    confusion: FloatArray
    selected: FloatArray
    n_folds: int

    @property
    def accuracy(self) -> FloatArray:
        """The fraction of segments classed rightly, (n_subsets, n_classifiers)."""
        return np.trace(self.confusion, axis1=2, axis2=3) / self.confusion.sum(axis=(2, 3))


def cut_segments(
    x: ArrayLike, *, sfreq: float, duration: float = 1.0, margin: float = 0.0
) -> FloatArray:
    """Cut (n_trials, n_channels, n_times) into (n_trials, n_segments, n_channels, n_samples).

    The segments last `duration` seconds and do not overlap. At least `margin` seconds are left out
    at each end of a trial, where a filter has not settled.
    """
    sfreq = check_positive("sfreq", sfreq)
    trials, _ = check_epochs("x", x, sfreq=sfreq)
    length = round(check_positive("duration", duration) * sfreq)
    skipped = round(check_number("margin", margin, low=0) * sfreq)
    if not 0 < length <= trials.shape[-1] - 2 * skipped:
        raise ValueError(
            f"A duration of {duration:g} s and a margin of {margin:g} s at each end do not fit "
            f"trials of {trials.shape[-1]} samples at {sfreq:g} Hz. Give both in seconds."
        )
    n_segments = (trials.shape[-1] - 2 * skipped) // length
    kept = trials[..., skipped : skipped + n_segments * length]
    return kept.reshape(*trials.shape[:2], n_segments, length).swapaxes(1, 2).copy()


def score_segments(
    features: ArrayLike,
    labels: ArrayLike,
    *,
    classifiers: Sequence[BaseEstimator | str] = ("lda",),
    subsets: Sequence[ArrayLike] | None = None,
    selector: WilksLambdaSelector | None = None,
    by_trial: bool = True,
    select_inside: bool = True,
    n_folds: int = 10,
    n_repeats: int = 1,
    seed: int = 0,
) -> SegmentScores:
    """Cross-validate stepwise selection and classifiers on segments of trials.

    The defaults are leak-free. All subsets and classifiers share the folds and scatter matrices.

    Parameters
    ----------
    features : (n_trials, n_segments, n_features)
    labels : (n_trials,)
    classifiers
        scikit-learn classifiers, or "lda" for a fast linear discriminant analysis. One with a
        `seed` gets another in every fold, and one that takes `groups` is told the trials.
    subsets
        Sets of columns, as indices or masks, to select from in turn. None for one set of all.
    selector
        Gives the thresholds. None for its defaults.
    by_trial
        False deals a trial's segments into different folds, which leaks.
    select_inside
        False selects once from all segments, test segments included, which leaks.
    n_folds, n_repeats
        Fewer folds are used if some would lack a class. Each repeat deals them anew.
    """
    values = check_signal("features", features)
    if values.ndim != 3:
        raise ValueError(
            f"features must have shape (n_trials, n_segments, n_features); got {values.shape}."
        )
    names, trial_classes = _check_labels(labels, len(values))
    sets = _check_subsets(subsets, values.shape[2])
    _check_classifiers(classifiers)
    thresholds = check_thresholds(WilksLambdaSelector() if selector is None else selector)
    n_repeats = check_integer("n_repeats", n_repeats, low=1)
    rng = np.random.default_rng(check_integer("seed", seed, low=0))

    trials = np.repeat(np.arange(len(values)), values.shape[1])
    x, y = values.reshape(len(trials), -1), trial_classes[trials]
    units = trials if by_trial else np.arange(len(trials))
    tests = list(deal_folds(units, y, check_integer("n_folds", n_folds, low=2), n_repeats, rng))
    confusion = np.zeros((len(sets), len(classifiers), len(names), len(names)))
    selected = np.zeros((len(sets), x.shape[1]))
    # Rounding differs with the number of threads, and training a network magnifies it.
    with _thread_pools().limit(limits=1, user_api="blas"):
        if not select_inside:
            everything = Scatter.of(x, y)
            chosen = [everything.select(columns, *thresholds) for columns in sets]
        for test in tests:
            train, fold_seed = ~test, int(rng.integers(2**32))
            scatter, x_test, y_test = Scatter.of(x[train], y[train]), x[test], y[test]
            if select_inside:
                chosen = [scatter.select(columns, *thresholds) for columns in sets]
            for i, kept in enumerate(chosen):
                selected[i, kept] += 1
                for j, classifier in enumerate(classifiers):
                    if isinstance(classifier, str):
                        guesses = scatter.discriminate(x_test, kept)
                    else:
                        model = _fit(
                            classifier, x[train][:, kept], y[train], units[train], fold_seed
                        )
                        guesses = model.predict(x_test[:, kept])
                    np.add.at(confusion[i, j], (y_test, guesses), 1)
    return SegmentScores(
        names, confusion / n_repeats, selected / len(tests), len(tests) // n_repeats
    )


def deal_folds(
    units: Indices, classes: Indices, n_folds: int, n_repeats: int, rng: np.random.Generator
) -> Iterator[NDArray[np.bool_]]:
    """Yield each fold's test cases, with the cases of one unit together.

    A fold that lacked a class would train on more of that class than of the ones that it tests,
    and so push the accuracy below chance.
    """
    unit_classes = classes[np.unique(units, return_index=True)[1]]
    splitter = RepeatedStratifiedKFold(
        n_splits=min(n_folds, np.bincount(unit_classes).min()),
        n_repeats=n_repeats,
        random_state=int(rng.integers(2**32)),
    )
    for _, tested in splitter.split(unit_classes, unit_classes):
        yield np.isin(units, tested)


def _fit(
    template: BaseEstimator, x: FloatArray, y: Indices, groups: Indices, seed: int
) -> BaseEstimator:
    model = clone(template)
    if hasattr(model, "seed"):
        model.set_params(seed=seed + check_integer("seed", model.seed, low=0))
    return model.fit(x, y, groups=groups) if has_fit_parameter(model, "groups") else model.fit(x, y)


def _check_labels(labels: ArrayLike, n_trials: int) -> tuple[NDArray, Indices]:
    names, classes = number_classes("labels", check_labels("labels", labels, n_trials))
    if (counts := np.bincount(classes)).min() < 2:
        rare = names.tolist()[counts.argmin()]
        raise ValueError(f"labels needs at least 2 trials of each class; got 1 of {rare!r}.")
    return names, classes


def _check_subsets(subsets: Sequence[ArrayLike] | None, n_features: int) -> list[Indices]:
    columns = np.arange(n_features)
    try:
        sets = [columns] if subsets is None else [columns[np.asarray(each)] for each in subsets]
    except (IndexError, TypeError):
        sets = []
    if not sets or any(each.ndim != 1 or each.size == 0 for each in sets):
        raise ValueError(
            f"subsets must be a list of sets of the {n_features} columns, none of them empty, "
            f"such as [[0, 1], [2]]; got {subsets!r}."
        )
    return sets


def _check_classifiers(classifiers: Sequence[BaseEstimator | str]) -> None:
    def is_valid(each: object) -> bool:
        return is_classifier(each) if isinstance(each, BaseEstimator) else each == "lda"

    if not isinstance(classifiers, list | tuple) or not all(map(is_valid, classifiers or [None])):
        raise TypeError(
            f"classifiers must be a list of scikit-learn classifiers or 'lda'; got {classifiers!r}."
        )
