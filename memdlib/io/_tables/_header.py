"""The lines above a table's numbers: titles, the rate, column names and units."""

import re
from collections import Counter
from dataclasses import dataclass

from memdlib.io._errors import ReadError
from memdlib.io._roles import COUNTER, MARKER, TIME, role_by_name, split_unit, voltage_unit
from memdlib.io._tables._dialect import MISSING, Dialect, is_comment, is_number

_RATE = re.compile(
    r"(?i)(?<![a-z])(?:sampl(?:e|ing)[ _-]?(?:rate|freq\w*)|s_?rate|sfreq|fs|sf|sampling(?=:))"
    r"(?:\s*[(\[]?(k?hz)[)\]]?)?[\s\"':=,;]*(?:eeg_)?"
    r"(\d+(?:\.\d+|,\d{1,2}(?![\d,]))?(?:e\+?\d+)?)(?![\d]|,\d{3})\s*(khz)?"
)
_STATED_UNIT = re.compile(r"(?i)\bunits?[\s\"]*[:=][\s\"]*(\w+)|\b(?:data|values) in (\w\w+)")
_SETTING = re.compile(r"[^\w=<]*\w[^=<]*(?:=|:\s*\S)")  # gain=2, but not =C3 or <a href=x>
_TIME_UNIT = re.compile(r"(?i)s|sec|seconds|ms|[uµμ]s|")


@dataclass(frozen=True)
class Header:
    first_line: int  # the number of the first line of data
    names: list[str]
    units: dict[int, str]
    sfreq: float | None
    titles: str
    n_titles: int


