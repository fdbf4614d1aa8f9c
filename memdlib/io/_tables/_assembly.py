"""From a table to an MNE object: the signals, their rate, their unit and their gaps."""

from typing import Any

import numpy as np

from memdlib._checks import FloatArray
from memdlib.io._errors import ReadError, listed, quoted
from memdlib.io._gaps import mend, mend_epochs
from memdlib.io._limits import check_channels
from memdlib.io._loaded import Loaded
from memdlib.io._options import GAP_REMEDIES, VOLTS, Options
from memdlib.io._roles import (
    COUNTER,
    COUNTS,
    MARKER,
    RATE_NAME,
    SIGNAL,
    TIME,
    channel_type,
    role_by_values,
    spread,
)
from memdlib.io._tables._clock import Count, read_counter, settle_rate
from memdlib.io._tables._events import marker_events
from memdlib.io._tables._layouts import apply_layout
from memdlib.io._tables._table import Table, find_clock, label_columns
from memdlib.io._units import note_units


def assemble(table: Table, options: Options) -> Loaded:
    import mne

    check_channels(len(table.names))
    if table.values.shape[-1] < 2:
        raise ReadError("It holds fewer than two samples.")
    if table.values.ndim == 2 and not (table.clock or table.roles or table.types):
        table = _without_placeholder(table)
        apply_layout(table)
    names, roles = label_columns(table, options)
    taken = [i for i, role in enumerate(roles) if role == SIGNAL]
    if options.picks is not None:
        taken = options.picked(names)
    left_out = {
        names[i]: "not picked" if roles[i] == SIGNAL else roles[i]
        for i in sorted(set(range(len(names))) - set(taken))
    }
    if not taken:
        found = listed([f"{name} ({role})" for name, role in left_out.items()])
        raise ReadError(f"No column looks like a signal: {found}. Name those to take.", "picks")
    events = marker_events(table, roles) if table.values.ndim == 2 else []
    table, events = _without_event_rows(table, roles, events)
    _refuse_words(table, names, taken, options)
    others = _other_sensors(table, roles) if options.all_channels else []
    taken = sorted(taken + others) if others else taken  # picks keep their order
    for column in others:
        del left_out[names[column]]
        table.types[column] = "misc"

    clock, count = None, Count(np.zeros(table.values.shape[-1], np.int64))
    if options.time_column != "none":
        clock = find_clock(table, names, roles)
        counts = [
            read_counter(table.values[i], "counter" if i in table.roles else names[i])
            for i, role in enumerate(roles)
            if role == COUNTER and table.values.ndim == 2
        ]
        count = max([count, *counts], key=lambda one: (one.lost.any(), one.trusted))
    stated = table.sfreq or (None if clock or options.sfreq else _rate_in_a_column(table))
    sfreq, lost, rate_note = settle_rate(clock, stated, options, count)
    first = 0.0
    if table.values.ndim == 3 and clock:  # epochs keep their time from the cue
        step = np.median(np.diff(clock.stamps))
        first = round(clock.stamps[0] / step) / sfreq
    span = options.span(len(lost), sfreq, first)
    data = table.values[..., taken, span]
    types = [table.types.get(i) or channel_type(names[i]) for i in taken]
    info = mne.create_info([names[i] for i in taken], sfreq, types, verbose="error")
    notes = [*table.notes, rate_note, *_to_volts(data, table, taken, types, options.unit)]
    # A unit that a title gives to every column, the time included, is meant for the electrodes.
    voltages = [i for i in others if table.units.get(i) in VOLTS and len(table.units) < len(names)]
    for column in voltages:
        data[..., taken.index(column), :] *= VOLTS[table.units[column]]
    if data.ndim == 3:
        notes += mend_epochs(data, info["ch_names"], options.gaps)
        start = first + span.start / sfreq
        epochs = mne.EpochsArray(data, info, tmin=start, proj=False, verbose="error")
        return Loaded(epochs, left_out, notes)

    def place(sample: int) -> str:
        return f"{table.place(span.start + sample)} ({(span.start + sample) / sfreq:g} s)"

    start, positions = span.start, np.arange(data.shape[-1])
    if mended := mend(data, lost[span], info["ch_names"], place, options.gaps):
        data, positions, start = mended.data, mended.positions, start + mended.skipped
        notes.append(mended.note)
    raw = mne.io.RawArray(data, info, first_samp=start, verbose="error")
    note_units(raw, {names[column]: "V" for column in voltages})
    inside = [(at - span.start, text) for at, text in events if span.start <= at < span.stop]
    _annotate(raw, [(positions[at], text) for at, text in inside if positions[at] >= 0])
    return Loaded(raw, left_out, notes)


