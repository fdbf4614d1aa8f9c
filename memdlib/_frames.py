"""Signals held in a pandas DataFrame, which is imported only by whoever made one."""

import re
import sys
from typing import Any

import numpy as np

from memdlib._checks import FloatArray

_TIME_COLUMNS = {"time", "times", "timestamp", "timestamps"}
_CLOCK_HINT = re.compile(r"time|sample|index|unnamed|^(t|ms|sec|seconds)(\W|_|$)")
_MOST_CHANNELS_A_SAMPLE = 8


def is_frame(x: object) -> bool:
    return "pandas" in sys.modules and isinstance(x, sys.modules["pandas"].DataFrame)


def frame_channels(name: str, frame: Any) -> tuple[FloatArray, list[str] | None]:
    """Return (n_channels, n_times), and the channels' names unless they are only counted.

    A row is a sample, unless the frame is wider than long and not just a few rows of named columns.
    """
    n_rows, n_columns = frame.shape
    only_columns_named = _is_text(frame.columns) and not _is_text(frame.index)
    if n_columns > n_rows * (_MOST_CHANNELS_A_SAMPLE if only_columns_named else 1):
        frame = frame.T
    if frame.index.nlevels > 1 or "epoch" in frame.columns:
        raise ValueError(
            f"{name} is a DataFrame of stacked epochs. Pass the Epochs themselves, or an array of "
            "shape (n_trials, n_channels, n_times)."
        )
    frame = frame.loc[
        :, [not _is_clock(str(label).lower(), column) for label, column in frame.items()]
    ]
    if others := [label for label, dtype in frame.dtypes.items() if dtype.kind not in "iuf"]:
        raise TypeError(
            f"{name} is a DataFrame whose columns must be channels of real numbers. Drop {others}."
        )
    counted = list(frame.columns) == list(range(frame.shape[1]))
    samples = np.ascontiguousarray(frame.to_numpy(np.float64, na_value=np.nan).T)
    return samples, None if counted else [str(label) for label in frame.columns]


def _is_clock(label: str, column: Any) -> bool:
    """As a channel its ramp would leave the projections of `memd` with hardly an extremum."""
    if label in _TIME_COLUMNS:
        return True
    return bool(_CLOCK_HINT.search(label)) and column.is_monotonic_increasing


def _is_text(labels: Any) -> bool:
    return all(isinstance(label, str) for label in labels)
