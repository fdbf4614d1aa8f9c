"""Checks on the arguments that several of the spectral functions take."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import get_window

from memdlib._band_checks import check_span
from memdlib._checks import FloatArray, check_positive, check_signal
from memdlib._frames import frame_channels, is_frame
from memdlib.decomposition import Decomposition, is_mne


def given_imfs(name: str, imfs: Any) -> Any:
    """Return what is laid out as `Decomposition.imfs`. A DataFrame has a column for each IMF."""
    if is_mne(imfs):
        raise TypeError(
            f"{name} must be a Decomposition or its IMFs; got {type(imfs).__name__}. Decompose it "
            "first, as with memdlib.memd."
        )
    if is_frame(imfs):
        return frame_channels(name, imfs)[0]
    return imfs.imfs if isinstance(imfs, Decomposition) else imfs


def check_imfs(imfs: Decomposition | ArrayLike) -> FloatArray:
    """Return a view with each series' IMFs together: (..., n_imfs, n_times).

    `imfs` is laid out as `Decomposition.imfs`. A flat signal has no IMF, so that axis may be empty.
    """
    given = given_imfs("imfs", imfs)
    if isinstance(given, np.ndarray) and given.ndim > 1 and given.shape[imf_axis(given)] == 0:
        values = np.zeros(given.shape)
    else:
        values = check_signal("imfs", given)
    if values.ndim < 2:
        raise ValueError(
            "imfs must have shape (n_imfs, n_times) or (..., n_imfs, n_channels, n_times); "
            f"got {values.shape}. For a single IMF, pass [imf]."
        )
    check_length(values, 2, name="imfs")
    return np.moveaxis(values, imf_axis(values), -2)


def imf_axis(imfs: FloatArray) -> int:
    return max(imfs.ndim - 3, 0)


def check_rate(imfs: Decomposition | ArrayLike, sfreq: float | None) -> float:
    """Return `sfreq`, or else the rate of the MNE object that was decomposed."""
    if sfreq is None and isinstance(imfs, Decomposition):
        sfreq = imfs.sfreq
    if sfreq is None:
        raise TypeError("sfreq is needed: the sampling rate in Hz, such as sfreq=160.")
    return check_positive("sfreq", sfreq)


def bins_within(band: Sequence[float], freqs: FloatArray, *, n_needed: int = 1) -> slice:
    """Return the part of the rising `freqs` that lies in `band`, both ends included."""
    low, high = check_span("band", band, "Hz, such as (8, 30)")
    start, stop = int(np.searchsorted(freqs, low)), int(np.searchsorted(freqs, high, "right"))
    if stop - start < n_needed:
        raise ValueError(
            f"band must hold at least {n_needed} of the spectrum's {len(freqs)} frequencies, "
            f"which run from {freqs[0]:g} to {freqs[-1]:g} Hz; got {band!r}."
        )
    return slice(start, stop)


def check_length(signal: FloatArray, n_needed: int, *, name: str = "x") -> None:
    if signal.shape[-1] < n_needed:
        raise ValueError(
            f"{name} needs at least {n_needed} samples along its last axis, which is time; "
            f"got shape {signal.shape}."
        )


def check_window(window: str, n_samples: int, *, symmetric: bool = False) -> FloatArray:
    advice = f"window must name one of scipy's, such as 'hann' or 'boxcar'; got {window!r}."
    if not isinstance(window, str):
        raise TypeError(advice)
    try:
        return get_window(window, n_samples, fftbins=not symmetric)
    except ValueError as error:
        raise ValueError(advice) from error
