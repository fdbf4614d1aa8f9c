"""Columns of numbers, from text, an array or a stream, and which of them are signals."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from memdlib._checks import FloatArray, nearest_name
from memdlib.io._errors import ReadError, listed, quoted
from memdlib.io._options import Options
from memdlib.io._roles import (
    COUNTER,
    MARKER,
    NOT_EEG,
    SIGNAL,
    TIME,
    role_by_name,
    role_by_values,
    unix_scale,
)
from memdlib.io._tables._clock import Clock, seconds_of_day, unwrap_day

# BrainFlow writes no header: a counter, the EEG, other sensors, Unix time and a marker.
_BRAINFLOW_EEG = {13: 4, 22: 8, 30: 16}  # by the position of the time: Ganglion, Cyton, Daisy


@dataclass
class Table:
    values: FloatArray  # (n_columns, n_times), NaN where there is no number; or epochs of that
    names: list[str]  # "" for a column with no name
    place: Callable[[int], str] = lambda sample: f"sample {sample + 1}"
    words: dict[int, dict[int, str]] = field(default_factory=dict)  # by column, then sample
    units: dict[int, str] = field(default_factory=dict)
    types: dict[int, str] = field(default_factory=dict)  # MNE's types, where the file gives them
    sfreq: float | None = None
    clock: Clock | None = None  # time stamps kept apart from the columns
    n_signals: int | None = None  # how many signals follow the counter, if a title line says so
    events: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def label_columns(table: Table, options: Options) -> tuple[list[str], list[str]]:
    """Return a unique name for each column, and its role: SIGNAL or why it is left out."""
    roles = [_role(table, column) for column in range(len(table.names))]
    if not any(table.names) and table.values.ndim == 2 and roles[0] == COUNTER:
        n_signals = table.n_signals
        time = roles.index(TIME) if TIME in roles else 0
        if time in _BRAINFLOW_EEG and len(roles) <= time + 2 and unix_scale(table.values[time]):
            n_signals = _BRAINFLOW_EEG[time]
            table.notes.append("The columns are laid out as BrainFlow writes them.")
        if n_signals:
            for column, role in enumerate(roles[1:], 1):
                if column <= n_signals and role not in ("empty", TIME):
                    roles[column] = SIGNAL  # a flat electrode keeps its number
                elif role == SIGNAL:
                    roles[column] = NOT_EEG
    numbers = np.cumsum([role == SIGNAL for role in roles])
    names, seen = [], Counter[str]()
    for column, (name, role) in enumerate(zip(table.names, roles, strict=True)):
        name = name or (f"ch{numbers[column]}" if role == SIGNAL else f"column {column + 1}")
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    if options.time_column not in (None, "none"):
        wanted = str(options.time_column)
        matches = [i for i, name in enumerate(names) if name.lower() == wanted.strip().lower()]
        if not matches:
            hint = nearest_name(wanted, names)
            raise ReadError(
                f"time_column is {wanted!r}, but the columns are {listed(names)}.{hint}"
            )
        roles = ["other time stamps" if role == TIME else role for role in roles]
        roles[matches[0]] = TIME
    return names, roles


def _role(table: Table, column: int) -> str:
    if column in table.types:
        return SIGNAL
    named = role_by_name(table.names[column], table.values[..., column, :])
    if table.values.ndim == 3:
        return named or SIGNAL
    values, words = table.values[column], table.words.get(column, {})
    if named == SIGNAL and not words and np.isnan(values).all():
        return "empty"
    if named:
        return named
    if len(words) >= np.isfinite(values).sum() > 0 and np.mean(values % 1 > 0) > 0.1:
        return SIGNAL  # with many spoilt cells, which will be named
    if len(words) > np.isfinite(values).sum():
        dated = len(words) > len(values) / 2 and seconds_of_day(next(iter(words.values()))) >= 0
        return TIME if dated else "text"
    return role_by_values(values, first=column == 0)


def find_clock(table: Table, names: list[str], roles: list[str]) -> Clock | None:
    """Return the first time stamps that advance, with any empty cells bridged."""
    clocks = [table.clock] if table.clock else []
    for column in (i for i, role in enumerate(roles) if role == TIME and table.values.ndim == 2):
        stamps, words = table.values[column], table.words.get(column, {})
        dated = len(words) > len(stamps) / 2
        if dated:
            stamps = np.full(len(stamps), np.nan)
            stamps[list(words)] = [seconds_of_day(word) for word in words.values()]
        known = np.isfinite(stamps)
        if known.sum() <= len(stamps) / 2:
            continue
        if stray := [sample for sample in words if not known[sample]]:
            raise ReadError(
                f"{quoted(names[column])} holds {quoted(words[stray[0]])} at "
                f"{table.place(stray[0])}, which is not a time. Remove it, or ignore the stamps.",
                "time_column",
                ["none"],
            )
        stamps = unwrap_day(stamps[known]) if dated else stamps[known]
        samples, at = np.arange(len(known)), np.flatnonzero(known)
        # np.interp would hold the end values, which would look like time standing still.
        slope = (stamps[-1] - stamps[0]) / max(at[-1] - at[0], 1)
        bridged = np.interp(samples, at, stamps) + slope * (samples - samples.clip(at[0], at[-1]))
        clocks.append(Clock(names[column], bridged, 1.0 if dated else None))
    return next((clock for clock in clocks if (np.diff(clock.stamps) > 0).sum() >= 2), None)


def marker_events(table: Table, roles: list[str]) -> list[tuple[int, str]]:
    """Return the sample and the text wherever a marker column takes a new value other than 0."""
    events = list(table.events)
    for column in (i for i, role in enumerate(roles) if role == MARKER):
        values, words = np.nan_to_num(table.values[column]), table.words.get(column, {})
        onsets = np.flatnonzero((np.diff(values, prepend=0) != 0) & (values != 0))
        if len(onsets) <= len(values) / 4:  # else it is a running value, and marks nothing
            events += [(int(sample), f"{values[sample]:.15g}") for sample in onsets]
        events += [(at, word) for at, word in words.items() if words.get(at - 1) != word]
    return events
