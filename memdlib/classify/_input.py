"""What the estimators take: trials, labels and a pass band."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets

from memdlib._band_checks import check_band
from memdlib._checks import FloatArray, check_positive, check_signal


class TrialEstimator(BaseEstimator):
    """Tells scikit-learn that `X` has three axes."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags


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


def check_labels(name: str, labels: ArrayLike, n_trials: int) -> NDArray:
    array = np.asarray(labels)
    if array.shape != (n_trials,):
        raise ValueError(
            f"{name} must hold one label for each of {n_trials} trials; got shape {array.shape}."
        )
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise ValueError(f"{name} contains NaN. Leave out the trials that have no label.")
    return array


def check_two_classes(name: str, labels: ArrayLike, n_trials: int) -> tuple[NDArray, NDArray]:
    """Return the two classes, sorted, and whether each trial is of the second."""
    array = check_labels(name, labels, n_trials)
    classes = np.unique(array)
    if len(classes) != 2:
        raise ValueError(
            f"{name} must hold exactly two classes; got {len(classes)}: {classes[:5].tolist()}."
        )
    return classes, array == classes[1]


def number_classes(name: str, labels: NDArray) -> tuple[NDArray, NDArray[np.intp]]:
    """Return the sorted classes, and each label's position among them."""
    check_classification_targets(labels)
    names, classes = np.unique(labels, return_inverse=True)
    if len(names) < 2:
        raise ValueError(f"{name} must hold at least 2 classes; got 1 class: {names.tolist()}.")
    return names, classes
