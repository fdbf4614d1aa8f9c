"""Checking several people's signals, sampling rates and time windows."""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Any, NamedTuple

import numpy as np

from memdlib._checks import FloatArray, check_number, check_positive, check_signal
from memdlib.decomposition import is_mne, select_channels

PerPerson = float | Sequence[float] | None
Windows = Sequence[float] | Sequence[Sequence[float] | None] | None

_MIN_SAMPLES = 4


class Group(NamedTuple):
    """Each person's window of their signal, shape (..., n_channels, n_times), at one rate."""

    signals: list[FloatArray]
    sfreq: float
    starts: list[float]  # the time of each window's first sample, in seconds
    epochs: list[FloatArray]  # the whole signals
    spans: list[slice]  # where the windows lie in them


def check_people(
    people: Any,
    *,
    sfreq: PerPerson,
    windows: Windows = None,
    tmin: PerPerson = None,
    name: str = "people",
    trials: bool = False,
    equal_length: bool = True,
) -> Group:
    """Check two or more people's signals and cut out their windows.

    A person is an array (n_times,) or (n_channels, n_times), or an MNE object, which brings its own
    `sfreq` and `tmin`; with `trials`, (n_trials, n_channels, n_times) or Epochs. `sfreq`, `tmin`
    and `windows` are one value for all or one for each. A window is (start, stop) in seconds,
    without the sample at `stop`.
    """
    count = _count(people, name)
    given = zip(
        people,
        _each("sfreq", sfreq, count),
        _each("tmin", tmin, count),
        each_window(windows, count),
        strict=True,
    )
    signals, rates, starts, epochs, spans = [], [], [], [], []
    for index, (person, rate, start, window) in enumerate(given):
        label = f"{name}[{index}]"
        signal, rate, start, ch_names = _read(label, person, rate, start, trials)
        rates.append(rate)
        if not isclose(rate, rates[0], rel_tol=1e-9):
            raise ValueError(
                f"The sampling rates differ: {name}[0] has {rates[0]:g} Hz and {label} has "
                f"{rate:g} Hz. Resample everyone to one rate first."
            )
        first, last = window_bounds(label, window, signal.shape[-1], rate, start)
        signals.append(signal[..., first:last])
        starts.append(start + first / rate)
        epochs.append(signal)
        spans.append(slice(first, last))
        _refuse_flat(label, signals[-1], ch_names)
    lengths = [signal.shape[-1] for signal in signals]
    if equal_length and len(set(lengths)) > 1:
        raise ValueError(
            f"The windows of {name} must be equally long; got {lengths} samples. They may start at "
            "different times, as in windows=[(0.2, 0.4), (0.3, 0.5)]."
        )
    return Group(signals, rates[0], starts, epochs, spans)


def check_person(name: str, person: Any, *, sfreq: Any, window: Any, tmin: Any) -> FloatArray:
    """Return one person's window, (n_channels, n_times). Only a window needs a rate."""
    if window is None and sfreq is None and not is_mne(person):
        sfreq = 1.0
    signal, rate, start, ch_names = _read(name, person, sfreq, tmin, trials=False)
    signal = signal[:, slice(*window_bounds(name, window, signal.shape[-1], rate, start))]
    _refuse_flat(name, signal, ch_names)
    return signal


def _count(people: Any, name: str) -> int:
    is_stack = isinstance(people, np.ndarray) and people.ndim > 1
    if not is_stack and (not isinstance(people, Sequence) or isinstance(people, str | Mapping)):
        raise TypeError(
            f"{name} must be a list with one array or MNE object for each person; "
            f"got {type(people).__name__}."
        )
    if len(people) < 2:
        raise ValueError(f"{name} must hold two or more people; got {len(people)}.")
    return len(people)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _each(name: str, value: Any, count: int) -> list[Any]:
    if not _is_list(value):
        return [value] * count
    if len(value) != count:
        raise ValueError(
            f"{name} must be one value for everyone, or one for each of the {count} people; "
            f"got {len(value)}."
        )
    return list(value)


def each_window(windows: Any, count: int) -> list[Any]:
    shared = _is_list(windows) and not any(_is_list(item) or item is None for item in windows)
    return [windows] * count if shared else _each("windows", windows, count)


def _read(
    label: str, person: Any, sfreq: Any, tmin: Any, trials: bool
) -> tuple[FloatArray, float, float, Sequence[str] | None]:
    sfreq = None if sfreq is None else check_positive("sfreq", sfreq)
    tmin = None if tmin is None else check_number("tmin", tmin)
    ch_names = None
    if is_mne(person):
        recording, _ = select_channels(person, None)
        if sfreq is not None and not isclose(sfreq, recording.sfreq, rel_tol=1e-9):
            raise ValueError(
                f"The sampling rates differ: sfreq is {sfreq:g} Hz and {label} has "
                f"{recording.sfreq:g} Hz. Leave sfreq out, or resample."
            )
        sfreq, tmin, ch_names = recording.sfreq, float(person.times[0]), recording.ch_names
        person = recording.read(person)
    signal = check_signal(label, person)
    if sfreq is None:
        raise ValueError(f"sfreq is needed, in Hz, since {label} is an array.")
    if not trials and signal.ndim == 3 and len(signal) == 1:  # epochs[i]
        signal = signal[0]
    if signal.ndim not in ((3,) if trials else (1, 2)):
        wanted = "(n_trials, n_channels, n_times)" if trials else "(n_channels, n_times)"
        raise ValueError(f"{label} must have shape {wanted}; got {signal.shape}.")
    return np.atleast_2d(signal), sfreq, tmin or 0.0, ch_names


def window_bounds(
    label: str, window: Any, n_times: int, sfreq: float, tmin: float
) -> tuple[int, int]:
    first, last = 0, n_times
    if window is not None:
        if not _is_list(window) or len(window) != 2:
            raise ValueError(f"windows must hold (start, stop) in seconds; got {window!r}.")
        start, stop = (check_number("windows", edge) for edge in window)
        if stop <= start:
            raise ValueError(f"The window of {label} must start before it stops; got {window!r}.")
        # Rounding the duration, not the end, keeps equal durations equal in samples.
        first = round((start - tmin) * sfreq)
        count = round(round((stop - start) * sfreq, 6))
        if first < 0 or (stop - tmin) * sfreq > n_times + 0.5 or count > n_times:
            raise ValueError(
                f"The window of {label}, {start:g} to {stop:g} s, does not fit in its epoch, "
                f"{tmin:g} to {tmin + n_times / sfreq:g} s. Give a window inside it, in seconds, "
                "or a longer epoch."
            )
        first = min(first, n_times - count)
        last = first + count
    if last - first < _MIN_SAMPLES:
        raise ValueError(
            f"{label} has only {last - first} samples in its window; at least {_MIN_SAMPLES} are "
            "needed. Time must be the last axis."
        )
    return first, last


def _refuse_flat(label: str, signal: FloatArray, ch_names: Sequence[str] | None) -> None:
    flat = np.argwhere(np.ptp(signal, axis=-1) == 0)
    if len(flat):
        *trial, channel = flat[0].tolist()
        which = repr(ch_names[channel]) if ch_names else channel
        where = f" of trial {trial[0]}" if trial else ""
        raise ValueError(
            f"Channel {which} of {label} is flat throughout the window{where}. Leave it out."
        )
