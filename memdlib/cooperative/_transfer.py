"""A P300 detector for people who gave no calibration."""

import warnings
from copy import deepcopy
from dataclasses import dataclass
from math import ceil
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.utils.validation import check_is_fitted

from memdlib._checks import FloatArray, check_integer, check_number
from memdlib.cooperative._evidence import EvidenceClassifier, bin_means, check_two_classes
from memdlib.cooperative._layout import read_training
from memdlib.cooperative._people import window_bounds
from memdlib.cooperative._self_training import SelfTraining

_SECONDS = 0.8
_CLIP = 4.0  # median deviations
_FEWEST_TARGETS = 10  # expected among the epochs to adapt to
_UNADAPTED = "The model stays unadapted."


class _Group(NamedTuple):
    """What an adapted model keeps, with a row for each person."""

    marks: list[str]
    scales: FloatArray
    weights: FloatArray
    centres: FloatArray


@dataclass(eq=False, repr=False, kw_only=True)
class TransferP300Classifier(EvidenceClassifier):
    """A P300 detector that learns from other people, and adapts to new ones without their labels.

    Takes band-passed epochs (n_epochs, n_channels, n_times), or Epochs, whose channels are matched
    by name. A group's channels come one person after another. In one Epochs object their names
    differ by a prefix or suffix, as in "Cz-0" and "Cz-1"; or give a list of each person's Epochs.

    Channels, then epochs, are scaled by their own median deviation, so no gain or unit matters. A
    shrinkage LDA scores the mean amplitudes in 40 ms bins. Before `adapt`, the channels' scales
    come from the epochs being scored, so an epoch alone gets a valid but noisier score than among
    others. `adapt` fixes the scales, and then every epoch's score is its own.

    Parameters
    ----------
    sfreq, tmin
        The sampling rate in Hz, and the time of the first sample (else 0). Epochs bring their own.
    window
        (start, stop) in seconds. None takes what the epochs hold of 0 to 0.8 s.
    target_share
        The share of targets that is expected among new people's epochs.
    seed
        For the test, in `adapt`, of whether there is a P300.

    Attributes
    ----------
    classes_ : (2,)
        Scores are positive for the second. The target is the rarer in `fit`, or else the second.
    responders_
        The people, counted from 0, to whom the model is adapted. Empty if it is not.
    """

    sfreq: float | None = None
    tmin: float | None = None
    window: tuple[float, float] | None = None
    target_share: float = 1 / 8
    seed: int = 0

    def fit(self, X: Any, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Learn from single people's epochs. `groups` names each one's person; None is one."""
        trials, layout = read_training(X, self.sfreq, self.tmin)
        labels, classes, counts = check_two_classes(y, len(trials))
        who = np.zeros(len(trials)) if groups is None else np.asarray(groups)
        if who.shape != labels.shape or np.any(who != who):
            raise ValueError(
                f"groups must name the person of each of the {len(trials)} epochs, without NaN; "
                f"got shape {who.shape}."
            )
        share, end = self._share(), layout.tmin + layout.n_times / layout.sfreq
        window = (max(0, layout.tmin), min(_SECONDS, end)) if self.window is None else self.window
        self._span = slice(*window_bounds("X", window, layout.n_times, layout.sfreq, layout.tmin))
        self._layout = layout

        # A person's mean response tells nothing of a label, but would pass for noise.
        centred, means, order = [], [], []
        for person in np.unique(who):
            own = trials[None, who == person]
            features = self._features(own, _scales(own, [person]))[0].reshape(own.shape[1], -1)
            means.append(features.mean(axis=0))
            centred.append(features - means[-1])
            order.append(labels[who == person])
        self._sign = 1 if counts[1] <= counts[0] else -1
        lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
        lda.fit(np.concatenate(centred), np.concatenate(order))
        self._weights = self._sign * lda.coef_[0]
        self._centre = np.mean(means, axis=0) + lda.means_.mean(axis=0)
        self._forget_group(share)
        self.classes_ = classes
        return self

    def adapt(self, X: Any) -> Self:
        """Return a new model for the people of `X`, learnt from their unlabelled epochs.

        It takes the best-scoring `target_share` for targets, learns from that, and repeats. With
        too few epochs it warns and changes nothing. With no sign of a P300, in a group one that two
        people share, it warns and fixes only the channels' scales. Anyone else who shows none is
        warned of, and has no part in the score.
        """
        check_is_fitted(self)
        share, seed = self._share(), check_integer("seed", self.seed, low=0)
        people, marks = self._layout.read(X)
        (n_people, n_epochs), scales = people.shape[:2], _scales(people)
        model = deepcopy(self)
        model._forget_group(share)
        if n_epochs < (fewest := ceil(_FEWEST_TARGETS / share)):
            _warn(f"Adapting needs {fewest} epochs or more; got {n_epochs}. {_UNADAPTED}")
            return model

        features = self._features(people, scales)
        means = features.mean(axis=1, keepdims=True)
        training = SelfTraining(features - means, self._weights, share)
        model.responders_ = training.responders(seed)
        if not model.responders_:
            shared = " that the people share. Try more, or each person alone"
            _warn(
                f"These {n_epochs} epochs show no clear P300{shared if n_people > 1 else ''}. "
                f"{_UNADAPTED}"
            )
            rows = (np.tile(row, (n_people, 1)) for row in (self._weights, self._centre))
            model._group = _Group(marks, scales, *rows)
            return model
        if silent := [person for person in range(n_people) if person not in model.responders_]:
            _warn(
                f"Person {', '.join(map(str, silent))} of X, counted from 0, shows no clear P300 "
                f"in these {n_epochs} epochs, and has no part in the adapted score."
            )
        weights = training.weights(model.responders_)
        model._group = _Group(marks, scales, weights, means.reshape(n_people, -1))
        scores = model._sign * model._score(features).sum(axis=1)
        model._log_prior_odds = -model._sign * float(np.quantile(scores, 1 - share))
        return model

    def person_scores(self, X: Any) -> FloatArray:
        """Return each person's part, (n_epochs, n_people). The decision adds only a constant."""
        check_is_fitted(self)
        group = self._group
        people, _ = self._layout.read(X, group.marks if group else ())
        if group and len(people) != len(group.marks):
            raise ValueError(
                f"X must have the channels of the {len(group.marks)} people that this model was "
                f"adapted to; got those of {len(people)}. Adapt the first model to these people."
            )
        return self._score(self._features(people, group.scales if group else _scales(people)))

    def _score(self, features: FloatArray) -> FloatArray:
        weights, centres = self._weights, self._centre
        if self._group:
            weights, centres = self._group.weights, self._group.centres
        flat = features.reshape(*features.shape[:2], -1).swapaxes(0, 1)
        return self._sign * np.sum((flat - centres) * weights, axis=-1)

    def _features(self, people: FloatArray, scales: FloatArray) -> FloatArray:
        """Return (n_people, n_epochs, n_channels, n_bins)."""
        even = _centred(people) / scales
        sizes = np.median(np.abs(even), axis=(2, 3), keepdims=True)
        scaled = even[..., self._span] / np.where(sizes > 0, sizes, 1)
        return bin_means(scaled.clip(-_CLIP, _CLIP), self._layout.sfreq)

    def _forget_group(self, share: float) -> None:
        self._group: _Group | None = None
        self._log_prior_odds = self._sign * float(logit(share))
        self.responders_: list[int] = []

    def _share(self) -> float:
        if not 0 < (share := check_number("target_share", self.target_share)) <= 0.5:
            raise ValueError(f"target_share must be above 0 and at most 0.5; got {share:g}.")
        return share


def _warn(message: str) -> None:
    warnings.warn(message, UserWarning, stacklevel=3)


def _centred(people: FloatArray) -> FloatArray:
    shifted = people - people[..., :1]  # so that a flat channel is exactly zero
    return shifted - shifted.mean(axis=-1, keepdims=True)


def _scales(people: FloatArray, names: list[Any] | None = None) -> FloatArray:
    """Return the median deviation of each person's channels, (n_people, 1, n_channels, 1)."""
    scales = np.median(np.abs(_centred(people)), axis=(1, 3), keepdims=True)
    for person, _, channel, _ in np.argwhere(scales == 0):
        raise ValueError(
            f"Channel {channel} of person {names[person] if names else person} is flat in most "
            "epochs of X. Interpolate it, or fit without it."
        )
    return scales
