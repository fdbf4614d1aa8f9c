"""Checking what a decomposition is given."""

from collections.abc import Sequence
from secrets import randbits
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from memdlib._checks import FloatArray, check_integer, check_signal
from memdlib._frames import frame_channels, is_frame

from ._mne import Recording, is_mne, select_channels
from ._spans import SKIPPED, Span, check_prefixes, good_spans, within

Seed = int | Sequence[int] | np.ndarray[Any, Any] | None


class Input(NamedTuple):
    """A signal whose shape is known, and whose samples may not have been read yet."""

    source: Any
    shape: tuple[int, ...]
    spans: list[Span]  # the same for every trial; only a Raw has more than the whole
    recording: Recording | None = None
    column_names: list[str] | None = None  # of a DataFrame

    @property
    def ch_types(self) -> list[str] | None:
        return self.recording.ch_types if self.recording else None

    def read(self, name: str = "x") -> FloatArray:
        """All the samples. Outside the spans they may be NaN."""
        samples = self.source if self.recording is None else self.recording.read(self.source)
        if self.spans == [(0, self.shape[-1])]:
            return check_signal(name, samples)
        check_signal(name, np.where(within(self.spans, self.shape[-1]), samples, 0))
        return samples.astype(np.float64, copy=False)


def inspect_input(
    x: ArrayLike, picks: Any = None, skip_by_annotation: str | Sequence[str] = SKIPPED
) -> Input:
    prefixes, names = check_prefixes(skip_by_annotation), None
    if is_mne(x):
        recording, shape = select_channels(x, picks)
        spans = good_spans(x, prefixes) if recording.kind == "raw" else [(0, shape[-1])]
        return Input(x, shape, spans, recording)
    if picks is not None:
        raise ValueError("picks applies to MNE objects only. Index an array instead: x[picks].")
    if is_frame(x):
        x, names = frame_channels("x", x)
    if not isinstance(x, np.ndarray) or x.ndim == 0 or x.size == 0:
        x = check_signal("x", x)
    if x.ndim > 1 and x.shape[-2] > x.shape[-1] * (8 if x.shape[-1] <= 64 else 64):
        raise ValueError(
            f"x has shape {x.shape}, which looks transposed: {x.shape[-2]} channels of only "
            f"{x.shape[-1]} samples. Time must be the last axis, so pass x.swapaxes(-1, -2). If "
            "these are short series to be decomposed one by one, pass x[..., None, :]."
        )
    return Input(x, x.shape, [(0, x.shape[-1])], column_names=names)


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
