"""The events in a table's marker columns."""

import re

import numpy as np
from numpy.typing import NDArray

from memdlib.io._roles import MARKER, words_in
from memdlib.io._tables._table import Table

_DETAILS = {"date", "time", "timestamp", "onset", "latency", "duration", "index", "count"}


def marker_events(table: Table, roles: list[str]) -> list[tuple[int, str]]:
    """Return the sample and the text of each event."""
    filled = {i: _filled(table, i) for i, role in enumerate(roles) if role == MARKER}
    details = [i for i in filled if _could_be_detail(table, i)]
    marked = np.any([rows for i, rows in filled.items() if i not in details], axis=0)
    events = list(table.events)
    for column, rows in filled.items():
        # "Event Duration" and "MarkerIndex" describe the events of another column.
        if column not in details or (rows & ~marked).any():
            events += _events(table, column, rows)
    return events


def _filled(table: Table, column: int) -> NDArray[np.bool_]:
    rows = np.isfinite(table.values[column])
    if rows.mean() > 0.1:  # among empty cells, 0 is a code too
        rows &= table.values[column] != 0
    rows[list(table.words.get(column, ()))] = True
    return rows


def _could_be_detail(table: Table, column: int) -> bool:
    words = set(words_in(table.names[column]))
    return bool(words & _DETAILS or ("type" in words and not table.words.get(column)))


def _events(table: Table, column: int, filled: NDArray[np.bool_]) -> list[tuple[int, str]]:
    values, words = table.values[column], table.words.get(column, {})
    starts = filled & (np.diff(np.nan_to_num(values), prepend=0) != 0)
    starts[list(words)] = [words.get(row - 1) != word for row, word in words.items()]
    # A code that is held is one event. Among empty cells, a code that comes twice is two.
    if np.isnan(values[~filled]).all() and np.convolve(filled, np.ones(4)).max() < 4:
        starts = filled
    if (starts & np.isfinite(values)).sum() > len(values) / 4:  # a running value marks nothing
        starts = starts & np.isnan(values)
    lists_codes = "id" in words_in(table.names[column])  # OpenViBE's "32773:33026"
    events = []
    for row in np.flatnonzero(starts).tolist():
        text = " ".join(words.get(row, f"{values[row]:.15g}").replace("\0", " ").split())
        several = lists_codes and re.fullmatch(r"\d+(:\d+)+", text)
        events += [(row, code) for code in (text.split(":") if several else [text])]
    return events
