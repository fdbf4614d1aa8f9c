"""Whether a text table has a row for each channel, and turning it if so."""

import csv
import io
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import zip_longest

import numpy as np

from memdlib._checks import FloatArray
from memdlib.io._errors import ReadError
from memdlib.io._limits import MAX_CHANNELS, check_channels
from memdlib.io._roles import COUNTER, SIGNAL, TIME, role_by_name, role_by_values
from memdlib.io._tables._dialect import Dialect, is_comment, is_number

Line = tuple[int, str]
_FEWEST_SAMPLES, _MOST_ELECTRODES = 16, 512  # of a table that could lie either way


def has_channels_in_rows(opening: list[Line], dialect: Dialect, n_lines: int) -> bool:
    """Judge by the first lines, and ask where they leave a doubt."""
    if not opening or n_lines > MAX_CHANNELS:
        return False
    rows = [dialect.cells(line[:100_000]) for _, line in opening]
    width = sum(map(is_number, rows[-1]))
    if width > MAX_CHANNELS:
        return True
    if width < min(_FEWEST_SAMPLES, n_lines + 1):
        return False
    named = any(sum(not is_number(c) and c != "" for c in row) > width / 2 for row in rows[:-1])
    body = [row for row in rows if sum(map(is_number, row)) == width]
    labels = {row[0] for row in body if role_by_name(row[0]) == SIGNAL}
    if len(labels) > max(1, len(body) / 2):
        return True
    numbers = np.array([_numbers(row, dialect) for row in body]).reshape(len(body), width)
    clocked = any(_role(column) in (TIME, COUNTER) for column in numbers.T)
    if not (named or clocked) and [_role(row) == TIME for row in numbers[:2]] == [True, False]:
        return True
    # A signal changes less from sample to sample than from channel to channel.
    down, along = (np.abs(np.diff(numbers, axis=axis)).sum() for axis in (0, 1))
    if width > n_lines:
        doubtful = not named or (2 * along < down and not clocked)
    else:
        doubtful = n_lines <= _MOST_ELECTRODES and not (named or clocked or down < 0.8 * along)
    if doubtful:
        problem = f"It has {len(opening)} rows of {width} numbers. Is each row a channel?"
        raise ReadError(problem, "axes", ["channels,times", "times,channels"])
    return False


def _numbers(row: list[str], dialect: Dialect) -> FloatArray:
    cells = list(filter(is_number, row))
    numbers = np.zeros(len(cells))
    for i, cell in enumerate(cells):
        with suppress(ValueError):
            numbers[i] = dialect.number(cell)
    return numbers


def _role(values: FloatArray) -> str:
    return role_by_values(values, first=False)


def turned(lines: Iterable[Line], dialect: Dialect) -> Iterator[Line]:
    """Yield the titles, and then each column as a line."""
    rows: list[list[str]] = []
    for _, line in lines:
        cells = [] if is_comment(line) else dialect.cells(line)
        if rows or sum(map(is_number, cells[:9])) > 2:
            rows += [cells] if cells else []
            check_channels(len(rows))
        else:
            yield 0, "# " + line
    for number, column in enumerate(zip_longest(*rows, fillvalue=""), 1):
        text = io.StringIO()
        csv.writer(text, delimiter=dialect.separator, quoting=csv.QUOTE_ALL).writerow(column)
        if any(column):
            yield number, text.getvalue().replace("\r", "")
