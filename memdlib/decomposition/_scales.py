"""Bringing sensors in different units to one size, wherever channels are combined."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray

# MNE's channel types that share a unit. Any other type is taken to have one of its own.
_UNITS = {
    **dict.fromkeys(("eeg", "eog", "ecg", "emg", "seeg", "ecog", "dbs", "bio"), "V"),
    **dict.fromkeys(("mag", "ref_meg"), "T"),
    **dict.fromkeys(("hbo", "hbr"), "M"),
}


def units_of(ch_types: Sequence[str] | None) -> list[str]:
    return [_UNITS.get(kind, kind) for kind in ch_types or ()]


def type_scales(samples: FloatArray, ch_types: Sequence[str] | None) -> FloatArray | None:
    """Divisors, (n_channels, 1), that give each unit's channels the variance of the first unit's.

    None if there is one unit. `samples` (..., n_channels, n_times) may be any excerpt. As in MNE's
    ICA the sizes are measured, since its fixed `scalings` leave types up to 1000 times apart.
    """

    def size(chosen: NDArray[np.bool_]) -> float:
        alike = samples[..., chosen, :]
        spread = np.sqrt((alike - alike[..., :1]).var(axis=-1).mean())  # exactly 0 if constant
        return spread or np.abs(alike).max()

    return scales_by(size, ch_types)


def scales_by(
    size: Callable[[NDArray[np.bool_]], float], ch_types: Sequence[str] | None
) -> FloatArray | None:
    """`type_scales`, given a function that measures the channels in a mask."""
    units = np.array(units_of(ch_types))
    if len(set(units)) < 2:
        return None
    scales = np.empty((len(units), 1))
    for unit in set(units):
        scales[units == unit] = size(units == unit) or 1.0
    return scales / scales[0]
