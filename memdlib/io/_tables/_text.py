"""Text tables."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, islice, zip_longest

import numpy as np

from memdlib._checks import FloatArray
from memdlib.io._encoding import decode_text, find_encoding, numbered_lines
from memdlib.io._errors import ReadError
from memdlib.io._file import File
from memdlib.io._limits import (
    MAX_TEXT_BYTES,
    MAX_TEXT_CELLS,
    check_bytes,
    check_channels,
    check_values,
)
from memdlib.io._loaded import Loaded
from memdlib.io._options import GAP_REMEDIES, Options
from memdlib.io._tables._assembly import assemble
from memdlib.io._tables._dialect import MISSING, Dialect, find_dialect, is_comment, is_number
from memdlib.io._tables._header import Header, find_header
from memdlib.io._tables._orientation import Line, has_channels_in_rows, turned
from memdlib.io._tables._table import Table

_BLANK = re.compile(r"[\s,;|\"\0]*")


def read_text(file: File, options: Options) -> Loaded:
    check_bytes(file.size, MAX_TEXT_BYTES)
    if "epochs" in options.axis_names:
        raise ReadError("A text table has no epochs.", "axes", ["times,channels", "channels,times"])
    encoding, n_lines, notes = find_encoding(file, options.encoding)
    check_values(n_lines)
    with closing(numbered_lines(file, encoding)) as every_line:
        lines: Iterator[Line] = (line for line in every_line if not _BLANK.fullmatch(line[1]))
        try:
            opening = _opening(lines)
            dialect = find_dialect(opening, options.decimal)
            word = "line"
            axes = options.axis_names
            if axes[0] == "channels" if axes else has_channels_in_rows(opening, dialect, n_lines):
                check_bytes(file.size, MAX_TEXT_BYTES // 8)  # every cell is held at once
                lines = turned(chain(opening, lines), dialect)
                opening, word, n_lines = _opening(lines), "column", 0
                notes.append("Each row was read as a channel.")
            header = find_header(opening, dialect, _companion_text(file))
        except csv.Error as error:
            raise ReadError("It holds no table of numbers.") from error
        check_channels(len(header.names))
        check_values(n_lines * len(header.names))
        body = (line for line in chain(opening, lines) if line[0] >= header.first_line)
        table = _parse(body, header, dialect, word, options)
    if header.n_titles:
        notes.append(f"Title lines passed over: {header.n_titles}.")
    table.notes[:0] = notes
    return assemble(table, options)


def _opening(lines: Iterator[Line]) -> list[Line]:
    """Take enough lines to see past any titles."""
    opening, size, rows = [], 0, 0
    for line in lines:
        opening.append(line)
        size += len(line[1])
        rows += not is_comment(line[1])
        if rows == 400 or (size > 2**20 and rows > 2) or len(opening) == 10_000:
            break
    return opening


def _companion_text(file: File) -> str:
    """Neuroelectrics keeps the header of an .easy file in an .info file."""
    if file.ending != ".easy":
        return ""
    info = file.companion("", ".info")
    return ".easy\n" + (decode_text(info.head(2**16)) + "\n" if info else "")


def _parse(
    lines: Iterable[Line], header: Header, dialect: Dialect, word: str, options: Options
) -> Table:
    width = len(header.names)
    latest: Line = (0, "")
    start = 0  # of a row, which may span lines inside quotes

    def texts() -> Iterator[str]:
        nonlocal latest, start
        for line in lines:
            if not is_comment(line[1]):
                latest, start = line, start or line[0]
                yield line[1]

    def numbered_rows() -> Iterator[tuple[int, list[str]]]:
        nonlocal start
        try:
            for row in dialect.rows(texts()):
                yield start, row
                start = 0
        except csv.Error as error:
            raise ReadError(f"The quotes do not pair up, from {word} {start} on.") from error

    blocks, numbers, lengths = [], [], []
    words: dict[int, dict[int, str]] = {}
    ending: list[list[str]] = []
    n_rows, source = 0, numbered_rows()
    while chunk := list(islice(source, 2**18 // width)):
        for number, row in chunk:
            if len(row) > width and any(map(str.strip, row[width:])) and any(map(is_number, row)):
                raise ReadError(
                    f"There are {len(row)} cells in {word} {number}, but {width} columns. "
                    "Correct it; if a cell holds the separator, put it in quotes."
                )
        rows = [row for _, row in chunk]
        block = np.full((width, len(rows)), np.nan)
        for column, cells in enumerate(islice(zip_longest(*rows, fillvalue=""), width)):
            if found := _convert(cells, block[column], dialect):
                words.setdefault(column, {}).update((n_rows + i, cell) for i, cell in found)
        if sum(map(len, words.values())) > MAX_TEXT_CELLS:
            raise ReadError(f"More than {MAX_TEXT_CELLS:,} cells hold text, which is the limit.")
        blocks.append(block)
        numbers.append(np.array([number for number, _ in chunk]))
        lengths.append(np.array([len(row) for row in rows]))
        n_rows += len(rows)
        ending = (ending + rows)[-30:]
    places = np.concatenate(numbers)
    table = Table(
        np.concatenate(blocks, axis=1),
        header.names,
        lambda sample: f"{word} {places[sample]}",
        words,
        header.units,
        sfreq=header.sfreq,
        titles=header.titles,
    )
    unfinished = not latest[1].endswith("\n") and _ends_inside_number(ending)
    _check_row_lengths(table, np.concatenate(lengths), unfinished, options)
    if not header.names[-1] and width - 1 not in words and np.isnan(table.values[-1]).all():
        table.values, table.names = table.values[:-1], table.names[:-1]  # a trailing separator
    return table


def _convert(cells: tuple[str, ...], out: FloatArray, dialect: Dialect) -> list[tuple[int, str]]:
    """Fill `out` with the numbers among the cells, and return the words with their positions."""
    joined = "\0".join(cells)
    if "_" not in joined and (dialect.decimal == "." or "." not in joined):
        plain = cells if dialect.decimal == "." else joined.replace(",", ".").split("\0")
        try:
            out[:] = list(map(float, plain))
        except ValueError:
            pass
        else:
            return []
    words = []
    for i, cell in enumerate(map(str.strip, cells)):
        if cell.lower() not in MISSING:
            try:
                out[i] = dialect.number(cell)
            except ValueError:
                words.append((i, cell))
    return words


def _ends_inside_number(rows: list[list[str]]) -> bool:
    """Whether the very last cell has fewer decimals than all those above it agree on."""
    decimals = [len(re.split(r"[.,]", row[-1].strip() + ".")[1]) for row in rows]
    return len(rows) > 20 and len(set(decimals[:-1])) == 1 and decimals[-1] < decimals[0]


def _check_row_lengths(
    table: Table, lengths: np.ndarray, unfinished: bool, options: Options
) -> None:
    """Drop closing lines of text; refuse short rows, whose cells may have slipped sideways."""
    finite = np.isfinite(table.values)
    needed = np.flatnonzero(finite.mean(axis=1) > 0.5).max(initial=0) + 1
    end = len(lengths)
    worded = {row for words in table.words.values() for row in islice(reversed(words), 100)}
    while end - 1 in worded and not finite[:, end - 1].any() and not _has_time(table, end - 1):
        end -= 1
    if end < len(lengths):
        table.notes.append(f"Closing lines of text passed over: {len(lengths) - end}.")
    elif unfinished or lengths[end - 1] < needed:
        end -= 1
        table.notes.append(options.accept_cut(f"it ends part-way through {table.place(end)}"))
    table.values = table.values[:, :end]
    for words in table.words.values():
        for row in range(end, len(lengths)):
            words.pop(row, None)
    short = np.flatnonzero(lengths[:end] < needed)
    if len(short) and options.gaps is None:
        raise ReadError(
            f"There are {lengths[short[0]]} cells in {table.place(short[0])}, where other rows "
            f"have {needed}. Correct it, or treat it as a gap.",
            "gaps",
            GAP_REMEDIES,
        )
    table.values[:, short] = np.nan


def _has_time(table: Table, row: int) -> bool:
    """Whether a row with no number starts with a date or a time, as a row of data may."""
    return re.fullmatch(r"\d[-\d/.:, TZ+]*", table.words.get(0, {}).get(row, "")) is not None
