"""How a table separates its cells and spells its numbers."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from memdlib.io._errors import ReadError, quoted

# A spreadsheet's errors, such as #DIV/0!, start like comments but stand in rows of data.
_COMMENT = re.compile(
    r"\s*(%|//|@(?i:relation|attribute|data)\b|#(?![A-Z/0]+[!?]|N/?[AV]\b|#+[,;\t]-?\d))"
)
MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "?", "."}
_SPACES = " \u00a0\u202f\u2009'\u2019"  # and apostrophes: they can only group digits
_NUMBER = re.compile(
    rf"[-+\u2212]?(\d{{1,3}}([.,{_SPACES}]\d{{3}})+|\d*)[.,]?\d+\.?([eE][-+]?\d+)?"
)
_SPACED = re.compile(rf"(?<=\d)[{_SPACES}](?=\d{{3}}(?!\d))")
# "1,234" could be a thousand or a fraction; "0,123", "1234,567" and "1,23" could not.
_GROUPED = {mark: re.compile(rf"[-+\u2212]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number in any spelling."""
    return len(cell) < 64 and _NUMBER.fullmatch(cell) is not None


@dataclass(frozen=True)
class Dialect:
    separator: str  # " " for any run of blanks
    decimal: str = "."
    grouping: str = ""

    def rows(self, lines: Iterable[str], *, strict: bool = True) -> Iterator[list[str]]:
        if self.separator == " ":
            lines = (line.replace("\t", " ").strip() for line in lines)
        elif strict:  # which would refuse blanks after a closing quote
            closing = re.compile(rf'" +(?=[{re.escape(self.separator)}\n]|$)')
            lines = (closing.sub('"', line) if '" ' in line else line for line in lines)
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=strict)

    def cells(self, line: str) -> list[str]:
        return [cell.strip() for cell in next(self.rows([line], strict=False), [])]

    def number(self, cell: str) -> float:
        """Return the value of a stripped cell; a ValueError if it is no number."""
        cell = _SPACED.sub("", cell.replace("\u2212", "-"))
        whole, mark, fraction = cell.partition(self.decimal)
        if self.grouping and self.grouping in whole:
            if not _GROUPED[self.grouping].fullmatch(whole):
                raise ValueError(cell)
            whole = whole.replace(self.grouping, "")
        elif self.decimal == "," and _GROUPED["."].fullmatch(cell):
            raise ValueError(cell)  # among decimal commas, "1.234" could be either
        if "_" in cell:
            raise ValueError(cell)
        return float(whole + "." * bool(mark) + fraction)


def find_dialect(lines: list[tuple[int, str]], decimal: str | None) -> Dialect:
    """Judge by the first lines of a file, with their numbers; most of them are rows of data."""
    lines = [(n, line) for n, line in lines if not is_comment(line)]
    body = [line for _, line in lines[len(lines) // 2 :]]
    separator = _separator(body)
    if separator == "," and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in body):
        # One column with decimal commas, or two of whole numbers?
        titles = [line for _, line in lines if re.search(r"[^\W\d]", line)]
        if decimal is None and not titles:
            number, line = lines[len(lines) // 2]
            problem = f"Line {number}, {quoted(line.strip())}, could be one number or two."
            raise ReadError(problem, "decimal", [",", "."])
        if decimal == "," or (decimal is None and "," not in titles[-1]):
            return Dialect(";", ",")
    plain = Dialect(separator)
    if decimal is not None:
        return Dialect(separator, decimal, "," if decimal == "." else ".")
    rows = [(n, plain.cells(line[:20000])) for n, line in lines]
    cells = [
        (n, cell)
        for n, row in rows
        if 2 * sum(map(is_number, row)) > sum(map(bool, row)) or n >= lines[len(lines) // 2][0]
        for cell in row
        if is_number(cell)
    ]
    return Dialect(separator, *_marks(cells, separator))


def _separator(body: list[str]) -> str:
    def share(separator: str, all_numbers: bool = False) -> float:
        rows = [Dialect(separator).cells(line[:20000]) for line in body]
        test = all if all_numbers else any
        return sum(len(row) > 1 and test(map(is_number, row[:50])) for row in rows) / len(rows)

    if not body:
        return ","
    for separator in "\t;|":
        # A tab may also be padding after a comma.
        if share(separator) > 0.5 and (separator != "\t" or not re.search(r"[,;]\t", body[0])):
            return separator
    return "," if share(" ", all_numbers=True) <= 0.5 < share(",") else " "


def _marks(cells: list[tuple[int, str]], separator: str) -> tuple[str, str]:
    """Return the decimal mark and the mark that groups digits."""
    for _, cell in cells:
        if "." in cell and "," in cell:
            return (".", ",") if cell.rfind(".") > cell.rfind(",") else (",", ".")
    marked = {mark: [(n, cell) for n, cell in cells if mark in cell] for mark in ".,"}
    certain = [
        mark for mark in ".," if any(not _GROUPED[mark].fullmatch(cell) for _, cell in marked[mark])
    ]
    for mark, other in (".,", ",."):
        if any(cell.count(mark) > 1 for _, cell in marked[mark]):
            return other, mark
    usual = "," if separator == ";" else "."  # where the separator is in use
    for mark in ".,":
        if marked[mark] and mark not in certain and (mark != usual or certain):
            number, cell = marked[mark][0]
            problem = f"In line {number}, {cell!r} could be a fraction or thousands."
            raise ReadError(f"{problem} Name the decimal mark.", "decimal", [",", "."])
    return ("," if marked[","] else "."), ""
