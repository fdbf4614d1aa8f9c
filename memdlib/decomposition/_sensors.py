"""Epochs as an estimator takes them: the good data channels, and later the same ones again."""

from math import isclose
from typing import Any, NamedTuple

import numpy as np

from memdlib._checks import FloatArray, check_signal

from ._mne import is_mne, select_channels
from ._scales import type_scales


class Sensors(NamedTuple):
    """What is kept of the Epochs that an estimator is fitted to. `scales` are `type_scales`."""

    ch_names: list[str]
    sfreq: float
    tmin: float
    scales: FloatArray | None


def read_trials(
    name: str,
    x: Any,
    *,
    sfreq: float | None = None,
    like: Sensors | None = None,
    n_channels: int | None = None,
) -> tuple[FloatArray, Sensors | None]:
    """Return the samples of an array or of Epochs, and the sensors: `like`, or those of the Epochs.

    `sfreq` is the rate that the caller assumes, and `n_channels` how many it was fitted on.
    """
    is_split = isinstance(x, list | tuple) and len(x) > 0 and all(map(is_mne, x))
    if not is_split and not is_mne(x):
        return check_signal(name, x), like
    parts = x if is_split else [x]  # scikit-learn splits Epochs into a list of single ones
    first, rate = parts[0], parts[0].info["sfreq"]
    if not all(hasattr(part, "events") and (len(part.events) == 1 or part is x) for part in parts):
        raise TypeError(
            f"{name} must be an array of trials or one Epochs object. Cut a Raw with mne.Epochs, "
            "and join several Epochs with mne.concatenate_epochs or add_channels."
        )
    check_same_rate(name, rate, like.sfreq if like else sfreq)
    if like is not None:
        names = like.ch_names
    elif n_channels == len(first.ch_names):  # fitted on an array of them all
        names = first.ch_names
    else:
        names = select_channels(first, None)[0].ch_names
    samples = [
        part.get_data(_positions(name, part, names, like), verbose="error") for part in parts
    ]
    trials = check_signal(name, np.concatenate(samples))
    if like is not None or n_channels is not None:
        return trials, like
    types = first.get_channel_types(_positions(name, first, names, None))
    return trials, Sensors(names, float(rate), float(first.tmin), type_scales(trials, types))


def scale_types(trials: FloatArray, sensors: Sensors | None) -> FloatArray:
    return trials if sensors is None or sensors.scales is None else trials / sensors.scales


def unscale_types(trials: FloatArray, sensors: Sensors | None) -> FloatArray:
    return trials if sensors is None or sensors.scales is None else trials * sensors.scales


def check_same_rate(name: str, own: float, sfreq: float | None) -> None:
    if sfreq is not None and not isclose(own, sfreq, rel_tol=1e-3):
        raise ValueError(
            f"The sampling rates differ: sfreq is {sfreq:g} Hz and {name} has {own:g} Hz. Correct "
            "sfreq, or resample."
        )


def _positions(name: str, epochs: Any, names: list[str], like: Sensors | None) -> list[int]:
    usable = set(epochs.ch_names) - set(epochs.info["bads"] if like else ())
    if lacking := [channel for channel in names if channel not in usable]:
        raise ValueError(
            f"{name} must have the channels that were fitted on, but {lacking} are missing or "
            "marked bad. Interpolate them, or fit without them."
        )
    return [epochs.ch_names.index(channel) for channel in names]
