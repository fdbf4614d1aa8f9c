"""Band-pass filtering of a recording before it is cut into trials too short to filter."""

from collections.abc import Sequence

from memdlib._band_checks import check_band
from memdlib._checks import FloatArray


def band_pass(recording: FloatArray, band: Sequence[float] | None, sfreq: float) -> FloatArray:
    """Apply a fourth-order Butterworth forwards and backwards; with no `band`, do nothing."""
    if band is None:
        return recording
    from scipy.signal import butter, sosfiltfilt

    sections = butter(4, check_band(band, sfreq), "bandpass", fs=sfreq, output="sos")
    return sosfiltfilt(sections, recording)
