"""What a recorder's titles, or its fixed order of columns, say of a table with no row of names."""

import json
import re

import numpy as np

from memdlib.io._roles import (
    COUNTER,
    COUNTS,
    MARKER,
    NOT_EEG,
    SIGNAL,
    TIME,
    role_by_values,
    unix_scale,
)
from memdlib.io._tables._table import Table

_ATTRIBUTE = re.compile(r"""(?im)^\s*@attribute\s+('[^']*'|"[^"]*"|\S+)\s*(\{?)""")
# BrainFlow's boards, told apart by the position of the time: the fewest and the most electrodes.
_BRAINFLOW = {5: (4, 4), 6: (4, 4), 10: (4, 8), 13: (4, 4), 15: (8, 8), 18: (16, 16), 22: (8, 8)}
_BRAINFLOW |= {23: (4, 8), 30: (16, 16), 34: (32, 32), 58: (32, 32), 66: (64, 64), 90: (64, 64)}
_UNICORN_TIME, _UNICORN_COUNTER = 17, 15  # the one board that starts with its electrodes
_BEFORE_MARKERS = (13, 22, 30)  # also recorded by versions that wrote no marker column


def apply_layout(table: Table) -> None:
    """Fill in the names, roles and units that the first layout to fit the table gives."""
    layouts = [("ARFF", _arff), ("OpenSignals", _opensignals)]
    if all(name in ("", str(column)) for column, name in enumerate(table.names)):
        layouts += [("TestBench", _testbench), ("Neuroelectrics", _neuroelectrics)]
        layouts += [("OpenBCI", _openbci), ("BrainFlow", _brainflow)]
    for recorder, fits in layouts:
        if fits(table):
            table.notes.append(f"The columns are laid out as {recorder} writes them.")
            return


def _name(table: Table, names: list[str]) -> bool:
    if fits := len(names) == len(table.names):
        table.names = names
    return fits


def _place(table: Table, electrodes: range, others: dict[int, str]) -> None:
    """Give every column its role: what is neither an electrode nor in `others` is a sensor."""
    table.roles = dict.fromkeys(range(len(table.names)), NOT_EEG) | others
    table.roles |= dict.fromkeys(electrodes, SIGNAL)


def _arff(table: Table) -> bool:
    attributes = _ATTRIBUTE.findall(table.titles)
    if fits := _name(table, [name.strip("'\"") for name, _ in attributes]):
        table.roles = {i: MARKER for i, (_, nominal) in enumerate(attributes) if nominal}
    return fits


def _testbench(table: Table) -> bool:
    labels = re.search(r"\blabels:([^,\n]+)", table.titles)
    return labels is not None and _name(table, labels[1].split())


def _opensignals(table: Table) -> bool:
    """A line of JSON describes each device: a counter, digital lines, and then the sensors."""
    if not (found := re.search(r"(?s)OpenSignals.*?(\{.*\})", table.titles)):
        return False
    try:
        devices = sorted(json.loads(found[1]).values(), key=lambda one: one.get("position", 0))
        columns = [(name, device) for device in devices for name in device["column"]]
    except (ValueError, KeyError):
        return False
    if not _name(table, [name for name, _ in columns]):
        return False
    for column, (name, device) in enumerate(columns):
        sensors = dict(zip(device["column"][::-1], device.get("sensor", [])[::-1], strict=False))
        kind = sensors.get(name, "")[:3].lower().replace("raw", "eeg")
        if kind in ("eeg", "ecg", "emg", "eog"):
            table.types[column] = kind
            converted = "uV" if kind == "eeg" else "mV"
            table.units[column] = converted if device.get("convertedValues") else COUNTS
        elif name == "nSeq":
            table.roles[column] = COUNTER
        elif sensors:
            switches = not kind and np.ptp(table.values[column]) > 0
            table.roles[column] = MARKER if switches else NOT_EEG
    return True


def _neuroelectrics(table: Table) -> bool:
    """The electrodes in nanovolts, perhaps other sensors, a marker and Unix time."""
    marker = len(table.names) - 2
    if not table.titles.startswith(".easy") or not unix_scale(table.values[-1]):
        return False
    montage = dict(re.findall(r"Channel (\d+):\s*(?:Position:)?[ \t]*(\S+)", table.titles))
    names = list(montage.values()) if len(montage) <= marker else []
    count = len(names) or next((size for size in (32, 20, 8) if size <= marker), marker)
    table.names[: len(names)] = names
    table.units = table.units or dict.fromkeys(range(count), "nV")
    _place(table, range(count), {marker: MARKER, marker + 1: TIME})
    return True


def _openbci(table: Table) -> bool:
    """Up to version 4: a counter, the electrodes, a few auxiliary columns and perhaps the time."""
    stated = re.search(r"(?i)number of channels\s*[=:]\s*(\d+)", table.titles)
    if not (stated or "OpenBCI" in table.titles):
        return False
    looks = [role_by_values(row, first=False) for row in table.values]
    if looks[0] != COUNTER:
        return False
    columns = range(1, len(table.names))
    times = [i for i in columns if table.is_dated(i) or unix_scale(table.values[i])]
    room = min(times, default=len(table.names)) - 1
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n <= room), room)
    times += [i for i in columns[count:] if looks[i] == TIME]
    others = {0: COUNTER} | dict.fromkeys(times, TIME)
    # An accelerometer moves all its columns; in marker mode, one of them holds the codes.
    moving = [i for i in columns[count:] if i not in times and np.ptp(table.values[i]) > 0]
    if len(moving) == 1 and looks[moving[0]] == MARKER:
        others[moving[0]] = MARKER
    _place(table, columns[: min(count, room)], others)
    return True


def _brainflow(table: Table) -> bool:
    """A counter, the electrodes, other sensors, Unix time and a marker."""
    last = len(table.names) - 1
    time = last if last in _BEFORE_MARKERS and unix_scale(table.values[last]) else last - 1
    counter = _UNICORN_COUNTER if time == _UNICORN_TIME else 0
    if time not in (*_BRAINFLOW, _UNICORN_TIME) or not unix_scale(table.values[time]):
        return False
    if not _counts(table.values[counter]):
        return False
    electrodes = range(8)
    if time in _BRAINFLOW:
        fewest, most = _BRAINFLOW[time]
        extra = (role_by_values(row, first=False) for row in table.values[fewest + 1 : most + 1])
        electrodes = range(1, 1 + (most if SIGNAL in extra else fewest))
    _place(table, electrodes, {last: MARKER, counter: COUNTER, time: TIME})
    return True


def _counts(values: np.ndarray) -> bool:
    """Whether these could be the numbers of samples or of packets."""
    return bool(np.mean(values % 1 == 0) > 0.9 and np.mean(np.diff(values) >= 0) > 0.9)
