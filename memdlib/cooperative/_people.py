"""Checking several people's signals, sampling rates and time windows."""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Any, NamedTuple

import numpy as np

from memdlib._checks import FloatArray, check_number, check_positive, check_signal
from memdlib._frames import frame_channels, is_frame
from memdlib.decomposition import (
    SKIPPED,
    Span,
    inspect_input,
    is_mne,
    type_scales,
    units_of,
    within,
)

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
    good: list[list[Span]]  # the stretches of each window that annotations leave
    scales: list[FloatArray | None]  # what each person's channels were divided by


class _Person(NamedTuple):
    signal: FloatArray
    sfreq: float
    tmin: float
    spans: list[Span]
    ch_names: Sequence[str] | None
    ch_types: Sequence[str] | None


def check_people(
    people: Any,
    *,
    sfreq: PerPerson,
    windows: Windows = None,
    tmin: PerPerson = None,
    name: str = "people",
    trials: bool = False,
    pieces: bool = False,
    equal_length: bool = True,
    skip_by_annotation: str | Sequence[str] = SKIPPED,
    scales: list[FloatArray | None] | None = None,
) -> Group:
    """Check two or more people's signals and cut out their windows.

    A person is an array (n_times,) or (n_channels, n_times), or an MNE object, which brings its own
    `sfreq` and `tmin`; with `trials`, (n_trials, n_channels, n_times) or Epochs. `sfreq`, `tmin`
    and `windows` are one value for all or one for each. A window is (start, stop) in seconds,
    without the sample at `stop`. Only with `pieces` may it hold skipped spans or joins, and a
    person be either one signal or several epochs.
    """
    count = _count(people, name)
    given = zip(people, _each("sfreq", sfreq, count), _each("tmin", tmin, count), strict=True)
    read = [
        _read(f"{name}[{index}]", *each, skip_by_annotation, trials=trials, pieces=pieces)
        for index, each in enumerate(given)
    ]
    rate = read[0].sfreq
    scales = scales or _scales(read)
    signals, starts, epochs, spans, good = [], [], [], [], []
    for index, (person, window) in enumerate(zip(read, each_window(windows, count), strict=True)):
        label = f"{name}[{index}]"
        if not isclose(person.sfreq, rate, rel_tol=1e-9):
            raise ValueError(
                f"The sampling rates differ: {name}[0] has {rate:g} Hz and {label} has "
                f"{person.sfreq:g} Hz. Resample everyone to one rate first."
            )
        first, last, usable = _window(label, person, window, pieces=pieces)
        begin, end = (0, None) if pieces else next(s for s in person.spans if s[1] >= last)
        signal = _scaled(person, scales[index])
        signals.append(signal[..., first:last])
        starts.append(person.tmin + first / person.sfreq)
        epochs.append(signal[..., begin:end])
        spans.append(slice(first - begin, last - begin))
        good.append(usable)
    lengths = [signal.shape[-1] for signal in signals]
    if equal_length and len(set(lengths)) > 1:
        raise ValueError(
            f"The windows of {name} must be equally long; got {lengths} samples. They may start at "
            "different times, as in windows=[(0.2, 0.4), (0.3, 0.5)]."
        )
    return Group(signals, rate, starts, epochs, spans, good, scales)


def check_person(name: str, person: Any, *, sfreq: Any, window: Any, tmin: Any) -> FloatArray:
    """Return one person's window, (n_channels, n_times). Only a window needs a rate."""
    if window is None and sfreq is None and not is_mne(person):
        sfreq = 1.0
    read = _read(name, person, sfreq, tmin, SKIPPED)
    first, last, _ = _window(name, read, window, pieces=False)
    return _scaled(read, _scales([read])[0])[:, first:last]


def _window(
    label: str, person: _Person, window: Any, *, pieces: bool
) -> tuple[int, int, list[Span]]:
    """Return its bounds, and its good stretches, counted from its start."""
    first, last = window_bounds(label, window, person.signal.shape[-1], person.sfreq, person.tmin)
    clipped = np.clip(np.array(person.spans) - first, 0, last - first).tolist()
    good = [(start, stop) for start, stop in clipped if stop > start]
    if not good or (not pieces and good != [(0, last - first)]):
        raise ValueError(
            f"The window of {label} holds a span annotated as bad, or a join of two runs. Choose "
            "a window clear of them, or remove the annotation."
        )
    _refuse_flat(
        label, person.signal[..., first:last][..., within(good, last - first)], person.ch_names
    )
    return first, last, good


def _scales(people: Sequence[_Person]) -> list[FloatArray | None]:
    """If there are several units, in one person or between people, each gets a variance of 1."""
    if len({unit for person in people for unit in units_of(person.ch_types)}) < 2:
        return [None] * len(people)
    scales: list[FloatArray | None] = []
    for person in people:
        samples = person.signal[..., within(person.spans, person.signal.shape[-1])]
        relative = type_scales(samples, person.ch_types)
        if relative is None:
            relative = np.ones((samples.shape[-2], 1))
        scales.append(relative * (np.sqrt((samples / relative).var(axis=-1).mean()) or 1))
    return scales


def _scaled(person: _Person, scales: FloatArray | None) -> FloatArray:
    if scales is None or len(scales) != person.signal.shape[-2]:  # a misfit is refused later
        return person.signal
    return person.signal / scales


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
    label: str,
    person: Any,
    sfreq: Any,
    tmin: Any,
    skip_by_annotation: str | Sequence[str],
    *,
    trials: bool = False,
    pieces: bool = False,
) -> _Person:
    sfreq = None if sfreq is None else check_positive("sfreq", sfreq)
    tmin = None if tmin is None else check_number("tmin", tmin)
    ch_names = ch_types = spans = None
    if is_mne(person):
        source = inspect_input(person, None, skip_by_annotation)
        recording = source.recording
        assert recording is not None
        if sfreq is not None and not isclose(sfreq, recording.sfreq, rel_tol=1e-9):
            raise ValueError(
                f"The sampling rates differ: sfreq is {sfreq:g} Hz and {label} has "
                f"{recording.sfreq:g} Hz. Leave sfreq out, or resample."
            )
        sfreq, tmin, ch_names = recording.sfreq, float(person.times[0]), recording.ch_names
        signal, spans, ch_types = source.read(label), source.spans, recording.ch_types
    else:
        if is_frame(person):
            person, ch_names = frame_channels(label, person)
        signal = check_signal(label, person)
    if sfreq is None:
        raise ValueError(f"sfreq is needed, in Hz, since {label} is an array.")
    if not trials and signal.ndim == 3 and len(signal) == 1:  # epochs[i]
        signal = signal[0]
    if signal.ndim not in ((3,) if trials else (1, 2, 3) if pieces else (1, 2)):
        wanted = "(n_trials, n_channels, n_times)" if trials else "(n_channels, n_times)"
        advice = " Pass one epoch, or an average." * (signal.ndim == 3)
        raise ValueError(f"{label} must have shape {wanted}; got {signal.shape}.{advice}")
    spans = spans or [(0, signal.shape[-1])]
    return _Person(np.atleast_2d(signal), sfreq, tmin or 0.0, spans, ch_names, ch_types)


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
