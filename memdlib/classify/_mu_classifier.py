"""The untrained left/right classifier of Davies and James 2013."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft
from scipy.signal import get_window
from sklearn.base import ClassifierMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from memdlib._checks import FloatArray, check_integer, check_number, check_option, check_signal
from memdlib._frames import frame_channels, is_frame
from memdlib.classify._decomposer import decompose
from memdlib.classify._input import (
    TrialEstimator,
    check_epochs,
    check_passband,
    check_two_classes,
)
from memdlib.classify._mu_clusters import CUTS, LINKAGES, MuClusters, find_mu
from memdlib.decomposition import Sensors, StopRule, is_mne, scale_types

_WINDOWS = ("boxcar", "hann", "hamming", "blackman")
_ENDS = (0, -1)


@dataclass(eq=False, repr=False, kw_only=True)
class MuClusterClassifier(ClassifierMixin, TransformerMixin, TrialEstimator):
    """Tell imagined left from right hand by which hemisphere has the weaker mu rhythm.

    Takes (n_trials, n_channels, n_times). The IMFs of two channels are clustered by peak
    frequency, and each channel's peak amplitudes in the mu cluster are summed. `fit` learns only
    the names of the classes: the first in sorted order is the left hand, as in "left" and "right"
    or 1 and 2. `transform` gives the two sums, (n_trials, 2), for a trained classifier.

    Parameters
    ----------
    sfreq
        The sampling rate in Hz.
    picks
        The positions of C3 and C4, in that order; by default the first and the last channel.
        Of Epochs they count in `ch_names`, but the default takes the first and the last good
        data channel. Swap them if your right hand sorts first.
    band
        A cluster is mu if the span of its peaks meets this band, in Hz. If none does, the band
        grows by 1 Hz at each end until one does.
    linkage
        "single", "average", "complete" or "ward". None judges each IMF alone, with no clustering.
    cut
        Where to cut the tree: "first_jump", at the first rise from one link's length to the next
        that reaches the mean rise; "largest_jump"; or a length in Hz.
    window, padding
        The FFT's taper ("boxcar", "hann", "hamming" or "blackman"), and its length in trials.
    peak
        What is summed of each peak: its "amplitude", or its "power", which is the square.
    method
        "emd", "eemd", "ceemdan", or "memd", which sifts all the channels together.
    alpha, n_noise, noise_snr_db, n_directions, n_ensemble, noise_std, stop, max_sifts, seed, n_jobs
        As in `IMFFilter`.

    Attributes
    ----------
    classes_ : (2,)
    n_channels_in_
    """

    sfreq: float
    picks: Sequence[int] = _ENDS
    band: Sequence[float] = (9.0, 11.0)
    linkage: str | None = "single"
    cut: str | float = "first_jump"
    window: str = "boxcar"
    padding: int = 1
    peak: str = "amplitude"  # Pickles that lack the option find this default.
    method: str = "emd"
    alpha: float | str = 0.0
    n_noise: int = 0
    noise_snr_db: float = 20.0
    n_directions: int | None = None
    n_ensemble: int = 100
    noise_std: float = 0.2
    stop: str | StopRule = "rilling"
    max_sifts: int = 1000
    seed: int = 0
    n_jobs: int | None = None
    # Among the good data channels, if fitted to Epochs.
    _pair: list[int] | None = field(default=None, init=False)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        trials = self._fit_trials(X)
        self._pair = self._pair_in_epochs(X, self._sensors)
        self._check_options(trials.shape[1], self._pair)
        self.classes_, _ = check_two_classes("y", y, len(trials))
        self.n_channels_in_ = trials.shape[1]
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        trials = scale_types(self._fitted_trials(X, self.n_channels_in_), self._sensors)
        found = self._find(trials, self._pair)
        return np.array([getattr(clusters, f"mu_{self.peak}") for clusters in found])

    def decision_function(self, X: ArrayLike) -> FloatArray:
        """Return the mu sum at C4 less that at C3. Above 0 means the right hand."""
        return np.diff(self.transform(X))[:, 0]

    def predict(self, X: ArrayLike) -> NDArray:
        is_right = self.decision_function(X) > 0
        return self.classes_[is_right.astype(int)]

    def explain(self, trial: ArrayLike) -> MuClusters:
        """Return the spectra, tree and clusters of one trial, (n_channels, n_times). No fit."""
        if is_mne(trial):
            found = self.explain_each(trial)
            if len(found) > 1:
                raise ValueError(f"trial must be one epoch; got {len(found)}. Use explain_each.")
            return found[0]
        signal = frame_channels("trial", trial)[0] if is_frame(trial) else trial
        signal = check_signal("trial", signal)
        if signal.ndim != 2:
            raise ValueError(f"trial must have shape (n_channels, n_times); got {signal.shape}.")
        return next(self._find(signal[None], None))

    def explain_each(self, X: ArrayLike) -> list[MuClusters]:
        """Return `explain` of each trial, faster than one call for each."""
        trials, sensors = check_epochs("X", X, sfreq=self.sfreq)
        return list(self._find(scale_types(trials, sensors), self._pair_in_epochs(X, sensors)))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray:
        check_is_fitted(self)
        return np.array(["mu_left_hemisphere", "mu_right_hemisphere"], dtype=object)

    def _pair_in_epochs(self, X: Any, sensors: Sensors | None) -> list[int] | None:
        """A channel that is left out must not move `picks` to its neighbours."""
        if sensors is None:
            return None
        epochs = X if is_mne(X) else X[0]
        if np.array_equal(self.picks, _ENDS):
            kinds = epochs.get_channel_types(only_data_chs=True)
            names = np.compress(np.isin(epochs.get_channel_types(), kinds), epochs.ch_names)
            if {names[0], names[-1]} - set(sensors.ch_names):
                warnings.warn(
                    f"The first or the last channel is marked bad, so {sensors.ch_names[0]!r} and "
                    f"{sensors.ch_names[-1]!r} stand for C3 and C4. Give picks to choose others.",
                    stacklevel=3,
                )
            return None
        wanted = [epochs.ch_names[i] for i in self._check_options(len(epochs.ch_names), None)]
        if lacking := [name for name in wanted if name not in sensors.ch_names]:
            raise ValueError(
                f"picks={self.picks!r} points at {lacking}, but only good data channels are used. "
                "Interpolate what is marked bad, or give other picks."
            )
        return [sensors.ch_names.index(name) for name in wanted]

    def _find(self, trials: FloatArray, positions: list[int] | None) -> Iterator[MuClusters]:
        pair = self._check_options(trials.shape[1], positions)
        low, high, sfreq = check_passband(self.band, self.sfreq)
        if self.method == "memd":
            modes = decompose(self, trials, n_imfs=None)[:, :, pair]
        else:
            modes = decompose(self, trials[:, pair], n_imfs=None)
        taper = get_window(self.window, trials.shape[-1])
        n_fft = self.padding * len(taper)
        freqs = np.arange(n_fft // 2 + 1) * sfreq / n_fft
        for by_side in modes.swapaxes(1, 2):
            present = by_side.any(axis=-1)  # The rest is padding, which depends on the batch.
            spectra = np.abs(fft.rfft(by_side[present] * taper, n_fft)) * 2 / taper.sum()
            side = np.nonzero(present)[0]
            yield find_mu(side, freqs, spectra, (low, high), self.linkage, self.cut)

    def _check_options(self, n_channels: int, positions: list[int] | None) -> list[int]:
        """Return the positions of the two channels: those given, or else `picks`."""
        check_passband(self.band, self.sfreq)
        check_option("window", self.window, _WINDOWS)
        check_option("peak", self.peak, ("amplitude", "power"))
        check_integer("padding", self.padding, low=1, high=1024)
        if self.linkage is not None:
            check_option("linkage", self.linkage, LINKAGES)
        if isinstance(self.cut, str):
            check_option("cut, unless it is a length in Hz,", self.cut, CUTS)
        else:
            check_number("cut", self.cut, low=0)
        pair = positions or [
            check_integer("A position in picks", pick, low=-n_channels, high=n_channels - 1)
            % n_channels
            for pick in (self.picks if np.shape(self.picks) == (2,) else ())
        ]
        if len(set(pair)) != 2:
            raise ValueError(
                "picks must be the positions of two different channels, C3 and then C4; "
                f"got {self.picks!r}, and the trials have {n_channels}."
            )
        return pair

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
