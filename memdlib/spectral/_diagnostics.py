"""How well a decomposition has separated its modes. All of these are finite on IMFs of zeros."""

import numpy as np
from numpy.typing import ArrayLike

from memdlib._checks import FloatArray, check_integer, check_signal
from memdlib.decomposition import Decomposition, within
from memdlib.spectral._band_power import ThirdOctaves
from memdlib.spectral._input import check_imfs, check_length
from memdlib.spectral._signal import spans_of


def orthogonality_index(imfs: Decomposition | ArrayLike) -> FloatArray:
    """Return the share of each series' energy that lies in the cross terms of its IMFs.

    This is the index of Huang et al. (1998), without the residue, so that an offset does not move
    it. 0 means that the IMFs' energies add up to that of their sum; below 0, IMFs partly cancel.
    `imfs` is a Decomposition or is laid out as its `imfs`. The result has the shape of the
    decomposed signal without time, and is 0 where the IMFs sum to nothing.
    """
    series = check_imfs(imfs)
    total = series.sum(axis=-2)
    energy = np.einsum("...t,...t->...", total, total)
    return _ratio(energy - np.einsum("...it,...it->...", series, series), energy)


def mode_mixing_ratio(
    imfs: Decomposition | ArrayLike, target: ArrayLike, *, index: int | None = None
) -> FloatArray:
    """Return how far a known oscillation has spread beyond its IMF (Hemakom et al. 2016, eq. 2.3).

    It is the sum of the other IMFs' absolute correlations with `target`, over that of IMF `index`
    (from 0; by default the best correlated). 0 means no mixing. A flat IMF correlates with nothing,
    and the ratio is 0 if IMF `index` is flat. A correlation ignores size: a faint IMF counts fully.

    `imfs` is a Decomposition or is laid out as its `imfs`. `target` is (n_times,), or anything that
    broadcasts to the decomposed signal. The result has that signal's shape without time.
    """
    series, clean = check_imfs(imfs), check_signal("target", target)
    *shape, n_imfs, n_times = series.shape
    try:
        targets = np.broadcast_to(clean, (*shape, n_times))
    except ValueError as error:
        raise ValueError(
            f"target must have shape ({n_times},), or fit the decomposed signal's "
            f"{(*shape, n_times)}; got {clean.shape}."
        ) from error
    if (np.ptp(clean, axis=-1) == 0).any():
        raise ValueError("target must be an oscillation, but it holds a constant series.")
    correlations = np.empty(series.shape[:-1])
    sifted = within(spans_of(imfs, series), n_times)
    for where in np.ndindex(*shape):
        modes, wave = (_standardise(x[where].compress(sifted, axis=-1)) for x in (series, targets))
        correlations[where] = np.abs(modes @ wave)
    if index is None:
        own = correlations.max(axis=-1, initial=0)
    else:
        own = correlations[..., check_integer("index", index, low=-n_imfs, high=n_imfs - 1)]
    return _ratio(correlations.sum(axis=-1) - own, own)


def mode_alignment(imfs: Decomposition | ArrayLike) -> FloatArray:
    """Return how far each IMF covers the same frequencies in all channels, (..., n_imfs).

    It is the overlap (Bhattacharyya coefficient) of two channels' third-octave spectra, averaged
    over all pairs: 1 for equal shapes, whatever their size or phase, and 0 for no band in common.
    A channel that lacks the IMF overlaps with nothing. `imfs` is a Decomposition or has shape
    (..., n_imfs, n_channels, n_times), with two channels or more.
    """
    series = check_imfs(imfs)
    n_channels = series.shape[-3] if series.ndim > 2 else 1
    if n_channels < 2:
        raise ValueError(
            "imfs must have shape (..., n_imfs, n_channels, n_times) with at least 2 channels to "
            "compare; got 1 channel."
        )
    check_length(series, 4, name="imfs")
    bands = ThirdOctaves(series.shape[-1], spans_of(imfs, series))
    alignment = np.empty((*series.shape[:-3], series.shape[-2]))
    for trial in np.ndindex(series.shape[:-3]):
        power = np.array([bands.power(channel) for channel in series[trial]])
        shares = _ratio(power, power.sum(axis=-1, keepdims=True))
        # The square of a sum over channels holds every pair, and each channel with itself.
        pairs = (np.sqrt(shares).sum(axis=0) ** 2 - shares.sum(axis=0)).sum(axis=-1)
        alignment[trial] = pairs / (n_channels * (n_channels - 1))
    return np.clip(alignment, 0, 1)


def _standardise(x: FloatArray) -> FloatArray:
    centred = x - x.mean(axis=-1, keepdims=True)
    varies = np.ptp(x, axis=-1, keepdims=True) > 0
    return _ratio(centred, varies * np.linalg.norm(centred, axis=-1, keepdims=True))


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    return np.divide(top, bottom, out=np.zeros(np.shape(top)), where=bottom > 0)
