"""Checking what a decomposition is given."""

from collections.abc import Sequence
from secrets import randbits
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from memdlib._checks import FloatArray, check_integer, check_signal

from ._mne import Recording, is_mne, select_channels

Seed = int | Sequence[int] | np.ndarray[Any, Any] | None


class Input(NamedTuple):
    """A signal whose shape is known, and whose samples may not have been read yet."""

    source: Any
    shape: tuple[int, ...]
    recording: Recording | None

    def read(self) -> FloatArray:
        samples = self.source if self.recording is None else self.recording.read(self.source)
        return check_signal("x", samples)


def inspect_input(x: ArrayLike, picks: Any) -> Input:
    if is_mne(x):
        recording, shape = select_channels(x, picks)
        return Input(x, shape, recording)
    if picks is not None:
        raise ValueError("picks applies to MNE objects only. Index an array instead: x[picks].")
    if not isinstance(x, np.ndarray) or x.ndim == 0 or x.size == 0:
        x = check_signal("x", x)
    if x.ndim > 1 and x.shape[-2] > x.shape[-1] * (8 if x.shape[-1] <= 64 else 64):
        raise ValueError(
            f"x has shape {x.shape}, which looks transposed: {x.shape[-2]} channels of only "
            f"{x.shape[-1]} samples. Time must be the last axis, so pass x.swapaxes(-1, -2). If "
            "these are short series to be decomposed one by one, pass x[..., None, :]."
        )
    return Input(x, x.shape, None)


def check_max_imfs(max_imfs: int | None) -> int | None:
    return None if max_imfs is None else check_integer("max_imfs", max_imfs, low=1)


def resolve_seed(seed: Seed, shape: tuple[int, ...]) -> tuple[Any, list[int]]:
    """Return the seed to record, and a seed for each of the `shape` trials or series."""
    if seed is None:
        seed = randbits(52)  # JSON readers keep this many bits
    given = np.array(seed, dtype=object)
    numbers = [check_integer("seed", number, low=0) for number in given.flat]
    given = np.array(numbers, dtype=object).reshape(given.shape)
    try:
        return given.tolist(), np.broadcast_to(given, shape).ravel().tolist()
    except ValueError:
        raise ValueError(
            f"seed must be one whole number, or one for each trial or series (shape {shape}); "
            f"got shape {given.shape}."
        ) from None
