"""The three criteria by which Hemakom et al. (2016, section 3b) label a single response."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from memdlib._checks import check_number
from memdlib.cooperative._people import check_person

_SMALLEST_RATIO = 0.5


@dataclass(frozen=True)
class Shape:
    """The outcome of `p300_shape`. It is true if `present` is.

    Attributes
    ----------
    present
        Whether all three criteria hold.
    peaks
        The samples of the positive peaks, counted from the window's start, highest first.
    valley
        The lowest sample between the two highest peaks; None with fewer than two.
    ratio
        d1 / d2: the lead of the highest peak over the second, divided by its height above the
        valley. None with fewer than two peaks.
    fall
        How far the least-squares line falls across the window, as a share of the wave's range.
    """

    present: bool
    peaks: tuple[int, ...]
    valley: int | None
    ratio: float | None
    fall: float

    def __bool__(self) -> bool:
        return self.present


def p300_shape(
    x: Any,
    *,
    sfreq: float | None = None,
    window: tuple[float, float] | None = None,
    tmin: float | None = None,
    max_fall: float = 0.5,
) -> Shape:
    """Return the measurements behind `has_p300`, which takes the same arguments."""
    from scipy.signal import find_peaks

    max_fall = check_number("max_fall", max_fall, low=0)
    wave = check_person("x", x, sfreq=sfreq, window=window, tmin=tmin).mean(axis=0)
    if np.ptp(wave) == 0:
        raise ValueError("The channels of x cancel. Pick those on which a P300 is positive.")
    wave = wave / np.ptp(wave)
    peaks = sorted((int(i) for i in find_peaks(wave)[0] if wave[i] > 0), key=lambda i: -wave[i])
    fall = round(-float(np.polyfit(np.linspace(0, 1, len(wave)), wave, 1)[0]), 12)
    valley = ratio = None
    if len(peaks) > 1:
        left, right = sorted(peaks[:2])
        valley = left + int(wave[left:right].argmin())
        ratio = float((wave[peaks[0]] - wave[peaks[1]]) / (wave[peaks[0]] - wave[valley]))
    present = bool(peaks) and fall <= max_fall and (ratio is None or ratio > _SMALLEST_RATIO)
    return Shape(present, tuple(peaks), valley, ratio, fall)


def has_p300(
    x: Any,
    *,
    sfreq: float | None = None,
    window: tuple[float, float] | None = None,
    tmin: float | None = None,
    max_fall: float = 0.5,
) -> bool:
    """Say whether one person's response has the shape of a P300.

    The mean of the channels must have a positive peak, no negative trend, and a highest peak that
    leads the second by more than half its height above the valley between them. This is a label,
    not a test: it ignores size, and background EEG often passes. `detect_p300` is the test.

    Parameters
    ----------
    x : array (n_times,) or (n_channels, n_times), or an MNE object
        Band-passed, so that zero is the baseline and no ripple counts as a peak.
    sfreq, window, tmin
        To judge only (start, stop), in seconds: the rate in Hz, and the time of the first sample.
    max_fall : float
        The trend is negative if the least-squares line falls by more than this share of the wave's
        range. With 0, even a clean peak fails if it comes before the middle of the window.
    """
    return p300_shape(x, sfreq=sfreq, window=window, tmin=tmin, max_fall=max_fall).present