def _other_sensors(table: Table, roles: list[str]) -> list[int]:
    """The columns that are full of numbers, and are neither signals nor times, counts or events."""
    return [
        column
        for column, role in enumerate(roles)
        if role not in (SIGNAL, COUNTER, MARKER)
        and TIME not in role
        and np.isfinite(table.values[..., column, :]).all()
    ]


def _without_placeholder(table: Table) -> Table:
    """Drop a first row of zeros that the clock or the counter shows to be no sample."""
    first, rest = np.nan_to_num(table.values[:, 0]), table.values[:, 1:]
    if len(first) < 3 or rest.shape[-1] < 8 or np.count_nonzero(first) > 2:
        return table
    stray = False
    for row, start in zip(table.values, first, strict=True):
        if role_by_values(row[1:], first=False) == TIME:
            stray |= abs(row[1] - start) > 250 * (row[-1] - row[1]) / len(row)
        elif start:
            return table
        else:
            stray |= bool(read_counter(row, "").lost[1])
    if not stray:
        return table
    table.notes.append("The first row holds only zeros and does not fit the rest: left out.")
    return table.only_rows(np.arange(table.values.shape[-1]) > 0)


def _rate_in_a_column(table: Table) -> float | None:
    for column, name in enumerate(table.names):
        if RATE_NAME.fullmatch(name):
            values = table.values[..., column, :]
            if len(rates := np.unique(values[values > 0])) == 1:
                return float(rates[0])
    return None


def _without_event_rows(
    table: Table, roles: list[str], events: list[tuple[int, str]]
) -> tuple[Table, list[tuple[int, str]]]:
    """Drop the rows that hold an event's text and no signal, as Mind Monitor writes them."""
    rows = [row for i, words in table.words.items() if roles[i] == MARKER for row in words]
    signals = [i for i, role in enumerate(roles) if role == SIGNAL]
    if not rows or not signals:
        return table, events
    kept = np.ones(table.values.shape[-1], bool)
    kept[rows] = np.isfinite(table.values[np.ix_(signals, rows)]).any(axis=0)
    for column in signals:  # a second header, say, is no event
        kept[list(table.words.get(column, ()))] = True
    new = (np.cumsum(kept) - 1).clip(0).tolist()
    return table.only_rows(kept), [(new[row], text) for row, text in events]


def _refuse_words(table: Table, names: list[str], taken: list[int], options: Options) -> None:
    stray = [(min(words), i) for i in taken if (words := table.words.get(i))]
    if stray and options.gaps is None:
        sample, column = min(stray)
        raise ReadError(
            f"{quoted(names[column])} holds {quoted(table.words[column][sample])} at "
            f"{table.place(sample)}, which is not a number. Correct it, or treat it as a gap.",
            "gaps",
            GAP_REMEDIES,
        )


def _to_volts(
    data: FloatArray, table: Table, taken: list[int], types: list[str], unit: str | None
) -> list[str]:
    """Scale the voltages of `data` in place, and say in what unit they were taken to be."""
    electric = [i for i, kind in enumerate(types) if kind in ("eeg", "eog", "ecg", "emg")]
    stated = {i: table.units[taken[i]] for i in electric if taken[i] in table.units}
    note = f"The unit was given as {unit}."
    if unit is not None:
        stated = {}
    elif len(stated) == len(electric):
        note = f"The unit is stated in the file: {listed(sorted(set(stated.values())))}."
    else:
        rows = [data[..., i, :] for i in electric if i not in stated]
        # EEG spreads over 1 to 1000 µV, so volts and microvolts lie far apart.
        size = spread(rows)
        unit = "V" if 0 < size < 0.01 else "uV"
        note = f"No unit is stated: {unit} is assumed from the values."
        if size > 5000 or not any((row % 1 > 0).any() for row in rows):
            kind = "large" if size > 5000 else "whole"
            note += f" Such {kind} numbers may be nV or converter counts instead."
        note += " The unit option sets another."
    if COUNTS in stated.values():
        note = (
            "The values are converter counts, not volts or uV, and were left as they are. "
            "Multiply them by the sensor's volts per count."
        )
    for i in electric:
        data[..., i, :] *= VOLTS.get(stated.get(i) or str(unit), 1)
    return [note] if electric else []


def _annotate(raw: Any, events: list[tuple[int, str]]) -> None:
    import mne

    if events:
        samples, texts = zip(*events, strict=True)
        onsets = np.array(samples) / raw.info["sfreq"]
        short = [text[:200] for text in texts]  # MNE may pad them all to the longest
        raw.set_annotations(mne.Annotations(onsets, 0.0, short), verbose="error")
