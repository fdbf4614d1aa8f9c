"""A filter that keeps some of each trial's IMFs, as in Park et al. 2013 and Gaur et al. 2016."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from memdlib._checks import FloatArray, check_integer
from memdlib.classify._covariance import summed_imf_covariances
from memdlib.classify._decomposer import decompose
from memdlib.classify._input import (
    TrialEstimator,
    check_fitted_channels,
    check_passband,
    check_trials,
    check_two_classes,
)
from memdlib.classify._protocols import choose_candidate, neighbouring_runs
from memdlib.decomposition import StopRule
from memdlib.spectral import mean_frequency


@dataclass(eq=False, repr=False, kw_only=True)
class IMFFilter(TransformerMixin, TrialEstimator):
    """Decompose each trial on its own, and return the sum of some of its IMFs.

    Takes and returns (n_trials, n_channels, n_times). Give `imfs` to select by index, or `band`
    and `sfreq` to select by mean frequency. With neither, `fit` selects by cross-validation.

    Parameters
    ----------
    imfs
        Indices, counted from 0. An IMF that a trial lacks counts as zero.
    band, sfreq
        (low, high) and the sampling rate, in Hz. Each trial keeps the IMFs whose mean frequency is
        in the band, and becomes zero if it has none. An IMF of "memd" is judged on the power of
        all channels together; the other methods judge each channel alone.
    n_pairs, n_folds
        The cross-validation scores every run of neighbouring IMFs by CSP with `n_pairs` and LDA,
        as `score_imf_choices` does. It needs two classes.
    max_imfs
        Consider only this many IMFs, which saves time. Not used with `imfs`.
    method
        "memd", "emd", "eemd" or "ceemdan".
    alpha, n_noise, noise_snr_db, n_directions, directions
        As in `memdlib.memd`; the other methods ignore them.
    n_ensemble, noise_std
        As in `memdlib.eemd` and `memdlib.ceemdan`; the other methods ignore them.
    stop, max_sifts, seed, n_jobs
        As in all of them, but `seed` is one whole number.

    Attributes
    ----------
    imfs_
        The indices that are kept; None with `band`, where they differ between trials.
    n_channels_in_
    """

    imfs: Sequence[int] | None = None
    band: Sequence[float] | None = None
    sfreq: float | None = None
    n_pairs: int = 2
    n_folds: int = 5
    max_imfs: int | None = None
    method: str = "memd"
    alpha: float | str = 0.0
    n_noise: int = 0
    noise_snr_db: float = 20.0
    n_directions: int | None = None
    directions: str | ArrayLike = "auto"
    n_ensemble: int = 100
    noise_std: float = 0.2
    stop: str | StopRule = "rilling"
    max_sifts: int = 1000
    seed: int = 0
    n_jobs: int | None = None

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        self._fit(check_trials("X", X), y)
        return self

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> FloatArray:
        """Fit and transform, decomposing only once."""
        modes = self._fit(check_trials("X", X), y)
        return self.transform(X) if modes is None else self._sum_kept(modes)

    def transform(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        trials = check_fitted_channels(self, X, self.n_channels_in_)
        n_imfs = self.max_imfs if self.imfs_ is None else max(self.imfs_) + 1
        return self._sum_kept(decompose(self, trials, n_imfs=n_imfs))

    def _fit(self, trials: FloatArray, y: ArrayLike | None) -> FloatArray | None:
        """Return the IMFs, if the selection needed them."""
        if self.imfs is not None and self.band is not None:
            raise ValueError(f"Give imfs or band, not both; got {self.imfs!r} and {self.band!r}.")
        modes, kept = None, None
        if self.imfs is not None:
            kept = _check_indices(self.imfs)
        elif self.band is not None:
            check_passband(self.band, self.sfreq)
        elif y is None:
            raise ValueError(
                "IMFFilter needs y to select IMFs by cross-validation; got None. Pass the labels, "
                "or select with imfs=[2, 3] or with band=(8, 30) and sfreq."
            )
        else:
            modes, kept = self._cross_validate(trials, y)
        self.imfs_, self.n_channels_in_ = kept, trials.shape[1]
        return modes

    def _cross_validate(
        self, trials: FloatArray, y: ArrayLike
    ) -> tuple[FloatArray, tuple[int, ...]]:
        _, is_second = check_two_classes("y", y, len(trials))
        n_folds = check_integer("n_folds", self.n_folds, low=2)
        modes = decompose(self, trials, n_imfs=self.max_imfs)
        # CSP cannot be fitted to an IMF that is mostly padding.
        share = modes.any(axis=-1).mean(axis=(0, 2))
        n_common = int(np.sum(share >= 0.9 * share[0]))
        candidates = neighbouring_runs(n_common)
        matrices = summed_imf_covariances(modes[:, :n_common], candidates)
        return modes, candidates[choose_candidate(matrices, is_second, self.n_pairs, n_folds)]

    def _sum_kept(self, modes: FloatArray) -> FloatArray:
        if self.imfs_ is not None:
            return modes[:, list(self.imfs_)].sum(axis=1)
        low, high, sfreq = check_passband(self.band, self.sfreq)
        hertz = mean_frequency(modes, sfreq=sfreq)[..., None]
        if self.method == "memd":
            power = modes.var(axis=-1, keepdims=True)
            total = power.sum(axis=2, keepdims=True)
            hertz = (hertz * power).sum(axis=2, keepdims=True) / np.where(total > 0, total, 1)
        return modes.sum(axis=1, where=(hertz >= low) & (hertz <= high))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = self.imfs is None and self.band is None
        return tags


def _check_indices(imfs: Sequence[int]) -> tuple[int, ...]:
    if np.ndim(imfs) != 1 or len(imfs) == 0:
        raise ValueError(f"imfs must be a list of indices, such as [2, 3]; got {imfs!r}.")
    return tuple(sorted({check_integer("An index in imfs", index, low=0) for index in imfs}))
