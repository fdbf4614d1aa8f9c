"""Tables: from pandas to plain columns and rows, and from there to CSV."""

import csv
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from memdlib.report._records import Record, strict_json

if TYPE_CHECKING:
    import pandas as pd

_FILE_NAME = re.compile(r"(?!(?i:con|prn|aux|nul|com\d|lpt\d)$)[A-Za-z0-9][A-Za-z0-9_-]{0,79}")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?")
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")


def check_table_name(name: str) -> str:
    if not isinstance(name, str) or not _FILE_NAME.fullmatch(name):
        raise ValueError(
            f"name must suit a file on any system (letters, digits, _ and -); got {name!r}."
        )
    return name


def flatten(frame: "pd.DataFrame | pd.Series") -> Record:
    """Each column's heading, by level, and the rows. Unnamed row numbers are left out."""
    import pandas as pd

    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"frame must be a pandas DataFrame; got {type(frame).__name__}.")
    index = frame.index
    numbered = index.name is None and set(index) == set(range(len(index)))
    levels = [] if numbered else [index.get_level_values(i) for i in range(index.nlevels)]
    headings = [level.name for level in levels] + list(frame.columns)
    columns = levels + [column for _, column in frame.items()]
    return {
        "columns": [_heading(heading) for heading in headings],
        "rows": [
            [None if pd.isna(value) is True else _cell(value) for value in row]
            for row in zip(*columns, strict=True)
        ],
    }


def write_csv(path: Path, table: Record) -> None:
    """Write a table record, with a column that names any simulated or stand-in data."""
    heading, label = (["data"], [table["label"]]) if table["label"] else ([], [])
    header = [" / ".join(levels) for levels in table["columns"]]
    rows = [header + heading, *(row + label for row in table["rows"])]
    # Excel needs the byte-order mark to read UTF-8.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([_inert(value) for value in row] for row in rows)


def _inert(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading quote; numbers never do."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def _heading(label: object) -> list[str]:
    parts = label if isinstance(label, tuple) else (label,)
    return [str(part) for part in parts if part is not None and part != ""]


def _cell(value: object) -> Any:
    plain = strict_json(value)
    if isinstance(plain, list | dict):
        return str(plain)
    return str(value) if plain is None else plain  # Infinity, which JSON cannot hold.
