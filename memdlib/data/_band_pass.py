"""Band-pass filtering of a recording before it is cut into trials too short to filter."""

from collections.abc import Sequence

import numpy as np

from memdlib._checks import FloatArray, check_positive


def band_pass(recording: FloatArray, band: Sequence[float] | None, sfreq: float) -> FloatArray:
    """Apply a fourth-order Butterworth forwards and backwards; with no `band`, do nothing."""
    if band is None:
        return recording
    from scipy.signal import butter, sosfiltfilt

    if np.shape(band) != (2,):
        raise ValueError(f"band must be (low, high) in Hz, or None; got {band!r}.")
    low, high = (check_positive("band", edge) for edge in band)
    if not low < high < sfreq / 2:
        raise ValueError(
            f"band must rise, and end below half the sampling rate, {sfreq / 2:g} Hz; got {band!r}."
        )
    return sosfiltfilt(butter(4, (low, high), "bandpass", fs=sfreq, output="sos"), recording)