def find_header(lines: list[tuple[int, str]], dialect: Dialect, beside: str) -> Header:
    """Judge by the first lines of a file that are not blank, with their numbers.

    `beside` is the text of a companion file, which counts as titles.
    """
    comment = [is_comment(line) for _, line in lines]
    rows = [
        dialect.cells(line.lstrip("#%/ ") if c else line)
        for (_, line), c in zip(lines, comment, strict=True)
    ]
    body = [row for row, skip in zip(rows, comment, strict=True) if not skip]
    body = body[len(body) // 2 :]
    counts = Counter(i for row in body for i, cell in enumerate(row) if is_number(cell))
    numeric = [i for i, count in counts.items() if count > len(body) / 2]
    width = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    start = next(
        (i for i, row in enumerate(rows) if not comment[i] and _is_data(row, numeric, width)), None
    )
    if start is None or 4 * len(numeric) < sum(map(bool, body[len(body) // 2])):
        raise ReadError("It holds no table of numbers.")
    top = start
    while top and not comment[top - 1] and all(map(is_number, rows[top - 1])):
        top -= 1
    if top and len(_trimmed(rows[top - 1])) == width and not _is_spoilt_data(rows[top - 1], width):
        start = top  # right below the names, even a short row is data
    elif _numbers_its_columns(rows[start], body):
        start += 1
    elif start and not comment[start - 1] and _is_spoilt_data(rows[start - 1], width):
        start -= 1
    data = [row for row, skip in zip(rows[start:], comment[start:], strict=True) if not skip]
    if not data:
        raise ReadError("It holds no table of numbers.")
    filled = max(len(_trimmed(row)) for row in body + data[:1])
    usual = Counter(len(_trimmed(row)) for row in data).most_common(1)[0][0]

    names: list[str] = []
    unit_row: list[str] = []
    for i in sorted(range(start), key=lambda i: (comment[i], -i)):
        row = _trimmed(_rejoined(rows[i], dialect.separator))
        known = any(role_by_name(split_unit(cell)[0]) for cell in row if len(cell) < 30)
        if not unit_row and _is_unit_row(row, is_first=i == 0):
            unit_row = row
        elif _is_title(row, usual) or (comment[i] and not known and dialect.separator == " "):
            continue
        elif names := _fitted(row, usual, width, data):
            break
        elif known and not comment[i] and abs(len(row) - usual) <= max(2, usual // 4):
            raise ReadError(
                f"Line {lines[i][0]} has {len(row)} names, but the rows below have {usual} cells. "
                "Give each column one name, in quotes if it holds the separator."
            )
    n_titles = start - bool(names) - bool(unit_row)
    above = beside + "".join(line[:20_000] for _, line in lines[:start])
    names = names + [""] * (width - len(names)) if names else [""] * max(width, filled)
    stated = {voltage_unit(a or b) for a, b in _STATED_UNIT.findall(above)} - {None}
    units = dict.fromkeys(range(len(names)), str(*stated)) if len(stated) == 1 else {}
    for column, name in enumerate(names):
        below = unit_row[column].strip("()[]") if column < len(unit_row) else ""
        names[column], unit = split_unit(" ".join(name.split()))
        if unit := unit or voltage_unit(below):
            units[column] = unit
        elif below and role_by_name(name) == TIME and f"({below})" not in name:
            names[column] += f" ({below})"
    return Header(lines[start][0], names, units, _rate(above), above, n_titles)


def _rate(text: str) -> float | None:
    rates = {
        float(number.replace(",", ".")) * (1000 if "k" in (before + after).lower() else 1)
        for before, number, after in _RATE.findall(text)
    } - {0}
    return rates.pop() if len(rates) == 1 else None


def _is_data(row: list[str], numeric: list[int], width: int) -> bool:
    cells = [row[i] for i in numeric if i < len(row) and row[i]]
    numbers = sum(is_number(cell) or cell.lower() in MISSING for cell in cells)
    return not _is_rule(row) and len(row) > width / 2 and numbers > len(cells) - numbers


def _is_rule(row: list[str]) -> bool:
    return not "".join(row).strip("-=_* ")


def _is_spoilt_data(row: list[str], width: int) -> bool:
    """Whether this is a first row with a word among its numbers, which must not pass for names."""
    fractions = any(is_number(cell) and not cell.isdigit() for cell in row)
    return len(row) == width and all(row) and fractions and not _RATE.search(" ".join(row))


def _numbers_its_columns(row: list[str], body: list[list[str]]) -> bool:
    """Whether the row is the header 0, 1, 2, ... that pandas writes for columns with no name."""
    numbers = [cell for cell in row if is_number(cell)]
    counting = any(numbers == [str(i + n) for n in range(len(numbers))] for i in (0, 1))
    fractions = any(is_number(c) and not c.lstrip("-").isdigit() for row in body for c in row)
    firsts = [row[0] for row in body]
    if len(row) == 2 and firsts == sorted(firsts, key=lambda cell: (cell.find("."), cell)):
        return False  # the value 1 at time 0
    return counting and len(numbers) >= (2 if fractions else 4)


def _is_unit_row(row: list[str], is_first: bool) -> bool:
    cells = [cell.strip("()[]") for cell in row]
    volts = sum(voltage_unit(cell) is not None for cell in cells)
    times = sum(bool(_TIME_UNIT.fullmatch(cell)) for cell in cells)
    only_times = any(cells) and times == len(row) and not is_first
    return only_times or (volts > 0 and 2 * (volts + times) > len(row))


def _is_title(row: list[str], width: int) -> bool:
    settings = sum(bool(_SETTING.match(cell)) and not role_by_name(cell) for cell in row)
    lone = len(row) == 1 and width > 1
    return (
        lone or _is_rule(row) or 2 * settings > len(row) or bool(_RATE.search(" ".join(row)[:4000]))
    )


def _fitted(row: list[str], usual: int, width: int, data: list[list[str]]) -> list[str]:
    """Return the row as names for the columns, or [] if it does not fit them."""
    if usual <= len(row) <= width:
        return row
    if len(row) > width:  # columns that are seldom filled may be left off the rows
        sparse = all(role_by_name(name) == MARKER for name in row[width:])
        return row if sparse or any(len(other) == len(row) for other in data) else []
    # R, and pandas when it prints, number the rows in a column that has no name.
    numbered = [other[0] for other in data[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    if numbered and len(row) == usual - 1 and role_by_name(row[0]) != COUNTER:
        return ["", *row]
    return []


def _rejoined(row: list[str], separator: str) -> list[str]:
    """Put together a name that was split inside brackets, such as MARKERS['a','b']."""
    names: list[str] = []
    depth = 0
    for cell in row:
        if depth > 0 or (names and separator == " " and cell.startswith(("(", "["))):
            names[-1] += separator + cell
        else:
            names.append(cell)
        depth += sum(map(cell.count, "([{")) - sum(map(cell.count, ")]}"))
    return names if depth == 0 else row


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]
