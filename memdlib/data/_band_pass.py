"""Band-pass filtering of a recording before it is cut into trials too short to filter."""

from collections.abc import Sequence

import scipy

from memdlib._band_checks import check_band
from memdlib._checks import FloatArray


def band_pass(recording: FloatArray, band: Sequence[float] | None, sfreq: float) -> FloatArray:
    """Apply a fourth-order Butterworth forwards and backwards; with no `band`, do nothing."""
    if band is None:
        return recording
    sections = scipy.signal.butter(4, check_band(band, sfreq), "bandpass", fs=sfreq, output="sos")
    return scipy.signal.sosfiltfilt(sections, recording)
