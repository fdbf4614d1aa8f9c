"""Checks on a band of frequencies, for the subpackages that filter."""

from collections.abc import Sequence

import numpy as np

from memdlib._checks import check_number, check_positive


def check_band(band: Sequence[float], sfreq: float) -> tuple[float, float]:
    """For a filter, whose edges must lie inside the spectrum."""
    nyquist = check_positive("sfreq", sfreq) / 2
    low, high = check_span("band", band, "Hz, such as (8, 30)")
    if not 0 < low < high < nyquist:
        raise ValueError(
            f"band must have 0 < low < high < {nyquist:g} Hz (half of sfreq); got {band!r}."
        )
    return low, high


def check_span(name: str, span: Sequence[float], unit: str) -> tuple[float, float]:
    if np.shape(span) != (2,):
        raise ValueError(f"{name} must be (low, high) in {unit}; got {span!r}.")
    return check_number(name, span[0]), check_number(name, span[1])
