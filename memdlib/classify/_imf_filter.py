"""A filter that keeps some of each trial's IMFs, as in Park et al. 2013 and Gaur et al. 2016."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from memdlib._checks import FloatArray, check_integer, check_signal
from memdlib.classify._covariance import summed_imf_covariances
from memdlib.classify._decomposer import decompose
from memdlib.classify._input import ChannelTransformer, check_passband, check_two_classes
from memdlib.classify._protocols import choose_candidate, neighbouring_runs
from memdlib.decomposition import (
    USUAL_STOP,
    Masks,
    StopRule,
    choose_masks,
    inspect_input,
    scale_types,
    unscale_types,
)
from memdlib.spectral import mean_frequency


@dataclass(eq=False, repr=False, kw_only=True)
class IMFFilter(ChannelTransformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Decompose each trial on its own, and return the sum of some of its IMFs.

    Takes and returns (n_trials, n_channels, n_times). Give `imfs` to select by index, or `band`
    and `sfreq` to select by mean frequency. With neither, `fit` selects by cross-validation.
    It warns if a trial or channel is left with no IMF, and so becomes zero.

    Parameters
    ----------
    imfs
        Indices, counted from 0. An IMF that a trial lacks counts as zero.
    band, sfreq
        (low, high) and the sampling rate, in Hz. Each trial keeps the IMFs whose mean frequency is
        in the band. An IMF of "memd" is judged on the power of all channels together; the other
        methods judge each channel alone. Epochs bring their own `sfreq`.
    n_pairs, n_folds
        The cross-validation scores every run of neighbouring IMFs by CSP with `n_pairs` and LDA,
        as `score_imf_choices` does. It needs two classes.
    max_imfs
        Consider only this many IMFs, which saves time. Not used with `imfs`.
    method
        "memd", "emd", "eemd" or "ceemdan".
    alpha, n_noise, noise_snr_db, n_directions, directions
        As in `memdlib.memd`; the other methods ignore them.
    masks
        As in `memdlib.memd`, for "memd" and "emd". They need `sfreq`, and "auto" finds them in
        `fit`. With masks, ``stop="rilling"`` stands for their usual five sifts.
    n_ensemble, noise_std
        As in `memdlib.eemd` and `memdlib.ceemdan`; the other methods ignore them.
    stop, max_sifts, seed, n_jobs
        As in all of them, but `seed` is one whole number.

    Attributes
    ----------
    imfs_
        The indices that are kept; None with `band`, where they differ between trials.
    masks_
        The masks in Hz, or None.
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
    masks: Masks = None
    n_ensemble: int = 100
    noise_std: float = 0.2
    stop: str | StopRule = "rilling"
    max_sifts: int = 1000
    seed: int = 0
    n_jobs: int | None = None

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        self._fit(self._fit_trials(X), y)
        return self

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> FloatArray:
        """Fit and transform, decomposing only once."""
        trials = self._fit_trials(X)
        return self._filter(trials, self._fit(trials, y))

    def transform(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        return self._filter(self._fitted_trials(X, self.n_channels_in_), None)

    def inverse_transform(self, X: ArrayLike) -> FloatArray:
        """Return `X`, so that `mne.decoding.get_coef` can pass. What was dropped stays lost."""
        return check_signal("X", X)

    def _filter(self, trials: FloatArray, modes: FloatArray | None) -> FloatArray:
        if modes is None:
            n_imfs = self.max_imfs if self.imfs_ is None else max(self.imfs_) + 1
            modes = self._decompose(scale_types(trials, self._sensors), n_imfs)
        kept = self._sum_kept(modes)
        blank = ((np.ptp(trials, axis=-1) > 0) & ~kept.any(axis=-1)).any(axis=1)
        if blank.any():
            cause = f"none of the IMFs {self.imfs_}. Choose lower imfs, or select by band."
            if self.imfs_ is None:
                cause = (
                    f"no IMF whose mean frequency is in band={self.band!r}. IMFs lie about an "
                    "octave apart, so widen band to two octaves, or select with imfs."
                )
            warnings.warn(
                f"{blank.sum()} of {len(blank)} trials became all zeros in one or more channels, "
                f"as they have {cause}",
                stacklevel=3,
            )
        if self._sensors is not None and self._sensors.scales is not None:
            warnings.warn(
                "The channels differ in unit. They were sifted at one size and are returned in "
                "their own units, so a later step may not see the smaller ones. Begin the pipeline "
                "with mne.decoding.Scaler, or pass Epochs whose picks are of one type.",
                stacklevel=3,
            )
        return unscale_types(kept, self._sensors)

    def _passband(self) -> tuple[float, float, float]:
        return check_passband(self.band, self._rate())

    def _rate(self) -> float | None:
        return self._sensors.sfreq if self._sensors else self.sfreq

    def _decompose(self, trials: FloatArray, n_imfs: int | None) -> FloatArray:
        masks = getattr(self, "masks_", None)  # an estimator pickled by an earlier release has none
        if masks is None:
            return decompose(self, trials, n_imfs=n_imfs)
        stop = USUAL_STOP if self.stop == "rilling" else self.stop
        masked = {"masks": masks[:n_imfs], "sfreq": self._rate(), "stop": stop}
        return decompose(self, trials, n_imfs=len(masks[:n_imfs]), fitted=masked)

    def _fit_masks(self, trials: FloatArray) -> list[float] | None:
        if self.masks is None:
            return None
        if self.method not in ("memd", "emd"):
            raise ValueError(f"masks need method 'memd' or 'emd'; got {self.method!r}.")
        most = self.max_imfs if self.imfs is None else None
        masks = choose_masks(
            inspect_input(scale_types(trials, self._sensors)), self.masks, self._rate(), most
        )
        if self.imfs is not None and max(_check_indices(self.imfs)) >= len(masks):
            raise ValueError(
                f"imfs must be below {len(masks)}: the masks {masks} give one IMF each, counted "
                f"from 0; got {self.imfs!r}."
            )
        return masks

    def _fit(self, trials: FloatArray, y: ArrayLike | None) -> FloatArray | None:
        """Return the IMFs, if the selection needed them."""
        if self.imfs is not None and self.band is not None:
            raise ValueError(f"Give imfs or band, not both; got {self.imfs!r} and {self.band!r}.")
        self.masks_, modes, kept = self._fit_masks(trials), None, None
        if self.imfs is not None:
            kept = _check_indices(self.imfs)
        elif self.band is not None:
            self._passband()
        elif y is None:
            raise ValueError(
                "IMFFilter needs y to select IMFs by cross-validation; got None. Pass the labels, "
                "or select with imfs=[2, 3] or with band=(8, 30) and sfreq."
            )
        else:
            modes, kept = self._cross_validate(scale_types(trials, self._sensors), y)
        self.imfs_, self.n_channels_in_ = kept, trials.shape[1]
        return modes

    def _cross_validate(
        self, trials: FloatArray, y: ArrayLike
    ) -> tuple[FloatArray, tuple[int, ...]]:
        _, is_second = check_two_classes("y", y, len(trials))
        n_folds = check_integer("n_folds", self.n_folds, low=2)
        modes = self._decompose(trials, self.max_imfs)
        # CSP cannot be fitted to an IMF that is mostly padding.
        share = modes.any(axis=-1).mean(axis=(0, 2))
        n_common = int(np.sum(share >= 0.9 * share[0]))
        candidates = neighbouring_runs(n_common)
        matrices = summed_imf_covariances(modes[:, :n_common], candidates)
        return modes, candidates[choose_candidate(matrices, is_second, self.n_pairs, n_folds)]

    def _sum_kept(self, modes: FloatArray) -> FloatArray:
        if self.imfs_ is not None:
            return modes[:, list(self.imfs_)].sum(axis=1)
        low, high, sfreq = self._passband()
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
