"""Argument checks shared by all subpackages. Each error names the argument and what would work."""

from collections.abc import Collection
from difflib import get_close_matches
from math import inf, isfinite
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]


def nearest_name(name: object, known: Collection[str]) -> str:
    """Return " Did you mean 'x'?" for the known name closest to `name`; "" if none is known."""
    by_lower_case = {option.lower(): option for option in known}
    matches = get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0)
    return f" Did you mean {by_lower_case[matches[0]]!r}?" if matches else ""


def check_option(name: str, value: object, options: Collection[str]) -> str:
    if isinstance(value, str) and value in options:
        return value
    listed = ", ".join(map(repr, options))
    hint = nearest_name(value, options) if isinstance(value, str) else ""
    raise ValueError(f"{name} must be one of {listed}; got {value!r}.{hint}")


def check_integer(name: str, value: object, *, low: float = -inf, high: float = inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number; got {value!r}.")
    _check_range(name, int(value), low, high)
    return int(value)


def check_number(name: str, value: object, *, low: float = -inf, high: float = inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number; got {value!r}.")
    if not isfinite(value):
        raise ValueError(f"{name} must be finite; got {value}.")
    _check_range(name, float(value), low, high)
    return float(value)


def check_positive(name: str, value: object) -> float:
    number = check_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be above 0; got {number}.")
    return number


def check_signal(name: str, value: ArrayLike, *, start: int = 0) -> FloatArray:
    """Return `value` as finite float64 values with a time axis, copied only if need be.

    `start` is the number of its first sample, if it is a part of `name`.
    """
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked samples. Fill them in or cut them out first.")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be rectangular: its rows differ in length.") from error
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex. Pass its real and imaginary parts as two channels.")
    if array.dtype.kind not in "iuf":
        raise TypeError(
            f"{name} must be an array of real numbers; "
            f"got {type(value).__name__} of dtype {array.dtype}."
        )
    if array.ndim == 0 or array.size == 0:
        raise ValueError(f"{name} must hold samples along its last axis; got shape {array.shape}.")
    signal = array.astype(np.float64, copy=False)
    finite = np.isfinite(signal)
    if not finite.all():
        where = tuple(int(i) for i in np.unravel_index(np.argmin(finite), signal.shape))
        kind = "NaN" if np.isnan(signal[where]) else "infinity"
        where = (*where[:-1], start + where[-1])
        raise ValueError(
            f"{name} contains {kind}, first at index {where}. Interpolate or cut out those samples."
        )
    return signal


def _check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        span = f"at least {low}" if high == inf else f"between {low} and {high}"
        raise ValueError(f"{name} must be {span}; got {value}.")
