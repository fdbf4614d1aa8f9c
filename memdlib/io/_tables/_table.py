"""Columns of numbers, from text, an array or a stream, and which of them are signals."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from memdlib._checks import FloatArray, nearest_name
from memdlib.io._errors import ReadError, listed, quoted
from memdlib.io._options import Options
from memdlib.io._roles import HELD, NOT_EEG, SIGNAL, TIME, motion_axes, role_by_name, role_by_values
from memdlib.io._tables._clock import Clock, seconds_of_day, unwrap_day

_DEAD = ("constant", "empty", "mostly empty", HELD)  # as an electrode that is railed or off looks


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
    roles: dict[int, str] = field(default_factory=dict)  # where the file or its layout gives them
    titles: str = ""  # the text above the numbers
    events: list[tuple[int, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def is_dated(self, column: int) -> bool:
        """Whether the column holds dates or times as text."""
        words = self.words.get(column, {})
        first = next(iter(words.values()), "")
        return len(words) > self.values.shape[-1] / 2 and seconds_of_day(first) >= 0

    def only_rows(self, kept: NDArray[np.bool_]) -> "Table":
        old, new = np.flatnonzero(kept), (np.cumsum(kept) - 1).tolist()
        return replace(
            self,
            values=self.values if kept.all() else self.values[:, kept],
            place=lambda sample: self.place(old[sample]),
            words={
                column: {new[row]: word for row, word in words.items() if kept[row]}
                for column, words in self.words.items()
            },
        )


def label_columns(table: Table, options: Options) -> tuple[list[str], list[str]]:
    """Return a unique name for each column, and its role: SIGNAL or why it is left out."""
    moving = motion_axes(table.names)
    roles = [_role(table, column, moving) for column in range(len(table.names))]
    if SIGNAL not in roles:
        roles = [SIGNAL if role == HELD else role for role in roles]
    # A dead electrode keeps its number, so that those after it keep theirs.
    numbered = [role == SIGNAL or table.roles.get(i) == SIGNAL for i, role in enumerate(roles)]
    for column in range(len(roles) - 2, -1, -1):
        numbered[column] |= (
            roles[column] in _DEAD and numbered[column + 1] and not table.names[column]
        )
    numbers = np.cumsum(numbered)
    names, seen = [], Counter[str]()
    for column, name in enumerate(table.names):
        name = name or (f"ch{numbers[column]}" if numbered[column] else f"column {column + 1}")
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


def _role(table: Table, column: int, moving: set[str]) -> str:
    if column in table.types:
        return SIGNAL
    if table.names[column] in moving:
        return NOT_EEG
    named = table.roles.get(column) or role_by_name(
        table.names[column], table.values[..., column, :]
    )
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
        return TIME if table.is_dated(column) else "text"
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
