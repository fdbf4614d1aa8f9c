"""What the estimators take: trials, labels and a pass band."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from memdlib._band_checks import check_band
from memdlib._checks import FloatArray, check_positive
from memdlib.decomposition import Sensors, read_trials, scale_types


class TrialEstimator(BaseEstimator):
    """Takes an `X` of three axes, or Epochs. Their channels are noted by `fit`, and found again."""

    _sensors: Sensors | None = None

    def _fit_trials(self, X: ArrayLike) -> FloatArray:
        trials, self._sensors = check_epochs("X", X, sfreq=getattr(self, "sfreq", None))
        return trials

    def _fitted_trials(self, X: ArrayLike, n_channels: int) -> FloatArray:
        sfreq = getattr(self, "sfreq", None)
        trials, _ = read_trials("X", X, sfreq=sfreq, like=self._sensors, n_channels=n_channels)
        if _check_axes("X", trials).shape[1] != n_channels:
            raise ValueError(
                f"X must have the {n_channels} channels that {type(self).__name__} was fitted "
                f"on; got shape {trials.shape}."
            )
        return trials

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags


class ChannelTransformer(TransformerMixin, TrialEstimator):
    """Returns three axes, of which the second is still the channels."""

    n_channels_in_: int

    def get_feature_names_out(self, input_features: Sequence[str] | None = None) -> NDArray:
        """Name the channels: by `input_features`, as the Epochs did, or "ch0", "ch1" and so on."""
        check_is_fitted(self, "n_channels_in_")
        if input_features is None and self._sensors is not None:
            input_features = self._sensors.ch_names
        return channel_names(input_features, self.n_channels_in_)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Change nothing, since no table holds trials. The later steps of a pipeline can."""
        return self


def channel_names(given: Sequence[str] | None, n_channels: int) -> NDArray:
    names = [f"ch{number}" for number in range(n_channels)] if given is None else given
    return np.array(check_names("input_features", names, n_channels), dtype=object)


def check_names(name: str, names: Sequence[str], length: int | None = None) -> Sequence[str]:
    if np.ndim(names) != 1:
        raise TypeError(f"{name} must be a list of names; got {names!r}.")
    if len(set(names)) < max(len(names), 1):
        raise ValueError(f"{name} must hold at least one name, and none twice; got {names!r}.")
    if length is not None and len(names) != length:
        raise ValueError(f"{name} must name each of the {length} channels; got {len(names)} names.")
    return names


def check_epochs(
    name: str, value: ArrayLike, *, sfreq: float | None = None
) -> tuple[FloatArray, Sensors | None]:
    """Return finite floats of shape (n_trials, n_channels, n_times), in the units given."""
    rate = None if sfreq is None else check_positive("sfreq", sfreq)
    trials, sensors = read_trials(name, value, sfreq=rate)
    return _check_axes(name, trials), sensors


def check_trials(
    name: str,
    value: ArrayLike,
    axes: Sequence[str] = ("n_channels",),
    *,
    sfreq: float | None = None,
) -> FloatArray:
    """Return finite floats of shape (n_trials, *axes, n_times), with sensor types of one size."""
    return _check_axes(name, scale_types(*read_trials(name, value, sfreq=sfreq)), axes)


def _check_axes(name: str, trials: FloatArray, axes: Sequence[str] = ("n_channels",)) -> FloatArray:
    if trials.ndim != len(axes) + 2:
        layout = ", ".join(["n_trials", *axes, "n_times"])
        raise ValueError(f"{name} must have shape ({layout}); got {trials.shape}.")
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


def check_classes(name: str, labels: ArrayLike, n_trials: int) -> tuple[NDArray, NDArray[np.intp]]:
    """As `number_classes`. Two values are classes even if they are not whole numbers."""
    array = check_labels(name, labels, n_trials)
    names, classes = np.unique(array, return_inverse=True)
    return (names, classes) if len(names) == 2 else number_classes(name, array)


def number_classes(name: str, labels: NDArray) -> tuple[NDArray, NDArray[np.intp]]:
    """Return the sorted classes, and each label's position among them."""
    check_classification_targets(labels)
    names, classes = np.unique(labels, return_inverse=True)
    if len(names) < 2:
        raise ValueError(f"{name} must hold at least 2 classes; got 1 class: {names.tolist()}.")
    return names, classes
