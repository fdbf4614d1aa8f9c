"""A feature vector from the IMFs of every channel."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from memdlib._checks import FloatArray, check_integer, check_option, check_positive
from memdlib.classify._decomposer import decompose
from memdlib.classify._descriptors import FEATURES, describe
from memdlib.classify._input import TrialEstimator, channel_names, check_names
from memdlib.decomposition import StopRule, scale_types, unscale_types

_ROUNDING = 1e-12  # of a series' peak: a smaller residue is only what subtraction left behind
_BLOCK_SAMPLES = 2**16  # a block and its temporaries stay in the processor's cache


@dataclass(eq=False, repr=False, kw_only=True)
class IMFFeatures(TransformerMixin, TrialEstimator):
    """Describe the fastest components of each channel by six features (Diez et al. 2013).

    Turns (n_trials, n_channels, n_times) into (n_trials, n_channels * n_components * n_features).
    Nothing is learnt, so a trial's features do not depend on the other trials.

    Parameters
    ----------
    sfreq
        The sampling rate in Hz.
    method
        "emd", "eemd", "ceemdan" or "memd".
    n_components
        The first IMFs. If a series has fewer, its residue comes next, and then zeros, whose
        features are all 0.
    features
        Any of "rms", "variance", "entropy", "lempel_ziv", "central_frequency" and
        "maximum_frequency".
    n_bins
        For the entropy: equally wide bins between the component's lowest and highest value.
    n_levels
        For the Lempel-Ziv complexity: equally filled levels, so 2 cuts at the median.
    amplitude_limit
        If given, the bins and the levels evenly divide the range from minus to plus this value, in
        the unit of the signal, so both features also measure size. The outermost take the rest.
    ch_names
        For `get_feature_names_out`, which gives names such as "C3_c1_rms".
    alpha, n_noise, noise_snr_db, n_directions, n_ensemble, noise_std, stop, max_sifts, seed, n_jobs
        As in `IMFFilter`.
    """

    sfreq: float
    method: str = "emd"
    n_components: int = 5
    features: Sequence[str] = FEATURES
    n_bins: int = 16
    n_levels: int = 2
    amplitude_limit: float | None = None
    ch_names: Sequence[str] | None = None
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

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Check the settings and note the number of channels."""
        n_channels = self._fit_trials(X).shape[1]
        check_positive("sfreq", self.sfreq)
        check_integer("n_components", self.n_components, low=1)
        check_integer("n_bins", self.n_bins, low=2)
        check_integer("n_levels", self.n_levels, low=2, high=256)
        if self.amplitude_limit is not None:
            check_positive("amplitude_limit", self.amplitude_limit)
        for feature in check_names("features", self.features):
            check_option("Each name in features", feature, FEATURES)
        if self.ch_names is not None:
            check_names("ch_names", self.ch_names, n_channels)
        self.n_channels_in_ = n_channels
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        """Return the features, ordered by channel, then component, then feature."""
        check_is_fitted(self)
        trials = self._fitted_trials(X, self.n_channels_in_)
        if trials.shape[-1] < 2:
            raise ValueError(f"X needs at least 2 samples on its last axis; got {trials.shape}.")
        imfs = decompose(self, scale_types(trials, self._sensors), n_imfs=self.n_components)
        imfs = unscale_types(imfs, self._sensors)
        size = max(1, _BLOCK_SAMPLES // imfs[0].size)
        blocks = [slice(first, first + size) for first in range(0, len(trials), size)]
        return np.vstack([self._describe(trials[block], imfs[block]) for block in blocks])

    def get_feature_names_out(self, input_features: Sequence[str] | None = None) -> NDArray:
        """Name the columns, with the channels named by `input_features`, `ch_names` or Epochs."""
        check_is_fitted(self)
        own = self.ch_names
        if own is None and self._sensors is not None:
            own = self._sensors.ch_names
        channels = channel_names(input_features, self.n_channels_in_)
        if own is not None and np.array_equal(channels, channel_names(None, len(own))):
            channels = np.array(own, dtype=object)  # an earlier step only counted them
        parts = product(channels, range(1, self.n_components + 1), self.features)
        return np.array([f"{channel}_c{k}_{feature}" for channel, k, feature in parts], object)

    def _describe(self, trials: FloatArray, imfs: FloatArray) -> FloatArray:
        series = with_residue(trials, imfs).reshape(-1, trials.shape[-1])
        sizes = {"n_bins": self.n_bins, "n_levels": self.n_levels}
        values = describe(
            series, self.features, sfreq=self.sfreq, limit=self.amplitude_limit, **sizes
        )
        return values.reshape(len(trials), -1)


def with_residue(trials: FloatArray, imfs: FloatArray) -> FloatArray:
    """Return (n_trials, n_channels, n_imfs, n_times), with the residue in the first free place."""
    components = imfs.swapaxes(1, 2).copy()
    residue = trials - imfs.sum(axis=1)
    is_real = np.abs(residue).max(axis=-1) > _ROUNDING * np.abs(trials).max(axis=-1)
    is_free = np.count_nonzero(components, axis=-1) == 0
    trial, channel = np.nonzero(is_real & is_free.any(axis=-1))
    components[trial, channel, is_free[trial, channel].argmax(axis=-1)] = residue[trial, channel]
    return components
