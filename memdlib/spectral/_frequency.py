"""Summaries of a signal's spectrum."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import periodogram

from memdlib._checks import FloatArray, check_positive, check_signal


def mean_frequency(x: ArrayLike, *, sfreq: float) -> FloatArray:
    """Return the power-weighted mean frequency in Hz of each series in `x` (..., n_times).

    The spectrum is a Hann periodogram without the signal's mean. A flat series, such as an IMF
    that only pads a batch, gives 0.
    """
    signal = check_signal("x", x)
    freqs, power = periodogram(signal, check_positive("sfreq", sfreq), window="hann")
    total = power.sum(axis=-1)
    varies = (np.ptp(signal, axis=-1) > 0) & (total > 0)
    return np.divide(power @ freqs, total, out=np.zeros(np.shape(total)), where=varies)
