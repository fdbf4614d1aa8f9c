"""A trained P300 detector for any number of people."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.utils.validation import check_is_fitted

from memdlib._checks import FloatArray, check_integer, check_number, check_positive
from memdlib.cooperative._evidence import EvidenceClassifier, bin_means, check_two_classes
from memdlib.cooperative._people import Windows, each_window, window_bounds
from memdlib.decomposition import Sensors, is_mne, read_trials, scale_types


@dataclass(eq=False, repr=False, kw_only=True)
class P300Classifier(EvidenceClassifier):
    """One shrinkage LDA for each person, with their evidence added up.

    Takes band-passed trials (n_trials, n_channels, n_times) with everyone's channels one after
    another, or Epochs, of which it takes the good data channels and the time axis.

    The features are mean amplitudes in 40 ms bins. Each person's score is a log-likelihood
    ratio, so the sum is the right way to join people whose backgrounds are independent, and a
    person with a weak P300 counts for little.

    Parameters
    ----------
    sfreq
        The sampling rate in Hz.
    n_channels
        How many of the channels belong to each person, such as [8, 6]. None is one person.
    windows, tmin
        (start, stop) in seconds for everyone or for each person, and the time of the first sample.
        None takes the whole trial.

    Attributes
    ----------
    classes_ : (2,)
        Scores are positive for the second, as "target" is after "non-target".
    models_
        Each person's fitted `LinearDiscriminantAnalysis`.
    """

    sfreq: float
    n_channels: Sequence[int] | None = None
    windows: Windows = None
    tmin: float = 0.0

    _sensors = None  # of the Epochs that it was fitted to

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        samples, self._sensors = read_trials("X", X, sfreq=check_positive("sfreq", self.sfreq))
        trials = _check_trials(samples, self._sensors)
        labels, classes, counts = check_two_classes(y, len(trials))
        if len(flat := np.flatnonzero((np.ptp(trials, axis=-1) == 0).all(axis=0))):
            raise ValueError(f"Channel {flat[0]} of X is flat in every trial. Leave it out.")
        self.models_ = [
            LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(features, labels)
            for features in self._features(trials)
        ]
        self.classes_ = classes
        self._log_prior_odds = float(np.log(counts[1] / counts[0]))
        self._trial_shape = trials.shape[1:]
        return self

    def person_scores(self, X: Any) -> FloatArray:
        """Return each person's log-likelihood ratio, (n_trials, n_people)."""
        check_is_fitted(self)
        sensors, n_channels = self._sensors, self._trial_shape[0]
        samples, _ = read_trials("X", X, sfreq=self.sfreq, like=sensors, n_channels=n_channels)
        trials = _check_trials(samples, sensors)
        if sensors and is_mne(X) and abs((start := X.tmin) - sensors.tmin) * self.sfreq > 0.5:
            raise ValueError(f"X must start at {sensors.tmin:g} s, as in fit; got {start:g} s.")
        if trials.shape[1:] != self._trial_shape:
            raise ValueError(
                f"X must have trials of shape {self._trial_shape}, as in fit; got {trials.shape}."
            )
        pairs = zip(self.models_, self._features(trials), strict=True)
        log_odds = np.column_stack([model.decision_function(x) for model, x in pairs])
        return log_odds - self._log_prior_odds

    def predict_proba(self, X: ArrayLike) -> FloatArray:
        return expit(np.outer(self.decision_function(X), [-1, 1]))

    def _features(self, trials: FloatArray) -> list[FloatArray]:
        sfreq = check_positive("sfreq", self.sfreq)
        tmin = self._sensors.tmin if self._sensors else check_number("tmin", self.tmin)
        given = [trials.shape[1]] if self.n_channels is None else self.n_channels
        counts = [check_integer("n_channels", n, low=1) for n in np.ravel(given).tolist()]
        if sum(counts) != trials.shape[1]:
            raise ValueError(
                f"n_channels must list each person's share of the {trials.shape[1]} channels of X; "
                f"got {self.n_channels!r}."
            )
        people = np.split(trials, np.cumsum(counts)[:-1], axis=1)
        features = []
        for index, window in enumerate(each_window(self.windows, len(people))):
            first, last = window_bounds(f"person {index}", window, trials.shape[-1], sfreq, tmin)
            means = bin_means(people[index][..., first:last], sfreq)
            features.append(means.mT.reshape(len(means), -1))
        return features


def _check_trials(trials: FloatArray, sensors: Sensors | None) -> FloatArray:
    if trials.ndim != 3:
        raise ValueError(f"X must have shape (n_trials, n_channels, n_times); got {trials.shape}.")
    return scale_types(trials, sensors)
